//! Copies to and from images that run on the calling thread. "Raw" memory is simply the texels, tightly packed.

use ash::vk;
use smalti_core::Result;
use smalti_core::memory::{Alive, Span};
use smalti_core::transfer::{self, BufferImage, Direction, Transfers};

use crate::abi::{Handle, slice};
use crate::command::transfer::Region;
use crate::device::Device;

/// # Safety
/// The array must be valid, and so must the memory that its regions name.
unsafe fn run<R>(
    device: &Device,
    count: u32,
    regions: *const R,
    transfers: impl Fn(&R) -> Result<Transfers>,
) -> Result<()> {
    // SAFETY: the array is valid, and Vulkan has the application leave the memory to this command until it returns.
    let (regions, alive) = unsafe { (slice(regions, count), Alive::promised()) };
    regions.iter().try_for_each(|region| transfers(region)?.iter().try_for_each(|one| one.run(&device.runtime, alive)))
}

/// Vulkan gives no size for host memory.
fn from_pointer(address: usize) -> Span {
    Span { address, size: if address == 0 { 0 } else { isize::MAX as usize } }
}

macro_rules! first_form {
    ($region:ident) => {
        vk::BufferImageCopy {
            buffer_offset: 0,
            buffer_row_length: $region.memory_row_length,
            buffer_image_height: $region.memory_image_height,
            image_subresource: $region.image_subresource,
            image_offset: $region.image_offset,
            image_extent: $region.image_extent,
        }
    };
}

pub unsafe fn to_image(device: &Device, info: &vk::CopyMemoryToImageInfoEXT) -> Result<()> {
    // SAFETY: the handle, the array and the memory are valid.
    unsafe {
        let image = info.dst_image.get()?;
        run(device, info.region_count, info.p_regions, |region| {
            let buffer = from_pointer(region.p_host_pointer.expose_provenance());
            BufferImage { buffer, image, direction: Direction::ToImage }.copy(&first_form!(region))
        })
    }
}

pub unsafe fn to_memory(device: &Device, info: &vk::CopyImageToMemoryInfoEXT) -> Result<()> {
    // SAFETY: the handle, the array and the memory are valid.
    unsafe {
        let image = info.src_image.get()?;
        run(device, info.region_count, info.p_regions, |region| {
            let buffer = from_pointer(region.p_host_pointer.expose_provenance());
            BufferImage { buffer, image, direction: Direction::ToBuffer }.copy(&first_form!(region))
        })
    }
}

pub unsafe fn between_images(device: &Device, info: &vk::CopyImageToImageInfoEXT) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (source, target) = (info.src_image.get()?, info.dst_image.get()?);
        run(device, info.region_count, info.p_regions, |region| {
            transfer::copy_images(source, target, &region.first_form())
        })
    }
}

/// Images have one layout.
pub fn transition(_device: vk::Device, _count: u32, _transitions: *const vk::HostImageLayoutTransitionInfoEXT) {}
