//! Register allocation in one forward pass, which evicts the value whose next use is furthest away.
//!
//! A value that is ever evicted is stored once, where it is defined. Its home is then valid wherever the value is, so
//! eviction emits nothing, and paths can meet with only the registers that they agree on.

mod edges;
mod liveness;
mod spills;

use self::edges::{Departure, Header};
use self::liveness::{Liveness, NEVER};
use super::allocation::{Allocation, Assignment, Storage, Transfer};
use super::code::{Clobbers, Flow, Inst, Machine};
use super::registers::{FRAME, NO_PREG, NO_VREG, PReg, RegisterFile, VReg, bits};

const PREGS: usize = u64::BITS as usize;

/// Which virtual register each physical one holds.
#[derive(Clone, Copy)]
struct Occupancy {
    taken: u64,
    holders: [VReg; PREGS],
}

#[derive(Clone, Copy)]
struct State {
    preg: PReg,
    /// For a phi, the register that its inputs had best be in.
    preferred: PReg,
    /// The last position where it was used, and where that was from a register.
    last_use: u32,
    last_read: u32,
    /// It is in memory from its definition on.
    has_home: bool,
}

struct Allocator<'m> {
    machine: &'m Machine,
    file: &'m RegisterFile,
    liveness: Liveness,
    allocation: Allocation,
    position: u32,
    /// The values that need a spill slot.
    spilled: Vec<VReg>,
    occupancy: Occupancy,
    states: Vec<State>,
    /// By edge, once it is passed.
    departures: Vec<Departure>,
    /// Parallel to [`Machine::inputs`].
    input_pregs: Vec<PReg>,
    /// By label.
    incoming: Vec<Vec<u32>>,
    loops: Vec<Header>,
}

/// Spill slots start at `spills_start` from the frame register.
pub fn allocate(machine: &Machine, file: &RegisterFile, spills_start: usize) -> Allocation {
    let state = |has_home| State { preg: NO_PREG, preferred: NO_PREG, last_use: 0, last_read: 0, has_home };
    let mut allocator = Allocator {
        liveness: Liveness::new(machine),
        allocation: Allocation {
            assignments: Vec::with_capacity(machine.insts.len()),
            homes: machine.homes.clone(),
            phi_registers: vec![NO_PREG; machine.phis.len()],
            edges: vec![0..0; machine.edges.len()],
            ..Allocation::default()
        },
        position: 0,
        spilled: Vec::new(),
        occupancy: Occupancy { taken: 0, holders: [NO_VREG; PREGS] },
        states: machine.homes.iter().map(|home| state(home.is_some())).collect(),
        departures: Vec::with_capacity(machine.edges.len()),
        input_pregs: vec![NO_PREG; machine.inputs.len()],
        incoming: vec![Vec::new(); machine.labels.len()],
        loops: Vec::new(),
        machine,
        file,
    };
    allocator.states[FRAME as usize].preg = file.frame;
    allocator.liveness.intervals[FRAME as usize].end = NEVER;
    machine.insts.iter().for_each(|inst| allocator.step(inst));
    let Allocator { mut allocation, liveness, spilled, .. } = allocator;
    spills::assign_slots(machine, file, &liveness.intervals, spilled, spills_start, &mut allocation);
    allocation
}

