//! Encodes instructions into an image that starts with the constants, and patches forward jumps.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, OpKind, Register};

use super::inst::Condition;

/// A jump whose target may not be known yet: the offset of the instruction after it.
#[must_use]
pub struct Patch(usize);

pub struct Assembler {
    encoder: Encoder,
    length: usize,
    /// The end of each jump, and its target.
    patches: Vec<(usize, usize)>,
    error: Option<IcedError>,
}

pub fn in_frame(offset: i32) -> MemoryOperand {
    MemoryOperand::with_base_displ(Register::RBX, offset.into())
}

impl Assembler {
    pub fn new(mut constants: Vec<u8>, expected_instructions: usize) -> Self {
        constants.resize(constants.len().next_multiple_of(64), 0);
        constants.reserve(8 * expected_instructions);
        let (length, mut encoder) = (constants.len(), Encoder::new(64));
        encoder.set_buffer(constants);
        Self { encoder, length, patches: Vec::new(), error: None }
    }

    pub fn here(&self) -> usize {
        self.length
    }

    #[inline]
    pub fn encode(&mut self, instruction: &Instruction) {
        match self.encoder.encode(instruction, self.length as u64) {
            Ok(length) => self.length += length,
            Err(error) => self.error = Some(error),
        }
    }

    pub fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        match instruction {
            Ok(instruction) => self.encode(&instruction),
            Err(error) => self.error = Some(error),
        }
    }

    pub fn jump(&mut self, condition: Condition) -> Patch {
        let mut instruction = without_operands(match condition {
            Condition::Equal => Code::Je_rel32_64,
            Condition::NotEqual => Code::Jne_rel32_64,
            Condition::Less => Code::Jl_rel32_64,
            Condition::NotLess => Code::Jge_rel32_64,
            Condition::Below => Code::Jb_rel32_64,
            Condition::NotBelow => Code::Jae_rel32_64,
            Condition::Always => Code::Jmp_rel32_64,
        });
        instruction.set_op0_kind(OpKind::NearBranch64);
        self.encode(&instruction);
        Patch(self.length)
    }

    /// Loads the address of code that is yet to come.
    pub fn load_address(&mut self, register: Register) -> Patch {
        self.emit(Instruction::with2(Code::Lea_r64_m, register, MemoryOperand::with_base_displ(Register::RIP, 0)));
        Patch(self.length)
    }

    pub fn patch(&mut self, Patch(end): Patch, target: usize) {
        self.patches.push((end, target));
    }

    pub fn patch_here(&mut self, patch: Patch) {
        self.patch(patch, self.length);
    }

    pub fn finish(mut self) -> Result<Vec<u8>, IcedError> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let mut image = self.encoder.take_buffer();
        for (end, target) in self.patches {
            image[end - 4..end].copy_from_slice(&(target.wrapping_sub(end) as u32).to_le_bytes());
        }
        Ok(image)
    }
}

/// An instruction whose operands are still to be set.
#[inline(always)]
pub fn without_operands(code: Code) -> Instruction {
    let mut instruction = Instruction::new();
    instruction.set_code(code);
    instruction
}
