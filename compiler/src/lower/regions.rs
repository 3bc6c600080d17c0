//! Turns `if`, blocks and breaks into lane masks and scalar branches.
//!
//! Lanes wait for others at the end of a divergent arm, and of a block or loop that some have left while others go on.
//! When no lane is active any more, control jumps to the nearest such place.

use std::collections::BTreeMap;

use super::loops::Trial;
use super::merge::{Mark, Target};
use super::outline::LiveRange;
use super::variables::Variable;
use super::{Id, Lowering};
use crate::ir::{Op, Type};

pub struct Region {
    /// The source position of its first instruction.
    pub start: u32,
    /// The source position of the `Else` or `End` that comes next.
    pub end: u32,
    pub mark: Mark,
    pub entry_mask: Id,
    /// The depth of the outermost region that lanes have left from in here while others went on.
    pub outermost_left: usize,
    pub kind: Kind,
    /// Where all lanes go together: the end of a block or loop, or of a uniform `if`.
    pub exit: Option<Target>,
    /// Where lanes wait.
    pub rendezvous: Option<Target>,
    /// What the lanes that wait there had in their variables, if this is an else arm.
    pub waiting: Vec<(Variable, Id)>,
    pub accumulators: Option<Accumulators>,
}

pub enum Kind {
    ConstantIf(bool),
    /// Holds the start of the else arm until it is reached.
    UniformIf(Option<Target>),
    /// `condition` picks this arm, and `others` are the lanes that go on from the other.
    DivergentIf {
        condition: Id,
        others: Id,
    },
    Block,
    Loop(Trial),
}

/// What the lanes that have left a block or loop took with them.
pub struct Accumulators {
    pub lanes: Variable,
    /// By variable.
    pub values: BTreeMap<Variable, Variable>,
}

