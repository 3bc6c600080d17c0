//! Pipeline barriers and the commands on events.

use ash::vk;
use smalti_core::Result;
use smalti_core::command::{Barrier, SyncCommand};

use super::CommandBuffer;
use crate::abi::{Handle, slice};
use crate::event::Event;
use crate::render_pass::dependency::Dependency;

fn record(buffer: &mut CommandBuffer, is_local: bool) -> Result<()> {
    buffer.recorder()?.barrier(if is_local { Barrier::SamePixel } else { Barrier::Everywhere });
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "Vulkan's signature")]
pub fn pipeline_barrier(
    buffer: &mut CommandBuffer,
    source: vk::PipelineStageFlags,
    target: vk::PipelineStageFlags,
    flags: vk::DependencyFlags,
    _memory_count: u32,
    _memory: *const vk::MemoryBarrier,
    _buffer_count: u32,
    _buffers: *const vk::BufferMemoryBarrier,
    _image_count: u32,
    _images: *const vk::ImageMemoryBarrier,
) -> Result<()> {
    record(buffer, Dependency::from_version_1(source, target, vk::AccessFlags::empty(), flags).is_same_pixel())
}

pub unsafe fn pipeline_barrier2(buffer: &mut CommandBuffer, info: &vk::DependencyInfo) -> Result<()> {
    // SAFETY: the arrays are valid.
    let (memory, buffers, images) = unsafe {
        (
            slice(info.p_memory_barriers, info.memory_barrier_count),
            slice(info.p_buffer_memory_barriers, info.buffer_memory_barrier_count),
            slice(info.p_image_memory_barriers, info.image_memory_barrier_count),
        )
    };
    let mut stages = (memory.iter().map(|barrier| (barrier.src_stage_mask, barrier.dst_stage_mask)))
        .chain(buffers.iter().map(|barrier| (barrier.src_stage_mask, barrier.dst_stage_mask)))
        .chain(images.iter().map(|barrier| (barrier.src_stage_mask, barrier.dst_stage_mask)));
    let (access, flags) = (vk::AccessFlags2::NONE, info.dependency_flags);
    record(buffer, stages.all(|(source, target)| Dependency { source, target, access, flags }.is_same_pixel()))
}

/// The event is set once all earlier commands have finished, whatever the scope.
pub fn set_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _scope: Scope) -> Result<()> {
    buffer.recorder()?.sync(SyncCommand::SetEvent(event.0.clone()))
}

pub fn reset_event<Scope>(buffer: &mut CommandBuffer, event: &Event, _scope: Scope) -> Result<()> {
    buffer.recorder()?.sync(SyncCommand::ResetEvent(event.0.clone()))
}

#[expect(clippy::too_many_arguments, reason = "Vulkan's signature")]
pub unsafe fn wait_events(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    _source: vk::PipelineStageFlags,
    _target: vk::PipelineStageFlags,
    _memory_count: u32,
    _memory: *const vk::MemoryBarrier,
    _buffer_count: u32,
    _buffers: *const vk::BufferMemoryBarrier,
    _image_count: u32,
    _images: *const vk::ImageMemoryBarrier,
) -> Result<()> {
    // SAFETY: the conditions are the same.
    unsafe { wait_events2(buffer, count, events, std::ptr::null()) }
}

/// An event is never set inside a render pass, so waiting for one orders nothing within a pass.
pub unsafe fn wait_events2(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    _dependencies: *const vk::DependencyInfo,
) -> Result<()> {
    let recorder = buffer.recorder()?;
    // SAFETY: the array and its handles are valid.
    unsafe {
        slice(events, count).iter().try_for_each(|one| recorder.sync(SyncCommand::WaitEvent(one.get()?.0.clone())))
    }
}
