//! Makes arithmetic nodes in their simplest form. Every rewrite keeps every bit of every lane.

use super::graph::{Facts, Graph};
use super::{Id, Node, Op};
use crate::ir::BinaryOp::{self, *};
use crate::ir::{Negate, Type, UnaryOp};

const SIGN: u32 = 1 << 31;
const ALL_LANES: u32 = 0xffff;

impl Graph {
    pub fn unary(&mut self, op: UnaryOp, ty: Type, a: Id) -> Id {
        if let Some(bits) = self.constant(a) {
            return self.word(op.evaluate(bits));
        }
        if let Some(&words) = self.function.table(a) {
            return self.table(ty, |lane| op.evaluate(words[lane]));
        }
        match (op, self[a].op) {
            (UnaryOp::Bitcast | UnaryOp::Bytes([0, 1, 2, 3]), _) => a,
            (UnaryOp::CountOnes, _) if self[a].varying => self.count_ones(a),
            (UnaryOp::LeadingZeros, _) if self[a].varying => self.leading_zeros(a),
            (UnaryOp::TruncToInt, Op::Unary(UnaryOp::Trunc)) => self.pure(Op::Unary(op), ty, &[self[a].args[0]]),
            (UnaryOp::TruncToInt, Op::Unary(UnaryOp::RoundEven)) => {
                self.pure(Op::Unary(UnaryOp::RoundToInt), ty, &[self[a].args[0]])
            }
            _ => self.pure(Op::Unary(op), ty, &[a]),
        }
    }

    /// An operation on integers that gives one.
    pub fn int(&mut self, op: BinaryOp, a: Id, b: Id) -> Id {
        self.binary(op, Type::I32, a, b)
    }

    pub fn int_with(&mut self, op: BinaryOp, a: Id, bits: u32) -> Id {
        let b = self.word(bits);
        self.binary(op, if op.is_comparison() { Type::Bool } else { Type::I32 }, a, b)
    }

    pub fn binary(&mut self, op: BinaryOp, ty: Type, a: Id, b: Id) -> Id {
        let (x, y) = (self.constant(a), self.constant(b));
        if let (Some(x), Some(y)) = (x, y) {
            return self.typed_constant(ty, op.evaluate(x, y).into());
        }
        if self[a].op.floats()
            && self[b].op.floats()
            && let (Some(a), Some(b)) = (self.lanes(a), self.lanes(b))
        {
            return self.table(ty, |lane| op.evaluate(a[lane], b[lane]));
        }
        // The second operand is the one that can come from memory, so constants and uniform values go there.
        let rank = |id: Id| (self.constant(id).is_some(), self[id].op.floats(), !self[id].varying, id);
        let commutes = op.commutes() || matches!(op, FAdd | FMul) && (self.is_never_nan(a) || self.is_never_nan(b));
        let (a, b, y) = if commutes && rank(a) > rank(b) { (b, a, x) } else { (a, b, y) };
        let simpler = match op {
            _ if op.is_float() => y.and_then(|bits| self.float_with_constant(op, a, bits)),
            And | Or | Xor if ty == Type::Bool => self.logic(op, a, b),
            Eq | SLess | ULess => self.comparison(op, a, b),
            _ => y.and_then(|bits| self.integer_with_constant(op, ty, a, bits)).or_else(|| self.integer(op, ty, a, b)),
        };
        simpler.unwrap_or_else(|| self.pure(Op::Binary(op), ty, &[a, b]))
    }

    pub fn fma(&mut self, negate: Negate, a: Id, b: Id, c: Id) -> Id {
        if let (Some(a), Some(b), Some(c)) = (self.constant(a), self.constant(b), self.constant(c)) {
            return self.word(negate.evaluate_fma(a, b, c));
        }
        let swap = !self[a].varying && (self.is_never_nan(a) || self[b].varying && self.is_never_nan(b));
        self.pure(Op::Fma(negate), Type::F32, &if swap { [b, a, c] } else { [a, b, c] })
    }

    fn is_never_nan(&self, id: Id) -> bool {
        match self[id].op {
            Op::Constant(bits) => !f32::from_bits(bits).is_nan(),
            op => op == Op::Unary(UnaryOp::IntToFloat),
        }
    }

    fn float_with_constant(&mut self, op: BinaryOp, a: Id, bits: u32) -> Option<Id> {
        let value = f32::from_bits(bits);
        let is_quiet = self.is_never_nan(a) || matches!(self[a].op, Op::Fma(_) | Op::Binary(FAdd | FSub | FMul | FDiv));
        match op {
            FMul | FDiv if value == 1.0 && is_quiet => Some(a),
            FDiv if bits << 9 == 0 && value.is_normal() && value.recip().is_normal() => {
                let reciprocal = self.word(value.recip().to_bits());
                Some(self.binary(FMul, Type::F32, a, reciprocal))
            }
            FMin | FMax if self.as_binary_with_constant(op, a).is_some_and(|(_, inner)| inner == bits) => Some(a),
            _ => None,
        }
    }

