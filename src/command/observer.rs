//! Lets a tool follow the commands of a batch as they run.

use std::any::Any;

use crate::Result;
use crate::compute::Dispatch;
use crate::hooks::Resources;
use crate::pass::{Clear, Draw, PassRun};
use crate::transfer::Transfer;

pub trait Observer<'a> {
    /// One that [`Recorder::annotate`](super::Recorder::annotate) was given.
    fn annotation(&mut self, annotation: &'a dyn Any) -> Result<()>;

    /// Before anything has run in the pass. It begins the first subpass too.
    fn begin_pass(&mut self, run: &mut PassRun<'a>) -> Result<()>;
    fn begin_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()>;
    /// Before it resolves.
    fn end_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()>;
    /// After its last tile.
    fn end_pass(&mut self) -> Result<()>;

    fn skip_draw(&mut self);
    /// The draw as it is to run, if it is to run at all.
    fn draw(&mut self, draw: Draw<'a>) -> Result<Option<Draw<'a>>>;
    fn clear(&mut self, clear: &Clear);
    fn shade_subpass(&mut self, resources: Resources<'a>) -> Result<Resources<'a>>;

    /// These two must call `run`.
    fn dispatch(&mut self, dispatch: Dispatch<'a>, run: &dyn Fn(&Dispatch) -> Result<()>) -> Result<()>;
    fn transfer(&mut self, transfer: &Transfer, run: &dyn Fn() -> Result<()>) -> Result<()>;
}
