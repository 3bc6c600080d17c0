//! Machine code in SSA form, over virtual registers.

use std::ops::Range;

use iced_x86::{Code, Register};

use crate::ir::AtomicOp;

/// Offsets from the frame register, which points to scratch memory. Spills follow scratch memory.
pub mod frame {
    pub const HEADER_BYTES: i32 = 512;
    pub const PARAMETERS: i32 = -32;
    pub const RESUME: i32 = -40;
    /// Two quadwords for use within one instruction.
    pub const SPARE: i32 = -64;
    /// A row of lanes that is about to be read one by one.
    pub const OFFSETS: i32 = -128;
    /// Four more rows, or the operands of a call.
    pub const VALUES: i32 = -384;
    /// Two rows for the moves on an edge.
    pub const CYCLE: i32 = -448;
    pub const BORROWED: i32 = -512;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    Vector,
    /// Only AVX-512 has these.
    Mask,
}

/// A virtual register, seen at the size of `view`, which is the first real register of that size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg {
    pub index: u32,
    pub view: Register,
}

impl Reg {
    pub const NONE: Reg = Reg { index: 0, view: Register::None };
    pub const FRAME: Reg = Reg { index: 1, view: Register::RAX };

    pub fn seen_as(self, view: Register) -> Self {
        Self { view, ..self }
    }

    pub fn xmm(self) -> Self {
        self.seen_as(Register::XMM0)
    }

    pub fn wide(self) -> Self {
        self.seen_as(Register::RAX)
    }
}

/// Where a virtual register's value is kept in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    None,
    /// It needs a place in the frame, which is chosen after allocation.
    Wanted,
    Frame(i32),
    /// An offset among the constants.
    Pool(u32),
}

#[derive(Clone, Copy)]
pub struct Address {
    pub base: Reg,
    pub index: Reg,
    pub scale: u8,
    pub displacement: i32,
}

impl Address {
    pub fn at(base: Reg, displacement: i32) -> Self {
        Self { base, index: Reg::NONE, scale: 1, displacement }
    }

    pub fn in_frame(offset: i32) -> Self {
        Self::at(Reg::FRAME, offset)
    }

    pub fn indexed(self, index: Reg, scale: u8) -> Self {
        Self { index, scale, ..self }
    }

    pub fn plus(self, bytes: i32) -> Self {
        Self { displacement: self.displacement + bytes, ..self }
    }
}

/// An operand, in the order of the encoding.
#[derive(Clone, Copy)]
pub enum Arg {
    R(Reg),
    /// A register, or its home if it is spilled.
    Rm(Reg),
    /// The same, and it may trade places with the operand before it.
    Either(Reg),
    /// What the result register holds beforehand.
    Tied(Reg),
    Mem(Address),
    Imm8(u8),
    Imm32(u32),
    /// A write mask that keeps the other lanes, or clears them.
    Keep(Reg),
    Clear(Reg),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    None,
    Register(Register),
    Memory,
    Imm8,
    Imm32,
}

/// A state of the flags. `Less` is signed and `Below` unsigned.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Always,
    Equal,
    NotEqual,
    Less,
    NotLess,
    Below,
    NotBelow,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    /// One instruction.
    Plain,
    /// `a, b, c`. The allocator picks a form from this row of the table of FMAs.
    Fma(u8),
    /// The immediate indexes [`Machine::labels`].
    Label,
    /// The immediate indexes [`Machine::edges`].
    Jump(Condition),
    Return,
    Barrier,
    /// Its operands are at [`frame::VALUES`].
    Call,
    /// `result, dividend, divisor`
    Divide,
    /// `result, value, comparator, address`. The comparator's register is overwritten.
    Atomic(AtomicOp),
    /// `address, mask, value`: a plain store if all lanes are enabled, as AMD's masked one is slow.
    MaskedStore,
}

