//! Where paths meet: which values stay in registers, and the moves that get each path there.

use arrayvec::ArrayVec;

use super::{Allocator, Occupancy, PREGS};
use crate::machine::allocation::{Storage, Transfer};
use crate::machine::registers::{FRAME, NO_PREG, PReg, VReg, bits};

/// The registers at a jump.
pub struct Departure {
    position: u32,
    occupancy: Occupancy,
}

/// An open loop.
pub struct Header {
    pub position: u32,
    pub end: u32,
    label: u32,
    /// The values in registers there, other than phis.
    occupancy: Occupancy,
    first_edge: usize,
}

impl Occupancy {
    fn find(&self, vreg: VReg, likely: usize) -> Option<usize> {
        let is_there = self.taken >> likely & 1 != 0 && self.holders[likely] == vreg;
        if is_there { Some(likely) } else { bits(self.taken).find(|&preg| self.holders[preg] == vreg) }
    }
}

impl Allocator<'_> {
    pub(super) fn jump(&mut self, edge: u32) {
        let label = self.machine.edges[edge as usize].label;
        let inputs = self.machine.inputs_of(edge);
        for (input, phi) in inputs.clone().zip(self.machine.labels[label as usize].phis.clone()) {
            let vreg = self.machine.inputs[input];
            self.advance(vreg);
            self.input_pregs[input] = self.preg_of(vreg);
            if self.preg_of(vreg) != NO_PREG {
                self.states[vreg as usize].last_read = self.position;
                self.states[self.machine.phis[phi] as usize].preferred = self.preg_of(vreg);
            }
        }
        self.departures.push(Departure { position: self.position, occupancy: self.occupancy });
        inputs.for_each(|input| self.release_if_done(self.machine.inputs[input]));
        match self.loops.pop_if(|header| header.label == label) {
            Some(header) => self.close_loop(edge, header),
            None => self.incoming[label as usize].push(edge),
        }
    }

    fn close_loop(&mut self, edge: u32, mut header: Header) {
        // What the loop evicted without ever reading is not worth reloading: its register counts as lost on entry.
        for preg in bits(header.occupancy.taken) {
            let vreg = header.occupancy.holders[preg];
            let is_unread = self.states[vreg as usize].last_read < header.position;
            if is_unread && self.departures[edge as usize].occupancy.find(vreg, preg).is_none() {
                header.occupancy.taken &= !(1 << preg);
                for Departure { occupancy, .. } in &mut self.departures[header.first_edge..] {
                    occupancy.taken &= !occupancy.find(vreg, preg).map_or(0, |preg| 1 << preg);
                }
            }
        }
        self.connect(edge, &header.occupancy);
    }

    pub(super) fn label(&mut self, label: u32) {
        let incoming = std::mem::take(&mut self.incoming[label as usize]);
        bits(self.occupancy.taken).for_each(|preg| self.vacate(preg as PReg));
        let Some((&last, others)) = incoming.split_last() else { return };
        let arriving = self.departures[last as usize].occupancy;
        for preg in bits(arriving.taken) {
            let vreg = arriving.holders[preg];
            let has_it = |&edge: &u32| self.departures[edge as usize].occupancy.find(vreg, preg).is_some();
            if !self.is_done(vreg) && others.iter().all(has_it) {
                self.occupy(preg as PReg, vreg);
            }
        }
        let mut kept = self.occupancy;
        let phi_pregs = self.place_phis(label, &incoming);
        kept.taken &= self.occupancy.taken & !phi_pregs;
        incoming.iter().for_each(|&edge| self.connect(edge, &kept));
        for index in self.machine.labels[label as usize].phis.clone() {
            self.release_if_done(self.machine.phis[index]);
        }
        if self.machine.labels[label as usize].is_loop {
            let (position, end) = (self.position, self.liveness.loop_ends[label as usize]);
            self.loops.push(Header { position, end, label, occupancy: kept, first_edge: self.departures.len() });
        }
    }

    /// Gives the registers that the phis take.
    fn place_phis(&mut self, label: u32, incoming: &[u32]) -> u64 {
        let phis = self.machine.labels[label as usize].phis.clone();
        let is_loop = self.machine.labels[label as usize].is_loop;
        let mut taken = 0;
        for is_second_choice in [false, true] {
            for index in phis.clone() {
                let phi = self.machine.phis[index];
                if self.preg_of(phi) != NO_PREG {
                    continue;
                }
                let (allowed, preferred) = (self.allowed_for(phi), self.states[phi as usize].preferred);
                let free = allowed & !self.occupancy.taken;
                let preg = if is_second_choice {
                    self.free_preg(phi, free).or_else(|| self.evict_for(phi, allowed & !taken))
                } else {
                    (preferred != NO_PREG && free >> preferred & 1 != 0).then_some(preferred)
                };
                if let Some(preg) = preg {
                    self.occupy(preg, phi);
                    taken |= 1 << preg;
                    (self.allocation.phi_registers[index], self.states[phi as usize].preferred) = (preg, preg);
                }
            }
        }
        for index in phis.filter(|&index| self.allocation.phi_registers[index] == NO_PREG).collect::<Vec<_>>() {
            // The edges write to its home, so that must be its own from the first of them to the last.
            let phi = self.machine.phis[index];
            self.give_home(phi);
            self.states[phi as usize].preferred = NO_PREG;
            let interval = &mut self.liveness.intervals[phi as usize];
            interval.start = self.departures[incoming[0] as usize].position;
            interval.end =
                interval.end.max(if is_loop { self.liveness.loop_ends[label as usize] } else { self.position });
        }
        taken
    }

    /// Frees a register whose value is needed later than the phi.
    fn evict_for(&mut self, phi: VReg, candidates: u64) -> Option<PReg> {
        let (remoteness, victim) = (candidates != 0).then(|| self.furthest(candidates))?;
        (remoteness > self.remoteness(phi)).then(|| {
            self.evict(victim);
            victim
        })
    }

    /// Writes the moves of an edge, so that `kept` and the phis are in place.
    fn connect(&mut self, edge: u32, kept: &Occupancy) {
        let first = self.allocation.edge_moves.len();
        let occupancy = &self.departures[edge as usize].occupancy;
        let label = &self.machine.labels[self.machine.edges[edge as usize].label as usize];
        let moves = &mut self.allocation.edge_moves;
        let mut to_registers = ArrayVec::<(PReg, Storage), PREGS>::new();
        for preg in bits(kept.taken) {
            let vreg = kept.holders[preg];
            let from = occupancy.find(vreg, preg).map_or(Storage::HomeOf(vreg), |from| Storage::Register(from as PReg));
            to_registers.push((preg as PReg, from));
        }
        // Stores go first, while every register is intact. No home that they write is read on the same edge.
        for (input, index) in self.machine.inputs_of(edge).zip(label.phis.clone()) {
            let (vreg, to) = (self.machine.inputs[input], Storage::HomeOf(self.machine.phis[index]));
            let from = match self.input_pregs[input] {
                NO_PREG => Storage::HomeOf(vreg),
                preg => Storage::Register(preg),
            };
            debug_assert!(vreg != FRAME || from == Storage::Register(self.file.frame));
            match (from, self.allocation.phi_registers[index]) {
                (Storage::Register(_), NO_PREG) => moves.push(Transfer { from, to }),
                (_, NO_PREG) if from == to => {}
                (_, NO_PREG) => {
                    let class = self.file.class(self.machine.classes[vreg as usize]);
                    let allowed = if class.scratch != 0 { class.scratch } else { class.allocatable };
                    copy_in_memory(moves, from, to, allowed, occupancy.taken);
                }
                (_, preg) => to_registers.push((preg, from)),
            }
        }
        shuffle_registers(moves, to_registers);
        self.allocation.edges[edge as usize] = first..moves.len();
    }
}