impl Allocator<'_> {
    fn step(&mut self, inst: &Inst) {
        let mut assignment = Assignment { def: NO_PREG, uses: [NO_PREG; Inst::SLOTS], order: 0, reloads_end: 0 };
        match inst.flow {
            Flow::Label(label) => self.label(label),
            Flow::Jump(edge) | Flow::Branch(edge) => self.jump(edge),
            Flow::Return => {}
            Flow::Next(clobbers) => {
                inst.slots().for_each(|slot| self.advance(inst.uses[slot]));
                assignment.order = self.cheapest_order(inst);
                self.instruction(&Inst { uses: inst.uses_in(assignment.order), ..*inst }, clobbers, &mut assignment);
            }
        }
        assignment.reloads_end = self.allocation.reloads.len() as u32;
        self.allocation.assignments.push(assignment);
        self.position += 1;
    }

    /// Passes one use.
    #[inline(always)]
    fn advance(&mut self, vreg: VReg) {
        self.liveness.intervals[vreg as usize].next_use = self.liveness.later_uses.pop().unwrap_or(NEVER);
        self.states[vreg as usize].last_use = self.position;
    }

    fn preg_of(&self, vreg: VReg) -> PReg {
        self.states[vreg as usize].preg
    }

    fn is_done(&self, vreg: VReg) -> bool {
        self.liveness.intervals[vreg as usize].end <= self.position
    }

    #[inline(always)]
    fn cheapest_order(&self, inst: &Inst) -> u8 {
        const COPY: u8 = 1;
        const LOAD: u8 = 2;
        let Some(orders) = inst.orders else { return 0 };
        let cost = |slot: usize, vreg: VReg| match self.preg_of(vreg) {
            _ if vreg == NO_VREG || inst.from_memory >> slot & 1 != 0 => 0,
            NO_PREG => LOAD,
            _ if slot == 0 && inst.is_tied() && !self.is_done(vreg) => COPY,
            _ => 0,
        };
        let total =
            |order: &[u8; 3]| -> u8 { (0..3).map(|slot| cost(slot, inst.uses[usize::from(order[slot])])).sum() };
        (0..).zip(orders).min_by_key(|(_, order)| total(order)).map_or(0, |(index, _)| index)
    }

    fn instruction(&mut self, inst: &Inst, clobbers: Clobbers, assignment: &mut Assignment) {
        let is_tied = inst.is_tied();
        let (mut locked, mut missing) = (0, 0);
        for slot in inst.slots() {
            match self.preg_of(inst.uses[slot]) {
                NO_PREG if inst.from_memory >> slot & 1 != 0 || slot == 0 && is_tied => {}
                NO_PREG => missing |= 1 << slot,
                preg => locked |= 1 << preg,
            }
        }
        for vreg in bits(missing).map(|slot| inst.uses[slot]) {
            if self.preg_of(vreg) == NO_PREG {
                let preg = self.find_preg(vreg, locked);
                self.occupy(preg, vreg);
                self.allocation.reloads.push(Transfer { from: Storage::HomeOf(vreg), to: Storage::Register(preg) });
                locked |= 1 << preg;
            }
        }
        for slot in inst.slots() {
            let state = &mut self.states[inst.uses[slot] as usize];
            assignment.uses[slot] = state.preg;
            if state.preg != NO_PREG {
                state.last_read = self.position;
            }
        }
        if is_tied {
            assignment.def = self.preg_for_overwriting(inst, locked);
        }
        inst.slots().for_each(|slot| self.release_if_done(inst.uses[slot]));
        match clobbers {
            Clobbers::None => {}
            Clobbers::CallerSaved => self.evict_all(!self.file.callee_saved),
            Clobbers::All => self.evict_all(u64::MAX),
        }
        if inst.def != NO_VREG {
            if !is_tied {
                assignment.def = self.find_preg(inst.def, 0);
            }
            self.occupy(assignment.def, inst.def);
            self.release_if_done(inst.def);
        }
    }

    /// A register that holds the tied operand and may be overwritten.
    fn preg_for_overwriting(&mut self, inst: &Inst, locked: u64) -> PReg {
        let (source, current) = (inst.uses[0], self.preg_of(inst.uses[0]));
        if current != NO_PREG && self.is_done(source) {
            return current;
        }
        let preg = self.find_preg(inst.def, locked);
        let from = if current == NO_PREG { Storage::HomeOf(source) } else { Storage::Register(current) };
        self.allocation.reloads.push(Transfer { from, to: Storage::Register(preg) });
        preg
    }

    fn allowed_for(&self, vreg: VReg) -> u64 {
        self.file.class(self.machine.classes[vreg as usize]).allocatable
    }

    /// A free register, if need be by evicting one that is not locked.
    #[inline(always)]
    fn find_preg(&mut self, vreg: VReg, locked: u64) -> PReg {
        let allowed = self.allowed_for(vreg);
        self.free_preg(vreg, allowed & !self.occupancy.taken).unwrap_or_else(|| {
            let (_, victim) = self.furthest(allowed & !locked);
            self.evict(victim);
            victim
        })
    }

    #[inline(always)]
    fn free_preg(&self, vreg: VReg, free: u64) -> Option<PReg> {
        let preferred = self.states[self.liveness.intervals[vreg as usize].feeds as usize].preferred;
        if preferred != NO_PREG && free >> preferred & 1 != 0 {
            return Some(preferred);
        }
        let cheap = free & !self.file.callee_saved;
        (free != 0).then(|| if cheap != 0 { cheap } else { free }.trailing_zeros() as PReg)
    }

    /// How little it costs to keep a value in memory from here on.
    fn remoteness(&self, vreg: VReg) -> u64 {
        let mut next_use = self.liveness.intervals[vreg as usize].next_use;
        if let Some(header) = self.loops.last() {
            let is_outer = self.liveness.intervals[vreg as usize].start < header.position;
            if is_outer && self.states[vreg as usize].last_use > header.position {
                next_use = next_use.min(header.end);
            }
        }
        u64::from(next_use.saturating_sub(self.position)) << u32::from(self.states[vreg as usize].has_home)
    }

    fn furthest(&self, candidates: u64) -> (u64, PReg) {
        let scores = bits(candidates).map(|preg| self.remoteness(self.occupancy.holders[preg]) << 8 | preg as u64);
        let best = scores.max().expect("no instruction needs every register");
        (best >> 8, best as PReg)
    }

    fn occupy(&mut self, preg: PReg, vreg: VReg) {
        self.occupancy.taken |= 1 << preg;
        self.occupancy.holders[usize::from(preg)] = vreg;
        self.states[vreg as usize].preg = preg;
        self.allocation.touched |= 1 << preg;
    }

    fn vacate(&mut self, preg: PReg) {
        self.occupancy.taken &= !(1 << preg);
        self.states[self.occupancy.holders[usize::from(preg)] as usize].preg = NO_PREG;
    }

    #[inline(always)]
    fn release_if_done(&mut self, vreg: VReg) {
        if self.is_done(vreg) && self.preg_of(vreg) != NO_PREG {
            self.vacate(self.preg_of(vreg));
        }
    }

    fn give_home(&mut self, vreg: VReg) {
        if !std::mem::replace(&mut self.states[vreg as usize].has_home, true) {
            self.spilled.push(vreg);
        }
    }

    fn evict(&mut self, preg: PReg) {
        self.give_home(self.occupancy.holders[usize::from(preg)]);
        self.vacate(preg);
    }

    fn evict_all(&mut self, pregs: u64) {
        bits(self.occupancy.taken & pregs).for_each(|preg| self.evict(preg as PReg));
    }
}
