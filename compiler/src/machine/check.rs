//! Proves an allocation right, by working out which values each register and spill slot holds on every path.
//!
//! It shares nothing with the allocator but its input and its output.

use std::collections::BTreeMap;

use smallvec::{SmallVec, smallvec};

use super::allocation::{Allocation, Location, Move};
use super::code::{Clobbers, Flow, Inst, Machine};
use super::registers::{FRAME, Home, NO_VREG, PReg, RegisterFile, VReg, bits};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("instruction {position}: {rule}")]
pub struct Violation {
    pub position: usize,
    pub rule: BrokenRule,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BrokenRule {
    #[error("v{0} is not in {1:?}")]
    WrongValue(VReg, Location),
    #[error("v{0} may not be in {1:?}")]
    WrongLocation(VReg, Location),
    #[error("its result and its first operand are in different registers")]
    Untied,
    #[error("it moves from {0:?} to {1:?}")]
    BadMove(Location, Location),
}

/// The values that each location is certain to hold. It may be several, since a phi equals its input.
#[derive(Clone, PartialEq)]
struct State(BTreeMap<Location, Contents>);

#[derive(Clone, PartialEq)]
struct Contents {
    values: SmallVec<[VReg; 2]>,
    bytes: usize,
}

struct Checker<'a> {
    machine: &'a Machine,
    file: &'a RegisterFile,
    allocation: &'a Allocation,
    /// By label, what holds on all the edges seen so far.
    labels: Vec<Option<State>>,
    /// A back edge has changed what holds at its label.
    must_repeat: bool,
}

pub fn check(machine: &Machine, file: &RegisterFile, allocation: &Allocation) -> Result<(), Violation> {
    let mut checker =
        Checker { machine, file, allocation, labels: vec![None; machine.labels.len()], must_repeat: true };
    // Each round knows less than the one before, so what fails in one fails in the last.
    while std::mem::take(&mut checker.must_repeat) {
        let (mut state, mut passed) = (Some(State(BTreeMap::new())), vec![false; machine.labels.len()]);
        for position in 0..machine.insts.len() {
            checker.step(position, &mut state, &mut passed).map_err(|rule| Violation { position, rule })?;
        }
    }
    Ok(())
}

impl State {
    fn write(&mut self, location: Location, contents: Contents) {
        if let Location::Memory(Home::Frame(start)) = location {
            const LARGEST_SLOT: i32 = 64;
            let slot = |offset| Location::Memory(Home::Frame(offset));
            let near = self.0.range(slot(start - LARGEST_SLOT)..slot(start + contents.bytes as i32));
            let overlaps =
                |(&other, old): (&Location, &Contents)| (other > slot(start - old.bytes as i32)).then_some(other);
            near.filter_map(overlaps).collect::<Vec<_>>().iter().for_each(|other| _ = self.0.remove(other));
        }
        self.0.insert(location, contents);
    }

    /// For a value that is defined again, on the next trip round a loop.
    fn forget(&mut self, vregs: &[VReg]) {
        self.0.values_mut().for_each(|contents| contents.values.retain(|value| !vregs.contains(value)));
    }

    fn clobber(&mut self, pregs: u64) {
        bits(pregs).for_each(|preg| _ = self.0.remove(&Location::Register(preg as PReg)));
    }

    fn meet(&mut self, other: &State) {
        self.0.retain(|location, contents| {
            contents.values.retain(|value| other.0.get(location).is_some_and(|other| other.values.contains(value)));
            !contents.values.is_empty()
        });
    }
}

