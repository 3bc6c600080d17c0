//! Pipeline barriers and the commands on events.

use ash::vk;
use smalti_core::Result;
use smalti_core::command::{Barrier, SyncCommand};
use smalti_core::debug::{Remark, Remarks, ledger};

use super::CommandBuffer;
use crate::abi::{Handle, slice};
use crate::dependency::Dependency;
use crate::event::Event;

/// Tells the `undefined` check which contents the image barriers, of either version, discard.
macro_rules! remark_transitions {
    ($buffer:expr, $barriers:expr) => {
        $barriers.iter().filter(|_| ledger::is_open()).try_for_each(|barrier| {
            // An image that comes from outside Vulkan has no layout to be named.
            let is_foreign =
                [vk::QUEUE_FAMILY_EXTERNAL, vk::QUEUE_FAMILY_FOREIGN_EXT].contains(&barrier.src_queue_family_index);
            if barrier.old_layout == vk::ImageLayout::UNDEFINED
                && barrier.new_layout != barrier.old_layout
                && !is_foreign
            {
                let surfaces = barrier.image.get()?.surfaces(&barrier.subresource_range).unwrap_or_default();
                $buffer.recorder()?.remark(|| Remark::Transition { image: ledger::object(barrier.image), surfaces });
            }
            Result::Ok(())
        })
    };
}

fn record(buffer: &mut CommandBuffer, is_local: bool) -> Result<()> {
    buffer.recorder()?.barrier(if is_local { Barrier::SamePixel } else { Barrier::Everywhere });
    Ok(())
}

#[expect(clippy::too_many_arguments, reason = "Vulkan's signature")]
pub unsafe fn pipeline_barrier(
    buffer: &mut CommandBuffer,
    source: vk::PipelineStageFlags,
    target: vk::PipelineStageFlags,
    flags: vk::DependencyFlags,
    _memory_count: u32,
    _memory: *const vk::MemoryBarrier,
    _buffer_count: u32,
    _buffers: *const vk::BufferMemoryBarrier,
    image_count: u32,
    images: *const vk::ImageMemoryBarrier,
) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe { remark_transitions!(buffer, slice(images, image_count)) }?;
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
    // SAFETY: the handles are valid.
    unsafe { remark_transitions!(buffer, images) }?;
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
    image_count: u32,
    images: *const vk::ImageMemoryBarrier,
) -> Result<()> {
    // SAFETY: the arrays and their handles are valid.
    unsafe {
        wait_events2(buffer, count, events, std::ptr::null())
            .and_then(|()| remark_transitions!(buffer, slice(images, image_count)))
    }
}

/// An event is never set inside a render pass, so waiting for one orders nothing within a pass.
pub unsafe fn wait_events2(
    buffer: &mut CommandBuffer,
    count: u32,
    events: *const vk::Event,
    dependencies: *const vk::DependencyInfo,
) -> Result<()> {
    let recorder = buffer.recorder()?;
    // SAFETY: the array and its handles are valid.
    unsafe {
        slice(events, count).iter().try_for_each(|one| recorder.sync(SyncCommand::WaitEvent(one.get()?.0.clone())))?;
        let mut each = slice(dependencies, count).iter();
        each.try_for_each(|one| {
            remark_transitions!(buffer, slice(one.p_image_memory_barriers, one.image_memory_barrier_count))
        })
    }
}
