//! Pointers and access chains.
//!
//! A pointer is a root and an offset, mostly known at compile time. It becomes words only to pass through a select, a
//! phi or memory: an address, or for a variable pointer a resource's number, an array index and a byte offset.

use ::spirv::{Op, StorageClass};

use super::layout::Layout;
use super::primitive::{Shared, Vertex};
use super::*;

/// Added to workgroup offsets in variable pointers, so that no variable is at the null pointer.
const WORKGROUP_BIAS: u32 = 1 << 30;

#[derive(Clone, Copy)]
pub enum Root<'b> {
    /// These three count words, and keep their indices in range.
    Local(usize),
    Input(usize),
    Shared(Shared<'b>),
    /// This resource's array; the offset counts descriptors.
    Descriptors(u32),
    /// The rest count bytes.
    Buffer {
        resource: Val<'b>,
        index: Val<'b>,
    },
    PushConstants,
    Workgroup,
    Address(Integer<'b>),
    /// An index into `texels`.
    Texel(usize),
}

#[derive(Clone, Copy)]
pub struct Pointer<'b> {
    pub root: Root<'b>,
    pub pointee: TypeId,
    pub offset: u32,
    /// The rest of the offset. Where that counts words, it is a multiple of `step` up to `span`.
    pub dynamic: Option<Val<'b>>,
    pub step: u32,
    pub span: u32,
    pub layout: Layout,
    /// In bytes, if the last step was to an element under explicit layout.
    pub stride: Option<u32>,
    pub volatile: bool,
    /// One more than an index into `strays`, or 0.
    pub stray: u32,
}

impl<'b> Pointer<'b> {
    pub fn new(root: Root<'b>, pointee: TypeId) -> Self {
        Self {
            root,
            pointee,
            offset: 0,
            dynamic: None,
            step: 0,
            span: 0,
            layout: Layout::default(),
            stride: None,
            volatile: false,
            stray: 0,
        }
    }

    /// Every value that the dynamic part may have.
    pub fn outcomes(&self) -> impl ExactSizeIterator<Item = u32> + use<> {
        let step = self.step.max(1);
        (0..self.span / step + 1).map(move |index| index * step)
    }

    pub fn whole_offset(&self, b: &'b Builder) -> Val<'b> {
        match self.dynamic {
            Some(dynamic) if self.offset == 0 => dynamic,
            Some(dynamic) => dynamic + self.offset,
            None => b.uint(self.offset),
        }
    }

    fn advance(&mut self, index: Integer<'b>, stride: u32) {
        let low = index.low();
        match (&mut self.root, index, low.as_constant()) {
            (Root::Address(_), Integer::Word(_), Some(index))
                if (u64::from(index) * u64::from(stride) + u64::from(self.offset)) < 1 << 30 =>
            {
                self.offset += index * stride;
            }
            (Root::Address(address), ..) => {
                *address = *address + index.sign_extended() * Integer::constant(low.builder(), stride.into(), true)
            }
            (_, _, Some(index)) => self.offset = self.offset.wrapping_add(index.wrapping_mul(stride)),
            (_, _, None) => {
                let scaled = if stride == 1 { low } else { low * stride };
                self.dynamic = Some(self.dynamic.map_or(scaled, |dynamic| dynamic + scaled));
            }
        }
    }
}

fn greatest_common_divisor(a: u32, b: u32) -> u32 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

impl<'b> Translator<'_, 'b> {
    /// The storage class, pointee and array stride.
    pub(super) fn pointer_type(&self, ty: TypeId) -> Result<(StorageClass, TypeId, u32)> {
        match self.types[ty].shape {
            Shape::Pointer { class, pointee, stride } => Ok((class, self.type_named(pointee)?, stride)),
            _ => fail!("it needs a pointer"),
        }
    }

    pub(super) fn define_pointer(&mut self, instruction: Instruction, mut pointer: Pointer<'b>) -> Result {
        self.enter_buffer(&mut pointer);
        self.pointers.push(pointer);
        self.bind(
            instruction.operand(1)?,
            Entry::Pointer(self.result_type(instruction)?, self.pointers.len() as u32 - 1),
        )
    }

