//! The record that carries a vertex from the geometry stage to the tiles.

use bytemuck::{Pod, Zeroable};
use smalti_compiler::spirv::{BuiltIn, Interpolation, ShaderInfo, Slot};

/// Screen positions are counted in 256ths of a pixel.
pub const SUBPIXEL_BITS: u32 = 8;
pub const SUBPIXELS: f32 = (1 << SUBPIXEL_BITS) as f32;

/// The start of a vertex record. The varyings follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ScreenVertex {
    pub x: i32,
    pub y: i32,
    pub depth: f32,
    pub inverse_w: f32,
}

/// The words that the fragment shader reads, in the order in which a vertex record holds them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linkage {
    pub varyings: Vec<(Slot, Interpolation)>,
}

impl Linkage {
    pub const HEADER_WORDS: usize = size_of::<ScreenVertex>() / 4;

    /// The first of four words that only smooth lines have: how far inside each edge a pixel's far side lies.
    pub const LINE_EDGES: Slot = Slot::BuiltIn { name: BuiltIn::PointCoord, element: 2 };

    pub fn new(fragment: Option<&ShaderInfo>, has_smooth_lines: bool) -> Self {
        let travels = |&(slot, interpolation): &(Slot, Interpolation)| match slot {
            Slot::Location { .. } => Some((slot, interpolation)),
            Slot::BuiltIn { name: BuiltIn::ClipDistance | BuiltIn::CullDistance, .. } => Some((slot, interpolation)),
            Slot::BuiltIn { name: BuiltIn::Layer | BuiltIn::ViewportIndex | BuiltIn::PrimitiveId, .. } => {
                Some((slot, Interpolation::Flat))
            }
            Slot::BuiltIn { name: BuiltIn::PointCoord, .. } => Some((slot, Interpolation::Perspective)),
            Slot::BuiltIn { .. } => None,
        };
        let edges = (2..6)
            .filter(|_| has_smooth_lines)
            .map(|word| (built_in(BuiltIn::PointCoord, word), Interpolation::Linear));
        Self { varyings: fragment.iter().flat_map(|info| &info.inputs).filter_map(travels).chain(edges).collect() }
    }

    /// Records are whole groups of four words, which is how routines read and write them.
    pub fn record_words(&self) -> usize {
        Self::HEADER_WORDS + self.varyings.len().next_multiple_of(4)
    }

    /// Where in a record `slot` lies, and how it is interpolated.
    pub fn find(&self, slot: Slot) -> Option<(usize, Interpolation)> {
        let index = self.varyings.iter().position(|&(varying, _)| varying == slot)?;
        Some((Self::HEADER_WORDS + index, self.varyings[index].1))
    }
}

pub fn built_in(name: BuiltIn, element: usize) -> Slot {
    Slot::BuiltIn { name, element: element as u32 }
}
