//! Appends instructions to a program, folding constants on the way.

use std::cell::RefCell;

use super::{BinaryOp, Instruction, Op, Program, Type, Val, Value};

/// Writes a [`Program`]. Values keep a reference to it, so that building reads like arithmetic.
pub struct Builder {
    program: RefCell<Program>,
}

impl Builder {
    pub fn new(name: impl Into<String>) -> Self {
        Self { program: RefCell::new(Program { name: name.into(), ..Program::default() }) }
    }

    pub fn finish(self) -> Program {
        self.program.into_inner()
    }

    pub fn instruction_count(&self) -> usize {
        self.program.borrow().instructions.len()
    }

    pub fn int(&self, value: i32) -> Val<'_> {
        self.constant(Type::I32, value as u32)
    }

    pub fn uint(&self, value: u32) -> Val<'_> {
        self.constant(Type::I32, value)
    }

    pub fn float(&self, value: f32) -> Val<'_> {
        self.constant(Type::F32, value.to_bits())
    }

    pub fn bool(&self, value: bool) -> Val<'_> {
        self.constant(Type::Bool, value.into())
    }

    pub fn constant(&self, ty: Type, bits: u32) -> Val<'_> {
        self.emit(Op::Constant(bits.into()), ty, &[])
    }

    /// A host address, which must outlive the routine.
    pub fn pointer<T>(&self, address: *const T) -> Val<'_> {
        self.emit(Op::Constant(address.expose_provenance() as u64), Type::Ptr, &[])
    }

    pub fn pointer_from_halves<'b>(&'b self, low: Val<'b>, high: Val<'b>) -> Val<'b> {
        self.emit(Op::PtrFromHalves, Type::Ptr, &[low, high])
    }

    /// Reserves memory in the routine's frame, aligned to 64 bytes. It starts with arbitrary contents.
    pub fn scratch(&self, bytes: u32) -> Val<'_> {
        let offset = {
            let mut program = self.program.borrow_mut();
            let offset = program.scratch_bytes;
            program.scratch_bytes = offset.saturating_add(bytes.saturating_add(63) & !63);
            offset
        };
        self.emit(Op::Scratch(offset), Type::Ptr, &[])
    }

    pub(super) fn constant_bits(&self, value: Value) -> Option<u32> {
        match self.program.borrow().instructions[value.0 as usize] {
            Instruction { op: Op::Constant(bits), ty, .. } if ty != Type::Ptr => Some(bits as u32),
            _ => None,
        }
    }

    /// The float that `value` is the negation of and `true`, or else `value` and `false`.
    pub(super) fn strip_negation<'b>(&'b self, value: Val<'b>) -> (Val<'b>, bool) {
        let program = self.program.borrow();
        let Instruction { op, operands, .. } = &program.instructions[value.value.0 as usize];
        if *op == Op::Binary(BinaryOp::Xor) && self.constant_bits(operands[1]) == Some(1 << 31) {
            return (Val { value: operands[0], ..value }, true);
        }
        (value, false)
    }

    pub(super) fn emit<'b>(&'b self, op: Op, ty: Type, operands: &[Val<'b>]) -> Val<'b> {
        if let Some(folded) = self.fold(op, ty, operands) {
            return folded;
        }
        let instructions = &mut self.program.borrow_mut().instructions;
        instructions.push(Instruction { op, ty, operands: operands.iter().map(|operand| operand.value).collect() });
        Val { builder: self, value: Value(instructions.len() as u32 - 1), ty }
    }

    fn fold<'b>(&'b self, op: Op, ty: Type, operands: &[Val<'b>]) -> Option<Val<'b>> {
        let known = |index: usize| operands[index].as_constant();
        let bits = match op {
            Op::Unary(op) => op.evaluate(known(0)?),
            Op::Binary(op) => op.evaluate(known(0)?, known(1)?),
            Op::Fma(negate) => negate.evaluate_fma(known(0)?, known(1)?, known(2)?),
            Op::Select => return Some(operands[if known(0)? != 0 { 1 } else { 2 }]),
            _ => return None,
        };
        Some(self.constant(ty, bits))
    }
}
