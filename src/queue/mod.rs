//! A queue runs its submissions in order on a thread of its own, which starts with the first of them.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::JoinHandle;

use ash::vk;
use crossbeam::queue::SegQueue;
use smallvec::SmallVec;
use smalti_compiler::spirv::STACK_BYTES;

use crate::command::{Batch, CommandList};
use crate::error::report;
use crate::memory::Alive;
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
    /// For the [`Supervisor`].
    pub remark: Option<Box<dyn Any + Send>>,
}

/// Stands between a queue and its work, on the queue's thread.
pub trait Supervisor: Send + Sync {
    /// Must execute the batch.
    fn execute(&self, batch: Batch, remark: Option<&(dyn Any + Send)>) -> Result<()>;
    /// Must call `show`.
    fn present(&self, show: Box<dyn FnOnce() + Send>, remark: Option<&(dyn Any + Send)>, alive: Alive);
}

struct Shared {
    runtime: Arc<Runtime>,
    device: Arc<Monitor>,
    supervisor: Box<dyn Supervisor>,
    /// Apart from the device's monitor, so that an idle queue is not woken by the work of others.
    arrivals: Monitor,
    pending: SegQueue<Submission>,
    /// Submissions that are pending or running.
    unfinished: AtomicUsize,
}

pub struct Queue {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Queue {
    /// `device` is closed if a submission fails: the device is then lost.
    pub fn new(runtime: Arc<Runtime>, device: Arc<Monitor>, supervisor: Box<dyn Supervisor>) -> Self {
        let arrivals = Monitor::new(runtime.settings.threads);
        let shared = Shared { runtime, device, supervisor, arrivals, pending: SegQueue::new(), unfinished: 0.into() };
        Self { shared: Arc::new(shared), thread: None }
    }

    /// # Safety
    /// All memory and descriptor sets that the commands refer to must stay alive until they have run.
    pub unsafe fn submit(&mut self, submission: Submission) -> Result<()> {
        self.shared.device.admit_work()?;
        if self.thread.is_none() {
            let shared = self.shared.clone();
            let builder = std::thread::Builder::new().name("smalti-queue".into()).stack_size(STACK_BYTES);
            self.thread = Some(builder.spawn(move || shared.serve()).map_err(|error| {
                Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format!("cannot start the queue's thread: {error}"))
            })?);
        }
        if self.shared.unfinished.fetch_add(1, Ordering::Relaxed) == 0 {
            self.shared.device.count_queue(true);
        }
        self.shared.pending.push(submission);
        self.shared.arrivals.notify();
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
        while self.arrivals.wait(|| !self.pending.is_empty()).is_ok()
            && let Some(submission) = self.pending.pop()
        {
            let outcome = catch_unwind(AssertUnwindSafe(|| self.run(submission)));
            if let Err(error) = outcome.unwrap_or_else(|panic| Err(Error::from_panic(panic))) {
                if self.device.check().is_ok() {
                    report(format_args!("device lost: {error}"));
                }
                return self.device.close();
            }
        }
    }

    fn run(&self, submission: Submission) -> Result<()> {
        let Submission { waits, lists, stripes, presentation, signals, fence, remark } = submission;
        // SAFETY: `submit` has been promised what the commands refer to, until the signals below.
        let alive = unsafe { Alive::promised() };
        self.device.hold_queue(move || waits.iter().all(SemaphorePoint::is_reached))?;
        if !(lists.is_empty() && stripes.is_empty()) {
            let batch =
                Batch { runtime: &self.runtime, monitor: &self.device, lists: &lists, stripes: &stripes, alive };
            self.supervisor.execute(batch, remark.as_deref())?;
        }
        // Let go first, so that a command buffer that is reset right after the signal finds its memory free.
        drop(lists);
        if let Some(show) = presentation {
            self.supervisor.present(show, remark.as_deref(), alive);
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
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::debug::{Debugger, Watchdog, WatchedQueue};
    use crate::runtime::Spread;
    use crate::settings::Settings;

    #[test]
    fn a_worker_s_panic_loses_the_device_and_wakes_every_waiter() {
        let settings = Settings { threads: 2, ..Settings::from_environment().unwrap() };
        let debugger = Arc::new(Debugger::new(Default::default(), Default::default(), None).unwrap());
        let watchdog = Arc::new(Watchdog::new(debugger.clone()));
        let (runtime, device) = (Arc::new(Runtime::new(settings, debugger, false)), Arc::new(Monitor::new(2)));
        let mut queue = WatchedQueue::new(runtime.clone(), device.clone(), &watchdog);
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
            unsafe { queue.submit(Submission { presentation: Some(Box::new(fail)), ..Default::default() }, || None) }
                .unwrap();
            for outcome in [queue.wait_idle(), waiter.join().unwrap()] {
                assert_eq!(outcome.unwrap_err().code, vk::Result::ERROR_DEVICE_LOST);
            }
        });
    }
}
