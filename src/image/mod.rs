//! Images and their views.

use crate::format::Format;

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
