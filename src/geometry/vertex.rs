//! The vertex routine: attribute fetch and the shader. Its lists are `VertexIndex`, `InstanceIndex` and `PrimitiveId`.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::ir::{Builder, Type, Val};
use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Ptr, field, load};

use super::VertexBuffer;
use super::VertexBuffers;
use super::job::{self, Arguments, Job};
use super::output::{Output, OutputVertex};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::hooks::{Event, StageBuilder};
use crate::pipeline::{MAX_VERTEX_BINDINGS, ShaderStage, VertexAttribute, built_in};
use crate::runtime::{RoutineKey, Runtime};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct VertexKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub attributes: Arc<[VertexAttribute]>,
    pub output: Output,
}

impl VertexKey {
    /// The fragment shader then gets `PrimitiveId` from the vertices, which primitives therefore cannot share.
    pub fn numbers_primitives(&self) -> bool {
        matches!(&self.output, Output::Screen(screen) if screen.linkage.find(built_in(BuiltIn::PrimitiveId, 0)).is_some())
    }
}

impl RoutineKey for VertexKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "vertex"
    }

    fn build<'b>(&self, _: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let (job, builder) = (load!(arguments, job), runtime.stage_builder(field!(arguments, environment)));
        job::for_each_batch(job, self.shader.info(), |first, [index, instance, primitive]| {
            let mut stage = VertexStage { job, index, instance, attributes: Vec::new() };
            stage.fetch_all(self, load!(arguments, vertex_buffers), builder);
            let mut outputs = builder.shader(&self.shader, &self.textures, &mut stage)?;
            outputs.push((built_in(BuiltIn::PrimitiveId, 0), primitive));
            Ok(self.output.store(OutputVertex::consecutive(job, first), outputs))
        })
    }
}

struct VertexStage<'b> {
    job: Ptr<'b, Job>,
    index: Val<'b>,
    instance: Val<'b>,
    /// Each attribute by location. Those that the shader does not read cost nothing in the end.
    attributes: Vec<(u32, [Val<'b>; 4])>,
}

impl<'b> VertexStage<'b> {
    fn fetch_all(&mut self, key: &VertexKey, buffers: Ptr<'b, VertexBuffers>, builder: StageBuilder<'b>) {
        let inputs = &key.shader.info().inputs;
        let is_read = |wanted| {
            inputs.iter().any(|(slot, _)| matches!(slot, Slot::Location { location, .. } if *location == wanted))
        };
        for attribute in key.attributes.iter().filter(|attribute| is_read(attribute.location)) {
            let (values, element, in_bounds) =
                self.fetch(buffers.index(attribute.binding as usize % MAX_VERTEX_BINDINGS), attribute);
            self.attributes.push((attribute.location, values));
            let vertex = [self.index, self.instance];
            builder.event(|| Event::Attribute { shader: &key.shader, attribute, vertex, element, in_bounds });
        }
    }

    /// The values, the element of the buffer that they come from, and whether it has that element.
    fn fetch(&self, buffer: Ptr<'b, VertexBuffer>, attribute: &VertexAttribute) -> ([Val<'b>; 4], Val<'b>, Val<'b>) {
        let b = self.index.builder();
        let element = match attribute.instance_divisor {
            None => self.index,
            Some(1) => self.instance,
            Some(divisor) => {
                let base = load!(self.job, base_instance);
                if divisor == 0 { base } else { base + (self.instance - base).udiv(divisor) }
            }
        };
        let (size, stride) = (load!(buffer, size).umin(i32::MAX), load!(buffer, stride));
        // Comparing elements rather than offsets cannot overflow. A zero stride divides to all ones.
        let end = attribute.offset.saturating_add(attribute.format.bytes() as u32);
        let in_bounds = b.uint(end).ule(size) & element.ule((size - end).udiv(stride));
        let base = buffer.address().field(offset_of!(VertexBuffer, address), Type::Ptr).offset(attribute.offset);
        (attribute.format.load(base, element * stride, in_bounds), element, in_bounds)
    }
}

impl<'b> Stage<'b> for VertexStage<'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.index.builder();
        match slot {
            Slot::Location { location, component, .. } => {
                let attribute = self.attributes.iter().find(|(fetched, _)| *fetched == location);
                attribute.map_or(b.int(0), |(_, values)| values[component as usize % 4])
            }
            Slot::BuiltIn { name, .. } => match name {
                BuiltIn::VertexIndex => self.index,
                BuiltIn::InstanceIndex => self.instance,
                BuiltIn::BaseVertex => load!(self.job, base_vertex),
                BuiltIn::BaseInstance => load!(self.job, base_instance),
                BuiltIn::DrawIndex => load!(self.job, draw_index),
                BuiltIn::ViewIndex => load!(self.job, view),
                _ => b.int(0),
            },
        }
    }
}
