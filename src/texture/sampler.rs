//! A sampler, as generated code reads it.

use ash::vk::{self, BorderColor, SamplerAddressMode as AddressMode};
use bytemuck::{Pod, Zeroable};

pub const MAX_LOD_BIAS: f32 = 16.0;
pub const MAX_ANISOTROPY: f32 = 16.0;

/// The part of a sampler that code is specialised on. Enumerations have Vulkan's values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct SamplerState {
    pub(super) magnifies_linearly: u8,
    pub(super) minifies_linearly: u8,
    pub(super) blends_levels: u8,
    pub(super) is_unnormalized: u8,
    pub(super) address: [u8; 3],
    pub(super) compare: u8,
    pub(super) reduction: u8,
    pub(super) is_anisotropic: u8,
    /// Each face of a cube is filtered as an image of its own.
    pub(super) has_seams: u8,
    unused: u8,
}

impl SamplerState {
    /// What blits use: coordinates in texels, clamped to the edge.
    pub fn unnormalized(filter: vk::Filter) -> Self {
        let is_linear = (filter == vk::Filter::LINEAR).into();
        Self {
            magnifies_linearly: is_linear,
            minifies_linearly: is_linear,
            is_unnormalized: 1,
            address: [AddressMode::CLAMP_TO_EDGE.as_raw() as u8; 3],
            ..Self::default()
        }
    }

    pub(super) fn address(&self, axis: usize) -> AddressMode {
        AddressMode::from_raw(self.address[axis].into())
    }

    pub(super) fn reduction(&self) -> vk::SamplerReductionMode {
        vk::SamplerReductionMode::from_raw(self.reduction.into())
    }
}

/// Floats are kept as their bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct SamplerDescriptor {
    pub state: SamplerState,
    pub(super) bias: u32,
    pub(super) min_lod: u32,
    pub(super) max_lod: u32,
    pub(super) max_anisotropy: u32,
    pub(super) border: [u32; 4],
    unused: u32,
}

/// What extensions add to `VkSamplerCreateInfo`.
#[derive(Clone, Copy, Default)]
pub struct SamplerOptions {
    pub reduction: vk::SamplerReductionMode,
    pub custom_border: [u32; 4],
}

impl SamplerDescriptor {
    /// The offset of a word that is not zero in any sampler.
    pub(crate) const NEVER_ZERO: usize = std::mem::offset_of!(Self, max_anisotropy);

    pub(crate) fn is_written(&self) -> bool {
        self.max_anisotropy != 0
    }

    pub fn new(info: &vk::SamplerCreateInfo, options: SamplerOptions) -> Self {
        let state = SamplerState {
            magnifies_linearly: (info.mag_filter == vk::Filter::LINEAR).into(),
            minifies_linearly: (info.min_filter == vk::Filter::LINEAR).into(),
            blends_levels: (info.mipmap_mode == vk::SamplerMipmapMode::LINEAR).into(),
            is_unnormalized: (info.unnormalized_coordinates != vk::FALSE).into(),
            address: [info.address_mode_u, info.address_mode_v, info.address_mode_w].map(|mode| mode.as_raw() as u8),
            compare: if info.compare_enable != vk::FALSE { info.compare_op.as_raw() as u8 } else { 0 },
            reduction: options.reduction.as_raw() as u8,
            is_anisotropic: (info.anisotropy_enable != vk::FALSE && info.max_anisotropy > 1.0).into(),
            has_seams: info.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT).into(),
            unused: 0,
        };
        let one = 1f32.to_bits();
        let border = match info.border_color {
            BorderColor::FLOAT_OPAQUE_BLACK => [0, 0, 0, one],
            BorderColor::INT_OPAQUE_BLACK => [0, 0, 0, 1],
            BorderColor::FLOAT_OPAQUE_WHITE => [one; 4],
            BorderColor::INT_OPAQUE_WHITE => [1; 4],
            BorderColor::FLOAT_CUSTOM_EXT | BorderColor::INT_CUSTOM_EXT => options.custom_border,
            _ => [0; 4],
        };
        Self {
            state,
            bias: info.mip_lod_bias.clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS).to_bits(),
            min_lod: info.min_lod.to_bits(),
            max_lod: info.max_lod.to_bits(),
            max_anisotropy: if state.is_anisotropic != 0 {
                info.max_anisotropy.min(MAX_ANISOTROPY).to_bits()
            } else {
                one
            },
            border,
            unused: 0,
        }
    }
}
