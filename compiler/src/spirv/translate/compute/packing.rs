//! The GLSL.std.450 instructions that pack floats into a word and back.

use ::spirv::GlslStd450Op::{self, *};

use super::composite::regroup;
use crate::ir::Val;
use crate::spirv::error::Result;
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Integer, Words};
use crate::spirv::translate::values::{Values, Vector};

#[derive(Clone, Copy)]
enum Encoding {
    Unorm(u32),
    Snorm(u32),
    Half,
}

impl Encoding {
    fn of(function: GlslStd450Op) -> Self {
        match function {
            PackUnorm4x8 | UnpackUnorm4x8 => Self::Unorm(8),
            PackSnorm4x8 | UnpackSnorm4x8 => Self::Snorm(8),
            PackUnorm2x16 | UnpackUnorm2x16 => Self::Unorm(16),
            PackSnorm2x16 | UnpackSnorm2x16 => Self::Snorm(16),
            _ => Self::Half,
        }
    }

    fn bits(self) -> u32 {
        match self {
            Self::Unorm(bits) | Self::Snorm(bits) => bits,
            Self::Half => 16,
        }
    }

    fn encode(self, x: Val<'_>) -> Val<'_> {
        match self {
            Self::Unorm(bits) => (x.clamp(0.0, 1.0) * ones(bits) as f32).round_to_int(),
            Self::Snorm(bits) => (x.clamp(-1.0, 1.0) * ones(bits - 1) as f32).round_to_int() & ones(bits),
            Self::Half => x.float_to_half(),
        }
    }

    fn decode(self, field: Val<'_>) -> Val<'_> {
        match self {
            Self::Unorm(bits) => field.to_float() / ones(bits) as f32,
            Self::Snorm(bits) => ((field << (32 - bits)).sar(32 - bits).to_float() / ones(bits - 1) as f32).max(-1.0),
            Self::Half => field.half_to_float(),
        }
    }
}

fn ones(bits: u32) -> u32 {
    (1 << bits) - 1
}

pub fn pack<'b>(values: &mut Values<'_, 'b>, function: GlslStd450Op, instruction: Instruction) -> Result {
    let encoding = Encoding::of(function);
    let fields: Words =
        values.vector::<Float>(instruction.operand(2)?)?.into_iter().map(|x| encoding.encode(x.single())).collect();
    let packed: Vector<_> = regroup(&fields, encoding.bits(), 32).into_iter().map(Integer::Word).collect();
    values.define_vector(instruction, &packed)
}

pub fn unpack<'b>(values: &mut Values<'_, 'b>, function: GlslStd450Op, instruction: Instruction) -> Result {
    let encoding = Encoding::of(function);
    let fields = regroup(&[values.word(instruction.operand(2)?)?], 32, encoding.bits());
    let components: Vector<_> = fields.into_iter().map(|field| Float::Single(encoding.decode(field))).collect();
    values.define_vector(instruction, &components)
}
