//! `VkImage`.

use ash::vk;
use smalti_core::Result;
use smalti_core::debug::ledger;
pub use smalti_core::image::Image;
use smalti_core::image::{Description, PLANES};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, required, slice};
use crate::device::Device;
use crate::format;
use crate::heap;
use crate::memory::{self, DeviceMemory};

object!(vk::Image => Image);

/// # Safety
/// The chain must be valid.
unsafe fn describe(info: &vk::ImageCreateInfo) -> Result<Image> {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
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

fn requirements(image: &Image, plane: Option<vk::ImageAspectFlags>) -> Result<vk::MemoryRequirements> {
    Ok(heap::requirements(
        image.bytes(plane)?,
        image.description.usage.contains(vk::ImageUsageFlags::TRANSIENT_ATTACHMENT),
    ))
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

pub fn memory_requirements(_device: vk::Device, image: &Image, out: &mut vk::MemoryRequirements) -> Result<()> {
    *out = requirements(image, None)?;
    Ok(())
}

pub unsafe fn memory_requirements2(
    _device: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the handle and the chain are valid.
    unsafe {
        let plane = info.find::<vk::ImagePlaneMemoryRequirementsInfo>().map(|plane| plane.plane_aspect);
        heap::write_requirements(requirements(info.image.get()?, plane)?, out);
    }
    Ok(())
}

pub unsafe fn device_memory_requirements(
    _device: vk::Device,
    info: &vk::DeviceImageMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the pointer and the chains are valid.
    unsafe {
        heap::write_requirements(requirements(&describe(required(info.p_create_info)?)?, Some(info.plane_aspect))?, out)
    };
    Ok(())
}

pub fn bind_memory(_device: vk::Device, image: &mut Image, memory: &DeviceMemory, offset: u64) -> Result<()> {
    bind_plane(image, None, memory, offset)
}

fn bind_plane(
    image: &mut Image,
    plane: Option<vk::ImageAspectFlags>,
    memory: &DeviceMemory,
    offset: u64,
) -> Result<()> {
    ledger::link(vk::Image::of(image), vk::DeviceMemory::of(memory));
    image.bind(plane, memory.span(offset, image.bytes(plane)?)?.address)
}

pub unsafe fn bind_memory2(_device: vk::Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe {
        memory::bind_each(slice(infos, count), |info| {
            let plane = info.find::<vk::BindImagePlaneMemoryInfo>().map(|plane| plane.plane_aspect);
            let alias = info.find::<vk::BindImageMemorySwapchainInfoKHR>();
            match alias.filter(|alias| alias.swapchain != vk::SwapchainKHR::null()) {
                Some(alias) => alias.swapchain.get()?.bind_alias(info.image.get_mut()?, alias.image_index),
                None => bind_plane(info.image.get_mut()?, plane, info.memory.get()?, info.memory_offset),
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

/// What a host copy of raw memory takes.
fn packed_bytes(image: &Image, subresource: &vk::ImageSubresource) -> u64 {
    let plane = PLANES.iter().position(|&plane| plane == subresource.aspect_mask).unwrap_or(0);
    let (whole, [width, height, depth]) =
        (image.description.format, image.description.level_size(subresource.mip_level));
    let format = whole.plane_format(plane).of_aspect(subresource.aspect_mask);
    let blocks =
        |axis: usize, texels: u32| u64::from(texels.div_ceil(format.block()[axis] << whole.plane_shift(plane)[axis]));
    blocks(0, width) * blocks(1, height) * u64::from(depth) * format.bytes() as u64
}

pub unsafe fn subresource_layout2(
    device: vk::Device,
    image: &Image,
    subresource: &vk::ImageSubresource2KHR,
    out: &mut vk::SubresourceLayout2KHR,
) -> Result<()> {
    subresource_layout(device, image, &subresource.image_subresource, &mut out.subresource_layout)?;
    // SAFETY: the chain is valid.
    if let Some(copy) = unsafe { out.find_mut::<vk::SubresourceHostMemcpySizeEXT>() } {
        copy.size = packed_bytes(image, &subresource.image_subresource);
    }
    Ok(())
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
