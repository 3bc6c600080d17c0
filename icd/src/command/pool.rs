//! `VkCommandPool`.

use std::collections::BTreeMap;

use ash::vk;
use smalti_core::Result;

use super::CommandBuffer;
use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Handle, slice, slice_mut};
use crate::device::Device;

pub struct CommandPool {
    allocator: Allocator,
    buffers: BTreeMap<vk::CommandBuffer, Owned<vk::CommandBuffer>>,
}

object!(vk::CommandPool => CommandPool);

impl CommandPool {
    fn for_each_buffer(&mut self, mut action: impl FnMut(&mut CommandBuffer)) -> Result<()> {
        // SAFETY: the pool owns its buffers, and whoever has the pool to itself has them too.
        self.buffers.keys().try_for_each(|buffer| unsafe { buffer.get_mut() }.map(&mut action))
    }
}

pub fn create(
    device: &Device,
    _info: &vk::CommandPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::CommandPool,
) -> Result<()> {
    device.create(CommandPool { allocator: allocator.or(device.allocator), buffers: BTreeMap::new() }, allocator, out)
}

pub fn reset(_device: vk::Device, pool: &mut CommandPool, flags: vk::CommandPoolResetFlags) -> Result<()> {
    pool.for_each_buffer(|buffer| buffer.reset(flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES)))
}

pub fn trim(_device: vk::Device, pool: &mut CommandPool, _flags: vk::CommandPoolTrimFlags) -> Result<()> {
    pool.for_each_buffer(CommandBuffer::trim)
}

pub unsafe fn allocate(
    _device: vk::Device,
    info: &vk::CommandBufferAllocateInfo,
    out: *mut vk::CommandBuffer,
) -> Result<()> {
    // SAFETY: the handle and the array are valid.
    let (pool, out) = unsafe { (info.command_pool.get_mut()?, slice_mut(out, info.command_buffer_count)) };
    out.fill(vk::CommandBuffer::null());
    let buffers = out.iter().map(|_| Owned::new(CommandBuffer::new(info.level), pool.allocator));
    for (buffer, slot) in buffers.collect::<Result<Vec<_>>>()?.into_iter().zip(out) {
        *slot = buffer.handle();
        pool.buffers.insert(*slot, buffer);
    }
    Ok(())
}

pub unsafe fn free(_device: vk::Device, pool: &mut CommandPool, count: u32, buffers: *const vk::CommandBuffer) {
    // SAFETY: the array is valid.
    for buffer in unsafe { slice(buffers, count) } {
        pool.buffers.remove(buffer);
    }
}
