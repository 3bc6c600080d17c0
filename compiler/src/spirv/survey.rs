//! What the first translation of a shader finds out, and the stand-in for the driver that it runs against.
//!
//! The survey assumes the worst wherever it cannot know yet. A real translation therefore folds at least as many
//! constants, and does only things that the survey has seen.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::translate::{Source, Translator};
use super::{Buffer, Descriptor, ImageOperation, InterpolateAt, Interpolation, Resources, ShaderInfo, Slot, Stage};
use super::{Result, limits};
use crate::ir::Memory;
use crate::{Address, Builder, Type, Val};

/// Translation recurses, and the caller's stack may be small. So a deep shader is surveyed on a thread of its own.
pub fn run(source: Source) -> Result<Facts> {
    let attempt = |nesting| {
        let builder = Builder::new("");
        let (mut stage, mut resources) = (Unknown::new(&builder), Unknown::new(&builder));
        let blank = Cow::Owned(Facts::new(source.module.id_bound()));
        Translator::new(source, blank, &builder, &mut stage, &mut resources).survey(nesting)
    };
    if source.module.aggregate_types() <= limits::SHALLOW_TYPES {
        match attempt(limits::SHALLOW_NESTING) {
            Err(error) if error.0.contains(limits::TOO_DEEP) => {}
            outcome => return outcome,
        }
    }
    std::thread::scope(|scope| {
        match std::thread::Builder::new()
            .stack_size(limits::STACK_BYTES)
            .spawn_scoped(scope, || attempt(limits::NESTING))
        {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => fail!("cannot start a thread for a deeply nested shader: {error}"),
        }
    })
}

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

/// A source of values that the builder can know nothing about.
#[derive(Clone, Copy)]
pub struct Unknown<'b> {
    pointer: Val<'b>,
    address: Address<'b>,
}

impl<'b> Unknown<'b> {
    pub fn new(b: &'b Builder) -> Self {
        let pointer = b.parameter(0);
        Self { pointer, address: pointer.at(0).memory(Memory::Volatile) }
    }

    pub fn value(self, ty: Type) -> Val<'b> {
        if ty == Type::Bool { self.address.load(Type::I32).eq(0) } else { self.address.load(ty) }
    }
}

impl<'b> Stage<'b> for Unknown<'b> {
    fn input(&mut self, _: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn vertex_input(&mut self, _: Slot, _: Val<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn read_output(&mut self, _: Slot, _: Val<'b>) -> Val<'b> {
        self.value(Type::F32)
    }

    fn input_attachment(&mut self, _: Option<u32>, ty: Type, _: Val<'b>) -> [Val<'b>; 4] {
        [ty; 4].map(|ty| self.value(ty))
    }

    fn is_helper(&mut self) -> Option<Val<'b>> {
        Some(self.value(Type::Bool))
    }

    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        Some(self.pointer)
    }
}

impl<'b> Resources<'b> for Unknown<'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        Buffer { base: self.pointer, size: self.value(Type::I32), memory: Memory::Volatile }
    }

    fn buffer(&mut self, _: Descriptor<'b>) -> Buffer<'b> {
        self.push_constants()
    }

    fn image(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        [operation.texel_type; 4].map(|ty| self.value(ty))
    }
}
