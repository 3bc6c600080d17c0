//! Values, and the arithmetic on them.

use std::ops;

use super::{BinaryOp, Builder, Negate, Op, Type, UnaryOp, Value};

/// A value being built. Operators and methods follow its type; on integers they are signed, except for
/// `>>` and those named `u…`.
#[derive(Clone, Copy)]
pub struct Val<'b> {
    pub(super) builder: &'b Builder,
    pub(super) value: Value,
    pub(super) ty: Type,
}

/// A value or a Rust literal.
pub trait IntoVal<'b>: Copy {
    fn into_val(self, builder: &'b Builder) -> Val<'b>;
}

impl<'b> IntoVal<'b> for Val<'b> {
    fn into_val(self, _: &'b Builder) -> Val<'b> {
        self
    }
}

macro_rules! literals {
    ($($literal:ty => $make:ident),*) => {$(
        impl<'b> IntoVal<'b> for $literal {
            fn into_val(self, builder: &'b Builder) -> Val<'b> {
                builder.$make(self as _)
            }
        }
    )*};
}
literals!(f32 => float, i32 => int, u32 => uint, usize => uint, bool => bool);

macro_rules! unary_methods {
    ($($name:ident => $op:ident: $result:ident),* $(,)?) => {$(
        #[doc = concat!("See [`UnaryOp::", stringify!($op), "`].")]
        pub fn $name(self) -> Self {
            self.unary(UnaryOp::$op, Type::$result)
        }
    )*};
}

macro_rules! binary_methods {
    ($($name:ident => $op:ident),* $(,)?) => {$(
        #[doc = concat!("See [`BinaryOp::", stringify!($op), "`].")]
        pub fn $name(self, other: impl IntoVal<'b>) -> Self {
            self.binary(BinaryOp::$op, other)
        }
    )*};
}

impl<'b> Val<'b> {
    pub fn builder(self) -> &'b Builder {
        self.builder
    }

    pub fn ty(self) -> Type {
        self.ty
    }

    /// The value's bits, if it is made of constants alone.
    pub fn as_constant(self) -> Option<u32> {
        self.builder.constant_bits(self.value)
    }

    fn unary(self, op: UnaryOp, result: Type) -> Self {
        self.builder.emit(Op::Unary(op), result, &[self])
    }

    pub fn binary(self, op: BinaryOp, other: impl IntoVal<'b>) -> Self {
        let other = other.into_val(self.builder);
        debug_assert_eq!(self.ty, other.ty, "operands of {op:?}");
        self.builder.emit(Op::Binary(op), if op.is_comparison() { Type::Bool } else { self.ty }, &[self, other])
    }

    fn by_type(self, integer: BinaryOp, float: BinaryOp, other: impl IntoVal<'b>) -> Self {
        self.binary(if self.ty == Type::F32 { float } else { integer }, other)
    }

    unary_methods! {
        sqrt => Sqrt: F32, floor => Floor: F32, ceil => Ceil: F32, trunc => Trunc: F32, round_even => RoundEven: F32,
        trunc_to_int => TruncToInt: I32, round_to_int => RoundToInt: I32, to_float => IntToFloat: F32,
        half_to_float => HalfToFloat: F32, float_to_half => FloatToHalf: I32,
        count_ones => CountOnes: I32, leading_zeros => LeadingZeros: I32,
    }

    binary_methods! {
        sar => Sar, umin => UMin, umax => UMax, umul_high => UMulHigh, udiv => UDiv, ult => ULess,
        add16 => Add16, sub16 => Sub16, mul16 => Mul16, umul_high16 => UMulHigh16, mul_round16 => MulRound16,
        dot16 => Dot16, usub_sat16 => USubSat16,
    }

    /// See [`UnaryOp::Bytes`].
    pub fn bytes(self, pattern: [u8; 4]) -> Self {
        self.unary(UnaryOp::Bytes(pattern), Type::I32)
    }

    /// The same bits as `I32` or `F32`.
    pub fn bitcast(self, ty: Type) -> Self {
        if self.ty == ty { self } else { self.unary(UnaryOp::Bitcast, ty) }
    }

    pub fn to_bits(self) -> Self {
        self.bitcast(Type::I32)
    }

    pub fn as_float(self) -> Self {
        self.bitcast(Type::F32)
    }

    /// `self * factor + addend`, rounded once. Negating an operand costs nothing.
    pub fn mul_add(self, factor: impl IntoVal<'b>, addend: impl IntoVal<'b>) -> Self {
        let b = self.builder;
        let [x, y, z] = [self, factor.into_val(b), addend.into_val(b)].map(|term| b.strip_negation(term));
        b.emit(Op::Fma(Negate { product: x.1 != y.1, addend: z.1 }), Type::F32, &[x.0, y.0, z.0])
    }

    pub fn select(self, if_true: impl IntoVal<'b>, if_false: impl IntoVal<'b>) -> Self {
        let b = self.builder;
        let if_true = if_true.into_val(b);
        b.emit(Op::Select, if_true.ty, &[self, if_true, if_false.into_val(b)])
    }

    /// Gives `other` if either is NaN.
    pub fn min(self, other: impl IntoVal<'b>) -> Self {
        self.by_type(BinaryOp::SMin, BinaryOp::FMin, other)
    }

    /// Gives `other` if either is NaN.
    pub fn max(self, other: impl IntoVal<'b>) -> Self {
        self.by_type(BinaryOp::SMax, BinaryOp::FMax, other)
    }

    /// Gives `low` for NaN.
    pub fn clamp(self, low: impl IntoVal<'b>, high: impl IntoVal<'b>) -> Self {
        self.max(low).min(high)
    }

    pub fn abs(self) -> Self {
        if self.ty == Type::F32 { self & self.builder.constant(Type::F32, 0x7fff_ffff) } else { self.max(-self) }
    }

    pub fn eq(self, other: impl IntoVal<'b>) -> Self {
        if self.ty == Type::Bool { !(self ^ other) } else { self.by_type(BinaryOp::Eq, BinaryOp::FEq, other) }
    }

    /// True if either is NaN.
    pub fn ne(self, other: impl IntoVal<'b>) -> Self {
        !self.eq(other)
    }

    pub fn lt(self, other: impl IntoVal<'b>) -> Self {
        self.by_type(BinaryOp::SLess, BinaryOp::FLess, other)
    }

    pub fn le(self, other: impl IntoVal<'b>) -> Self {
        if self.ty == Type::F32 { self.binary(BinaryOp::FLessEq, other) } else { !self.gt(other) }
    }

    pub fn gt(self, other: impl IntoVal<'b>) -> Self {
        other.into_val(self.builder).lt(self)
    }

    pub fn ge(self, other: impl IntoVal<'b>) -> Self {
        other.into_val(self.builder).le(self)
    }

    pub fn ule(self, other: impl IntoVal<'b>) -> Self {
        !other.into_val(self.builder).ult(self)
    }

    pub fn is_nan(self) -> Self {
        self.ne(self)
    }

    pub fn trailing_zeros(self) -> Self {
        (!self & (self - 1)).count_ones()
    }

    pub fn unsigned_to_float(self) -> Self {
        (self >> 16).to_float().mul_add(65536.0, (self & 0xffff).to_float())
    }

    /// This pointer moved by a uniform, signed number of bytes.
    pub fn offset(self, bytes: impl IntoVal<'b>) -> Self {
        self.builder.emit(Op::PtrOffset, Type::Ptr, &[self, bytes.into_val(self.builder)])
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident => $integer:ident, $float:ident;)*) => {$(
        impl<'b, T: IntoVal<'b>> ops::$trait<T> for Val<'b> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.by_type(BinaryOp::$integer, BinaryOp::$float, other)
            }
        }
    )*};
}
operators! {
    Add add => Add, FAdd;
    Sub sub => Sub, FSub;
    Mul mul => Mul, FMul;
    Div div => UDiv, FDiv;
    BitAnd bitand => And, And;
    BitOr bitor => Or, Or;
    BitXor bitxor => Xor, Xor;
    Shl shl => Shl, Shl;
    Shr shr => Shr, Shr;
}

impl ops::Neg for Val<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        if self.ty == Type::F32 { self ^ -0.0 } else { self.builder.int(0) - self }
    }
}

impl ops::Not for Val<'_> {
    type Output = Self;
    fn not(self) -> Self {
        if self.ty == Type::Bool { self ^ true } else { self ^ -1 }
    }
}
