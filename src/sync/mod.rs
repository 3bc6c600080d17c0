//! Fences, events and semaphores. Each is an atomic value; whoever waits for one does so on the device's [`Monitor`].

mod monitor;
mod semaphore;

use std::sync::atomic::{AtomicBool, Ordering};

pub use monitor::Monitor;
pub use semaphore::{Semaphore, SemaphorePoint};

/// A fence or an event.
#[derive(Default)]
pub struct Flag(AtomicBool);

impl Flag {
    pub fn new(is_set: bool) -> Self {
        Self(AtomicBool::new(is_set))
    }

    pub fn is_set(&self) -> bool {
        self.0.load(Ordering::Acquire)
    }

    pub fn set(&self, monitor: &Monitor) {
        self.0.store(true, Ordering::Release);
        monitor.notify();
    }

    pub fn reset(&self) {
        self.0.store(false, Ordering::Release);
    }
}
