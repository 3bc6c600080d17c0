//! `VkBuffer`.

use ash::vk;
use smalti_core::debug::ledger;
use smalti_core::memory::Span;
use smalti_core::{Error, Result};

use crate::abi::handle::object;
use crate::abi::{Allocator, Handle, required, slice};
use crate::device::Device;
use crate::heap;
use crate::memory::{self, DeviceMemory};

pub struct Buffer {
    pub size: u64,
    memory: Option<Span>,
}

object!(vk::Buffer => Buffer);

impl Buffer {
    /// `size` may be `VK_WHOLE_SIZE`. It is an error if the bytes do not lie inside the buffer, or it has no memory.
    pub fn span(&self, offset: u64, size: u64) -> Result<Span> {
        let memory = self.memory.ok_or_else(|| Error::invalid("the buffer is not bound to memory"))?;
        memory.part(offset, size).ok_or_else(|| match size {
            vk::WHOLE_SIZE => Error::invalid(format!("offset {offset} is beyond a buffer of {} bytes", self.size)),
            _ => Error::invalid(format!("{size} bytes at offset {offset} do not fit a buffer of {} bytes", self.size)),
        })
    }
}

pub fn create(device: &Device, info: &vk::BufferCreateInfo, allocator: Allocator, out: &mut vk::Buffer) -> Result<()> {
    if info.size > heap::MAX_RESOURCE_SIZE {
        return Err(Error::out_of_memory(format_args!("a buffer of {} bytes", info.size)));
    }
    device.create(Buffer { size: info.size, memory: None }, allocator, out)
}

pub fn memory_requirements(_device: vk::Device, buffer: &Buffer, out: &mut vk::MemoryRequirements) {
    *out = heap::requirements(buffer.size, false);
}

pub unsafe fn memory_requirements2(
    _device: vk::Device,
    info: &vk::BufferMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the handle and the chain are valid.
    unsafe { heap::write_requirements(heap::requirements(info.buffer.get()?.size, false), out) };
    Ok(())
}

pub unsafe fn device_memory_requirements(
    _device: vk::Device,
    info: &vk::DeviceBufferMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) -> Result<()> {
    // SAFETY: the pointer and the chain are valid.
    unsafe { heap::write_requirements(heap::requirements(required(info.p_create_info)?.size, false), out) };
    Ok(())
}

pub fn bind_memory(_device: vk::Device, buffer: &mut Buffer, memory: &DeviceMemory, offset: u64) -> Result<()> {
    let span = *buffer.memory.insert(memory.span(offset, buffer.size)?);
    ledger::link(vk::Buffer::of(buffer), vk::DeviceMemory::of(memory));
    ledger::place_buffer(vk::Buffer::of(buffer), span);
    Ok(())
}

pub unsafe fn bind_memory2(device: vk::Device, count: u32, infos: *const vk::BindBufferMemoryInfo) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe {
        memory::bind_each(slice(infos, count), |info| {
            bind_memory(device, info.buffer.get_mut()?, info.memory.get()?, info.memory_offset)
        })
    }
}

pub unsafe fn device_address(_device: vk::Device, info: &vk::BufferDeviceAddressInfo) -> Result<u64> {
    // SAFETY: the handle is valid.
    Ok(unsafe { info.buffer.get() }?.span(0, vk::WHOLE_SIZE)?.address as u64)
}
