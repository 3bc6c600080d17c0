//! The primitive operations, each with its one definition.
//!
//! Floats follow IEEE 754 with denormals, rounding to nearest even. A NaN result is the first NaN
//! operand made quiet, or `0xffc00000` if there is none. Booleans evaluate as 0 and 1.

use half::f16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(u64),
    /// The address of this offset in the routine's scratch memory.
    Scratch(u32),
    Unary(UnaryOp),
    Binary(BinaryOp),
    /// `±(a * b) ± c`, rounded once.
    Fma(Negate),
    /// `condition, if_true, if_false`
    Select,
    /// `pointer, signed bytes`
    PtrOffset,
    /// `low, high`
    PtrFromHalves,

    LaneIndex,
    /// One bit for each active lane where the operand is true.
    Ballot,
    /// True in the lanes whose bit is set in the uniform operand.
    MaskFromBits,
    /// `value, lane`: the value in lane `lane & 15`.
    Shuffle,
    /// Lane `i` of each group of four takes the group's lane `pattern[i]`.
    QuadSwizzle([u8; 4]),

    /// `base, offset, guard`. Lanes that are inactive or not guarded touch nothing; the latter read 0.
    Load(Width, Memory),
    /// The given word of a load of several, whose own value is word 0.
    Word(u8),
    /// `base, offset, guard, values…`, in lane order.
    Store(Width),
    /// `base, offset, guard, value, [comparator]`, in lane order; gives the old word.
    Atomic(AtomicOp),
    /// `address`: lane `i` reads word `i`, active or not.
    LoadLanes(Memory),
    /// `address, guard, value`. Words of other lanes may be rewritten unchanged.
    StoreLanes,
    /// Four addresses: lane `i` of quad `q` reads word `i` at address `q` plus this offset, active or not.
    LoadQuads(i32, Memory),
    /// Four addresses, `guard, value`, in quad order. Words of other lanes may be rewritten unchanged.
    StoreQuads(i32),
    /// Orders this thread's accesses against those of other threads.
    Fence,
    /// `function, pointer, pointer, word`: a C call with uniform arguments.
    Call,
    /// Suspends the routine.
    Barrier,

    /// Declares a variable with an initial value.
    Variable,
    Get,
    Set,
    If,
    Else,
    Block,
    /// Repeats until every lane has left by a `Break`.
    Loop,
    End,
    /// The active lanes leave the `Block` or `Loop` that is the operand.
    Break,
}

/// The terms of an [`Op::Fma`] that change sign. A NaN keeps its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Negate {
    pub product: bool,
    pub addend: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Width {
    Byte,
    Half,
    /// One to four consecutive words, or one pointer.
    Words(u8),
}

