//! An image view or a texel buffer, as generated code reads it.

use ash::vk::{self, ComponentSwizzle as Swizzle};
use bytemuck::{Pod, Zeroable};

use super::Surface;
use crate::format::Format;
use crate::image::TexelLayout;
use crate::memory::Span;

pub const MAX_LEVELS: usize = 16;

/// Offsets in generated code are signed. They count from this far into the image, so that both signs serve.
const BIAS: usize = (1 << 31) - (1 << 17);

/// The most bytes that a descriptor can span.
pub const REACH: usize = 2 * BIAS;

/// Images whose bases lie in one aligned stretch of this size can be reached from the lowest of those.
const NEIGHBOURHOOD_BYTES: u64 = 1 << 30;

/// No texel or block that a shader reads is larger.
const MAX_ELEMENT_BYTES: u64 = 16;

/// The part of a view that code is specialised on. All zeros is a null descriptor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct ViewState {
    pub(crate) format: u8,
    /// For each component a channel, [`ViewState::ZERO`] or [`ViewState::ONE`].
    pub(crate) swizzle: [u8; 4],
    pub(crate) is_volume: u8,
    pub(crate) has_levels: u8,
    pub(crate) is_power_of_two: u8,
}

impl ViewState {
    pub(crate) const ZERO: u8 = 4;
    pub(crate) const ONE: u8 = 5;
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct ImageDescriptor {
    pub(crate) base: u64,
    pub state: ViewState,
    /// Of the first level, in texels. The third axis counts slices or layers.
    pub(crate) size: [u32; 3],
    pub(crate) levels: u32,
    pub(crate) samples: u32,
    /// Texels or blocks after each row.
    pub(crate) row_padding: u32,
    /// From `base` to each level's first layer.
    pub(crate) offsets: [i32; MAX_LEVELS],
}

/// Levels that halve in size, each with its rows, samples and layers one after another.
pub struct Levels<'a> {
    pub format: Format,
    pub size: [u32; 3],
    pub is_volume: bool,
    pub samples: u32,
    pub row_padding: u32,
    /// Each level's address, ascending.
    pub starts: &'a [usize],
}

impl Levels<'_> {
    /// An upper bound on the bytes from the first texel to the last.
    fn span(&self) -> usize {
        let last = self.starts.len() - 1;
        let [width, height, depth] = self.size.map(|size| (size >> last).max(1));
        let [block_width, block_height] = self.format.block();
        let layout = TexelLayout::new(
            self.format,
            width.div_ceil(block_width) + self.row_padding,
            height.div_ceil(block_height),
            self.samples,
        );
        self.starts[last] - self.starts[0] + layout.bytes(if self.is_volume { depth } else { self.size[2] })
    }
}

impl ImageDescriptor {
    /// `channels` is the format whose channels the application sees. `None` if the levels are beyond [`REACH`].
    pub fn new(levels: &Levels, channels: Format, components: vk::ComponentMapping) -> Option<Self> {
        let Levels { format, size, is_volume, samples, row_padding, starts } = *levels;
        let swizzle = std::array::from_fn(|index| {
            let channel = match [components.r, components.g, components.b, components.a][index] {
                Swizzle::ZERO => return ViewState::ZERO,
                Swizzle::ONE => return ViewState::ONE,
                Swizzle::R => 0,
                Swizzle::G => 1,
                Swizzle::B => 2,
                Swizzle::A => 3,
                _ => index,
            };
            match channels.channel(channel) {
                Some(_) => channel as u8,
                None if channel == 3 => ViewState::ONE,
                None => ViewState::ZERO,
            }
        });
        let state = ViewState {
            format: format.code(),
            swizzle,
            is_volume: is_volume.into(),
            has_levels: (starts.len() > 1).into(),
            is_power_of_two: size[..2 + usize::from(is_volume)].iter().all(|size| size.is_power_of_two()).into(),
        };
        let base = starts[0].wrapping_add(BIAS);
        let offsets = std::array::from_fn(|level| starts[level.min(starts.len() - 1)].wrapping_sub(base) as i32);
        let descriptor =
            Self { base: base as u64, state, size, levels: starts.len() as u32, samples, row_padding, offsets };
        (levels.span() <= REACH).then_some(descriptor)
    }

    /// All texels of images with the same neighbourhood are within [`REACH`] of the lowest base among them.
    /// `None` if the image may be too large for that.
    #[inline]
    pub(crate) fn neighbourhood(&self) -> Option<u64> {
        let [width, height, depth] = self.size.map(u64::from);
        let texels = (width + u64::from(self.row_padding)) * height * depth * u64::from(self.samples);
        let last_start = (i64::from(self.offsets[MAX_LEVELS - 1]) + BIAS as i64) as u64;
        let is_small = last_start + texels * MAX_ELEMENT_BYTES <= REACH as u64 - NEIGHBOURHOOD_BYTES;
        is_small.then_some(self.base / NEIGHBOURHOOD_BYTES)
    }

    pub fn of_buffer(format: Format, span: Span) -> Self {
        let size = [(span.size.min(1 << 31) / format.bytes()).min(i32::MAX as usize) as u32, 1, 1];
        let levels = Levels { format, size, is_volume: false, samples: 1, row_padding: 0, starts: &[span.address] };
        let mut descriptor = Self::new(&levels, format, vk::ComponentMapping::default()).unwrap_or_default();
        // Nothing wraps here, so one routine serves every length.
        descriptor.state.is_power_of_two = 0;
        descriptor
    }

    /// A whole level, of `size` texels.
    pub fn of_surface(surface: &Surface, channels: Format, size: [u32; 3], is_volume: bool) -> Option<Self> {
        let Surface { format, samples, .. } = *surface;
        let row_padding = surface.layout.row_length() - surface.width;
        let levels =
            Levels { format, size, is_volume, samples, row_padding, starts: &[surface.base.expose_provenance()] };
        let mut descriptor = Self::new(&levels, channels, vk::ComponentMapping::default())?;
        descriptor.state.is_power_of_two = 0;
        Some(descriptor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GIB: usize = 1 << 30;

    fn neighbourhood(side: u32, starts: &[usize]) -> Option<u64> {
        let format = Format::new(vk::Format::R32G32B32A32_SFLOAT).unwrap();
        let levels = Levels { format, size: [side, side, 1], is_volume: false, samples: 1, row_padding: 0, starts };
        ImageDescriptor::new(&levels, format, Default::default()).unwrap().neighbourhood()
    }

    #[test]
    fn only_small_images_that_lie_close_together_are_neighbours() {
        let start = 64 * GIB - BIAS;
        assert_eq!(neighbourhood(4, &[start]), Some(64));
        assert_eq!(neighbourhood(8192, &[start + GIB - 1]), Some(64));
        assert_eq!(neighbourhood(4, &[start + GIB]), Some(65));
        assert_eq!(neighbourhood(15000, &[start]), None);
        assert_eq!(neighbourhood(4, &[start, start + 3 * GIB]), None);
    }
}
