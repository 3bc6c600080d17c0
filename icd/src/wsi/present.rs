//! `vkQueuePresentKHR`. The queue's thread shows a frame when it gets there, so the application need not wait.

use ash::vk;
use smalti_core::queue::Submission;
use smalti_core::{Error, Result};

use crate::abi::{Handle, slice, slice_mut};
use crate::device::DeviceQueue;

pub unsafe fn present(queue: &mut DeviceQueue, info: &vk::PresentInfoKHR) -> Result<vk::Result> {
    // SAFETY: the arrays and handles are valid.
    let (handles, indices, results, semaphores) = unsafe {
        let semaphores = slice(info.p_wait_semaphores, info.wait_semaphore_count).iter().map(|handle| handle.get());
        let count = info.swapchain_count;
        let semaphores = semaphores.collect::<Result<Vec<_>>>()?;
        (
            slice(info.p_swapchains, count),
            slice(info.p_image_indices, count),
            slice_mut(info.p_results, count),
            semaphores,
        )
    };
    if indices.len() != handles.len() {
        return Err(Error::invalid("pImageIndices is null"));
    }
    let waits: Vec<_> = semaphores.iter().map(|semaphore| semaphore.0.consume().submit_wait(0)).collect();
    let mut worst = vk::Result::SUCCESS;
    for (position, (handle, &index)) in handles.iter().zip(indices).enumerate() {
        // SAFETY: the handle is valid, and the application synchronises access.
        let swapchain = unsafe { handle.get_mut() }?;
        swapchain.release(index)?;
        // Before the frame, since the server answers only once it has drawn that.
        let fit = swapchain.status();
        let (output, ticket) = (swapchain.output.clone(), swapchain.output.enqueue(index, waits.clone()));
        let submission = Submission {
            waits: waits.clone(),
            presentation: Some(Box::new(move || output.show(ticket))),
            ..Submission::default()
        };
        // SAFETY: there are no commands, and the presentation holds the output, which owns the frame's memory.
        unsafe { queue.0.submit(submission, || swapchain.output.frame(index).shown()) }
            .inspect_err(|_| swapchain.output.cancel(ticket, index))?;
        if swapchain.is_synchronous {
            swapchain.output.wait(None, || swapchain.output.is_shown(index))?;
        }
        let status = swapchain.output.failure().unwrap_or(fit);
        if let Some(result) = results.get_mut(position) {
            *result = status;
        }
        if worst == vk::Result::SUCCESS || (worst.as_raw() > 0 && status.as_raw() < 0) {
            worst = status;
        }
    }
    Ok(worst)
}
