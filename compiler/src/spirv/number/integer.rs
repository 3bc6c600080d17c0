//! Integers of 32 and 64 bits. Operators wrap; division, `>>` and comparisons are unsigned unless named otherwise.

use std::ops;

use super::{Kind, Pair, Scalar, Words, Wordwise, host};
use crate::{Builder, Val};

#[derive(Clone, Copy)]
pub enum Integer<'b> {
    Word(Val<'b>),
    Long(Pair<'b>),
}

use Integer::{Long, Word};

/// An integer that was sign-extended when read, and is again when written.
#[derive(Clone, Copy)]
pub struct Signed<'b>(pub Integer<'b>);

impl<'b> Integer<'b> {
    pub fn constant(b: &'b Builder, bits: u64, long: bool) -> Self {
        let low = b.uint(bits as u32);
        if long { Long([low, b.uint((bits >> 32) as u32)]) } else { Word(low) }
    }

    /// A constant of the same width.
    pub fn like(self, value: i64) -> Self {
        Self::constant(self.low().builder(), value as u64, matches!(self, Long(_)))
    }

    pub fn low(self) -> Val<'b> {
        match self {
            Word(low) | Long([low, _]) => low,
        }
    }

    pub fn pair(self) -> Pair<'b> {
        match self {
            Word(low) => [low, low.builder().int(0)],
            Long(pair) => pair,
        }
    }

    pub fn bits(self) -> u32 {
        if matches!(self, Word(_)) { 32 } else { 64 }
    }

    pub fn sign_extended(self) -> Self {
        match self {
            Word(low) => Long([low, low.sar(31)]),
            long => long,
        }
    }

    /// All ones if negative, otherwise zero.
    pub fn sign_mask(self) -> Self {
        match self {
            Word(low) => Word(low.sar(31)),
            Long([_, high]) => Long([high.sar(31); 2]),
        }
    }

    pub fn is_negative(self) -> Val<'b> {
        match self {
            Word(top) | Long([_, top]) => top.lt(0),
        }
    }

    pub fn eq(self, other: Self) -> Val<'b> {
        if let (Word(a), Word(b)) = (self, other) {
            return a.eq(b);
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        a_low.eq(b_low) & a_high.eq(b_high)
    }

    fn compare(self, other: Self, less: fn(Val<'b>, Val<'b>) -> Val<'b>) -> Val<'b> {
        if let (Word(a), Word(b)) = (self, other) {
            return less(a, b);
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        less(a_high, b_high) | (a_high.eq(b_high) & a_low.ult(b_low))
    }

    pub fn ult(self, other: Self) -> Val<'b> {
        self.compare(other, Val::ult)
    }

    pub fn slt(self, other: Self) -> Val<'b> {
        self.compare(other, Val::lt)
    }

    pub fn umin(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) { Word(a.umin(b)) } else { self.when(self.ult(other), other) }
    }

    pub fn umax(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) { Word(a.umax(b)) } else { other.when(self.ult(other), self) }
    }

    pub fn smin(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) { Word(a.min(b)) } else { self.when(self.slt(other), other) }
    }

    pub fn smax(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) { Word(a.max(b)) } else { other.when(self.slt(other), self) }
    }

    pub fn abs(self) -> Self {
        self.smax(-self)
    }

    fn negated_by(self, sign_mask: Self) -> Self {
        (self ^ sign_mask) - sign_mask
    }

    pub fn sdiv(self, divisor: Self) -> Self {
        (self.abs() / divisor.abs()).negated_by((self ^ divisor).sign_mask())
    }

    /// The remainder with the dividend's sign.
    pub fn srem(self, divisor: Self) -> Self {
        (self.abs() % divisor.abs()).negated_by(self.sign_mask())
    }

    /// The remainder with the divisor's sign.
    pub fn smod(self, divisor: Self) -> Self {
        let remainder = self.srem(divisor);
        (remainder + divisor).when((remainder ^ divisor).is_negative() & !remainder.eq(self.like(0)), remainder)
    }

    pub fn sar(self, count: Val<'b>) -> Self {
        match self {
            Word(low) => Word(low.sar(count)),
            Long([_, high]) => {
                Long([count.ult(32).select((self >> count).low(), high.sar(count - 32)), high.sar(count)])
            }
        }
    }

    /// The upper half of the unsigned product.
    pub fn umul_high(self, other: Self) -> Self {
        match (self, other) {
            (Word(a), Word(b)) => Word(a.umul_high(b)),
            _ => {
                Long(host::apply([self.pair(), other.pair()], |[a, b]| ((u128::from(a) * u128::from(b)) >> 64) as u64))
            }
        }
    }

    pub fn smul_high(self, other: Self) -> Self {
        self.umul_high(other) - (self.sign_mask() & other) - (other.sign_mask() & self)
    }

    pub fn count_ones(self) -> Val<'b> {
        match self {
            Word(low) => low.count_ones(),
            Long([low, high]) => low.count_ones() + high.count_ones(),
        }
    }

    /// The index of the highest set bit, or -1.
    pub fn highest_bit(self) -> Val<'b> {
        let highest = |word: Val<'b>| word.builder().int(31) - word.leading_zeros();
        match self {
            Word(low) => highest(low),
            Long([low, high]) => high.eq(0).select(highest(low), highest(high) + 32),
        }
    }

    /// The index of the lowest set bit, or -1.
    pub fn lowest_bit(self) -> Val<'b> {
        (self & -self).highest_bit()
    }

    pub fn reverse_bits(self) -> Self {
        let reverse = |word: Val<'b>| {
            let swap =
                |word: Val<'b>, (distance, mask): (u32, u32)| (word >> distance & mask) | (word & mask) << distance;
            [(4, 0x0f0f_0f0f), (2, 0x3333_3333), (1, 0x5555_5555)].into_iter().fold(word.bytes([3, 2, 1, 0]), swap)
        };
        match self {
            Word(low) => Word(reverse(low)),
            Long([low, high]) => Long([reverse(high), reverse(low)]),
        }
    }
}

