//! The fragment routine, which fuses interpolation, the shader, the tests and blending; and the depth routine.

use std::mem::offset_of;

use smalti_compiler::ir::Memory;
use smalti_compiler::spirv::{BuiltIn, Outputs, Slot};
use smalti_compiler::{Builder, Type, Val, Var};

use super::batch::{Batch, Sample};
use super::depth_stencil::Incoming;
use super::inputs::{FragmentStage, sample_offset};
use super::job::Job;
use super::key::{DepthKey, FragmentKey, Grouping, Rate, When, skips_fragments};
use crate::Result;
use crate::debug::Probe;
use crate::debug::history::Verdict;
use crate::pipeline::{SamplePattern, built_in};
use crate::raster::record_words;
use crate::runtime::{RoutineKey, Runtime};

/// Runs `body` on each item of the job, with a count of passed samples that the job gets at the end.
fn for_each_item<'b>(
    b: &'b Builder,
    item_bytes: usize,
    body: impl FnOnce(Val<'b>, Var<'b>) -> Result<()>,
) -> Result<()> {
    let job = b.parameter(2);
    let passed = b.variable(0);
    b.for_range(0, job.field(offset_of!(Job, item_bytes), Type::I32), item_bytes, |offset| {
        body(job.field(offset_of!(Job, items), Type::Ptr).offset(offset), passed)
    })?;
    // Each lane has counted for itself, since not all of them run each time.
    let total = [8, 4, 2, 1].into_iter().fold(passed.get(), |sum, step| sum + sum.shuffle(b.lane_index() ^ step));
    job.at(offset_of!(Job, samples_passed)).store(total.first_active());
    Ok(())
}

fn rasterized<'b>(batch: &Batch<'b>, pattern: &SamplePattern, sample: Sample<'b>) -> Incoming<'b> {
    Incoming { depth: batch.depth(sample_offset(pattern, sample.index)), reference: None }
}

fn any_covered<'b>(samples: &[Sample<'b>]) -> Val<'b> {
    samples[1..].iter().fold(samples[0].is_covered, |any, sample| any | sample.is_covered)
}

impl RoutineKey for DepthKey {
    fn name(&self) -> &'static str {
        "depth"
    }

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()> {
        let probe = Probe::if_on(b, &runtime.debugger);
        for_each_item(b, 4 * record_words(self.samples.count()), |record, passed| {
            let batch = Batch::of_block(record, false, probe);
            let samples: Vec<_> = (0..self.samples.count()).map(|index| batch.sample(b.uint(index as u32))).collect();
            batch.inspection().inspect(|inspection| inspection.fragment(&samples));
            for (pair, samples) in samples.chunks(2).enumerate() {
                let test = |&sample| self.tests.run(&batch, sample, rasterized(&batch, &self.samples, sample), passed);
                let masks = samples.iter().map(test).map(|sample| sample.is_covered.ballot());
                record.at(4 + 4 * pair).store(masks.reduce(|even, odd| even | odd << 16).unwrap_or(b.int(0)));
            }
            Ok(())
        })
    }
}

impl RoutineKey for FragmentKey {
    fn name(&self) -> &'static str {
        match self.grouping {
            Grouping::Quads => "fragment_quads",
            Grouping::Blocks => "fragment_blocks",
        }
    }

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()> {
        let (words, probe) = (record_words(self.samples.count()), Probe::if_on(b, &runtime.debugger));
        match self.grouping {
            Grouping::Quads => {
                for_each_item(b, 16, |entries, passed| self.shade(runtime, Batch::of_quads(entries, probe), passed))
            }
            Grouping::Blocks => for_each_item(b, 4 * words, |record, passed| {
                let masks = (1..words).map(|word| record.at(4 * word).memory(Memory::ReadOnly).load(Type::I32));
                let survives = masks.fold(b.int(0), |any, pair| any | pair).ne(0);
                b.when(survives, || self.shade(runtime, Batch::of_block(record, true, probe), passed))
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
        batch.inspection().inspect(|inspection| inspection.fragment(covered));
        let mut samples = covered.to_vec();
        if let Some((When::BeforeShader, tests)) = &self.tests {
            for sample in &mut samples {
                *sample = tests.run(&batch, *sample, rasterized(&batch, &self.samples, *sample), passed);
            }
        }
        let is_live = any_covered(&samples);
        let runs = if info.needs_helpers { whole_quads(is_live) } else { is_live };
        // A check must see the test that this foresees.
        let foresees = skips_fragments(runtime) && !runtime.debugger.checks().undefined;
        let may_pass = if foresees { self.may_pass(&batch, &samples) } else { b.bool(true) };
        b.when(may_pass, || {
            b.when(runs, || {
                let shown = if info.post_depth_coverage { &samples } else { covered };
                let mut stage = FragmentStage::new(self, batch, covered, shown, !is_live);
                let mut outputs = self.shader.emit(b, runtime, &self.textures, &mut stage)?;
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
        let inspection = batch.inspection();
        if let Some(inspection) = inspection {
            for target in &self.colors {
                inspection.output(
                    any_covered(samples) & survives,
                    target,
                    color(target.location, 0, target.source_type()),
                );
            }
        }
        let mut samples = samples.to_vec();
        for sample in &mut samples {
            let require = |sample: &mut Sample<'b>, survives: Val<'b>, verdict| {
                inspection.inspect(|inspection| inspection.dropped(*sample, survives, verdict));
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
                inspection.zip(depth).inspect(|(own, depth)| own.depth_output(&self.shader, sample.is_covered, *depth));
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
            inspection.inspect(|own| own.color_output(&self.shader, any_covered(&samples), target, sources[0]));
            samples.iter().for_each(|&sample| target.write(batch, &self.shader, sample, sources));
        }
    }
}

/// True throughout each quad that has a true lane.
fn whole_quads(lanes: Val<'_>) -> Val<'_> {
    let bits = lanes.select(-1, 0);
    let rows = bits | bits.quad_swizzle([1, 0, 3, 2]);
    (rows | rows.quad_swizzle([2, 3, 0, 1])).lt(0)
}
