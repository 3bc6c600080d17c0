//! Render passes: one form for all three of Vulkan's, and its execution.

mod description;
mod draw;
mod run;

pub use description::*;
pub use draw::*;
pub use run::PassRun;
