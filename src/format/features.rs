//! What each format can be used for.

use ash::vk::{FormatFeatureFlags2 as Features, ImageAspectFlags, ImageTiling};

use super::table::Layout;
use super::{Format, Numeric};

fn when(condition: bool, features: Features) -> Features {
    if condition { features } else { Features::empty() }
}

impl Format {
    fn is_scaled(self) -> bool {
        matches!(self.numeric(), Numeric::Uscaled | Numeric::Sscaled)
    }

    fn is_storable(self) -> bool {
        self.entry().layout == Layout::Color && self.bytes().is_power_of_two() && !self.is_scaled()
    }

    fn has_atomics(self) -> bool {
        self.is_storable() && self.is_integer() && self.channel_mask(0)[0] == u32::MAX && self.bytes() == 4
    }

    fn formatless_features(self) -> Features {
        when(self.is_storable(), Features::STORAGE_READ_WITHOUT_FORMAT | Features::STORAGE_WRITE_WITHOUT_FORMAT)
    }

    /// Exchange, which is all that floats are promised.
    fn has_float_atomics(self) -> bool {
        self.vk() == ash::vk::Format::R32_SFLOAT
    }

    pub fn image_features(self, tiling: ImageTiling) -> Features {
        let layout = self.entry().layout;
        let is_color = self.aspects() == ImageAspectFlags::COLOR;
        // Scaled formats are for buffers alone.
        if self.is_scaled() || !(tiling == ImageTiling::OPTIMAL || (tiling == ImageTiling::LINEAR && is_color)) {
            return Features::empty();
        }
        if let Layout::Planar { .. } = layout {
            return Features::SAMPLED_IMAGE
                | Features::SAMPLED_IMAGE_FILTER_LINEAR
                | Features::TRANSFER_SRC
                | Features::TRANSFER_DST
                | Features::HOST_IMAGE_TRANSFER_EXT
                | Features::DISJOINT
                | Features::MIDPOINT_CHROMA_SAMPLES
                | Features::COSITED_CHROMA_SAMPLES
                | Features::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER;
        }
        let filters = Features::SAMPLED_IMAGE_FILTER_LINEAR | Features::SAMPLED_IMAGE_FILTER_MINMAX;
        let is_target = self.is_storable() || layout == Layout::Color && self.bytes() == 12;
        let has_depth = matches!(layout, Layout::Depth | Layout::DepthStencil(_));
        Features::SAMPLED_IMAGE
            | Features::TRANSFER_SRC
            | Features::TRANSFER_DST
            | Features::HOST_IMAGE_TRANSFER_EXT
            | Features::BLIT_SRC
            | when(self.codec().is_none(), Features::BLIT_DST)
            | when(!self.is_integer(), filters)
            | when(is_target, Features::COLOR_ATTACHMENT)
            | when(is_target && !self.is_integer(), Features::COLOR_ATTACHMENT_BLEND)
            | when(has_depth || layout == Layout::Stencil, Features::DEPTH_STENCIL_ATTACHMENT)
            | when(has_depth, Features::SAMPLED_IMAGE_DEPTH_COMPARISON)
            | when(self.vk() == ash::vk::Format::R8G8_UNORM, Features::FRAGMENT_DENSITY_MAP_EXT)
            | when(self.is_storable(), Features::STORAGE_IMAGE)
            | when(self.has_atomics() || self.has_float_atomics(), Features::STORAGE_IMAGE_ATOMIC)
            | self.formatless_features()
    }

    pub fn buffer_features(self) -> Features {
        if self.entry().layout != Layout::Color || self.numeric() == Numeric::Srgb {
            return Features::empty();
        }
        Features::VERTEX_BUFFER
            | Features::UNIFORM_TEXEL_BUFFER
            | when(self.is_storable(), Features::STORAGE_TEXEL_BUFFER)
            | when(self.has_atomics() || self.has_float_atomics(), Features::STORAGE_TEXEL_BUFFER_ATOMIC)
            | self.formatless_features()
    }
}
