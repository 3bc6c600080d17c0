//! `VkCommandPool`.

use std::collections::BTreeMap;

use ash::vk;
use smalti_core::Result;
use smalti_core::command::CommandList;

use super::{CommandBuffer, RecordingFeatures};
use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Handle, slice, slice_mut};
use crate::device::Device;

const MAX_SPARE_LISTS: usize = 4;

pub struct CommandPool {
    allocator: Allocator,
    buffers: BTreeMap<vk::CommandBuffer, Owned<vk::CommandBuffer>>,
    /// The memory of freed buffers. Paging it in anew would cost more than recording into it.
    spare: Vec<CommandList>,
}

object!(vk::CommandPool => CommandPool);

impl CommandPool {
    fn for_each_buffer(&mut self, mut action: impl FnMut(&mut CommandBuffer)) -> Result<()> {
        // SAFETY: the pool owns its buffers, and whoever has the pool to itself has them too.
        self.buffers.keys().try_for_each(|buffer| unsafe { buffer.get_mut() }.map(&mut action))
    }

    fn keep_memory_of(&mut self, buffer: &mut CommandBuffer) {
        buffer.reset(false);
        if let Some(mut list) = buffer.reclaim().filter(|_| self.spare.len() < MAX_SPARE_LISTS) {
            list.clear();
            self.spare.push(list);
        }
    }
}

pub fn create(
    device: &Device,
    _info: &vk::CommandPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::CommandPool,
) -> Result<()> {
    let pool = CommandPool { allocator: allocator.or(device.allocator), buffers: BTreeMap::new(), spare: Vec::new() };
    device.create(pool, allocator, out)
}

pub fn reset(_device: vk::Device, pool: &mut CommandPool, flags: vk::CommandPoolResetFlags) -> Result<()> {
    let release_memory = flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES);
    if release_memory {
        pool.spare.clear();
    }
    pool.for_each_buffer(|buffer| buffer.reset(release_memory))
}

pub fn trim(_device: vk::Device, pool: &mut CommandPool, _flags: vk::CommandPoolTrimFlags) -> Result<()> {
    pool.spare.clear();
    pool.for_each_buffer(CommandBuffer::trim)
}

pub unsafe fn allocate(
    device: &Device,
    info: &vk::CommandBufferAllocateInfo,
    out: *mut vk::CommandBuffer,
) -> Result<()> {
    // SAFETY: the handle and the array are valid.
    let (pool, out) = unsafe { (info.command_pool.get_mut()?, slice_mut(out, info.command_buffer_count)) };
    out.fill(vk::CommandBuffer::null());
    let features = RecordingFeatures {
        null_indices: device.has_null_indices,
        unused_attachments: device.has_unused_attachments(),
    };
    let buffers =
        out.iter().map(|_| Owned::new(CommandBuffer::new(info.level, features, pool.spare.pop()), pool.allocator));
    for (buffer, slot) in buffers.collect::<Result<Vec<_>>>()?.into_iter().zip(out) {
        *slot = buffer.handle();
        pool.buffers.insert(*slot, buffer);
    }
    Ok(())
}

pub unsafe fn free(_device: vk::Device, pool: &mut CommandPool, count: u32, buffers: *const vk::CommandBuffer) {
    // SAFETY: the array is valid.
    for buffer in unsafe { slice(buffers, count) } {
        let Some(owned) = pool.buffers.remove(buffer) else { continue };
        // SAFETY: `owned` keeps the buffer alive, and whoever has the pool to itself has its buffers too.
        if let Ok(freed) = unsafe { owned.handle().get_mut() } {
            pool.keep_memory_of(freed);
        }
    }
}
