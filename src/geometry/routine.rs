//! The vertex routine: attribute fetch, the shader, the clip test and the viewport transform.

use std::mem::offset_of;
use std::sync::Arc;

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Outputs, Slot, Stage};
use smalti_compiler::{Builder, LANES, Type, Val};

use super::clip::{self, ClipVertex, MAX_DISTANCES};
use super::setup::GUARD_BAND;
use super::{VertexBuffer, Viewport};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::pipeline::{Linkage, MAX_VERTEX_BINDINGS, SUBPIXELS, ShaderStage, VertexAttribute, built_in};
use crate::runtime::{RoutineKey, Runtime};

/// Parameter 2 of the routine; parameter 3 is the vertex buffers. Every list has room for whole batches.
#[repr(C)]
pub struct Job {
    pub indices: *const u32,
    pub instances: *const u32,
    pub records: *mut u32,
    pub clip_space: *mut ClipVertex,
    pub viewports: *const Viewport,
    pub default_viewport: u32,
    pub last_viewport: u32,
    pub count: u32,
    pub base_vertex: u32,
    pub base_instance: u32,
    pub draw_index: u32,
    pub view: u32,
    /// Set by the routine: not zero if any vertex has an outcode.
    pub any_outside: u32,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct VertexKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub attributes: Vec<VertexAttribute>,
    pub linkage: Linkage,
    pub depth_clip: bool,
    pub negative_one_to_one: bool,
    pub selects_viewport: bool,
}

impl RoutineKey for VertexKey {
    fn name(&self) -> &'static str {
        "vertex"
    }

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()> {
        let job = b.parameter(2);
        let count = job.field(offset_of!(Job, count), Type::I32);
        let any_outside = b.variable(0);
        b.for_range(0, count, LANES, |first| {
            let list = |field| job.field(field, Type::Ptr).at(first * 4).memory(Memory::ReadOnly).load_lanes(Type::I32);
            let info = self.shader.info();
            // The padding repeats the last vertex, which only side effects and subgroup operations can tell.
            let padding_shows = info.has_side_effects || info.uses_subgroups;
            let exists = if padding_shows { (first + b.lane_index()).lt(count) } else { b.bool(true) };
            let outside = b.when(exists, || {
                let mut stage =
                    VertexStage::new(self, list(offset_of!(Job, indices)), list(offset_of!(Job, instances)));
                let outputs = self.shader.emit(b, runtime, &self.textures, &mut stage)?;
                Result::Ok(self.store_vertex(first, &Written { b, outputs }).ne(0))
            })?;
            any_outside.set(any_outside.get() | (outside & exists).ballot());
            Result::Ok(())
        })?;
        job.at(offset_of!(Job, any_outside)).store(any_outside.get());
        Ok(())
    }
}

struct Written<'b> {
    b: &'b Builder,
    outputs: Outputs<'b>,
}

impl<'b> Written<'b> {
    fn find(&self, slot: Slot) -> Option<Val<'b>> {
        self.outputs.iter().find(|(written, _)| *written == slot).map(|&(_, value)| value)
    }

    fn or_zero(&self, slot: Slot, ty: Type) -> Val<'b> {
        self.find(slot).map_or_else(|| self.b.constant(ty, 0), |value| value.bitcast(ty))
    }

    fn distances(&self, name: BuiltIn) -> impl Iterator<Item = (usize, Val<'b>)> {
        (0..MAX_DISTANCES).filter_map(move |index| Some((index, self.find(built_in(name, index))?.as_float())))
    }
}

impl VertexKey {
    /// Writes both records of each vertex, and returns its outcode.
    fn store_vertex<'b>(&self, first: Val<'b>, written: &Written<'b>) -> Val<'b> {
        let b = written.b;
        let job = b.parameter(2);
        let position @ [x, y, z, w] =
            [0, 1, 2, 3].map(|axis| written.or_zero(built_in(BuiltIn::Position, axis), Type::F32));
        let last_viewport = job.field(offset_of!(Job, last_viewport), Type::I32);
        let selected = written.or_zero(built_in(BuiltIn::ViewportIndex, 0), Type::I32).umin(last_viewport);
        let viewport =
            if self.selects_viewport { selected } else { job.field(offset_of!(Job, default_viewport), Type::I32) };
        let viewport_field = |field: usize| {
            let offset = viewport * size_of::<Viewport>() + field;
            job.field(offset_of!(Job, viewports), Type::Ptr).at(offset).memory(Memory::Fixed).load(Type::F32)
        };
        let inverse_w = b.float(1.0) / w;
        let project = |axis: usize, value: Val<'b>| {
            let [scale, center] = [offset_of!(Viewport, scale), offset_of!(Viewport, center)];
            (value * inverse_w).mul_add(viewport_field(scale + 4 * axis), viewport_field(center + 4 * axis))
        };
        let screen = [project(0, x), project(1, y)];
        let snapped = screen.map(|pixels| (pixels.clamp(GUARD_BAND[0], GUARD_BAND[1]) * SUBPIXELS).round_to_int());
        let outcode = self.outcode(written, screen, z, w);

