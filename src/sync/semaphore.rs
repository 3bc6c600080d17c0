//! Semaphores. A binary semaphore is a timeline whose values are given out as its signals are submitted.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Monitor, Words};

pub struct Semaphore {
    /// Its value, and for a binary one the number of signals that have been submitted.
    pub words: Words,
    pub is_timeline: bool,
}

/// A value that a submission waits for or signals.
#[derive(Clone)]
pub struct SemaphorePoint {
    semaphore: Arc<Semaphore>,
    value: u64,
}

impl Semaphore {
    fn submitted_signals(&self) -> Option<&AtomicU64> {
        (!self.is_timeline).then(|| &self.words.get()[1])
    }

    pub fn value(&self) -> u64 {
        self.words.get()[0].load(Ordering::Acquire)
    }

    pub fn signal(&self, value: u64, monitor: &Monitor) {
        self.words.get()[0].fetch_max(value, Ordering::AcqRel);
        monitor.notify();
    }

    /// A binary semaphore ignores `value`, and waits for the signal that was submitted last.
    pub fn submit_wait(self: &Arc<Self>, value: u64) -> SemaphorePoint {
        let value = self.submitted_signals().map_or(value, |count| count.load(Ordering::Relaxed));
        SemaphorePoint { semaphore: self.clone(), value }
    }

    /// A binary semaphore ignores `value`.
    pub fn submit_signal(self: &Arc<Self>, value: u64) -> SemaphorePoint {
        let value = self.submitted_signals().map_or(value, |count| count.fetch_add(1, Ordering::Relaxed) + 1);
        SemaphorePoint { semaphore: self.clone(), value }
    }
}

impl SemaphorePoint {
    pub fn is_reached(&self) -> bool {
        self.semaphore.value() >= self.value
    }

    pub fn signal(&self, monitor: &Monitor) {
        self.semaphore.signal(self.value, monitor);
    }
}
