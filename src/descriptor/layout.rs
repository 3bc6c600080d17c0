//! Where each binding lies in its set.

use std::sync::Arc;

use ash::vk::{self, DescriptorBindingFlags as Flags, DescriptorType};
use smalti_compiler::spirv;

use super::{BufferDescriptor, MAX_DYNAMIC_BUFFERS, MAX_SETS};
use crate::image::ImageDescriptor;
use crate::texture::{Conversion, SamplerDescriptor};
use crate::{Error, Result};

const MAX_SET_BYTES: u64 = 1 << 30;
const BINDING_ALIGNMENT: u64 = 16;

/// What a descriptor consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Sampler,
    /// An image, then a sampler.
    Combined,
    /// Three planes, then a sampler: a combined one whose immutable samplers convert from Y'CbCr.
    Planar,
    /// An image, a buffer and a sampler side by side, so that none can be taken for another.
    Mutable,
    Image,
    TexelBuffer,
    Buffer {
        is_storage: bool,
        is_dynamic: bool,
    },
    /// Each byte of the block counts as a descriptor.
    InlineBlock,
}

impl Kind {
    pub fn new(ty: DescriptorType) -> Result<Self> {
        Ok(match ty {
            DescriptorType::SAMPLER => Self::Sampler,
            DescriptorType::COMBINED_IMAGE_SAMPLER => Self::Combined,
            DescriptorType::SAMPLED_IMAGE | DescriptorType::STORAGE_IMAGE | DescriptorType::INPUT_ATTACHMENT => {
                Self::Image
            }
            DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => Self::TexelBuffer,
            DescriptorType::UNIFORM_BUFFER => Self::Buffer { is_storage: false, is_dynamic: false },
            DescriptorType::STORAGE_BUFFER => Self::Buffer { is_storage: true, is_dynamic: false },
            DescriptorType::UNIFORM_BUFFER_DYNAMIC => Self::Buffer { is_storage: false, is_dynamic: true },
            DescriptorType::STORAGE_BUFFER_DYNAMIC => Self::Buffer { is_storage: true, is_dynamic: true },
            DescriptorType::MUTABLE_EXT => Self::Mutable,
            DescriptorType::INLINE_UNIFORM_BLOCK => Self::InlineBlock,
            _ => return Err(Error::invalid(format!("the descriptor type {ty:?} is not supported"))),
        })
    }

    pub(super) fn stride(self) -> u32 {
        (match self {
            Self::Sampler => size_of::<SamplerDescriptor>(),
            Self::Combined => size_of::<ImageDescriptor>() + size_of::<SamplerDescriptor>(),
            Self::Planar => 3 * size_of::<ImageDescriptor>() + size_of::<SamplerDescriptor>(),
            Self::Mutable => {
                size_of::<ImageDescriptor>() + size_of::<BufferDescriptor>() + size_of::<SamplerDescriptor>()
            }
            Self::Image | Self::TexelBuffer => size_of::<ImageDescriptor>(),
            Self::Buffer { .. } => size_of::<BufferDescriptor>(),
            Self::InlineBlock => 1,
        }) as u32
    }

    pub(super) fn has_image(self) -> bool {
        self.images() > 0
    }

    /// How many image descriptors it starts with.
    pub(super) fn images(self) -> usize {
        match self {
            Self::Planar => 3,
            _ => matches!(self, Self::Combined | Self::Mutable | Self::Image | Self::TexelBuffer).into(),
        }
    }

    pub(super) fn buffer_offset(self) -> Option<u32> {
        matches!(self, Self::Buffer { .. } | Self::Mutable)
            .then(|| (self.images() * size_of::<ImageDescriptor>()) as u32)
    }

    /// Whether a descriptor of the other kind can be written or copied to one of this.
    pub(super) fn accepts(self, other: Self) -> bool {
        match [self, other] {
            [Self::Mutable, kind] | [kind, Self::Mutable] => {
                !matches!(kind, Self::InlineBlock | Self::Buffer { is_dynamic: true, .. })
            }
            [Self::Combined | Self::Planar, Self::Combined | Self::Planar] => true,
            _ => self == other,
        }
    }

