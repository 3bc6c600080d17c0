//! The parts that descriptors consist of, as the `bounds` check sees them.

use std::mem::offset_of;

use smalti_compiler::{Type, Val};

use super::{BufferDescriptor, Kind};
use crate::image::ImageDescriptor;
use crate::texture::SamplerDescriptor;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Buffer,
    Image,
    Sampler,
}

impl Part {
    pub(super) const ALL: [Self; 3] = [Self::Buffer, Self::Image, Self::Sampler];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Buffer => "a buffer",
            Self::Image => "an image",
            Self::Sampler => "a sampler",
        }
    }

    pub(super) fn bytes(self) -> usize {
        match self {
            Self::Buffer => size_of::<BufferDescriptor>(),
            Self::Image => size_of::<ImageDescriptor>(),
            Self::Sampler => size_of::<SamplerDescriptor>(),
        }
    }

    /// Where it lies in a descriptor of this kind.
    pub(super) fn offset_in(self, kind: Kind) -> Option<u32> {
        match self {
            Self::Buffer => kind.buffer_offset(),
            Self::Image => kind.has_image().then_some(0),
            Self::Sampler => kind.sampler_offset(),
        }
    }

    /// The offset of a word that is zero only if the part is null, and without which it leads to no memory.
    fn mark(self) -> usize {
        match self {
            Self::Buffer => offset_of!(BufferDescriptor, size),
            Self::Image => offset_of!(ImageDescriptor, state),
            Self::Sampler => SamplerDescriptor::NEVER_ZERO,
        }
    }

    pub(crate) fn is_blank(self, pointer: Val<'_>) -> Val<'_> {
        pointer.field(self.mark(), Type::I32).eq(0)
    }

    /// Makes it null. A shader that is running meanwhile sees either all of the old part or a null one.
    ///
    /// # Safety
    /// There must be such a part at the address.
    pub(crate) unsafe fn erase(self, address: usize) {
        // SAFETY: the word lies in the part, and is aligned.
        unsafe { std::ptr::with_exposed_provenance_mut::<u32>(address + self.mark()).write_volatile(0) };
    }
}

/// Where generated code finds a part.
pub struct Located<'b> {
    /// The number of descriptors in the binding.
    pub count: u32,
    pub offset: Val<'b>,
    pub pointer: Val<'b>,
}
