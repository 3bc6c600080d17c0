//! Integer instructions.

use ::spirv::Op::*;

use super::composite::regroup;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Integer, Scalar, Signed, Wordwise};
use crate::spirv::translate::values::{Values, Vector, component};
use crate::spirv::types::Kind;

pub fn integer_arithmetic<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let i = instruction;
    match i.op {
        UConvert => values.map1(i, &|a: Integer| a),
        SConvert => values.map1(i, &|a: Signed| a),
        SNegate => values.map1(i, &|a: Integer| -a),
        IAdd => values.map2(i, &|a: Integer, b: Integer| a + b),
        ISub => values.map2(i, &|a: Integer, b: Integer| a - b),
        IMul => values.map2(i, &|a: Integer, b: Integer| a * b),
        UDiv => values.map2(i, &|a: Integer, b: Integer| a / b),
        UMod => values.map2(i, &|a: Integer, b: Integer| a % b),
        SDiv => values.map2(i, &|Signed(a), Signed(b)| a.sdiv(b)),
        SRem => values.map2(i, &|Signed(a), Signed(b)| a.srem(b)),
        SMod => values.map2(i, &|Signed(a), Signed(b)| a.smod(b)),
        IAddCarry | ISubBorrow | UMulExtended | SMulExtended => extended_arithmetic(values, i),
        SDot | UDot | SUDot | SDotAccSat | UDotAccSat | SUDotAccSat => integer_dot(values, i),

        IEqual => values.map2(i, &Integer::eq),
        INotEqual => values.map2(i, &|a: Integer, b: Integer| !a.eq(b)),
        ULessThan => values.map2(i, &Integer::ult),
        ULessThanEqual => values.map2(i, &|a: Integer, b: Integer| !b.ult(a)),
        UGreaterThan => values.map2(i, &|a: Integer, b: Integer| b.ult(a)),
        UGreaterThanEqual => values.map2(i, &|a: Integer, b: Integer| !a.ult(b)),
        SLessThan => values.map2(i, &|Signed(a), Signed(b)| a.slt(b)),
        SLessThanEqual => values.map2(i, &|Signed(a), Signed(b)| !b.slt(a)),
        SGreaterThan => values.map2(i, &|Signed(a), Signed(b)| b.slt(a)),
        SGreaterThanEqual => values.map2(i, &|Signed(a), Signed(b)| !a.slt(b)),

        Not => values.map1(i, &|a: Integer| !a),
        BitwiseAnd => values.map2(i, &|a: Integer, b: Integer| a & b),
        BitwiseOr => values.map2(i, &|a: Integer, b: Integer| a | b),
        BitwiseXor => values.map2(i, &|a: Integer, b: Integer| a ^ b),
        ShiftLeftLogical => values.map2(i, &|a: Integer, count: Integer| a << count.low()),
        ShiftRightLogical => values.map2(i, &|a: Integer, count: Integer| a >> count.low()),
        ShiftRightArithmetic => values.map2(i, &|Signed(a), count: Integer| a.sar(count.low())),
        BitCount => values.map1(i, &|a: Integer| Integer::Word(a.count_ones())),
        BitReverse => {
            let unused = values.cx.b.uint(32_u32.saturating_sub(values.result_kind(i)?.bits()));
            values.map1(i, &|a: Integer| a.reverse_bits() >> unused)
        }
        BitFieldInsert | BitFieldUExtract | BitFieldSExtract => bit_field(values, i),
        _ => fail!(Unsupported),
    }
}

fn bit_field<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let first = if instruction.op == BitFieldInsert { 4 } else { 3 };
    let (offset, count) = (values.word(instruction.operand(first)?)?, values.word(instruction.operand(first + 1)?)?);
    let ones = |like: Integer<'b>| !(like.like(-1) << count);
    match instruction.op {
        BitFieldInsert => values.map2(instruction, &|base: Integer, field: Integer| {
            base ^ ((base ^ (field << offset)) & (ones(base) << offset))
        }),
        BitFieldUExtract => values.map1(instruction, &|base: Integer| base >> offset & ones(base)),
        _ => values.map1(instruction, &|base: Integer| {
            let sign = base.like(1) << (count - 1);
            ((base >> offset & ones(base)) ^ sign) - sign
        }),
    }
}

