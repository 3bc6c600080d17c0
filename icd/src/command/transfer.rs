//! The commands that copy, blit, clear and resolve. Images have one layout, so those that are named do not matter.

use std::ffi::c_void;

use ash::vk::{self, ImageLayout as Layout};
use smalti_core::error::report;
use smalti_core::transfer::{self, BufferImage, Direction, Transfer};
use smalti_core::{Error, Result};

use super::CommandBuffer;
use crate::abi::{Handle, slice};
use crate::buffer::Buffer;
use crate::image::Image;

/// A region in either of Vulkan's two forms, which have the same fields.
pub trait Region<First> {
    fn first_form(&self) -> First;
}

macro_rules! regions {
    ($($first:ident, $second:ident { $($field:ident),* })*) => {$(
        impl Region<vk::$first> for vk::$first {
            fn first_form(&self) -> Self {
                *self
            }
        }

        impl Region<vk::$first> for vk::$second<'_> {
            fn first_form(&self) -> vk::$first {
                vk::$first { $($field: self.$field),* }
            }
        }
    )*};
}

regions! {
    BufferCopy, BufferCopy2 { src_offset, dst_offset, size }
    ImageCopy, ImageCopy2 { src_subresource, src_offset, dst_subresource, dst_offset, extent }
    ImageResolve, ImageResolve2 { src_subresource, src_offset, dst_subresource, dst_offset, extent }
    ImageBlit, ImageBlit2 { src_subresource, src_offsets, dst_subresource, dst_offsets }
    BufferImageCopy, BufferImageCopy2 {
        buffer_offset, buffer_row_length, buffer_image_height, image_subresource, image_offset, image_extent
    }
}

/// # Safety
/// The array must be valid.
unsafe fn record<R, T: IntoIterator<Item = Transfer>>(
    command: &str,
    buffer: &mut CommandBuffer,
    count: u32,
    regions: *const R,
    transfers: impl Fn(&R) -> Result<T>,
) -> Result<()> {
    // SAFETY: the pointer is to as many values as the count says.
    for region in unsafe { slice(regions, count) } {
        match transfers(region) {
            Ok(transfers) => transfers.into_iter().try_for_each(|transfer| buffer.transfer(transfer))?,
            // Programs that other drivers let get away with this keep the rest of their commands.
            Err(error) if error.code == vk::Result::ERROR_UNKNOWN => {
                report(format_args!("{command}: {error}; the region is left out"))
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

pub unsafe fn copy_buffer(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    target: &Buffer,
    count: u32,
    regions: *const impl Region<vk::BufferCopy>,
) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe {
        record("vkCmdCopyBuffer", buffer, count, regions, |region| {
            let vk::BufferCopy { src_offset, dst_offset, size } = region.first_form();
            Ok([Transfer::CopyBytes { source: source.span(src_offset, size)?, target: target.span(dst_offset, size)? }])
        })
    }
}

pub unsafe fn copy_image(
    buffer: &mut CommandBuffer,
    source: &Image,
    _source_layout: Layout,
    target: &Image,
    _target_layout: Layout,
    count: u32,
    regions: *const impl Region<vk::ImageCopy>,
) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe {
        record("vkCmdCopyImage", buffer, count, regions, |region| {
            transfer::copy_images(source, target, &region.first_form())
        })
    }
}

pub unsafe fn resolve_image(
    buffer: &mut CommandBuffer,
    source: &Image,
    _source_layout: Layout,
    target: &Image,
    _target_layout: Layout,
    count: u32,
    regions: *const impl Region<vk::ImageResolve>,
) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe {
        record("vkCmdResolveImage", buffer, count, regions, |region| {
            Ok([transfer::resolve(source, target, &region.first_form())?])
        })
    }
}

#[expect(clippy::too_many_arguments, reason = "the signature is Vulkan's")]
pub unsafe fn blit_image(
    buffer: &mut CommandBuffer,
    source: &Image,
    _source_layout: Layout,
    target: &Image,
    _target_layout: Layout,
    count: u32,
    regions: *const impl Region<vk::ImageBlit>,
    filter: vk::Filter,
) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe {
        record("vkCmdBlitImage", buffer, count, regions, |region| {
            transfer::blit(source, target, &region.first_form(), filter)
        })
    }
}

pub unsafe fn copy_buffer_to_image(
    buffer: &mut CommandBuffer,
    source: &Buffer,
    image: &Image,
    _layout: Layout,
    count: u32,
    regions: *const impl Region<vk::BufferImageCopy>,
) -> Result<()> {
    let pair = BufferImage { buffer: source.span(0, vk::WHOLE_SIZE)?, image, direction: Direction::ToImage };
    // SAFETY: the array is valid.
    unsafe { record("vkCmdCopyBufferToImage", buffer, count, regions, |region| pair.copy(&region.first_form())) }
}