    fn integer_with_constant(&mut self, op: BinaryOp, ty: Type, a: Id, bits: u32) -> Option<Id> {
        let max = self.max(a);
        let possible_bits = u32::MAX.checked_shr(max.leading_zeros()).unwrap_or(0);
        let inner = self.as_binary_with_constant(op, a);
        Some(match (op, bits, inner) {
            (Add | Sub | Or | Xor | Shl | Shr | Sar | UMax | Add16 | Sub16, 0, _) | (Mul | UDiv, 1, _) => a,
            (Mul | UMin | UMulHigh, 0, _) | (Shl, 32.., _) => Id::ZERO,
            (Or, u32::MAX, _) | (UDiv, 0, _) => self.word(u32::MAX),
            (And, ..) if possible_bits & !bits == 0 => a,
            (And, ..) if possible_bits & bits == 0 => Id::ZERO,
            (Shr, ..) if Shr.evaluate(max, bits) == 0 => Id::ZERO,
            (Sar, 32.., _) => self.int_with(Sar, a, 31),
            (UMin, ..) if max <= bits => a,
            (SMin, ..SIGN, _) if max <= bits => a,
            (SMax, 0, _) if max < SIGN => a,
            (Sub, ..) => self.int_with(Add, a, bits.wrapping_neg()),
            (Mul, ..) if bits.is_power_of_two() => self.int_with(Shl, a, bits.ilog2()),
            (UDiv, ..) => self.divide_by_constant(a, bits),
            (Add | Mul | And | Or | Xor | UMin | SMin | SMax, _, Some((x, first))) => {
                let combined = self.word(op.evaluate(first, bits));
                self.binary(op, ty, x, combined)
            }
            (Shl | Shr | Sar, _, Some((x, first))) => self.int_with(op, x, first + bits),
            _ => return None,
        })
    }

    fn integer(&mut self, op: BinaryOp, ty: Type, a: Id, b: Id) -> Option<Id> {
        let is_uniform = !self[a].varying && !self[b].varying;
        Some(match op {
            And | Or | SMin | SMax | UMin | UMax if a == b => a,
            Xor | Sub if a == b => Id::ZERO,
            Shl | Shr | Sar if a == Id::ZERO => a,
            Sar if self.max(a) < SIGN => self.int(Shr, a, b),
            Shl | Shr | Sar if is_uniform && self.max(b) >= 32 => self.long_shift(op, a, b),
            UDiv => self.divide(a, b),
            And => {
                let inverse = |id| self.as_binary_with_constant(Xor, id).filter(|&(_, bits)| bits == u32::MAX);
                let operands = inverse(a).map(|(x, _)| [x, b]).or(inverse(b).map(|(x, _)| [x, a]))?;
                self.pure(Op::AndNot, ty, &operands)
            }
            _ => return None,
        })
    }

    fn comparison(&mut self, op: BinaryOp, a: Id, b: Id) -> Option<Id> {
        let (x, y) = (self.constant(a), self.constant(b));
        if a == b {
            return Some(if op == Eq { Id::TRUE } else { Id::FALSE });
        }
        if op == Eq {
            let (bits, Node { op, args: [condition, if_true, if_false, ..], .. }) = (y?, self[a]);
            return match op {
                _ if bits > self.max(a) => Some(Id::FALSE),
                Op::Bits if bits == 0 => {
                    let any = self.any(condition);
                    Some(self.not(any))
                }
                Op::Select => {
                    let matches = |id| self.constant(id).map(|other| Id((other == bits).into()));
                    Some(self.select(Type::Bool, condition, matches(if_true)?, matches(if_false)?))
                }
                _ => None,
            };
        }
        let are_positive = self.max(a).max(self.max(b)) < SIGN;
        if op == ULess || are_positive {
            if y.is_some_and(|bits| self.max(a) < bits) {
                return Some(Id::TRUE);
            }
            if self.max(b) <= x.unwrap_or(0) {
                return Some(Id::FALSE);
            }
        }
        if op == ULess && are_positive {
            return Some(self.pure(Op::Binary(SLess), Type::Bool, &[a, b]));
        }
        // A bounds check. AVX2 compares only signed words, and here the sign can flip in the uniform parts.
        let Facts { first, stride, .. } = self.facts(a);
        (op == ULess && first != Id::NONE && !self[b].varying).then(|| {
            let steps = self.table(Type::I32, |lane| stride.wrapping_mul(lane as u32) ^ SIGN);
            let (a, b) = (self.int(Add, first, steps), self.int_with(Xor, b, SIGN));
            self.binary(SLess, Type::Bool, a, b)
        })
    }

    /// The Boolean that this one is the negation of.
    pub fn negation_of(&self, id: Id) -> Option<Id> {
        self.as_binary(Xor, id).and_then(|(a, b)| (b == Id::TRUE).then_some(a))
    }

    pub fn not(&mut self, a: Id) -> Id {
        self.binary(Xor, Type::Bool, a, Id::TRUE)
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.binary(And, Type::Bool, a, b)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.binary(Or, Type::Bool, a, b)
    }

