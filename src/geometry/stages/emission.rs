//! Takes primitives through the geometry shader, and collects what it emits.

use smalti_compiler::LANES;

use super::{BATCH_VERTICES, Placed, Primitives, ScreenScratch, Stages, room};
use crate::Result;
use crate::geometry::job::{Invocations, Job};
use crate::geometry::strips::{EMITTED, StripKey, Strips};
use crate::runtime::LazyRoutine;

#[derive(Default)]
pub struct StripScratch {
    invocations: Invocations,
    records: Vec<u32>,
    marks: Vec<u32>,
    strips: Strips,
}

impl Stages<'_> {
    pub(super) fn emit_strips(
        &mut self,
        routine: &LazyRoutine<StripKey>,
        primitives: &Primitives,
        scratch: &mut StripScratch,
        screen: &mut ScreenScratch,
    ) -> Result<()> {
        self.frame.announce(routine.key.shader.id());
        let StripScratch { invocations, records, marks, strips } = scratch;
        let (most, words, each) = (routine.key.max_vertices(), self.setup.record_words, routine.key.invocations());
        let mut remaining = 0..primitives.ids.len() as u32 * each;
        self.count(|all| &all.geometry_invocations, remaining.len());
        while !remaining.is_empty() {
            invocations.clear();
            for index in remaining.by_ref().take(BATCH_VERTICES.div_ceil(most.max(1)).next_multiple_of(LANES)) {
                invocations.push([index / each, index % each, 0]);
            }
            let (real, places) = (invocations.len() * most, invocations.padded_len() * most);
            room(marks, places)?.fill(0);
            let mut job = invocations.seal(primitives.job(Job {
                records: room(records, places * words)?.as_mut_ptr(),
                clip_space: room(&mut screen.clip_space, places)?.as_mut_ptr(),
                marks: marks.as_mut_ptr(),
                ..self.job()
            }));
            // SAFETY: each invocation has its places, and the corners of its primitive name records of the stage before.
            unsafe { job.run(routine.get(self.runtime)?, self.draw, self.frame) };

            let emitted = || marks[..real].iter().enumerate().filter(|(_, mark)| *mark & EMITTED != 0);
            let first_word = self.chunk.reserve_vertices(emitted().count() * words)?;
            let (corners_each, last_provokes) = (self.setup.corners, self.setup.last_vertex_provokes());
            strips.corners.iter_mut().for_each(Vec::clear);
            for (vertex, (place, &mark)) in emitted().enumerate() {
                self.chunk.vertices[first_word + vertex * words..][..words]
                    .copy_from_slice(&records[place * words..][..words]);
                screen.clip_space[vertex] = screen.clip_space[place];
                strips.add(vertex as u32, mark, corners_each, last_provokes);
            }
            for (stream, corners) in strips.corners.iter_mut().enumerate().filter(|(_, corners)| !corners.is_empty()) {
                self.count(|all| &all.geometry_primitives, corners.len() / corners_each);
                self.deliver(Placed { first_word, any_outside: job.any_outside != 0 }, stream, corners, screen)?;
            }
        }
        Ok(())
    }
}
