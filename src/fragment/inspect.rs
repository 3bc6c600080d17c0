//! What checks and the history of a pixel add to the fragment and depth routines.

use std::mem::offset_of;
use std::sync::Arc;

use ash::vk::CompareOp;
use smalti_compiler::spirv::{BuiltIn, ExecutionModel, Slot};
use smalti_compiler::{Type, Val};

use super::batch::{Batch, Sample};
use super::blend::Color;
use super::job::{Constants, Job, StencilValues};
use super::key::{ColorOutput, Combine, Tests};
use crate::debug::history::{Event, Verdict};
use crate::debug::{Check, Fault, Probe, Spot, Use, Witness, non_finite, undefined_texel};
use crate::pipeline::{ShaderStage, built_in};
use crate::settings::Checks;
use crate::tile::Plane;

#[derive(Clone, Copy)]
pub struct Inspection<'b> {
    batch: Batch<'b>,
    probe: Probe<'b, 'b>,
}

/// A sample on its way into the depth and stencil tests.
pub struct BeforeTests<'b> {
    sample: Sample<'b>,
    /// The incoming depth, the stored depth and the stored stencil value.
    values: [Val<'b>; 3],
}

fn spot(shader: Option<&Arc<ShaderStage>>, output: Option<Slot>) -> Spot {
    let position = shader.zip(output).and_then(|(shader, slot)| shader.last_store(slot));
    Spot { model: ExecutionModel::Fragment, shader: shader.cloned(), position }
}

fn is_pattern<'b>(plane: &Plane, words: &[Val<'b>]) -> Val<'b> {
    let differences = words.iter().zip(undefined_texel(plane.format)).map(|(&word, pattern)| word ^ pattern);
    differences.reduce(|all, bits| all | bits).map_or(words[0].builder().bool(false), |bits| bits.eq(0))
}

fn reads_stored(op: CompareOp) -> bool {
    !matches!(op, CompareOp::ALWAYS | CompareOp::NEVER)
}

impl<'b> Batch<'b> {
    pub fn inspection(&self) -> Option<Inspection<'b>> {
        self.probe.map(|probe| Inspection { batch: *self, probe })
    }
}

impl ColorOutput {
    fn slot(&self) -> Option<Slot> {
        Some(Slot::Location { location: self.location, component: 0, index: 0 })
    }

    /// Whether any channel that reaches the attachment is NaN or infinite.
    fn is_non_finite<'b>(&self, color: Color<'b>) -> Val<'b> {
        let is_written = |&channel: &usize| {
            self.plane
                .format
                .channel_mask(channel)
                .into_iter()
                .zip(self.kept_bits)
                .any(|(mask, kept)| mask & !kept != 0)
        };
        let written: Vec<_> = (0..4).filter(is_written).map(|channel| color[channel]).collect();
        written.split_first().map_or(color[0].builder().bool(false), |(&first, others)| non_finite(first, others))
    }
}

impl<'b> Inspection<'b> {
    fn checks(&self) -> Checks {
        self.probe.debugger.checks()
    }

