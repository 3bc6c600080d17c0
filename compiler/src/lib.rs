//! Smalti's shader compiler. **Internal:** nothing here is a stable interface.
//!
//! A [`Builder`] writes a [`Program`] for one invocation; [`spirv`] fills it from a shader module.
//! [`Routine::compile`] turns the program into code that runs [`LANES`] invocations at a time.

mod interpret;
pub mod ir;
mod lower;
pub mod math;
mod routine;
pub mod spirv;
#[cfg(all(target_arch = "x86_64", unix))]
mod x86;

pub use ir::{Address, AtomicOp, Builder, Label, Program, Type, Val, Var};
pub use routine::{Backend, CompileError, Frame, Options, Routine, Status};

/// Invocations that run together, on every CPU.
pub const LANES: usize = 16;

/// One 32-bit word for each lane.
pub type Lanes = [u32; LANES];
