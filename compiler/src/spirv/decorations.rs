//! Decorations, kept as one linked list for each id.

use ::spirv::Decoration;

use super::error::{Result, fail};
use super::info::Interpolation;
use super::limits;

/// The member of a decoration that applies to the id itself.
pub const WHOLE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Applied {
    pub member: u32,
    pub decoration: Decoration,
    pub value: u32,
    next: u32,
}

/// A list is named by one more than the index of its first entry, so that 0 is the empty list.
#[derive(Default)]
pub struct DecorationLists(Vec<Applied>);

impl DecorationLists {
    pub fn prepend(&mut self, list: &mut u32, member: u32, decoration: Decoration, value: u32) -> Result {
        if self.0.len() == limits::DECORATIONS {
            fail!(TooManyDecorations);
        }
        self.0.push(Applied { member, decoration, value, next: *list });
        *list = self.0.len() as u32;
        Ok(())
    }

    pub fn list(&self, list: u32) -> impl Iterator<Item = Applied> {
        let at = |list: u32| Some(self.0[list.checked_sub(1)? as usize]);
        std::iter::successors(at(list), move |applied| at(applied.next))
    }
}

/// The decorations of a type, member, constant or variable that matter to translation.
#[derive(Clone, Copy, Default)]
pub struct Decorations {
    pub location: Option<u32>,
    pub built_in: Option<u32>,
    pub specialization: Option<u32>,
    pub attachment: Option<u32>,
    pub feedback_buffer: Option<u32>,
    pub feedback_stride: Option<u32>,
    pub stream: Option<u32>,
    pub component: u32,
    pub index: u32,
    pub set: u32,
    pub binding: u32,
    pub offset: u32,
    pub array_stride: u32,
    pub matrix_stride: u32,
    pub interpolation: Option<Interpolation>,
    pub has_offset: bool,
    pub patch: bool,
    pub centroid: bool,
    pub sample: bool,
    pub row_major: bool,
    pub block: bool,
    /// `Volatile` or `Coherent`.
    pub volatile: bool,
}

impl Decorations {
    pub fn add(&mut self, Applied { decoration, value, .. }: Applied) {
        match decoration {
            Decoration::Location => self.location = Some(value),
            Decoration::BuiltIn => self.built_in = Some(value),
            Decoration::SpecId => self.specialization = Some(value),
            Decoration::InputAttachmentIndex => self.attachment = Some(value),
            Decoration::Component => self.component = value,
            Decoration::Index => self.index = value,
            Decoration::DescriptorSet => self.set = value,
            Decoration::Binding => self.binding = value,
            Decoration::Offset => (self.offset, self.has_offset) = (value, true),
            Decoration::XfbBuffer => self.feedback_buffer = Some(value),
            Decoration::XfbStride => self.feedback_stride = Some(value),
            Decoration::Stream => self.stream = Some(value),
            Decoration::Patch => self.patch = true,
            Decoration::ArrayStride => self.array_stride = value,
            Decoration::MatrixStride => self.matrix_stride = value,
            Decoration::Flat => self.interpolation = Some(Interpolation::Flat),
            Decoration::NoPerspective => self.interpolation = self.interpolation.or(Some(Interpolation::Linear)),
            Decoration::Centroid => self.centroid = true,
            Decoration::Sample => self.sample = true,
            Decoration::RowMajor => self.row_major = true,
            Decoration::Block | Decoration::BufferBlock => self.block = true,
            Decoration::Volatile | Decoration::Coherent => self.volatile = true,
            _ => {}
        }
    }
}
