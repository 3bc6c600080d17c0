//! Floating-point and logical instructions, conversions and derivatives.
//!
//! Whether an operation is fused or rewritten depends only on the instructions that define its operands, so equal
//! expressions give equal bits in every shader.

use ::spirv::Op::*;

use super::integer;
use crate::ir::Val;
use crate::spirv::error::Result;
use crate::spirv::instruction::Instruction;
use crate::spirv::module::Mark;
use crate::spirv::number::{Float, Integer, Signed, Wordwise};
use crate::spirv::translate::context::Context;
use crate::spirv::translate::values::{Entry, Values, Vector, component};
use crate::spirv::types::Kind;

const SINGLE: Kind = Kind::Float { bits: 32 };

/// The smallest normal half.
const HALF_MIN_POSITIVE: f32 = 1.0 / 16384.0;

pub fn is_precise<'b>(cx: &Context<'_, 'b>, instruction: Instruction) -> bool {
    cx.module.is_strict() || instruction.operands.get(1).is_some_and(|&id| cx.module.is(id, Mark::NoContraction))
}

pub fn arithmetic<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let i = instruction;
    match i.op {
        FAdd | FSub => add(values, i),
        FMul | VectorTimesScalar | MatrixTimesScalar => {
            values.map2(i, &|a: Float, b: Float| a * b)?;
            if values.result_kind(i)? == SINGLE && !is_precise(values.cx, i) {
                values.refine(i, |value| Entry::Product(value, i.position))?;
            }
            Ok(())
        }
        FDiv | FRem | FMod => divide(values, i),
        FNegate => values.map1(i, &|a: Float| -a),
        FmaKHR => values.map3(i, &Float::mul_add),
        IsNan => values.map1(i, &Float::is_nan),
        IsInf => values.map1(i, &Float::is_infinite),

        FOrdEqual => values.map2(i, &Float::eq),
        FOrdLessThan => values.map2(i, &Float::lt),
        FOrdLessThanEqual => values.map2(i, &Float::le),
        FOrdGreaterThan => values.map2(i, &|a: Float, b: Float| b.lt(a)),
        FOrdGreaterThanEqual => values.map2(i, &|a: Float, b: Float| b.le(a)),
        FOrdNotEqual => values.map2(i, &|a: Float, b: Float| a.lt(b) | b.lt(a)),
        FUnordEqual => values.map2(i, &|a: Float, b: Float| !(a.lt(b) | b.lt(a))),
        FUnordNotEqual => values.map2(i, &|a: Float, b: Float| !a.eq(b)),
        FUnordLessThan => values.map2(i, &|a: Float, b: Float| !b.le(a)),
        FUnordLessThanEqual => values.map2(i, &|a: Float, b: Float| !b.lt(a)),
        FUnordGreaterThan => values.map2(i, &|a: Float, b: Float| !a.le(b)),
        FUnordGreaterThanEqual => values.map2(i, &|a: Float, b: Float| !a.lt(b)),

        LogicalNot => values.map1(i, &|a: Val| !a),
        LogicalAnd => values.map2(i, &|a: Val, b: Val| a & b),
        LogicalOr => values.map2(i, &|a: Val, b: Val| a | b),
        LogicalEqual => values.map2(i, &|a: Val, b: Val| !(a ^ b)),
        LogicalNotEqual => values.map2(i, &|a: Val, b: Val| a ^ b),
        Any | All => {
            let components = values.vector::<Val>(i.operand(2)?)?;
            let result = components.into_iter().reduce(|a, b| if i.op == Any { a | b } else { a & b });
            values.define(i, result.as_slice())
        }

        ConvertFToS | ConvertFToU | ConvertSToF | ConvertUToF | FConvert => convert(values, i),
        QuantizeToF16 => values.map1(i, &|a: Float| {
            let rounded = a.single().float_to_half().half_to_float();
            Float::Single(rounded.abs().lt(HALF_MIN_POSITIVE).select(rounded & -0.0, rounded))
        }),
        _ => integer::integer_arithmetic(values, i),
    }
}