    /// `!a & b`
    pub fn and_not(&mut self, a: Id, b: Id) -> Id {
        let inverse = self.not(a);
        self.and(inverse, b)
    }

    fn logic(&mut self, op: BinaryOp, a: Id, b: Id) -> Option<Id> {
        let contains = |outer, inner| self.as_binary(op, outer).is_some_and(|(x, y)| x == inner || y == inner);
        Some(match (op, b, self.negation_of(a), self.negation_of(b)) {
            (And, Id::TRUE, ..) | (Or | Xor, Id::FALSE, ..) => a,
            (And, Id::FALSE, ..) | (Or, Id::TRUE, ..) => b,
            (Xor, Id::TRUE, inverse, _) => inverse?,
            (Xor, ..) => (a == b).then_some(Id::FALSE)?,
            _ if a == b || contains(a, b) => a,
            _ if contains(b, a) => b,
            (_, _, x, y) if x == Some(b) || y == Some(a) => Id((op == Or).into()),
            (_, _, Some(x), Some(y)) => {
                let inverse = self.binary(if op == And { Or } else { And }, Type::Bool, x, y);
                self.not(inverse)
            }
            (And, _, Some(x), _) => self.pure(Op::AndNot, Type::Bool, &[x, b]),
            (And, _, _, Some(y)) => self.pure(Op::AndNot, Type::Bool, &[y, a]),
            _ => return None,
        })
    }

    pub fn select(&mut self, ty: Type, condition: Id, if_true: Id, if_false: Id) -> Id {
        if let Some(inverse) = self.negation_of(condition) {
            return self.select(ty, inverse, if_false, if_true);
        }
        let arm = |id: Id, index: usize| {
            if self[id].op == Op::Select && self[id].args[0] == condition { self[id].args[index] } else { id }
        };
        match (condition, arm(if_true, 1), arm(if_false, 2)) {
            (Id::TRUE, chosen, _) | (Id::FALSE, _, chosen) => chosen,
            (_, a, b) if a == b => a,
            (_, Id::TRUE, b) => self.or(condition, b),
            (_, a, Id::FALSE) => self.and(condition, a),
            (_, Id::FALSE, b) => self.and_not(condition, b),
            (_, a, Id::TRUE) => {
                let inverse = self.and_not(a, condition);
                self.not(inverse)
            }
            (_, a, b) => self.pure(Op::Select, ty, &[condition, a, b]),
        }
    }

    pub fn bits(&mut self, mask: Id) -> Id {
        match self[mask] {
            Node { varying: false, .. } => {
                let all = self.word(ALL_LANES);
                self.select(Type::I32, mask, all, Id::ZERO)
            }
            Node { op: Op::MaskFromBits, args, .. } => self.int_with(And, args[0], ALL_LANES),
            _ => self.reuse(Node::new(Op::Bits, Type::I32, false, &[mask])),
        }
    }

    pub fn any(&mut self, mask: Id) -> Id {
        if self[mask].varying { self.reuse(Node::new(Op::Any, Type::Bool, false, &[mask])) } else { mask }
    }

    pub fn mask_from_bits(&mut self, bits: Id) -> Id {
        match self[bits].op {
            Op::Constant(bits) if bits & ALL_LANES == 0 => Id::FALSE,
            Op::Constant(bits) if bits & ALL_LANES == ALL_LANES => Id::TRUE,
            Op::Bits => self[bits].args[0],
            _ => self.reuse(Node::new(Op::MaskFromBits, Type::Bool, true, &[bits])),
        }
    }

    pub fn shuffle(&mut self, ty: Type, value: Id, lane: Id) -> Id {
        if !self[value].varying {
            return value;
        }
        let lane = self.int_with(And, lane, 15);
        self.across_lanes(ty, value, |ty, value| Node::new(Op::Shuffle, ty, false, &[value, lane]), self[lane].varying)
    }

    pub fn quad_swizzle(&mut self, ty: Type, value: Id, pattern: [u8; 4]) -> Id {
        if !self[value].varying || pattern == [0, 1, 2, 3] {
            return value;
        }
        if let Some(&words) = self.function.table(value) {
            return self.table(ty, |lane| words[lane & !3 | usize::from(pattern[lane % 4])]);
        }
        self.across_lanes(ty, value, |ty, value| Node::new(Op::QuadSwizzle(pattern), ty, true, &[value]), true)
    }

    /// Booleans cross lanes as words.
    fn across_lanes(&mut self, ty: Type, value: Id, node: impl Fn(Type, Id) -> Node, varying: bool) -> Id {
        if ty != Type::Bool {
            return self.reuse(Node { varying, ..node(ty, value) });
        }
        let one = self.word(1);
        let word = self.select(Type::I32, value, one, Id::ZERO);
        let moved = self.reuse(Node { varying, ..node(Type::I32, word) });
        self.int_with(Eq, moved, 1)
    }
}
