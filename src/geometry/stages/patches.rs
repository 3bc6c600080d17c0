//! Takes patches through the control shader, the tessellator and the evaluation shader.

use smalti_compiler::spirv::BuiltIn;
use smalti_compiler::{Frame, Status};

use super::{BATCH_VERTICES, Primitives, ScreenScratch, Stages, StripScratch, room};
use crate::Result;
use crate::geometry::job::{Invocations, Job};
use crate::geometry::setup::Tessellation;
use crate::geometry::tessellator::Pattern;

#[derive(Default)]
pub struct PatchScratch {
    records: Vec<u32>,
    frames: Vec<Frame>,
    pattern: Pattern,
    invocations: Invocations,
    tessellated: Primitives,
}

impl Stages<'_> {
    fn control(&mut self, stages: &Tessellation, patches: &Primitives, scratch: &mut PatchScratch) -> Result<()> {
        self.frame.announce(stages.control.key.shader.id());
        let (routine, layout) = (stages.control.get(self.runtime)?, &stages.control.key.patch);
        scratch.invocations.clear();
        scratch.invocations.lists[0].extend(0..patches.ids.len() as u32);
        let records = room(&mut scratch.records, scratch.invocations.padded_len() * layout.words())?;
        records.fill(0);
        let job = scratch.invocations.seal(patches.job(Job { records: records.as_mut_ptr(), ..self.job() }));
        let mut jobs = vec![job; layout.vertices() as usize];
        (0..).zip(&mut jobs).for_each(|(invocation, job)| job.invocation = invocation);
        scratch.frames.resize_with(scratch.frames.len().max(jobs.len()), Frame::default);
        let mut suspended = Vec::new();
        for (job, frame) in jobs.iter_mut().zip(&mut scratch.frames) {
            // SAFETY: there is a record for each patch, whose corners name records of the vertex shader.
            if unsafe { job.run(routine, self.draw, frame) } == Status::Suspended {
                suspended.push(frame);
            }
        }
        while !suspended.is_empty() {
            // SAFETY: the routine is suspended in these frames, and the jobs have not moved.
            suspended.retain_mut(|frame| unsafe { routine.resume(frame) } == Status::Suspended);
        }
        self.count(|all| &all.control_patches, patches.ids.len());
        Ok(())
    }

    pub(super) fn tessellate(
        &mut self,
        stages: &Tessellation,
        patches: &Primitives,
        scratch: &mut PatchScratch,
        strips: &mut StripScratch,
        screen: &mut ScreenScratch,
    ) -> Result<()> {
        self.control(stages, patches, scratch)?;
        let PatchScratch { records, pattern, invocations, tessellated, .. } = scratch;
        let (layout, mut remaining) = (&stages.control.key.patch, 0..patches.ids.len());
        let job = Job { inputs: records.as_ptr(), ids: patches.ids.as_ptr(), ..self.job() };
        tessellated.corners_each = stages.rules.corners();
        while !remaining.is_empty() {
            invocations.clear();
            tessellated.corners.clear();
            tessellated.ids.clear();
            while invocations.len() < BATCH_VERTICES
                && let Some(patch) = remaining.next()
            {
                let record = &records[patch * layout.words()..];
                let (outer, inner) =
                    (layout.levels(record, BuiltIn::TessLevelOuter), layout.levels(record, BuiltIn::TessLevelInner));
                if pattern.make(stages.rules, outer, inner) {
                    let first = invocations.len() as u32;
                    tessellated.corners.extend(pattern.corners.iter().map(|corner| first + corner));
                    tessellated.ids.resize(tessellated.corners.len() / tessellated.corners_each, patches.ids[patch]);
                    pattern.points().for_each(|[u, v]| invocations.push([patch as u32, u.to_bits(), v.to_bits()]));
                }
            }
            self.count(|all| &all.evaluations, invocations.len());
            self.frame.announce(stages.evaluation.key.shader.id());
            // SAFETY: the lists name these patches, and each invocation has a record.
            unsafe {
                if let Some(routine) = &self.setup.strips {
                    let words = invocations.padded_len() * stages.evaluation.key.output.record_words();
                    let records = room(&mut tessellated.records, words)?.as_mut_ptr();
                    invocations.seal(Job { records, ..job }).run(
                        stages.evaluation.get(self.runtime)?,
                        self.draw,
                        self.frame,
                    );
                    self.emit_strips(routine, tessellated, strips, screen)?;
                } else {
                    let placed = self.shade_into_chunk(&stages.evaluation, invocations, job, screen)?;
                    self.deliver(placed, 0, &mut tessellated.corners, screen)?;
                }
            }
        }
        Ok(())
    }
}
