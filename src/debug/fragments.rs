//! What checks and the history of a pixel add to the fragment and depth routines.

use std::sync::Arc;

use smalti_compiler::Val;
use smalti_compiler::spirv::{BuiltIn, ExecutionModel, Slot};

use super::capture::history::Event;
use super::findings::{Check, Fault};
use super::inspector::non_finite;
use super::pattern::undefined_texel;
use super::probe::{Probe, Spot, Witness};
use super::undefined::Use;
use crate::format::Words;
use crate::hooks::{Attachment, ColorTarget, FragmentEvent, Fragments, Sample, Test, Verdict};
use crate::pipeline::{ShaderStage, built_in};
use crate::settings::Checks;

type Color<'b> = [Val<'b>; 4];

pub struct FragmentInspector<'a, 'b> {
    pub probe: Probe<'a, 'b>,
    pub fragments: Fragments<'b>,
}

fn is_pattern<'b>(attachment: Attachment, words: &[Val<'b>]) -> Val<'b> {
    let differences = words.iter().zip(undefined_texel(attachment.format)).map(|(&word, pattern)| word ^ pattern);
    differences.reduce(|all, bits| all | bits).map_or(words[0].builder().bool(false), |bits| bits.eq(0))
}

fn slot_of(target: ColorTarget) -> Option<Slot> {
    Some(Slot::Location { location: target.location, component: 0, index: 0 })
}

