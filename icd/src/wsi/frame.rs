//! The pixels of a presented image.

use ash::vk::{self, Format};
use smalti_core::image::Surface;

/// In the order of preference that programs know from other drivers.
pub const FORMATS: [Format; 4] =
    [Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R8G8B8A8_UNORM];

pub const PIXEL_BYTES: usize = 4;

pub struct Frame {
    texels: Surface,
    is_opaque: bool,
}

impl Frame {
    /// # Safety
    /// The texels must have one of [`FORMATS`], and be alive and unchanging while the frame is read.
    pub unsafe fn new(texels: Surface, is_opaque: bool) -> Self {
        Self { texels, is_opaque }
    }

    /// The first layer.
    pub fn shown(&self) -> Option<Surface> {
        self.texels.with_layers(&(0..1)).ok()
    }

    pub fn extent(&self) -> vk::Extent2D {
        vk::Extent2D { width: self.texels.width, height: self.texels.height }
    }

    /// Writes rows without padding, with bytes in the order blue, green, red, alpha.
    pub fn copy_to(&self, pixels: &mut [u8]) {
        let Surface { base, format, height, row_pitch, .. } = self.texels;
        let alpha = if self.is_opaque { 0xff00_0000 } else { 0 };
        let is_red_first = matches!(format.vk(), Format::R8G8B8A8_SRGB | Format::R8G8B8A8_UNORM);
        for (y, to) in pixels.chunks_exact_mut(self.texels.row_bytes()).take(height as usize).enumerate() {
            // SAFETY: the row lies in the image, for which `new` vouches.
            let from = unsafe { std::slice::from_raw_parts(base.add(y * row_pitch), to.len()) };
            match is_red_first {
                true => convert(from, to, |pixel| pixel.swap_bytes().rotate_right(8) | alpha),
                false => convert(from, to, |pixel| pixel | alpha),
            }
        }
    }
}

fn convert(from: &[u8], to: &mut [u8], change: impl Fn(u32) -> u32) {
    for (from, to) in from.as_chunks().0.iter().zip(to.as_chunks_mut().0) {
        *to = change(u32::from_le_bytes(*from)).to_le_bytes();
    }
}

/// The size of what [`Frame::copy_to`] writes.
pub fn packed_bytes(extent: vk::Extent2D) -> usize {
    extent.width as usize * extent.height as usize * PIXEL_BYTES
}
