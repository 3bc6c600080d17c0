//! Rows of texels in memory.

use std::ops::Range;

use crate::format::Format;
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
    pub row_pitch: usize,
    pub layer_pitch: usize,
    pub sample_pitch: usize,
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

    /// A box within the surface, whose third axis counts layers.
    pub fn part(&self, first: [u32; 3], size: [u32; 3]) -> Result<Self> {
        if (0..3).any(|axis| first[axis].saturating_add(size[axis]) > self.size()[axis]) {
            let whole = self.size();
            return Err(Error::invalid(format!("a region of {size:?} at {first:?} does not fit a level of {whole:?}")));
        }
        let [x, y, layer] = first.map(|coordinate| coordinate as usize);
        let base = self.base.wrapping_add(x * self.format.bytes() + y * self.row_pitch + layer * self.layer_pitch);
        Ok(Self { base, width: size[0], height: size[1], layers: size[2], ..*self })
    }

    pub fn with_layers(&self, layers: &Range<u32>) -> Result<Self> {
        self.part([0, 0, layers.start], [self.width, self.height, layers.len() as u32])
    }
}
