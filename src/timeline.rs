//! Spans of time, for whoever wants to know what each thread did.

use std::fmt::Display;
use std::sync::Arc;

use smalti_os::monotonic_nanoseconds;

pub trait Recorder: Send + Sync {
    /// A span of this thread, from `start` until now.
    fn record(&self, name: &str, start: u64);
}

#[derive(Clone, Default)]
pub struct Timeline(pub Option<Arc<dyn Recorder>>);

pub struct TimeSpan<'a> {
    recorder: &'a dyn Recorder,
    name: String,
    start: u64,
}

impl Timeline {
    /// Times what happens until the result is dropped.
    #[inline]
    pub fn span(&self, name: impl Display) -> Option<TimeSpan<'_>> {
        self.0.as_deref().map(|recorder| TimeSpan { recorder, name: name.to_string(), start: monotonic_nanoseconds() })
    }
}

impl Drop for TimeSpan<'_> {
    fn drop(&mut self) {
        self.recorder.record(&self.name, self.start);
    }
}
