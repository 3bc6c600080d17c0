//! Command buffers: a [`Recorder`] resolves state as it writes a [`CommandList`], which a queue later [`execute`]s.

mod bound;
mod dynamic;
mod execute;
mod indirect;
mod list;
mod recorder;

pub use bound::GraphicsPipeline;
pub use dynamic::{DynamicState, DynamicValues};
pub use execute::execute;
pub use indirect::IndirectDraws;
pub use list::{Barrier, CommandList, PassInstance, SyncCommand};
pub use recorder::Recorder;
