//! `OpSwitch`, as one `if` after another. A case that falls through sets a flag which the next one tests.

use ::spirv::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Walker};
use crate::ir::{Val, Var};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::Integer;

struct Case<'b> {
    label: u32,
    /// True in the lanes that the switch itself sends here.
    selected: Val<'b>,
    falls_into: Option<usize>,
    is_fallen_into: bool,
    cells: usize,
}

impl<'a, 'b> Walker<'a, 'b> {
    #[inline(never)]
    pub fn switch(
        &mut self,
        from: u32,
        switch: Instruction,
        merge: Option<u32>,
        mut end: usize,
    ) -> Result<Option<Edge>> {
        if let Some(merge) = merge {
            let cells = self.declare_phis(merge)?;
            end = self.open_target(merge, cells, None);
        }
        let mut cases = self.list_cases(switch)?;
        self.link_cases(&mut cases)?;
        for case in &mut cases {
            if case.is_fallen_into {
                case.cells = self.declare_phis(case.label)?;
                self.set_phis(from, case.label, case.cells)?;
            }
        }
        for first in (0..cases.len()).filter(|&index| !cases[index].is_fallen_into) {
            let (mut next, mut fell) = (Some(first), None);
            while let Some(index) = next {
                self.cx.position.set(switch.position);
                next = cases[index].falls_into;
                fell = self.translate_case(from, &cases[index], fell, next.map(|next| &cases[next]), end)?;
            }
        }
        Ok(merge.and_then(|_| self.close_target()))
    }

    /// `fell` is true in lanes that come from the case before. Returns the same for `next`.
    fn translate_case(
        &mut self,
        from: u32,
        case: &Case<'b>,
        fell: Option<Var<'b>>,
        next: Option<&Case<'b>>,
        end: usize,
    ) -> Result<Option<Var<'b>>> {
        let condition = fell.map_or(case.selected, |fell| case.selected | fell.get());
        if condition.as_constant() == Some(0) {
            return Ok(None);
        }
        let to = case.label;
        let edge = if case.is_fallen_into { Edge::Joined { to, cells: case.cells } } else { Edge::Direct { from, to } };
        let mut falls = next.map(|_| self.cx.b.variable(false));
        self.translator.locals.cells.begin_if(condition);
        if let Some(next) = next {
            let target = self.open_target(next.label, next.cells, falls);
            self.follow(edge, target)?;
            falls = self.close_target().and(falls);
        } else {
            self.follow(edge, end)?;
        }
        self.translator.locals.cells.end();
        Ok(falls)
    }

    /// One case for each distinct label.
    #[inline(never)]
    fn list_cases(&mut self, switch: Instruction) -> Result<Vec<Case<'b>>> {
        let selector = self.translator.values.value(switch.operand(0)?)?;
        let kind = self.translator.values.types.kind_of(selector.ty)?;
        let selector: Integer = self.translator.values.scalar(switch.operand(0)?)?;
        let (mut cases, mut indices) = (Vec::<Case>::new(), FxHashMap::default());
        let mut add = |label: u32, selected: Val<'b>| match *indices.entry(label).or_insert(cases.len()) {
            index if index < cases.len() => cases[index].selected = cases[index].selected | selected,
            _ => cases.push(Case { label, selected, falls_into: None, is_fallen_into: false, cells: 0 }),
        };
        let mut any = self.cx.b.bool(false);
        for pair in switch.operands_from(2).chunks_exact(kind.words() + 1) {
            let (literal, label) = pair.split_at(kind.words());
            let bits = literal.iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word));
            let selected = selector.eq(selector.like((bits & u64::MAX >> (64 - kind.bits())) as i64));
            any = any | selected;
            add(label[0], selected);
        }
        add(switch.operand(1)?, !any);
        Ok(cases)
    }

    /// Finds which case each falls into.
    #[inline(never)]
    fn link_cases(&self, cases: &mut [Case<'b>]) -> Result {
        let indices: FxHashMap<u32, usize> =
            cases.iter().enumerate().map(|(index, case)| (case.label, index)).collect();
        let (mut seen, mut pending) = (FxHashSet::default(), Vec::new());
        for index in 0..cases.len() {
            pending.push(cases[index].label);
            while let Some(label) = pending.pop() {
                self.cx.spend(1)?;
                if self.find_target(label).is_some() {
                    continue;
                }
                match indices.get(&label) {
                    Some(&other) if other != index && cases[index].falls_into != Some(other) => {
                        if cases[index].falls_into.is_some() || cases[other].is_fallen_into {
                            fail!(Unstructured { label });
                        }
                        (cases[index].falls_into, cases[other].is_fallen_into) = (Some(other), true);
                    }
                    Some(&other) if other != index => {}
                    _ if seen.insert(label) => self.push_successors(label, &mut pending)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Steps over a whole construct if the block starts one, since a case can only be entered from its own level.
    fn push_successors(&self, label: u32, successors: &mut Vec<u32>) -> Result {
        let block = self.cx.module.block(label)?;
        match (block.merge, block.terminator.op) {
            (Some(merge), _) => successors.push(merge.operand(0)?),
            (None, Op::Branch) => successors.push(block.terminator.operand(0)?),
            (None, Op::BranchConditional) => {
                successors.extend([block.terminator.operand(1)?, block.terminator.operand(2)?])
            }
            _ => {}
        }
        Ok(())
    }
}
