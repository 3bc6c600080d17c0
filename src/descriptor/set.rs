//! The memory of a descriptor set, and updates to it.

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::Arc;

use ash::vk::{self, DescriptorBindingFlags as Flags};
use bytemuck::{Pod, Zeroable, bytes_of};

use super::layout::Binding;
use super::tracker::tracker;
use super::{Kind, Part, SetLayout};
use crate::image::ImageDescriptor;
use crate::memory::Span;
use crate::texture::SamplerDescriptor;
use crate::{Error, Result};

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct BufferDescriptor {
    pub(super) address: u64,
    pub(super) size: u32,
    /// The bytes of the buffer after the range, into which a dynamic offset may move it.
    pub(super) spare: u32,
}

impl BufferDescriptor {
    const MAX_SIZE: usize = i32::MAX as usize;

    /// `rest` is the buffer from the descriptor's offset on. `range` may be `VK_WHOLE_SIZE`.
    pub fn new(rest: Span, range: u64) -> Self {
        let size = range.min(rest.size.min(Self::MAX_SIZE) as u64) as usize;
        Self {
            address: rest.address as u64,
            size: size as u32,
            spare: (rest.size - size).try_into().unwrap_or(u32::MAX),
        }
    }
}

/// What is written to one descriptor. Parts that are `None` stay as they are.
pub enum Contents<'a> {
    /// An image has one descriptor for each of its planes.
    Image(&'a [ImageDescriptor], Option<&'a SamplerDescriptor>),
    Buffer(BufferDescriptor),
    Byte(u8),
}

/// The first descriptor of an update, which goes on into the following bindings.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub binding: u32,
    pub element: u32,
}

/// Descriptors may be updated while shaders read others of the same set, so its memory is never borrowed as a whole.
pub struct DescriptorSet {
    layout: Arc<SetLayout>,
    variable_count: u32,
    memory: NonNull<u8>,
    bytes: u32,
}

// SAFETY: the set owns its memory; Vulkan's synchronisation rules govern who accesses which descriptor when.
unsafe impl Send for DescriptorSet {}
// SAFETY: as above.
unsafe impl Sync for DescriptorSet {}

fn count(binding: &Binding, variable_count: u32) -> u32 {
    let is_variable = binding.description.flags.contains(Flags::VARIABLE_DESCRIPTOR_COUNT);
    binding.description.count.min(if is_variable { variable_count } else { u32::MAX })
}

/// A vector load that starts in an inline block may reach this far beyond it.
fn allocation(bytes: u32) -> Layout {
    Layout::from_size_align(bytes as usize + crate::memory::SLACK, 16).expect("a set is under 2 GiB")
}

