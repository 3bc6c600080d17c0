//! Instructions that are functions of their operands alone.

mod arithmetic;
mod composite;
mod glsl;
mod integer;
mod linear;
mod packing;
mod subgroup;

use ::spirv::Op::*;
pub use arithmetic::derivative;
pub use composite::construct;
pub use glsl::{frexp, glsl_function, modf};
pub use subgroup::subgroup;

use crate::spirv::error::Result;
use crate::spirv::instruction::Instruction;
use crate::spirv::translate::values::Values;

/// Translates an instruction that is a pure function of its operands, as `OpSpecConstantOp` may hold.
pub fn compute<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    match instruction.op {
        CopyObject | ExpectKHR => values.alias(instruction.operand(1)?, instruction.operand(2)?),
        CopyLogical => {
            let words = values.operand_words(instruction.operand(2)?)?;
            values.define(instruction, &words)
        }
        CompositeConstruct => composite::construct(values, instruction),
        CompositeExtract => composite::extract(values, instruction),
        CompositeInsert => composite::insert(values, instruction),
        VectorShuffle => composite::shuffle_vectors(values, instruction),
        VectorExtractDynamic | VectorInsertDynamic => composite::index_vector(values, instruction),
        Select => composite::select(values, instruction),
        Bitcast | ConvertPtrToU | ConvertUToPtr => composite::reinterpret(values, instruction),
        Dot | Transpose | OuterProduct | MatrixTimesVector | VectorTimesMatrix | MatrixTimesMatrix => {
            linear::linear_algebra(values, instruction)
        }
        _ => arithmetic::arithmetic(values, instruction),
    }
}
