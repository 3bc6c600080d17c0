//! The device's threads, and the memory that each keeps between jobs.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use crossbeam::queue::SegQueue;
use smalti_compiler::Frame;

use super::FloatMode;
use super::pool::Pool;
use crate::Result;
use crate::hooks::Progress;
use crate::timeline::Timeline;

/// Whether a job is worth waking other threads for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    Inline,
    Parallel,
}

impl Spread {
    pub fn parallel_if(worthwhile: bool) -> Self {
        if worthwhile { Self::Parallel } else { Self::Inline }
    }
}

/// Memory that one thread has to itself during a job.
pub struct Worker {
    pub frame: Frame,
    scratch: Vec<Box<dyn Any + Send>>,
}

impl Worker {
    /// This worker's `T`, as the last job left it.
    pub fn scratch<T: Default + Send + 'static>(&mut self) -> (&mut T, &mut Frame) {
        let index = self.scratch.iter().position(|item| item.is::<T>()).unwrap_or_else(|| {
            self.scratch.push(Box::<T>::default());
            self.scratch.len() - 1
        });
        (self.scratch[index].downcast_mut().expect("found by its type"), &mut self.frame)
    }
}

/// The calling thread always takes part in a job, so the pool has one thread fewer than the setting says.
pub struct Workers {
    threads: usize,
    /// It starts on first use. If the system refuses its threads, work runs on the calling thread.
    pool: OnceLock<Option<Pool>>,
    idle: SegQueue<Worker>,
    progress: Arc<Progress>,
    timeline: Timeline,
}

impl Workers {
    pub fn new(threads: usize, progress: Arc<Progress>, timeline: Timeline) -> Self {
        Self { threads, pool: OnceLock::new(), idle: SegQueue::new(), progress, timeline }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Whether this process is a fork of the one that has the threads.
    pub fn are_left_behind(&self) -> bool {
        self.pool.get().and_then(Option::as_ref).is_some_and(Pool::is_left_behind)
    }

    /// Runs `job` on this thread.
    pub fn inline<R>(&self, job: impl FnOnce(&mut Worker) -> R) -> R {
        let _mode = FloatMode::enter();
        let new = || Worker { frame: Frame::with_sign(self.progress.add_sign()), scratch: Vec::new() };
        let mut worker = self.idle.pop().unwrap_or_else(new);
        let result = job(&mut worker);
        worker.frame.announce(0);
        self.idle.push(worker);
        result
    }

    /// Runs `task` for each index below `count`, starting them in order, and stops at the first error.
    pub fn for_each(
        &self,
        count: usize,
        spread: Spread,
        task: impl Fn(usize, &mut Worker) -> Result<()> + Sync,
    ) -> Result<()> {
        self.share(count, spread, &task)
    }

    fn share(
        &self,
        count: usize,
        spread: Spread,
        task: &(dyn Fn(usize, &mut Worker) -> Result<()> + Sync),
    ) -> Result<()> {
        let (next, failure) = (AtomicUsize::new(0), OnceLock::new());
        let take_part = |must_yield: &dyn Fn() -> bool| {
            self.inline(|worker| {
                while let index = next.fetch_add(1, Ordering::Relaxed)
                    && index < count
                {
                    if let Err(error) = self.progress.check().and_then(|()| task(index, worker)) {
                        next.store(count, Ordering::Relaxed);
                        failure.get_or_init(|| error);
                    }
                    if must_yield() {
                        return true;
                    }
                }
                false
            })
        };
        let helpers = if spread == Spread::Parallel { self.threads.min(count).saturating_sub(1) } else { 0 };
        let pool = (helpers > 0).then(|| self.pool.get_or_init(|| Pool::new(self.threads - 1)).as_ref()).flatten();
        match pool.filter(|pool| !pool.is_left_behind()) {
            Some(pool) => {
                let help = |must_yield: &dyn Fn() -> bool| {
                    let _span = self.timeline.span("work");
                    take_part(must_yield)
                };
                pool.with_helpers(helpers, &help, || take_part(&|| false));
            }
            None => _ = take_part(&|| false),
        }
        failure.into_inner().map_or(Ok(()), Err)
    }
}
