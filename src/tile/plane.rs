//! How one aspect of an attachment lies in tile memory.

use smalti_compiler::LANES;

use crate::format::Format;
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
