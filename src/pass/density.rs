//! Fragment density maps.

use std::sync::Arc;

use ash::vk;

use crate::image::Surface;
use crate::memory::Alive;
use crate::rect::Rect;

/// The range of pixels that one texel of a map may stand for, along each axis.
pub const DENSITY_TEXEL_SIZES: [u32; 2] = [8, 1024];
/// Fragments are at most four pixels wide and high.
const MAX_COARSENESS: u32 = 2;

#[derive(Clone)]
pub struct DensityMap {
    /// Its format is `R8G8_UNORM`.
    surface: Surface,
    texel_shift: [u32; 2],
    /// Owns the surface's memory if the map was copied.
    snapshot: Option<Arc<[u8]>>,
}

impl DensityMap {
    /// A map that is read as the pass runs.
    pub fn new(surface: Surface, framebuffer: vk::Extent2D) -> Self {
        let shift = |pixels: u32, texels: u32| {
            (pixels / texels.max(1)).clamp(DENSITY_TEXEL_SIZES[0], DENSITY_TEXEL_SIZES[1]).next_power_of_two().ilog2()
        };
        Self {
            surface,

            texel_shift: [shift(framebuffer.width, surface.width), shift(framebuffer.height, surface.height)],
            snapshot: None,
        }
    }

    /// Keeps the map as it is now, whatever happens to its image.
    pub fn snapshot(mut self, alive: Alive) -> Self {
        let copy = self.snapshot.insert(self.surface.span().bytes(alive).into());
        self.surface.base = copy.as_ptr().cast_mut();
        self
    }

    /// The coarsest fragments that every texel under `pixels` allows.
    pub(super) fn coarseness(&self, pixels: Rect, view: u32, alive: Alive) -> [u32; 2] {
        let Surface { format, width, height, layers, .. } = self.surface;
        let texels = pixels.cells(self.texel_shift);
        let mut densest = [0; 2];
        for (x, y) in (texels.top..texels.bottom).flat_map(|y| (texels.left..texels.right).map(move |x| (x, y))) {
            let row = self.surface.read_row(alive, (y as u32).min(height - 1), view.min(layers - 1), 0);
            let texel = &row[(x as u32).min(width - 1) as usize * format.bytes()..][..format.bytes()];
            for (most, &density) in densest.iter_mut().zip(texel) {
                *most = density.max(*most);
            }
        }

        densest.map(|most| (1..=MAX_COARSENESS).take_while(|shift| most <= u8::MAX >> shift).count() as u32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::Format;

    /// Revision 3 of the extension settles this.
    #[test]
    fn the_pixels_of_a_texel_are_rounded_down_before_they_are_rounded_up_to_a_power_of_two() {
        let (base, format) = (std::ptr::null_mut(), Format::new(vk::Format::R8G8_UNORM).unwrap());
        let map = Surface {
            base,
            format,
            width: 8,
            height: 8,
            layers: 1,
            samples: 1,
            layout: crate::image::TexelLayout::new(format, 8, 8, 1),
        };
        assert_eq!(DensityMap::new(map, vk::Extent2D { width: 135, height: 136 }).texel_shift, [4, 5]);
    }
}