        let records = |field: usize, bytes: usize| {
            let base = job.field(field, Type::Ptr).offset(first * bytes);
            move |offset: usize| base.offset(offset).at(b.lane_index() * bytes)
        };
        let record = records(offset_of!(Job, records), 4 * self.linkage.record_words());
        record(0).store_words(&[snapped[0], snapped[1], project(2, z), inverse_w]);
        for (group, varyings) in self.linkage.varyings.chunks(4).enumerate() {
            let word =
                |index: usize| varyings.get(index).map_or(b.float(0.0), |&(slot, _)| written.or_zero(slot, Type::F32));
            record(4 * (Linkage::HEADER_WORDS + 4 * group)).store_words(&[0, 1, 2, 3].map(word));
        }

        let clip_vertex = records(offset_of!(Job, clip_space), size_of::<ClipVertex>());
        clip_vertex(offset_of!(ClipVertex, position)).store_words(&position);
        let point_size = written.find(built_in(BuiltIn::PointSize, 0)).unwrap_or(b.float(1.0));
        let layer = written.or_zero(built_in(BuiltIn::Layer, 0), Type::I32);
        clip_vertex(offset_of!(ClipVertex, outcode)).store_words(&[outcode, point_size, layer, viewport]);
        for (index, distance) in written.distances(BuiltIn::ClipDistance) {
            clip_vertex(offset_of!(ClipVertex, distances) + 4 * index).store(distance);
        }
        outcode
    }

    /// One bit for each plane of [`clip`] that the vertex lies outside of.
    fn outcode<'b>(&self, written: &Written<'b>, screen: [Val<'b>; 2], z: Val<'b>, w: Val<'b>) -> Val<'b> {
        let b = written.b;
        let mut outcode = b.int(0);
        let mut require = |inside: Val<'b>, plane: usize| outcode = outcode | inside.select(0, 1u32 << plane);
        // Behind the eye a screen position means nothing; the clipper then tries all sides of the guard band.
        let is_ahead = w.ge(clip::MIN_W);
        require(is_ahead, clip::EYE);
        for (axis, pixels) in screen.into_iter().enumerate() {
            require(pixels.ge(GUARD_BAND[0]) | !is_ahead, clip::SIDES + 2 * axis);
            require(pixels.le(GUARD_BAND[1]) | !is_ahead, clip::SIDES + 2 * axis + 1);
        }
        if self.depth_clip {
            require(z.ge(if self.negative_one_to_one { -w } else { b.float(0.0) }), clip::NEAR);
            require(z.le(w), clip::FAR);
        }
        for (name, first_plane) in [(BuiltIn::ClipDistance, clip::USER), (BuiltIn::CullDistance, clip::CULL)] {
            written.distances(name).for_each(|(index, distance)| require(distance.ge(0.0), first_plane + index));
        }
        outcode
    }
}

struct VertexStage<'b> {
    index: Val<'b>,
    instance: Val<'b>,
    /// Each attribute by location. Those that the shader does not read cost nothing in the end.
    attributes: Vec<(u32, [Val<'b>; 4])>,
}

impl<'b> VertexStage<'b> {
    fn new(key: &VertexKey, index: Val<'b>, instance: Val<'b>) -> Self {
        let mut stage = Self { index, instance, attributes: Vec::new() };
        let inputs = &key.shader.info().inputs;
        let is_read = |wanted| {
            inputs.iter().any(|(slot, _)| matches!(slot, Slot::Location { location, .. } if *location == wanted))
        };
        for attribute in key.attributes.iter().filter(|attribute| is_read(attribute.location)) {
            stage.attributes.push((attribute.location, stage.fetch(attribute)));
        }
        stage
    }

    fn fetch(&self, attribute: &VertexAttribute) -> [Val<'b>; 4] {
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
        attribute.format.load(base, element * stride, in_bounds)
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
