//! All that the stages know of the debugging tools, which are built on top of them.
//!
//! A stage writes its routine through a [`StageBuilder`], runs it with the [`Environment`] of the command's
//! [`Resources`], and obeys the [`Demands`]. With that it is checked, captured, traced and stopped like any other.

mod events;
mod note;
mod progress;
mod stage;

use std::sync::Arc;

pub use events::*;
pub use note::{Covered, Environment, Lap, Note, Resources, TileTimer};
pub use progress::Progress;
use smalti_compiler::spirv::{Outputs, Stage};
pub use stage::{StageBuilder, Tap};

use crate::Result;
use crate::descriptor::Access;
use crate::format::Format;
use crate::pipeline::ShaderStage;
use crate::timeline::Timeline;

pub trait Hooks: Send + Sync {
    fn demands(&self) -> Demands;
    fn progress(&self) -> Arc<Progress>;
    fn timeline(&self) -> Timeline;

    /// Writes a shader that is watched or that prints, with whatever the tools add to its accesses.
    fn shader<'b>(
        &self,
        tap: Tap<'b>,
        shader: &Arc<ShaderStage>,
        access: Access<'_, 'b>,
        stage: &mut dyn Stage<'b>,
    ) -> Result<Outputs<'b>>;

    /// Adds code at a step of the fixed-function work.
    fn event<'b>(&self, tap: Tap<'b>, event: Event<'_, 'b>);
}

/// What the stages must do differently for the tools. None of it changes a defined result.
#[derive(Clone, Copy)]
pub struct Demands {
    /// Routines raise events, and every command has a [`Note`].
    pub events: bool,
    /// No fragment is passed over, and those of one pixel go through all steps in order.
    pub every_fragment: bool,
    /// No depth test is skipped because its outcome is foreseen.
    pub every_test: bool,
    /// No vertex is shaded that no primitive has.
    pub only_real_vertices: bool,
    /// [`Progress`] may be stopped, so tasks must be short.
    pub may_stop: bool,
    /// What undefined contents must be. Without it they are zero.
    pub poison: Option<Poison>,
}

#[derive(Clone, Copy)]
pub struct Poison {
    pub fill: fn(&mut [u8]),
    pub texel: fn(Format) -> [u32; 4],
}
