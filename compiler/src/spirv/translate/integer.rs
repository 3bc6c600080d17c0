//! Integer instructions.

use ::spirv::Op::*;

use super::composite::regroup;
use super::values::{Vector, component};
use super::{Instruction, Integer, Kind, Result, Scalar, Signed, Translator, Wordwise};

impl<'b> Translator<'_, 'b> {
    pub(super) fn integer_arithmetic(&mut self, instruction: Instruction) -> Result {
        let i = instruction;
        match i.op {
            UConvert => self.map1(i, &|a: Integer| a),
            SConvert => self.map1(i, &|a: Signed| a),
            SNegate => self.map1(i, &|a: Integer| -a),
            IAdd => self.map2(i, &|a: Integer, b: Integer| a + b),
            ISub => self.map2(i, &|a: Integer, b: Integer| a - b),
            IMul => self.map2(i, &|a: Integer, b: Integer| a * b),
            UDiv => self.map2(i, &|a: Integer, b: Integer| a / b),
            UMod => self.map2(i, &|a: Integer, b: Integer| a % b),
            SDiv => self.map2(i, &|Signed(a), Signed(b)| a.sdiv(b)),
            SRem => self.map2(i, &|Signed(a), Signed(b)| a.srem(b)),
            SMod => self.map2(i, &|Signed(a), Signed(b)| a.smod(b)),
            IAddCarry | ISubBorrow | UMulExtended | SMulExtended => self.extended_arithmetic(i),
            SDot | UDot | SUDot | SDotAccSat | UDotAccSat | SUDotAccSat => self.integer_dot(i),

            IEqual => self.map2(i, &Integer::eq),
            INotEqual => self.map2(i, &|a: Integer, b: Integer| !a.eq(b)),
            ULessThan => self.map2(i, &Integer::ult),
            ULessThanEqual => self.map2(i, &|a: Integer, b: Integer| !b.ult(a)),
            UGreaterThan => self.map2(i, &|a: Integer, b: Integer| b.ult(a)),
            UGreaterThanEqual => self.map2(i, &|a: Integer, b: Integer| !a.ult(b)),
            SLessThan => self.map2(i, &|Signed(a), Signed(b)| a.slt(b)),
            SLessThanEqual => self.map2(i, &|Signed(a), Signed(b)| !b.slt(a)),
            SGreaterThan => self.map2(i, &|Signed(a), Signed(b)| b.slt(a)),
            SGreaterThanEqual => self.map2(i, &|Signed(a), Signed(b)| !a.slt(b)),

            Not => self.map1(i, &|a: Integer| !a),
            BitwiseAnd => self.map2(i, &|a: Integer, b: Integer| a & b),
            BitwiseOr => self.map2(i, &|a: Integer, b: Integer| a | b),
            BitwiseXor => self.map2(i, &|a: Integer, b: Integer| a ^ b),
            ShiftLeftLogical => self.map2(i, &|a: Integer, count: Integer| a << count.low()),
            ShiftRightLogical => self.map2(i, &|a: Integer, count: Integer| a >> count.low()),
            ShiftRightArithmetic => self.map2(i, &|Signed(a), count: Integer| a.sar(count.low())),
            BitCount => self.map1(i, &|a: Integer| Integer::Word(a.count_ones())),
            BitReverse => {
                let unused = self.b.uint(32_u32.saturating_sub(self.result_kind(i)?.bits()));
                self.map1(i, &|a: Integer| a.reverse_bits() >> unused)
            }
            BitFieldInsert | BitFieldUExtract | BitFieldSExtract => self.bit_field(i),
            _ => fail!("it is not supported"),
        }
    }

    fn bit_field(&mut self, instruction: Instruction) -> Result {
        let first = if instruction.op == BitFieldInsert { 4 } else { 3 };
        let (offset, count) = (self.word(instruction.operand(first)?)?, self.word(instruction.operand(first + 1)?)?);
        let ones = |like: Integer<'b>| !(like.like(-1) << count);
        match instruction.op {
            BitFieldInsert => self.map2(instruction, &|base: Integer, field: Integer| {
                base ^ ((base ^ (field << offset)) & (ones(base) << offset))
            }),
            BitFieldUExtract => self.map1(instruction, &|base: Integer| base >> offset & ones(base)),
            _ => self.map1(instruction, &|base: Integer| {
                let sign = base.like(1) << (count - 1);
                ((base >> offset & ones(base)) ^ sign) - sign
            }),
        }
    }

    /// An operand's components, extended to at least 32 bits.
    fn extended(&mut self, id: u32, signed: bool) -> Result<Vector<Integer<'b>>> {
        if signed { Ok(self.vector(id)?.into_iter().map(|Signed(x)| x).collect()) } else { self.vector(id) }
    }

    fn extended_arithmetic(&mut self, instruction: Instruction) -> Result {
        let (op, signed) = (instruction.op, instruction.op == SMulExtended);
        let bits = self.kind_of(self.types.part(self.result_type(instruction)?, 0)?.0)?.bits();
        let (a, b) = (self.extended(instruction.operand(2)?, signed)?, self.extended(instruction.operand(3)?, signed)?);
        let width = self.b.uint(bits);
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
        self.define_pair(instruction, &low, &high)
    }

    /// The components of a dot product's operand, where a scalar packs four bytes.
    fn dot_operand(&mut self, id: u32, signed: bool, long: bool) -> Result<Vector<Integer<'b>>> {
        let mut components = self.extended(id, signed)?;
        if let [packed] = components[..] {
            let extend = |byte| {
                if signed { Signed::read(Kind::Int { bits: 8, signed }, &[byte]).0 } else { Integer::Word(byte) }
            };
            components = regroup(&[packed.low()], 32, 8).into_iter().map(extend).collect();
        }
        let lengthen = |x: Integer<'b>| if signed { x.sign_extended() } else { Integer::Long(x.pair()) };
        Ok(if long { components.into_iter().map(lengthen).collect() } else { components })
    }

    fn integer_dot(&mut self, instruction: Instruction) -> Result {
        let (op, bits) = (instruction.op, self.result_kind(instruction)?.bits());
        let signed = !matches!(op, UDot | UDotAccSat);
        let a = self.dot_operand(instruction.operand(2)?, signed, bits == 64)?;
        let b = self.dot_operand(instruction.operand(3)?, matches!(op, SDot | SDotAccSat), bits == 64)?;
        let mut sum = (1..a.len()).fold(a[0] * b[0], |sum, index| sum + a[index] * component(&b, index));
        if matches!(op, SDotAccSat | UDotAccSat | SUDotAccSat) {
            sum = saturating_add(sum, self.extended(instruction.operand(4)?, signed)?[0], bits, signed);
        }
        self.define_vector(instruction, &[sum])
    }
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
