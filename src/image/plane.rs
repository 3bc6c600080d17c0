//! Where the levels of one aspect lie in an image's memory.

use super::{Description, Surface};
use crate::format::Format;
use crate::image::TexelLayout;

const CACHE_LINE: usize = 64;

/// Rows of this many bytes get a cache line of padding. Without it, the rows of a power-of-two image would
/// compete for the same few sets of the cache.
const LONG_ROW: usize = 512;

/// Samplers load the texel to the right of the last one too.
const SLACK: usize = 16;

#[derive(Clone, Debug)]
pub struct Plane {
    pub description: Description,
    pub format: Format,
    offset: usize,
    /// Unused texels or blocks after each row of every level.
    pub row_padding: u32,
}

impl Plane {
    pub fn new(description: &Description, format: Format, offset: usize) -> Self {
        let row = description.size[0].div_ceil(format.block()[0]) as usize * format.bytes();
        let row_padding = if row >= LONG_ROW && !description.is_linear { CACHE_LINE / format.bytes() } else { 0 };
        Self { description: *description, format, offset, row_padding: row_padding as u32 }
    }

    fn level_at(&self, address: usize, level: u32) -> Surface {
        let ([width, height, depth], block) = (self.description.level_size(level), self.format.block());
        let (width, height, samples) = (width.div_ceil(block[0]), height.div_ceil(block[1]), self.description.samples);
        Surface {
            base: std::ptr::with_exposed_provenance_mut(address),
            format: self.format,
            width,
            height,
            layers: depth * self.description.layers,
            samples,
            layout: TexelLayout::new(self.format, width + self.row_padding, height, samples),
        }
    }

    fn level_offset(&self, level: u32) -> usize {
        let levels = (0..level).map(|level| self.level_at(0, level));
        levels.map(|level| level.layout.bytes(level.layers).next_multiple_of(CACHE_LINE)).sum()
    }

    pub fn surface(&self, image_address: usize, level: u32) -> Surface {
        self.level_at(image_address + self.offset + self.level_offset(level), level)
    }

    pub fn bytes(&self) -> usize {
        (self.level_offset(self.description.levels) + SLACK).next_multiple_of(CACHE_LINE)
    }

    pub fn end(&self) -> usize {
        self.offset + self.bytes()
    }
}
