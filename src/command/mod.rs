//! Command buffers: a [`Recorder`] resolves state as it writes a [`CommandList`], which a queue later runs in a [`Batch`].

mod bound;
mod dynamic;
mod execute;
mod feedback;
mod indirect;
mod list;
mod observer;
mod recorder;

pub use bound::GraphicsPipeline;
pub use dynamic::{DynamicState, DynamicViewports};
pub use execute::Batch;
pub use feedback::FeedbackCounters;
pub use indirect::{Condition, CountedDraw, IndirectDraws};
pub use list::{Barrier, CommandList, PassInstance, SyncCommand};
pub use observer::Observer;
pub use recorder::Recorder;
