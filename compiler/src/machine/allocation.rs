//! What the register allocator has decided.

use std::ops::Range;

use super::code::{Flow, Inst, Machine};
use super::registers::{Home, NO_PREG, PReg, VReg};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Location {
    Register(PReg),
    Memory(Home),
}

/// At least one end is a register, whose class says how much is moved.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub from: Location,
    pub to: Location,
}

/// A location before the frame is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Storage {
    Register(PReg),
    HomeOf(VReg),
    /// Holds one value of a cycle of moves.
    CycleSlot,
    /// Holds a register while that carries a value from memory to memory.
    BorrowSlot,
}

#[derive(Clone, Copy)]
pub(super) struct Transfer {
    pub from: Storage,
    pub to: Storage,
}

/// The registers of one instruction.
#[derive(Clone, Copy)]
pub struct Assignment {
    pub def: PReg,
    /// A use that has [`NO_PREG`] is read from its home.
    pub uses: [PReg; Inst::SLOTS],
    /// Indexes [`Inst::orders`].
    pub order: u8,
    /// Where its part of the reloads ends.
    pub(super) reloads_end: u32,
}

#[derive(Default)]
pub struct Allocation {
    /// By instruction.
    pub assignments: Vec<Assignment>,
    /// Every register that was handed out.
    pub touched: u64,
    /// Where the spills end, from the frame register.
    pub frame_end: usize,
    pub(super) homes: Vec<Option<Home>>,
    pub(super) reloads: Vec<Transfer>,
    /// Parallel to [`Machine::phis`].
    pub(super) phi_registers: Vec<PReg>,
    /// By edge, its part of `edge_moves`.
    pub(super) edges: Vec<Range<usize>>,
    pub(super) edge_moves: Vec<Transfer>,
    pub(super) cycle_slot: i32,
    pub(super) borrow_slot: i32,
}

impl Allocation {
    pub fn moves_before(&self, position: usize) -> impl Iterator<Item = Move> {
        let start = position.checked_sub(1).map_or(0, |previous| self.assignments[previous].reloads_end);
        self.resolve_all(&self.reloads[start as usize..self.assignments[position].reloads_end as usize])
    }

    /// The stores of what the instruction defines, if that is ever spilled.
    pub fn moves_after(&self, machine: &Machine, position: usize) -> impl Iterator<Item = Move> {
        let inst = &machine.insts[position];
        let (vregs, pregs) = match inst.flow {
            Flow::Label(label) => {
                let phis = &machine.labels[label as usize].phis;
                (&machine.phis[phis.clone()], &self.phi_registers[phis.clone()])
            }
            _ => (std::slice::from_ref(&inst.def), std::slice::from_ref(&self.assignments[position].def)),
        };
        vregs.iter().zip(pregs).filter(|&(_, &preg)| preg != NO_PREG).filter_map(|(&vreg, &preg)| {
            Some(Move { from: Location::Register(preg), to: Location::Memory(self.homes[vreg as usize]?) })
        })
    }

    pub fn moves_on(&self, edge: u32) -> impl ExactSizeIterator<Item = Move> {
        self.resolve_all(&self.edge_moves[self.edges[edge as usize].clone()])
    }

    /// Where an instruction finds the use in this slot.
    #[inline(always)]
    pub fn operand(&self, inst: &Inst, assignment: &Assignment, slot: usize) -> Location {
        self.resolve(match assignment.uses[slot] {
            NO_PREG => Storage::HomeOf(inst.uses_in(assignment.order)[slot]),
            preg => Storage::Register(preg),
        })
    }

    fn resolve_all(&self, transfers: &[Transfer]) -> impl ExactSizeIterator<Item = Move> {
        transfers.iter().map(|transfer| Move { from: self.resolve(transfer.from), to: self.resolve(transfer.to) })
    }

    #[inline(always)]
    fn resolve(&self, storage: Storage) -> Location {
        Location::Memory(match storage {
            Storage::Register(preg) => return Location::Register(preg),
            Storage::HomeOf(vreg) => self.homes[vreg as usize].expect("a value that is in no register has a home"),
            Storage::CycleSlot => Home::Frame(self.cycle_slot),
            Storage::BorrowSlot => Home::Frame(self.borrow_slot),
        })
    }
}
