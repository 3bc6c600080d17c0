//! Turns SPIR-V's structured control flow and calls into nested regions.
//!
//! Each open construct has *targets*: the blocks that end it. A branch to the target at the end of the current
//! region needs no code; a branch to any other leaves an IR block, which exists only if the survey saw such a branch.

mod switch;

use ::spirv::Op;

use crate::spirv::module::Block;

use crate::ir::{Label, Val, Var};
use crate::spirv::Outputs;
use crate::spirv::error::{Result, fail};
use crate::spirv::facts::Fact;
use crate::spirv::instruction::Instruction;
use crate::spirv::module::Mark;
use crate::spirv::number::Words;
use crate::spirv::translate::cells::Cells;
use crate::spirv::translate::context::Context;
use crate::spirv::translate::dispatch::Translator;
use crate::spirv::translate::driver::Driver;
use crate::spirv::types::TypeId;

pub struct Target<'b> {
    /// A label, or a function to return from.
    id: u32,
    exit: Option<Label<'b>>,
    /// The first cell of the block's phis or the function's result.
    cells: usize,
    result_type: Option<TypeId>,
    /// Set by the lanes that get there.
    flag: Option<Var<'b>>,
    reached: bool,
}

#[derive(Clone, Copy)]
pub enum Edge {
    /// A branch whose phis are still to be resolved.
    Direct { from: u32, to: u32 },
    /// All the branches to a target, which have left its phis in cells.
    Joined { to: u32, cells: usize },
}

impl Edge {
    fn to(self) -> u32 {
        match self {
            Edge::Direct { to, .. } | Edge::Joined { to, .. } => to,
        }
    }
}

pub struct Walker<'a, 'b> {
    cx: &'a Context<'a, 'b>,
    translator: Translator<'a, 'b>,
    targets: Vec<Target<'b>>,
    /// For each function being expanded, the index of the target that it returns to.
    calls: Vec<usize>,
    nesting: u32,
    max_nesting: u32,
}

