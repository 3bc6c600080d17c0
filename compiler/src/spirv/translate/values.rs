//! What ids stand for, and typed views of operands and results.
//!
//! Every value's words match its type. That is checked where a value is defined, so nothing later can go wrong.

use smallvec::SmallVec;

use super::*;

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

impl<'b> Translator<'_, 'b> {
    pub(super) fn entry(&self, id: u32) -> Entry {
        self.entries.get(id as usize).copied().unwrap_or(Entry::Undefined)
    }

    pub(super) fn bind(&mut self, id: u32, entry: Entry) -> Result {
        match self.entries.get_mut(id as usize) {
            Some(Entry::Type(_)) => fail!("%{id} is defined twice"),
            Some(slot) => *slot = entry,
            None => fail!("%{id} is beyond the module's id bound"),
        }
        Ok(())
    }

    pub(super) fn type_named(&self, id: u32) -> Result<TypeId> {
        match self.entry(id) {
            Entry::Type(ty) => Ok(ty),
            _ => fail!("%{id} is not a type"),
        }
    }

    pub(super) fn result_type(&self, instruction: Instruction) -> Result<TypeId> {
        self.type_named(instruction.operand(0)?)
    }

    pub(super) fn kind_of(&self, ty: TypeId) -> Result<Kind> {
        match self.types[ty].kind {
            Some(kind) => Ok(kind),
            None => fail!("it needs a scalar, vector or matrix type"),
        }
    }

    pub(super) fn result_kind(&self, instruction: Instruction) -> Result<Kind> {
        self.kind_of(self.result_type(instruction)?)
    }

    pub(super) fn value(&mut self, id: u32) -> Result<Value> {
        let (ty, words) = match self.entry(id) {
            Entry::Value(value) | Entry::Product(value, _) | Entry::Splat(value) => return Ok(value),
            Entry::Zero(ty) => (ty, self.zero(ty)?),
            Entry::Pointer(ty, index) => (ty, self.pointer_to_words(self.pointers[index as usize])?),
            Entry::Undefined | Entry::Type(_) => fail!("%{id} is not a value that is defined here"),
        };
        self.keep(ty, &words)
    }

    pub(super) fn words_of(&self, value: Value) -> &[Val<'b>] {
        &self.words[value.start as usize..][..self.types[value.ty].words as usize]
    }

    /// A copy of an operand's words.
    pub(super) fn operand_words(&mut self, id: u32) -> Result<Words<'b>> {
        let value = self.value(id)?;
        self.spend(self.types[value.ty].words as usize)?;
        Ok(Words::from_slice(self.words_of(value)))
    }

    /// An operand's words, which must suit `ty`.
    pub(super) fn operand_as(&mut self, id: u32, ty: TypeId) -> Result<Words<'b>> {
        let words = self.operand_words(id)?;
        if !self.suits(ty, &words)? {
            fail!("%{id} has the wrong type");
        }
        Ok(words)
    }

    pub(super) fn word_types(&mut self, ty: TypeId) -> Result<SmallVec<[Type; 16]>> {
        self.spend(self.types[ty].weight as usize)?;
        let mut types = SmallVec::new();
        self.types.for_each_word(ty, &mut |ty| types.push(ty));
        Ok(types)
    }

    pub(super) fn zero(&mut self, ty: TypeId) -> Result<Words<'b>> {
        let (b, mut zeros) = (self.b, Words::new());
        for ty in self.word_types(ty)? {
            zeros.push(zeros.last().copied().filter(|last| last.ty() == ty).unwrap_or_else(|| b.constant(ty, 0)));
        }
        Ok(zeros)
    }

    pub(super) fn suits(&mut self, ty: TypeId, words: &[Val<'b>]) -> Result<bool> {
        let info = &self.types[ty];
        Ok(info.words as usize == words.len()
            && match info.kind {
                Some(kind) => words.iter().all(|word| word.ty() == kind.word_type()),
                None => self.word_types(ty)?.into_iter().eq(words.iter().map(|word| word.ty())),
            })
    }

    fn keep(&mut self, ty: TypeId, words: &[Val<'b>]) -> Result<Value> {
        if !self.suits(ty, words)? {
            fail!("its result type does not match its operands");
        }
        let start = self.words.len() as u32;
        self.words.extend_from_slice(words);
        Ok(Value { ty, start })
    }

    /// Gives the instruction its result.
    pub(super) fn define(&mut self, instruction: Instruction, words: &[Val<'b>]) -> Result {
        let value = self.keep(self.result_type(instruction)?, words)?;
        self.bind(instruction.operand(1)?, Entry::Value(value))
    }

    /// Says more about a result that has just been defined.
    pub(super) fn refine(&mut self, instruction: Instruction, refine: impl FnOnce(Value) -> Entry) -> Result {
        let value = self.value(instruction.operand(1)?)?;
        self.bind(instruction.operand(1)?, refine(value))
    }

    /// Gives `id` what another id stands for.
    pub(super) fn alias(&mut self, id: u32, original: u32) -> Result {
        match self.entry(original) {
            Entry::Undefined | Entry::Type(_) => fail!("%{original} is not a value that is defined here"),
            Entry::Product(value, _) | Entry::Splat(value) => self.bind(id, Entry::Value(value)),
            entry => self.bind(id, entry),
        }
    }

    /// The components of a scalar, vector or matrix, of which there is at least one.
    pub(super) fn vector<S: Scalar<'b>>(&mut self, id: u32) -> Result<Vector<S>> {
        let value = self.value(id)?;
        match self.types[value.ty].kind {
            Some(kind) if S::accepts(kind) => {
                Ok(self.words_of(value).chunks_exact(kind.words()).map(|words| S::read(kind, words)).collect())
            }
            _ => fail!("%{id} is not of {} type", S::NAME),
        }
    }

    pub(super) fn scalar<S: Scalar<'b>>(&mut self, id: u32) -> Result<S> {
        match self.vector(id)?[..] {
            [scalar] => Ok(scalar),
            _ => fail!("%{id} is not a scalar"),
        }
    }

    /// The low word of an unsigned scalar.
    pub(super) fn word(&mut self, id: u32) -> Result<Val<'b>> {
        Ok(self.scalar::<Integer>(id)?.low())
    }

    pub(super) fn constant(&mut self, id: u32) -> Result<u32> {
        match self.word(id)?.as_constant() {
            Some(constant) => Ok(constant),
            None => fail!("%{id} is not a constant"),
        }
    }

    /// Appends the words of `components` as a value of type `ty`.
    pub(super) fn encode<S: Scalar<'b>>(&self, ty: TypeId, components: &[S], words: &mut Words<'b>) -> Result {
        match self.types[ty].kind {
            Some(kind) if S::accepts(kind) => components.iter().for_each(|component| component.write(kind, words)),
            _ => fail!("its result is not of {} type", S::NAME),
        }
        Ok(())
    }

    pub(super) fn define_vector<S: Scalar<'b>>(&mut self, instruction: Instruction, components: &[S]) -> Result {
        let mut words = Words::new();
        self.encode(self.result_type(instruction)?, components, &mut words)?;
        self.define(instruction, &words)
    }

    /// Defines a result that is a structure of two vectors.
    pub(super) fn define_pair<A: Scalar<'b>, B: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        a: &[A],
        b: &[B],
    ) -> Result {
        let (ty, mut words) = (self.result_type(instruction)?, Words::new());
        self.encode(self.types.part(ty, 0)?.0, a, &mut words)?;
        self.encode(self.types.part(ty, 1)?.0, b, &mut words)?;
        self.define(instruction, &words)
    }

    /// Defines the result component by component from operand 2.
    pub(super) fn map1<A: Scalar<'b>, R: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        f: &dyn Fn(A) -> R,
    ) -> Result {
        let result: Vector<R> = self.vector(instruction.operand(2)?)?.into_iter().map(f).collect();
        self.define_vector(instruction, &result)
    }

    /// Defines the result component by component from operands 2 and 3.
    pub(super) fn map2<A: Scalar<'b>, B: Scalar<'b>, R: Scalar<'b>>(
        &mut self,
        instruction: Instruction,
        f: &dyn Fn(A, B) -> R,
    ) -> Result {
        let (a, b) = (self.vector(instruction.operand(2)?)?, self.vector(instruction.operand(3)?)?);
        let result: Vector<R> = a.iter().enumerate().map(|(index, &a)| f(a, component(&b, index))).collect();
        self.define_vector(instruction, &result)
    }

    /// Defines the result component by component from operands 2 to 4.
    pub(super) fn map3<S: Scalar<'b>>(&mut self, instruction: Instruction, f: &dyn Fn(S, S, S) -> S) -> Result {
        let a = self.vector(instruction.operand(2)?)?;
        let (b, c) = (self.vector(instruction.operand(3)?)?, self.vector(instruction.operand(4)?)?);
        let result: Vector<S> = (0..a.len()).map(|i| f(a[i], component(&b, i), component(&c, i))).collect();
        self.define_vector(instruction, &result)
    }
}
