//! x86 instructions, as operands for the register allocator and as what the encoder needs besides.

use iced_x86::{Code, Register};

use crate::ir::AtomicOp;
use crate::machine::{self, Flow, Inst, Orders, VReg};

/// Offsets from the frame register, which points to scratch memory.
pub mod frame {
    pub const HEADER_BYTES: i32 = 384;
    pub const RESUME: i32 = -8;
    /// Two quadwords for use within one instruction.
    pub const SPARE: i32 = -64;
    /// A row of lanes that is about to be read one by one.
    pub const OFFSETS: i32 = -128;
    /// Four more rows, or the operands of a call.
    pub const VALUES: i32 = -384;
}

/// A virtual register, seen at the size of `view`, which is the first real register of that size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reg {
    pub index: VReg,
    pub view: Register,
}

impl Reg {
    pub const NONE: Reg = Reg { index: machine::NO_VREG, view: Register::None };
    pub const FRAME: Reg = Reg { index: machine::FRAME, view: Register::RAX };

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
    /// A register that the instruction overwrites.
    Destroyed(Reg),
    Mem(Address),
    Imm8(u8),
    Imm32(u32),
    /// A write mask that keeps the other lanes, or clears them.
    Keep(Reg),
    Clear(Reg),
    /// The write mask of a gather or scatter, which clears it.
    Consumed(Reg),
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
    /// `a, b, c`, in the form of this row of the table of FMAs that suits their order.
    Fma(u8),
    /// What its [`Flow`] says.
    Control(Condition),
    Barrier,
    /// Its operands are at [`frame::VALUES`].
    Call,
    /// `result, dividend, divisor`
    Divide,
    /// `result, value, comparator, address`
    Atomic(AtomicOp),
    /// `address, mask, value`: a plain store if all lanes are enabled, as AMD's masked one is slow.
    MaskedStore,
}

/// The slots of [`Inst::uses`] after the four that follow the encoding. A write mask takes the last of those.
pub const WRITE_MASK: usize = 3;
pub const BASE: usize = 4;
pub const INDEX: usize = 5;

/// For the forms 231, 132 and 213. The first factor stays first, since that decides between two NaNs.
const FMA_ORDERS: &Orders = &[[2, 0, 1], [0, 2, 1], [1, 0, 2]];
/// By the slot of the second of two operands that commute.
const SWAPS: [&Orders; 3] = [&[], &[[0, 1, 2], [1, 0, 2]], &[[0, 1, 2], [0, 2, 1]]];

#[derive(Clone, Copy)]
pub struct Encoding {
    pub action: Action,
    pub code: Code,
    /// Each is the use in the slot of the same number, or else the result.
    pub operands: [Operand; 4],
    /// Whether a write mask clears the other lanes, if there is one.
    pub clears: Option<bool>,
    pub index_view: Register,
    pub scale: u8,
    pub displacement: i32,
    pub immediate: u32,
}

/// Appends the instruction's encoding to `encodings`, and gives the rest of it.
#[inline(always)]
pub fn describe(encodings: &mut Vec<Encoding>, action: Action, flow: Flow, code: Code, def: Reg, args: &[Arg]) -> Inst {
    let mut inst = Inst::new(encodings.len() as u32, flow, def.index);
    let mut encoding = Encoding {
        action,
        code,
        operands: [Operand::None; 4],
        clears: None,
        index_view: Register::None,
        scale: 1,
        displacement: 0,
        immediate: 0,
    };
    inst.orders = matches!(action, Action::Fma(_)).then_some(FMA_ORDERS);
    let mut next = 0;
    if def != Reg::NONE {
        encoding.operands[0] = Operand::Register(def.view);
        next = 1;
    }
    for &arg in args {
        encoding.operands[next] = match arg {
            Arg::Tied(reg) => {
                inst.set_use(0, reg.index);
                continue;
            }
            Arg::Keep(mask) | Arg::Clear(mask) | Arg::Consumed(mask) => {
                encoding.clears = Some(matches!(arg, Arg::Clear(_)));
                inst.destroyed |= u8::from(matches!(arg, Arg::Consumed(_))) << WRITE_MASK;
                inst.set_use(WRITE_MASK, mask.index);
                continue;
            }
            Arg::R(reg) | Arg::Rm(reg) | Arg::Either(reg) | Arg::Destroyed(reg) => {
                match arg {
                    Arg::Rm(_) => inst.from_memory = 1 << next,
                    Arg::Either(_) => (inst.from_memory, inst.orders) = (1 << next, Some(SWAPS[next])),
                    Arg::Destroyed(_) => inst.destroyed |= 1 << next,
                    _ => {}
                }
                inst.set_use(next, reg.index);
                Operand::Register(reg.view)
            }
            Arg::Mem(Address { base, index, scale, displacement }) => {
                inst.set_use(BASE, base.index);
                inst.set_use(INDEX, index.index);
                (encoding.index_view, encoding.scale, encoding.displacement) = (index.view, scale, displacement);
                Operand::Memory
            }
            Arg::Imm8(value) => {
                encoding.immediate = value.into();
                Operand::Imm8
            }
            Arg::Imm32(value) => {
                encoding.immediate = value;
                Operand::Imm32
            }
        };
        next += 1;
    }
    encodings.push(encoding);
    inst
}
