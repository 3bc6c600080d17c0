//! Where paths meet: which values stay in registers, and the moves that get each path there.

use arrayvec::ArrayVec;

use super::{Allocator, Location, Move, NOWHERE, Occupancy, PLACES, Place, RAX, RBX};
use crate::x86::machine::{Class, Reg, bits, frame};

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
    fn find(&self, reg: u32, likely: usize) -> Option<usize> {
        let is_there = self.taken >> likely & 1 != 0 && self.holders[likely] == reg;
        if is_there { Some(likely) } else { bits(self.taken).find(|&place| self.holders[place] == reg) }
    }
}

impl Allocator<'_> {
    pub(super) fn jump(&mut self, edge: u32) {
        let label = self.machine.edges[edge as usize].label;
        let inputs = self.machine.inputs_of(edge);
        for (input, phi) in inputs.clone().zip(self.machine.labels[label as usize].phis.clone()) {
            let reg = self.machine.inputs[input];
            self.advance(reg);
            self.input_places[input] = self.place_of(reg);
            if self.place_of(reg) != NOWHERE {
                self.states[reg as usize].last_read = self.position;
                self.states[self.machine.phis[phi] as usize].preferred = self.place_of(reg);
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
        for place in bits(header.occupancy.taken) {
            let reg = header.occupancy.holders[place];
            let is_unread = self.states[reg as usize].last_read < header.position;
            if is_unread && self.departures[edge as usize].occupancy.find(reg, place).is_none() {
                header.occupancy.taken &= !(1 << place);
                for Departure { occupancy, .. } in &mut self.departures[header.first_edge..] {
                    occupancy.taken &= !occupancy.find(reg, place).map_or(0, |place| 1 << place);
                }
            }
        }
        self.connect(edge, &header.occupancy);
    }

    pub(super) fn label(&mut self, label: u32) {
        let incoming = std::mem::take(&mut self.incoming[label as usize]);
        bits(self.occupancy.taken).for_each(|place| self.vacate(place as Place));
        let Some((&last, others)) = incoming.split_last() else { return };
        let arriving = self.departures[last as usize].occupancy;
        for place in bits(arriving.taken) {
            let reg = arriving.holders[place];
            let has_it = |&edge: &u32| self.departures[edge as usize].occupancy.find(reg, place).is_some();
            if !self.is_done(reg) && others.iter().all(has_it) {
                self.occupy(place as Place, reg);
            }
        }
        let mut kept = self.occupancy;
        let phi_places = self.place_phis(label, &incoming);
        kept.taken &= self.occupancy.taken & !phi_places;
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
                if self.place_of(phi) != NOWHERE {
                    continue;
                }
                let (allowed, preferred) = (self.allowed_for(phi), self.states[phi as usize].preferred);
                let free = allowed & !self.occupancy.taken;
                let place = if is_second_choice {
                    self.free_place(phi, free).or_else(|| self.evict_for(phi, allowed & !taken))
                } else {
                    (preferred != NOWHERE && free >> preferred & 1 != 0).then_some(preferred)
                };
                if let Some(place) = place {
                    self.occupy(place, phi);
                    taken |= 1 << place;
                    (self.allocation.phi_places[index], self.states[phi as usize].preferred) = (place, place);
                }
            }
        }
        for index in phis.filter(|&index| self.allocation.phi_places[index] == NOWHERE).collect::<Vec<_>>() {
            // The edges write to its home, so that must be its own from the first of them to the last.
            let phi = self.machine.phis[index];
            self.give_home(phi);
            self.states[phi as usize].preferred = NOWHERE;
            let interval = &mut self.liveness.intervals[phi as usize];
            interval.start = self.departures[incoming[0] as usize].position;
            interval.end =
                interval.end.max(if is_loop { self.liveness.loop_ends[label as usize] } else { self.position });
        }
        taken
    }

    /// Frees a register whose value is needed later than the phi.
    fn evict_for(&mut self, phi: u32, candidates: u64) -> Option<Place> {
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
        let mut to_registers = ArrayVec::<(Place, Location), PLACES>::new();
        for place in bits(kept.taken) {
            let reg = kept.holders[place];
            let from = occupancy.find(reg, place).map_or(Location::Home(reg), |from| Location::Register(from as Place));
            to_registers.push((place as Place, from));
        }
        // Stores go first, while every register is intact. No home that they write is read on the same edge.
        for (input, index) in self.machine.inputs_of(edge).zip(label.phis.clone()) {
            let (reg, to) = (self.machine.inputs[input], Location::Home(self.machine.phis[index]));
            let from = match self.input_places[input] {
                NOWHERE => Location::Home(reg),
                place => Location::Register(place),
            };
            debug_assert!(reg != Reg::FRAME.index || from == Location::Register(RBX));
            match (from, self.allocation.phi_places[index]) {
                (Location::Register(_), NOWHERE) => moves.push(Move { from, to }),
                (_, NOWHERE) if from == to => {}
                (_, NOWHERE) => {
                    let class = self.machine.classes[reg as usize];
                    let allowed = if class == Class::General { 1 << RAX } else { self.allowed[class as usize] };
                    copy_in_memory(moves, from, to, allowed, occupancy.taken);
                }
                (_, place) => to_registers.push((place, from)),
            }
        }
        shuffle_registers(moves, to_registers);
        self.allocation.edges[edge as usize] = first..moves.len();
    }
}

fn copy_in_memory(moves: &mut Vec<Move>, from: Location, to: Location, allowed: u64, taken: u64) {
    let free = allowed & !taken;
    let carrier = Location::Register(if free != 0 { free } else { allowed }.trailing_zeros() as Place);
    let saved = Location::Frame(frame::BORROWED);
    moves.extend((free == 0).then_some(Move { from: carrier, to: saved }));
    moves.extend([Move { from, to: carrier }, Move { from: carrier, to }]);
    moves.extend((free == 0).then_some(Move { from: saved, to: carrier }));
}

/// Orders moves into registers that are meant to happen at once.
fn shuffle_registers(moves: &mut Vec<Move>, mut pending: ArrayVec<(Place, Location), PLACES>) {
    pending.retain(|&mut (to, from)| from != Location::Register(to));
    while let Some(&(blocked, _)) = pending.first() {
        let read = pending.iter().fold(0_u64, |read, &(_, from)| match from {
            Location::Register(place) => read | 1 << place,
            _ => read,
        });
        let count = pending.len();
        pending.retain(|&mut (to, from)| {
            let is_blocked = read >> to & 1 != 0;
            moves.extend((!is_blocked).then_some(Move { from, to: Location::Register(to) }));
            is_blocked
        });
        if pending.len() == count {
            // Only cycles are left. One is opened by way of memory, and unwinds before the next.
            let (register, spare) = (Location::Register(blocked), Location::Frame(frame::CYCLE));
            moves.push(Move { from: register, to: spare });
            pending.iter_mut().filter(|(_, from)| *from == register).for_each(|(_, from)| *from = spare);
        }
    }
}
