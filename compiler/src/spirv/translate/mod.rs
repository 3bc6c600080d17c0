//! Walks an entry point's instructions, with calls expanded in place, and writes them as IR.

mod arithmetic;
mod atomic;
mod capture;
mod cells;
mod composite;
mod control;
mod declarations;
mod dispatch;
mod glsl;
mod image;
mod inspect;
mod integer;
mod interface;
mod layout;
mod linear;
mod locals;
mod memory;
mod packing;
mod pointer;
mod primitive;
mod subgroup;
mod switch;
mod values;

use std::borrow::Cow;

use self::cells::{Cell, Regions};
use self::control::Target;
use self::declarations::Resource;
use self::inspect::{Stop, Stray};
use self::interface::Port;
use self::locals::Local;
use self::pointer::Pointer;
use self::values::Entry;
use super::instruction::Instruction;
use super::module::{EntryPoint, Mark, Module};
use super::number::{Float, Integer, Scalar, Signed, Words, Wordwise};
use super::survey::{Fact, Facts, Unknown};
use super::types::{Kind, Shape, TypeId, Types};
use super::{ImageOperation, Inspector, Outputs, Resources, Result, ShaderInfo, Specialization, Stage, limits};
use crate::{Builder, Type, Val};

#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub module: &'a Module,
    pub entry_point: EntryPoint,
    pub specialization: &'a [Specialization],
}

pub struct Translator<'a, 'b> {
    module: &'a Module,
    entry_point: EntryPoint,
    specialization: &'a [Specialization],
    /// Owned, and still growing, during the survey.
    facts: Cow<'a, Facts>,
    /// Present during the survey.
    unknown: Option<Unknown<'b>>,
    b: &'b Builder,
    stage: &'a mut dyn Stage<'b>,
    resources: &'a mut dyn Resources<'b>,

    pub inspector: Option<&'a mut dyn Inspector<'b>>,
    strays: Vec<Stray<'b>>,
    stop: Option<Stop<'b>>,
    /// The instruction that an error would be about.
    position: u32,
    work: usize,
    first_ir_instruction: usize,

    types: Types,
    /// What each id stands for. Values are ranges of `words`.
    entries: Vec<Entry>,
    words: Vec<Val<'b>>,
    pointers: Vec<Pointer<'b>>,
    texels: Vec<ImageOperation<'b>>,

    bound: Vec<Resource>,
    /// The words of inputs, and of outputs that lie in memory.
    ports: Vec<Port>,
    /// Each output variable's first cell, and its words.
    outputs: Vec<(usize, Vec<Port>)>,
    workgroup_size: [u32; 3],
    workgroup_bytes: u32,
    workgroup_is_explicit: bool,

    locals: Vec<Local>,
    cells: Vec<Cell<'b>>,
    private_memory: Option<Val<'b>>,

    regions: Regions,
    targets: Vec<Target<'b>>,
    /// For each function being expanded, the index of the target that it returns to.
    calls: Vec<usize>,
    nesting: u32,
    max_nesting: u32,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(
        Source { module, entry_point, specialization }: Source<'a>,
        facts: Cow<'a, Facts>,
        b: &'b Builder,
        stage: &'a mut dyn Stage<'b>,
        resources: &'a mut dyn Resources<'b>,
    ) -> Self {
        let typical = module.id_bound().min(1 << 12);
        Self {
            module,
            entry_point,
            specialization,
            unknown: matches!(facts, Cow::Owned(_)).then(|| Unknown::new(b)),
            facts,
            b,
            stage,
            resources,
            inspector: None,
            strays: Vec::new(),
            stop: None,
            position: entry_point.position,
            work: 0,
            first_ir_instruction: b.instruction_count(),
            types: Types::default(),
            entries: vec![Entry::Undefined; module.id_bound()],
            words: Vec::with_capacity(2 * typical),
            pointers: Vec::with_capacity(typical / 4),
            texels: Vec::new(),
            bound: Vec::new(),
            ports: Vec::new(),
            outputs: Vec::new(),
            workgroup_size: [1; 3],
            workgroup_bytes: 0,
            workgroup_is_explicit: false,
            locals: Vec::with_capacity(typical / 8),
            cells: Vec::with_capacity(typical / 2),
            private_memory: None,
            regions: Regions::new(),
            targets: Vec::new(),
            calls: Vec::new(),
            nesting: 0,
            max_nesting: limits::NESTING,
        }
    }