/// Whether any channel that reaches the attachment is NaN or infinite.
fn is_non_finite(target: ColorTarget, color: Color<'_>) -> Val<'_> {
    let masks = |channel| target.attachment.format.channel_mask(channel).into_iter().zip(target.kept_bits);
    let written = (0..4).filter(|&channel| masks(channel).any(|(mask, kept)| mask & !kept != 0));
    let written: Vec<_> = written.map(|channel| color[channel]).collect();
    written.split_first().map_or(color[0].builder().bool(false), |(&first, others)| non_finite(first, others))
}

impl<'b> FragmentInspector<'_, 'b> {
    pub fn inspect(&self, event: FragmentEvent<'_, 'b>) {
        match event {
            FragmentEvent::Rasterized { coverage, depth, is_front, corners } => {
                self.record(coverage.ne(0), Event::Fragment, &[&[coverage, depth, is_front], &corners[..]].concat());
            }
            FragmentEvent::Tested { sample, depth, stencil, survivors } => {
                self.tested(sample, depth, stencil, survivors)
            }
            FragmentEvent::Input { shader, is_helper, attachment, texel } => {
                let spot = self.spot(Some(shader), None);
                self.undefined(!is_helper & is_pattern(attachment, texel), Use::Input, attachment, spot);
            }
            FragmentEvent::Output { is_shaded, target, color } => {
                let is_integer = target.attachment.format.is_integer();
                self.record(is_shaded, Event::Output { location: target.location, is_integer }, &color);
            }
            FragmentEvent::Dropped { sample, survives, verdict } => {
                let words = [sample.index, survives.builder().uint(verdict as u32)];
                self.record(sample.is_covered & !survives, Event::Dropped, &words);
            }
            FragmentEvent::DepthOutput { shader, is_written, depth } => self.depth_output(shader, is_written, depth),
            FragmentEvent::ColorOutput { shader, is_written, target, color } => {
                self.color_output(shader, is_written, target, color)
            }
            FragmentEvent::Write { shader, target, sample, color, old, new, blend } => {
                self.blend_onto_pattern(shader, target, sample, [&old, new], blend);
                self.overflow(shader, target, (sample, color), [&old, new]);
                let event = Event::Write { plane_offset: target.attachment.offset, is_blended: target.is_blended };
                self.record(sample.is_covered, event, &[&[sample.index], &old[..], new].concat());
            }
        }
    }

    fn checks(&self) -> Checks {
        self.probe.debugger.checks()
    }

    fn spot(&self, shader: Option<&Arc<ShaderStage>>, output: Option<Slot>) -> Spot {
        let position = shader.zip(output).and_then(|(shader, slot)| self.probe.debugger.last_store(shader, slot));
        Spot { model: ExecutionModel::Fragment, shader: shader.cloned(), position }
    }

    fn check<const N: usize>(
        &self,
        (condition, kind): (Val<'b>, (Check, String)),
        spot: Spot,
        values: [Val<'b>; N],
        judge: impl Fn(&Witness, [u32; N]) + Send + Sync + 'static,
    ) {
        let Fragments { position, origin, coarseness, .. } = self.fragments;
        condition.builder().when(condition, || {
            let [x, y] = [0, 1].map(|axis| (position[axis] << coarseness[axis]) + origin[axis]);
            self.probe.check(kind, spot, [x, y, x], values, judge);
        });
    }

    fn undefined(&self, condition: Val<'b>, how: Use, Attachment { offset, .. }: Attachment, spot: Spot) {
        if self.checks().undefined {
            let kind = (Check::Undefined, format!("{how:?} of {offset}"));
            self.check((condition, kind), spot, [], move |witness, []| how.judge(witness, offset));
        }
    }

    /// Adds to the history where `condition` holds at the chosen pixel.
    fn record(&self, condition: Val<'b>, event: Event, words: &[Val<'b>]) {
        let Some(pixel) = self.probe.debugger.settings.pixel() else { return };
        let (Fragments { position, origin, coarseness, layer }, b) = (self.fragments, condition.builder());
        let [x, y] = [0, 1].map(|axis| (b.int(pixel[axis]) - origin[axis]).sar(coarseness[axis]).eq(position[axis]));
        b.when(condition & x & y, || event.emit(&self.probe, layer, words));
    }

    fn tested(&self, sample: Sample<'b>, depth: Option<Test<'b>>, stencil: Option<Test<'b>>, survivors: [Val<'b>; 3]) {
        for (test, how) in [(depth, Use::DepthTest), (stencil, Use::StencilTest)] {
            if let Some(Test { attachment, stored, reads, .. }) = test {
                self.undefined(
                    sample.is_covered & reads & is_pattern(attachment, &[stored]),
                    how,
                    attachment,
                    self.spot(None, None),
                );
            }
        }
        let b = sample.index.builder();
        let tested = survivors.into_iter().zip([Verdict::DepthBounds, Verdict::Stencil, Verdict::Depth]);
        let verdict = tested
            .rfold(b.uint(Verdict::Passed as u32), |later, (survives, verdict)| survives.select(later, verdict as u32));
        let depths = depth.map_or([b.int(0); 2], |test| [test.value, test.attachment.format.decode(&[test.stored])[0]]);
        let stencils = stencil.map_or([b.int(0); 2], |test| [test.stored, test.value]);
        let (has_depth, has_stencil) = (depth.is_some(), stencil.is_some());
        let words = [[sample.index, verdict], depths, stencils];
        self.record(
            sample.is_covered & (has_depth || has_stencil),
            Event::Tests { has_depth, has_stencil },
            words.as_flattened(),
        );
    }

    fn depth_output(&self, shader: &Arc<ShaderStage>, is_written: Val<'b>, depth: Val<'b>) {
        if self.checks().nan {
            let spot = self.spot(Some(shader), Some(built_in(BuiltIn::FragDepth, 0)));
            self.check(
                (is_written & non_finite(depth, &[]), (Check::Nan, "depth".into())),
                spot,
                [depth],
                |witness, [depth]| {
                    witness.report(|| Fault::new(format!("a shader writes the depth {}", f32::from_bits(depth))));
                },
            );
        }
    }

    fn color_output(&self, shader: &Arc<ShaderStage>, is_written: Val<'b>, target: ColorTarget, color: Color<'b>) {
        if self.checks().nan && !target.attachment.format.is_integer() {
            let (kind, offset) = ((Check::Nan, format!("output {}", target.location)), target.attachment.offset);
            let (condition, spot) =
                (is_written & is_non_finite(target, color), self.spot(Some(shader), slot_of(target)));
            self.check((condition, kind), spot, color, move |witness, color| {
                let [r, g, b, a] = color.map(f32::from_bits);
                let summary = || format!("a shader writes ({r}, {g}, {b}, {a}) to an attachment");
                witness.report(|| witness.note.add_target(Fault::new(summary()), offset));
            });
        }
    }

    fn blend_onto_pattern(
        &self,
        shader: &Arc<ShaderStage>,
        target: ColorTarget,
        sample: Sample<'b>,
        [old, new]: [&[Val<'b>]; 2],
        blend: &dyn Fn(&[Val<'b>]) -> Words<'b>,
    ) {
        let b = sample.index.builder();
        if self.checks().undefined && target.is_blended {
            b.when(sample.is_covered & is_pattern(target.attachment, old), || {
                // Many a draw has blending on and yet replaces what is there.
                let changes = new.iter().zip(blend(&vec![b.int(0); new.len()])).zip(target.kept_bits);
                let matters = changes.fold(b.int(0), |all, ((&one, other), kept)| all | (one ^ other) & !kept).ne(0);
                self.undefined(matters, Use::Blend, target.attachment, self.spot(Some(shader), slot_of(target)));
            });
        }
    }

    fn overflow(
        &self,
        shader: &Arc<ShaderStage>,
        target: ColorTarget,
        (sample, color): (Sample<'b>, Color<'b>),
        [old, new]: [&[Val<'b>]; 2],
    ) {
        let ColorTarget { attachment: Attachment { format, offset }, is_blended, .. } = target;
        let is_single = format.channel(0).is_some_and(|red| red.width == 32);
        if self.checks().nan && format.is_float() && (is_blended || !is_single) {
            sample.index.builder().when(sample.is_covered & is_non_finite(target, format.decode(new)), || {
                let was_bad = is_non_finite(target, color) | is_non_finite(target, format.decode(old)) & is_blended;
                let kind = (Check::Nan, format!("overflow {}", target.location));
                self.check((!was_bad, kind), self.spot(Some(shader), slot_of(target)), color, move |witness, color| {
                    let ([r, g, b, a], how) =
                        (color.map(f32::from_bits), if is_blended { "blending" } else { "writing" });
                    let summary = || format!("{how} ({r}, {g}, {b}, {a}) overflows {format:?}");
                    witness.report(|| witness.note.add_target(Fault::new(summary()), offset));
                });
            });
        }
    }
}