pub unsafe fn copy_image_to_buffer(
    buffer: &mut CommandBuffer,
    image: &Image,
    _layout: Layout,
    target: &Buffer,
    count: u32,
    regions: *const impl Region<vk::BufferImageCopy>,
) -> Result<()> {
    let pair = BufferImage { buffer: target.span(0, vk::WHOLE_SIZE)?, image, direction: Direction::ToBuffer };
    // SAFETY: the array is valid.
    unsafe { record("vkCmdCopyImageToBuffer", buffer, count, regions, |region| pair.copy(&region.first_form())) }
}

pub unsafe fn copy_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyBufferInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe { copy_buffer(buffer, info.src_buffer.get()?, info.dst_buffer.get()?, info.region_count, info.p_regions) }
}

pub unsafe fn copy_image2(buffer: &mut CommandBuffer, info: &vk::CopyImageInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (source, target) = (info.src_image.get()?, info.dst_image.get()?);
        copy_image(buffer, source, Layout::GENERAL, target, Layout::GENERAL, info.region_count, info.p_regions)
    }
}

pub unsafe fn resolve_image2(buffer: &mut CommandBuffer, info: &vk::ResolveImageInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (source, target) = (info.src_image.get()?, info.dst_image.get()?);
        resolve_image(buffer, source, Layout::GENERAL, target, Layout::GENERAL, info.region_count, info.p_regions)
    }
}

pub unsafe fn blit_image2(buffer: &mut CommandBuffer, info: &vk::BlitImageInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (source, target, count) = (info.src_image.get()?, info.dst_image.get()?, info.region_count);
        blit_image(buffer, source, Layout::GENERAL, target, Layout::GENERAL, count, info.p_regions, info.filter)
    }
}

pub unsafe fn copy_buffer_to_image2(buffer: &mut CommandBuffer, info: &vk::CopyBufferToImageInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (source, image) = (info.src_buffer.get()?, info.dst_image.get()?);
        copy_buffer_to_image(buffer, source, image, Layout::GENERAL, info.region_count, info.p_regions)
    }
}

pub unsafe fn copy_image_to_buffer2(buffer: &mut CommandBuffer, info: &vk::CopyImageToBufferInfo2) -> Result<()> {
    // SAFETY: the handles and the array are valid.
    unsafe {
        let (image, target) = (info.src_image.get()?, info.dst_buffer.get()?);
        copy_image_to_buffer(buffer, image, Layout::GENERAL, target, info.region_count, info.p_regions)
    }
}

pub fn fill_buffer(buffer: &mut CommandBuffer, target: &Buffer, offset: u64, size: u64, word: u32) -> Result<()> {
    buffer.transfer(Transfer::Fill { target: target.span(offset, size)?, word })
}

pub unsafe fn update_buffer(
    buffer: &mut CommandBuffer,
    target: &Buffer,
    offset: u64,
    size: u64,
    data: *const c_void,
) -> Result<()> {
    let target = target.span(offset, size)?;
    let mut copy = Vec::new();
    copy.try_reserve_exact(target.size)
        .map_err(|_| Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, "out of memory for the data"))?;
    // SAFETY: the data has this size.
    copy.extend_from_slice(unsafe { slice(data.cast::<u8>(), target.size as u32) });
    buffer.transfer(Transfer::Update { target, data: copy.into() })
}

pub unsafe fn clear_color_image(
    buffer: &mut CommandBuffer,
    image: &Image,
    _layout: Layout,
    color: &vk::ClearColorValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) -> Result<()> {
    // SAFETY: the array is valid, and any bits are a colour.
    unsafe {
        record("vkCmdClearColorImage", buffer, count, ranges, |range| transfer::clear(image, range, |_| color.uint32))
    }
}

pub unsafe fn clear_depth_stencil_image(
    buffer: &mut CommandBuffer,
    image: &Image,
    _layout: Layout,
    value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) -> Result<()> {
    let bits = |aspect| {
        [if aspect == vk::ImageAspectFlags::STENCIL { value.stencil & 0xff } else { value.depth.to_bits() }; 4]
    };
    // SAFETY: the array is valid.
    unsafe { record("vkCmdClearDepthStencilImage", buffer, count, ranges, |range| transfer::clear(image, range, bits)) }
}
