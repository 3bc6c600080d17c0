//! How one aspect of an attachment lies in tile memory.

use ash::vk;
use smalti_compiler::{LANES, Type};

use crate::format::Format;
use crate::hooks;
use crate::raster::BLOCKS_PER_TILE;

/// Texels keep their own format, widened to whole words. Words run by block, sample, word of the texel, and lane:
/// so each word of a block's sixteen texels is one vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Plane {
    pub format: Format,
    pub samples: u32,
    /// In bytes from the start of tile memory.
    pub offset: u32,
}

impl Plane {
    pub const VECTOR_BYTES: usize = 4 * LANES;

    pub fn attachment(&self) -> hooks::Attachment {
        hooks::Attachment { format: self.format, offset: self.offset }
    }

    pub fn texel_words(&self) -> usize {
        self.format.bytes().div_ceil(4)
    }

    pub fn sample_bytes(&self) -> usize {
        self.texel_words() * Self::VECTOR_BYTES
    }

    pub fn block_bytes(&self) -> usize {
        self.samples as usize * self.sample_bytes()
    }

    pub fn bytes(&self) -> usize {
        BLOCKS_PER_TILE * self.block_bytes()
    }
}

/// A subpass's input attachments by their index. Depth and stencil may share one.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct InputPlanes(pub Vec<(Option<u32>, Plane)>);

impl InputPlanes {
    /// `ty` is what the shader reads, which tells depth from stencil.
    pub fn find(&self, index: Option<u32>, ty: Type) -> Option<&Plane> {
        let other_aspect = if ty == Type::F32 { vk::ImageAspectFlags::STENCIL } else { vk::ImageAspectFlags::DEPTH };
        let found = self.0.iter().find(|(input, plane)| *input == index && plane.format.aspects() != other_aspect);
        found.map(|(_, plane)| plane)
    }

    /// One more than the highest index.
    pub fn count(&self) -> u32 {
        self.0.iter().filter_map(|&(index, _)| index).max().map_or(0, |highest| highest.saturating_add(1))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_depth_or_stencil(&self) -> bool {
        self.0.iter().any(|(_, plane)| plane.format.aspects() != vk::ImageAspectFlags::COLOR)
    }
}
