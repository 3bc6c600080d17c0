//! Floating-point and logical instructions, conversions and derivatives.
//!
//! Whether an operation is fused or rewritten depends only on the instructions that define its operands, so equal
//! expressions give equal bits in every shader.

use ::spirv::Op::*;

use super::values::{Vector, component};
use super::{Entry, Float, Instruction, Integer, Kind, Mark, Result, Signed, Translator, Val, Wordwise};

const SINGLE: Kind = Kind::Float { bits: 32 };

/// The smallest normal half.
const HALF_MIN_POSITIVE: f32 = 1.0 / 16384.0;

impl<'b> Translator<'_, 'b> {
    pub(super) fn is_precise(&self, instruction: Instruction) -> bool {
        self.module.is_strict()
            || instruction.operands.get(1).is_some_and(|&id| self.module.is(id, Mark::NoContraction))
    }

    pub(super) fn arithmetic(&mut self, instruction: Instruction) -> Result {
        let i = instruction;
        match i.op {
            FAdd | FSub => self.add(i),
            FMul | VectorTimesScalar | MatrixTimesScalar => {
                self.map2(i, &|a: Float, b: Float| a * b)?;
                if self.result_kind(i)? == SINGLE && !self.is_precise(i) && !self.calls.is_empty() {
                    self.refine(i, |value| Entry::Product(value, i.position))?;
                }
                Ok(())
            }
            FDiv | FRem | FMod => self.divide(i),
            FNegate => self.map1(i, &|a: Float| -a),
            FmaKHR => self.map3(i, &Float::mul_add),
            IsNan => self.map1(i, &Float::is_nan),
            IsInf => self.map1(i, &Float::is_infinite),

            FOrdEqual => self.map2(i, &Float::eq),
            FOrdLessThan => self.map2(i, &Float::lt),
            FOrdLessThanEqual => self.map2(i, &Float::le),
            FOrdGreaterThan => self.map2(i, &|a: Float, b: Float| b.lt(a)),
            FOrdGreaterThanEqual => self.map2(i, &|a: Float, b: Float| b.le(a)),
            FOrdNotEqual => self.map2(i, &|a: Float, b: Float| a.lt(b) | b.lt(a)),
            FUnordEqual => self.map2(i, &|a: Float, b: Float| !(a.lt(b) | b.lt(a))),
            FUnordNotEqual => self.map2(i, &|a: Float, b: Float| !a.eq(b)),
            FUnordLessThan => self.map2(i, &|a: Float, b: Float| !b.le(a)),
            FUnordLessThanEqual => self.map2(i, &|a: Float, b: Float| !b.lt(a)),
            FUnordGreaterThan => self.map2(i, &|a: Float, b: Float| !a.le(b)),
            FUnordGreaterThanEqual => self.map2(i, &|a: Float, b: Float| !a.lt(b)),

            LogicalNot => self.map1(i, &|a: Val| !a),
            LogicalAnd => self.map2(i, &|a: Val, b: Val| a & b),
            LogicalOr => self.map2(i, &|a: Val, b: Val| a | b),
            LogicalEqual => self.map2(i, &|a: Val, b: Val| !(a ^ b)),
            LogicalNotEqual => self.map2(i, &|a: Val, b: Val| a ^ b),
            Any | All => {
                let components = self.vector::<Val>(i.operand(2)?)?;
                let result = components.into_iter().reduce(|a, b| if i.op == Any { a | b } else { a & b });
                self.define(i, result.as_slice())
            }

            ConvertFToS | ConvertFToU | ConvertSToF | ConvertUToF | FConvert => self.convert(i),
            QuantizeToF16 => self.map1(i, &|a: Float| {
                let rounded = a.single().float_to_half().half_to_float();
                Float::Single(rounded.abs().lt(HALF_MIN_POSITIVE).select(rounded & -0.0, rounded))
            }),
            _ => self.integer_arithmetic(i),
        }
    }

    /// The factors of a product that may be fused.
    fn factors(&mut self, id: u32) -> Result<Option<[Vector<Float<'b>>; 2]>> {
        let Entry::Product(_, position) = self.entry(id) else { return Ok(None) };
        let product = self.module.instruction(position)?;
        Ok(Some([self.vector(product.operand(2)?)?, self.vector(product.operand(3)?)?]))
    }

    fn add(&mut self, instruction: Instruction) -> Result {
        let subtracts = instruction.op == FSub;
        let signed = |x: Float<'b>, negates: bool| if negates { -x } else { x };
        if !self.is_precise(instruction) {
            for (product, addend) in [(3, 2), (2, 3)] {
                let Some([a, b]) = self.factors(instruction.operand(product)?)? else { continue };
                let fuse = |(index, c)| {
                    let factor = signed(component(&b, index), subtracts && product == 3);
                    component(&a, index).mul_add(factor, signed(c, subtracts && addend == 3))
                };
                let result: Vector<Float> =
                    self.vector(instruction.operand(addend)?)?.into_iter().enumerate().map(fuse).collect();
                return self.define_vector(instruction, &result);
            }
        }
        self.map2(instruction, &|a: Float, b: Float| if subtracts { a - b } else { a + b })
    }

    fn divide(&mut self, instruction: Instruction) -> Result {
        let may_rewrite = !self.is_precise(instruction) && self.result_kind(instruction)? == SINGLE;
        let divisor = instruction.operand(3)?;
        let shared = match (self.entry(divisor), &self.vector::<Float>(divisor)?[..]) {
            (Entry::Splat(_), &[scalar @ Float::Single(word), _, _, ..]) if may_rewrite && instruction.op == FDiv => {
                word.as_constant().is_none().then(|| scalar.recip())
            }
            _ => None,
        };
        self.map2(instruction, &|a: Float, b: Float| {
            let reciprocal = shared.or_else(|| may_rewrite.then(|| b.faithful_reciprocal()).flatten());
            let quotient = reciprocal.map_or_else(|| a / b, |reciprocal| a * reciprocal);
            match instruction.op {
                FRem => quotient.trunc().mul_add(-b, a),
                FMod => quotient.floor().mul_add(-b, a),
                _ => quotient,
            }
        })
    }

    fn convert(&mut self, instruction: Instruction) -> Result {
        let kind = self.result_kind(instruction)?;
        let truncates = self.module.is(instruction.operand(1)?, Mark::RoundsToZero);
        match instruction.op {
            ConvertFToS => self.map1(instruction, &|a: Float| a.to_integer(true, kind)),
            ConvertFToU => self.map1(instruction, &|a: Float| a.to_integer(false, kind)),
            ConvertSToF => self.map1(instruction, &|Signed(a)| Float::from_integer(a, true, kind)),
            ConvertUToF => self.map1(instruction, &|a: Integer| Float::from_integer(a, false, kind)),
            _ => self.map1(instruction, &|a: Float| if truncates { a.truncated_to(kind) } else { a }),
        }
    }

    pub(super) fn derivative(&mut self, instruction: Instruction) -> Result {
        self.describe(|info| info.needs_helpers = true);
        let (across, down) = match instruction.op {
            DPdxCoarse | DPdyCoarse | FwidthCoarse => ([[1; 4], [0; 4]], [[2; 4], [0; 4]]),
            _ => ([[1, 1, 3, 3], [0, 0, 2, 2]], [[2, 3, 2, 3], [0, 1, 0, 1]]),
        };
        let difference = |x: Float<'b>, [to, from]: [[u8; 4]; 2]| {
            x.map(|word| word.quad_swizzle(to)) - x.map(|word| word.quad_swizzle(from))
        };
        self.map1(instruction, &|x: Float| match instruction.op {
            DPdx | DPdxFine | DPdxCoarse => difference(x, across),
            DPdy | DPdyFine | DPdyCoarse => difference(x, down),
            _ => difference(x, across).abs() + difference(x, down).abs(),
        })
    }
}
