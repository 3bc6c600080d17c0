//! Instructions, with their operands and the constraints on those.

use std::ops::Range;

use super::registers::{Class, FRAME, Home, NO_VREG, VReg, bits};

/// The registers that an instruction overwrites, besides its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clobbers {
    None,
    CallerSaved,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next(Clobbers),
    /// Indexes [`Machine::labels`].
    Label(u32),
    /// Both index [`Machine::edges`]. A branch may go on to the next instruction instead. Moves keep the flags.
    Jump(u32),
    Branch(u32),
    Return,
}

/// The orders in which an instruction can take its first three uses: for each slot, the use that goes there.
/// The allocator picks the one that needs the fewest loads and copies.
pub type Orders = [[u8; 3]];

#[derive(Clone, Copy)]
pub struct Inst {
    /// What the back end needs to encode it, as an index into a table of its own.
    pub encoding: u32,
    pub flow: Flow,
    /// It is written after all uses are read. If slot 0 has a use too, they share a register.
    pub def: VReg,
    pub uses: [VReg; Self::SLOTS],
    /// One bit for each slot that has a use.
    pub used: u8,
    /// The slots that may be read straight from memory. There is at most one.
    pub from_memory: u8,
    /// The slots whose registers it overwrites. No other instruction may use their values.
    pub destroyed: u8,
    pub orders: Option<&'static Orders>,
}

impl Inst {
    pub const SLOTS: usize = 6;

    pub fn new(encoding: u32, flow: Flow, def: VReg) -> Self {
        Self { encoding, flow, def, uses: [NO_VREG; Self::SLOTS], used: 0, from_memory: 0, destroyed: 0, orders: None }
    }

    pub fn set_use(&mut self, slot: usize, vreg: VReg) {
        self.uses[slot] = vreg;
        self.used |= u8::from(vreg != NO_VREG) << slot;
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> + use<> {
        bits(self.used.into())
    }

    pub fn is_tied(&self) -> bool {
        self.def != NO_VREG && self.used & 1 != 0
    }

    /// The uses by slot, in one of its orders.
    #[inline(always)]
    pub fn uses_in(&self, order: u8) -> [VReg; Self::SLOTS] {
        let mut uses = self.uses;
        if let Some(orders) = self.orders {
            uses[..3].copy_from_slice(&orders[usize::from(order)].map(|slot| self.uses[usize::from(slot)]));
        }
        uses
    }
}

pub struct Label {
    /// Its part of [`Machine::phis`].
    pub phis: Range<usize>,
    pub is_loop: bool,
}

pub struct Edge {
    pub label: u32,
    /// Where its values for the label's phis start in [`Machine::inputs`].
    pub first_input: usize,
}

/// Labels are reached by jumps alone, and loops are contiguous and nest, as in the lowered IR.
/// No input of a back edge is another phi of its loop.
pub struct Machine {
    pub insts: Vec<Inst>,
    /// By virtual register.
    pub classes: Vec<Class>,
    /// The same. A register that has a home here needs no definition.
    pub homes: Vec<Option<Home>>,
    pub labels: Vec<Label>,
    pub phis: Vec<VReg>,
    pub edges: Vec<Edge>,
    pub inputs: Vec<VReg>,
    /// Constants.
    pub pool: Vec<u8>,
}

impl Machine {
    pub fn with_capacity(insts: usize) -> Self {
        let mut machine = Self {
            insts: Vec::with_capacity(insts),
            classes: Vec::with_capacity(insts),
            homes: Vec::with_capacity(insts),
            labels: Vec::new(),
            phis: Vec::new(),
            edges: Vec::new(),
            inputs: Vec::new(),
            pool: Vec::new(),
        };
        (NO_VREG..=FRAME).for_each(|_| _ = machine.new_vreg(Class::General, None));
        machine
    }

    pub fn new_vreg(&mut self, class: Class, home: Option<Home>) -> VReg {
        self.classes.push(class);
        self.homes.push(home);
        self.homes.len() as VReg - 1
    }

    /// The constant is aligned to its size.
    pub fn new_constant(&mut self, class: Class, bytes: &[u8]) -> VReg {
        let start = self.pool.len().next_multiple_of(bytes.len());
        self.pool.resize(start, 0);
        self.pool.extend_from_slice(bytes);
        self.new_vreg(class, Some(Home::Pool(start as u32)))
    }

    pub fn new_label(&mut self, phis: impl IntoIterator<Item = VReg>, is_loop: bool) -> u32 {
        let first = self.phis.len();
        self.phis.extend(phis);
        self.labels.push(Label { phis: first..self.phis.len(), is_loop });
        self.labels.len() as u32 - 1
    }

    /// Edges must be made in the order of their jumps.
    pub fn new_edge(&mut self, label: u32, inputs: impl IntoIterator<Item = VReg>) -> u32 {
        self.edges.push(Edge { label, first_input: self.inputs.len() });
        self.inputs.extend(inputs);
        self.edges.len() as u32 - 1
    }

    /// The edge's part of `inputs`.
    pub fn inputs_of(&self, edge: u32) -> Range<usize> {
        let Edge { label, first_input } = self.edges[edge as usize];
        first_input..first_input + self.labels[label as usize].phis.len()
    }
}