impl Lowering<'_> {
    pub(super) fn open(&mut self, kind: Kind) {
        let start = self.position;
        for &value in self.outline.escaping.get(&start).into_iter().flatten() {
            self.variables.values[value as usize] = self.graph.typed_constant(self.variables.ty(value), 0);
        }
        self.regions.push(Region {
            start,
            end: self.outline.ends[start as usize],
            mark: self.mark(),
            entry_mask: self.mask,
            outermost_left: usize::MAX,
            kind,
            exit: None,
            rendezvous: None,
            waiting: Vec::new(),
            accumulators: None,
        });
    }

    fn op_at(&self, position: u32) -> Op {
        self.program.instructions[position as usize].op
    }

    pub(super) fn begin_if(&mut self, condition: Id) {
        let (start, end) = (self.position, self.outline.ends[self.position as usize]);
        if let Some(bits) = self.graph.constant(condition) {
            self.open(Kind::ConstantIf(bits != 0));
            if bits == 0 {
                self.position = end - 1;
            }
        } else if self.graph[condition].varying {
            let others = self.graph.and_not(condition, self.mask);
            self.open(Kind::DivergentIf { condition, others });
            let mask = self.graph.and(condition, self.mask);
            self.begin_arm(mask);
        } else if self.op_at(start + 1) == Op::Break && self.op_at(start + 2) == Op::End && self.is_together(start + 1)
        {
            self.leave_together(self.break_depth(start + 1), condition);
            self.position = end;
        } else {
            self.open(Kind::Block);
            let mut otherwise = Target::new(self.mark(), (start, end));
            let inverse = self.graph.not(condition);
            self.leave(&mut otherwise, inverse);
            self.innermost().kind = Kind::UniformIf(Some(otherwise));
        }
    }

    pub(super) fn innermost(&mut self) -> &mut Region {
        self.regions.last_mut().expect("validation has checked the nesting")
    }

    fn begin_arm(&mut self, mask: Id) {
        let (mark, position) = (self.mark(), self.position);
        let region = self.innermost();
        let end = region.end;
        region.rendezvous = Some(Target::new(mark, (region.start, end)));
        self.mask = mask;
        if !self.outline.is_tiny(position, end) {
            self.skip_if_empty();
        }
    }

    /// Gives the lanes that reach the arm's end.
    fn end_arm(&mut self) -> Id {
        if let Some(rendezvous) = self.innermost().rendezvous.take() {
            self.arrive(rendezvous);
        }
        self.mask
    }

    pub(super) fn begin_else(&mut self) {
        let (position, end) = (self.position, self.outline.ends[self.position as usize]);
        let region = self.innermost();
        let (start, mark) = (region.start, region.mark);
        region.end = end;
        match &mut region.kind {
            Kind::ConstantIf(true) => self.position = end - 1,
            Kind::UniformIf(otherwise) => {
                let (otherwise, mut exit) = (otherwise.take(), Target::new(mark, (start, end)));
                self.leave(&mut exit, Id::TRUE);
                self.innermost().exit = Some(exit);
                otherwise.into_iter().for_each(|otherwise| self.arrive(otherwise));
            }
            &mut Kind::DivergentIf { condition, others } => {
                let survivors = self.end_arm();
                let mut waiting = Vec::new();
                for change in self.variables.changes(mark.log, start, position) {
                    if !self.variables.is_accumulator(change.var) {
                        self.variables.set(change.var, change.old);
                        waiting
                            .extend(self.variables.matters(change.var, start, end).then_some((change.var, change.new)));
                    }
                }
                let condition = self.graph.not(condition);
                let region = self.innermost();
                (region.kind, region.waiting) = (Kind::DivergentIf { condition, others: survivors }, waiting);
                self.begin_arm(others);
            }
            _ => {}
        }
    }

    /// Gives each variable its value from the other arm, in the lanes that took it.
    fn blend_arms(&mut self, condition: Id) {
        let region = self.innermost();
        let (start, end, mark) = (region.start, region.end, region.mark);
        let mut others: BTreeMap<_, _> = std::mem::take(&mut region.waiting).into_iter().collect();
        for change in self.variables.changes(mark.log, start, end) {
            if !self.variables.is_accumulator(change.var) {
                others.entry(change.var).or_insert(change.old);
            }
        }
        for (var, other) in others {
            let value = self.graph.select(self.variables.ty(var), condition, self.variables.get(var), other);
            self.variables.set(var, value);
        }
    }

    pub(super) fn end_region(&mut self) {
        if self.repeats() {
            return;
        }
        let depth = self.regions.len() - 1;
        let mut rejoined = None;
        match &mut self.innermost().kind {
            Kind::UniformIf(otherwise) => otherwise.take().into_iter().for_each(|otherwise| self.arrive(otherwise)),
            &mut Kind::DivergentIf { condition, others } => {
                if self.is_reachable && others != Id::FALSE {
                    self.blend_arms(condition);
                }
                let survivors = self.end_arm();
                rejoined = Some(self.graph.or(survivors, others));
            }
            _ => {}
        }
        if self.innermost().accumulators.is_some() {
            rejoined = self.collect_accumulators();
        }
        let Some(region) = self.regions.pop() else { return };
        if let Some(parent) = self.regions.last_mut() {
            parent.outermost_left = parent.outermost_left.min(region.outermost_left);
        }
        match rejoined {
            Some(mask) if region.outermost_left < depth => {
                self.mask = mask;
                let is_nearly_over = |parent: &Region| {
                    let is_loop = matches!(parent.kind, Kind::Loop(_));
                    parent.rendezvous.is_some() && !is_loop && self.outline.is_tiny(self.position, parent.end)
                };
                if mask == Id::FALSE || !self.regions.last().is_some_and(is_nearly_over) {
                    self.skip_if_empty();
                }
            }
            Some(_) => self.mask = region.entry_mask,
            None => {}
        }
        region.exit.into_iter().for_each(|exit| self.arrive(exit));
    }

    /// Ends a block or loop that lanes wait at, and gives the lanes that go on.
    fn collect_accumulators(&mut self) -> Option<Id> {
        if self.is_reachable {
            self.leave_apart(self.regions.len() - 1);
        }
        self.end_arm();
        let accumulators = self.innermost().accumulators.take()?;
        if !self.is_reachable {
            return None;
        }
        for (variable, accumulator) in accumulators.values {
            self.variables.set(variable, self.variables.get(accumulator));
        }
        Some(self.variables.get(accumulators.lanes))
    }

    fn skip_if_empty(&mut self) {
        let any = self.graph.any(self.mask);
        let is_empty = self.graph.not(any);
        self.skip_to_rendezvous(is_empty);
    }

    fn skip_to_rendezvous(&mut self, condition: Id) {
        let mut regions = std::mem::take(&mut self.regions);
        let nearest = regions.iter_mut().rev().find_map(|region| Some((region.rendezvous.as_mut()?, &region.waiting)));
        if let Some((rendezvous, waiting)) = nearest {
            self.leave_empty(rendezvous, condition, waiting);
        }
        self.regions = regions;
    }

    pub(super) fn depth_of(&self, start: u32) -> usize {
        self.regions.partition_point(|region| region.start < start)
    }

    fn break_depth(&self, position: u32) -> usize {
        self.depth_of(self.program.instructions[position as usize].operands[0].0)
    }

    /// Whether the break at this position takes along every lane that is in its target.
    fn is_together(&self, position: u32) -> bool {
        self.regions[self.break_depth(position)..].iter().rev().all(|region| region.rendezvous.is_none())
    }

    pub(super) fn break_out(&mut self) {
        let depth = self.break_depth(self.position);
        if self.is_together(self.position) { self.leave_together(depth, Id::TRUE) } else { self.leave_apart(depth) }
    }

    /// The last point that every path to the end of the region at this depth passes.
    fn fork(&self, depth: usize) -> Target {
        let region = &self.regions[depth];
        let mark = match (&region.kind, self.regions.get(depth + 1)) {
            (Kind::Loop(trial), _) if !trial.is_unrolled() => region.mark,
            (_, Some(child)) => child.mark,
            (_, None) => self.mark(),
        };
        Target::new(mark, (region.start, region.end))
    }

    fn leave_together(&mut self, depth: usize, condition: Id) {
        let mut exit = self.regions[depth].exit.take().unwrap_or_else(|| self.fork(depth));
        self.leave(&mut exit, condition);
        self.regions[depth].exit = Some(exit);
    }

    fn leave_apart(&mut self, depth: usize) {
        let (lanes, changed) = self.prepare_accumulators(depth);
        for (variable, accumulator) in changed {
            let (new, old) = (self.variables.get(variable), self.variables.get(accumulator));
            let value = self.graph.select(self.variables.ty(accumulator), self.mask, new, old);
            self.variables.set(accumulator, value);
        }
        let left = self.graph.or(self.variables.get(lanes), self.mask);
        self.variables.set(lanes, left);
        let innermost = self.innermost();
        innermost.outermost_left = innermost.outermost_left.min(depth);
        self.skip_to_rendezvous(Id::TRUE);
    }

    /// Lets lanes wait at the end of the region at this depth. Gives its accumulator of lanes, and each variable that has
    /// changed with its accumulator.
    pub(super) fn prepare_accumulators(&mut self, depth: usize) -> (Variable, Vec<(Variable, Variable)>) {
        let fork = self.fork(depth);
        let region = &mut self.regions[depth];
        let life = LiveRange { born: region.start, last_read: region.end };
        let mark = region.rendezvous.get_or_insert(fork).mark;
        let variables = &mut self.variables;
        let accumulators = region.accumulators.get_or_insert_with(|| Accumulators {
            lanes: variables.add_accumulator(Type::Bool, life, Id::FALSE),
            values: BTreeMap::new(),
        });
        let mut changed = Vec::new();
        for change in variables.changes(mark.log, region.start, region.end) {
            if !variables.is_accumulator(change.var) {
                let ty = variables.ty(change.var);
                let accumulator = accumulators
                    .values
                    .entry(change.var)
                    .or_insert_with(|| variables.add_accumulator(ty, life, change.old));
                changed.push((change.var, *accumulator));
            }
        }
        (accumulators.lanes, changed)
    }
}
