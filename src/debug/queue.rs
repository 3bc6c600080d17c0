//! A queue whose submits are numbered, watched for hangs and, if any tool is on, observed.

use std::any::Any;
use std::ops::Deref;
use std::sync::{Arc, Mutex};

use super::observer::Observer;
use super::remark::{Labels, SubmitRemark};
use super::watchdog::Watchdog;
use super::{Debugger, ledger, lock};
use crate::Result;
use crate::command::Batch;
use crate::image::Surface;
use crate::memory::Alive;
use crate::queue::{Queue, Submission, Supervisor};
use crate::runtime::Runtime;
use crate::sync::Monitor;

pub struct WatchedQueue {
    queue: Queue,
    watchdog: Arc<Watchdog>,
    /// The open debug labels.
    pub labels: Labels,
}

struct Supervision {
    debugger: Arc<Debugger>,
    watchdog: Arc<Watchdog>,
    device: Arc<Monitor>,
    /// Those that command buffers have left open.
    labels: Mutex<Labels>,
}

impl WatchedQueue {
    /// The runtime's hooks must be the watchdog's debugger.
    pub fn new(runtime: Arc<Runtime>, device: Arc<Monitor>, watchdog: &Arc<Watchdog>) -> Self {
        let (debugger, labels) = (watchdog.debugger().clone(), Mutex::default());
        assert!(Arc::ptr_eq(&runtime.progress, &debugger.progress));
        let supervision = Supervision { debugger, watchdog: watchdog.clone(), device: device.clone(), labels };
        Self {
            queue: Queue::new(runtime, device, Box::new(supervision)),
            watchdog: watchdog.clone(),
            labels: Labels::default(),
        }
    }

    /// `presented` gives the texels that the submission's presentation shows.
    ///
    /// # Safety
    /// As for [`Queue::submit`], and the presentation must keep those texels alive.
    pub unsafe fn submit(
        &mut self,
        mut submission: Submission,
        presented: impl FnOnce() -> Option<Surface>,
    ) -> Result<()> {
        if ledger::is_open() {
            submission.remark = Some(Box::new(SubmitRemark { labels: self.labels.clone(), presented: presented() }));
        }
        // SAFETY: it has the same condition.
        unsafe { self.queue.submit(submission) }?;
        // After the queue has its work, so that the first submission does not wait for this.
        self.watchdog.start();
        Ok(())
    }
}

impl Deref for WatchedQueue {
    type Target = Queue;

    fn deref(&self) -> &Queue {
        &self.queue
    }
}

impl Supervisor for Supervision {
    fn execute(&self, batch: Batch, remark: Option<&(dyn Any + Send)>) -> Result<()> {
        let (debugger, submit) = (&*self.debugger, self.debugger.next_submit());
        let watch = self.watchdog.watch(submit, batch.lists, &self.device);
        if !debugger.settings.is_on() {
            return batch.execute(None);
        }
        let queue_labels =
            remark.and_then(|remark| remark.downcast_ref::<SubmitRemark>()).map_or(&[][..], |remark| &remark.labels);
        let outcome =
            batch.execute(Some(&mut Observer::new(debugger, &batch, submit, queue_labels, &mut lock(&self.labels))));
        drop(watch);
        debugger.publish();
        outcome
    }

    fn present(&self, show: Box<dyn FnOnce() + Send>, remark: Option<&(dyn Any + Send)>, alive: Alive) {
        let remark = remark.and_then(|remark| remark.downcast_ref()).filter(|_| self.debugger.settings.is_on());
        let _span = remark.map(|remark| self.debugger.present(remark, alive));
        show();
    }
}
