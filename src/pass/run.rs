//! Runs a render pass instance.

use super::{Clear, Draw, Pass};
use crate::Result;
use crate::runtime::Runtime;

/// Collects a pass's commands, and runs them when it must.
pub struct PassRun<'a> {
    _pass: &'a Pass,
}

impl<'a> PassRun<'a> {
    /// # Safety
    /// The attachments, and all memory that draws refer to, must stay valid until the pass ends.
    pub unsafe fn begin(_runtime: &'a Runtime, pass: &'a Pass) -> Result<Self> {
        Ok(Self { _pass: pass })
    }
    pub fn draw(&mut self, _draw: Draw<'a>) -> Result<()> {
        Ok(())
    }
    pub fn clear(&mut self, _clear: &Clear) -> Result<()> {
        Ok(())
    }
    pub fn next_subpass(&mut self) -> Result<()> {
        Ok(())
    }
    /// A barrier between fragments of the same pixel, through input attachments or storage.
    pub fn local_barrier(&mut self) -> Result<()> {
        Ok(())
    }
    /// Runs everything so far and puts the attachments in memory, where samplers and earlier stages see them.
    pub fn flush(&mut self) -> Result<()> {
        Ok(())
    }
    pub fn end(self) -> Result<()> {
        Ok(())
    }
}
