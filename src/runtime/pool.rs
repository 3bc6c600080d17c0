//! Threads that help whoever has a job. A job never waits for a helper that is busy with another.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{JoinHandle, Thread};
use std::time::Instant;

use rayon::{ThreadPool, ThreadPoolBuilder};
use smalti_compiler::spirv::STACK_BYTES;
use smalti_os::fork_generation;

use crate::error::report;
use crate::sync::SPIN;

/// Does tasks until none is left, or until its argument says that another job wants a turn. Returns whether it
/// stopped early.
type Help<'a> = dyn Fn(&dyn Fn() -> bool) -> bool + Sync + 'a;

pub struct Pool {
    threads: Option<ThreadPool>,
    handles: Vec<JoinHandle<()>>,
    /// How many have helpers at present.
    jobs: Arc<AtomicUsize>,
    generation: u32,
}

/// Lets helpers into a job until it is closed.
struct Gate {
    /// The number of helpers inside, and [`Gate::CLOSED`].
    state: AtomicUsize,
    /// It is borrowed from the owner, who does not return while the gate is open or a helper is inside.
    help: *const Help<'static>,
    owner: Thread,
    jobs: Arc<AtomicUsize>,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

// SAFETY: what `help` points to is `Sync`, and the other fields are both.
unsafe impl Send for Gate {}
// SAFETY: as above.
unsafe impl Sync for Gate {}

impl Gate {
    const CLOSED: usize = 1 << (usize::BITS - 1);

    fn enter(self: Arc<Self>) {
        let admit = |state| (state & Self::CLOSED == 0).then_some(state + 1);
        if self.state.fetch_update(Ordering::Acquire, Ordering::Relaxed, admit).is_err() {
            return;
        }
        // SAFETY: this helper is inside, so the owner still lends the closure.
        let help = unsafe { &*self.help };
        let has_yielded = catch_unwind(AssertUnwindSafe(|| help(&|| self.jobs.load(Ordering::Relaxed) > 1)));
        let has_yielded = has_yielded.unwrap_or_else(|panic| {
            *self.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
            false
        });
        if self.state.fetch_sub(1, Ordering::Release) == Self::CLOSED + 1 {
            self.owner.unpark();
        } else if has_yielded {
            // A thread's own queue goes before the jobs that other queues have brought, so one of those gets a turn first.
            rayon::yield_now();
            rayon::spawn(|| self.enter());
        }
    }

    fn close(&self) {
        self.state.fetch_or(Self::CLOSED, Ordering::Relaxed);
        let start = Instant::now();
        while self.state.load(Ordering::Acquire) != Self::CLOSED {
            if start.elapsed() < SPIN { std::hint::spin_loop() } else { std::thread::park() }
        }
    }
}

impl Pool {
    pub fn new(count: usize) -> Option<Self> {
        smalti_os::watch_for_forks();
        let mut handles = Vec::new();
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|thread| {
            let name = format!("smalti-{}", thread.index() + 1);
            handles.push(std::thread::Builder::new().name(name).stack_size(STACK_BYTES).spawn(|| thread.run())?);
            Ok(())
        });
        let threads = builder.build().inspect_err(|error| report(format_args!("no worker threads: {error}"))).ok();
        Some(Self { threads, handles, jobs: Arc::default(), generation: fork_generation() })
            .filter(|pool| pool.threads.is_some())
    }

    pub fn is_left_behind(&self) -> bool {
        self.generation != fork_generation()
    }

    /// Runs `own` here, while up to `count` threads run `help`.
    pub fn with_helpers<R>(&self, count: usize, help: &Help, own: impl FnOnce() -> R) -> R {
        // SAFETY: only the lifetime changes, and `close` below ends every use.
        let help = unsafe { std::mem::transmute::<*const Help, *const Help<'static>>(help) };
        let (owner, jobs) = (std::thread::current(), self.jobs.clone());
        let gate = Arc::new(Gate { state: 0.into(), help, owner, jobs, panic: Mutex::default() });
        self.jobs.fetch_add(1, Ordering::Relaxed);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            if let Some(threads) = &self.threads {
                std::iter::repeat_n(gate.clone(), count).for_each(|gate| threads.spawn(|| gate.enter()));
            }
            own()
        }));
        self.jobs.fetch_sub(1, Ordering::Relaxed);
        gate.close();
        let of_helper = gate.panic.lock().unwrap_or_else(PoisonError::into_inner).take();
        of_helper.map_or(outcome, Err).unwrap_or_else(|panic| resume_unwind(panic))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        // The library may be unloaded next, so no thread may still be on its way out.
        self.threads = None;
        self.handles.drain(..).for_each(|handle| _ = handle.join());
    }
}
