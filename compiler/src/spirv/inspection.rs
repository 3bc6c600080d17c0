//! What a debugger may add to a shader while it is written into a routine.

use super::{Binding, Descriptor, ImageOperation, Outputs, Slot, Stage};
use crate::Val;

/// The bytes that a load, a store or an atomic touches.
#[derive(Clone, Copy)]
pub struct Reach<'b> {
    pub offset: Val<'b>,
    pub bytes: u32,
    pub writes: bool,
}

/// Memory that a shader reaches without a descriptor or an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Block {
    PushConstants,
    Workgroup,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    /// A half comes as a single.
    Float {
        bits: u32,
    },
    Signed {
        bits: u32,
    },
    Unsigned {
        bits: u32,
    },
}

/// A scalar or vector to print. A component of 64 bits takes two words, the low one first.
pub struct Argument<'b> {
    pub number: Number,
    pub words: Vec<Val<'b>>,
}

/// What the active lanes are about to do.
pub enum Event<'a, 'b> {
    /// They go through an index that is not below its array's length.
    StrayIndex {
        index: Val<'b>,
        length: Val<'b>,
        writes: bool,
    },
    Buffer {
        descriptor: Descriptor<'b>,
        reach: Reach<'b>,
    },
    Block {
        block: Block,
        size: Val<'b>,
        reach: Reach<'b>,
    },
    /// Its descriptors' indices are uniform.
    Image(&'a ImageOperation<'b>),
    /// They store to an output, from this slot on.
    Output(Slot),
    /// They emit a vertex from a geometry shader.
    Vertex(&'a Outputs<'b>),
    Print {
        format: &'a str,
        arguments: &'a [Argument<'b>],
    },
    /// They have given up the loop at this position, and the rest of the shader.
    Stopped {
        position: Val<'b>,
    },
}

/// `position` is that of an instruction, in words from the start of the module.
pub trait Inspector<'b> {
    /// Whether it wants to hear of indices and of accesses to memory and images.
    fn checks_bounds(&self) -> bool;

    /// Whether the indices of arrays within buffers must be in range too.
    fn checks_buffer_indices(&self, binding: Option<Binding>) -> bool;

    /// A pointer to a word that another thread sets to make all loops end.
    fn stop_flag(&self) -> Option<Val<'b>>;

    fn observe(&mut self, stage: &mut dyn Stage<'b>, position: u32, event: Event<'_, 'b>);

    /// True in the lanes that may access the bytes at this device address. `reach.offset` is its low word.
    fn admit(&mut self, stage: &mut dyn Stage<'b>, position: u32, high: Val<'b>, reach: Reach<'b>) -> Val<'b>;
}
