//! One instruction, read in place.

use ::spirv::Op;

use super::error::{Error, Result, Span, fail};

#[derive(Clone, Copy)]
pub struct Instruction<'m> {
    pub op: Op,
    /// The words after the opcode. Where there is a result, its type is operand 0 and its id operand 1.
    pub operands: &'m [u32],
    /// The offset of the opcode in the module, in words.
    pub position: u32,
}

impl<'m> Instruction<'m> {
    pub fn decode(words: &'m [u32], position: u32) -> Result<Self> {
        let start = position as usize;
        let Some(&first) = words.get(start) else { fail!(EndsEarly { position }) };
        let (opcode, length) = (first & 0xffff, first as usize >> 16);
        let Some(op) = Op::from_u32(opcode) else { fail!(OpcodeAt { opcode, position }) };
        match words.get(start + 1..start + length) {
            Some(operands) => Ok(Self { op, operands, position }),
            None => fail!(Length { op, position, length }),
        }
    }

    /// The position of the next instruction.
    pub fn end(self) -> u32 {
        self.position + 1 + self.operands.len() as u32
    }

    pub fn operand(self, index: usize) -> Result<u32> {
        match self.operands.get(index) {
            Some(&word) => Ok(word),
            None => fail!(TooFewOperands),
        }
    }

    pub fn operands_from(self, index: usize) -> &'m [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// The string that starts at this operand, and the operands after it.
    pub fn string(self, index: usize) -> Result<(Vec<u8>, &'m [u32])> {
        let bytes = self.operands_from(index).iter().flat_map(|word| word.to_le_bytes());
        let Some(length) = bytes.clone().position(|byte| byte == 0) else { fail!(UnendedString) };
        Ok((bytes.take(length).collect(), self.operands_from(index + length / 4 + 1)))
    }

    pub fn is_terminator(self) -> bool {
        use Op::*;
        matches!(
            self.op,
            Branch | BranchConditional | Switch | Return | ReturnValue | Kill | TerminateInvocation | Unreachable
        )
    }

    /// Says that the error is this instruction's.
    pub fn blame(self, error: Error) -> Error {
        error.at(Span { op: self.op, position: self.position })
    }
}
