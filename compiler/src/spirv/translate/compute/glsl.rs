//! The GLSL.std.450 instructions.

use std::f64::consts::PI;

use ::spirv::GlslStd450Op::{self, *};

use super::linear;
use super::packing;
use crate::ir::Val;
use crate::math;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Integer, Scalar, Signed, Words, Wordwise};
use crate::spirv::translate::values::{Values, Vector};

pub fn modf(x: Float<'_>) -> (Float<'_>, Float<'_>) {
    let whole = x.trunc();
    (x.like(0.0).when(x.is_infinite(), x - whole).with_sign_of(x), whole)
}

pub fn frexp(x: Float<'_>) -> (Float<'_>, Signed<'_>) {
    let (significand, exponent) = x.split_exponent();
    (significand, Signed(Integer::Word(exponent)))
}

pub fn glsl_function<'b>(values: &mut Values<'_, 'b>, function: GlslStd450Op, i: Instruction) -> Result {
    match function {
        Round | RoundEven => values.map1(i, &Float::round_even),
        Trunc => values.map1(i, &Float::trunc),
        Floor => values.map1(i, &Float::floor),
        Ceil => values.map1(i, &Float::ceil),
        Fract => values.map1(i, &|x: Float| x - x.floor()),
        FAbs => values.map1(i, &Float::abs),
        FSign => values.map1(i, &|x: Float| x.like(1.0).with_sign_of(x).when(x.like(0.0).lt(x.abs()), x.like(0.0))),
        Radians | Degrees => {
            // The specification has the factor rounded to the result's precision.
            let mut words = Words::new();
            let factor = if function == Radians { PI / 180.0 } else { 180.0 / PI };
            values.encode(values.result_type(i)?, &[Float::Single(values.cx.b.float(factor as f32))], &mut words)?;
            let factor = Float::read(values.result_kind(i)?, &words);
            values.map1(i, &|x: Float| x * factor)
        }
        Sqrt => values.map1(i, &Float::sqrt),
        InverseSqrt => values.map1(i, &|x: Float| x.sqrt().recip()),
        FMin | FMax | FClamp | NMin | NMax | NClamp => extremes(values, function, i),
        FMix => values.map3(i, &|x: Float, y, a| y.mul_add(a, x * (a.like(1.0) - a))),
        Step => values.map2(i, &|edge: Float, x: Float| x.like(0.0).when(x.lt(edge), x.like(1.0))),
        SmoothStep => values.map3(i, &|low: Float, high, x| {
            let t = ((x - low) / (high - low)).max(x.like(0.0)).min(x.like(1.0));
            t * t * t.mul_add(x.like(-2.0), x.like(3.0))
        }),
        Fma => values.map3(i, &Float::mul_add),
        Ldexp => values.map2(i, &|x: Float, Signed(n)| x.scale(n.smax(n.like(-4096)).smin(n.like(4096)).low())),
        ModfStruct => split(values, i, modf),
        FrexpStruct => split(values, i, frexp),
        Sin => elementary(values, i, math::sin),
        Cos => elementary(values, i, math::cos),
        Tan => elementary(values, i, math::tan),
        Asin => elementary(values, i, math::asin),
        Acos => elementary(values, i, math::acos),
        Atan => elementary(values, i, math::atan),
        Sinh => elementary(values, i, math::sinh),
        Cosh => elementary(values, i, math::cosh),
        Tanh => elementary(values, i, math::tanh),
        Asinh => elementary(values, i, math::asinh),
        Acosh => elementary(values, i, math::acosh),
        Atanh => elementary(values, i, math::atanh),
        Exp => elementary(values, i, math::exp),
        Exp2 => elementary(values, i, math::exp2),
        Log => elementary(values, i, math::log),
        Log2 => elementary(values, i, math::log2),
        Atan2 => values.map2(i, &|y: Float, x: Float| Float::Single(math::atan2(y.single(), x.single()))),
        Pow => values.map2(i, &|x: Float, y: Float| Float::Single(math::pow(x.single(), y.single()))),

        SAbs => values.map1(i, &|Signed(x)| x.abs()),
        SSign => values.map1(i, &|Signed(x)| x.smax(x.like(-1)).smin(x.like(1))),
        UMin => values.map2(i, &Integer::umin),
        UMax => values.map2(i, &Integer::umax),
        SMin => values.map2(i, &|Signed(a), Signed(b)| a.smin(b)),
        SMax => values.map2(i, &|Signed(a), Signed(b)| a.smax(b)),
        UClamp => values.map3(i, &|x: Integer, low, high| x.umax(low).umin(high)),
        SClamp => values.map3(i, &|Signed(x), Signed(low), Signed(high)| Signed(x.smax(low).smin(high))),
        FindILsb => values.map1(i, &|x: Integer| Signed(Integer::Word(x.lowest_bit()))),
        FindUMsb => values.map1(i, &|x: Integer| Signed(Integer::Word(x.highest_bit()))),
        FindSMsb => values.map1(i, &|Signed(x)| Signed(Integer::Word((x ^ x.sign_mask()).highest_bit()))),

        Determinant | MatrixInverse => linear::determinant_or_inverse(values, function, i),
        Length | Distance | Cross | Normalize | FaceForward | Reflect | Refract => {
            linear::geometry(values, function, i)
        }
        PackSnorm4x8 | PackUnorm4x8 | PackSnorm2x16 | PackUnorm2x16 | PackHalf2x16 => {
            packing::pack(values, function, i)
        }
        UnpackSnorm4x8 | UnpackUnorm4x8 | UnpackSnorm2x16 | UnpackUnorm2x16 | UnpackHalf2x16 => {
            packing::unpack(values, function, i)
        }
        PackDouble2x32 | UnpackDouble2x32 => {
            let words = values.operand_words(i.operand(2)?)?;
            values.define(i, &words)
        }
        // The others need a pointer.
        IMix | Modf | Frexp | InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => {
            fail!(Unsupported)
        }
    }
}

fn extremes<'b>(values: &mut Values<'_, 'b>, function: GlslStd450Op, instruction: Instruction) -> Result {
    let (prefers_numbers, orders_zeros) = (matches!(function, NMin | NMax | NClamp), values.cx.module.is_strict());
    let min = |a: Float<'b>, b: Float<'b>| {
        let lesser = if prefers_numbers { a.min_number(b) } else { a.min(b) };
        if orders_zeros { a.zip(b, |a, b| a | b).when(a.eq(b), lesser) } else { lesser }
    };
    let max = |a: Float<'b>, b: Float<'b>| {
        let greater = if prefers_numbers { a.max_number(b) } else { a.max(b) };
        if orders_zeros { a.zip(b, |a, b| a & b).when(a.eq(b), greater) } else { greater }
    };
    match function {
        FMin | NMin => values.map2(instruction, &min),
        FMax | NMax => values.map2(instruction, &max),
        _ => values.map3(instruction, &|x, low, high| min(max(x, low), high)),
    }
}

fn elementary<'b>(values: &mut Values<'_, 'b>, instruction: Instruction, function: fn(Val<'b>) -> Val<'b>) -> Result {
    values.map1(instruction, &|x: Float| Float::Single(function(x.single())))
}

/// A function with two results. They make a structure.
fn split<'b, S: Scalar<'b>>(
    values: &mut Values<'_, 'b>,
    instruction: Instruction,
    function: fn(Float<'b>) -> (Float<'b>, S),
) -> Result {
    let (first, second): (Vector<_>, Vector<_>) =
        values.vector(instruction.operand(2)?)?.into_iter().map(function).unzip();
    values.define_pair(instruction, &first, &second)
}
