//! Why a program cannot be compiled.

use crate::ir::InvalidProgram;
use crate::lower::NotUniform;
use crate::machine::Violation;
use crate::options::Backend;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum CompileError {
    #[error("there is no memory for its code")]
    OutOfMemory,
    #[error("this machine cannot run {}", .0.name())]
    Unavailable(Backend),
    #[error(transparent)]
    Invalid(#[from] InvalidProgram),
    #[error(transparent)]
    NotUniform(#[from] NotUniform),
    #[error("the registers are allocated wrongly: {0}")]
    Allocation(#[from] Violation),
    /// With the encoder's own words.
    #[error("cannot encode an instruction: {0}")]
    Encoding(String),
}
