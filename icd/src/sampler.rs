//! `VkSampler`.

use ash::vk;
use smalti_core::Result;
use smalti_core::texture::{Conversion, SamplerDescriptor, SamplerOptions};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle};
use crate::device::Device;

pub struct YcbcrConversion(Conversion);
object!(vk::SamplerYcbcrConversion => YcbcrConversion);

pub struct Sampler(pub SamplerDescriptor, pub Option<Conversion>);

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
    // SAFETY: the chain and its handle are valid.
    let conversion =
        unsafe { info.find::<vk::SamplerYcbcrConversionInfo>().map(|own| own.conversion.get()) }.transpose()?;
    device.create(Sampler(SamplerDescriptor::new(info, options), conversion.map(|own| own.0)), allocator, out)
}

/// Chroma is filtered as the sampler says, which Vulkan requires to be as the conversion says.
pub fn create_conversion(
    device: &Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    allocator: Allocator,
    out: &mut vk::SamplerYcbcrConversion,
) -> Result<()> {
    let vk::ComponentMapping { r, g, b, a } = info.components;
    let conversion = Conversion {
        format: crate::format::known(info.format)?,
        model: info.ycbcr_model,
        is_narrow: info.ycbcr_range == vk::SamplerYcbcrRange::ITU_NARROW,
        components: [r, g, b, a],
        is_cosited: [info.x_chroma_offset, info.y_chroma_offset]
            .map(|offset| offset == vk::ChromaLocation::COSITED_EVEN),
    };
    device.create(YcbcrConversion(conversion), allocator, out)
}
