//! What every part of a translation shares: the module, the builder, the survey's facts and the budget.

use std::cell::{Cell, RefCell};

use super::unknown::Unknown;
use crate::ir::Builder;
use crate::spirv::error::{Result, fail};
use crate::spirv::facts::{Fact, Facts};
use crate::spirv::instruction::Instruction;
use crate::spirv::module::{EntryPoint, Module};
use crate::spirv::{ShaderInfo, Specialization, limits};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub module: &'a Module,
    pub entry_point: EntryPoint,
    pub specialization: &'a [Specialization],
}

#[derive(Clone, Copy)]
pub enum Survey<'a, 'b> {
    /// This translation is the survey.
    Running(&'a RefCell<Facts>, Unknown<'b>),
    Done(&'a Facts),
}

pub struct Context<'a, 'b> {
    pub module: &'a Module,
    pub entry_point: EntryPoint,
    pub specialization: &'a [Specialization],
    pub b: &'b Builder,
    /// The instruction that an error would be about.
    pub position: Cell<u32>,
    survey: Survey<'a, 'b>,
    work: Cell<usize>,
}

impl<'a, 'b> Context<'a, 'b> {
    pub fn new(
        Source { module, entry_point, specialization }: Source<'a>,
        survey: Survey<'a, 'b>,
        b: &'b Builder,
    ) -> Self {
        Self { module, entry_point, specialization, b, position: entry_point.position.into(), survey, work: 0.into() }
    }

    /// Present during the survey.
    pub fn unknown(&self) -> Option<Unknown<'b>> {
        if let Survey::Running(_, unknown) = self.survey { Some(unknown) } else { None }
    }

    pub fn is_surveying(&self) -> bool {
        self.unknown().is_some()
    }

    pub fn facts<R>(&self, read: impl FnOnce(&Facts) -> R) -> R {
        match self.survey {
            Survey::Running(facts, _) => read(&facts.borrow()),
            Survey::Done(facts) => read(facts),
        }
    }

    pub fn holds(&self, id: u32, fact: Fact) -> bool {
        self.facts(|facts| facts.holds(id, fact))
    }

    /// Changes the facts, if this is the survey.
    pub fn record(&self, change: impl FnOnce(&mut Facts)) {
        if let Survey::Running(facts, _) = self.survey {
            change(&mut facts.borrow_mut());
        }
    }

    pub fn note(&self, id: u32, fact: Fact) {
        self.record(|facts| facts.add(id, fact));
    }

    pub fn describe(&self, change: impl FnOnce(&mut ShaderInfo)) {
        self.record(|facts| change(&mut facts.info));
    }

    /// Accounts for work before it is done.
    pub fn spend(&self, work: usize) -> Result {
        self.work.set(self.work.get().saturating_add(work));
        if self.work.get() > limits::WORK {
            fail!(TooMuchWork);
        }
        Ok(())
    }

    /// Moves on to the instruction at `position`.
    pub fn fetch(&self, position: u32) -> Result<Instruction<'a>> {
        self.position.set(position);
        let instruction = self.module.instruction(position)?;
        self.spend(1 + instruction.operands.len() / 8)?;
        // A real translation also holds the driver's own code, which the shader cannot be blamed for.
        if self.is_surveying() && self.b.instruction_count() > limits::IR_INSTRUCTIONS {
            fail!(TooMuchCode);
        }
        Ok(instruction)
    }
}
