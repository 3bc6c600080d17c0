//! The IR that finds a shader's resources.

use std::mem::offset_of;
use std::sync::Arc;

use ash::vk::DescriptorBindingFlags as Flags;
use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{Buffer, Descriptor, ImageOperation, Resources, ShaderInfo};
use smalti_compiler::{Ptr, Type, Val};

use super::call::{Call, Location};
use super::layout::Binding;
use super::part::{Located, Part};
use super::{Bindings, BufferDescriptor, Kind, MAX_PUSH_CONSTANT_BYTES, PipelineLayout, TextureKey};
use crate::descriptor::PushConstants;
use crate::image::ImageDescriptor;
use crate::jit::Jit;
use crate::texture::{self, Fields, Request, SamplerDescriptor, State, Texture};

/// Gives a shader its resources.
#[derive(Clone, Copy)]
pub struct Access<'a, 'b> {
    pub jit: &'a Arc<Jit>,
    pub layout: &'a PipelineLayout,
    pub shader: &'a ShaderInfo,
    pub textures: &'a TextureKey,
    pub bindings: Ptr<'b, Bindings>,
    pub push_constants: Ptr<'b, PushConstants>,
}

fn element<'b>(binding: &Binding, descriptor: Descriptor<'b>) -> Val<'b> {
    descriptor.index.umin(binding.description.count - 1)
}

fn locate<'b>(binding: &Binding, descriptor: Descriptor<'b>, within: u32) -> Location<'b> {
    let offset = element(binding, descriptor) * binding.description.kind.stride() + (binding.offset + within);
    Location { set: descriptor.binding.set, offset }
}

/// What holds for a read-only resource. One that no lane uses may be gone, if the binding allows that.
fn read_only(binding: &Binding) -> Memory {
    let may_be_stale = binding.description.count > 1
        || binding.description.kind == Kind::Mutable
        || binding.description.flags.contains(Flags::PARTIALLY_BOUND);
    if may_be_stale { Memory::ReadOnly } else { Memory::Fixed }
}

