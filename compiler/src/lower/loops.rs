//! Loops: finds by trial what is uniform in them, and unrolls short ones.
//!
//! A loop is first lowered as if all that enters it uniform stayed so and no lane left early. What its back edge proves
//! wrong is noted for good and the loop is lowered again, until the guesses hold.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::regions::Kind;
use super::variables::Variable;
use super::{Id, Lowering, Node, Op};
use crate::ir::{BinaryOp, Type};

const MAX_TRIPS: usize = 32;
/// The nodes that an unrolled loop may take. Where the body is small its overhead weighs most.
const UNROLLED_NODES: usize = 320;
const SMALL_BODY_NODES: usize = 48;
const UNROLLED_SMALL_BODY_NODES: usize = 800;

/// What trials have shown about one loop.
#[derive(Default)]
pub struct LoopFacts {
    varying: FxHashSet<Variable>,
    /// The starts of the regions that some lanes leave while others go round again.
    left_early: Vec<u32>,
    unroll: Option<bool>,
}

/// A trial of a loop.
#[derive(Default)]
pub struct Trial {
    /// The length of the order, and the number of nodes, before it.
    first_position: usize,
    first_node: u32,
    /// `None` while unrolling.
    header: Option<Id>,
    trips: usize,
    phis: Vec<(Variable, Id)>,
    mask_phi: Option<Id>,
    log_after_phis: usize,
}

impl Trial {
    pub fn is_unrolled(&self) -> bool {
        self.header.is_none()
    }
}

