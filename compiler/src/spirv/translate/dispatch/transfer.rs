//! Loads and stores, through a pointer of any kind.

use ::spirv::{MemoryAccess, Op};

use super::Translator;
use crate::ir::Val;
use crate::spirv::Event;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::Words;
use crate::spirv::translate::pointer::{Pointer, Root};

/// Whether memory operands say that other threads take part.
fn is_shared(mask: u32) -> bool {
    MemoryAccess::from_bits_truncate(mask).intersects(MemoryAccess::VOLATILE | MemoryAccess::NON_PRIVATE_POINTER)
}

impl<'b> Translator<'_, 'b> {
    pub fn transfer(&mut self, instruction: Instruction) -> Result {
        let shared_by = |mask: usize| instruction.operands.get(mask).is_some_and(|&mask| is_shared(mask));
        match instruction.op {
            Op::Load => {
                let mut source = self.values.pointer(instruction.operand(2)?)?;
                source.volatile |= shared_by(3);
                let words = self.load(&source)?;
                self.values.define(instruction, &words)
            }
            Op::Store => {
                let target = self.values.pointer(instruction.operand(0)?)?;
                let words = self.values.operand_words(instruction.operand(1)?)?;
                self.store(&target, &words)
            }
            _ => {
                let target = self.values.pointer(instruction.operand(0)?)?;
                let mut source = self.values.pointer(instruction.operand(1)?)?;
                // Either of two sets of memory operands may ask for it, and it does no harm.
                source.volatile |= instruction.operands.len() > 2;
                let words = self.load(&source)?;
                self.store(&target, &words)
            }
        }
    }

    pub fn load(&mut self, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        if let Root::Local(_) | Root::Input(_) | Root::Shared(_) = pointer.root {
            self.driver.inspect_indices(self.cx, pointer, false);
        }
        match pointer.root {
            Root::Local(index) => self.locals.load_local(&self.values, index, pointer),
            Root::Input(first) => self.interface.load_input(&self.values, &mut self.driver, first, pointer, None),
            Root::Shared(shared) => self.interface.load_shared(&self.values, &mut self.driver, shared, pointer),
            Root::Descriptors(number) => self.access().load_handles(number, pointer),
            _ => self.access().load_memory(pointer),
        }
    }

    pub fn store(&mut self, pointer: &Pointer<'b>, words: &[Val<'b>]) -> Result {
        if !self.values.suits(pointer.pointee, words)? {
            fail!(StoredType);
        }
        if let Root::Local(_) | Root::Shared(_) = pointer.root {
            self.driver.inspect_indices(self.cx, pointer, true);
        }
        match pointer.root {
            Root::Local(index) => {
                let cell = self.driver.inspector.as_ref().and_then(|_| self.locals.known_first_cell(index));
                if let Some(slot) = cell.and_then(|first| self.interface.output_in(first + pointer.offset as usize)) {
                    self.driver.observe(self.cx, Event::Output(slot));
                }
                self.locals.store_local(&self.values, index, pointer, words)
            }
            Root::Shared(shared) => self.interface.store_shared(&self.values, &mut self.driver, shared, pointer, words),
            _ => self.access().store_memory(pointer, words),
        }
    }
}
