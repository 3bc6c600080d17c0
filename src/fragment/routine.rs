//! The fragment routine, which fuses interpolation, the shader, the tests and blending; and the depth routine.

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{BuiltIn, Outputs, Slot};
use smalti_compiler::{Builder, Ptr, Type, Val, Var, field, load};

use super::batch::{Batch, Shared};
use super::depth_stencil::Incoming;
use super::inputs::{FragmentStage, sample_offset};
use super::job::{Arguments, Job};
use super::key::{DepthKey, FragmentKey, Grouping, Rate, When, skips_fragments};
use crate::Result;
use crate::hooks::{FragmentEvent, Sample, Verdict};
use crate::pipeline::{SamplePattern, built_in};
use crate::raster::{BlockHead, record_words};
use crate::runtime::{RoutineKey, Runtime};

/// Runs `body` on each item of the job, with a count of passed samples that the job gets at the end.
fn for_each_item<'b>(
    job: Ptr<'b, Job>,
    item_bytes: usize,
    body: impl FnOnce(Val<'b>, Var<'b>) -> Result<()>,
) -> Result<()> {
    let b = job.builder();
    let passed = b.variable(0);
    b.for_range(0, load!(job, item_bytes), item_bytes, |offset| {
        body(load!(job, items).address().offset(offset), passed)
    })?;
    // Each lane has counted for itself, since not all of them run each time.
    let total = [8, 4, 2, 1].into_iter().fold(passed.get(), |sum, step| sum + sum.shuffle(b.lane_index() ^ step));
    field!(job, samples_passed).address().at(0).store(total.first_active());
    Ok(())
}

fn rasterized<'b>(batch: &Batch<'b>, pattern: &SamplePattern, sample: Sample<'b>) -> Incoming<'b> {
    Incoming { depth: batch.depth(sample_offset(pattern, sample.index)), reference: None }
}

fn report_coverage<'b>(batch: &Batch<'b>, samples: &[Sample<'b>]) {
    let b = batch.b;
    batch.event(|| FragmentEvent::Rasterized {
        coverage: samples.iter().fold(b.int(0), |all, one| all | one.is_covered.select(b.int(1) << one.index, 0)),
        depth: batch.depth(None),
        is_front: batch.is_front(),
        corners: std::array::from_fn(|word| batch.vertex(word / 2, word % 2)),
    });
}

fn any_covered<'b>(samples: &[Sample<'b>]) -> Val<'b> {
    samples[1..].iter().fold(samples[0].is_covered, |any, sample| any | sample.is_covered)
}

impl RoutineKey for DepthKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        "depth"
    }

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let shared = Shared::new(runtime, arguments);
        for_each_item(shared.job, 4 * record_words(self.samples.count()), |record, passed| {
            let batch = Batch::of_block(record, false, shared);
            let samples: Vec<_> = (0..self.samples.count()).map(|index| batch.sample(b.uint(index as u32))).collect();
            report_coverage(&batch, &samples);
            for (pair, samples) in samples.chunks(2).enumerate() {
                let test = |&sample| self.tests.run(&batch, sample, rasterized(&batch, &self.samples, sample), passed);
                let masks = samples.iter().map(test).map(|sample| sample.is_covered.ballot());
                record
                    .at(BlockHead::masks_offset(pair))
                    .store(masks.reduce(|even, odd| even | odd << 16).unwrap_or(b.int(0)));
            }
            Ok(())
        })
    }
}

impl RoutineKey for FragmentKey {
    type Arguments = Arguments;

    fn name(&self) -> &'static str {
        match self.grouping {
            Grouping::Quads => "fragment_quads",
            Grouping::Blocks => "fragment_blocks",
        }
    }

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Arguments>, runtime: &'b Runtime) -> Result<()> {
        let (words, shared) = (record_words(self.samples.count()), Shared::new(runtime, arguments));
        match self.grouping {
            Grouping::Quads => for_each_item(shared.job, 16, |entries, passed| {
                self.shade(runtime, Batch::of_quads(entries, shared), passed)
            }),
            Grouping::Blocks => for_each_item(shared.job, 4 * words, |record, passed| {
                let masks = (0..words - 1)
                    .map(|pair| record.at(BlockHead::masks_offset(pair)).memory(Memory::ReadOnly).load(Type::I32));
                let survives = masks.fold(b.int(0), |any, pair| any | pair).ne(0);
                b.when(survives, || self.shade(runtime, Batch::of_block(record, true, shared), passed))
            }),
        }
    }
}

