//! Integer operations that vector units lack, written in those that they have.

use super::graph::Graph;
use super::{Id, Op};
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Negate, Type, UnaryOp};

impl Graph {
    pub(super) fn count_ones(&mut self, x: Id) -> Id {
        let mut sum = x;
        for (width, mask) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f)] {
            let shifted = self.int_with(Shr, sum, width);
            let (low, high) = (self.int_with(And, sum, mask), self.int_with(And, shifted, mask));
            sum = self.int(Add, low, high);
        }
        let total = self.int_with(Mul, sum, 0x0101_0101);
        self.int_with(Shr, total, 24)
    }

    /// Reads the exponent of the value as a float.
    pub(super) fn leading_zeros(&mut self, x: Id) -> Id {
        // With the bit below the leading one clear, rounding cannot carry into the exponent.
        let shifted = self.int_with(Shr, x, 1);
        let sparse = self.pure(Op::AndNot, Type::I32, &[shifted, x]);
        let float = self.unary(UnaryOp::IntToFloat, Type::F32, sparse);
        let sign_and_exponent = self.int_with(Shr, float, 23);
        let exponent_of_top_bit = self.word(127 + 31);
        let count = self.int(Sub, exponent_of_top_bit, sign_and_exponent);
        let count = self.int_with(SMax, count, 0);
        self.int_with(SMin, count, 32)
    }

    /// A uniform shift whose count may be 32 or more.
    pub(super) fn long_shift(&mut self, op: BinaryOp, x: Id, count: Id) -> Id {
        let short = self.int_with(UMin, count, 31);
        let shifted = self.int(op, x, short);
        if op == Sar {
            return shifted;
        }
        let is_short = self.int_with(ULess, count, 32);
        self.select(Type::I32, is_short, shifted, Id::ZERO)
    }

    pub(super) fn divide_by_constant(&mut self, x: Id, divisor: u32) -> Id {
        let shift = divisor.ilog2();
        if divisor.is_power_of_two() {
            return self.int_with(Shr, x, shift);
        }
        let scale = 1_u128 << (32 + shift);
        let factor = scale.div_ceil(divisor.into());
        let excess = factor * u128::from(divisor) - scale;
        if excess * u128::from(self.max(x)) < scale {
            let product = self.int_with(UMulHigh, x, factor as u32);
            return self.int_with(Shr, product, shift);
        }
        // The factor needs 33 bits. Its top one adds `x`, in a way that cannot overflow.
        let product = self.int_with(UMulHigh, x, (2 * scale).div_ceil(divisor.into()) as u32);
        let gap = self.int(Sub, x, product);
        let half_gap = self.int_with(Shr, gap, 1);
        let mean = self.int(Add, product, half_gap);
        self.int_with(Shr, mean, shift)
    }

    pub(super) fn divide(&mut self, x: Id, divisor: Id) -> Id {
        let safe = self.int_with(UMax, divisor, 1);
        let quotient = if self[x].varying || self[safe].varying {
            self.divide_by_reciprocal(x, safe)
        } else {
            self.pure(Op::Binary(UDiv), Type::I32, &[x, safe])
        };
        let (by_zero, all_ones) = (self.int_with(Eq, divisor, 0), self.word(u32::MAX));
        self.select(Type::I32, by_zero, all_ones, quotient)
    }

    /// Estimates `2^32 / divisor` from below in floats and refines it by a Newton step. The quotient is then at most
    /// two short.
    fn divide_by_reciprocal(&mut self, x: Id, divisor: Id) -> Id {
        let [radix, nearly_range, half_range, range] =
            [65536.0_f32, 4_294_966_272.0, 2_147_483_648.0, 4_294_967_296.0].map(|value| self.word(value.to_bits()));
        let [high, low] = [self.int_with(Shr, divisor, 16), self.int_with(And, divisor, 0xffff)]
            .map(|half| self.unary(UnaryOp::IntToFloat, Type::F32, half));
        let float = self.fma(Negate::default(), high, radix, low);
        let estimate = self.binary(FDiv, Type::F32, nearly_range, float);
        let fits = self.binary(FLess, Type::Bool, estimate, half_range);
        let wrapped = self.binary(FSub, Type::F32, estimate, range);
        let estimate = self.select(Type::F32, fits, estimate, wrapped);
        let reciprocal = self.unary(UnaryOp::TruncToInt, Type::I32, estimate);

        let negated = self.int(Sub, Id::ZERO, divisor);
        let error = self.int(Mul, negated, reciprocal);
        let correction = self.int(UMulHigh, reciprocal, error);
        let reciprocal = self.int(Add, reciprocal, correction);

        let mut quotient = self.int(UMulHigh, x, reciprocal);
        let product = self.int(Mul, quotient, divisor);
        let mut remainder = self.int(Sub, x, product);
        for _ in 0..2 {
            let is_exact = self.binary(ULess, Type::Bool, remainder, divisor);
            let (next, less) = (self.int_with(Add, quotient, 1), self.int(Sub, remainder, divisor));
            quotient = self.select(Type::I32, is_exact, quotient, next);
            remainder = self.select(Type::I32, is_exact, remainder, less);
        }
        quotient
    }
}
