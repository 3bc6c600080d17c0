//! Floats of single and double precision.

use std::ops;

use super::host::{self, double, double_bits, single_bits};
use super::{Integer, Kind, Pair, Scalar, Words, Wordwise};
use crate::Val;

#[derive(Clone, Copy)]
pub enum Float<'b> {
    Single(Val<'b>),
    Double(Pair<'b>),
}

use Float::{Double, Single};

const SIGN: u32 = 1 << 31;

macro_rules! unary {
    ($($name:ident => $host:ident),*) => {$(
        pub fn $name(self) -> Self {
            match self {
                Single(x) => Single(x.$name()),
                Double(x) => Double(host::apply([x], |[x]| double_bits(double(x).$host()))),
            }
        }
    )*};
}

macro_rules! comparisons {
    ($($name:ident $operator:tt),*) => {$(
        pub fn $name(self, other: Self) -> Val<'b> {
            match (self, other) {
                (Single(a), Single(b)) => a.$name(b),
                _ => host::apply([self.pair(), other.pair()], |[a, b]| (double(a) $operator double(b)).into())[0].ne(0),
            }
        }
    )*};
}

impl<'b> Float<'b> {
    /// A constant of the same precision.
    pub fn like(self, value: f64) -> Self {
        match self {
            Single(x) => Single(x.builder().float(value as f32)),
            Double([x, _]) => Double(Integer::constant(x.builder(), value.to_bits(), true).pair()),
        }
    }