impl FragmentKey {
    fn shade<'b>(&self, runtime: &Runtime, batch: Batch<'b>, passed: Var<'b>) -> Result<()> {
        let b = batch.b;
        if self.rate == Rate::Pixel {
            let samples: Vec<_> = (0..self.samples.count()).map(|index| batch.sample(b.uint(index as u32))).collect();
            return self.invoke(runtime, batch, &samples, passed);
        }
        b.for_range(0, self.samples.count(), 1, |index| self.invoke(runtime, batch, &[batch.sample(index)], passed))
    }

    /// One invocation for each fragment, which stands for `covered`.
    fn invoke<'b>(&self, runtime: &Runtime, batch: Batch<'b>, covered: &[Sample<'b>], passed: Var<'b>) -> Result<()> {
        let (b, info) = (batch.b, self.shader.info());
        report_coverage(&batch, covered);
        let mut samples = covered.to_vec();
        if let Some((When::BeforeShader, tests)) = &self.tests {
            for sample in &mut samples {
                *sample = tests.run(&batch, *sample, rasterized(&batch, &self.samples, *sample), passed);
            }
        }
        let is_live = any_covered(&samples);
        let runs = if info.needs_helpers { whole_quads(is_live) } else { is_live };
        let foresees = skips_fragments(runtime) && !runtime.demands.every_test;
        let may_pass = if foresees { self.may_pass(&batch, &samples) } else { b.bool(true) };
        b.when(may_pass, || {
            b.when(runs, || {
                let shown = if info.post_depth_coverage { &samples } else { covered };
                let mut stage = FragmentStage::new(self, batch, covered, shown, !is_live);
                let mut outputs = batch.shared.stage.shader(&self.shader, &self.textures, &mut stage)?;
                if let Some(coverage) = stage.line_coverage() {
                    let is_alpha = |slot| matches!(slot, Slot::Location { component: 3, index: 0, .. });
                    let alphas = outputs.iter_mut().filter(|(slot, value)| is_alpha(*slot) && value.ty() == Type::F32);
                    alphas.for_each(|(_, alpha)| *alpha = *alpha * coverage);
                }
                let survives = if info.discards { !stage.is_helper.get() } else { b.bool(true) };
                self.finish(&batch, &samples, survives, &outputs, passed);
                Ok(())
            })
        })
    }

    /// False if the depth test that follows the shader is sure to fail throughout, and nothing else would come of it.
    fn may_pass<'b>(&self, batch: &Batch<'b>, samples: &[Sample<'b>]) -> Val<'b> {
        let is_foreseeable = !self.shader.info().has_side_effects && !self.writes(BuiltIn::FragDepth);
        let late =
            self.tests.filter(|(when, tests)| *when == When::AfterShader && is_foreseeable && !tests.writes_stencil());
        let Some(test) = late.and_then(|(_, tests)| tests.depth) else { return batch.b.bool(true) };
        let passing = samples.iter().map(|&sample| {
            sample.is_covered & test.compare(batch, sample.index, rasterized(batch, &self.samples, sample).depth).passes
        });
        passing.fold(batch.b.bool(false), |any, passes| any | passes).any()
    }

    /// Everything after the shader.
    fn finish<'b>(
        &self,
        batch: &Batch<'b>,
        samples: &[Sample<'b>],
        survives: Val<'b>,
        outputs: &Outputs<'b>,
        passed: Var<'b>,
    ) {
        let b = batch.b;
        let output = |slot: Slot| outputs.iter().find(|(written, _)| *written == slot).map(|&(_, value)| value);
        let color = |location: u32, index: u32, ty: Type| {
            [0, 1, 2, 3].map(|component| {
                let one = if ty == Type::F32 { b.float(1.0) } else { b.int(1) };
                let unwritten = if component == 3 { one } else { b.constant(ty, 0) };
                output(Slot::Location { location, component, index }).map_or(unwritten, |value| value.bitcast(ty))
            })
        };
        let shader = &self.shader;
        for target in &self.colors {
            batch.event(|| {
                let (is_shaded, color) =
                    (any_covered(samples) & survives, color(target.location, 0, target.source_type()));
                FragmentEvent::Output { is_shaded, target: target.target(), color }
            });
        }
        let mut samples = samples.to_vec();
        for sample in &mut samples {
            let require = |sample: &mut Sample<'b>, survives: Val<'b>, verdict| {
                batch.event(|| FragmentEvent::Dropped { sample: *sample, survives, verdict });
                sample.is_covered = sample.is_covered & survives;
            };
            require(sample, survives, Verdict::Discard);
            if let Some(mask) = output(built_in(BuiltIn::SampleMask, 0)) {
                require(sample, (mask.to_bits() >> sample.index & 1).ne(0), Verdict::SampleMask);
            }
            if self.alpha_to_coverage {
                let threshold = (sample.index.to_float() + 0.5) / self.samples.count() as f32;
                require(sample, color(0, 0, Type::F32)[3].gt(threshold), Verdict::AlphaToCoverage);
            }
            if let Some((When::AfterShader, tests)) = &self.tests {
                let depth = output(built_in(BuiltIn::FragDepth, 0)).map(Val::as_float);
                if let Some(depth) = depth {
                    batch.event(|| FragmentEvent::DepthOutput { shader, is_written: sample.is_covered, depth });
                }
                let depth = depth.unwrap_or_else(|| rasterized(batch, &self.samples, *sample).depth);
                let reference = output(built_in(BuiltIn::FragStencilRefEXT, 0));
                *sample = tests.run(batch, *sample, Incoming { depth, reference }, passed);
            }
        }
        for target in &self.colors {
            let mut sources = [0, 1].map(|index| color(target.location, index, target.source_type()));
            if self.alpha_to_one && target.source_type() == Type::F32 {
                sources.iter_mut().for_each(|source| source[3] = b.float(1.0));
            }
            batch.event(|| FragmentEvent::ColorOutput {
                shader,
                is_written: any_covered(&samples),
                target: target.target(),
                color: sources[0],
            });
            samples.iter().for_each(|&sample| target.write(batch, shader, sample, sources));
        }
    }
}

/// True throughout each quad that has a true lane.
fn whole_quads(lanes: Val<'_>) -> Val<'_> {
    let bits = lanes.select(-1, 0);
    let rows = bits | bits.quad_swizzle([1, 0, 3, 2]);
    (rows | rows.quad_swizzle([2, 3, 0, 1])).lt(0)
}
