//! `vkQueuePresentKHR`. The queue's thread shows a frame when it gets there, so the application need not wait.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::debug::{SubmitRemark, ledger};
use smalti_core::error::report;
use smalti_core::memory::{Allocation, Span};
use smalti_core::queue::Submission;
use smalti_core::{Error, Result};

use super::capture::Capture;
use super::frame::Frame;
use super::{Fit, Presenter};
use crate::abi::{Handle, slice, slice_mut};
use crate::queue::DeviceQueue;

/// The part of a swapchain that queues share.
pub struct Output {
    slots: Vec<Slot>,
    /// `None` once the swapchain is destroyed.
    targets: Mutex<Option<Targets>>,
    /// The `VkResult` of the latest frame.
    status: AtomicI32,
}

struct Slot {
    frame: Frame,
    memory: Allocation,
    is_queued: AtomicBool,
}

struct Targets {
    presenter: Box<dyn Presenter>,
    capture: Option<Capture>,
}

impl Output {
    pub(super) fn new(
        frames: Vec<(Frame, Allocation)>,
        presenter: Box<dyn Presenter>,
        capture: Option<Capture>,
    ) -> Self {
        Self {
            slots: frames.into_iter().map(|(frame, memory)| Slot { frame, memory, is_queued: false.into() }).collect(),
            targets: Mutex::new(Some(Targets { presenter, capture })),
            status: vk::Result::SUCCESS.as_raw().into(),
        }
    }

    pub fn memory(&self, index: u32) -> Option<Span> {
        self.slots.get(index as usize).map(|slot| slot.memory.span())
    }

    pub fn is_shown(&self, index: u32) -> bool {
        !self.slots[index as usize].is_queued.load(Ordering::Acquire)
    }

    pub fn status(&self) -> vk::Result {
        vk::Result::from_raw(self.status.load(Ordering::Relaxed))
    }

    /// Lets go of the window.
    pub fn close(&self) {
        *self.targets() = None;
    }

    fn targets(&self) -> MutexGuard<'_, Option<Targets>> {
        self.targets.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn show(&self, index: u32) {
        let slot = &self.slots[index as usize];
        if let Some(targets) = self.targets().as_mut().filter(|_| self.status().as_raw() >= 0) {
            self.status.store(targets.show(&slot.frame).as_raw(), Ordering::Relaxed);
        }
        slot.is_queued.store(false, Ordering::Release);
    }
}

impl Targets {
    fn show(&mut self, frame: &Frame) -> vk::Result {
        if let Some(Err(message)) = self.capture.as_ref().map(|capture| capture.write(frame)) {
            report(message);
            self.capture = None;
        }
        match self.presenter.show(frame) {
            Ok(Fit::Exact) => vk::Result::SUCCESS,
            Ok(Fit::Resized) => vk::Result::SUBOPTIMAL_KHR,
            Err(error) => {
                report(format_args!("vkQueuePresentKHR: {error}"));
                error.code
            }
        }
    }
}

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
    let mut worst = vk::Result::SUCCESS;
    for (position, (handle, &index)) in handles.iter().zip(indices).enumerate() {
        // SAFETY: the handle is valid, and the application synchronises access.
        let swapchain = unsafe { handle.get_mut() }?;
        swapchain.release(index)?;
        let output = swapchain.output.clone();
        let is_queued = &swapchain.output.slots[index as usize].is_queued;
        is_queued.store(true, Ordering::Relaxed);
        let submission = Submission {
            waits: semaphores.iter().map(|semaphore| semaphore.0.consume().submit_wait(0)).collect(),
            remark: ledger::is_open().then(|| {
                Box::new(SubmitRemark { presented: output.slots[index as usize].frame.shown(), ..Default::default() })
            }),
            presentation: Some(Box::new(move || output.show(index))),
            ..Submission::default()
        };
        // SAFETY: there are no commands.
        unsafe { queue.0.submit(submission) }.inspect_err(|_| is_queued.store(false, Ordering::Relaxed))?;
        if swapchain.is_synchronous {
            swapchain.monitor.wait(|| swapchain.output.is_shown(index))?;
        }
        let status = swapchain.output.status();
        if let Some(result) = results.get_mut(position) {
            *result = status;
        }
        if worst == vk::Result::SUCCESS || (worst.as_raw() > 0 && status.as_raw() < 0) {
            worst = status;
        }
    }
    Ok(worst)
}
