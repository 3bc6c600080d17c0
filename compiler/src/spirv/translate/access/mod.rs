//! Instructions that reach memory or images through the driver.

mod atomic;
mod chain;
mod image;
mod inspect;
mod memory;

use crate::spirv::translate::context::Context;
use crate::spirv::translate::driver::Driver;
use crate::spirv::translate::globals::Globals;
use crate::spirv::translate::values::Values;

/// The parts that an access needs.
pub struct Access<'t, 'a, 'b> {
    pub cx: &'a Context<'a, 'b>,
    pub values: &'t mut Values<'a, 'b>,
    pub globals: &'t Globals,
    pub driver: &'t mut Driver<'a, 'b>,
}