impl Lowering<'_> {
    pub(super) fn begin_loop(&mut self) {
        let start = self.position;
        self.open(Kind::Block);
        let (first_position, first_node) = (self.graph.order.len(), self.graph.function.nodes.len() as u32);
        let mut trial = Trial { first_position, first_node, ..Trial::default() };
        let facts = self.loop_facts.remove(&start).unwrap_or_default();
        if facts.unroll != Some(true) {
            self.place_header(&mut trial, &facts);
        }
        self.loop_facts.insert(start, facts);
        self.innermost().kind = Kind::Loop(trial);
    }

    fn place_header(&mut self, trial: &mut Trial, facts: &LoopFacts) {
        let start = self.position;
        let entry = self.graph.branch(Id::TRUE);
        let header = self.graph.label(Op::Loop, [entry]);
        trial.header = Some(header);
        self.innermost().kind = Kind::Loop(Trial { header: Some(header), ..Trial::default() });

        let mut variables: Vec<_> =
            self.outline.assigned_in(start).filter(|&var| self.variables.matters(var, start, start)).collect();
        variables.sort_unstable();
        variables.dedup();
        for var in variables {
            self.carry(trial, var, facts.varying.contains(&var));
        }
        for &region in &facts.left_early {
            let (lanes, changed) = self.prepare_accumulators(self.depth_of(region));
            for accumulator in changed.into_iter().map(|(_, accumulator)| accumulator).chain([lanes]) {
                self.carry(trial, accumulator, true);
            }
        }
        if !facts.left_early.is_empty() {
            self.mask = self.graph.phi(Type::Bool, true, smallvec![self.mask]);
            trial.mask_phi = Some(self.mask);
        }
        trial.log_after_phis = self.variables.mark();
    }

    fn carry(&mut self, trial: &mut Trial, var: Variable, varying: bool) {
        let initial = self.variables.get(var);
        let phi = self.graph.phi(self.variables.ty(var), varying || self.graph[initial].varying, smallvec![initial]);
        self.variables.set(var, phi);
        trial.phis.push((var, phi));
    }

    /// At the end of a region: whether it is a loop and lowering has gone back to its start.
    pub(super) fn repeats(&mut self) -> bool {
        let region = self.innermost();
        let start = region.start;
        let Kind::Loop(trial) = &mut region.kind else { return false };
        let mut trial = std::mem::take(trial);
        match trial.header {
            Some(header) if !self.is_reachable => self.graph.function.nodes[header.index()].op = Op::Label,
            None if !self.is_reachable => {}
            None => {
                trial.trips += 1;
                let size = self.graph.order.len() - trial.first_position;
                if trial.trips > MAX_TRIPS || size > 2 * UNROLLED_SMALL_BODY_NODES {
                    self.loop_facts.entry(start).or_default().unroll = Some(false);
                    self.retry(&trial);
                } else {
                    self.position = start;
                    self.innermost().kind = Kind::Loop(trial);
                }
                return true;
            }
            Some(_) if self.revise_facts(&trial, start) => {
                self.retry(&trial);
                return true;
            }
            Some(header) => {
                let next = trial.phis.iter().map(|&(var, phi)| (phi, self.variables.get(var)));
                for (phi, value) in next.chain(trial.mask_phi.map(|phi| (phi, self.mask))) {
                    if let Op::Phi(inputs) = self.graph[phi].op {
                        self.graph.function.phi_inputs[inputs as usize].push(value);
                    }
                }
                let jump = self.branch(Id::TRUE);
                self.graph.connect(jump, header, 1);
            }
        }
        false
    }

    /// Whether the back edge disproves a guess.
    fn revise_facts(&mut self, trial: &Trial, start: u32) -> bool {
        let mut facts = self.loop_facts.remove(&start).unwrap_or_default();
        let known = facts.varying.len();
        facts.varying.extend(self.wrongly_uniform(trial));
        let mut is_new = facts.varying.len() > known;
        for change in self.variables.changes(trial.log_after_phis, start, self.position) {
            let region = self.variables.lives[change.var as usize].born;
            if self.variables.is_accumulator(change.var) && !facts.left_early.contains(&region) {
                facts.left_early.push(region);
                is_new = true;
            }
        }
        if facts.unroll.is_none() && facts.left_early.is_empty() && self.is_worth_unrolling(trial) {
            facts.unroll = Some(true);
            is_new = true;
        }
        self.loop_facts.insert(start, facts);
        is_new
    }

    /// The variables whose phis are uniform though something varying flows into them. Following the flow here takes
    /// far less than a trial for each step of it.
    fn wrongly_uniform(&self, trial: &Trial) -> Vec<Variable> {
        let function = &self.graph.function;
        let mut tainted = vec![false; function.nodes.len() - trial.first_node as usize];
        let local = |id: Id| id.0.checked_sub(trial.first_node).map(|index| index as usize);
        let is_tainted = |tainted: &[bool], id: Id| local(id).is_some_and(|index| tainted[index]);
        let mut found = Vec::new();
        loop {
            let known = found.len();
            for &(var, phi) in trial.phis.iter().filter(|&&(_, phi)| !function[phi].varying) {
                let next = self.variables.get(var);
                if !is_tainted(&tainted, phi) && (function[next].varying || is_tainted(&tainted, next)) {
                    tainted[(phi.0 - trial.first_node) as usize] = true;
                    found.push(var);
                }
            }
            if found.len() == known {
                return found;
            }
            for &id in &self.graph.order[trial.first_position..] {
                // Only arithmetic is certain to pass it on.
                let node = &function[id];
                if !node.varying
                    && matches!(node.op, Op::Unary(_) | Op::Binary(_) | Op::AndNot | Op::Fma(_) | Op::Select)
                {
                    tainted[(id.0 - trial.first_node) as usize] =
                        node.operands().iter().any(|&input| is_tainted(&tainted, input));
                }
            }
        }
    }

    /// Takes back all that the trial has done.
    fn retry(&mut self, trial: &Trial) {
        let Some(region) = self.regions.pop() else { return };
        self.variables.undo(region.mark.log);
        self.graph.forget(region.mark.available);
        self.graph.order.truncate(trial.first_position);
        for outer in &mut self.regions {
            for target in [&mut outer.exit, &mut outer.rendezvous].into_iter().flatten() {
                while target.incoming.pop_if(|edge| edge.jump.0 >= trial.first_node).is_some() {}
            }
        }
        self.mask = region.entry_mask;
        self.position = region.start;
        self.begin_loop();
    }

    fn is_worth_unrolling(&self, trial: &Trial) -> bool {
        let body = &self.graph.order[trial.first_position..];
        let op = |&id: &Id| self.graph[id].op;
        // A block that ends in a call reports a failed check, and a constant counter mostly settles that.
        let blocks = body.split_inclusive(|id| matches!(op(id), Op::Branch(..) | Op::Call));
        let size: usize =
            blocks.map(|block| if block.last().map(op) == Some(Op::Call) { 1 } else { block.len() }).sum();
        let budget = if size <= SMALL_BODY_NODES { UNROLLED_SMALL_BODY_NODES } else { UNROLLED_NODES };
        let max_trips = (budget / size).min(MAX_TRIPS);
        let conditions = body.iter().filter(|&&id| matches!(self.graph[id].op, Op::Branch(..)));
        max_trips > 0
            && conditions.take(4).any(|&id| self.flips_within(trial, self.graph[id].args[0], max_trips) == Some(true))
    }

    /// If a condition compares a counter with a constant: whether its outcome changes within so many trips.
    fn flips_within(&self, trial: &Trial, condition: Id, trips: usize) -> Option<bool> {
        let graph = &self.graph;
        let Node { op: Op::Binary(compare), args: [a, b, ..], .. } = graph[condition] else { return None };
        let counter = if graph.constant(a).is_some() { b } else { a };
        let (phi, bias) = graph.as_binary_with_constant(BinaryOp::Add, counter).unwrap_or((counter, 0));
        let &(var, _) = trial.phis.iter().find(|&&(_, candidate)| candidate == phi)?;
        let Op::Phi(inputs) = graph[phi].op else { return None };
        let Node { op: Op::Binary(advance), args: [previous, step, ..], .. } = graph[self.variables.get(var)] else {
            return None;
        };
        let step = graph.constant(step).filter(|_| previous == phi)?;
        let initial = graph.constant(graph.function.phi_inputs[inputs as usize][0]);
        let limit = graph.constant(if counter == a { b } else { a })?;
        let mut outcomes = std::iter::successors(initial, |&value| Some(advance.evaluate(value, step)))
            .map(|value| value.wrapping_add(bias))
            .map(|value| if counter == a { compare.evaluate(value, limit) } else { compare.evaluate(limit, value) });
        let first = outcomes.next()?;
        Some(outcomes.take(trips).any(|outcome| outcome != first))
    }
}
