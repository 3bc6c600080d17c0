//! What a fragment shader reads: varyings, built-ins and input attachments.

use std::mem::offset_of;

use smalti_compiler::spirv::{BuiltIn, InterpolateAt, Interpolation, Slot, Stage};
use smalti_compiler::{Type, Val, Var, load};

use super::batch::Batch;
use super::key::{FragmentKey, Rate};
use crate::hooks::{FragmentEvent, Sample};
use crate::pipeline::{Linkage, SamplePattern, ScreenVertex};
use crate::raster::Primitive;

/// Pixels from a pixel's centre; `None` is the centre itself.
pub type Offset<'b> = Option<[Val<'b>; 2]>;

/// Where a sample lies. Indices wrap around.
pub fn sample_offset<'b>(pattern: &SamplePattern, index: Val<'b>) -> Offset<'b> {
    let b = index.builder();
    let index = index & (pattern.count() - 1);
    if let Some(index) = index.as_constant() {
        let offset = pattern.offset(index as usize);
        return (offset != [0.0; 2]).then(|| offset.map(|pixels| b.float(pixels)));
    }
    Some([0, 1].map(|axis| {
        let nibbles =
            pattern.positions().iter().rev().fold(0, |nibbles, position| nibbles << 4 | u64::from(position[axis]));
        let eight = index.lt(8).select(nibbles as u32, (nibbles >> 32) as u32);
        (eight >> ((index & 7) * 4) & 15).to_float().mul_add(1.0 / 16.0, -0.5)
    }))
}

pub struct FragmentStage<'a, 'b> {
    key: &'a FragmentKey,
    batch: Batch<'b>,
    /// The samples that this invocation stands for, as the rasterizer covered them.
    rasterized: &'a [Sample<'b>],
    /// The same as `SampleMask` shows them.
    shown: &'a [Sample<'b>],
    pub is_helper: Var<'b>,
    /// The perspective weights at the usual place, worked out once before the shader branches.
    usual_weights: [Val<'b>; 2],
}

