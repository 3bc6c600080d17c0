//! A queue runs its submissions in order on a thread of its own, which starts with the first of them.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

use ash::vk;
use crossbeam::queue::SegQueue;
use smallvec::SmallVec;
use smalti_compiler::spirv::STACK_BYTES;

use crate::command::{self, CommandList};
use crate::debug::{Labels, Observer, SubmitRemark};
use crate::error::report;
use crate::runtime::{FloatMode, Runtime};
use crate::sync::{Flag, Monitor, SemaphorePoint};
use crate::{Error, Result};

#[derive(Default)]
pub struct Submission {
    pub waits: Vec<SemaphorePoint>,
    pub lists: SmallVec<[Arc<CommandList>; 4]>,
    /// Shows a frame, after the commands.
    pub presentation: Option<Box<dyn FnOnce() + Send>>,
    /// One for each stripe of each striped pass, in order.
    pub stripes: Vec<SemaphorePoint>,
    pub signals: Vec<SemaphorePoint>,
    pub fence: Option<Arc<Flag>>,
    pub remark: Option<Box<SubmitRemark>>,
}

struct Shared {
    runtime: Arc<Runtime>,
    device: Arc<Monitor>,
    /// Apart from the device's monitor, so that an idle queue is not woken by the work of others.
    arrivals: Monitor,
    pending: SegQueue<Submission>,
    /// Submissions that are pending or running.
    unfinished: AtomicUsize,
}

pub struct Queue {
    shared: Arc<Shared>,
    /// The open debug labels.
    pub labels: Labels,
    thread: Option<JoinHandle<()>>,
}

impl Queue {
    /// `device` is closed if a submission fails: the device is then lost.
    pub fn new(runtime: Arc<Runtime>, device: Arc<Monitor>) -> Self {
        let arrivals = Monitor::new(runtime.settings.threads);
        let shared = Shared { runtime, device, arrivals, pending: SegQueue::new(), unfinished: 0.into() };
        Self { shared: Arc::new(shared), labels: Labels::default(), thread: None }
    }

    /// # Safety
    /// All memory and descriptor sets that the commands refer to must stay alive until they have run.
    pub unsafe fn submit(&mut self, mut submission: Submission) -> Result<()> {
        self.shared.device.admit_work()?;
        if self.thread.is_none() {
            let shared = self.shared.clone();
            let builder = std::thread::Builder::new().name("smalti-queue".into()).stack_size(STACK_BYTES);
            self.thread = Some(builder.spawn(move || shared.serve()).map_err(|error| {
                Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format!("cannot start the queue's thread: {error}"))
            })?);
        }
        if !self.labels.is_empty() {
            submission.remark.get_or_insert_default().labels = self.labels.clone();
        }
        if self.shared.unfinished.fetch_add(1, Ordering::Relaxed) == 0 {
            self.shared.device.count_queue(true);
        }
        self.shared.pending.push(submission);
        self.shared.arrivals.notify();
        // After the queue has its work, so that the first submission does not wait for this.
        self.shared.runtime.watchdog.start();
        Ok(())
    }

    pub fn runtime(&self) -> &Runtime {
        &self.shared.runtime
    }

    pub fn wait_idle(&self) -> Result<()> {
        self.shared.device.wait(|| self.shared.unfinished.load(Ordering::Acquire) == 0)
    }
}

/// Joins the thread. Close the device's monitor first, or a submission that waits for a semaphore holds this up.
impl Drop for Queue {
    fn drop(&mut self) {
        self.shared.arrivals.close();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Shared {
    fn serve(&self) {
        // A new thread inherits the floating-point mode of the application's.
        let _mode = FloatMode::enter();
        let mut labels = Labels::default();
        while self.arrivals.wait(|| !self.pending.is_empty()).is_ok()
            && let Some(submission) = self.pending.pop()
        {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.run(submission, &mut labels)));
            if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic))) {
                if self.device.check().is_ok() {
                    report(format_args!("device lost: {error}"));
                }
                return self.device.close();
            }
        }
    }

    /// `labels` are those that command buffers have left open.
    fn run(&self, submission: Submission, labels: &mut Labels) -> Result<()> {
        let Submission { waits, lists, stripes, presentation, signals, fence, remark } = submission;
        let remark = remark.map(|remark| *remark).unwrap_or_default();
        self.device.hold_queue(move || waits.iter().all(SemaphorePoint::is_reached))?;
        if !(lists.is_empty() && stripes.is_empty()) {
            self.execute(&lists, &stripes, &remark, labels)?;
        }
        // Let go first, so that a command buffer that is reset right after the signal finds its memory free.
        drop(lists);
        if let Some(present) = presentation {
            let debugger = &self.runtime.debugger;
            // SAFETY: the presentation keeps its image alive.
            let _span = debugger.settings.is_on().then(|| unsafe { debugger.present(&remark) });
            present();
        }
        signals.iter().for_each(|point| point.signal(&self.device));
        if let Some(fence) = fence {
            fence.set(&self.device);
        }
        if self.unfinished.fetch_sub(1, Ordering::Release) == 1 {
            self.device.count_queue(false);
        }
        self.device.notify();
        Ok(())
    }

    fn execute(
        &self,
        lists: &[Arc<CommandList>],
        stripes: &[SemaphorePoint],
        remark: &SubmitRemark,
        labels: &mut Labels,
    ) -> Result<()> {
        let (runtime, debugger) = (&*self.runtime, &self.runtime.debugger);
        let (submit, is_observed) = (debugger.next_submit(), debugger.settings.is_on());
        let watch = runtime.watchdog.watch(submit, lists, &self.device);
        // SAFETY: `submit` vouches for what the commands refer to.
        let outcome = unsafe {
            let observer = is_observed.then(|| Box::new(Observer::new(runtime, submit, &remark.labels, labels)));
            command::execute(runtime, &self.device, lists, stripes, observer).and_then(|()| debugger.check_stop())
        };
        drop(watch);
        if is_observed {
            debugger.publish();
        }
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::debug::Debugger;
    use crate::runtime::Spread;
    use crate::settings::Settings;

    #[test]
    fn a_worker_s_panic_loses_the_device_and_wakes_every_waiter() {
        let settings = Settings { threads: 2, ..Settings::from_environment().unwrap() };
        let debugger = Debugger::new(Default::default(), Default::default(), None).unwrap();
        let (runtime, device) = (Arc::new(Runtime::new(settings, debugger, false)), Arc::new(Monitor::new(2)));
        let mut queue = Queue::new(runtime.clone(), device.clone());
        let fail = move || {
            let both = std::sync::Barrier::new(2);
            _ = runtime.workers.for_each(2, Spread::Parallel, |_, _| {
                both.wait();
                assert_eq!(std::thread::current().name(), Some("smalti-queue"), "a fault on purpose");
                Ok(())
            });
        };
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| device.wait(|| false));
            // SAFETY: there are no commands.
            unsafe { queue.submit(Submission { presentation: Some(Box::new(fail)), ..Default::default() }) }.unwrap();
            for outcome in [queue.wait_idle(), waiter.join().unwrap()] {
                assert_eq!(outcome.unwrap_err().code, vk::Result::ERROR_DEVICE_LOST);
            }
        });
    }
}