/// An operand's components, extended to at least 32 bits.
fn extended<'b>(values: &mut Values<'_, 'b>, id: u32, signed: bool) -> Result<Vector<Integer<'b>>> {
    if signed { Ok(values.vector(id)?.into_iter().map(|Signed(x)| x).collect()) } else { values.vector(id) }
}

fn extended_arithmetic<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let (op, signed) = (instruction.op, instruction.op == SMulExtended);
    let bits = values.types.kind_of(values.types.part(values.result_type(instruction)?, 0)?.0)?.bits();
    let (a, b) =
        (extended(values, instruction.operand(2)?, signed)?, extended(values, instruction.operand(3)?, signed)?);
    let width = values.cx.b.uint(bits);
    let both = |(index, a): (usize, Integer<'b>)| {
        let b = component(&b, index);
        match op {
            ISubBorrow => (a - b, Integer::Word(a.ult(b).select(1, 0))),
            IAddCarry if bits < 32 => (a + b, (a + b) >> width),
            IAddCarry => (a + b, Integer::Word((a + b).ult(a).select(1, 0))),
            _ if bits < 32 => (a * b, (a * b) >> width),
            _ => (a * b, if signed { a.smul_high(b) } else { a.umul_high(b) }),
        }
    };
    let (low, high): (Vector<_>, Vector<_>) = a.into_iter().enumerate().map(both).unzip();
    values.define_pair(instruction, &low, &high)
}

/// The components of a dot product's operand, where a scalar packs four bytes.
fn dot_operand<'b>(values: &mut Values<'_, 'b>, id: u32, signed: bool, long: bool) -> Result<Vector<Integer<'b>>> {
    let mut components = extended(values, id, signed)?;
    if let [packed] = components[..] {
        let extend = |byte| {
            if signed { Signed::read(Kind::Int { bits: 8, signed }, &[byte]).0 } else { Integer::Word(byte) }
        };
        components = regroup(&[packed.low()], 32, 8).into_iter().map(extend).collect();
    }
    let lengthen = |x: Integer<'b>| if signed { x.sign_extended() } else { Integer::Long(x.pair()) };
    Ok(if long { components.into_iter().map(lengthen).collect() } else { components })
}

fn integer_dot<'b>(values: &mut Values<'_, 'b>, instruction: Instruction) -> Result {
    let (op, bits) = (instruction.op, values.result_kind(instruction)?.bits());
    let signed = !matches!(op, UDot | UDotAccSat);
    let a = dot_operand(values, instruction.operand(2)?, signed, bits == 64)?;
    let b = dot_operand(values, instruction.operand(3)?, matches!(op, SDot | SDotAccSat), bits == 64)?;
    let mut sum = (1..a.len()).fold(a[0] * b[0], |sum, index| sum + a[index] * component(&b, index));
    if matches!(op, SDotAccSat | UDotAccSat | SUDotAccSat) {
        sum = saturating_add(sum, extended(values, instruction.operand(4)?, signed)?[0], bits, signed);
    }
    values.define_vector(instruction, &[sum])
}

fn saturating_add<'b>(a: Integer<'b>, b: Integer<'b>, bits: u32, signed: bool) -> Integer<'b> {
    let sum = a + b;
    let largest = (u64::MAX >> (64 - bits + u32::from(signed))) as i64;
    match (bits < sum.bits(), signed) {
        (true, true) => sum.smax(sum.like(!largest)).smin(sum.like(largest)),
        (true, false) => sum.umin(sum.like(largest)),
        (false, true) => (a.sign_mask() ^ sum.like(largest)).when(((a ^ sum) & (b ^ sum)).is_negative(), sum),
        (false, false) => sum.like(largest).when(sum.ult(a), sum),
    }
}
