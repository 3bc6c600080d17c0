//! What ids stand for, and typed views of operands and results.
//!
//! Every value's words match its type. That is checked where a value is defined, so nothing later can go wrong.

use ::spirv::StorageClass;
use smallvec::SmallVec;

use super::context::Context;
use super::pointer::{Pointer, Root};
use crate::ir::{Type, Val};
use crate::spirv::ImageOperation;
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Integer, Scalar, Words};
use crate::spirv::types::{Kind, Shape, TypeId, Types};

#[derive(Clone, Copy)]
pub struct Value {
    pub ty: TypeId,
    pub start: u32,
}

#[derive(Clone, Copy)]
pub enum Entry {
    Undefined,
    Type(TypeId),
    Value(Value),
    /// The result of the multiplication at this position, which an addition may fuse with.
    Product(Value, u32),
    /// A vector made of one scalar.
    Splat(Value),
    /// A null or undefined value. Those of large types mostly initialise variables, and never need their words.
    Zero(TypeId),
    /// A pointer of this type, and its index in `pointers`.
    Pointer(TypeId, u32),
}

pub type Vector<S> = SmallVec<[S; 4]>;

/// A component, where a scalar stands for all of them.
pub fn component<S: Copy>(vector: &[S], index: usize) -> S {
    vector[index.min(vector.len() - 1)]
}