impl<'a, 'b> Walker<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>, driver: Driver<'a, 'b>, max_nesting: u32) -> Self {
        Self {
            cx,
            translator: Translator::new(cx, driver),
            targets: Vec::new(),
            calls: Vec::new(),
            nesting: 0,
            max_nesting,
        }
    }

    pub fn entry_point(&mut self) -> Result<Outputs<'b>> {
        self.translator.declare_globals()?;
        self.cx.position.set(self.cx.entry_point.position);
        self.translator.driver.begin_stoppable(self.cx);
        self.expand(self.cx.entry_point.function, &[], None)?;
        self.translator.driver.end_stoppable(self.cx);
        Ok(self.translator.interface.current_outputs(&mut self.translator.locals.cells))
    }

    /// Translates a call. Returns whether it can return.
    pub fn expand(&mut self, function: u32, arguments: &[u32], call: Option<Instruction>) -> Result<bool> {
        if self.calls.iter().any(|&target| self.targets[target].id == function) {
            fail!(Recursion { function });
        }
        let result_type = call.map(|call| self.translator.values.result_type(call)).transpose()?;
        let zero = result_type.map(|ty| self.translator.values.zero(ty)).transpose()?.unwrap_or_default();
        let cells = self.translator.locals.cells.add_cells(function, &zero, false);
        let entry = self.bind_parameters(function, arguments)?;
        let target = self.open_target(function, cells, None);
        self.targets[target].result_type = result_type;
        self.calls.push(target);
        self.follow(Edge::Direct { from: 0, to: entry }, target)?;
        self.calls.pop();
        let returns = self.close_target().is_some();
        if let Some(call) = call {
            self.cx.position.set(call.position);
            let result: Words =
                (0..zero.len()).map(|word| self.translator.locals.cells.read_cell(cells + word)).collect();
            self.translator.values.define(call, &result)?;
        }
        Ok(returns)
    }

    /// Returns the function's first block.
    #[inline(never)]
    fn bind_parameters(&mut self, function: u32, arguments: &[u32]) -> Result<u32> {
        let (mut position, mut arguments) = (self.cx.module.function_body(function)?, arguments.iter());
        loop {
            self.cx.spend(1)?;
            let instruction = self.cx.module.instruction(position)?;
            match instruction.op {
                Op::FunctionParameter => match arguments.next() {
                    Some(&argument) => self.translator.values.alias(instruction.operand(1)?, argument)?,
                    None => fail!(MissingArguments { function }),
                },
                Op::Label => return instruction.operand(0),
                Op::FunctionEnd => fail!(NoBody { function }),
                _ => {}
            }
            position = instruction.end();
        }
    }

    pub fn open_target(&mut self, id: u32, cells: usize, flag: Option<Var<'b>>) -> usize {
        let exit = (self.cx.is_surveying() || self.cx.holds(id, Fact::JumpedTo))
            .then(|| self.translator.locals.cells.begin_block());
        self.push_target(id, cells, exit, flag)
    }

    fn push_target(&mut self, id: u32, cells: usize, exit: Option<Label<'b>>, flag: Option<Var<'b>>) -> usize {
        self.targets.push(Target { id, exit, cells, result_type: None, flag, reached: false });
        self.targets.len() - 1
    }

    /// Ends the innermost target's region. Returns the way on, if anything got there.
    pub fn close_target(&mut self) -> Option<Edge> {
        let target = self.targets.pop()?;
        if target.exit.is_some() {
            self.translator.locals.cells.end();
        }
        target.reached.then_some(Edge::Joined { to: target.id, cells: target.cells })
    }

    pub fn find_target(&self, label: u32) -> Option<usize> {
        let first = self.calls.last().map_or(0, |&call| call + 1);
        (first..self.targets.len()).rev().find(|&index| self.targets[index].id == label)
    }

    /// Translates blocks until control reaches a target. `end` is the target that the current region ends at.
    pub fn follow(&mut self, mut edge: Edge, end: usize) -> Result {
        self.nesting += 1;
        if self.nesting > self.max_nesting {
            fail!(TooDeep { limit: self.max_nesting });
        }
        loop {
            if let Some(target) = self.find_target(edge.to()) {
                self.arrive(edge, target, end)?;
                break;
            }
            let block = self.cx.module.block(edge.to())?;
            let next = match block.merge {
                Some(merge) if merge.op == Op::LoopMerge => self.translate_loop(edge, merge)?,
                _ => {
                    self.bind_phis(edge, false)?;
                    self.translate_block(edge.to(), &block, end)?
                }
            };
            let Some(next) = next else { break };
            edge = next;
        }
        self.nesting -= 1;
        Ok(())
    }

    pub fn arrive(&mut self, edge: Edge, target: usize, end: usize) -> Result {
        if let Edge::Direct { from, to } = edge {
            self.set_phis(from, to, self.targets[target].cells)?;
        }
        self.jump(target, end)
    }

    fn jump(&mut self, target: usize, end: usize) -> Result {
        let Target { id, exit, flag, .. } = self.targets[target];
        self.targets[target].reached = true;
        if let Some(flag) = flag {
            flag.set(true);
        }
        if target != end {
            self.cx.note(id, Fact::JumpedTo);
            let Some(exit) = exit else { fail!(Unstructured { label: id }) };
            exit.leave();
        }
        Ok(())
    }

    fn translate_block(&mut self, label: u32, block: &Block<'a>, end: usize) -> Result<Option<Edge>> {
        let mut position = block.body;
        loop {
            let instruction = self.cx.fetch(position)?;
            if position == block.terminator.position {
                break;
            } else if instruction.op != Op::FunctionCall {
                self.translator.execute(instruction)?;
            } else if !self.expand(instruction.operand(2)?, instruction.operands_from(3), Some(instruction))? {
                return Ok(None);
            }
            position = instruction.end();
        }
        let terminator = block.terminator;
        let merge =
            block.merge.filter(|merge| merge.op == Op::SelectionMerge).map(|merge| merge.operand(0)).transpose()?;
        match (terminator.op, merge) {
            (Op::Branch, None) => Ok(Some(Edge::Direct { from: label, to: terminator.operand(0)? })),
            (Op::Branch | Op::BranchConditional, Some(merge)) => {
                let cells = self.declare_phis(merge)?;
                let target = self.open_target(merge, cells, None);
                if terminator.op == Op::Branch {
                    self.follow(Edge::Direct { from: label, to: terminator.operand(0)? }, target)?;
                } else if let Some(next) = self.branch(label, terminator, target)? {
                    self.follow(next, target)?;
                }
                Ok(self.close_target())
            }
            (Op::BranchConditional, None) => self.branch(label, terminator, end),
            (Op::Switch, _) => self.switch(label, terminator, merge, end),
            _ => self.leave_function(terminator, end).map(|()| None),
        }
    }

    /// Returns the edge that remains to be followed, if only one side stays in the region.
    fn branch(&mut self, from: u32, terminator: Instruction, end: usize) -> Result<Option<Edge>> {
        let condition: Val = self.translator.values.scalar(terminator.operand(0)?)?;
        let [taken, other] = [terminator.operand(1)?, terminator.operand(2)?].map(|to| Edge::Direct { from, to });
        if taken.to() == other.to() {
            return Ok(Some(taken));
        }
        if let Some(constant) = condition.as_constant() {
            return Ok(Some(if constant != 0 { taken } else { other }));
        }
        let leaves = |edge: Edge| self.find_target(edge.to()).is_some_and(|target| target != end);
        let is_idle = |edge: Edge| self.targets[end].id == edge.to() && !self.cx.module.is(edge.to(), Mark::HasPhis);
        let swaps = !leaves(taken) && (leaves(other) || is_idle(taken));
        let (condition, first, second) = if swaps { (!condition, other, taken) } else { (condition, taken, other) };
        let first_leaves = leaves(first);
        let needs_else = !first_leaves && (!is_idle(second) || self.targets[end].flag.is_some());
        self.translator.locals.cells.begin_if(condition);
        self.follow(first, end)?;
        if needs_else {
            self.translator.locals.cells.begin_else();
            self.cx.position.set(terminator.position);
            self.follow(second, end)?;
        }
        self.translator.locals.cells.end();
        self.cx.position.set(terminator.position);
        Ok((!needs_else).then_some(second))
    }

    fn translate_loop(&mut self, entry: Edge, merge: Instruction) -> Result<Option<Edge>> {
        let (header, after, continuing) = (entry.to(), merge.operand(0)?, merge.operand(1)?);
        let header_cells = match entry {
            Edge::Joined { cells, .. } => cells,
            Edge::Direct { from, .. } => {
                let cells = self.declare_phis(header)?;
                self.set_phis(from, header, cells)?;
                cells
            }
        };
        let after_cells = self.declare_phis(after)?;
        let exit = self.translator.locals.cells.begin_loop();
        self.translator.driver.poll_stop(self.cx, merge.position);
        self.push_target(after, after_cells, Some(exit), None);
        self.bind_phis(Edge::Joined { to: header, cells: header_cells }, true)?;
        let repeat = self.open_target(header, header_cells, None);
        let mut body_end = repeat;
        if continuing != header {
            let cells = self.declare_phis(continuing)?;
            body_end = self.open_target(continuing, cells, None);
        }
        if let Some(next) = self.translate_block(header, &self.cx.module.block(header)?, body_end)? {
            self.follow(next, body_end)?;
        }
        if let Some(next) = (continuing != header).then(|| self.close_target()).flatten() {
            self.follow(next, repeat)?;
        }
        self.close_target();
        Ok(self.close_target())
    }

    #[inline(never)]
    fn leave_function(&mut self, terminator: Instruction, end: usize) -> Result {
        let mut target = self.calls.last().copied().unwrap_or(0);
        match (terminator.op, self.targets[target].result_type) {
            (Op::ReturnValue, Some(ty)) => {
                for (word, value) in
                    self.translator.values.operand_as(terminator.operand(0)?, ty)?.into_iter().enumerate()
                {
                    self.translator.locals.cells.write_cell(self.targets[target].cells + word, value);
                }
            }
            (Op::Kill | Op::TerminateInvocation, _) => {
                self.translator.driver.demote(self.cx)?;
                target = 0;
            }
            // What is declared unreachable returns, so that no lane is left in a loop.
            _ => {}
        }
        self.jump(target, end)
    }

    fn for_each_phi(&mut self, label: u32, visit: &mut dyn FnMut(&mut Self, Instruction) -> Result) -> Result {
        if self.cx.module.is(label, Mark::HasPhis) {
            let (resume_at, mut position) = (self.cx.position.get(), self.cx.module.block(label)?.body);
            loop {
                let instruction = self.cx.fetch(position)?;
                match instruction.op {
                    Op::Phi => visit(self, instruction)?,
                    Op::Nop | Op::Line | Op::NoLine => {}
                    Op::ExtInst if self.cx.module.is(instruction.operand(2)?, Mark::NonSemanticSet) => {}
                    _ => break,
                }
                position = instruction.end();
            }
            self.cx.position.set(resume_at);
        }
        Ok(())
    }

    /// Makes cells for a block's phis, unless an outer construct that ends there has done so.
    #[inline(never)]
    pub fn declare_phis(&mut self, label: u32) -> Result<usize> {
        if let Some(target) = self.find_target(label) {
            return Ok(self.targets[target].cells);
        }
        let first = self.translator.locals.cells.cells.len();
        self.for_each_phi(label, &mut |this, phi| {
            let zero = this.translator.values.zero(this.translator.values.result_type(phi)?)?;
            this.translator.locals.cells.add_cells(label, &zero, false);
            Ok(())
        })?;
        Ok(first)
    }

    #[inline(never)]
    pub fn set_phis(&mut self, from: u32, to: u32, mut cell: usize) -> Result {
        self.for_each_phi(to, &mut |this, phi| {
            for value in
                this.translator.values.operand_as(incoming(phi, from)?, this.translator.values.result_type(phi)?)?
            {
                this.translator.locals.cells.write_cell(cell, value);
                cell += 1;
            }
            Ok(())
        })
    }

    #[inline(never)]
    fn bind_phis(&mut self, mut edge: Edge, is_loop_header: bool) -> Result {
        let read = if is_loop_header { Cells::reload_cell } else { Cells::read_cell };
        self.for_each_phi(edge.to(), &mut |this, phi| match &mut edge {
            Edge::Direct { from, .. } => this.translator.values.alias(phi.operand(1)?, incoming(phi, *from)?),
            Edge::Joined { cells, .. } => {
                let first = *cells;
                *cells += this.translator.values.types[this.translator.values.result_type(phi)?].words as usize;
                let words: Words = (first..*cells).map(|cell| read(&mut this.translator.locals.cells, cell)).collect();
                this.translator.values.define(phi, &words)
            }
        })
    }
}

fn incoming(phi: Instruction, from: u32) -> Result<u32> {
    match phi.operands_from(2).chunks_exact(2).find(|pair| pair[1] == from) {
        Some(pair) => Ok(pair[0]),
        None => fail!(NoPhiInput { from }),
    }
}
