//! Submitting to a `VkQueue`, and waiting for it.

use ash::vk;
use smalti_core::queue::Submission;
use smalti_core::sync::SemaphorePoint;
use smalti_core::{Error, Result};

use crate::abi::{Chain, Handle, slice};
use crate::device::DeviceQueue;
use crate::fence::Fence;

/// A semaphore and its timeline value.
type Point = (vk::Semaphore, u64);

/// # Safety
/// The handles must be valid.
unsafe fn submission(
    waits: impl Iterator<Item = Point>,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    stripes: impl Iterator<Item = Point>,
    signals: impl Iterator<Item = Point>,
) -> Result<Submission> {
    // SAFETY: the handles are alive.
    unsafe {
        let wait = |(semaphore, value): Point| Ok(semaphore.get()?.0.consume().submit_wait(value));
        let signal = |(semaphore, value): Point| Ok(semaphore.get()?.0.current().submit_signal(value));
        Ok(Submission {
            lists: buffers.map(|buffer| buffer.get()?.finished()).collect::<Result<_>>()?,
            waits: waits.map(wait).collect::<Result<Vec<SemaphorePoint>>>()?,
            stripes: stripes.map(signal).collect::<Result<Vec<SemaphorePoint>>>()?,
            signals: signals.map(signal).collect::<Result<Vec<SemaphorePoint>>>()?,
            ..Submission::default()
        })
    }
}

/// # Safety
/// What the commands refer to must stay alive until they have run.
unsafe fn submit_all(
    queue: &mut DeviceQueue,
    batches: impl ExactSizeIterator<Item = Result<Submission>>,
    fence: Option<&Fence>,
) -> Result<()> {
    let count = batches.len();
    let only_fence = (count == 0 && fence.is_some()).then(|| Ok(Submission::default()));
    for (index, batch) in batches.chain(only_fence).enumerate() {
        let fence = fence.filter(|_| index + 1 >= count).map(|fence| fence.0.current());
        // SAFETY: what the commands refer to outlives them, and nothing is presented.
        unsafe { queue.0.submit(Submission { fence, ..batch? }, || None) }?;
    }
    Ok(())
}

/// Binary semaphores need not have a value.
fn points(semaphores: &[vk::Semaphore], values: &[u64]) -> impl Iterator<Item = Point> {
    semaphores.iter().copied().zip(values.iter().copied().chain(std::iter::repeat(0)))
}

pub unsafe fn submit(
    queue: &mut DeviceQueue,
    count: u32,
    infos: *const vk::SubmitInfo,
    fence: Option<&Fence>,
) -> Result<()> {
    // SAFETY: the arrays and handles are valid, and Vulkan has the application keep its objects alive.
    unsafe {
        let batches = slice(infos, count).iter().map(|info| {
            let timeline = info.find::<vk::TimelineSemaphoreSubmitInfo>().copied().unwrap_or_default();
            let wait_values = slice(timeline.p_wait_semaphore_values, timeline.wait_semaphore_value_count);
            let signal_values = slice(timeline.p_signal_semaphore_values, timeline.signal_semaphore_value_count);
            submission(
                points(slice(info.p_wait_semaphores, info.wait_semaphore_count), wait_values),
                slice(info.p_command_buffers, info.command_buffer_count).iter().copied(),
                std::iter::empty(),
                points(slice(info.p_signal_semaphores, info.signal_semaphore_count), signal_values),
            )
        });
        submit_all(queue, batches, fence)
    }
}

pub unsafe fn submit2(
    queue: &mut DeviceQueue,
    count: u32,
    infos: *const vk::SubmitInfo2,
    fence: Option<&Fence>,
) -> Result<()> {
    let point = |info: &vk::SemaphoreSubmitInfo| (info.semaphore, info.value);
    // SAFETY: the arrays and handles are valid, and Vulkan has the application keep its objects alive.
    unsafe {
        let batches = slice(infos, count).iter().map(|info| {
            let buffers = slice(info.p_command_buffer_infos, info.command_buffer_info_count);
            let stripes = buffers.iter().filter_map(|one| one.find::<vk::RenderPassStripeSubmitInfoARM>());
            submission(
                slice(info.p_wait_semaphore_infos, info.wait_semaphore_info_count).iter().map(point),
                buffers.iter().map(|one| one.command_buffer),
                stripes.flat_map(|one| slice(one.p_stripe_semaphore_infos, one.stripe_semaphore_info_count)).map(point),
                slice(info.p_signal_semaphore_infos, info.signal_semaphore_info_count).iter().map(point),
            )
        });
        submit_all(queue, batches, fence)
    }
}

pub fn bind_sparse(_queue: vk::Queue, _count: u32, _infos: *const vk::BindSparseInfo, _fence: vk::Fence) -> Result<()> {
    Err(Error::invalid("VUID-vkQueueBindSparse-queuetype: the queue does not support sparse binding"))
}

pub fn wait_idle(queue: &DeviceQueue) -> Result<()> {
    queue.0.wait_idle()?;
    queue.0.runtime().check_dropped_work()
}
