//! Smalti's shader compiler. **Internal:** nothing here is a stable interface.
//!
//! A [`Builder`] writes a [`Program`] for one invocation; [`spirv`] fills it from a shader module.
//! [`Routine::compile`] turns the program into code that runs [`LANES`] invocations at a time.

mod error;
mod interpret;
pub mod ir;
mod lower;
mod machine;
pub mod math;
#[cfg(target_arch = "x86_64")]
mod native;
mod options;
mod routine;
pub mod spirv;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use error::CompileError;
pub use ir::{Address, AtomicOp, Builder, Definition, LANES, Label, Lanes, Program, Ptr, Status, Type, Val, Var};
pub use options::{Backend, Options};
pub use routine::{Frame, Routine, listing};
