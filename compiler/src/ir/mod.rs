//! The IR: a structured program for one invocation, which runs on 16 lanes at once.
//!
//! - A value is *uniform* (one for all lanes) unless it depends on a lane's identity. The compiler works
//!   that out; uniform values and branches stay scalar. Pointers must be uniform.
//! - Arithmetic is computed in all 16 lanes, active or not. Variables and memory change only in active
//!   lanes, and no access, call or barrier is reached with no lane active.
//! - A value may be used after the region that defines it has ended. Each lane then sees what it last
//!   computed there, as if a variable had held it that was set to 0 before the outermost region that it outlives.
//! - What a variable or a load gives in inactive lanes is arbitrary, but the same on every back end.
//! - An offset from a pointer is at least `i32::MIN + 2^17`, so that constants can move out of it.

mod arithmetic;
mod builder;
mod control;
mod lanes;
mod memory;
mod op;
mod print;
mod typed;
mod validate;

pub use arithmetic::{IntoVal, Val};
pub use builder::Builder;
pub use control::{Label, Var};
pub use lanes::LaneFunction;
pub use memory::Address;
pub use op::{AtomicOp, BinaryOp, Memory, Negate, Op, UnaryOp, Width};

use smallvec::SmallVec;
pub use typed::{Definition, Load, Ptr};
pub use validate::{InvalidProgram, Rule};

/// Invocations that run together, on every CPU.
pub const LANES: usize = 16;

/// One 32-bit word for each lane.
pub type Lanes = [u32; LANES];

/// Why a routine handed control back.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Finished,
    /// It reached a barrier, and can be resumed from there with the same frame.
    Suspended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// The type of an instruction that has no result.
    Void,
    Bool,
    I32,
    F32,
    Ptr,
}

/// The result of the instruction at this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    pub op: Op,
    pub ty: Type,
    pub operands: SmallVec<[Value; 4]>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    /// Shown in dumps and profiles.
    pub name: String,
    pub instructions: Vec<Instruction>,
    pub scratch_bytes: u32,
    /// So many bytes at the start of scratch memory hold the arguments, which never change.
    pub argument_bytes: u32,
}
