//! Access chains, and arithmetic on pointers.

use ::spirv::Op;

use super::Access;
use crate::ir::Val;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::limits;
use crate::spirv::number::{Integer, Signed};
use crate::spirv::translate::layout::Layout;
use crate::spirv::translate::pointer::{Pointer, Root, Shared, Vertex};
use crate::spirv::translate::values::Entry;
use crate::spirv::types::Shape;

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl<'b> Access<'_, '_, 'b> {
    pub fn access_chain(&mut self, instruction: Instruction) -> Result {
        let base = instruction.operand(2)?;
        let (mut pointer, mut first_index) = (self.values.pointer(base)?, 3);
        if matches!(instruction.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            let Signed(element) = self.values.scalar(instruction.operand(3)?)?;
            self.step_to_sibling(&mut pointer, base, element)?;
            first_index = 4;
        }
        for &index in instruction.operands_from(first_index) {
            let Signed(index) = self.values.scalar(index)?;
            self.step_inside(&mut pointer, index)?;
        }
        self.values.define_pointer(instruction, pointer)
    }

    /// The distance between the elements of the array that a pointer points into.
    fn element_stride(&mut self, id: u32, pointer: &Pointer<'b>) -> Result<u32> {
        if !self.globals.has_explicit_layout(pointer.root) {
            return Ok(self.values.types[pointer.pointee].words.saturating_mul(4));
        }
        let ty = if let Entry::Pointer(ty, _) = self.values.entry(id) { ty } else { self.values.value(id)?.ty };
        // Only OpPtrAccessChain needs the pointer's type to state it.
        let stated = Some(self.values.pointer_type(ty)?.2).filter(|&stride| stride != 0);
        let of_array = || pointer.stride.or_else(|| self.values.types.array_stride(pointer.pointee));
        Ok(stated.or_else(of_array).unwrap_or(self.values.types[pointer.pointee].bytes))
    }

    fn step_to_sibling(&mut self, pointer: &mut Pointer<'b>, id: u32, element: Integer<'b>) -> Result {
        let stride = self.element_stride(id, pointer)?;
        match (&mut pointer.root, self.values.types[pointer.pointee].shape) {
            (Root::Buffer { index, .. }, Shape::Struct { block: true, .. }) => *index = *index + element.low(),
            (Root::Buffer { .. } | Root::Address(_) | Root::Workgroup | Root::PushConstants, _) => {
                pointer.advance(element, stride)
            }
            _ if element.low().as_constant() == Some(0) => {}
            _ => fail!(PointerArithmetic { id }),
        }
        Ok(())
    }

    fn step_inside(&mut self, pointer: &mut Pointer<'b>, index: Integer<'b>) -> Result {
        if let (Root::Shared(Shared { vertex: vertex @ Vertex::All, .. }), Shape::Array { element, .. }) =
            (&mut pointer.root, self.values.types[pointer.pointee].shape)
        {
            (*vertex, pointer.pointee) = (Vertex::One(index.low()), element);
            return Ok(());
        }
        let counts_words = matches!(pointer.root, Root::Local(_) | Root::Input(_) | Root::Shared(_));
        let is_explicit = !counts_words && self.globals.has_explicit_layout(pointer.root);
        let word_size = if counts_words { 1 } else { 4 };
        let whole = self.values.types[pointer.pointee];
        if counts_words && whole.words > limits::PRIVATE_WORDS {
            fail!(PrivateMemory);
        }
        match whole.shape {
            Shape::Struct { first, length, .. } => {
                let Some(member) = index
                    .low()
                    .as_constant()
                    .and_then(|index| self.values.types.members(first, length).get(index as usize))
                else {
                    fail!(MemberIndex)
                };
                let offset =
                    if is_explicit { member.decorations.offset } else { member.first_word.wrapping_mul(word_size) };
                pointer.offset = pointer.offset.wrapping_add(offset);
                pointer.volatile |= member.decorations.volatile;
                (pointer.pointee, pointer.layout, pointer.stride) = (member.ty, Layout::of(member), None);
            }
            Shape::Array { element, length, .. }
            | Shape::Vector { element, length }
            | Shape::Matrix { column: element, length } => {
                let words = self.values.types[element].words;
                self.driver.inspect_index(self.cx, self.globals, pointer, index.low(), length);
                if matches!(pointer.root, Root::Descriptors(_)) {
                    pointer.advance(index, self.values.types.descriptor_count(element));
                } else if is_explicit {
                    let stride = pointer.layout.enter(&self.values.types, pointer.pointee);
                    pointer.advance(index, stride);
                    pointer.stride = Some(stride);
                } else if !counts_words {
                    pointer.advance(index, words.wrapping_mul(word_size));
                } else {
                    let Some(last) = length.checked_sub(1) else { fail!(NoLength) };
                    let index = index.low().umin(last);
                    if index.as_constant().is_none() {
                        pointer.step = greatest_common_divisor(pointer.step, words);
                        pointer.span += last * words;
                    }
                    pointer.advance(Integer::Word(index), words);
                }
                pointer.pointee = element;
                self.values.enter_buffer(pointer);
            }
            _ => fail!(TooManyIndices),
        }
        Ok(())
    }

    pub fn compare_pointers(&mut self, instruction: Instruction) -> Result {
        let (left_id, right_id) = (instruction.operand(2)?, instruction.operand(3)?);
        let (left, right) = (self.values.operand_words(left_id)?, self.values.operand_words(right_id)?);
        let (pointer, _) = (self.values.pointer(left_id)?, self.values.pointer(right_id)?);
        if instruction.op != Op::PtrDiff {
            let equal = left.iter().zip(&right).fold(self.cx.b.bool(true), |equal, (&a, &b)| equal & a.eq(b));
            return self.values.define(instruction, &[if instruction.op == Op::PtrEqual { equal } else { !equal }]);
        }
        let place = |words: &[Val<'b>]| match *words {
            [low, high] => Integer::Long([low, high]),
            _ => Integer::Word(words[2]),
        };
        let bytes = place(&left) - place(&right);
        let stride = bytes.like(self.element_stride(left_id, &pointer)?.into());
        self.values.define_vector(instruction, &[Signed(bytes.sdiv(stride))])
    }
}