/// The slots of [`Inst::uses`] after the four that follow the encoding. A write mask takes the last of those.
pub const WRITE_MASK: usize = 3;
pub const BASE: usize = 4;
pub const INDEX: usize = 5;
pub const NOT_FOLDABLE: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub struct Inst {
    pub action: Action,
    pub code: Code,
    /// Operand 0, if there is one. It is tied to use 0, if there is one.
    pub def: u32,
    pub uses: [u32; 6],
    /// One bit for each use that needs allocating.
    pub present: u8,
    pub operands: [Operand; 4],
    pub foldable: u8,
    pub commutes: bool,
    /// Whether a write mask clears the other lanes, if there is one.
    pub clears: Option<bool>,
    pub index_view: Register,
    pub scale: u8,
    pub displacement: i32,
    pub immediate: u32,
}

impl Inst {
    #[inline(always)]
    pub fn new(action: Action, code: Code, def: Reg, args: &[Arg]) -> Self {
        let mut inst = Inst {
            action,
            code,
            def: def.index,
            uses: [0; 6],
            present: 0,
            operands: [Operand::None; 4],
            foldable: NOT_FOLDABLE,
            commutes: false,
            clears: None,
            index_view: Register::None,
            scale: 1,
            displacement: 0,
            immediate: 0,
        };
        let mut next = 0;
        if def != Reg::NONE {
            inst.operands[0] = Operand::Register(def.view);
            next = 1;
        }
        for &arg in args {
            inst.operands[next] = match arg {
                Arg::Tied(reg) => {
                    inst.set_use(0, reg);
                    continue;
                }
                Arg::Keep(mask) | Arg::Clear(mask) => {
                    inst.clears = Some(matches!(arg, Arg::Clear(_)));
                    inst.set_use(WRITE_MASK, mask);
                    continue;
                }
                Arg::R(reg) | Arg::Rm(reg) | Arg::Either(reg) => {
                    if !matches!(arg, Arg::R(_)) {
                        (inst.foldable, inst.commutes) = (next as u8, matches!(arg, Arg::Either(_)));
                    }
                    inst.set_use(next, reg);
                    Operand::Register(reg.view)
                }
                Arg::Mem(Address { base, index, scale, displacement }) => {
                    inst.set_use(BASE, base);
                    inst.set_use(INDEX, index);
                    (inst.index_view, inst.scale, inst.displacement) = (index.view, scale, displacement);
                    Operand::Memory
                }
                Arg::Imm8(value) => {
                    inst.immediate = value.into();
                    Operand::Imm8
                }
                Arg::Imm32(value) => {
                    inst.immediate = value;
                    Operand::Imm32
                }
            };
            next += 1;
        }
        inst
    }

    fn set_use(&mut self, slot: usize, reg: Reg) {
        self.uses[slot] = reg.index;
        self.present |= u8::from(reg != Reg::NONE) << slot;
    }

    pub fn slots(&self) -> impl Iterator<Item = usize> + use<> {
        bits(self.present.into())
    }
}

/// The positions of the set bits, lowest first.
pub fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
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

/// Labels are reached by jumps alone, as in the lowered IR. No input of a back edge is another phi of its loop.
#[derive(Default)]
pub struct Machine {
    pub avx512: bool,
    pub insts: Vec<Inst>,
    /// By virtual register.
    pub classes: Vec<Class>,
    pub homes: Vec<Home>,
    pub labels: Vec<Label>,
    pub phis: Vec<u32>,
    pub edges: Vec<Edge>,
    pub inputs: Vec<u32>,
    /// Constants. It starts with a vector of zeros.
    pub pool: Vec<u8>,
}

impl Machine {
    pub fn vector_bytes(&self) -> usize {
        if self.avx512 { 64 } else { 32 }
    }

    /// The edge's part of `inputs`.
    pub fn inputs_of(&self, edge: u32) -> Range<usize> {
        let Edge { label, first_input } = self.edges[edge as usize];
        first_input..first_input + self.labels[label as usize].phis.len()
    }
}