    pub fn survey(mut self, max_nesting: u32) -> Result<Facts> {
        self.max_nesting = max_nesting;
        let outputs = self.translate()?;
        let size = self.b.instruction_count() as u32;
        let mut facts = self.facts.into_owned();
        let info = &mut facts.info;
        info.outputs.extend(outputs.into_iter().map(|(slot, _)| slot));
        for slots in [&mut info.outputs, &mut info.vertex_inputs] {
            slots.sort_unstable();
            slots.dedup();
        }
        info.inputs.sort_by_key(|&(slot, _)| slot);
        info.inputs.dedup_by_key(|&mut (slot, _)| slot);
        info.image_sources.sort_unstable();
        info.image_sources.dedup();
        (info.workgroup_size, info.workgroup_bytes, info.size) = (self.workgroup_size, self.workgroup_bytes, size);
        Ok(facts)
    }

    pub fn translate(&mut self) -> Result<Outputs<'b>> {
        self.translate_entry_point().map_err(|error| match self.module.instruction(self.position) {
            Ok(instruction) => instruction.blame(error),
            Err(_) => error,
        })
    }

    fn translate_entry_point(&mut self) -> Result<Outputs<'b>> {
        self.reserve_private_memory();
        self.declare_globals()?;
        self.position = self.entry_point.position;
        self.begin_stoppable();
        self.expand(self.entry_point.function, &[], None)?;
        self.end_stoppable();
        Ok(self.current_outputs())
    }

    fn is_surveying(&self) -> bool {
        self.unknown.is_some()
    }

    /// Changes the facts, if this is the survey.
    fn record(&mut self, change: impl FnOnce(&mut Facts)) {
        if let Cow::Owned(facts) = &mut self.facts {
            change(facts);
        }
    }

    fn note(&mut self, id: u32, fact: Fact) {
        self.record(|facts| facts.add(id, fact));
    }

    fn describe(&mut self, change: impl FnOnce(&mut ShaderInfo)) {
        self.record(|facts| change(&mut facts.info));
    }

    /// Accounts for work before it is done.
    fn spend(&mut self, work: usize) -> Result {
        self.work = self.work.saturating_add(work);
        if self.work > limits::WORK {
            fail!("the shader is too large: with calls and composites expanded it takes over {} steps", limits::WORK);
        }
        Ok(())
    }

    /// Moves on to the instruction at `position`.
    fn fetch(&mut self, position: u32) -> Result<Instruction<'a>> {
        self.position = position;
        let instruction = self.module.instruction(position)?;
        self.spend(1 + instruction.operands.len() / 8)?;
        // A real translation also holds the driver's own code, which the shader cannot be blamed for.
        if self.is_surveying() && self.b.instruction_count() - self.first_ir_instruction > limits::IR_INSTRUCTIONS {
            fail!("the shader is too large: it expands to over {} operations", limits::IR_INSTRUCTIONS);
        }
        Ok(instruction)
    }

    /// True in lanes that may have side effects; `None` if all may.
    fn not_helper(&mut self) -> Option<Val<'b>> {
        self.stage.is_helper().map(|helper| !helper)
    }
}

/// A word as memory and other lanes can take it: a Boolean becomes 0 or 1.
fn to_storable(word: Val<'_>) -> Val<'_> {
    if word.ty() == Type::Bool { word.select(1, 0) } else { word }
}

fn storable_type(ty: Type) -> Type {
    if ty == Type::Bool { Type::I32 } else { ty }
}

fn from_storable(word: Val<'_>, ty: Type) -> Val<'_> {
    if ty == Type::Bool { word.to_bits().ne(0) } else { word.bitcast(ty) }
}
