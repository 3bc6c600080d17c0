//! Scalar control flow: edges to labels that lie ahead, and the phis where they meet.

use smallvec::{SmallVec, smallvec};

use super::variables::Variable;
use super::{Id, Lowering, Op};
use crate::ir::Type;

/// A point of the lowering that later code is compared against.
#[derive(Clone, Copy)]
pub struct Mark {
    pub log: usize,
    pub available: usize,
}

pub struct Incoming {
    pub jump: Id,
    mask: Id,
    /// Of two entries for a variable, the later counts.
    changes: Vec<(Variable, Id)>,
}

/// A label that lies ahead.
pub struct Target {
    /// A point that every path to the label passes.
    pub mark: Mark,
    /// The source positions of the region and of the label.
    pub span: (u32, u32),
    pub incoming: Vec<Incoming>,
}

impl Target {
    pub fn new(mark: Mark, span: (u32, u32)) -> Self {
        Self { mark, span, incoming: Vec::new() }
    }
}

impl Lowering<'_> {
    pub(super) fn mark(&self) -> Mark {
        Mark { log: self.variables.mark(), available: self.graph.available_count() }
    }

    /// Branches with the active lanes and their variables, if `condition` holds.
    pub(super) fn leave(&mut self, target: &mut Target, condition: Id) {
        if self.is_reachable && condition != Id::FALSE {
            let changes = self.variables.changes(target.mark.log, target.span.0, target.span.1);
            let changes = changes.iter().map(|change| (change.var, change.new)).collect();
            target.incoming.push(Incoming { jump: self.branch(condition), mask: self.mask, changes });
        }
    }

    /// Branches with no lanes, if `condition` holds. Variables are those of the lanes that wait there.
    pub(super) fn leave_empty(&mut self, target: &mut Target, condition: Id, waiting: &[(Variable, Id)]) {
        if self.is_reachable && condition != Id::FALSE {
            let changes = self.variables.changes(target.mark.log, target.span.0, target.span.1);
            let accumulators = changes.iter().filter(|change| self.variables.is_accumulator(change.var));
            let changes = accumulators.map(|change| (change.var, change.new)).chain(waiting.iter().copied()).collect();
            target.incoming.push(Incoming { jump: self.branch(condition), mask: Id::FALSE, changes });
        }
    }

    pub(super) fn branch(&mut self, condition: Id) -> Id {
        self.is_reachable = condition != Id::TRUE;
        self.graph.branch(condition)
    }

    fn meet(&mut self, ty: Type, inputs: SmallVec<[Id; 4]>) -> Id {
        if inputs.iter().all(|&input| input == inputs[0]) {
            return inputs[0];
        }
        self.graph.phi(ty, inputs.iter().any(|&input| self.graph[input].varying), inputs)
    }

    /// Places the label here. The code before it, if reachable, runs into it.
    pub(super) fn arrive(&mut self, mut target: Target) {
        if target.incoming.is_empty() {
            return;
        }
        self.leave(&mut target, Id::TRUE);
        self.variables.undo(target.mark.log);
        self.is_reachable = true;
        let incoming = &target.incoming;
        let is_straight = matches!(self.graph[incoming[0].jump].op, Op::Jump(_))
            && self.graph.order.pop_if(|last| *last == incoming[0].jump).is_some();
        if !is_straight {
            self.graph.forget(target.mark.available);
            self.graph.label(Op::Label, incoming.iter().map(|edge| edge.jump));
        }
        self.mask = self.meet(Type::Bool, incoming.iter().map(|edge| edge.mask).collect());
        let mut changes: Vec<_> = (incoming.iter().enumerate())
            .flat_map(|(ordinal, edge)| edge.changes.iter().map(move |&(var, value)| (var, ordinal, value)))
            .collect();
        changes.sort_by_key(|&(var, ..)| var);
        for group in changes.chunk_by(|a, b| a.0 == b.0) {
            let var = group[0].0;
            let mut inputs: SmallVec<_> = smallvec![self.variables.get(var); incoming.len()];
            group.iter().for_each(|&(_, ordinal, value)| inputs[ordinal] = value);
            let value = self.meet(self.variables.ty(var), inputs);
            self.variables.set(var, value);
        }
    }
}
