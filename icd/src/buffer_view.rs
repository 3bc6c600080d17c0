//! `VkBufferView`.

use ash::vk;
use smalti_core::debug::ledger;
use smalti_core::image::ImageDescriptor;
use smalti_core::{Error, Result};

use crate::abi::handle::object;
use crate::abi::{Allocator, Handle};
use crate::device::Device;
use crate::format;

pub struct BufferView(pub ImageDescriptor);

object!(vk::BufferView => BufferView);

pub unsafe fn create(
    device: &Device,
    info: &vk::BufferViewCreateInfo,
    allocator: Allocator,
    out: &mut vk::BufferView,
) -> Result<()> {
    let format = format::known(info.format)?;
    if format.buffer_features().is_empty() {
        return Err(Error::invalid(format!("a texel buffer cannot have the format {format:?}")));
    }
    // SAFETY: the handle is valid.
    let span = unsafe { info.buffer.get() }?.span(info.offset, info.range)?;
    device.create(BufferView(ImageDescriptor::of_buffer(format, span)), allocator, out)?;
    ledger::link(*out, info.buffer);
    Ok(())
}