    pub fn single(self) -> Val<'b> {
        match self {
            Single(x) => x,
            Double(x) => host::apply([x], |[x]| single_bits(double(x) as f32))[0].as_float(),
        }
    }

    fn pair(self) -> Pair<'b> {
        match self {
            Single(x) => host::apply([[x.to_bits(); 2]], |[x]| double_bits(f32::from_bits(x as u32).into())),
            Double(x) => x,
        }
    }

    /// A single that rounds to the same half, in any direction.
    fn single_for_half(self) -> Val<'b> {
        match self {
            Single(x) => x,
            Double(x) => host::apply([x], |[x]| single_bits(host::round_to_odd(double(x))))[0].as_float(),
        }
    }

    /// Rounds towards zero to the precision of `kind`.
    pub fn truncated_to(self, kind: Kind) -> Self {
        match (self, kind.bits()) {
            (_, 16) => {
                let x = self.single_for_half();
                let near = x.float_to_half();
                Single(near.half_to_float().abs().gt(x.abs()).select(near - 1, near).half_to_float())
            }
            (Double(_), 32) => {
                let near = self.single();
                Single(self.abs().lt(Single(near.abs())).select((near.to_bits() - 1).as_float(), near))
            }
            _ => self,
        }
    }

    pub fn from_integer(value: Integer<'b>, signed: bool, kind: Kind) -> Self {
        let long = || [if signed { value.sign_extended() } else { value }.pair()];
        match (value, signed, kind.bits()) {
            (_, true, 64) => Double(host::apply(long(), |[x]| (x as i64 as f64).to_bits())),
            (_, false, 64) => Double(host::apply(long(), |[x]| (x as f64).to_bits())),
            (Integer::Word(x), true, _) => Single(x.to_float()),
            (Integer::Word(x), false, _) => Single(x.unsigned_to_float()),
            (_, true, _) => Single(host::apply(long(), |[x]| single_bits(x as i64 as f32))[0].as_float()),
            (_, false, _) => Single(host::apply(long(), |[x]| single_bits(x as f32))[0].as_float()),
        }
    }

    pub fn to_integer(self, signed: bool, kind: Kind) -> Integer<'b> {
        const TWO_TO_31: f32 = 2_147_483_648.0;
        match (self, signed, kind.bits()) {
            (Single(x), true, ..64) | (Single(x), false, ..32) => Integer::Word(x.trunc_to_int()),
            (Single(x), false, 32) => {
                let (small, large) = (x.gt(0.0).select(x, 0.0).trunc_to_int(), (x - TWO_TO_31).trunc_to_int() | SIGN);
                Integer::Word(x.ge(2.0 * TWO_TO_31).select(u32::MAX, x.ge(TWO_TO_31).select(large, small)))
            }
            (_, true, ..64) => Integer::Word(host::apply([self.pair()], |[x]| double(x) as i32 as u64)[0]),
            (_, false, ..64) => Integer::Word(host::apply([self.pair()], |[x]| (double(x) as u32).into())[0]),
            (_, true, _) => Integer::Long(host::apply([self.pair()], |[x]| double(x) as i64 as u64)),
            (_, false, _) => Integer::Long(host::apply([self.pair()], |[x]| double(x) as u64)),
        }
    }

    unary!(sqrt => sqrt, floor => floor, ceil => ceil, trunc => trunc, round_even => round_ties_even);
    comparisons!(eq ==, lt <, le <=);

    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        match (self, factor, addend) {
            (Single(a), Single(b), Single(c)) => Single(a.mul_add(b, c)),
            _ => Double(host::apply([self, factor, addend].map(Self::pair), |[a, b, c]| {
                double_bits(double(a).mul_add(double(b), double(c)))
            })),
        }
    }

    pub fn recip(self) -> Self {
        self.like(1.0) / self
    }

    /// The reciprocal of a constant, if it is so accurate that multiplying by it keeps exact quotients exact.
    pub fn faithful_reciprocal(self) -> Option<Self> {
        let Single(x) = self else { return None };
        let divisor = f32::from_bits(x.as_constant()?);
        let reciprocal = 1.0 / divisor;
        let error = (f64::from(reciprocal) * f64::from(divisor) - 1.0).abs();
        (reciprocal.is_normal() && error <= f64::from(f32::EPSILON) / 4.0)
            .then(|| Single(x.builder().float(reciprocal)))
    }

    pub fn abs(self) -> Self {
        match self {
            Single(x) => Single(x.abs()),
            Double([low, high]) => Double([low, high & !SIGN]),
        }
    }

    pub fn with_sign_of(self, other: Self) -> Self {
        let sign = other.zip(other.like(-0.0), |word, mask| word & mask);
        self.abs().zip(sign, |word, sign| word | sign)
    }

    pub fn is_nan(self) -> Val<'b> {
        !self.eq(self)
    }

    pub fn is_infinite(self) -> Val<'b> {
        self.abs().eq(self.like(f64::INFINITY))
    }

    /// Gives `other` if either is NaN.
    pub fn min(self, other: Self) -> Self {
        if let (Single(a), Single(b)) = (self, other) { Single(a.min(b)) } else { self.when(self.lt(other), other) }
    }

    /// Gives `other` if either is NaN.
    pub fn max(self, other: Self) -> Self {
        if let (Single(a), Single(b)) = (self, other) { Single(a.max(b)) } else { self.when(other.lt(self), other) }
    }

    /// Gives NaN only if both are.
    pub fn min_number(self, other: Self) -> Self {
        self.when(other.is_nan(), self.min(other))
    }

    /// Gives NaN only if both are.
    pub fn max_number(self, other: Self) -> Self {
        self.when(other.is_nan(), self.max(other))
    }

    /// `self` times two to the power of `exponent`, rounded once.
    pub fn scale(self, exponent: Val<'b>) -> Self {
        match self {
            Single(x) => {
                // Only the last step can round, or else the result is zero anyway.
                let step = |rest: Val<'b>| rest.clamp(-126, 127);
                let power = |exponent: Val<'b>| ((exponent + 127) << 23).as_float();
                let last = step(exponent);
                let middle = step(exponent - last);
                Single(x * power(step(exponent - last - middle)) * power(middle) * power(last))
            }
            Double(x) => {
                Double(host::apply([x, [exponent; 2]], |[x, n]| double_bits(host::scale(double(x), n as i32))))
            }
        }
    }

    /// A significand from a half up to one, and its exponent. Zero, infinity and NaN stay, with exponent 0.
    pub fn split_exponent(self) -> (Self, Val<'b>) {
        match self {
            Single(x) => {
                let tiny = x.abs().lt(f32::MIN_POSITIVE);
                let bits = tiny.select(x * 16_777_216.0, x).to_bits();
                let ordinary = x.abs().gt(0.0) & x.abs().lt(f32::INFINITY);
                let significand = (bits & 0x807f_ffff_u32 | 0.5_f32.to_bits()).as_float();
                let exponent = (bits >> 23 & 0xff) - tiny.select(126 + 24, 126);
                (Single(ordinary.select(significand, x)), ordinary.select(exponent, 0))
            }
            Double(x) => {
                let [exponent, _] = host::apply([x], |[x]| host::exponent(double(x)) as u64);
                (self.scale(-exponent), exponent)
            }
        }
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl ops::$trait for Float<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                match (self, other) {
                    (Single(a), Single(b)) => Single(a $operator b),
                    _ => Double(host::apply([self.pair(), other.pair()], |[a, b]| {
                        double_bits(double(a) $operator double(b))
                    })),
                }
            }
        }
    )*};
}
operators!(Add add +, Sub sub -, Mul mul *, Div div /);

impl ops::Neg for Float<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        match self {
            Single(x) => Single(-x),
            Double([low, high]) => Double([low, high ^ SIGN]),
        }
    }
}

impl<'b> Wordwise<'b> for Float<'b> {
    fn zip(self, other: Self, combine: impl Fn(Val<'b>, Val<'b>) -> Val<'b>) -> Self {
        match (self, other) {
            (Single(a), Single(b)) => Single(combine(a, b)),
            _ => Double(Integer::Long(self.pair()).zip(Integer::Long(other.pair()), combine).pair()),
        }
    }

    fn map(self, change: impl Fn(Val<'b>) -> Val<'b>) -> Self {
        match self {
            Single(x) => Single(change(x)),
            Double(pair) => Double(pair.map(change)),
        }
    }
}

impl<'b> Scalar<'b> for Float<'b> {
    const NAME: &'static str = "floating-point";

    fn accepts(kind: Kind) -> bool {
        matches!(kind, Kind::Float { .. })
    }

    fn read(kind: Kind, words: &[Val<'b>]) -> Self {
        if kind.bits() == 64 { Double([words[0], words[1]]) } else { Single(words[0]) }
    }

    fn write(self, kind: Kind, words: &mut Words<'b>) {
        match kind.bits() {
            64 => words.extend(self.pair()),
            32 => words.push(self.single()),
            _ => words.push(self.single_for_half().float_to_half().half_to_float()),
        }
    }
}