/// A word as memory and other lanes can take it: a Boolean becomes 0 or 1.
pub fn to_storable(word: Val<'_>) -> Val<'_> {
    if word.ty() == Type::Bool { word.select(1, 0) } else { word }
}

pub fn storable_type(ty: Type) -> Type {
    if ty == Type::Bool { Type::I32 } else { ty }
}

pub fn from_storable(word: Val<'_>, ty: Type) -> Val<'_> {
    if ty == Type::Bool { word.to_bits().ne(0) } else { word.bitcast(ty) }
}

/// Added to workgroup offsets in variable pointers, so that no variable is at the null pointer.
const WORKGROUP_BIAS: u32 = 1 << 30;

pub struct Values<'a, 'b> {
    pub cx: &'a Context<'a, 'b>,
    pub types: Types,
    /// What each id stands for. Values are ranges of `words`.
    entries: Vec<Entry>,
    words: Vec<Val<'b>>,
    pointers: Vec<Pointer<'b>>,
    /// What texel pointers point to.
    pub texels: Vec<ImageOperation<'b>>,
}

impl<'a, 'b> Values<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>) -> Self {
        let typical = cx.module.id_bound().min(1 << 12);
        Self {
            cx,
            types: Types::default(),
            entries: vec![Entry::Undefined; cx.module.id_bound()],
            words: Vec::with_capacity(2 * typical),
            pointers: Vec::with_capacity(typical / 4),
            texels: Vec::new(),
        }
    }

    pub fn entry(&self, id: u32) -> Entry {
        self.entries.get(id as usize).copied().unwrap_or(Entry::Undefined)
    }

    pub fn bind(&mut self, id: u32, entry: Entry) -> Result {
        match self.entries.get_mut(id as usize) {
            Some(Entry::Type(_)) => fail!(DefinedTwice { id }),
            Some(slot) => *slot = entry,
            None => fail!(BeyondBound { id }),
        }
        Ok(())
    }

    pub fn type_named(&self, id: u32) -> Result<TypeId> {
        match self.entry(id) {
            Entry::Type(ty) => Ok(ty),
            _ => fail!(IsNot { id, kind: "a type" }),
        }
    }

    pub fn result_type(&self, instruction: Instruction) -> Result<TypeId> {
        self.type_named(instruction.operand(0)?)
    }

    pub fn result_kind(&self, instruction: Instruction) -> Result<Kind> {
        self.types.kind_of(self.result_type(instruction)?)
    }

    pub fn value(&mut self, id: u32) -> Result<Value> {
        let (ty, words) = match self.entry(id) {
            Entry::Value(value) | Entry::Product(value, _) | Entry::Splat(value) => return Ok(value),
            Entry::Zero(ty) => (ty, self.zero(ty)?),
            Entry::Pointer(ty, index) => (ty, self.pointer_to_words(self.pointers[index as usize])?),
            Entry::Undefined | Entry::Type(_) => fail!(IsNot { id, kind: "a value that is defined here" }),
        };
        self.keep(ty, &words)
    }

    pub fn words_of(&self, value: Value) -> &[Val<'b>] {
        &self.words[value.start as usize..][..self.types[value.ty].words as usize]
    }

    /// A copy of an operand's words.
    pub fn operand_words(&mut self, id: u32) -> Result<Words<'b>> {
        let value = self.value(id)?;
        self.cx.spend(self.types[value.ty].words as usize)?;
        Ok(Words::from_slice(self.words_of(value)))
    }

    /// An operand's words, which must suit `ty`.
    pub fn operand_as(&mut self, id: u32, ty: TypeId) -> Result<Words<'b>> {
        let words = self.operand_words(id)?;
        if !self.suits(ty, &words)? {
            fail!(OperandType { id });
        }
        Ok(words)
    }

    pub fn word_types(&self, ty: TypeId) -> Result<SmallVec<[Type; 16]>> {
        self.cx.spend(self.types[ty].weight as usize)?;
        let mut types = SmallVec::new();
        self.types.for_each_word(ty, &mut |ty| types.push(ty));
        Ok(types)
    }

    pub fn zero(&self, ty: TypeId) -> Result<Words<'b>> {
        let (b, mut zeros) = (self.cx.b, Words::new());
        for ty in self.word_types(ty)? {
            zeros.push(zeros.last().copied().filter(|last| last.ty() == ty).unwrap_or_else(|| b.constant(ty, 0)));
        }
        Ok(zeros)
    }

    pub fn suits(&self, ty: TypeId, words: &[Val<'b>]) -> Result<bool> {
        let info = &self.types[ty];
        Ok(info.words as usize == words.len()
            && match info.kind {
                Some(kind) => words.iter().all(|word| word.ty() == kind.word_type()),
                None => self.word_types(ty)?.into_iter().eq(words.iter().map(|word| word.ty())),
            })
    }

    fn keep(&mut self, ty: TypeId, words: &[Val<'b>]) -> Result<Value> {
        if !self.suits(ty, words)? {
            fail!(ResultType);
        }
        let start = self.words.len() as u32;
        self.words.extend_from_slice(words);
        Ok(Value { ty, start })
    }

    /// Gives the instruction its result.
    pub fn define(&mut self, instruction: Instruction, words: &[Val<'b>]) -> Result {
        let value = self.keep(self.result_type(instruction)?, words)?;
        self.bind(instruction.operand(1)?, Entry::Value(value))
    }

    /// Says more about a result that has just been defined.
    pub fn refine(&mut self, instruction: Instruction, refine: impl FnOnce(Value) -> Entry) -> Result {
        let value = self.value(instruction.operand(1)?)?;
        self.bind(instruction.operand(1)?, refine(value))
    }

    /// Gives `id` what another id stands for.
    pub fn alias(&mut self, id: u32, original: u32) -> Result {
        match self.entry(original) {
            Entry::Undefined | Entry::Type(_) => fail!(IsNot { id: original, kind: "a value that is defined here" }),
            Entry::Product(value, _) | Entry::Splat(value) => self.bind(id, Entry::Value(value)),
            entry => self.bind(id, entry),
        }
    }

    /// The components of a scalar, vector or matrix, of which there is at least one.
    pub fn vector<S: Scalar<'b>>(&mut self, id: u32) -> Result<Vector<S>> {
        let value = self.value(id)?;
        match self.types[value.ty].kind {
            Some(kind) if S::accepts(kind) => {
                Ok(self.words_of(value).chunks_exact(kind.words()).map(|words| S::read(kind, words)).collect())
            }
            _ => fail!(OperandKind { id, kind: S::NAME }),
        }
    }

    pub fn scalar<S: Scalar<'b>>(&mut self, id: u32) -> Result<S> {
        match self.vector(id)?[..] {
            [scalar] => Ok(scalar),
            _ => fail!(IsNot { id, kind: "a scalar" }),
        }
    }

    /// The low word of an unsigned scalar.
    pub fn word(&mut self, id: u32) -> Result<Val<'b>> {
        Ok(self.scalar::<Integer>(id)?.low())
    }

    pub fn constant(&mut self, id: u32) -> Result<u32> {
        match self.word(id)?.as_constant() {
            Some(constant) => Ok(constant),
            None => fail!(IsNot { id, kind: "a constant" }),
        }
    }

    /// Appends the words of `components` as a value of type `ty`.
    pub fn encode<S: Scalar<'b>>(&self, ty: TypeId, components: &[S], words: &mut Words<'b>) -> Result {
        match self.types[ty].kind {
            Some(kind) if S::accepts(kind) => components.iter().for_each(|component| component.write(kind, words)),
            _ => fail!(ResultKind(S::NAME)),
        }
        Ok(())
    }

    pub fn define_vector<S: Scalar<'b>>(&mut self, instruction: Instruction, components: &[S]) -> Result {
        let mut words = Words::new();
        self.encode(self.result_type(instruction)?, components, &mut words)?;
        self.define(instruction, &words)
    }

    /// Defines a result that is a structure of two vectors.
    pub fn define_pair<A: Scalar<'b>, B: Scalar<'b>>(&mut self, instruction: Instruction, a: &[A], b: &[B]) -> Result {
        let (ty, mut words) = (self.result_type(instruction)?, Words::new());
        self.encode(self.types.part(ty, 0)?.0, a, &mut words)?;
        self.encode(self.types.part(ty, 1)?.0, b, &mut words)?;
        self.define(instruction, &words)
    }

    /// Defines the result component by component from operand 2.
    pub fn map1<A: Scalar<'b>, R: Scalar<'b>>(&mut self, instruction: Instruction, f: &dyn Fn(A) -> R) -> Result {
        let result: Vector<R> = self.vector(instruction.operand(2)?)?.into_iter().map(f).collect();
        self.define_vector(instruction, &result)
    }

    /// Defines the result component by component from operands 2 and 3.
    pub fn map2<A: Scalar<'b>, B: Scalar<'b>, R: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        f: &dyn Fn(A, B) -> R,
    ) -> Result {
        let (a, b) = (self.vector(instruction.operand(2)?)?, self.vector(instruction.operand(3)?)?);
        let result: Vector<R> = a.iter().enumerate().map(|(index, &a)| f(a, component(&b, index))).collect();
        self.define_vector(instruction, &result)
    }

    /// Defines the result component by component from operands 2 to 4.
    pub fn map3<S: Scalar<'b>>(&mut self, instruction: Instruction, f: &dyn Fn(S, S, S) -> S) -> Result {
        let a = self.vector(instruction.operand(2)?)?;
        let (b, c) = (self.vector(instruction.operand(3)?)?, self.vector(instruction.operand(4)?)?);
        let result: Vector<S> = (0..a.len()).map(|i| f(a[i], component(&b, i), component(&c, i))).collect();
        self.define_vector(instruction, &result)
    }

    pub fn define_zero(&mut self, instruction: Instruction) -> Result {
        self.bind(instruction.operand(1)?, Entry::Zero(self.result_type(instruction)?))
    }

    /// The storage class, pointee and array stride.
    pub fn pointer_type(&self, ty: TypeId) -> Result<(StorageClass, TypeId, u32)> {
        match self.types[ty].shape {
            Shape::Pointer { class, pointee, stride } => Ok((class, self.type_named(pointee)?, stride)),
            _ => fail!(Needs("a pointer")),
        }
    }

    pub fn define_pointer(&mut self, instruction: Instruction, mut pointer: Pointer<'b>) -> Result {
        self.enter_buffer(&mut pointer);
        self.pointers.push(pointer);
        self.bind(
            instruction.operand(1)?,
            Entry::Pointer(self.result_type(instruction)?, self.pointers.len() as u32 - 1),
        )
    }

    pub fn pointer(&mut self, id: u32) -> Result<Pointer<'b>> {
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
            _ => fail!(VariablePointer { id, class }),
        };
        Ok(Pointer { dynamic, ..Pointer::new(root, pointee) })
    }

    pub fn pointer_to_words(&self, pointer: Pointer<'b>) -> Result<Words<'b>> {
        let (zero, offset) = (self.cx.b.int(0), pointer.whole_offset(self.cx.b));
        Ok(match pointer.root {
            Root::Address(address) if pointer.offset == 0 => Words::from_slice(&address.pair()),
            Root::Address(address) => Words::from_slice(&(address + Integer::Word(offset)).pair()),
            Root::Workgroup => Words::from_slice(&[zero, zero, offset + WORKGROUP_BIAS]),
            Root::Buffer { resource, index } => {
                self.cx.record(|facts| {
                    let new = resource.as_constant().filter(|number| !facts.selectable_buffers.contains(number));
                    facts.selectable_buffers.extend(new);
                });
                Words::from_slice(&[resource, index, offset])
            }
            _ => fail!(PointerAsValue),
        })
    }

    /// Once a pointer into an array of descriptors has come down to one block, it points into that buffer.
    pub fn enter_buffer(&self, pointer: &mut Pointer<'b>) {
        if let (Root::Descriptors(number), Shape::Struct { .. }) = (pointer.root, self.types[pointer.pointee].shape) {
            let root = Root::Buffer { resource: self.cx.b.uint(number), index: pointer.whole_offset(self.cx.b) };
            *pointer = Pointer { volatile: pointer.volatile, ..Pointer::new(root, pointer.pointee) };
        }
    }
}
