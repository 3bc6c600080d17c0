//! `VkImage`.

use ash::vk;
use smalti_core::Result;
use smalti_core::image::Description;
pub use smalti_core::image::Image;

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, required, slice};
use crate::device::Device;
use crate::format;
use crate::memory::{self, DeviceMemory};

object!(vk::Image => Image);

/// # Safety
/// The chain must be valid.
unsafe fn describe(info: &vk::ImageCreateInfo) -> Result<Image> {
    // SAFETY: the caller vouches for the chain.
    let stencil = unsafe { info.find::<vk::ImageStencilUsageCreateInfo>() };
    Image::new(Description {
        format: format::known(info.format)?,
        is_volume: info.image_type == vk::ImageType::TYPE_3D,
        size: [info.extent.width, info.extent.height, info.extent.depth],
        levels: info.mip_levels,
        layers: info.array_layers,
        samples: info.samples.as_raw(),
        is_linear: info.tiling == vk::ImageTiling::LINEAR,
        usage: info.usage | stencil.map(|stencil| stencil.stencil_usage).unwrap_or_default(),
        flags: info.flags,
    })
}

fn requirements(image: &Image) -> vk::MemoryRequirements {
    memory::requirements(image.bytes(), image.description.usage.contains(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT))
}

pub unsafe fn create(
    device: &Device,
    info: &vk::ImageCreateInfo,
    allocator: Allocator,
    out: &mut vk::Image,
) -> Result<()> {
    // SAFETY: the chain is valid.
    device.create(unsafe { describe(info) }?, allocator, out)
}

pub fn memory_requirements(_device: vk::Device, image: &Image, out: &mut vk::MemoryRequirements) {
    *out = requirements(image);
}

pub unsafe fn memory_requirements2(
    _device: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the handle and the chain are valid.
    unsafe { memory::write_requirements(requirements(info.image.get()?), out) };
    Ok(())
}

pub unsafe fn device_memory_requirements(
    _device: vk::Device,
    info: &vk::DeviceImageMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the pointer and the chains are valid.
    unsafe { memory::write_requirements(requirements(&describe(required(info.p_create_info)?)?), out) };
    Ok(())
}

pub fn bind_memory(_device: vk::Device, image: &mut Image, memory: &DeviceMemory, offset: u64) -> Result<()> {
    image.bind(memory.span(offset, image.bytes())?.address);
    Ok(())
}

pub unsafe fn bind_memory2(device: vk::Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe {
        slice(infos, count).iter().try_for_each(|info| {
            let alias = info.find::<vk::BindImageMemorySwapchainInfoKHR>();
            match alias.filter(|alias| alias.swapchain != vk::SwapchainKHR::null()) {
                Some(alias) => alias.swapchain.get()?.bind_alias(info.image.get_mut()?, alias.image_index),
                None => bind_memory(device, info.image.get_mut()?, info.memory.get()?, info.memory_offset),
            }
        })
    }
}

pub fn subresource_layout(
    _device: vk::Device,
    image: &Image,
    subresource: &vk::ImageSubresource,
    out: &mut vk::SubresourceLayout,
) -> Result<()> {
    *out = image.subresource_layout(subresource)?;
    Ok(())
}

pub fn subresource_layout2(
    device: vk::Device,
    image: &Image,
    subresource: &vk::ImageSubresource2KHR,
    out: &mut vk::SubresourceLayout2KHR,
) -> Result<()> {
    subresource_layout(device, image, &subresource.image_subresource, &mut out.subresource_layout)
}

pub unsafe fn device_subresource_layout(
    device: vk::Device,
    info: &vk::DeviceImageSubresourceInfoKHR,
    out: &mut vk::SubresourceLayout2KHR,
) -> Result<()> {
    // SAFETY: the pointers and the chain are valid.
    unsafe {
        subresource_layout2(device, &describe(required(info.p_create_info)?)?, required(info.p_subresource)?, out)
    }
}
