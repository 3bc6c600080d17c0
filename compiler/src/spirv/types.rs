//! Types, and how their values flatten into 32-bit words.
//!
//! A 64-bit scalar is two `I32` words, low first. A narrower integer is zero-extended, and a half is an `F32`.

use std::ops::Index;

use ::spirv::StorageClass;

use super::decorations::Decorations;
use super::environment::ImageShape;
use super::error::{Result, fail};
use super::limits;
use crate::Type;

/// An image or a sampler is its resource's number and an index into that resource's array.
pub const HANDLE_WORDS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bool,
    Int { bits: u8, signed: bool },
    Float { bits: u8 },
}

impl Kind {
    pub const ADDRESS: Kind = Kind::Int { bits: 64, signed: false };

    pub fn bits(self) -> u32 {
        match self {
            Kind::Bool => 32,
            Kind::Int { bits, .. } | Kind::Float { bits } => bits.into(),
        }
    }

    pub fn words(self) -> usize {
        if self.bits() == 64 { 2 } else { 1 }
    }

    pub fn word_type(self) -> Type {
        match self {
            Kind::Bool => Type::Bool,
            Kind::Float { bits: 16 | 32 } => Type::F32,
            _ => Type::I32,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct TypeId(u32);

#[derive(Clone, Copy)]
pub enum Shape {
    /// Void, or the type of a function.
    Nothing,
    Scalar(Kind),
    Vector {
        element: TypeId,
        length: u32,
    },
    Matrix {
        column: TypeId,
        length: u32,
    },
    /// A runtime array has length 0.
    Array {
        element: TypeId,
        length: u32,
        stride: u32,
    },
    Struct {
        first: u32,
        length: u32,
        block: bool,
    },
    /// `pointee` is a SPIR-V id, since it may be declared later.
    Pointer {
        class: StorageClass,
        pointee: u32,
        stride: u32,
    },
    Image(ImageShape),
    Sampler,
    SampledImage(ImageShape),
}

#[derive(Clone, Copy)]
pub struct TypeInfo {
    pub shape: Shape,
    /// What a scalar, vector or matrix is made of.
    pub kind: Option<Kind>,
    /// The counts saturate.
    pub words: u32,
    /// The work of walking the type.
    pub weight: u32,
    /// The size under explicit layout.
    pub bytes: u32,
    depth: u16,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub ty: TypeId,
    pub first_word: u32,
    pub decorations: Decorations,
}

#[derive(Default)]
pub struct Types {
    types: Vec<TypeInfo>,
    members: Vec<Member>,
}

impl Index<TypeId> for Types {
    type Output = TypeInfo;
    fn index(&self, id: TypeId) -> &TypeInfo {
        &self.types[id.0 as usize]
    }
}

impl Types {
    pub fn add(&mut self, shape: Shape) -> Result<TypeId> {
        let leaf = |kind, words, bytes| TypeInfo { shape, kind, words, weight: words.max(1), bytes, depth: 0 };
        let repeated = |part: TypeInfo, kind, length: u32, stride: u32| TypeInfo {
            shape,
            kind,
            words: part.words.saturating_mul(length),
            weight: part.weight.saturating_mul(length).saturating_add(1),
            bytes: stride.saturating_mul(length),
            depth: part.depth + 1,
        };
        let info = match shape {
            Shape::Nothing => leaf(None, 0, 0),
            Shape::Scalar(kind) => leaf(Some(kind), kind.words() as u32, kind.bits() / 8),
            Shape::Vector { element: part, length } | Shape::Matrix { column: part, length } => {
                repeated(self[part], self[part].kind, length, self[part].bytes)
            }
            Shape::Array { element, length, stride } => repeated(self[element], None, length, stride),
            Shape::Struct { first, length, .. } => {
                self.members(first, length).iter().fold(leaf(None, 0, 0), |whole, member| {
                    let part = self[member.ty];
                    TypeInfo {
                        words: whole.words.saturating_add(part.words),
                        weight: whole.weight.saturating_add(part.weight),
                        bytes: whole.bytes.max(member.decorations.offset.saturating_add(self.member_bytes(member))),
                        depth: whole.depth.max(part.depth + 1),
                        ..whole
                    }
                })
            }
            Shape::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => leaf(None, 2, 8),
            Shape::Pointer { .. } => leaf(None, 3, 0),
            Shape::Image(_) | Shape::Sampler => leaf(None, HANDLE_WORDS, 0),
            Shape::SampledImage(_) => leaf(None, 2 * HANDLE_WORDS, 0),
        };
        if info.depth > limits::TYPE_DEPTH {
            fail!(TypesTooDeep);
        }
        self.types.push(info);
        Ok(TypeId(self.types.len() as u32 - 1))
    }

    fn member_bytes(&self, member: &Member) -> u32 {
        let Decorations { matrix_stride, row_major, .. } = member.decorations;
        match self[member.ty].shape {
            Shape::Matrix { column, .. } if row_major => matrix_stride.saturating_mul(self.length(column)),
            Shape::Matrix { length, .. } => matrix_stride.saturating_mul(length),
            _ => self[member.ty].bytes,
        }
    }

    pub fn add_struct(&mut self, members: impl Iterator<Item = (TypeId, Decorations)>, block: bool) -> Result<TypeId> {
        let (first, mut first_word) = (self.members.len() as u32, 0);
        for (ty, decorations) in members {
            self.members.push(Member { ty, first_word, decorations });
            first_word = first_word.saturating_add(self[ty].words);
        }
        self.add(Shape::Struct { first, length: self.members.len() as u32 - first, block })
    }

    /// Completes a pointer type that was declared ahead.
    pub fn complete_pointer(&mut self, result: u32, id: TypeId, pointee_id: u32) -> Result {
        match &mut self.types[id.0 as usize].shape {
            Shape::Pointer { pointee, .. } => *pointee = pointee_id,
            _ => fail!(DefinedTwice { id: result }),
        }
        Ok(())
    }

    /// The stride of the first array of `element` that has one.
    pub fn array_stride(&self, element: TypeId) -> Option<u32> {
        self.types.iter().find_map(|info| match info.shape {
            Shape::Array { element: own, stride: stride @ 1.., .. } if own == element => Some(stride),
            _ => None,
        })
    }

    pub fn members(&self, first: u32, length: u32) -> &[Member] {
        &self.members[first as usize..][..length as usize]
    }

    pub fn kind_of(&self, ty: TypeId) -> Result<Kind> {
        match self[ty].kind {
            Some(kind) => Ok(kind),
            None => fail!(Needs("a scalar, vector or matrix type")),
        }
    }

    /// What a scalar, vector or address is made of.
    pub fn stored_kind(&self, ty: TypeId) -> Result<Kind> {
        match self[ty].shape {
            Shape::Pointer { class: StorageClass::PhysicalStorageBuffer, .. } => Ok(Kind::ADDRESS),
            _ => self.kind_of(ty),
        }
    }

    /// The number of descriptors in a variable of this type.
    pub fn descriptor_count(&self, ty: TypeId) -> u32 {
        match self[ty].shape {
            Shape::Array { element, length, .. } => length.saturating_mul(self.descriptor_count(element)),
            _ => 1,
        }
    }

    /// The number of parts in a composite.
    pub fn length(&self, ty: TypeId) -> u32 {
        match self[ty].shape {
            Shape::Vector { length, .. }
            | Shape::Matrix { length, .. }
            | Shape::Array { length, .. }
            | Shape::Struct { length, .. } => length,
            _ => 1,
        }
    }

    /// The type of a composite's part, and the part's first word.
    pub fn part(&self, ty: TypeId, index: u32) -> Result<(TypeId, u32)> {
        match self[ty].shape {
            Shape::Vector { element, length }
            | Shape::Matrix { column: element, length }
            | Shape::Array { element, length, .. }
                if index < length =>
            {
                Ok((element, self[element].words.saturating_mul(index)))
            }
            Shape::Struct { first, length, .. } if index < length => {
                let member = &self.members(first, length)[index as usize];
                Ok((member.ty, member.first_word))
            }
            _ => fail!(Index { index }),
        }
    }

    pub fn for_each_word(&self, ty: TypeId, visit: &mut impl FnMut(Type)) {
        let info = &self[ty];
        match info.shape {
            Shape::Array { element, length, .. } => (0..length).for_each(|_| self.for_each_word(element, visit)),
            Shape::Struct { first, length, .. } => {
                self.members(first, length).iter().for_each(|member| self.for_each_word(member.ty, visit));
            }
            _ => (0..info.words).for_each(|_| visit(info.kind.map_or(Type::I32, Kind::word_type))),
        }
    }
}