fn copy_in_memory(moves: &mut Vec<Transfer>, from: Storage, to: Storage, allowed: u64, taken: u64) {
    let free = allowed & !taken;
    let carrier = Storage::Register(if free != 0 { free } else { allowed }.trailing_zeros() as PReg);
    let saved = Storage::BorrowSlot;
    moves.extend((free == 0).then_some(Transfer { from: carrier, to: saved }));
    moves.extend([Transfer { from, to: carrier }, Transfer { from: carrier, to }]);
    moves.extend((free == 0).then_some(Transfer { from: saved, to: carrier }));
}

/// Orders moves into registers that are meant to happen at once.
fn shuffle_registers(moves: &mut Vec<Transfer>, mut pending: ArrayVec<(PReg, Storage), PREGS>) {
    pending.retain(|&mut (to, from)| from != Storage::Register(to));
    while let Some(&(blocked, _)) = pending.first() {
        let read = pending.iter().fold(0_u64, |read, &(_, from)| match from {
            Storage::Register(preg) => read | 1 << preg,
            _ => read,
        });
        let count = pending.len();
        pending.retain(|&mut (to, from)| {
            let is_blocked = read >> to & 1 != 0;
            moves.extend((!is_blocked).then_some(Transfer { from, to: Storage::Register(to) }));
            is_blocked
        });
        if pending.len() == count {
            // Only cycles are left. One is opened by way of memory, and unwinds before the next.
            let (register, spare) = (Storage::Register(blocked), Storage::CycleSlot);
            moves.push(Transfer { from: register, to: spare });
            pending.iter_mut().filter(|(_, from)| *from == register).for_each(|(_, from)| *from = spare);
        }
    }
}
