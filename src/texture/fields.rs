//! How generated code reads a descriptor, which may differ by lane.

use smalti_compiler::ir::Memory;
use smalti_compiler::{Type, Val};

#[derive(Clone, Copy)]
pub struct Fields<'b> {
    /// Points to the descriptor, or to one that stands for those of all lanes.
    pub shared: Val<'b>,
    /// From there to each lane's own descriptor, in bytes. Inactive lanes have one too.
    pub distances: Option<Val<'b>>,
}

impl<'b> Fields<'b> {
    pub fn uniform(descriptor: Val<'b>) -> Self {
        Self { shared: descriptor, distances: None }
    }

    pub(super) fn word(self, offset: usize, ty: Type) -> Val<'b> {
        match self.distances {
            None => self.shared.field(offset, ty),
            Some(distances) => self.shared.offset(offset).at(distances).memory(Memory::Fixed).load(ty),
        }
    }

    /// An element of the array of 16 integers at `offset`.
    pub(super) fn element(self, offset: usize, index: Val<'b>) -> Val<'b> {
        let array = self.shared.offset(offset);
        match self.distances {
            None => array.at(0).memory(Memory::Fixed).load_lanes(Type::I32).shuffle(index),
            Some(distances) => array.at(distances + (index & 15) * 4).memory(Memory::Fixed).load(Type::I32),
        }
    }
}
