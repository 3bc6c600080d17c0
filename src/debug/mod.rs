//! Checks, the hang report, captures, traces and printing from shaders. `docs/debugging.md` says what they do.
//!
//! No stage knows of them: they come in through [`hooks`](crate::hooks). While none is asked for, routines hold no code
//! of theirs and nothing follows the commands. Otherwise each draw and dispatch gets a note, which says where it is in
//! the program, and routines call back into this module through a probe when they meet something of interest.

mod area;
mod bounds;
mod capture;
mod discards;
mod findings;
mod fragments;
mod hooks;
mod inspector;
mod json;
pub mod ledger;
mod note;
mod observer;
mod pattern;
mod printf;
mod probe;
mod queue;
mod remark;
pub mod tally;
mod trace;
mod undefined;
mod watchdog;

use std::collections::{HashMap, HashSet, VecDeque};
use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::ThreadId;

use findings::{Check, Fault};
pub use findings::{Listener, Message, open_findings};
pub use ledger::Object;
use note::{Invocation, Note};
use probe::{Probe, Spot};
pub use queue::WatchedQueue;
pub use remark::{AttachmentRemark, LabelPath, Labels, PassRemark, Remark, Remarks};
use smalti_compiler::spirv::Slot;
pub use watchdog::Watchdog;

use crate::Result;
use crate::hooks::Progress;
use crate::memory::{Allocation, Commit};
use crate::pipeline::ShaderStage;
use crate::settings::{Checks, DebugSettings};

/// Freed memory stays mapped until this much has been freed after it, so that a stale address finds nothing new.
const QUARANTINE_BYTES: usize = 256 << 20;
const QUARANTINED_ALLOCATIONS: usize = 1024;

/// What a device keeps for debugging.
pub struct Debugger {
    pub settings: DebugSettings,
    /// The `nullDescriptor` feature is enabled.
    pub(crate) allows_null_descriptors: bool,
    listener: Option<Listener>,
    findings: Mutex<findings::Findings>,
    sites: probe::Sites,
    discards: Mutex<discards::Discards>,
    report: Option<Mutex<capture::Report>>,
    trace: Option<Arc<trace::Trace>>,
    /// By fragment shader, where each output is stored to, in the order of the code.
    output_stores: Mutex<HashMap<u64, Vec<(Slot, u32)>>>,
    quarantine: Mutex<VecDeque<Allocation>>,
    progress: Arc<Progress>,
    submits: AtomicU64,
    frames: AtomicU64,
    /// Those that have reported the loop that they were in.
    stopped_threads: Mutex<HashSet<ThreadId>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Debugger {
    pub fn new(settings: DebugSettings, allows_null_descriptors: bool, listener: Option<Listener>) -> Result<Self> {
        if settings.is_on() {
            ledger::open(settings.checks.bounds);
        }
        Ok(Self {
            report: settings.capture.as_ref().map(capture::Report::new).transpose()?.map(Mutex::new),
            trace: settings.trace.as_deref().map(trace::Trace::new).transpose()?.map(Arc::new),
            output_stores: Mutex::default(),
            findings: Mutex::new(findings::Findings::new(&settings)?),
            settings,
            allows_null_descriptors,
            listener,
            sites: probe::Sites::default(),
            discards: Mutex::default(),
            quarantine: Mutex::default(),
            progress: Arc::default(),
            submits: AtomicU64::new(0),
            frames: AtomicU64::new(0),
            stopped_threads: Mutex::default(),
        })
    }

    pub fn checks(&self) -> Checks {
        self.settings.checks
    }

    fn last_store(&self, shader: &ShaderStage, slot: Slot) -> Option<u32> {
        inspector::last_store(lock(&self.output_stores).get(&shader.id())?, slot)
    }

    /// The number of a submit that is about to run.
    pub(crate) fn next_submit(&self) -> u64 {
        self.submits.fetch_add(1, Ordering::Relaxed)
    }

    /// Times what happens until the result is dropped, if there is a trace.
    #[inline]
    pub(crate) fn span(&self, name: impl Display) -> Option<trace::Span<'_>> {
        self.trace.as_ref().map(|trace| trace.span(&name))
    }

    /// Device memory, with the contents that Vulkan leaves undefined.
    pub fn allocate(&self, size: u64, commit: Commit) -> Result<Allocation> {
        let allocation = Allocation::new(size, commit)?;
        // Lazily allocated memory is for attachments, which get their pattern when they are first used.
        if self.checks().undefined && commit == Commit::Dense {
            let span = allocation.span();
            // SAFETY: the allocation was just made, so nothing else knows its address.
            pattern::fill_fresh(unsafe { std::slice::from_raw_parts_mut(span.as_ptr(), span.size) });
        }
        Ok(allocation)
    }

    /// Takes device memory that the program has freed.
    pub fn retire(&self, allocation: Allocation) {
        if self.checks().bounds {
            let mut quarantine = lock(&self.quarantine);
            quarantine.push_front(allocation);
            let mut newer = 0;
            let kept = quarantine.iter().take(QUARANTINED_ALLOCATIONS).take_while(|one| {
                let is_kept = newer < QUARANTINE_BYTES;
                newer += one.span().size;
                is_kept
            });
            let kept = kept.count();
            quarantine.truncate(kept);
        }
    }

    /// Tells the user all that has come up so far.
    pub(crate) fn publish(&self) {
        self.publish_findings();
        if let Some(trace) = &self.trace {
            trace.flush();
        }
    }
}

impl Drop for Debugger {
    fn drop(&mut self) {
        if self.settings.is_on() {
            self.publish();
            self.publish_totals();
        }
    }
}
