//! The fragment stage: from covered blocks to texels in tile memory.
//!
//! Blocks wait in a [`FragmentQueue`]. Where the shader cannot affect it, depth and stencil are tested as they
//! arrive. When the queue is drained, fragments that a later opaque one hides are dropped, and the rest are
//! shaded, four quads at a time and from whichever triangles of the draw they come.

mod batch;
mod blend;
mod blend_modes;
mod depth_stencil;
mod hidden;
mod inputs;
mod job;
mod key;
mod packing;
mod queue;
mod routine;
mod setup;
mod state;
mod targets;

pub use queue::{FragmentDraw, FragmentQueue};
pub use setup::FragmentSetup;
pub use targets::{Target, Targets};
