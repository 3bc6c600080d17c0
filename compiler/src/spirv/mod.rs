//! The SPIR-V front end.
//!
//! A [`Module`] is parsed once. A [`Shader`] is one entry point with its specialisation constants, checked and
//! described by a [`ShaderInfo`]. [`Shader::emit`] writes it into a routine, as often as there are variants.
//!
//! There is no analysis pass. [`Shader::new`] translates the shader once into a program that is thrown away, and
//! keeps what that *survey* saw: which variables need a home, which blocks are left early, which inputs are read.

mod decorations;
mod environment;
mod error;
mod facts;
mod info;
mod inspection;
mod instruction;
mod limits;
mod module;
mod number;
mod source;
mod survey;
mod translate;
mod types;

use std::sync::Arc;

pub use ::spirv::{BuiltIn, Dim, ExecutionModel};
pub use environment::*;
pub use error::{Error, Fault, Span};
pub use info::*;
pub use inspection::*;
pub use limits::STACK_BYTES;
pub use module::{Module, replace_built_in};
pub use source::SourceLine;

use self::error::Result;
use self::facts::Facts;
use self::module::EntryPoint;
use self::translate::{Source, Survey};
use crate::Builder;

pub struct Shader {
    module: Arc<Module>,
    entry_point: EntryPoint,
    specialization: Vec<Specialization>,
    facts: Facts,
}

impl Shader {
    /// Finds every fault that [`Shader::emit`] could meet.
    pub fn new(
        module: Arc<Module>,
        model: ExecutionModel,
        entry_point: &str,
        specialization: &[Specialization],
    ) -> Result<Shader> {
        let entry_point = module.entry_point(model, entry_point)?;
        let facts = survey::run(Source { module: &module, entry_point, specialization })?;
        Ok(Shader { module, entry_point, specialization: specialization.to_vec(), facts })
    }

    pub fn info(&self) -> &ShaderInfo {
        &self.facts.info
    }

    /// Makes the stage run it for exactly the invocations that the program asks for.
    pub fn assume_side_effects(&mut self) {
        self.facts.info.has_side_effects = true;
    }

    pub fn model(&self) -> ExecutionModel {
        self.entry_point.model
    }

    pub fn source_file(&self) -> Option<String> {
        self.module.source_file()
    }

    /// Where the instruction at this position comes from, if the module says.
    pub fn source_line(&self, position: u32) -> Option<SourceLine> {
        self.module.source_line(position)
    }

    /// Writes the shader at the builder's position. All lanes that were active are active again afterwards.
    pub fn emit<'b>(
        &self,
        builder: &'b Builder,
        stage: &mut dyn Stage<'b>,
        resources: &mut dyn Resources<'b>,
        inspector: Option<&mut dyn Inspector<'b>>,
    ) -> Result<Outputs<'b>> {
        let source =
            Source { module: &self.module, entry_point: self.entry_point, specialization: &self.specialization };
        translate::translate(source, Survey::Done(&self.facts), builder, stage, resources, inspector, limits::NESTING)
    }
}
