//! Register allocation in one forward pass, which evicts the value whose next use is furthest away.
//!
//! A value that is ever evicted is stored once, where it is defined. Its home is then valid wherever the value is, so
//! eviction emits nothing, and paths can meet with only the registers that they agree on.

mod edges;
mod liveness;
mod spills;

use std::ops::Range;

use self::edges::{Departure, Header};
use self::liveness::{Liveness, NEVER};
use super::codes;
use super::machine::{Action, Class, Home, Inst, Machine, Reg, bits};

/// A real register: 16 general ones, then 32 vectors, then 8 masks.
pub type Place = u8;
pub const NOWHERE: Place = u8::MAX;
pub const FIRST_VECTOR: Place = 16;
pub const FIRST_MASK: Place = 48;
const PLACES: usize = 56;

/// `rax` is never allocated, so that single instructions and edges can use it.
const RAX: Place = 0;
const RBX: Place = 3;
/// `rbp` and `r12` to `r15`, besides the frame register.
pub const CALLEE_SAVED: u64 = 0xf020;
const CALLER_SAVED: u64 = 0x0fc6;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Location {
    Register(Place),
    /// That of a virtual register.
    Home(u32),
    Frame(i32),
}

/// At least one end is a register.
#[derive(Clone, Copy)]
pub struct Move {
    pub from: Location,
    pub to: Location,
}

/// The registers of one instruction. A use that is `NOWHERE` is read from its home.
#[derive(Clone, Copy)]
pub struct Placement {
    pub def: Place,
    pub uses: [Place; 6],
    /// How many of [`Allocation::reloads`] come before it.
    pub reloads: u8,
}

#[derive(Default)]
pub struct Allocation {
    pub placements: Vec<Placement>,
    pub reloads: Vec<Move>,
    /// Parallel to [`Machine::phis`].
    pub phi_places: Vec<Place>,
    /// By edge, its part of `edge_moves`.
    pub edges: Vec<Range<usize>>,
    pub edge_moves: Vec<Move>,
    /// Every register that was handed out.
    pub touched: u64,
    /// Where the spills end, from the frame register.
    pub frame_end: usize,
}

/// Which virtual register each real one holds.
#[derive(Clone, Copy)]
struct Occupancy {
    taken: u64,
    holders: [u32; PLACES],
}

#[derive(Clone, Copy)]
struct State {
    place: Place,
    /// For a phi, the register that its inputs had best be in.
    preferred: Place,
    /// The last position where it was used, and where that was from a register.
    last_use: u32,
    last_read: u32,
}

struct Allocator<'m> {
    machine: &'m mut Machine,
    liveness: Liveness,
    allocation: Allocation,
    position: u32,
    /// By class.
    allowed: [u64; 3],
    occupancy: Occupancy,
    states: Vec<State>,
    /// By edge, once it is passed.
    departures: Vec<Departure>,
    /// Parallel to [`Machine::inputs`].
    input_places: Vec<Place>,
    /// By label.
    incoming: Vec<Vec<u32>>,
    loops: Vec<Header>,
}

/// Also picks the form of FMAs, orders commuting operands, and gives spilled values homes from `spills_start` on.
pub fn allocate(machine: &mut Machine, spills_start: usize, force_spills: bool) -> Allocation {
    let vectors = if machine.avx512 { 0xffff_ffff } else { 0xffff };
    let allowed: [u64; 3] =
        if force_spills { [0x1046, 0xf, 0xe] } else { [CALLER_SAVED | CALLEE_SAVED, vectors, 0xfe] };
    let mut allocator = Allocator {
        liveness: Liveness::new(machine),
        allocation: Allocation {
            placements: Vec::with_capacity(machine.insts.len()),
            phi_places: vec![NOWHERE; machine.phis.len()],
            edges: vec![0..0; machine.edges.len()],
            ..Allocation::default()
        },
        position: 0,
        allowed: [allowed[0], allowed[1] << FIRST_VECTOR, allowed[2] << FIRST_MASK],
        occupancy: Occupancy { taken: 0, holders: [0; PLACES] },
        states: vec![State { place: NOWHERE, preferred: NOWHERE, last_use: 0, last_read: 0 }; machine.homes.len()],
        departures: Vec::with_capacity(machine.edges.len()),
        input_places: vec![NOWHERE; machine.inputs.len()],
        incoming: vec![Vec::new(); machine.labels.len()],
        loops: Vec::new(),
        machine,
    };
    allocator.states[Reg::FRAME.index as usize].place = RBX;
    allocator.liveness.intervals[Reg::FRAME.index as usize].end = NEVER;
    let mut insts = std::mem::take(&mut allocator.machine.insts);
    for inst in &mut insts {
        allocator.step(inst);
    }
    allocator.machine.insts = insts;
    allocator.allocation.frame_end =
        spills::assign_homes(allocator.machine, &allocator.liveness.intervals, spills_start);
    allocator.allocation
}

