//! The routine of a geometry shader, and the strips that it emits. Its lists are the primitive and `InvocationId`.

use std::sync::Arc;

use smalti_compiler::ir::{Builder, Val, Var};
use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Outputs, Slot, Stage};
use smalti_compiler::{Ptr, field, load};

use super::assembly::strip_triangle;
use super::feedback::MAX_STREAMS;
use super::job::{self, Arguments, Job};
use super::output::{Layout, Output, OutputVertex};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::pipeline::ShaderStage;
use crate::runtime::{RoutineKey, Runtime};

/// The mark of an emitted vertex is its stream and these. The places that an invocation has left empty stay zero.
pub const EMITTED: u32 = 1 << 8;
const STARTS_STRIP: u32 = 1 << 9;

/// Each invocation has places for as many vertices as it may emit.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct StripKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub input: Layout,
    pub output: Output,
}

impl StripKey {
    pub fn max_vertices(&self) -> usize {
        self.shader.info().modes.output_vertices.unwrap_or(0) as usize
    }

    pub fn invocations(&self) -> u32 {
        self.shader.info().modes.invocations.unwrap_or(1).max(1)
    }
}

impl RoutineKey for StripKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "geometry"
    }

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let (job, builder) = (load!(arguments, job), runtime.stage_builder(field!(arguments, environment)));
        job::for_each_batch(job, self.shader.info(), |first, [primitive, invocation, _]| {
            let (emitted, open_strips, any_outside) = (b.variable(0), b.variable(0), b.variable(false));
            let mut stage =
                StripStage { key: self, job, first, primitive, invocation, emitted, open_strips, any_outside };
            builder.shader(&self.shader, &self.textures, &mut stage)?;
            Ok(any_outside.get())
        })
    }
}

struct StripStage<'a, 'b> {
    key: &'a StripKey,
    job: Ptr<'b, Job>,
    first: Val<'b>,
    primitive: Val<'b>,
    invocation: Val<'b>,
    emitted: Var<'b>,
    /// One bit for each stream.
    open_strips: Var<'b>,
    any_outside: Var<'b>,
}

impl<'b> Stage<'b> for StripStage<'_, 'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.first.builder();
        match slot {
            Slot::BuiltIn { name: BuiltIn::InvocationId, .. } => self.invocation,
            Slot::BuiltIn { name: BuiltIn::ViewIndex, .. } => load!(self.job, view),
            Slot::BuiltIn { name: BuiltIn::PrimitiveId, .. } => job::primitive_id(self.job, self.primitive),
            _ => b.int(0),
        }
    }

    fn vertex_input(&mut self, slot: Slot, vertex: Val<'b>) -> Val<'b> {
        self.key.input.load_corner(self.job, self.primitive, vertex, slot)
    }

    fn emit_vertex(&mut self, stream: u32, outputs: Outputs<'b>) {
        let (b, most, stream) = (self.first.builder(), self.key.max_vertices(), stream % MAX_STREAMS as u32);
        let (emitted, open) = (self.emitted.get(), self.open_strips.get());
        b.when(emitted.lt(most), || {
            let place = OutputVertex { job: self.job, first: self.first * most, lane: b.lane_index() * most + emitted };
            self.any_outside.set(self.any_outside.get() | self.key.output.store(place, outputs));
            let mark = (open & 1u32 << stream).eq(0).select(stream | EMITTED | STARTS_STRIP, stream | EMITTED);
            place.within(load!(place.job, marks), 4)(0).store(mark);
        });
        self.emitted.set((emitted + 1).min(most));
        self.open_strips.set(open | 1u32 << stream);
    }

    fn end_primitive(&mut self, stream: u32) {
        self.open_strips.set(self.open_strips.get() & !(1u32 << (stream % MAX_STREAMS as u32)));
    }
}

/// Turns emitted vertices into the corners of each stream's primitives.
#[derive(Default)]
pub struct Strips {
    pub corners: [Vec<u32>; MAX_STREAMS],
    /// For each stream, the length of its strip so far and its last three vertices.
    tails: [(u32, [u32; 3]); MAX_STREAMS],
}

impl Strips {
    #[inline]
    pub fn add(&mut self, vertex: u32, mark: u32, corners_each: usize, last_provokes: bool) {
        let stream = mark as usize % MAX_STREAMS;
        let (corners, (length, last)) = (&mut self.corners[stream], &mut self.tails[stream]);
        *length = if mark & STARTS_STRIP != 0 { 1 } else { *length + 1 };
        *last = [last[1], last[2], vertex];
        match corners_each {
            each if (*length as usize) < each => {}
            3 => corners.extend(strip_triangle(*last, *length % 2 == 0, last_provokes)),
            each => corners.extend(&last[3 - each..]),
        }
    }
}