impl Checker<'_> {
    /// `state` is `None` where control cannot be.
    fn step(&mut self, position: usize, state: &mut Option<State>, passed: &mut [bool]) -> Result<(), BrokenRule> {
        let (machine, allocation, inst) = (self.machine, self.allocation, &self.machine.insts[position]);
        if let Flow::Label(label) = inst.flow {
            (*state, passed[label as usize]) = (self.labels[label as usize].clone(), true);
        }
        let Some(here) = state else { return Ok(()) };
        allocation.moves_before(position).try_for_each(|each| self.transfer(here, each))?;
        match inst.flow {
            Flow::Next(clobbers) => self.instruction(here, position, inst, clobbers)?,
            Flow::Jump(edge) | Flow::Branch(edge) => self.take(edge, here.clone(), passed)?,
            Flow::Label(_) | Flow::Return => {}
        }
        allocation.moves_after(machine, position).try_for_each(|each| self.transfer(here, each))?;
        if matches!(inst.flow, Flow::Jump(_) | Flow::Return) {
            *state = None;
        }
        Ok(())
    }

    fn values_in(&self, state: &State, location: Location) -> SmallVec<[VReg; 2]> {
        match (state.0.get(&location), location) {
            (Some(contents), _) => contents.values.clone(),
            (None, Location::Register(preg)) => (preg == self.file.frame).then_some(FRAME).into_iter().collect(),
            (None, Location::Memory(home)) => {
                (0..).zip(&self.machine.homes).filter(|&(_, &own)| own == Some(home)).map(|(vreg, _)| vreg).collect()
            }
        }
    }

    fn transfer(&self, state: &mut State, Move { from, to }: Move) -> Result<(), BrokenRule> {
        let class = match (from, to) {
            (Location::Register(a), Location::Register(b)) if self.file.class_of(a) != self.file.class_of(b) => None,
            (_, Location::Memory(Home::Pool(_))) | (Location::Memory(_), Location::Memory(_)) => None,
            (_, Location::Register(preg)) if preg == self.file.frame => None,
            (_, Location::Register(preg)) | (Location::Register(preg), _) => Some(self.file.class_of(preg)),
        };
        let class = class.ok_or(BrokenRule::BadMove(from, to))?;
        let mut values = self.values_in(state, from);
        values.retain(|&mut vreg| self.machine.classes[vreg as usize] == class);
        state.write(to, Contents { values, bytes: self.file.class(class).spill_bytes });
        Ok(())
    }

    fn instruction(
        &self,
        state: &mut State,
        position: usize,
        inst: &Inst,
        clobbers: Clobbers,
    ) -> Result<(), BrokenRule> {
        let assignment = &self.allocation.assignments[position];
        let may_hold = |vreg: VReg, preg: PReg| match vreg {
            FRAME => preg == self.file.frame,
            _ => self.file.class(self.machine.classes[vreg as usize]).allocatable >> preg & 1 != 0,
        };
        let mut overwritten = match clobbers {
            Clobbers::None => 0,
            Clobbers::CallerSaved => !self.file.callee_saved,
            Clobbers::All => u64::MAX,
        };
        for slot in inst.slots() {
            let vreg = inst.uses_in(assignment.order)[slot];
            // A tied use is copied to the result's register first.
            let location = match slot {
                0 if inst.is_tied() => Location::Register(assignment.def),
                _ => self.allocation.operand(inst, assignment, slot),
            };
            let is_allowed = match location {
                Location::Register(preg) => may_hold(vreg, preg) || slot == 0 && inst.is_tied(),
                Location::Memory(_) => inst.from_memory >> slot & 1 != 0,
            };
            if !is_allowed {
                return Err(BrokenRule::WrongLocation(vreg, location));
            } else if !self.values_in(state, location).contains(&vreg) {
                let is_tie = slot == 0 && inst.is_tied();
                return Err(if is_tie { BrokenRule::Untied } else { BrokenRule::WrongValue(vreg, location) });
            } else if let (Location::Register(preg), 1) = (location, inst.destroyed >> slot & 1) {
                overwritten |= 1 << preg;
            }
        }
        state.clobber(self.file.classes.iter().fold(overwritten, |all, class| all | class.scratch));
        if inst.def != NO_VREG {
            let location = Location::Register(assignment.def);
            if !may_hold(inst.def, assignment.def) {
                return Err(BrokenRule::WrongLocation(inst.def, location));
            }
            state.forget(&[inst.def]);
            state.write(location, Contents { values: smallvec![inst.def], bytes: 0 });
        }
        Ok(())
    }

    fn take(&mut self, edge: u32, mut state: State, passed: &[bool]) -> Result<(), BrokenRule> {
        self.allocation.moves_on(edge).try_for_each(|each| self.transfer(&mut state, each))?;
        let label = self.machine.edges[edge as usize].label as usize;
        let phis = &self.machine.phis[self.machine.labels[label].phis.clone()];
        let inputs = &self.machine.inputs[self.machine.inputs_of(edge)];
        for Contents { values, .. } in state.0.values_mut() {
            let equal = phis.iter().zip(inputs).filter(|(_, input)| values.contains(input));
            let equal: SmallVec<[VReg; 2]> = equal.map(|(&phi, _)| phi).collect();
            values.retain(|value| !phis.contains(value));
            values.extend(equal);
        }
        let known = self.labels[label].get_or_insert_with(|| state.clone());
        let before = known.clone();
        known.meet(&state);
        self.must_repeat |= passed[label] && *known != before;
        Ok(())
    }
}
