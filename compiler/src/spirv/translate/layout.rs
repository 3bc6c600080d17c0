//! Where a value's scalars lie in memory.

use smallvec::SmallVec;

use crate::ir::Type;
use crate::spirv::error::Result;
use crate::spirv::types::{Kind, Member, Shape, TypeId, Types};

/// How matrices are laid out. That is declared on the structure member that holds them, not on their type.
#[derive(Clone, Copy, Default)]
pub struct Layout {
    matrix_stride: u32,
    row_major: bool,
    in_matrix: bool,
}

impl Layout {
    pub fn of(member: &Member) -> Self {
        Self {
            matrix_stride: member.decorations.matrix_stride,
            row_major: member.decorations.row_major,
            in_matrix: false,
        }
    }

    fn has_scattered_components(self) -> bool {
        self.in_matrix && self.row_major
    }

    /// Steps into an array, matrix or vector, and returns the distance between its parts.
    pub fn enter(&mut self, types: &Types, ty: TypeId) -> u32 {
        let scalar_bytes = types[ty].kind.map_or(0, |kind| kind.bits() / 8);
        match types[ty].shape {
            Shape::Array { stride, .. } => stride,
            Shape::Matrix { column, .. } => {
                self.in_matrix = true;
                match self.matrix_stride {
                    _ if self.row_major => scalar_bytes,
                    0 => types[column].bytes,
                    stride => stride,
                }
            }
            _ if self.has_scattered_components() => self.matrix_stride,
            _ => scalar_bytes,
        }
    }
}

/// A scalar that takes less than a word of memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Narrow {
    Byte,
    Short,
    Half,
}

impl Narrow {
    fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Int { bits: 8, .. } => Some(Self::Byte),
            Kind::Int { bits: 16, .. } => Some(Self::Short),
            Kind::Float { bits: 16 } => Some(Self::Half),
            _ => None,
        }
    }

    pub fn bits(self) -> u32 {
        if self == Self::Byte { 8 } else { 16 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Narrow(Narrow),
    /// A vector of narrow scalars that fills so many words.
    Packed(Narrow, u8),
    /// Up to four consecutive words.
    Words(Type, u8),
}

/// One load or store.
#[derive(Clone, Copy)]
pub struct Piece {
    pub offset: u32,
    pub unit: Unit,
    pub volatile: bool,
}

impl Piece {
    pub fn end(&self) -> u32 {
        self.offset.saturating_add(match self.unit {
            Unit::Narrow(narrow) => narrow.bits() / 8,
            Unit::Packed(_, count) | Unit::Words(_, count) => 4 * u32::from(count),
        })
    }
}

/// In the order of the value's words.
pub type Pieces = SmallVec<[Piece; 4]>;

/// Without explicit layout, a value lies as its words.
pub fn pieces(types: &Types, ty: TypeId, layout: Layout, volatile: bool, is_explicit: bool) -> Result<Pieces> {
    let mut walk = Walk { types, is_explicit, pieces: Pieces::new() };
    walk.visit(ty, 0, layout, volatile)?;
    Ok(walk.pieces)
}

struct Walk<'t> {
    types: &'t Types,
    is_explicit: bool,
    pieces: Pieces,
}

impl Walk<'_> {
    fn visit(&mut self, ty: TypeId, offset: u32, mut layout: Layout, volatile: bool) -> Result {
        let types = self.types;
        let is_scattered = self.is_explicit && layout.has_scattered_components();
        let narrow = types[ty].kind.and_then(Narrow::of).filter(|_| self.is_explicit);
        if let (Shape::Vector { length: length @ ..=4, .. }, Some(narrow)) = (types[ty].shape, narrow)
            && !is_scattered
            && (length * narrow.bits()).is_multiple_of(32)
        {
            self.pieces.push(Piece {
                offset,
                unit: Unit::Packed(narrow, (length * narrow.bits() / 32) as u8),
                volatile,
            });
            return Ok(());
        }
        let is_split = is_scattered || narrow.is_some();
        match types[ty].shape {
            Shape::Struct { first, length, .. } => types.members(first, length).iter().try_for_each(|member| {
                let start = if self.is_explicit { member.decorations.offset } else { member.first_word * 4 };
                self.visit(
                    member.ty,
                    offset.wrapping_add(start),
                    Layout::of(member),
                    volatile || member.decorations.volatile,
                )
            }),
            Shape::Vector { .. } if !is_split => self.add(ty, offset, volatile),
            Shape::Vector { element, length }
            | Shape::Array { element, length, .. }
            | Shape::Matrix { column: element, length } => {
                let stride =
                    if self.is_explicit { layout.enter(types, ty) } else { types[element].words.wrapping_mul(4) };
                (0..length).try_for_each(|index| {
                    self.visit(element, offset.wrapping_add(index.wrapping_mul(stride)), layout, volatile)
                })
            }
            _ => self.add(ty, offset, volatile),
        }
    }

    fn add(&mut self, ty: TypeId, offset: u32, volatile: bool) -> Result {
        let (kind, words) = (self.types.stored_kind(ty)?, self.types[ty].words);
        for first in (0..words).step_by(4) {
            let unit = match Narrow::of(kind).filter(|_| self.is_explicit) {
                Some(narrow) => Unit::Narrow(narrow),
                None => Unit::Words(kind.word_type(), (words - first).min(4) as u8),
            };
            self.pieces.push(Piece { offset: offset.wrapping_add(4 * first), unit, volatile });
        }
        Ok(())
    }
}