impl DescriptorSet {
    /// `variable_count` is the length of the binding whose length is variable, if there is one.
    pub fn new(layout: &Arc<SetLayout>, variable_count: u32) -> Result<Self> {
        let bytes = layout.bindings.last().map_or(0, |last| last.element(count(last, variable_count)));
        // SAFETY: the size is above zero.
        let memory = NonNull::new(unsafe { alloc::alloc_zeroed(allocation(bytes)) }).ok_or_else(|| {
            Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, format!("out of memory for a set of {bytes} bytes"))
        })?;
        let set = Self { layout: layout.clone(), variable_count, memory, bytes };
        for binding in &layout.bindings {
            let within = binding.description.kind.sampler_offset().unwrap_or(0);
            for (index, sampler) in (0..count(binding, variable_count)).zip(&binding.description.samplers) {
                // SAFETY: nothing else knows the set yet.
                unsafe { set.store(binding.element(index) + within, bytes_of(sampler)) };
            }
        }
        Ok(set)
    }

    pub(super) fn layout(&self) -> &Arc<SetLayout> {
        &self.layout
    }

    pub(super) fn span(&self) -> Span {
        Span { address: self.memory.as_ptr().expose_provenance(), size: self.bytes as usize }
    }

    pub(super) fn duplicate(&self) -> Result<Self> {
        let copy = Self::new(&self.layout, self.variable_count)?;
        // SAFETY: both have this many bytes, and nothing else knows the copy.
        unsafe { copy.memory.copy_from_nonoverlapping(self.memory, self.bytes as usize) };
        if let Some(tracker) = tracker() {
            // SAFETY: the descriptors were just copied, and `drop` tells of the set's end.
            unsafe { tracker.copied(self.span().address, copy.span().address, self.bytes as usize) };
        }
        Ok(copy)
    }

    /// # Safety
    /// No other thread may access these bytes.
    unsafe fn store(&self, offset: u32, bytes: &[u8]) {
        assert!(offset as usize + bytes.len() <= self.bytes as usize);
        // SAFETY: the bytes are inside the set, and the caller has them to itself.
        unsafe { self.memory.as_ptr().add(offset as usize).copy_from(bytes.as_ptr(), bytes.len()) };
    }

    /// The binding and the offset of each descriptor from `first` on, then errors.
    fn descriptors<'a>(&'a self, first: Element) -> impl FnMut() -> Result<(&'a Binding, u32)> {
        let position = self.layout.position(first.binding).unwrap_or_else(|next| next);
        let (mut bindings, mut element) = (&self.layout.bindings[position..], first.element);
        move || {
            while let [binding, rest @ ..] = bindings {
                let count = count(binding, self.variable_count);
                if element < count {
                    element += 1;
                    return Ok((binding, binding.element(element - 1)));
                }
                (bindings, element) = (rest, element - count);
            }
            let Element { binding, element } = first;
            Err(Error::invalid(format!(
                "the descriptors from element {element} of binding {binding} do not fit the set"
            )))
        }
    }

    /// `contents` gets the index within the update, and whether the descriptor takes a sampler.
    ///
    /// # Safety
    /// No other thread may access these descriptors.
    pub unsafe fn write<'a>(
        &self,
        first: Element,
        count: u32,
        kind: Kind,
        mut contents: impl FnMut(usize, bool) -> Result<Contents<'a>>,
    ) -> Result<()> {
        let mut next = self.descriptors(first);
        for index in 0..count as usize {
            let (binding, offset) = next()?;
            check_kind(binding, kind)?;
            let own = binding.description.kind;
            let sampler_offset =
                kind.sampler_offset().and(own.sampler_offset()).filter(|_| binding.description.samplers.is_empty());
            // SAFETY: the caller has the descriptor to itself.
            let store = |within: u32, bytes: &[u8]| unsafe { self.store(offset + within, bytes) };
            match contents(index, sampler_offset.is_some())? {
                Contents::Image(planes, sampler) => {
                    if kind.has_image() {
                        store(0, bytemuck::cast_slice(&planes[..planes.len().min(own.images())]));
                    }
                    if let Some((within, sampler)) = sampler_offset.zip(sampler) {
                        store(within, bytes_of(sampler));
                    }
                }
                Contents::Buffer(buffer) => store(own.buffer_offset().unwrap_or(0), bytes_of(&buffer)),
                Contents::Byte(byte) => store(0, &[byte]),
            }
        }
        Ok(())
    }

    /// # Safety
    /// No other thread may access the descriptors that are written, or write those that are read.
    pub unsafe fn copy_from(&self, first: Element, count: u32, source: &Self, source_first: Element) -> Result<()> {
        let (mut next_target, mut next_source) = (self.descriptors(first), source.descriptors(source_first));
        for _ in 0..count {
            let ((binding, to), (source_binding, from)) = (next_target()?, next_source()?);
            let kind = source_binding.description.kind;
            check_kind(binding, kind)?;
            let own = binding.description.kind;
            let sampler = own.sampler_offset().filter(|_| binding.description.samplers.is_empty());
            let parts = [
                (Some((0, 0)), own.images().min(kind.images()) * size_of::<ImageDescriptor>()),
                (Some((0, 0)), usize::from(own == Kind::InlineBlock)),
                (own.buffer_offset().zip(kind.buffer_offset()), size_of::<BufferDescriptor>()),
                (sampler.zip(kind.sampler_offset()), size_of::<SamplerDescriptor>()),
            ];
            for ((target, origin), bytes) in parts.into_iter().filter_map(|(offsets, bytes)| Some((offsets?, bytes))) {
                // SAFETY: both descriptors are inside their sets and have this part, and the caller synchronises.
                unsafe {
                    self.memory
                        .add((to + target) as usize)
                        .copy_from(source.memory.add((from + origin) as usize), bytes)
                };
                if let Some(tracker) = tracker() {
                    let [from, to] = [
                        source.span().address + (from + origin) as usize,
                        self.span().address + (to + target) as usize,
                    ];
                    // SAFETY: the descriptors were just copied, and `drop` tells of the set's end.
                    unsafe { tracker.copied(from, to, bytes) };
                }
            }
        }
        Ok(())
    }

    /// Visits each part that [`DescriptorSet::write`] writes, with its index within the update and its address.
    pub fn for_each_part(
        &self,
        first: Element,
        count: u32,
        kind: Kind,
        mut visit: impl FnMut(usize, Part, usize),
    ) -> Result<()> {
        let mut next = self.descriptors(first);
        for index in 0..count as usize {
            let (binding, offset) = next()?;
            let is_immutable = |part| part == Part::Sampler && !binding.description.samplers.is_empty();
            for part in Part::ALL.into_iter().filter(|&part| part.offset_in(kind).is_some() && !is_immutable(part)) {
                let Some(within) = part.offset_in(binding.description.kind) else { continue };
                visit(index, part, self.span().address + (offset + within) as usize);
            }
        }
        Ok(())
    }
}

fn check_kind(binding: &Binding, kind: Kind) -> Result<()> {
    let (number, own) = (binding.description.number, binding.description.kind);
    if !own.accepts(kind) {
        return Err(Error::invalid(format!("binding {number} holds descriptors of the kind {own:?}, not {kind:?}")));
    }
    Ok(())
}

impl Drop for DescriptorSet {
    fn drop(&mut self) {
        if let Some(tracker) = tracker() {
            tracker.freed(self.span());
        }
        // SAFETY: `new` allocated it with this layout.
        unsafe { alloc::dealloc(self.memory.as_ptr(), allocation(self.bytes)) };
    }
}
