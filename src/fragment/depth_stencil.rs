//! The depth bounds, stencil and depth tests, as IR.

use std::mem::offset_of;

use ash::vk;
use smalti_compiler::{Ptr, Type, Val, Var, field, load};

use super::batch::Batch;
use super::job::StencilValues;
use super::key::{DepthTest, StencilFace, StencilTest, Tests};
use crate::format::Numeric;
use crate::hooks::{FragmentEvent, Sample, Test};
use crate::raster::Primitive;
use crate::tile::Plane;

/// What a fragment brings to the tests.
#[derive(Clone, Copy)]
pub struct Incoming<'b> {
    pub depth: Val<'b>,
    /// A stencil reference that the shader wrote.
    pub reference: Option<Val<'b>>,
}

impl<'b> Batch<'b> {
    /// The primitive's depth at `offset` pixels from each pixel's centre.
    pub fn depth(&self, offset: Option<[Val<'b>; 2]>) -> Val<'b> {
        let at_anchor = self.primitive(offset_of!(Primitive, depth), Type::F32);
        let at_center = self.along_plane(Primitive::DEPTH_SLOPE, self.anchor_distance(), Some(at_anchor));
        offset.map_or(at_center, |offset| at_center + self.along_plane(Primitive::DEPTH_SLOPE, offset, None))
    }

    fn clamp_depth(&self, depth: Val<'b>) -> Val<'b> {
        let [low, high] = [0, 4].map(|end| self.primitive(offset_of!(Primitive, depth_range) + end, Type::F32));
        depth.clamp(low, high)
    }
}

impl Tests {
    /// Tests a sample, updates depth and stencil, and returns it covered where it passed.
    pub fn run<'b>(
        &self,
        batch: &Batch<'b>,
        mut sample: Sample<'b>,
        incoming: Incoming<'b>,
        passed: Var<'b>,
    ) -> Sample<'b> {
        let (before, is_watched) = (sample, batch.shared.stage.is_watched());
        let stored = |plane: Plane| batch.load(&plane, before.index)[0];
        let old_stencil = self.stencil.filter(|_| is_watched).map(|test| stored(test.plane));
        let depth = self.depth.map(|test| (test, test.compare(batch, sample.index, incoming.depth)));
        let depth_passes = depth.as_ref().map_or(batch.b.bool(true), |(_, outcome)| outcome.passes);
        if let Some((_, outcome)) = &depth {
            sample.is_covered = sample.is_covered & outcome.is_in_bounds;
        }
        let is_in_bounds = sample.is_covered;
        if let Some(stencil) = &self.stencil {
            sample.is_covered = sample.is_covered & stencil.run(batch, sample, incoming.reference, depth_passes);
        }
        let passes_stencil = sample.is_covered;
        sample.is_covered = sample.is_covered & depth_passes;
        batch.event(|| FragmentEvent::Tested {
            sample: before,
            depth: depth.as_ref().map(|(test, outcome)| Test {
                attachment: test.plane.attachment(),
                stored: stored(test.plane),
                reads: batch.b.bool(reads_stored(test.compare) || test.tests_bounds),
                value: test.plane.format.decode(&[outcome.word])[0],
            }),
            stencil: self.stencil.zip(old_stencil).map(|(test, old)| Test {
                attachment: test.plane.attachment(),
                stored: old,
                reads: test.reads_stored(batch),
                value: stored(test.plane),
            }),
            survivors: [is_in_bounds, passes_stencil, sample.is_covered],
        });
        if let Some((test, outcome)) = depth.filter(|(test, _)| test.writes) {
            batch.store(&test.plane, sample, &[outcome.word]);
        }
        if self.counts_samples {
            passed.set(sample.is_covered.select(passed.get() + 1, passed.get()));
        }
        sample
    }
}

pub struct DepthOutcome<'b> {
    pub passes: Val<'b>,
    pub is_in_bounds: Val<'b>,
    /// The incoming depth in the attachment's format.
    word: Val<'b>,
}

