//! What the survey of a shader has found out.

use rustc_hash::FxHashMap;

use super::info::ShaderInfo;

#[derive(Clone, Copy)]
pub enum Fact {
    /// Control jumps to this label, or returns from this function, from somewhere other than the end of a region.
    JumpedTo = 1,
    /// This variable, this label's phis or this function's result is read where the last write is not known.
    ReadBack = 2,
    /// This variable's life does not start with a store that all its other uses follow.
    Wide = 4,
    /// This variable is written in a loop that began after its first store.
    VariesAfterFirstStore = 8,
    /// This variable is written in a loop that began after its `OpVariable`.
    VariesAfterDeclaration = 16,
}

#[derive(Clone)]
pub struct Facts {
    pub info: ShaderInfo,
    by_id: Vec<u8>,
    /// The variables that live in memory, with their offsets in words.
    pub private_offsets: FxHashMap<u32, u32>,
    pub private_words: u32,
    /// The resources that variable pointers may point into.
    pub selectable_buffers: Vec<u32>,
}

impl Facts {
    pub fn new(id_bound: usize) -> Self {
        Self {
            info: ShaderInfo::default(),
            by_id: vec![0; id_bound],
            private_offsets: FxHashMap::default(),
            private_words: 0,
            selectable_buffers: Vec::new(),
        }
    }

    pub fn holds(&self, id: u32, fact: Fact) -> bool {
        self.by_id.get(id as usize).is_some_and(|facts| facts & fact as u8 != 0)
    }

    pub fn add(&mut self, id: u32, fact: Fact) {
        if let Some(facts) = self.by_id.get_mut(id as usize) {
            *facts |= fact as u8;
        }
    }
}
