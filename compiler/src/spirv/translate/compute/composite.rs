//! Instructions that only rearrange words.

use ::spirv::Op;

use crate::ir::Val;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Integer, Scalar, Words};
use crate::spirv::translate::values::{Entry, Value, Values};
use crate::spirv::types::{Kind, Shape};

pub fn construct<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let (parts, mut words) = (instruction.operands_from(2), Words::new());
    for &part in parts {
        let part = values.value(part)?;
        values.cx.spend(values.types[part.ty].words as usize)?;
        words.extend_from_slice(values.words_of(part));
    }
    values.define(instruction, &words)?;
    if parts.len() == words.len() && parts.iter().all(|&part| part == parts[0]) {
        values.refine(instruction, Entry::Splat)?;
    }
    Ok(())
}

fn descend<'b>(values: &Values<'_, 'b>, whole: Value, indices: &[u32]) -> Result<Value> {
    indices.iter().try_fold(whole, |whole, &index| {
        let (ty, first_word) = values.types.part(whole.ty, index)?;
        Ok(Value { ty, start: whole.start + first_word })
    })
}

pub fn extract<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let whole = values.value(instruction.operand(2)?)?;
    let part = descend(values, whole, instruction.operands_from(3))?;
    if part.ty == values.result_type(instruction)? {
        return values.bind(instruction.operand(1)?, Entry::Value(part));
    }
    values.define(instruction, &Words::from_slice(values.words_of(part)))
}

pub fn insert<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let mut words = values.operand_words(instruction.operand(3)?)?;
    let whole = values.value(instruction.operand(3)?)?;
    let part = descend(values, whole, instruction.operands_from(4))?;
    let new = values.operand_as(instruction.operand(2)?, part.ty)?;
    words[(part.start - whole.start) as usize..][..new.len()].copy_from_slice(&new);
    values.define(instruction, &words)
}

pub fn shuffle_vectors<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let kind = values.result_kind(instruction)?;
    let mut source = values.operand_words(instruction.operand(2)?)?;
    source.extend(values.operand_words(instruction.operand(3)?)?);
    let mut words = Words::new();
    for &index in instruction.operands_from(4) {
        match source.chunks_exact(kind.words()).nth(index as usize) {
            Some(component) => words.extend_from_slice(component),
            None if index == u32::MAX => {
                words.extend((0..kind.words()).map(|_| values.cx.b.constant(kind.word_type(), 0)))
            }
            None => fail!(Index { index }),
        }
    }
    values.define(instruction, &words)
}

pub fn index_vector<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let vector = values.value(instruction.operand(2)?)?;
    let Shape::Vector { element, .. } = values.types[vector.ty].shape else { fail!(Needs("a vector")) };
    let mut words = Words::from_slice(values.words_of(vector));
    let inserts = instruction.op == Op::VectorInsertDynamic;
    let index = values.word(instruction.operand(if inserts { 4 } else { 3 })?)?;
    let mut scalar =
        if inserts { values.operand_as(instruction.operand(3)?, element)? } else { values.zero(element)? };
    for (position, component) in words.chunks_exact_mut(scalar.len()).enumerate() {
        let is_hit = index.eq(position);
        for (in_vector, in_scalar) in component.iter_mut().zip(&mut scalar) {
            let (target, source) = if inserts { (in_vector, *in_scalar) } else { (in_scalar, *in_vector) };
            *target = is_hit.select(source, *target);
        }
    }
    values.define(instruction, if inserts { &words } else { &scalar })
}

pub fn select<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let conditions = values.vector::<Val>(instruction.operand(2)?)?;
    let ty = values.result_type(instruction)?;
    let (if_true, if_false) =
        (values.operand_as(instruction.operand(3)?, ty)?, values.operand_as(instruction.operand(4)?, ty)?);
    let choose =
        |word: usize| conditions[word * conditions.len() / if_true.len()].select(if_true[word], if_false[word]);
    values.define(instruction, &(0..if_true.len()).map(choose).collect::<Words>())
}

/// `OpBitcast`, and conversions between addresses and integers.
pub fn reinterpret<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let source = values.value(instruction.operand(2)?)?;
    let (from, to) =
        (values.types.stored_kind(source.ty)?, values.types.stored_kind(values.result_type(instruction)?)?);
    if from == Kind::Bool || to == Kind::Bool {
        fail!(BitsOfBoolean);
    }
    let is_half = |kind| kind == Kind::Float { bits: 16 };
    let raw = |&word: &Val<'b>| if is_half(from) { word.float_to_half() } else { word.to_bits() };
    let raw: Words = values.words_of(source).iter().map(raw).collect();
    let mut words = Words::new();
    if instruction.op == Op::Bitcast {
        words = regroup(&raw, from.bits().min(32), to.bits().min(32));
    } else {
        Integer::read(from, &raw).write(to, &mut words);
    }
    words
        .iter_mut()
        .for_each(|word| *word = if is_half(to) { word.half_to_float() } else { word.bitcast(to.word_type()) });
    values.define(instruction, &words)
}

/// Joins or splits zero-extended fields, lowest first.
pub fn regroup<'b>(fields: &[Val<'b>], from_bits: u32, to_bits: u32) -> Words<'b> {
    if from_bits <= to_bits {
        let join = |group: &[Val<'b>]| {
            (1..).zip(&group[1..]).fold(group[0], |joined, (index, &field)| joined | field << (index * from_bits))
        };
        return fields.chunks_exact((to_bits / from_bits) as usize).map(join).collect();
    }
    let split =
        |&field: &Val<'b>| (0..from_bits / to_bits).map(move |index| field >> (index * to_bits) & ((1 << to_bits) - 1));
    fields.iter().flat_map(split).collect()
}
