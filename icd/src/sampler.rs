//! `VkSampler`.

use ash::vk;
use smalti_core::texture::{SamplerDescriptor, SamplerOptions};
use smalti_core::{Error, Result};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain};
use crate::device::Device;

pub struct Sampler(pub SamplerDescriptor);

object!(vk::Sampler => Sampler);

pub unsafe fn create(
    device: &Device,
    info: &vk::SamplerCreateInfo,
    allocator: Allocator,
    out: &mut vk::Sampler,
) -> Result<()> {
    // SAFETY: the chain is valid, and any bits are a colour.
    let options = unsafe {
        let border = info.find::<vk::SamplerCustomBorderColorCreateInfoEXT>();
        SamplerOptions {
            reduction: info
                .find::<vk::SamplerReductionModeCreateInfo>()
                .map(|own| own.reduction_mode)
                .unwrap_or_default(),
            custom_border: border.map_or([0; 4], |own| own.custom_border_color.uint32),
        }
    };
    device.create(Sampler(SamplerDescriptor::new(info, options)), allocator, out)
}

/// Vulkan 1.1 has the command even where the feature is not offered.
pub fn create_conversion(
    _device: vk::Device,
    _info: *const vk::SamplerYcbcrConversionCreateInfo,
    _allocator: Allocator,
    _out: *mut vk::SamplerYcbcrConversion,
) -> Result<()> {
    Err(Error::invalid("VUID-vkCreateSamplerYcbcrConversion-None-01648: samplerYcbcrConversion is not supported"))
}

/// The handle can only be null.
pub fn destroy_conversion(_device: vk::Device, _conversion: vk::SamplerYcbcrConversion, _allocator: Allocator) {}
