//! The routines of the two tessellation stages, and the record of a patch that passes between them.

use std::sync::Arc;

use smalti_compiler::ir::{Address, Builder, Type, Val};
use smalti_compiler::spirv::{BuiltIn, Domain, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Ptr, field, load};

use super::job::{self, Arguments, Job};
use super::output::{Layout, Output, OutputVertex};
use crate::Result;
use crate::descriptor::TextureKey;
use crate::pipeline::{ShaderStage, built_in};
use crate::runtime::{RoutineKey, Runtime};

pub const MAX_PATCH_SIZE: u32 = 32;

/// A patch's record has what it has once, and then its vertices.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PatchLayout {
    once: Layout,
    each: Layout,
    vertices: u32,
}

impl PatchLayout {
    pub fn new(outputs: &[Slot], vertices: u32) -> Self {
        let (once, each) = outputs.iter().partition(|slot| slot.is_per_patch());
        Self { once: Layout(once), each: Layout(each), vertices: vertices.clamp(1, MAX_PATCH_SIZE) }
    }

    pub fn vertices(&self) -> u32 {
        self.vertices
    }

    pub fn words(&self) -> usize {
        self.once.words() + self.vertices as usize * self.each.words()
    }

    pub fn levels<const N: usize>(&self, record: &[u32], name: BuiltIn) -> [f32; N] {
        std::array::from_fn(|index| {
            self.once.find(built_in(name, index)).map_or(0.0, |word| f32::from_bits(record[word]))
        })
    }

    /// The part of the record that has the slot, and its offset in bytes.
    fn part<'b>(&self, slot: Slot, vertex: Val<'b>) -> (&Layout, Val<'b>) {
        if slot.is_per_patch() {
            return (&self.once, vertex.builder().int(0));
        }
        (&self.each, vertex.umin(self.vertices - 1) * (4 * self.each.words()) + 4 * self.once.words())
    }
}

/// Each lane has a patch, which its first list names. A run does one invocation of all of them, so that an index of
/// `InvocationId` is uniform; invocations take turns at barriers as a workgroup's subgroups do.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ControlKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub input: Layout,
    pub patch: PatchLayout,
}

impl RoutineKey for ControlKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "tessellation_control"
    }

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let (job, builder) = (load!(arguments, job), runtime.stage_builder(field!(arguments, environment)));
        job::for_each_batch(job, self.shader.info(), |first, [patch, ..]| {
            builder.shader(&self.shader, &self.textures, &mut ControlStage { key: self, job, first, patch })?;
            Ok(b.bool(false))
        })
    }
}

struct ControlStage<'a, 'b> {
    key: &'a ControlKey,
    job: Ptr<'b, Job>,
    first: Val<'b>,
    patch: Val<'b>,
}

impl<'b> ControlStage<'_, 'b> {
    fn output(&self, slot: Slot, vertex: Val<'b>) -> Option<Address<'b>> {
        let (b, bytes) = (vertex.builder(), 4 * self.key.patch.words());
        let (layout, offset) = self.key.patch.part(slot, vertex);
        let base = load!(self.job, records).address().offset(self.first * bytes + 4 * layout.find(slot)?);
        Some(base.at(b.lane_index() * bytes + offset))
    }
}

impl<'b> Stage<'b> for ControlStage<'_, 'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let b = self.patch.builder();
        match slot {
            Slot::BuiltIn { name: BuiltIn::InvocationId, .. } => load!(self.job, invocation),
            Slot::BuiltIn { name: BuiltIn::PatchVertices, .. } => load!(self.job, corners_each),
            Slot::BuiltIn { name: BuiltIn::ViewIndex, .. } => load!(self.job, view),
            Slot::BuiltIn { name: BuiltIn::PrimitiveId, .. } => job::primitive_id(self.job, self.patch),
            _ => b.int(0),
        }
    }

    fn vertex_input(&mut self, slot: Slot, vertex: Val<'b>) -> Val<'b> {
        self.key.input.load_corner(self.job, self.patch, vertex, slot)
    }

    fn read_output(&mut self, slot: Slot, vertex: Val<'b>) -> Val<'b> {
        self.output(slot, vertex).map_or(vertex.builder().int(0), |address| address.load(Type::I32))
    }

    fn write_output(&mut self, slot: Slot, vertex: Val<'b>, word: Val<'b>) {
        self.output(slot, vertex).into_iter().for_each(|address| address.store(word));
    }
}

/// Its lists are the patch, u and v.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct EvaluationKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub patch: PatchLayout,
    pub domain: Domain,
    pub output: Output,
}

impl RoutineKey for EvaluationKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "tessellation_evaluation"
    }

    fn build<'b>(&self, _: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let (job, builder) = (load!(arguments, job), runtime.stage_builder(field!(arguments, environment)));
        job::for_each_batch(job, self.shader.info(), |first, [patch, u, v]| {
            let mut stage = EvaluationStage { key: self, job, patch, point: [u, v].map(Val::as_float) };
            let mut outputs = builder.shader(&self.shader, &self.textures, &mut stage)?;
            outputs.push((built_in(BuiltIn::PrimitiveId, 0), job::primitive_id(job, patch)));
            Ok(self.output.store(OutputVertex::consecutive(job, first), outputs))
        })
    }
}

struct EvaluationStage<'a, 'b> {
    key: &'a EvaluationKey,
    job: Ptr<'b, Job>,
    patch: Val<'b>,
    point: [Val<'b>; 2],
}

impl<'b> Stage<'b> for EvaluationStage<'_, 'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, _: InterpolateAt<'b>) -> Val<'b> {
        let (b, [u, v]) = (self.patch.builder(), self.point);
        match slot {
            Slot::BuiltIn { name: BuiltIn::TessCoord, element } => {
                let w = if self.key.domain == Domain::Triangles { b.float(1.0) - u - v } else { b.float(0.0) };
                [u, v, w][element as usize % 3]
            }
            Slot::BuiltIn { name: BuiltIn::PatchVertices, .. } => b.uint(self.key.patch.vertices),
            Slot::BuiltIn { name: BuiltIn::ViewIndex, .. } => load!(self.job, view),
            Slot::BuiltIn { name: BuiltIn::PrimitiveId, .. } => job::primitive_id(self.job, self.patch),
            _ => self.vertex_input(slot, b.int(0)),
        }
    }

    fn vertex_input(&mut self, slot: Slot, vertex: Val<'b>) -> Val<'b> {
        let (layout, offset) = self.key.patch.part(slot, vertex);
        let records = load!(self.job, inputs).address();
        layout.load(records, self.patch * (4 * self.key.patch.words()) + offset, slot)
    }
}