impl ops::Add for Integer<'_> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) {
            return Word(a + b);
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        let low = a_low + b_low;
        Long([low, a_high + b_high + low.ult(a_low).select(1, 0)])
    }
}

impl ops::Sub for Integer<'_> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) {
            return Word(a - b);
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        Long([a_low - b_low, a_high - b_high - a_low.ult(b_low).select(1, 0)])
    }
}

impl ops::Mul for Integer<'_> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        if let (Word(a), Word(b)) = (self, other) {
            return Word(a * b);
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        Long([a_low * b_low, a_low.umul_high(b_low) + a_low * b_high + a_high * b_low])
    }
}

impl ops::Div for Integer<'_> {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        match (self, other) {
            (Word(a), Word(b)) => Word(a.udiv(b)),
            _ => Long(host::apply([self.pair(), other.pair()], |[a, b]| a.checked_div(b).unwrap_or(u64::MAX))),
        }
    }
}

impl ops::Rem for Integer<'_> {
    type Output = Self;
    fn rem(self, other: Self) -> Self {
        match (self, other, other.low().as_constant()) {
            (Word(a), Word(_), Some(divisor)) if divisor.is_power_of_two() => Word(a & (divisor - 1)),
            _ => self - self / other * other,
        }
    }
}

// A word's shifts give zero for counts that are negative or too large, so each term vanishes where it does not apply.
impl<'b> ops::Shl<Val<'b>> for Integer<'b> {
    type Output = Self;
    fn shl(self, count: Val<'b>) -> Self {
        match self {
            Word(low) => Word(low << count),
            Long([low, high]) => Long([low << count, high << count | low >> -(count - 32) | low << (count - 32)]),
        }
    }
}

impl<'b> ops::Shr<Val<'b>> for Integer<'b> {
    type Output = Self;
    fn shr(self, count: Val<'b>) -> Self {
        match self {
            Word(low) => Word(low >> count),
            Long([low, high]) => Long([low >> count | high << -(count - 32) | high >> (count - 32), high >> count]),
        }
    }
}

macro_rules! bitwise {
    ($($trait:ident $method:ident),*) => {$(
        impl ops::$trait for Integer<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.zip(other, ops::$trait::$method)
            }
        }
    )*};
}
bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl ops::Not for Integer<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.map(|word| !word)
    }
}

impl ops::Neg for Integer<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.like(0) - self
    }
}

impl<'b> Wordwise<'b> for Integer<'b> {
    fn zip(self, other: Self, combine: impl Fn(Val<'b>, Val<'b>) -> Val<'b>) -> Self {
        if let (Word(a), Word(b)) = (self, other) {
            return Word(combine(a, b));
        }
        let ([a_low, a_high], [b_low, b_high]) = (self.pair(), other.pair());
        Long([combine(a_low, b_low), combine(a_high, b_high)])
    }

    fn map(self, change: impl Fn(Val<'b>) -> Val<'b>) -> Self {
        match self {
            Word(low) => Word(change(low)),
            Long(pair) => Long(pair.map(change)),
        }
    }
}

impl<'b> Scalar<'b> for Integer<'b> {
    const NAME: &'static str = "integer";

    fn accepts(kind: Kind) -> bool {
        matches!(kind, Kind::Int { .. })
    }

    fn read(kind: Kind, words: &[Val<'b>]) -> Self {
        if kind.bits() == 64 { Long([words[0], words[1]]) } else { Word(words[0]) }
    }

    fn write(self, kind: Kind, words: &mut Words<'b>) {
        match kind.bits() {
            64 => words.extend(self.pair()),
            32 => words.push(self.low()),
            bits => words.push(self.low() & ((1 << bits) - 1)),
        }
    }
}

impl<'b> Scalar<'b> for Signed<'b> {
    const NAME: &'static str = Integer::NAME;

    fn accepts(kind: Kind) -> bool {
        Integer::accepts(kind)
    }

    fn read(kind: Kind, words: &[Val<'b>]) -> Self {
        match kind.bits() {
            bits @ ..32 => Signed(Word((words[0] << (32 - bits)).sar(32 - bits))),
            _ => Signed(Integer::read(kind, words)),
        }
    }

    fn write(self, kind: Kind, words: &mut Words<'b>) {
        if kind.bits() == 64 { self.0.sign_extended() } else { self.0 }.write(kind, words);
    }
}
