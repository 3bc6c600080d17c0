//! The vertex routine: attribute fetch and the shader. Its lists are `VertexIndex`, `InstanceIndex` and `PrimitiveId`.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::ir::{Builder, Type, Val};
use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};

use super::VertexBuffer;
use super::job::{self, Job};
use super::output::{Output, Place};
use crate::Result;
use crate::debug::Probe;
use crate::descriptor::TextureKey;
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
    fn name(&self) -> &'static str {
        "vertex"
    }

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()> {
        job::for_each_batch(b, self.shader.info(), |first, [index, instance, primitive]| {
            let checks = runtime.debugger.checks().bounds && !self.shader.robustness().vertex_inputs;
            let mut stage = VertexStage::new(self, index, instance, checks.then(|| Probe::new(b, &runtime.debugger)));
            let mut outputs = self.shader.emit(b, runtime, &self.textures, &mut stage)?;
            outputs.push((built_in(BuiltIn::PrimitiveId, 0), primitive));
            Ok(self.output.store(Place::consecutive(first), outputs))
        })
    }
}

struct VertexStage<'b> {
    index: Val<'b>,
    instance: Val<'b>,
    /// Each attribute by location. Those that the shader does not read cost nothing in the end.
    attributes: Vec<(u32, [Val<'b>; 4])>,
}

impl<'b> VertexStage<'b> {
    fn new(key: &VertexKey, index: Val<'b>, instance: Val<'b>, probe: Option<Probe<'_, 'b>>) -> Self {
        let mut stage = Self { index, instance, attributes: Vec::new() };
        let inputs = &key.shader.info().inputs;
        let is_read = |wanted| {
            inputs.iter().any(|(slot, _)| matches!(slot, Slot::Location { location, .. } if *location == wanted))
        };
        for attribute in key.attributes.iter().filter(|attribute| is_read(attribute.location)) {
            let (values, element, in_bounds) = stage.fetch(attribute);
            stage.attributes.push((attribute.location, values));
            probe
                .iter()
                .for_each(|probe| probe.attribute(&key.shader, attribute, [index, instance, element], in_bounds));
        }
        stage
    }

    /// The values, the element of the buffer that they come from, and whether it has that element.
    fn fetch(&self, attribute: &VertexAttribute) -> ([Val<'b>; 4], Val<'b>, Val<'b>) {
        let b = self.index.builder();
        let element = match attribute.instance_divisor {
            None => self.index,
            Some(1) => self.instance,
            Some(divisor) => {
                let base = b.parameter(2).field(offset_of!(Job, base_instance), Type::I32);
                if divisor == 0 { base } else { base + (self.instance - base).udiv(divisor) }
            }
        };
        let buffer = attribute.binding as usize % MAX_VERTEX_BINDINGS * size_of::<VertexBuffer>();
        let field = |offset: usize, ty| b.parameter(3).field(buffer + offset, ty);
        let size = field(offset_of!(VertexBuffer, size), Type::I32).umin(i32::MAX);
        let stride = field(offset_of!(VertexBuffer, stride), Type::I32);
        // Comparing elements rather than offsets cannot overflow. A zero stride divides to all ones.
        let end = attribute.offset.saturating_add(attribute.format.bytes() as u32);
        let in_bounds = b.uint(end).ule(size) & element.ule((size - end).udiv(stride));
        let base = field(offset_of!(VertexBuffer, address), Type::Ptr).offset(attribute.offset);
        (attribute.format.load(base, element * stride, in_bounds), element, in_bounds)
    }
}

impl<'b> Stage<'b> for VertexStage<'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.index.builder();
        let field = |offset| b.parameter(2).field(offset, Type::I32);
        match slot {
            Slot::Location { location, component, .. } => {
                let attribute = self.attributes.iter().find(|(fetched, _)| *fetched == location);
                attribute.map_or(b.int(0), |(_, values)| values[component as usize % 4])
            }
            Slot::BuiltIn { name, .. } => match name {
                BuiltIn::VertexIndex => self.index,
                BuiltIn::InstanceIndex => self.instance,
                BuiltIn::BaseVertex => field(offset_of!(Job, base_vertex)),
                BuiltIn::BaseInstance => field(offset_of!(Job, base_instance)),
                BuiltIn::DrawIndex => field(offset_of!(Job, draw_index)),
                BuiltIn::ViewIndex => field(offset_of!(Job, view)),
                _ => b.int(0),
            },
        }
    }
}
