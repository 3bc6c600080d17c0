//! Checks, the hang report, captures, traces and printing from shaders. `docs/debugging.md` says what they do.
//!
//! While none is asked for, routines hold no code of theirs and no [`Observer`] follows the commands. Otherwise each
//! draw and dispatch gets a [`Note`], which says where it is in the program, and routines call back into this module
//! through a [`Probe`] when they meet something of interest.

mod area;
mod bounds;
mod capture;
mod discards;
mod findings;
mod inspector;
mod json;
pub mod ledger;
mod note;
mod observer;
mod pattern;
mod printf;
mod probe;
mod remark;
mod shader;
pub mod tally;
mod trace;
mod undefined;
mod watchdog;

use std::collections::{HashSet, VecDeque};
use std::fmt::Display;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::ThreadId;

use ash::vk;
pub(crate) use capture::{Meter, history};
pub(crate) use findings::{Check, Fault};
pub use findings::{Listener, Message, open_findings};
pub(crate) use inspector::{ShaderInspector, non_finite};
pub use ledger::Object;
use note::Invocation;
pub use note::Note;
pub(crate) use observer::Observer;
pub(crate) use pattern::{fill_fresh, undefined_texel};
pub(crate) use probe::{Probe, Spot, Witness};
pub use remark::{AttachmentRemark, LabelPath, Labels, PassRemark, Remark, SubmitRemark};
pub(crate) use shader::AboutShader;
pub(crate) use undefined::Use;
pub(crate) use watchdog::Watchdog;

use crate::memory::Allocation;
use crate::settings::{Checks, DebugSettings};
use crate::{Error, Result};

/// Freed memory stays mapped until this much has been freed after it, so that a stale address finds nothing new.
const QUARANTINE_BYTES: usize = 256 << 20;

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
    trace: Option<trace::Trace>,
    quarantine: Mutex<VecDeque<Allocation>>,
    /// For each worker, the id of the shader that it entered last, or 0 between jobs.
    signs: Mutex<Vec<Arc<AtomicU64>>>,
    submits: AtomicU64,
    frames: AtomicU64,
    /// Not zero once a submit has run out of time. Loops in shaders poll it.
    stop: AtomicU32,
    stop_reason: OnceLock<String>,
    /// Those that have reported the loop that they were in.
    stopped_threads: Mutex<HashSet<ThreadId>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A name that the program chose, on one line and with nothing in it that a terminal would obey.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", printable(name))
}

fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { safe.extend(character.escape_default()) } else { safe.push(character) }
    }
    safe
}

/// `1 byte`, `2 bytes`.
pub(crate) fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Debugger {
    pub fn new(settings: DebugSettings, allows_null_descriptors: bool, listener: Option<Listener>) -> Result<Self> {
        if settings.is_on() {
            ledger::open(settings.checks.bounds);
        }
        Ok(Self {
            report: settings.capture.as_ref().map(capture::Report::new).transpose()?.map(Mutex::new),
            trace: settings.trace.as_deref().map(trace::Trace::new).transpose()?,
            findings: Mutex::new(findings::Findings::new(&settings)?),
            settings,
            allows_null_descriptors,
            listener,
            sites: probe::Sites::default(),
            discards: Mutex::default(),
            quarantine: Mutex::default(),
            signs: Mutex::default(),
            submits: AtomicU64::new(0),
            frames: AtomicU64::new(0),
            stop: AtomicU32::new(0),
            stop_reason: OnceLock::new(),
            stopped_threads: Mutex::default(),
        })
    }

    pub fn checks(&self) -> Checks {
        self.settings.checks
    }

    /// Where a new worker says what it runs.
    pub(crate) fn add_sign(&self) -> Arc<AtomicU64> {
        let sign = Arc::<AtomicU64>::default();
        lock(&self.signs).push(sign.clone());
        sign
    }

    /// The number of a submit that is about to run.
    pub(crate) fn next_submit(&self) -> u64 {
        self.submits.fetch_add(1, Ordering::Relaxed)
    }

    #[inline]
    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed) != 0
    }

    /// Fails once a submit has run out of time.
    #[inline]
    pub(crate) fn check_stop(&self) -> Result<()> {
        if self.is_stopped() { Err(self.stop_error()) } else { Ok(()) }
    }

    #[cold]
    fn stop_error(&self) -> Error {
        Error::new(vk::Result::ERROR_DEVICE_LOST, self.stop_reason.wait().as_str())
    }

    /// Times what happens until the result is dropped, if there is a trace.
    #[inline]
    pub(crate) fn span(&self, name: impl Display) -> Option<trace::Span<'_>> {
        self.trace.as_ref().map(|trace| trace.span(&name))
    }

    /// Gives new device memory the contents that Vulkan leaves undefined.
    pub fn prepare(&self, allocation: &Allocation) {
        if self.checks().undefined {
            let span = allocation.span();
            // SAFETY: the allocation is new, so nothing else uses it.
            fill_fresh(unsafe { std::slice::from_raw_parts_mut(span.as_ptr(), span.size) });
        }
    }

    /// Takes device memory that the program has freed.
    pub fn retire(&self, allocation: Allocation) {
        if self.checks().bounds {
            let mut quarantine = lock(&self.quarantine);
            quarantine.push_front(allocation);
            let mut newer = 0;
            let kept = quarantine.iter().take(1024).take_while(|one| {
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