    fn job(&self, field: usize, index: usize) -> Val<'b> {
        self.batch.b.parameter(2).field(field + 4 * index, Type::I32)
    }

    fn check<const N: usize>(
        &self,
        (condition, kind): (Val<'b>, (Check, String)),
        spot: Spot,
        values: [Val<'b>; N],
        judge: impl Fn(&Witness, [u32; N]) + Send + Sync + 'static,
    ) {
        self.batch.b.when(condition, || {
            let [x, y] = [0, 1].map(|axis| {
                let within = self.batch.pixel[axis] << self.job(offset_of!(Job, coarseness), axis);
                within + self.job(offset_of!(Job, origin), axis)
            });
            self.probe.check(kind, spot, [x, y, x], values, judge);
        });
    }

    fn undefined(&self, condition: Val<'b>, how: Use, &Plane { offset, .. }: &Plane, spot: Spot) {
        let kind = (Check::Undefined, format!("{how:?} of {offset}"));
        self.check((condition, kind), spot, [], move |witness, []| how.judge(witness, offset));
    }

    /// Adds to the history where `condition` holds at the chosen pixel.
    fn record(&self, condition: Val<'b>, event: Event, words: impl FnOnce() -> Vec<Val<'b>>) {
        let Some(pixel) = self.probe.debugger.settings.pixel() else { return };
        let [x, y] = [0, 1].map(|axis| {
            let within = self.batch.b.int(pixel[axis]) - self.job(offset_of!(Job, origin), axis);
            within.sar(self.job(offset_of!(Job, coarseness), axis)).eq(self.batch.pixel[axis])
        });
        self.batch.b.when(condition & x & y, || event.emit(&self.probe, self.job(offset_of!(Job, layer), 0), &words()));
    }

    pub fn fragment(&self, samples: &[Sample<'b>]) {
        let (batch, b) = (&self.batch, self.batch.b);
        let coverage = samples.iter().fold(b.int(0), |all, one| all | one.is_covered.select(b.int(1) << one.index, 0));
        self.record(coverage.ne(0), Event::Fragment, || {
            let corners = (0..6).map(|word| batch.vertex(word / 2, word % 2));
            [coverage, batch.depth(None), batch.is_front()].into_iter().chain(corners).collect()
        });
    }

    pub fn before_tests(&self, tests: &Tests, sample: Sample<'b>, depth: Val<'b>) -> BeforeTests<'b> {
        let (batch, mut values) = (&self.batch, [self.batch.b.int(0); 3]);
        if let Some(test) = tests.depth {
            let (format, stored) = (test.plane.format, batch.load(&test.plane, sample.index));
            (values[0], values[1]) = (format.decode(&format.encode([depth; 4]))[0], format.decode(&stored)[0]);
            if self.checks().undefined && (reads_stored(test.compare) || test.tests_bounds) {
                let condition = sample.is_covered & is_pattern(&test.plane, &stored);
                self.undefined(condition, Use::DepthTest, &test.plane, spot(None, None));
            }
        }
        if let Some(test) = tests.stencil {
            values[2] = batch.load(&test.plane, sample.index)[0];
            let [front, back] = [0, 1].map(|face| {
                let mask = offset_of!(Constants, stencil)
                    + face * size_of::<StencilValues>()
                    + offset_of!(StencilValues, compare_mask);
                batch.b.parameter(3).field(mask, Type::I32).ne(0) & reads_stored(test.faces[face].compare)
            });
            if self.checks().undefined {
                let condition =
                    sample.is_covered & batch.is_front().select(front, back) & is_pattern(&test.plane, &values[2..]);
                self.undefined(condition, Use::StencilTest, &test.plane, spot(None, None));
            }
        }
        BeforeTests { sample, values }
    }

    /// `survivors` are those of the depth bounds test, then of the stencil test too, then of all.
    pub fn after_tests(&self, tests: &Tests, BeforeTests { sample, values }: BeforeTests<'b>, survivors: [Val<'b>; 3]) {
        let (has_depth, has_stencil) = (tests.depth.is_some(), tests.stencil.is_some());
        self.record(sample.is_covered & (has_depth || has_stencil), Event::Tests { has_depth, has_stencil }, || {
            let tested = survivors.into_iter().zip([Verdict::DepthBounds, Verdict::Stencil, Verdict::Depth]);
            let passed = self.batch.b.uint(Verdict::Passed as u32);
            let verdict = tested.rfold(passed, |later, (survives, verdict)| survives.select(later, verdict as u32));
            let stencil = tests.stencil.map_or(values[2], |test| self.batch.load(&test.plane, sample.index)[0]);
            [&[sample.index, verdict], &values[..], &[stencil]].concat()
        });
    }

    /// `sample` is as it was before the shader had its say, and `survives` as it is now.
    pub fn dropped(&self, sample: Sample<'b>, survives: Val<'b>, verdict: Verdict) {
        self.record(sample.is_covered & !survives, Event::Dropped, || {
            vec![sample.index, self.batch.b.uint(verdict as u32)]
        });
    }

    pub fn output(&self, is_shaded: Val<'b>, target: &ColorOutput, color: Color<'b>) {
        let event = Event::Output { location: target.location, is_integer: target.source_type() == Type::I32 };
        self.record(is_shaded, event, || color.to_vec());
    }

    pub fn depth_output(&self, shader: &Arc<ShaderStage>, is_written: Val<'b>, depth: Val<'b>) {
        if self.checks().nan {
            let (kind, spot) =
                ((Check::Nan, "depth".into()), spot(Some(shader), Some(built_in(BuiltIn::FragDepth, 0))));
            self.check((is_written & non_finite(depth, &[]), kind), spot, [depth], |witness, [depth]| {
                witness.report(|| Fault::new(format!("a shader writes the depth {}", f32::from_bits(depth))));
            });
        }
    }

    pub fn color_output(&self, shader: &Arc<ShaderStage>, is_written: Val<'b>, target: &ColorOutput, color: Color<'b>) {
        if self.checks().nan && target.source_type() == Type::F32 {
            let (kind, offset) = ((Check::Nan, format!("output {}", target.location)), target.plane.offset);
            let condition = is_written & target.is_non_finite(color);
            self.check((condition, kind), spot(Some(shader), target.slot()), color, move |witness, color| {
                let [r, g, b, a] = color.map(f32::from_bits);
                let summary = || format!("a shader writes ({r}, {g}, {b}, {a}) to an attachment");
                witness.report(|| witness.note.add_target(Fault::new(summary()), offset));
            });
        }
    }

    /// Before `words` are stored.
    pub fn write(
        &self,
        shader: &Arc<ShaderStage>,
        target: &ColorOutput,
        (sample, sources): (Sample<'b>, [Color<'b>; 2]),
        words: &[Val<'b>],
    ) {
        let (batch, b, Plane { format, offset, .. }) = (&self.batch, self.batch.b, target.plane);
        let (stored, is_blended) = (|| batch.load(&target.plane, sample.index), target.combine != Combine::Replace);
        if self.checks().undefined && is_blended {
            b.when(sample.is_covered & is_pattern(&target.plane, &stored()), || {
                // Many a draw has blending on and yet replaces what is there.
                let onto_zero = target.combine(batch, &vec![b.int(0); words.len()], sources);
                let changes = words
                    .iter()
                    .zip(onto_zero)
                    .zip(target.kept_bits)
                    .map(|((&one, other), kept)| (one ^ other) & !kept);
                let matters = changes.fold(b.int(0), |all, bits| all | bits).ne(0);
                self.undefined(matters, Use::Blend, &target.plane, spot(Some(shader), target.slot()));
            });
        }
        let is_single = format.channel(0).is_some_and(|red| red.width == 32);
        if self.checks().nan && format.is_float() && (is_blended || !is_single) {
            b.when(sample.is_covered & target.is_non_finite(format.decode(words)), || {
                let was_bad =
                    target.is_non_finite(sources[0]) | target.is_non_finite(format.decode(&stored())) & is_blended;
                let (kind, spot) =
                    ((Check::Nan, format!("overflow {}", target.location)), spot(Some(shader), target.slot()));
                self.check((!was_bad, kind), spot, sources[0], move |witness, color| {
                    let ([r, g, b, a], how) =
                        (color.map(f32::from_bits), if is_blended { "blending" } else { "writing" });
                    let summary = || format!("{how} ({r}, {g}, {b}, {a}) overflows {format:?}");
                    witness.report(|| witness.note.add_target(Fault::new(summary()), offset));
                });
            });
        }
        let event = Event::Write { plane_offset: offset, is_blended };
        self.record(sample.is_covered, event, || [&[sample.index], &stored()[..], words].concat());
    }

    pub fn input(&self, shader: &Arc<ShaderStage>, is_helper: Val<'b>, plane: &Plane, words: &[Val<'b>]) {
        if self.checks().undefined {
            self.undefined(!is_helper & is_pattern(plane, words), Use::Input, plane, spot(Some(shader), None));
        }
    }
}
