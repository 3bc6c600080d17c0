//! The GLSL.std.450 instructions.

use std::f64::consts::PI;

use ::spirv::GlslStd450Op::{self, *};
use arrayvec::ArrayVec;

use super::pointer::Root;
use super::values::{Vector, component};
use super::{Float, Instruction, Integer, Result, Scalar, Signed, Translator, Val, Words, Wordwise};
use crate::math;
use crate::spirv::{Error, InterpolateAt};

impl<'b> Translator<'_, 'b> {
    pub(super) fn glsl(&mut self, instruction: Instruction) -> Result {
        let number = instruction.operand(3)?;
        let Some(function) = GlslStd450Op::from_u32(number) else { fail!("GLSL.std.450 has no instruction {number}") };
        // Without the set and the number, the arguments lie where those of core instructions do.
        let operands: ArrayVec<u32, 5> =
            instruction.operands[..2].iter().chain(instruction.operands_from(4)).copied().take(5).collect();
        self.glsl_function(function, Instruction { operands: &operands, ..instruction })
            .map_err(|error| Error(format!("{function:?}: {}", error.0)))
    }

    fn glsl_function(&mut self, function: GlslStd450Op, i: Instruction) -> Result {
        match function {
            Round | RoundEven => self.map1(i, &Float::round_even),
            Trunc => self.map1(i, &Float::trunc),
            Floor => self.map1(i, &Float::floor),
            Ceil => self.map1(i, &Float::ceil),
            Fract => self.map1(i, &|x: Float| x - x.floor()),
            FAbs => self.map1(i, &Float::abs),
            FSign => self.map1(i, &|x: Float| x.like(1.0).with_sign_of(x).when(x.like(0.0).lt(x.abs()), x.like(0.0))),
            Radians | Degrees => {
                // The specification has the factor rounded to the result's precision.
                let mut words = Words::new();
                let factor = if function == Radians { PI / 180.0 } else { 180.0 / PI };
                self.encode(self.result_type(i)?, &[Float::Single(self.b.float(factor as f32))], &mut words)?;
                let factor = Float::read(self.result_kind(i)?, &words);
                self.map1(i, &|x: Float| x * factor)
            }
            Sqrt => self.map1(i, &Float::sqrt),
            InverseSqrt => self.map1(i, &|x: Float| x.sqrt().recip()),
            FMin | FMax | FClamp | NMin | NMax | NClamp => self.extremes(function, i),
            FMix => self.map3(i, &|x: Float, y, a| y.mul_add(a, x * (a.like(1.0) - a))),
            Step => self.map2(i, &|edge: Float, x: Float| x.like(0.0).when(x.lt(edge), x.like(1.0))),
            SmoothStep => self.map3(i, &|low: Float, high, x| {
                let t = ((x - low) / (high - low)).max(x.like(0.0)).min(x.like(1.0));
                t * t * t.mul_add(x.like(-2.0), x.like(3.0))
            }),
            Fma => self.map3(i, &Float::mul_add),
            Ldexp => self.map2(i, &|x: Float, Signed(n)| x.scale(n.smax(n.like(-4096)).smin(n.like(4096)).low())),
            Modf | ModfStruct => self.split(i, function == Modf, |x| {
                let whole = x.trunc();
                (x.like(0.0).when(x.is_infinite(), x - whole).with_sign_of(x), whole)
            }),
            Frexp | FrexpStruct => self.split(i, function == Frexp, |x| {
                let (significand, exponent) = x.split_exponent();
                (significand, Signed(Integer::Word(exponent)))
            }),

            Sin => self.elementary(i, math::sin),
            Cos => self.elementary(i, math::cos),
            Tan => self.elementary(i, math::tan),
            Asin => self.elementary(i, math::asin),
            Acos => self.elementary(i, math::acos),
            Atan => self.elementary(i, math::atan),
            Sinh => self.elementary(i, math::sinh),
            Cosh => self.elementary(i, math::cosh),
            Tanh => self.elementary(i, math::tanh),
            Asinh => self.elementary(i, math::asinh),
            Acosh => self.elementary(i, math::acosh),
            Atanh => self.elementary(i, math::atanh),
            Exp => self.elementary(i, math::exp),
            Exp2 => self.elementary(i, math::exp2),
            Log => self.elementary(i, math::log),
            Log2 => self.elementary(i, math::log2),
            Atan2 => self.map2(i, &|y: Float, x: Float| Float::Single(math::atan2(y.single(), x.single()))),
            Pow => self.map2(i, &|x: Float, y: Float| Float::Single(math::pow(x.single(), y.single()))),

            SAbs => self.map1(i, &|Signed(x)| x.abs()),
            SSign => self.map1(i, &|Signed(x)| x.smax(x.like(-1)).smin(x.like(1))),
            UMin => self.map2(i, &Integer::umin),
            UMax => self.map2(i, &Integer::umax),
            SMin => self.map2(i, &|Signed(a), Signed(b)| a.smin(b)),
            SMax => self.map2(i, &|Signed(a), Signed(b)| a.smax(b)),
            UClamp => self.map3(i, &|x: Integer, low, high| x.umax(low).umin(high)),
            SClamp => self.map3(i, &|Signed(x), Signed(low), Signed(high)| Signed(x.smax(low).smin(high))),
            FindILsb => self.map1(i, &|x: Integer| Signed(Integer::Word(x.lowest_bit()))),
            FindUMsb => self.map1(i, &|x: Integer| Signed(Integer::Word(x.highest_bit()))),
            FindSMsb => self.map1(i, &|Signed(x)| Signed(Integer::Word((x ^ x.sign_mask()).highest_bit()))),

            Determinant | MatrixInverse => self.determinant_or_inverse(function, i),
            Length | Distance | Cross | Normalize | FaceForward | Reflect | Refract => self.geometry(function, i),
            PackSnorm4x8 | PackUnorm4x8 | PackSnorm2x16 | PackUnorm2x16 | PackHalf2x16 => self.pack(function, i),
            UnpackSnorm4x8 | UnpackUnorm4x8 | UnpackSnorm2x16 | UnpackUnorm2x16 | UnpackHalf2x16 => {
                self.unpack(function, i)
            }
            PackDouble2x32 | UnpackDouble2x32 => {
                let words = self.operand_words(i.operand(2)?)?;
                self.define(i, &words)
            }
            InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset => self.interpolate(function, i),
            IMix => fail!("it is reserved"),
        }
    }

    fn extremes(&mut self, function: GlslStd450Op, instruction: Instruction) -> Result {
        let (prefers_numbers, orders_zeros) = (matches!(function, NMin | NMax | NClamp), self.module.is_strict());
        let min = |a: Float<'b>, b: Float<'b>| {
            let lesser = if prefers_numbers { a.min_number(b) } else { a.min(b) };
            if orders_zeros { a.zip(b, |a, b| a | b).when(a.eq(b), lesser) } else { lesser }
        };
        let max = |a: Float<'b>, b: Float<'b>| {
            let greater = if prefers_numbers { a.max_number(b) } else { a.max(b) };
            if orders_zeros { a.zip(b, |a, b| a & b).when(a.eq(b), greater) } else { greater }
        };
        match function {
            FMin | NMin => self.map2(instruction, &min),
            FMax | NMax => self.map2(instruction, &max),
            _ => self.map3(instruction, &|x, low, high| min(max(x, low), high)),
        }
    }

    fn elementary(&mut self, instruction: Instruction, function: fn(Val<'b>) -> Val<'b>) -> Result {
        self.map1(instruction, &|x: Float| Float::Single(function(x.single())))
    }

    /// A function with two results. The second goes through a pointer, or else both make a structure.
    fn split<S: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        has_pointer: bool,
        function: fn(Float<'b>) -> (Float<'b>, S),
    ) -> Result {
        let (first, second): (Vector<_>, Vector<_>) =
            self.vector(instruction.operand(2)?)?.into_iter().map(function).unzip();
        if !has_pointer {
            return self.define_pair(instruction, &first, &second);
        }
        let (pointer, mut words) = (self.pointer(instruction.operand(3)?)?, Words::new());
        self.encode(pointer.pointee, &second, &mut words)?;
        self.store(&pointer, &words)?;
        self.define_vector(instruction, &first)
    }

    fn interpolate(&mut self, function: GlslStd450Op, instruction: Instruction) -> Result {
        let pointer = self.pointer(instruction.operand(2)?)?;
        let Root::Input(first) = pointer.root else { fail!("it needs a pointer to an input") };
        let at = match function {
            InterpolateAtCentroid => InterpolateAt::Centroid,
            InterpolateAtSample => InterpolateAt::Sample(self.word(instruction.operand(3)?)?),
            _ => {
                let offset = self.vector::<Float>(instruction.operand(3)?)?;
                InterpolateAt::Offset([0, 1].map(|axis| component(&offset, axis).single()))
            }
        };
        let words = self.load_input(first, &pointer, Some(at))?;
        self.define(instruction, &words)
    }
}