    pub(super) fn pointer(&mut self, id: u32) -> Result<Pointer<'b>> {
        if let Entry::Pointer(_, index) = self.entry(id) {
            return Ok(self.pointers[index as usize]);
        }
        let value = self.value(id)?;
        let (class, pointee, _) = self.pointer_type(value.ty)?;
        let (root, dynamic) = match (class, self.words_of(value)) {
            (StorageClass::PhysicalStorageBuffer, &[low, high]) => (Root::Address(Integer::Long([low, high])), None),
            (StorageClass::StorageBuffer | StorageClass::Uniform, &[resource, index, offset]) => {
                (Root::Buffer { resource, index }, Some(offset))
            }
            (StorageClass::Workgroup, &[_, _, offset]) => (Root::Workgroup, Some(offset - WORKGROUP_BIAS)),
            _ => fail!("%{id} is a variable pointer into {class:?}, which Vulkan does not allow"),
        };
        Ok(Pointer { dynamic, ..Pointer::new(root, pointee) })
    }

    pub(super) fn pointer_to_words(&mut self, pointer: Pointer<'b>) -> Result<Words<'b>> {
        let (zero, offset) = (self.b.int(0), pointer.whole_offset(self.b));
        Ok(match pointer.root {
            Root::Address(address) if pointer.offset == 0 => Words::from_slice(&address.pair()),
            Root::Address(address) => Words::from_slice(&(address + Integer::Word(offset)).pair()),
            Root::Workgroup => Words::from_slice(&[zero, zero, offset + WORKGROUP_BIAS]),
            Root::Buffer { resource, index } => {
                if let Some(number) =
                    resource.as_constant().filter(|number| !self.facts.selectable_buffers.contains(number))
                {
                    self.record(|facts| facts.selectable_buffers.push(number));
                }
                Words::from_slice(&[resource, index, offset])
            }
            _ => fail!("only a pointer into a storage buffer or workgroup memory can be selected or stored"),
        })
    }

    /// The number of descriptors in a variable of this type.
    pub(super) fn descriptor_count(&self, ty: TypeId) -> u32 {
        match self.types[ty].shape {
            Shape::Array { element, length, .. } => length.saturating_mul(self.descriptor_count(element)),
            _ => 1,
        }
    }

    /// Once a pointer into an array of descriptors has come down to one block, it points into that buffer.
    fn enter_buffer(&self, pointer: &mut Pointer<'b>) {
        if let (Root::Descriptors(number), Shape::Struct { .. }) = (pointer.root, self.types[pointer.pointee].shape) {
            let root = Root::Buffer { resource: self.b.uint(number), index: pointer.whole_offset(self.b) };
            *pointer = Pointer { volatile: pointer.volatile, ..Pointer::new(root, pointer.pointee) };
        }
    }

    pub(super) fn has_explicit_layout(&self, root: Root<'b>) -> bool {
        !matches!(root, Root::Workgroup) || self.workgroup_is_explicit
    }

    pub(super) fn access_chain(&mut self, instruction: Instruction) -> Result {
        let base = instruction.operand(2)?;
        let (mut pointer, mut first_index) = (self.pointer(base)?, 3);
        if matches!(instruction.op, Op::PtrAccessChain | Op::InBoundsPtrAccessChain) {
            let Signed(element) = self.scalar(instruction.operand(3)?)?;
            self.step_to_sibling(&mut pointer, base, element)?;
            first_index = 4;
        }
        for &index in instruction.operands_from(first_index) {
            let Signed(index) = self.scalar(index)?;
            self.step_inside(&mut pointer, index)?;
        }
        self.define_pointer(instruction, pointer)
    }

    /// The distance between the elements of the array that a pointer points into.
    fn element_stride(&mut self, id: u32, pointer: &Pointer<'b>) -> Result<u32> {
        if !self.has_explicit_layout(pointer.root) {
            return Ok(self.types[pointer.pointee].words.saturating_mul(4));
        }
        let ty = if let Entry::Pointer(ty, _) = self.entry(id) { ty } else { self.value(id)?.ty };
        // Only OpPtrAccessChain needs the pointer's type to state it.
        let stated = Some(self.pointer_type(ty)?.2).filter(|&stride| stride != 0);
        let of_array = || pointer.stride.or_else(|| self.types.array_stride(pointer.pointee));
        Ok(stated.or_else(of_array).unwrap_or(self.types[pointer.pointee].bytes))
    }

    fn step_to_sibling(&mut self, pointer: &mut Pointer<'b>, id: u32, element: Integer<'b>) -> Result {
        let stride = self.element_stride(id, pointer)?;
        match (&mut pointer.root, self.types[pointer.pointee].shape) {
            (Root::Buffer { index, .. }, Shape::Struct { block: true, .. }) => *index = *index + element.low(),
            (Root::Buffer { .. } | Root::Address(_) | Root::Workgroup | Root::PushConstants, _) => {
                pointer.advance(element, stride)
            }
            _ if element.low().as_constant() == Some(0) => {}
            _ => fail!("%{id} does not point into a buffer or workgroup memory"),
        }
        Ok(())
    }

    fn step_inside(&mut self, pointer: &mut Pointer<'b>, index: Integer<'b>) -> Result {
        if let (Root::Shared(Shared { vertex: vertex @ Vertex::All, .. }), Shape::Array { element, .. }) =
            (&mut pointer.root, self.types[pointer.pointee].shape)
        {
            (*vertex, pointer.pointee) = (Vertex::One(index.low()), element);
            return Ok(());
        }
        let counts_words = matches!(pointer.root, Root::Local(_) | Root::Input(_) | Root::Shared(_));
        let is_explicit = !counts_words && self.has_explicit_layout(pointer.root);
        let word_size = if counts_words { 1 } else { 4 };
        let whole = self.types[pointer.pointee];
        if counts_words && whole.words > limits::PRIVATE_WORDS {
            fail!("the variable exceeds {} bytes", limits::PRIVATE_WORDS * 4);
        }
        match whole.shape {
            Shape::Struct { first, length, .. } => {
                let Some(member) =
                    index.low().as_constant().and_then(|index| self.types.members(first, length).get(index as usize))
                else {
                    fail!("an index into a structure is not a constant within range")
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
                let words = self.types[element].words;
                self.inspect_index(pointer, index.low(), length);
                if matches!(pointer.root, Root::Descriptors(_)) {
                    pointer.advance(index, self.descriptor_count(element));
                } else if is_explicit {
                    let stride = pointer.layout.enter(&self.types, pointer.pointee);
                    pointer.advance(index, stride);
                    pointer.stride = Some(stride);
                } else if !counts_words {
                    pointer.advance(index, words.wrapping_mul(word_size));
                } else {
                    let Some(last) = length.checked_sub(1) else { fail!("the array has no length") };
                    let index = index.low().umin(last);
                    if index.as_constant().is_none() {
                        pointer.step = greatest_common_divisor(pointer.step, words);
                        pointer.span += last * words;
                    }
                    pointer.advance(Integer::Word(index), words);
                }
                pointer.pointee = element;
                self.enter_buffer(pointer);
            }
            _ => fail!("it has more indices than its base has levels"),
        }
        Ok(())
    }

    pub(super) fn compare_pointers(&mut self, instruction: Instruction) -> Result {
        let (left_id, right_id) = (instruction.operand(2)?, instruction.operand(3)?);
        let (left, right) = (self.operand_words(left_id)?, self.operand_words(right_id)?);
        let (pointer, _) = (self.pointer(left_id)?, self.pointer(right_id)?);
        if instruction.op != Op::PtrDiff {
            let equal = left.iter().zip(&right).fold(self.b.bool(true), |equal, (&a, &b)| equal & a.eq(b));
            return self.define(instruction, &[if instruction.op == Op::PtrEqual { equal } else { !equal }]);
        }
        let place = |words: &[Val<'b>]| match *words {
            [low, high] => Integer::Long([low, high]),
            _ => Integer::Word(words[2]),
        };
        let bytes = place(&left) - place(&right);
        let stride = bytes.like(self.element_stride(left_id, &pointer)?.into());
        self.define_vector(instruction, &[Signed(bytes.sdiv(stride))])
    }
}
