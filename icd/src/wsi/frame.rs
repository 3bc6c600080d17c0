//! The pixels of a presented image.

use ash::vk::{self, Format};
use smalti_core::image::Surface;
use smalti_core::memory::Alive;

/// In the order of preference that programs know from other drivers.
pub const FORMATS: [Format; 4] =
    [Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R8G8B8A8_UNORM];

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

    /// Writes [`PixelLayout::bytes`] bytes.
    pub fn copy_to(&self, layout: &PixelLayout, pixels: &mut [u8]) {
        let Surface { format, height, .. } = self.texels;
        // SAFETY: `new` requires the texels to be alive and unchanging while they are read.
        let alive = unsafe { Alive::promised() };
        let alpha = if self.is_opaque { 0xff00_0000 } else { 0 };
        let is_red_first = matches!(format.vk(), Format::R8G8B8A8_SRGB | Format::R8G8B8A8_UNORM);
        let table = (*layout != PixelLayout::BGRA).then(|| layout.table());
        for (y, to) in pixels.chunks_exact_mut(layout.row_bytes(self.extent())).take(height as usize).enumerate() {
            let from = self.texels.read_row(alive, y as u32, 0, 0);
            let blue_first =
                |pixel: u32| (if is_red_first { pixel.swap_bytes().rotate_right(8) } else { pixel }) | alpha;
            match (&table, is_red_first) {
                (None, true) => convert(from, to, |pixel| pixel.swap_bytes().rotate_right(8) | alpha),
                (None, false) => convert(from, to, |pixel| pixel | alpha),
                (Some(table), _) => {
                    for (from, to) in from.as_chunks().0.iter().zip(to.chunks_exact_mut(layout.pixel_bytes)) {
                        let channels = blue_first(u32::from_le_bytes(*from)).to_le_bytes().into_iter().zip(table);
                        let pixel = channels.fold(0, |pixel, (level, bits)| pixel | bits[usize::from(level)]);
                        to.copy_from_slice(&pixel.to_le_bytes()[..to.len()]);
                        if layout.is_big_endian {
                            to.reverse();
                        }
                    }
                }
            }
        }
    }
}

/// How a window system wants its pixels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct PixelLayout {
    /// The bits of blue, green, red and alpha.
    pub masks: [u32; 4],
    pub pixel_bytes: usize,
    /// The bytes of a row are a multiple of this.
    pub row_alignment: usize,
    pub is_big_endian: bool,
}

impl PixelLayout {
    pub const BGRA: Self =
        Self { masks: [0xff, 0xff00, 0xff_0000, 0xff00_0000], pixel_bytes: 4, row_alignment: 4, is_big_endian: false };

    pub fn row_bytes(&self, extent: vk::Extent2D) -> usize {
        (extent.width as usize * self.pixel_bytes).next_multiple_of(self.row_alignment)
    }

    pub fn bytes(&self, extent: vk::Extent2D) -> usize {
        self.row_bytes(extent) * extent.height as usize
    }

    /// For each channel, the nearest bits to each of its levels.
    fn table(&self) -> [[u32; 256]; 4] {
        self.masks.map(|mask| {
            let shift = mask.trailing_zeros() % u32::BITS;
            std::array::from_fn(|level| ((level as u64 * u64::from(mask >> shift) + 127) / 255) as u32)
                .map(|code: u32| code << shift)
        })
    }
}

fn convert(from: &[u8], to: &mut [u8], change: impl Fn(u32) -> u32) {
    for (from, to) in from.as_chunks().0.iter().zip(to.as_chunks_mut().0) {
        *to = change(u32::from_le_bytes(*from)).to_le_bytes();
    }
}
