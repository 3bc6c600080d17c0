//! The text form of a program.

use std::fmt;

use super::{Instruction, Op, Program, Type};

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.op, self.ty) {
            (Op::Constant(bits), Type::F32) => write!(f, "{:?}", f32::from_bits(bits as u32))?,
            (Op::Constant(bits), _) => write!(f, "{bits:#x}")?,
            (Op::Unary(op), _) => write!(f, "{op:?}")?,
            (Op::Binary(op), _) => write!(f, "{op:?}")?,
            (op, _) => write!(f, "{op:?}")?,
        }
        self.operands.iter().try_for_each(|operand| write!(f, " %{}", operand.0))
    }
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const DEEPEST_INDENT: usize = 40;
        writeln!(f, "program {} ({} bytes of scratch)", self.name, self.scratch_bytes)?;
        let mut depth = 1_usize;
        for (index, instruction) in self.instructions.iter().enumerate() {
            depth = depth.saturating_sub(matches!(instruction.op, Op::Else | Op::End).into());
            write!(f, "{:1$}", "", 2 * depth.min(DEEPEST_INDENT))?;
            match (instruction.op, instruction.ty) {
                (Op::Block | Op::Loop, _) => writeln!(f, "%{index} = {instruction}")?,
                (_, Type::Void) => writeln!(f, "{instruction}")?,
                (_, ty) => writeln!(f, "%{index}: {ty:?} = {instruction}")?,
            }
            depth += usize::from(matches!(instruction.op, Op::If | Op::Else | Op::Block | Op::Loop));
        }
        Ok(())
    }
}
