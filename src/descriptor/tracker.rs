//! Lets a tool follow descriptors when sets copy and free them. Addresses are unique, so one serves the process.

use std::sync::OnceLock;

use crate::memory::Span;

static TRACKER: OnceLock<&'static dyn Tracker> = OnceLock::new();

pub trait Tracker: Sync {
    /// # Safety
    /// The target must hold the source's descriptors now, and stay valid until [`Tracker::freed`] says otherwise.
    unsafe fn copied(&self, source: usize, target: usize, bytes: usize);
    fn freed(&self, set: Span);
}

/// Only the first call counts.
pub fn track(tracker: &'static dyn Tracker) {
    TRACKER.get_or_init(|| tracker);
}

#[inline]
pub fn tracker() -> Option<&'static dyn Tracker> {
    TRACKER.get().copied()
}