impl Allocator<'_> {
    fn step(&mut self, inst: &mut Inst) {
        let mut placement = Placement { def: NOWHERE, uses: [NOWHERE; 6], reloads: 0 };
        match inst.action {
            Action::Label => self.label(inst.immediate),
            Action::Jump(_) => self.jump(inst.immediate),
            Action::Barrier => self.evict_all(u64::MAX),
            Action::Call => self.evict_all(!CALLEE_SAVED),
            _ => {
                inst.slots().for_each(|slot| self.advance(inst.uses[slot]));
                self.arrange(inst);
                let first_reload = self.allocation.reloads.len();
                self.instruction(inst, &mut placement);
                placement.reloads = (self.allocation.reloads.len() - first_reload) as u8;
            }
        }
        self.allocation.placements.push(placement);
        self.position += 1;
    }

    /// Passes one use.
    #[inline(always)]
    fn advance(&mut self, reg: u32) {
        self.liveness.intervals[reg as usize].next_use = self.liveness.later_uses.pop().unwrap_or(NEVER);
        self.states[reg as usize].last_use = self.position;
    }

    fn place_of(&self, reg: u32) -> Place {
        self.states[reg as usize].place
    }

    fn is_done(&self, reg: u32) -> bool {
        self.liveness.intervals[reg as usize].end <= self.position
    }

    /// Puts operands where they need the fewest loads and copies.
    fn arrange(&self, inst: &mut Inst) {
        let load_cost = |reg| 2 * u8::from(self.place_of(reg) == NOWHERE);
        let overwrite_cost = |reg| load_cost(reg).max((!self.is_done(reg)).into());
        if let Action::Fma(row) = inst.action {
            // The first factor stays first, since that decides between two NaNs.
            let [a, b, c, ..] = inst.uses;
            let forms = [[c, a, b], [a, c, b], [b, a, c]];
            let form =
                (0..3).min_by_key(|&form| overwrite_cost(forms[form][0]) + load_cost(forms[form][1])).unwrap_or(0);
            inst.uses[..3].copy_from_slice(&forms[form]);
            (inst.action, inst.code) = (Action::Plain, codes::FMA[usize::from(row)][form].pick(self.machine.avx512));
        } else if inst.commutes {
            let second = usize::from(inst.foldable);
            let cost =
                |slot: usize| if second == 1 { overwrite_cost(inst.uses[slot]) } else { load_cost(inst.uses[slot]) };
            if cost(second) < cost(second - 1) {
                inst.uses.swap(second - 1, second);
            }
        }
    }

    fn instruction(&mut self, inst: &Inst, placement: &mut Placement) {
        let is_tied = inst.def != 0 && inst.present & 1 != 0;
        let (mut locked, mut missing) = (0, 0);
        for slot in inst.slots() {
            match self.place_of(inst.uses[slot]) {
                NOWHERE if slot == inst.foldable.into() || slot == 0 && is_tied => {}
                NOWHERE => missing |= 1 << slot,
                place => locked |= 1 << place,
            }
        }
        for reg in bits(missing).map(|slot| inst.uses[slot]) {
            if self.place_of(reg) == NOWHERE {
                let place = self.find_place(reg, locked);
                self.occupy(place, reg);
                self.allocation.reloads.push(Move { from: Location::Home(reg), to: Location::Register(place) });
                locked |= 1 << place;
            }
        }
        for slot in inst.slots() {
            let state = &mut self.states[inst.uses[slot] as usize];
            placement.uses[slot] = state.place;
            if state.place != NOWHERE {
                state.last_read = self.position;
            }
        }
        if is_tied {
            placement.def = self.place_for_overwriting(inst, locked);
        }
        inst.slots().for_each(|slot| self.release_if_done(inst.uses[slot]));
        if inst.def != 0 {
            if !is_tied {
                placement.def = self.find_place(inst.def, 0);
            }
            self.occupy(placement.def, inst.def);
            self.release_if_done(inst.def);
        }
    }

    /// A register that holds the tied operand and may be overwritten.
    fn place_for_overwriting(&mut self, inst: &Inst, locked: u64) -> Place {
        let (source, current) = (inst.uses[0], self.place_of(inst.uses[0]));
        if current != NOWHERE && self.is_done(source) {
            return current;
        }
        let place = self.find_place(inst.def, locked);
        let from = if current == NOWHERE { Location::Home(source) } else { Location::Register(current) };
        self.allocation.reloads.push(Move { from, to: Location::Register(place) });
        place
    }

    fn allowed_for(&self, reg: u32) -> u64 {
        self.allowed[self.machine.classes[reg as usize] as usize]
    }

    /// A free register, if need be by evicting one that is not locked.
    #[inline(always)]
    fn find_place(&mut self, reg: u32, locked: u64) -> Place {
        let allowed = self.allowed_for(reg);
        self.free_place(reg, allowed & !self.occupancy.taken).unwrap_or_else(|| {
            let (_, victim) = self.furthest(allowed & !locked);
            self.evict(victim);
            victim
        })
    }

    #[inline(always)]
    fn free_place(&self, reg: u32, free: u64) -> Option<Place> {
        let preferred = self.states[self.liveness.intervals[reg as usize].feeds as usize].preferred;
        if preferred != NOWHERE && free >> preferred & 1 != 0 {
            return Some(preferred);
        }
        let cheap = free & !CALLEE_SAVED;
        (free != 0).then(|| if cheap != 0 { cheap } else { free }.trailing_zeros() as Place)
    }

    /// How little it costs to keep a value in memory from here on.
    fn remoteness(&self, reg: u32) -> u64 {
        let mut next_use = self.liveness.intervals[reg as usize].next_use;
        if let Some(header) = self.loops.last() {
            let is_outer = self.liveness.intervals[reg as usize].start < header.position;
            if is_outer && self.states[reg as usize].last_use > header.position {
                next_use = next_use.min(header.end);
            }
        }
        let needs_store = self.machine.homes[reg as usize] == Home::None;
        u64::from(next_use.saturating_sub(self.position)) << u32::from(!needs_store)
    }

    fn furthest(&self, candidates: u64) -> (u64, Place) {
        let scores = bits(candidates).map(|place| self.remoteness(self.occupancy.holders[place]) << 8 | place as u64);
        let best = scores.max().expect("no instruction needs every register");
        (best >> 8, best as Place)
    }

    fn occupy(&mut self, place: Place, reg: u32) {
        self.occupancy.taken |= 1 << place;
        self.occupancy.holders[usize::from(place)] = reg;
        self.states[reg as usize].place = place;
        self.allocation.touched |= 1 << place;
    }

    fn vacate(&mut self, place: Place) {
        self.occupancy.taken &= !(1 << place);
        self.states[self.occupancy.holders[usize::from(place)] as usize].place = NOWHERE;
    }

    #[inline(always)]
    fn release_if_done(&mut self, reg: u32) {
        if self.is_done(reg) && self.place_of(reg) != NOWHERE {
            self.vacate(self.place_of(reg));
        }
    }

    fn give_home(&mut self, reg: u32) {
        let home = &mut self.machine.homes[reg as usize];
        if *home == Home::None {
            *home = Home::Wanted;
        }
    }

    fn evict(&mut self, place: Place) {
        self.give_home(self.occupancy.holders[usize::from(place)]);
        self.vacate(place);
    }

    fn evict_all(&mut self, places: u64) {
        bits(self.occupancy.taken & places).for_each(|place| self.evict(place as Place));
    }
}

pub fn class_of(place: Place) -> Class {
    match place {
        ..FIRST_VECTOR => Class::General,
        FIRST_VECTOR..FIRST_MASK => Class::Vector,
        _ => Class::Mask,
    }
}
