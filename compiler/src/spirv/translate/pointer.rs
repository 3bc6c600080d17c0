//! Pointers and access chains.
//!
//! A pointer is a root and an offset, mostly known at compile time. It becomes words only to pass through a select, a
//! phi or memory: an address, or for a variable pointer a resource's number, an array index and a byte offset.

use super::context::Context;
use super::layout::Layout;
use crate::ir::{Builder, Val};
use crate::spirv::error::Result;
use crate::spirv::number::{Integer, Words};
use crate::spirv::types::{TypeId, Types};

#[derive(Clone, Copy)]
pub enum Vertex<'b> {
    /// The pointer has not yet been indexed.
    All,
    One(Val<'b>),
}

/// A variable that the stage keeps in memory.
#[derive(Clone, Copy)]
pub struct Shared<'b> {
    pub first_port: usize,
    pub is_output: bool,
    pub vertex: Vertex<'b>,
}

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

    /// Reads through a pointer that counts words, choosing among all that its dynamic part may name.
    pub fn select_words(
        &self,
        cx: &Context,
        types: &Types,
        read: &mut dyn FnMut(usize) -> Val<'b>,
    ) -> Result<Words<'b>> {
        let (first, length) = (self.offset as usize, types[self.pointee].words as usize);
        cx.spend(self.outcomes().len().saturating_mul(length))?;
        let mut words: Words = (first..first + length).map(&mut *read).collect();
        let Some(dynamic) = self.dynamic else { return Ok(words) };
        for outcome in self.outcomes().skip(1) {
            let is_hit = dynamic.eq(outcome);
            for (word, chosen) in (first + outcome as usize..).zip(&mut words) {
                let candidate = read(word);
                // Two dynamic indices list some outcomes that cannot occur, and those may fall on other members.
                if candidate.ty() == chosen.ty() {
                    *chosen = is_hit.select(candidate, *chosen);
                }
            }
        }
        Ok(words)
    }

    pub fn advance(&mut self, index: Integer<'b>, stride: u32) {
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