    /// Where in the descriptor its sampler is, if it has one.
    pub fn sampler_offset(self) -> Option<u32> {
        matches!(self, Self::Sampler | Self::Combined | Self::Planar | Self::Mutable)
            .then(|| self.stride() - size_of::<SamplerDescriptor>() as u32)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BindingDescription {
    pub number: u32,
    pub kind: Kind,
    pub count: u32,
    pub flags: Flags,
    /// Empty unless they are immutable.
    pub samplers: Vec<SamplerDescriptor>,
    /// One for each of those.
    pub conversions: Vec<Option<Conversion>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Binding {
    pub description: BindingDescription,
    pub offset: u32,
    /// How many dynamic buffers of the set come before it.
    pub first_dynamic: u32,
}

impl Binding {
    pub fn element(&self, index: u32) -> u32 {
        self.offset + index * self.description.kind.stride()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SetLayout {
    /// Those that have descriptors, by ascending number.
    pub(super) bindings: Vec<Binding>,
    dynamic_count: u32,
}

impl SetLayout {
    pub fn new(mut descriptions: Vec<BindingDescription>) -> Result<Self> {
        descriptions.retain(|description| description.count > 0);
        descriptions.sort_by_key(|description| description.number);
        let (mut layout, mut end) = (Self::default(), 0u64);
        for description in descriptions {
            if layout.bindings.last().is_some_and(|last| last.description.number == description.number) {
                let number = description.number;
                return Err(Error::invalid(format!(
                    "VUID-VkDescriptorSetLayoutCreateInfo-binding-00279: {number} repeats"
                )));
            }
            let offset = end.next_multiple_of(BINDING_ALIGNMENT);
            end = offset + u64::from(description.count) * u64::from(description.kind.stride());
            if end > MAX_SET_BYTES {
                return Err(Error::new(
                    vk::Result::ERROR_OUT_OF_HOST_MEMORY,
                    format!("a set of {end} bytes is too large"),
                ));
            }
            let first_dynamic = layout.dynamic_count;
            if let Kind::Buffer { is_dynamic: true, .. } = description.kind {
                layout.dynamic_count += description.count;
            }
            layout.bindings.push(Binding { description, offset: offset as u32, first_dynamic });
        }
        Ok(layout)
    }

    pub(super) fn position(&self, number: u32) -> std::result::Result<usize, usize> {
        self.bindings.binary_search_by_key(&number, |binding| binding.description.number)
    }

    pub(super) fn dynamic_count(&self) -> usize {
        self.dynamic_count as usize
    }
}

/// Where each binding lies. Layouts that are defined alike compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PipelineLayout {
    sets: Arc<[Arc<SetLayout>]>,
}

impl PipelineLayout {
    pub fn new(sets: Vec<Arc<SetLayout>>) -> Result<Self> {
        let layout = Self { sets: sets.into() };
        let (sets, dynamic) = (layout.sets.len(), layout.first_dynamic(MAX_SETS as u32));
        if sets > MAX_SETS {
            return Err(Error::invalid(format!("{sets} descriptor sets are more than the limit of {MAX_SETS}")));
        }
        if dynamic > 2 * MAX_DYNAMIC_BUFFERS {
            return Err(Error::invalid(format!(
                "{dynamic} dynamic buffers are more than {MAX_DYNAMIC_BUFFERS} of each kind"
            )));
        }
        Ok(layout)
    }

    pub fn set(&self, index: u32) -> Result<&Arc<SetLayout>> {
        self.sets.get(index as usize).ok_or_else(|| Error::invalid(format!("the pipeline layout has no set {index}")))
    }

    /// How many dynamic buffers the sets before this one have.
    pub(super) fn first_dynamic(&self, set: u32) -> usize {
        self.sets.iter().take(set as usize).map(|set| set.dynamic_count()).sum()
    }

    pub(crate) fn kind(&self, name: spirv::Binding) -> Option<Kind> {
        self.binding(name).map(|binding| binding.description.kind)
    }

    pub(super) fn binding(&self, name: spirv::Binding) -> Option<&Binding> {
        let set = self.sets.get(name.set as usize)?;
        set.bindings.get(set.position(name.binding).ok()?)
    }
}
