//! Fences, events and semaphores. Each is an atomic value; whoever waits for one does so on the device's [`Monitor`].

mod monitor;
mod semaphore;
mod words;

use std::sync::atomic::Ordering;

pub use monitor::Monitor;
pub(crate) use monitor::SPIN;
pub use semaphore::{Semaphore, SemaphorePoint};
pub use words::Words;

/// A fence or an event.
#[derive(Default)]
pub struct Flag(pub Words);

impl Flag {
    pub fn is_set(&self) -> bool {
        self.0.get()[0].load(Ordering::Acquire) != 0
    }

    pub fn set(&self, monitor: &Monitor) {
        self.0.get()[0].store(1, Ordering::Release);
        monitor.notify();
    }

    pub fn reset(&self) {
        self.0.get()[0].store(0, Ordering::Release);
    }
}