impl<'a, 'b> FragmentStage<'a, 'b> {
    pub fn new(
        key: &'a FragmentKey,
        batch: Batch<'b>,
        rasterized: &'a [Sample<'b>],
        shown: &'a [Sample<'b>],
        is_helper: Val<'b>,
    ) -> Self {
        let is_helper = batch.b.variable(is_helper);
        let mut stage = Self { key, batch, rasterized, shown, is_helper, usual_weights: [batch.b.float(0.0); 2] };
        stage.usual_weights = stage.weights(Interpolation::Perspective, stage.offset(InterpolateAt::Center));
        stage
    }

    fn own_offset(&self) -> Offset<'b> {
        let is_one_sample = self.rasterized.len() == 1;
        is_one_sample.then(|| sample_offset(&self.key.samples, self.rasterized[0].index)).flatten()
    }

    fn offset(&self, at: InterpolateAt<'b>) -> Offset<'b> {
        match at {
            InterpolateAt::Center if self.key.rate != Rate::SampleThroughout => None,
            InterpolateAt::Centroid if self.rasterized.len() > 1 => Some(self.centroid()),
            InterpolateAt::Center | InterpolateAt::Centroid | InterpolateAt::OwnSample => self.own_offset(),
            InterpolateAt::Sample(index) => sample_offset(&self.key.samples, index),
            InterpolateAt::Offset(offset) => Some(offset),
        }
    }

    /// The centre of a pixel that is covered wholly or not at all; otherwise its first covered sample.
    fn centroid(&self) -> [Val<'b>; 2] {
        let b = self.batch.b;
        let is_whole = self.rasterized.iter().fold(b.bool(true), |all, sample| all & sample.is_covered);
        [0, 1].map(|axis| {
            let first = self.rasterized.iter().enumerate().rev().fold(b.float(0.0), |later, (index, sample)| {
                sample.is_covered.select(self.key.samples.offset(index)[axis], later)
            });
            is_whole.select(0.0, first)
        })
    }

    fn distance(&self, offset: Offset<'b>) -> [Val<'b>; 2] {
        let to_center = self.batch.anchor_distance();
        offset.map_or(to_center, |offset| [0, 1].map(|axis| to_center[axis] + offset[axis]))
    }

    fn inverse_w(&self, offset: Offset<'b>) -> Val<'b> {
        let at_anchor = self.batch.primitive(offset_of!(Primitive, inverse_w), Type::F32);
        self.batch.along_plane(Primitive::INVERSE_W_SLOPE, self.distance(offset), Some(at_anchor))
    }

    /// The barycentric weights of the second and third vertex.
    fn weights(&self, interpolation: Interpolation, offset: Offset<'b>) -> [Val<'b>; 2] {
        let over_w = Primitive::WEIGHT_SLOPES.map(|slope| self.batch.along_plane(slope, self.distance(offset), None));
        if interpolation == Interpolation::Linear {
            return [0, 1]
                .map(|index| over_w[index] / self.batch.vertex(index + 1, offset_of!(ScreenVertex, inverse_w) / 4));
        }
        let w = self.batch.b.float(1.0) / self.inverse_w(offset);
        over_w.map(|weight| weight * w)
    }

    fn varying(&self, word: usize, interpolation: Interpolation, at: InterpolateAt<'b>) -> Val<'b> {
        let first = self.batch.vertex(0, word);
        let [second, third] = match (interpolation, at) {
            (Interpolation::Flat, _) => return first,
            (Interpolation::Perspective, InterpolateAt::Center) => self.usual_weights,
            _ => self.weights(interpolation, self.offset(at)),
        };
        // Going by differences keeps a constant attribute exactly constant.
        third.mul_add(
            self.batch.vertex_difference(2, word),
            second.mul_add(self.batch.vertex_difference(1, word), first),
        )
    }

    /// The share of each pixel that a smooth line covers.
    pub fn line_coverage(&self) -> Option<Val<'b>> {
        let (first, interpolation) = self.key.linkage.find(Linkage::LINE_EDGES)?;
        let inside = |edge: usize| self.varying(first + edge, interpolation, InterpolateAt::Center).clamp(0.0, 1.0);
        Some((inside(0) + inside(1) - 1.0).max(0.0) * (inside(2) + inside(3) - 1.0).max(0.0))
    }

    fn built_in(&self, name: BuiltIn, element: usize) -> Val<'b> {
        let b = self.batch.b;
        let job = self.batch.shared.job;
        let within_pixel = |axis: usize| self.own_offset().map_or(b.float(0.5), |offset| offset[axis] + 0.5);
        let coarseness = |axis: usize| if self.key.has_density_map { load!(job, coarseness)[axis] } else { b.int(0) };
        match (name, element) {
            (BuiltIn::FragCoord, axis @ (0 | 1)) => {
                let first_pixel = (self.batch.pixel[axis] << coarseness(axis)) + load!(job, origin)[axis];
                first_pixel.to_float() + within_pixel(axis) * (b.int(1) << coarseness(axis)).to_float()
            }
            (BuiltIn::FragSizeEXT, axis) => b.int(1) << coarseness(axis % 2),
            (BuiltIn::FragInvocationCountEXT, _) => b.uint((self.key.samples.count() / self.rasterized.len()) as u32),
            (BuiltIn::FragCoord, 2) => self.batch.depth(self.own_offset()),
            (BuiltIn::FragCoord, _) => self.inverse_w(self.own_offset()),
            (BuiltIn::FrontFacing, _) => self.batch.primitive(offset_of!(Primitive, is_front), Type::I32),
            (BuiltIn::SampleId, _) => self.rasterized[0].index,
            (BuiltIn::SamplePosition, axis) => within_pixel(axis % 2),
            (BuiltIn::SampleMask, 0) => self
                .shown
                .iter()
                .fold(b.int(0), |mask, sample| mask | sample.is_covered.select(b.int(1) << sample.index, 0)),
            (BuiltIn::ViewIndex, _) => load!(job, view),
            _ => b.int(0),
        }
    }
}

impl<'b> Stage<'b> for FragmentStage<'_, 'b> {
    fn input(&mut self, slot: Slot, _: Interpolation, at: InterpolateAt<'b>) -> Val<'b> {
        match (self.key.linkage.find(slot), slot) {
            (Some((word, interpolation)), _) => self.varying(word, interpolation, at),
            (None, Slot::BuiltIn { name, element }) => self.built_in(name, element as usize),
            (None, Slot::Location { .. }) => self.batch.b.int(0),
        }
    }

    fn input_attachment_count(&self) -> u32 {
        self.key.inputs.count()
    }

    fn input_attachment(&mut self, index: Option<u32>, ty: Type, sample: Val<'b>) -> [Val<'b>; 4] {
        let Some(plane) = self.key.inputs.find(index, ty) else { return [self.batch.b.constant(ty, 0); 4] };
        let sample = if plane.samples == 1 { self.batch.b.int(0) } else { sample & (plane.samples - 1) };
        let words = sample.for_each_distinct(|sample| self.batch.load(plane, sample));
        let (shader, attachment) = (&self.key.shader, plane.attachment());
        self.batch.event(|| FragmentEvent::Input {
            shader,
            is_helper: self.is_helper.get(),
            attachment,
            texel: &words,
        });
        plane.format.decode(&words).map(|channel| channel.bitcast(ty))
    }

    fn demote(&mut self) {
        self.is_helper.set(true);
    }

    fn is_helper(&mut self) -> Option<Val<'b>> {
        Some(self.is_helper.get())
    }
}
