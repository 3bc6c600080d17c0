//! Rows of texels in memory.

use std::ops::Range;

use super::TexelLayout;
use crate::format::Format;
use crate::memory::{Alive, Span};
use crate::{Error, Result};

/// One aspect of one level of an image, row by row. The memory belongs to the application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Surface {
    /// Texel (0, 0) of sample 0 in the first layer.
    pub base: *mut u8,
    /// Has a single aspect.
    pub format: Format,
    pub width: u32,
    pub height: u32,
    /// Array layers, or slices of a 3D image.
    pub layers: u32,
    pub samples: u32,
    pub layout: TexelLayout,
}

// SAFETY: a surface only describes memory; Vulkan's synchronisation rules govern who accesses it when.
unsafe impl Send for Surface {}
// SAFETY: as above.
unsafe impl Sync for Surface {}

impl Surface {
    pub fn size(&self) -> [u32; 3] {
        [self.width, self.height, self.layers]
    }

    pub fn row_bytes(&self) -> usize {
        self.width as usize * self.format.bytes()
    }

    #[inline(always)]
    pub fn texel(&self, position: [u32; 3], sample: u32) -> *mut u8 {
        debug_assert!(position[0] <= self.width && position[1] < self.height && position[2] < self.layers);
        debug_assert!(sample < self.samples);
        self.base.wrapping_add(self.layout.offset(position, sample))
    }

    pub fn read_row<'a>(&self, alive: Alive<'a>, y: u32, layer: u32, sample: u32) -> &'a [u8] {
        assert!(y < self.height && layer < self.layers && sample < self.samples);
        Span { address: self.texel([0, y, layer], sample).expose_provenance(), size: self.row_bytes() }.bytes(alive)
    }

    pub fn row_count(&self) -> usize {
        self.height as usize * self.samples as usize * self.layers as usize
    }

    /// Rows count through all samples and layers.
    pub fn row(&self, index: usize) -> *mut u8 {
        let (plane, y) = ((index / self.height as usize) as u32, (index % self.height as usize) as u32);
        self.texel([0, y, plane / self.samples], plane % self.samples)
    }

    /// From the first texel to the end of the last. The surface must not be empty.
    pub fn span(&self) -> Span {
        Span { address: self.base.expose_provenance(), size: self.layout.reach(self.size(), self.samples) }
    }

    /// A box within the surface, whose third axis counts layers.
    pub fn part(&self, first: [u32; 3], size: [u32; 3]) -> Result<Self> {
        if (0..3).any(|axis| first[axis].saturating_add(size[axis]) > self.size()[axis]) {
            let whole = self.size();
            return Err(Error::invalid(format!("a region of {size:?} at {first:?} does not fit a level of {whole:?}")));
        }
        let base = self.base.wrapping_add(self.layout.offset(first, 0));
        Ok(Self { base, width: size[0], height: size[1], layers: size[2], ..*self })
    }

    pub fn with_layers(&self, layers: &Range<u32>) -> Result<Self> {
        self.part([0, 0, layers.start], [self.width, self.height, layers.len() as u32])
    }
}