impl DepthTest {
    pub fn compare<'b>(&self, batch: &Batch<'b>, sample: Val<'b>, depth: Val<'b>) -> DepthOutcome<'b> {
        let format = self.plane.format;
        let stored = batch.load(&self.plane, sample);
        let word = format.encode([batch.clamp_depth(depth); 4])[0];
        let passes = match format.numeric() {
            Numeric::Sfloat => compare(self.compare, word.as_float(), stored[0].as_float()),
            _ => compare(self.compare, word, stored[0] & format.channel_mask(0)[0]),
        };
        let mut is_in_bounds = batch.b.bool(true);
        if self.tests_bounds {
            let [low, high] = load!(batch.shared.constants, depth_bounds);
            let stored = format.decode(&stored)[0];
            is_in_bounds = stored.ge(low) & stored.le(high);
        }
        DepthOutcome { passes, is_in_bounds, word }
    }
}

fn reads_stored(op: vk::CompareOp) -> bool {
    !matches!(op, vk::CompareOp::ALWAYS | vk::CompareOp::NEVER)
}

impl StencilTest {
    fn reads_stored<'b>(&self, batch: &Batch<'b>) -> Val<'b> {
        let [front, back] = [0, 1].map(|face| {
            let values = field!(batch.shared.constants, stencil).index(face);
            load!(values, compare_mask).ne(0) & reads_stored(self.faces[face].compare)
        });
        batch.is_front().select(front, back)
    }

    /// Updates the stencil value, and returns where the test passed.
    fn run<'b>(
        &self,
        batch: &Batch<'b>,
        sample: Sample<'b>,
        written: Option<Val<'b>>,
        depth_passes: Val<'b>,
    ) -> Val<'b> {
        let is_front = batch.is_front();
        let value = |field: fn(Ptr<'b, StencilValues>) -> Val<'b>| {
            let [front, back] = [0, 1].map(|face| field(field!(batch.shared.constants, stencil).index(face)));
            is_front.select(front, back)
        };
        let by_face = |of_face: &dyn Fn(&StencilFace) -> Val<'b>| {
            let [front, back] = &self.faces;
            if front == back { of_face(front) } else { is_front.select(of_face(front), of_face(back)) }
        };
        let reference =
            written.map_or_else(|| value(|face| load!(face, reference)), |written| written.to_bits() & 0xff);
        let stored = batch.load(&self.plane, sample.index)[0];
        let mask = value(|face| load!(face, compare_mask));
        let passes = by_face(&|face| compare(face.compare, reference & mask, stored & mask));
        if self.writes() {
            let apply = |op| stencil_op(op, stored, reference);
            let next = by_face(&|face| {
                passes.select(depth_passes.select(apply(face.on_pass), apply(face.on_depth_fail)), apply(face.on_fail))
            });
            // The mask has eight bits, which also makes increments and decrements wrap.
            batch.store(&self.plane, sample, &[stored ^ (stored ^ next) & value(|face| load!(face, write_mask))]);
        }
        passes
    }
}

fn stencil_op<'b>(op: vk::StencilOp, stored: Val<'b>, reference: Val<'b>) -> Val<'b> {
    match op {
        vk::StencilOp::ZERO => stored.builder().int(0),
        vk::StencilOp::REPLACE => reference,
        vk::StencilOp::INCREMENT_AND_CLAMP => (stored + 1).min(0xff),
        vk::StencilOp::DECREMENT_AND_CLAMP => (stored - 1).max(0),
        vk::StencilOp::INVERT => !stored,
        vk::StencilOp::INCREMENT_AND_WRAP => stored + 1,
        vk::StencilOp::DECREMENT_AND_WRAP => stored - 1,
        _ => stored,
    }
}

fn compare<'b>(op: vk::CompareOp, incoming: Val<'b>, stored: Val<'b>) -> Val<'b> {
    match op {
        vk::CompareOp::LESS => incoming.lt(stored),
        vk::CompareOp::EQUAL => incoming.eq(stored),
        vk::CompareOp::LESS_OR_EQUAL => incoming.le(stored),
        vk::CompareOp::GREATER => incoming.gt(stored),
        vk::CompareOp::NOT_EQUAL => incoming.ne(stored),
        vk::CompareOp::GREATER_OR_EQUAL => incoming.ge(stored),
        _ => incoming.builder().bool(op != vk::CompareOp::NEVER),
    }
}
