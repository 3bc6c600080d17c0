//! Command buffers: a [`Recorder`] resolves state as it writes a [`CommandList`], which a queue later [`execute`]s.

mod bound;
mod dynamic;
mod execute;
mod feedback;
mod indirect;
mod list;
mod recorder;

pub use bound::GraphicsPipeline;
pub use dynamic::{DynamicState, DynamicViewports};
pub(crate) use execute::execute;
pub use feedback::FeedbackCounters;
pub use indirect::{Condition, CountedDraw, IndirectDraws};
pub use list::{Barrier, CommandList, PassInstance, SyncCommand};
pub use recorder::Recorder;
