//! The device's threads, and the memory that each keeps between jobs.

use std::any::Any;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::JoinHandle;

use crossbeam::queue::SegQueue;
use rayon::{ThreadPool, ThreadPoolBuilder};
use smalti_compiler::Frame;
use smalti_compiler::spirv::STACK_BYTES;

use super::FloatMode;
use crate::Result;
use crate::debug::Debugger;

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
    pool: OnceLock<Option<ThreadPool>>,
    handles: Mutex<Vec<JoinHandle<()>>>,
    idle: SegQueue<Worker>,
    debugger: Arc<Debugger>,
}

impl Workers {
    pub fn new(threads: usize, debugger: Arc<Debugger>) -> Self {
        Self { threads, pool: OnceLock::new(), handles: Mutex::default(), idle: SegQueue::new(), debugger }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// Runs `job` on this thread.
    pub fn inline<R>(&self, job: impl FnOnce(&mut Worker) -> R) -> R {
        let _mode = FloatMode::enter();
        let new = || Worker { frame: Frame::with_sign(self.debugger.add_sign()), scratch: Vec::new() };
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
        let next = AtomicUsize::new(0);
        let failure = OnceLock::new();
        let take_part = || {
            self.inline(|worker| {
                while let index = next.fetch_add(1, Ordering::Relaxed)
                    && index < count
                {
                    if let Err(error) = self.debugger.check_stop().and_then(|()| task(index, worker)) {
                        next.store(count, Ordering::Relaxed);
                        failure.get_or_init(|| error);
                    }
                }
            });
        };
        let helpers = if spread == Spread::Parallel { self.threads.min(count).saturating_sub(1) } else { 0 };
        match (helpers > 0).then(|| self.pool()).flatten() {
            Some(pool) => pool.in_place_scope(|scope| {
                for _ in 0..helpers {
                    scope.spawn(|_| {
                        let _span = self.debugger.span("work");
                        take_part();
                    });
                }
                take_part();
            }),
            None => take_part(),
        }
        failure.into_inner().map_or(Ok(()), Err)
    }

    /// Starts the threads on first use. If the system refuses them, work runs on the calling thread.
    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let mut handles = self.handles.lock().unwrap_or_else(PoisonError::into_inner);
            let builder = ThreadPoolBuilder::new().num_threads(self.threads - 1).spawn_handler(|thread| {
                let name = format!("smalti-{}", thread.index() + 1);
                handles.push(std::thread::Builder::new().name(name).stack_size(STACK_BYTES).spawn(|| thread.run())?);
                Ok(())
            });
            builder.build().inspect_err(|error| crate::error::report(format!("no worker threads: {error}"))).ok()
        };
        self.pool.get_or_init(start).as_ref()
    }
}

impl Drop for Workers {
    fn drop(&mut self) {
        // The library may be unloaded next, so no thread may still be on its way out.
        self.pool.take();
        for handle in self.handles.get_mut().unwrap_or_else(PoisonError::into_inner).drain(..) {
            let _ = handle.join();
        }
    }
}
