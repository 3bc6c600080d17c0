//! Copies, blits, clears and resolves.

use crate::Result;
use crate::runtime::Runtime;

pub enum Transfer {}

impl Transfer {
    /// # Safety
    /// The memory that it refers to must be alive.
    pub unsafe fn run(&self, _runtime: &Runtime) -> Result<()> {
        match *self {}
    }
}