/// The factors of a product that may be fused.
fn factors<'b>(values: &mut Values<'_, 'b>, id: u32) -> Result<Option<[Vector<Float<'b>>; 2]>> {
    let Entry::Product(_, position) = values.entry(id) else { return Ok(None) };
    let product = values.cx.module.instruction(position)?;
    Ok(Some([values.vector(product.operand(2)?)?, values.vector(product.operand(3)?)?]))
}

fn add<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let subtracts = instruction.op == FSub;
    let signed = |x: Float<'b>, negates: bool| if negates { -x } else { x };
    if !is_precise(values.cx, instruction) {
        for (product, addend) in [(3, 2), (2, 3)] {
            let Some([a, b]) = factors(values, instruction.operand(product)?)? else { continue };
            let fuse = |(index, c)| {
                let factor = signed(component(&b, index), subtracts && product == 3);
                component(&a, index).mul_add(factor, signed(c, subtracts && addend == 3))
            };
            let result: Vector<Float> =
                values.vector(instruction.operand(addend)?)?.into_iter().enumerate().map(fuse).collect();
            return values.define_vector(instruction, &result);
        }
    }
    values.map2(instruction, &|a: Float, b: Float| if subtracts { a - b } else { a + b })
}

fn divide<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let may_rewrite = !is_precise(values.cx, instruction) && values.result_kind(instruction)? == SINGLE;
    let divisor = instruction.operand(3)?;
    let shared = match (values.entry(divisor), &values.vector::<Float>(divisor)?[..]) {
        (Entry::Splat(_), &[scalar @ Float::Single(word), _, _, ..]) if may_rewrite && instruction.op == FDiv => {
            word.as_constant().is_none().then(|| scalar.recip())
        }
        _ => None,
    };
    values.map2(instruction, &|a: Float, b: Float| {
        let reciprocal = shared.or_else(|| may_rewrite.then(|| b.faithful_reciprocal()).flatten());
        let quotient = reciprocal.map_or_else(|| a / b, |reciprocal| a * reciprocal);
        match instruction.op {
            FRem => quotient.trunc().mul_add(-b, a),
            FMod => quotient.floor().mul_add(-b, a),
            _ => quotient,
        }
    })
}

fn convert<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let kind = values.result_kind(instruction)?;
    let truncates = values.cx.module.is(instruction.operand(1)?, Mark::RoundsToZero);
    match instruction.op {
        ConvertFToS => values.map1(instruction, &|a: Float| a.to_integer(true, kind)),
        ConvertFToU => values.map1(instruction, &|a: Float| a.to_integer(false, kind)),
        ConvertSToF => values.map1(instruction, &|Signed(a)| Float::from_integer(a, true, kind)),
        ConvertUToF => values.map1(instruction, &|a: Integer| Float::from_integer(a, false, kind)),
        _ => values.map1(instruction, &|a: Float| if truncates { a.truncated_to(kind) } else { a }),
    }
}

pub fn derivative<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    values.cx.describe(|info| info.needs_helpers = true);
    let (across, down) = match instruction.op {
        DPdxCoarse | DPdyCoarse | FwidthCoarse => ([[1; 4], [0; 4]], [[2; 4], [0; 4]]),
        _ => ([[1, 1, 3, 3], [0, 0, 2, 2]], [[2, 3, 2, 3], [0, 1, 0, 1]]),
    };
    let difference = |x: Float<'b>, [to, from]: [[u8; 4]; 2]| {
        x.map(|word| word.quad_swizzle(to)) - x.map(|word| word.quad_swizzle(from))
    };
    values.map1(instruction, &|x: Float| match instruction.op {
        DPdx | DPdxFine | DPdxCoarse => difference(x, across),
        DPdy | DPdyFine | DPdyCoarse => difference(x, down),
        _ => difference(x, across).abs() + difference(x, down).abs(),
    })
}