impl<'b> Access<'_, 'b> {
    fn pointer<T>(&self, location: Location<'b>) -> Val<'b> {
        Bindings::emit_descriptor::<T>(self.bindings, location.set, location.offset)
    }

    /// `None` if the layout has no such part there.
    pub(crate) fn locate_part(&self, descriptor: Descriptor<'b>, part: Part) -> Option<Located<'b>> {
        let binding = self.layout.binding(descriptor.binding)?;
        let location = locate(binding, descriptor, part.offset_in(binding.description.kind)?);
        let pointer = match part {
            Part::Buffer => self.pointer::<BufferDescriptor>(location),
            Part::Image => self.pointer::<ImageDescriptor>(location),
            Part::Sampler => self.pointer::<SamplerDescriptor>(location),
        };
        Some(Located { count: binding.description.count, offset: location.offset, pointer })
    }

    pub(crate) fn is_inline_block(&self, descriptor: Descriptor) -> bool {
        self.layout.binding(descriptor.binding).is_some_and(|binding| binding.description.kind == Kind::InlineBlock)
    }

    fn call(&self, image: Location<'b>, sampler: Option<Location<'b>>) -> Call<'_, 'b> {
        Call { jit: self.jit, bindings: self.bindings, image, sampler }
    }

    fn image_binding(&self, descriptor: Descriptor) -> Option<&Binding> {
        self.layout.binding(descriptor.binding).filter(|binding| binding.description.kind.has_image())
    }

    fn locate_sampler(&self, descriptor: Descriptor<'b>) -> Option<Location<'b>> {
        let binding = self.layout.binding(descriptor.binding)?;
        Some(locate(binding, descriptor, binding.description.kind.sampler_offset()?))
    }

    /// `None` if the layout lacks the descriptors.
    fn image_operation(&self, operation: &ImageOperation<'b>) -> Option<[Val<'b>; 4]> {
        let binding = self.image_binding(operation.image)?;
        let image = locate(binding, operation.image, 0);
        let Some(request) = Request::of_operation(operation) else {
            return Some(texture::query(self.pointer::<ImageDescriptor>(image), operation.shape, operation.action));
        };
        let known = |descriptor| self.textures.state(self.shader, descriptor);
        let (sampler, sampler_state) = match operation.sampler {
            Some(descriptor) => (Some(self.locate_sampler(descriptor)?), known(descriptor)),
            None => (None, Some((State::default(), true))),
        };
        let element = operation.image.index.as_constant().unwrap_or(0) as usize;
        if let Some(Some(conversion)) = binding.description.conversions.get(element) {
            let plane = |plane: usize| locate(binding, operation.image, (plane * size_of::<ImageDescriptor>()) as u32);
            let read = |index, request| self.call(plane(index), sampler).uniform(request);
            return Some(conversion.sample(self.pointer::<ImageDescriptor>(image), &request, read));
        }
        let call = || self.call(image, sampler).uniform(request.clone());
        let Some(((of_image, knows_image), (of_sampler, knows_sampler))) = known(operation.image).zip(sampler_state)
        else {
            return Some(call());
        };
        let texture = Texture {
            state: State { view: of_image.view, sampler: of_sampler.sampler },
            image: Fields::uniform(self.pointer::<ImageDescriptor>(image)),
            sampler: Fields::uniform(
                sampler.map_or(Bindings::emit_null(self.bindings), |at| self.pointer::<SamplerDescriptor>(at)),
            ),
            memory: read_only(binding),
        };
        if knows_image && knows_sampler {
            return Some(texture.perform(&request));
        }
        // Where the guess is wrong, nothing of the inlined code may have been hoisted.
        let texture = Texture { memory: Memory::ReadOnly, ..texture };
        Some(self.bindings.builder().choose(
            texture.has_its_state(sampler.is_some()),
            [Type::I32; 4],
            || texture.perform(&request).map(Val::to_bits),
            call,
        ))
    }
}

impl<'b> Resources<'b> for Access<'_, 'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        let size = self.bindings.builder().uint(MAX_PUSH_CONSTANT_BYTES as u32);
        Buffer { base: self.push_constants.address(), size, memory: Memory::Fixed }
    }

    fn buffer(&mut self, descriptor: Descriptor<'b>) -> Buffer<'b> {
        let (b, set) = (self.bindings.builder(), descriptor.binding.set);
        match self.layout.binding(descriptor.binding).map(|binding| (binding, binding.description.kind)) {
            Some((binding, Kind::InlineBlock)) => {
                let (address, bytes) = Bindings::emit_set(self.bindings, set);
                let size = (bytes - binding.offset).clamp(0, binding.description.count);
                Buffer { base: address.offset(binding.offset), size, memory: Memory::Fixed }
            }
            Some((binding, kind @ (Kind::Buffer { .. } | Kind::Mutable))) => {
                let (is_storage, is_dynamic) = if let Kind::Buffer { is_storage, is_dynamic } = kind {
                    (is_storage, is_dynamic)
                } else {
                    (true, false)
                };
                let buffer =
                    self.pointer::<BufferDescriptor>(locate(binding, descriptor, kind.buffer_offset().unwrap_or(0)));
                let mut base = buffer.field(offset_of!(BufferDescriptor, address), Type::Ptr);
                let mut size = buffer.field(offset_of!(BufferDescriptor, size), Type::I32);
                if is_dynamic {
                    let first = self.layout.first_dynamic(set) + binding.first_dynamic as usize;
                    let offset = Bindings::emit_dynamic_offset(self.bindings, element(binding, descriptor) + first);
                    let overhang = offset - offset.umin(buffer.field(offset_of!(BufferDescriptor, spare), Type::I32));
                    size = size - overhang.umin(size);
                    // A pointer moves by signed amounts, so this goes in parts.
                    base = base.offset(offset >> 1).offset(offset >> 1).offset(offset & 1);
                }
                Buffer { base, size, memory: if is_storage { Memory::Mutable } else { read_only(binding) } }
            }
            _ => Buffer { base: Bindings::emit_null(self.bindings), size: b.int(0), memory: Memory::Mutable },
        }
    }

    fn image(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        let results = self.image_operation(operation).unwrap_or([self.bindings.builder().int(0); 4]);
        results.map(|value| value.bitcast(operation.texel_type))
    }

    fn mixed_image(&mut self, operation: &ImageOperation<'b>) -> Option<[Val<'b>; 4]> {
        let is_plain = |binding: &&Binding| binding.description.conversions.iter().all(Option::is_none);
        let image = locate(self.image_binding(operation.image).filter(is_plain)?, operation.image, 0);
        let sampler = match operation.sampler {
            Some(descriptor) => Some(self.locate_sampler(descriptor)?),
            None => None,
        };
        let results = self.call(image, sampler).mixed(Request::of_operation(operation)?);
        Some(results.map(|value| value.bitcast(operation.texel_type)))
    }
}
