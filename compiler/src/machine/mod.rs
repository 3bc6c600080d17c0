//! Machine code for any CPU: instructions in SSA form over virtual registers, and the allocation of real ones.
//!
//! A back end selects instructions into a [`Machine`] and describes its [`RegisterFile`]. It then encodes each
//! instruction with the registers, and between the moves, that the [`Allocation`] gives.

mod allocate;
mod allocation;
mod check;
mod code;
mod registers;
#[cfg(test)]
mod tests;

pub use allocate::allocate;
pub use allocation::{Allocation, Assignment, Location, Move};
pub use check::{Violation, check};
pub use code::{Clobbers, Flow, Inst, Machine, Orders};
pub use registers::{Class, FRAME, Home, NO_PREG, NO_VREG, PReg, RegisterClass, RegisterFile, VReg, bits};

/// A routine's constants, and then its code.
pub struct Image {
    pub bytes: Vec<u8>,
    pub start: usize,
    /// The entry that goes on after a barrier, if there is one.
    pub resume: Option<usize>,
    /// Of scratch memory and spills.
    pub frame_bytes: usize,
}
