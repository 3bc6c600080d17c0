//! Fragment density maps.

use std::sync::Arc;

use ash::vk;
use half::f16;

use crate::image::Surface;
use crate::rect::Rect;

/// The range of pixels that one texel of a map may stand for, along each axis.
pub const DENSITY_TEXEL_SIZES: [u32; 2] = [8, 1024];
/// Fragments are at most four pixels wide and high.
const MAX_COARSENESS: u32 = 2;

#[derive(Clone)]
pub struct DensityMap {
    surface: Surface,
    /// The texel's channel, 0 or 1, that holds the density along each axis; otherwise the density is 1.
    channels: [Option<usize>; 2],
    texel_shift: [u32; 2],
    /// Owns the surface's memory if the map was copied.
    snapshot: Option<Arc<[u8]>>,
}

impl DensityMap {
    /// A map that is read as the pass runs.
    pub fn new(surface: Surface, swizzle: vk::ComponentMapping, framebuffer: vk::Extent2D) -> Self {
        let shift = |pixels: u32, texels: u32| {
            (pixels / texels.max(1)).clamp(DENSITY_TEXEL_SIZES[0], DENSITY_TEXEL_SIZES[1]).next_power_of_two().ilog2()
        };
        let channel = |axis: usize, swizzle| match swizzle {
            vk::ComponentSwizzle::IDENTITY => Some(axis),
            vk::ComponentSwizzle::R => Some(0),
            vk::ComponentSwizzle::G => Some(1),
            _ => None,
        };
        Self {
            surface,
            channels: [channel(0, swizzle.r), channel(1, swizzle.g)],
            texel_shift: [shift(framebuffer.width, surface.width), shift(framebuffer.height, surface.height)],
            snapshot: None,
        }
    }

    /// Keeps the map as it is now, whatever happens to its image.
    ///
    /// # Safety
    /// The surface's memory must be valid.
    pub unsafe fn snapshot(mut self) -> Self {
        let Surface { base, format, width, height, layers, row_pitch, layer_pitch, .. } = self.surface;
        let bytes =
            (layers as usize - 1) * layer_pitch + (height as usize - 1) * row_pitch + width as usize * format.bytes();
        // SAFETY: that is the extent of the surface.
        let copy = self.snapshot.insert(unsafe { std::slice::from_raw_parts(base, bytes) }.into());
        self.surface.base = copy.as_ptr().cast_mut();
        self
    }

    /// The coarsest fragments that every texel under `pixels` allows.
    ///
    /// # Safety
    /// The map's memory must be valid.
    pub(super) unsafe fn coarseness(&self, pixels: Rect, view: u32) -> [u32; 2] {
        let Surface { base, format, width, height, layers, row_pitch, layer_pitch, .. } = self.surface;
        let texels = pixels.cells(self.texel_shift);
        let mut densest = [0.0f32; 2];
        for (x, y) in (texels.top..texels.bottom).flat_map(|y| (texels.left..texels.right).map(move |x| (x, y))) {
            let [x, y, layer] =
                [(x as u32).min(width - 1), (y as u32).min(height - 1), view.min(layers - 1)].map(|at| at as usize);
            // SAFETY: the texel lies within the surface.
            let texel = unsafe {
                std::slice::from_raw_parts(
                    base.add(layer * layer_pitch + y * row_pitch + x * format.bytes()),
                    format.bytes(),
                )
            };
            for (most, channel) in densest.iter_mut().zip(self.channels) {
                *most = most.max(channel.map_or(1.0, |channel| density(format.vk(), texel, channel)));
            }
        }
        // A byte cannot hold a half or a quarter exactly, so allow for one step of it.
        densest.map(|most| {
            (1..=MAX_COARSENESS).take_while(|shift| most <= 1.0 / (1 << shift) as f32 + 0.5 / 255.0 * 1.01).count()
                as u32
        })
    }
}

fn density(format: vk::Format, texel: &[u8], channel: usize) -> f32 {
    match format {
        vk::Format::R8G8_UNORM => f32::from(texel[channel]) / 255.0,
        vk::Format::R16G16_SFLOAT => f16::from_le_bytes([texel[2 * channel], texel[2 * channel + 1]]).to_f32(),
        _ => 1.0,
    }
}
