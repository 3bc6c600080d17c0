//! Writes and copies of descriptors.

use ash::vk;
use smalti_core::debug::{Object, ledger};
use smalti_core::descriptor::{BufferDescriptor, Contents, DescriptorSet, Element, Kind, Part};
use smalti_core::image::ImageDescriptor;
use smalti_core::{Error, Result};

use crate::abi::{Chain, Handle, slice};

/// Consecutive descriptors, and how far apart the structures are that describe them.
#[derive(Clone, Copy)]
pub struct Run {
    pub first: Element,
    pub count: u32,
    pub kind: Kind,
    pub stride: usize,
}

impl Run {
    /// # Safety
    /// `data` must point to the structures, with valid handles where the descriptor uses them.
    pub unsafe fn write(&self, set: &DescriptorSet, data: *const u8) -> Result<()> {
        if data.is_null() && self.count > 0 {
            return Err(Error::invalid(format!("the data for binding {} is null", self.first.binding)));
        }
        let null = [ImageDescriptor::default(); 3];
        // SAFETY: the data holds a structure for each descriptor, and the application synchronises access to the set.
        unsafe {
            set.write(self.first, self.count, self.kind, |index, takes_sampler| {
                let data = data.add(index * self.stride);
                Ok(match self.kind {
                    Kind::InlineBlock => Contents::Byte(*data),
                    Kind::TexelBuffer => {
                        let view = data.cast::<vk::BufferView>().read_unaligned().get_optional()?;
                        Contents::Image(view.map_or(&null, |view| std::slice::from_ref(&view.0)), None)
                    }
                    Kind::Buffer { .. } => {
                        let info = data.cast::<vk::DescriptorBufferInfo>().read_unaligned();
                        let rest = info.buffer.get_optional()?.map(|buffer| buffer.span(info.offset, vk::WHOLE_SIZE));
                        Contents::Buffer(BufferDescriptor::new(rest.transpose()?.unwrap_or_default(), info.range))
                    }
                    Kind::Sampler | Kind::Combined | Kind::Planar | Kind::Mutable | Kind::Image => {
                        let info = data.cast::<vk::DescriptorImageInfo>().read_unaligned();
                        let view = if self.kind == Kind::Sampler { None } else { info.image_view.get_optional()? };
                        let sampler = if takes_sampler { info.sampler.get_optional()? } else { None };
                        Contents::Image(view.map_or(&null, |own| &own.view.descriptors), sampler.map(|own| &own.0))
                    }
                })
            })?;
            if ledger::has_descriptors() {
                ledger::write_descriptors(set, (self.first, self.count, self.kind), |index, part| {
                    self.object(data.add(index * self.stride), part)
                })?;
            }
        }
        Ok(())
    }

    /// What one of the structures names for a part of its descriptor.
    ///
    /// # Safety
    /// `data` must point to the structure.
    unsafe fn object(&self, data: *const u8, part: Part) -> Option<Object> {
        fn unless_null(handle: impl vk::Handle + Copy) -> Option<Object> {
            (!handle.is_null()).then(|| ledger::object(handle))
        }
        // SAFETY: the kind and the part tell the structure.
        unsafe {
            match part {
                Part::Image if self.kind == Kind::TexelBuffer => {
                    unless_null(data.cast::<vk::BufferView>().read_unaligned())
                }
                Part::Image => unless_null(data.cast::<vk::DescriptorImageInfo>().read_unaligned().image_view),
                Part::Sampler => unless_null(data.cast::<vk::DescriptorImageInfo>().read_unaligned().sampler),
                Part::Buffer => unless_null(data.cast::<vk::DescriptorBufferInfo>().read_unaligned().buffer),
            }
        }
    }
}

/// # Safety
/// The pointers and handles that the descriptor type uses must be valid.
pub unsafe fn write(set: &DescriptorSet, write: &vk::WriteDescriptorSet) -> Result<()> {
    fn array<T>(start: *const T) -> (*const u8, usize) {
        (start.cast(), size_of::<T>())
    }
    let (kind, count) = (Kind::new(write.descriptor_type)?, write.descriptor_count);
    let (data, stride) = match kind {
        Kind::InlineBlock => {
            // SAFETY: the chain is valid, as Vulkan requires of the application.
            let block = unsafe { write.find::<vk::WriteDescriptorSetInlineUniformBlock>() };
            array(
                block
                    .filter(|block| block.data_size >= count)
                    .map_or(std::ptr::null(), |block| block.p_data.cast::<u8>()),
            )
        }
        Kind::TexelBuffer => array(write.p_texel_buffer_view),
        Kind::Buffer { .. } => array(write.p_buffer_info),
        Kind::Sampler | Kind::Combined | Kind::Planar | Kind::Mutable | Kind::Image => array(write.p_image_info),
    };
    let first = Element { binding: write.dst_binding, element: write.dst_array_element };
    // SAFETY: the data holds a structure of the right kind for each descriptor.
    unsafe { Run { first, count, kind, stride }.write(set, data) }
}

/// A faulty update does not keep the others from happening.
pub unsafe fn update_sets(
    _device: vk::Device,
    write_count: u32,
    writes: *const vk::WriteDescriptorSet,
    copy_count: u32,
    copies: *const vk::CopyDescriptorSet,
) -> Result<()> {
    // SAFETY: the arrays and their handles are valid, and the application synchronises access to the sets.
    unsafe {
        let written = slice(writes, write_count).iter().map(|one| write(&one.dst_set.get()?.set, one));
        let copied = slice(copies, copy_count).iter().map(|copy| {
            let from = Element { binding: copy.src_binding, element: copy.src_array_element };
            let to = Element { binding: copy.dst_binding, element: copy.dst_array_element };
            copy.dst_set.get()?.set.copy_from(to, copy.descriptor_count, &copy.src_set.get()?.set, from)
        });
        written.chain(copied).reduce(Result::and).unwrap_or(Ok(()))
    }
}
