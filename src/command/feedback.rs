//! The commands that begin and end transform feedback.

use crate::Result;
use crate::geometry::{Feedback, MAX_FEEDBACK_BUFFERS};
use crate::memory::Span;
use crate::pass::PassRun;

/// For each buffer, four bytes that keep how far it is filled.
pub type FeedbackCounters = [Option<Span>; MAX_FEEDBACK_BUFFERS];

pub struct FeedbackCommand {
    /// `None` ends it.
    pub buffers: Option<[Span; MAX_FEEDBACK_BUFFERS]>,
    pub counters: FeedbackCounters,
}

impl FeedbackCommand {
    pub(super) fn run(&self, pass: &mut PassRun) -> Result<()> {
        let alive = pass.alive();
        let filled =
            self.counters.map(|counter| counter.and_then(|span| span.read::<u32>(alive, 0)).unwrap_or(0) as usize);
        if let Some(ended) = pass.replace_feedback(self.buffers.map(|buffers| Feedback { buffers, filled }))? {
            for (counter, filled) in self.counters.iter().zip(ended.filled) {
                counter.inspect(|counter| counter.write(alive, 0, filled as u32));
            }
        }
        Ok(())
    }
}
