//! The SPIR-V front end.
//!
//! A [`Module`] is parsed once. A [`Shader`] is one entry point with its specialisation constants, checked and
//! described by a [`ShaderInfo`]. [`Shader::emit`] writes it into a routine, as often as there are variants.

mod environment;
mod info;

use std::sync::Arc;

pub use ::spirv::{BuiltIn, Dim, ExecutionModel};
pub use environment::*;
pub use info::*;

use crate::Builder;

/// Says what is malformed or unsupported, naming the instruction.
#[derive(Clone, Debug)]
pub struct Error(pub String);

pub struct Module {}

impl Module {
    pub fn parse(_words: &[u32]) -> Result<Module, Error> {
        Err(Error("no front end".into()))
    }
}

/// The value of a specialisation constant, zero-extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Specialization {
    pub id: u32,
    pub bits: u64,
}

pub struct Shader {
    info: ShaderInfo,
}

impl Shader {
    /// Finds every fault that [`Shader::emit`] could meet.
    pub fn new(
        _module: Arc<Module>,
        _model: ExecutionModel,
        _entry_point: &str,
        _specialization: &[Specialization],
    ) -> Result<Shader, Error> {
        Err(Error("no front end".into()))
    }

    pub fn info(&self) -> &ShaderInfo {
        &self.info
    }

    /// Writes the shader at the builder's position. All lanes that were active are active again afterwards.
    pub fn emit<'b>(
        &self,
        _builder: &'b Builder,
        _stage: &mut dyn Stage<'b>,
        _resources: &mut dyn Resources<'b>,
    ) -> Result<Outputs<'b>, Error> {
        Err(Error("no front end".into()))
    }
}