/// What the compiler may assume of loaded memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    /// Other threads may write it: every load happens, in order.
    Volatile,
    /// The routine may write it.
    Mutable,
    /// It does not change during a run.
    ReadOnly,
    /// Read-only, and safe to load wherever the operands are known: in inactive lanes too, and even if control never
    /// gets here.
    Fixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AtomicOp {
    Add,
    And,
    Or,
    Xor,
    SMin,
    SMax,
    UMin,
    UMax,
    Exchange,
    CompareExchange,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    /// Between `I32` and `F32`.
    Bitcast,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    RoundEven,
    /// Towards zero; NaN and values out of range give `i32::MIN`.
    TruncToInt,
    /// To nearest even; NaN and values out of range give `i32::MIN`.
    RoundToInt,
    IntToFloat,
    /// From the low 16 bits.
    HalfToFloat,
    /// To the low 16 bits, rounding to nearest even.
    FloatToHalf,
    CountOnes,
    LeadingZeros,
    /// Byte `i` of the result is the operand's byte `pattern[i]`, or zero where that is above 3.
    Bytes([u8; 4]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    /// The bitwise operations take `Bool`, `I32` or `F32`.
    And,
    Or,
    Xor,
    Add,
    Sub,
    Mul,
    /// Shifts by 32 or more (unsigned) shift everything out.
    Shl,
    Shr,
    Sar,
    SMin,
    SMax,
    UMin,
    UMax,
    UMulHigh,
    /// Division by zero gives all ones.
    UDiv,
    Eq,
    SLess,
    ULess,
    FAdd,
    FSub,
    FMul,
    FDiv,
    /// `if a < b { a } else { b }`
    FMin,
    /// `if a > b { a } else { b }`
    FMax,
    /// The float comparisons are false for NaN.
    FEq,
    FLess,
    FLessEq,
    /// These treat a word as two independent 16-bit halves.
    Add16,
    Sub16,
    /// Unsigned, and zero where the difference would be negative.
    USubSat16,
    Mul16,
    UMulHigh16,
    /// Signed `(a * b + 0x4000) >> 15`.
    MulRound16,
    /// The sum of both signed products, as one word.
    Dot16,
}

const QUIET_BIT: u32 = 0x0040_0000;
const DEFAULT_NAN: u32 = 0xffc0_0000;

#[inline(always)]
fn float_result<const N: usize>(result: f32, operands: [u32; N]) -> u32 {
    // Written without branches, so that a loop over lanes vectorises.
    let (mut nan, mut index) = (DEFAULT_NAN, N);
    while index > 0 {
        index -= 1;
        nan = if f32::from_bits(operands[index]).is_nan() { operands[index] | QUIET_BIT } else { nan };
    }
    if result.is_nan() { nan } else { result.to_bits() }
}

#[inline(always)]
fn whole_to_int(x: f32) -> u32 {
    const LIMIT: f32 = 2_147_483_648.0;
    // SAFETY: the value is in range. A saturating conversion would not vectorise.
    unsafe { if x.abs() < LIMIT { x } else { -LIMIT }.to_int_unchecked::<i32>() as u32 }
}

impl Negate {
    #[inline(always)]
    pub fn evaluate_fma(self, a: u32, b: u32, c: u32) -> u32 {
        let signed = |bits: u32, negate: bool| f32::from_bits(bits ^ u32::from(negate) << 31);
        float_result(signed(a, self.product).mul_add(f32::from_bits(b), signed(c, self.addend)), [a, b, c])
    }
}

impl Width {
    /// How many values an access of this width moves in each lane.
    pub fn values(self) -> usize {
        if let Self::Words(count) = self { count.into() } else { 1 }
    }

    /// The size of each of those values, unless it is a pointer.
    pub fn value_bytes(self) -> usize {
        match self {
            Self::Byte => 1,
            Self::Half => 2,
            Self::Words(_) => 4,
        }
    }
}

impl AtomicOp {
    /// The word that replaces `old`.
    pub fn evaluate(self, old: u32, value: u32, comparator: u32) -> u32 {
        let op = match self {
            Self::Add => BinaryOp::Add,
            Self::And => BinaryOp::And,
            Self::Or => BinaryOp::Or,
            Self::Xor => BinaryOp::Xor,
            Self::SMin => BinaryOp::SMin,
            Self::SMax => BinaryOp::SMax,
            Self::UMin => BinaryOp::UMin,
            Self::UMax => BinaryOp::UMax,
            Self::CompareExchange if old != comparator => return old,
            Self::Exchange | Self::CompareExchange => return value,
        };
        op.evaluate(old, value)
    }
}

impl UnaryOp {
    #[inline(always)]
    pub fn evaluate(self, a: u32) -> u32 {
        let x = f32::from_bits(a);
        match self {
            Self::Bitcast => a,
            Self::Sqrt => float_result(x.sqrt(), [a]),
            Self::Floor => float_result(x.floor(), [a]),
            Self::Ceil => float_result(x.ceil(), [a]),
            Self::Trunc => float_result(x.trunc(), [a]),
            Self::RoundEven => float_result(x.round_ties_even(), [a]),
            Self::TruncToInt => whole_to_int(x),
            Self::RoundToInt => whole_to_int(x.round_ties_even()),
            Self::IntToFloat => (a as i32 as f32).to_bits(),
            Self::HalfToFloat => f16::from_bits(a as u16).to_f32().to_bits(),
            Self::FloatToHalf => f16::from_f32(x).to_bits().into(),
            Self::CountOnes => a.count_ones(),
            Self::LeadingZeros => a.leading_zeros(),
            Self::Bytes(pattern) => {
                let byte = |to: usize| {
                    let from = u32::from(pattern[to]);
                    (a >> (8 * (from % 4)) & if from < 4 { 0xff } else { 0 }) << (8 * to)
                };
                byte(0) | byte(1) | byte(2) | byte(3)
            }
        }
    }
}

impl BinaryOp {
    pub fn is_comparison(self) -> bool {
        matches!(self, Self::Eq | Self::SLess | Self::ULess | Self::FEq | Self::FLess | Self::FLessEq)
    }

    /// Whether it takes `F32` operands and no others.
    pub fn is_float(self) -> bool {
        use BinaryOp::*;
        matches!(self, FAdd | FSub | FMul | FDiv | FMin | FMax | FEq | FLess | FLessEq)
    }

    /// Whether the order of operands never matters. It does to float arithmetic, when both are NaN.
    pub fn commutes(self) -> bool {
        use BinaryOp::*;
        matches!(self, And | Or | Xor | Add | Mul | SMin | SMax | UMin | UMax | UMulHigh | Eq | FEq)
            || matches!(self, Add16 | Mul16 | UMulHigh16 | MulRound16 | Dot16)
    }

    #[inline(always)]
    pub fn evaluate(self, a: u32, b: u32) -> u32 {
        let (x, y) = (f32::from_bits(a), f32::from_bits(b));
        let halves = |f: fn(u16, u16) -> u16| {
            u32::from(f(a as u16, b as u16)) | u32::from(f((a >> 16) as u16, (b >> 16) as u16)) << 16
        };
        fn signed_product(a: u16, b: u16) -> i32 {
            i32::from(a as i16) * i32::from(b as i16)
        }
        match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
            Self::Add => a.wrapping_add(b),
            Self::Sub => a.wrapping_sub(b),
            Self::Mul => a.wrapping_mul(b),
            Self::Shl => a.checked_shl(b).unwrap_or(0),
            Self::Shr => a.checked_shr(b).unwrap_or(0),
            Self::Sar => (a as i32 >> b.min(31)) as u32,
            Self::SMin => (a as i32).min(b as i32) as u32,
            Self::SMax => (a as i32).max(b as i32) as u32,
            Self::UMin => a.min(b),
            Self::UMax => a.max(b),
            Self::UMulHigh => ((u64::from(a) * u64::from(b)) >> 32) as u32,
            Self::UDiv => a.checked_div(b).unwrap_or(u32::MAX),
            Self::Eq => (a == b).into(),
            Self::SLess => ((a as i32) < b as i32).into(),
            Self::ULess => (a < b).into(),
            Self::FAdd => float_result(x + y, [a, b]),
            Self::FSub => float_result(x - y, [a, b]),
            Self::FMul => float_result(x * y, [a, b]),
            Self::FDiv => float_result(x / y, [a, b]),
            Self::FMin => [b, a][usize::from(x < y)],
            Self::FMax => [b, a][usize::from(x > y)],
            Self::FEq => (x == y).into(),
            Self::FLess => (x < y).into(),
            Self::FLessEq => (x <= y).into(),
            Self::Add16 => halves(u16::wrapping_add),
            Self::Sub16 => halves(u16::wrapping_sub),
            Self::USubSat16 => halves(u16::saturating_sub),
            Self::Mul16 => halves(u16::wrapping_mul),
            Self::UMulHigh16 => halves(|a, b| ((u32::from(a) * u32::from(b)) >> 16) as u16),
            Self::MulRound16 => halves(|a, b| ((signed_product(a, b) + 0x4000) >> 15) as u16),
            Self::Dot16 => signed_product(a as u16, b as u16)
                .wrapping_add(signed_product((a >> 16) as u16, (b >> 16) as u16)) as u32,
        }
    }
}
