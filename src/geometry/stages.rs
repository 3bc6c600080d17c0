//! Takes one piece of a draw through its shaders, and hands the primitives on to capture and binning.

use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Zeroable;
use smalti_compiler::spirv::BuiltIn;
use smalti_compiler::{Frame, LANES, Status};

use super::assembly::{self, IndexSource};
use super::bins::Binner;
use super::clip::ClipVertex;
use super::emit::Emitter;
use super::feedback::CapturedRun;
use super::job::{Invocations, Job};
use super::setup::Tessellation;
use super::shading::Vertices;
use super::strips::{EMITTED, StripKey, Strips};
use super::tessellator::Pattern;
use super::widen::StipplePhase;
use super::{Chunk, Counters, Draw, GeometrySetup, Piece, TileGrid};
use crate::runtime::{LazyRoutine, RoutineKey, Runtime};
use crate::{Error, Result};

/// About how many vertices a later stage makes at a time, so that they stay in cache.
const BATCH_VERTICES: usize = 2048;

/// Shaded vertices on their way to another shader, and the primitives or patches that they form.
#[derive(Default)]
struct Primitives {
    records: Vec<u32>,
    corners: Vec<u32>,
    corners_each: usize,
    ids: Vec<u32>,
}

impl Primitives {
    fn job(&self, job: Job) -> Job {
        let (inputs, corners, ids) = (self.records.as_ptr(), self.corners.as_ptr(), self.ids.as_ptr());
        Job { inputs, corners, ids, corners_each: self.corners_each as u32, ..job }
    }
}

/// A thread's working memory, reused from piece to piece.
#[derive(Default)]
pub struct Scratch {
    vertices: Vertices,
    assembled: Primitives,
    patches: PatchScratch,
    strips: StripScratch,
    pub screen: ScreenScratch,
}

#[derive(Default)]
pub struct ScreenScratch {
    clip_space: Vec<ClipVertex>,
    pub binner: Binner,
    pub stipple: StipplePhase,
}

#[derive(Default)]
struct PatchScratch {
    records: Vec<u32>,
    frames: Vec<Frame>,
    pattern: Pattern,
    invocations: Invocations,
    tessellated: Primitives,
}

#[derive(Default)]
struct StripScratch {
    invocations: Invocations,
    records: Vec<u32>,
    marks: Vec<u32>,
    strips: Strips,
}

/// The first `length` items, with whatever they held.
fn room<T: Zeroable + Clone>(items: &mut Vec<T>, length: usize) -> Result<&mut [T]> {
    if items.len() < length {
        items.try_reserve(length - items.len()).map_err(|_| Error::out_of_memory("shaded vertices"))?;
        items.resize(length, T::zeroed());
    }
    Ok(&mut items[..length])
}

/// Vertices in the chunk, whose clip-space positions are in the [`ScreenScratch`].
#[derive(Clone, Copy)]
struct Placed {
    first_word: usize,

    any_outside: bool,
}

pub struct Stages<'a> {
    pub runtime: &'a Runtime,
    pub frame: &'a mut Frame,
    pub grid: &'a TileGrid,
    pub chunk: &'a mut Chunk,
    pub draw: &'a Draw<'a>,
    pub setup: &'a GeometrySetup,
    pub piece: &'a Piece,
    pub is_capturing: bool,
}

impl Stages<'_> {
    fn count(&self, counter: impl Fn(&Counters) -> &AtomicU64, amount: usize) {
        if let Some(counters) = self.draw.counters {
            counter(counters).fetch_add(amount as u64, Ordering::Relaxed);
        }
    }

    fn job(&self) -> Job {
        Job {
            viewports: self.setup.viewports.as_ptr(),
            default_viewport: self.setup.default_viewport(self.piece),
            last_viewport: self.setup.viewports.len() as u32 - 1,
            base_vertex: self.draw.call.base_vertex(),
            base_instance: self.draw.call.first_instance,
            draw_index: self.draw.call.draw_index,
            view: self.piece.view.unwrap_or(0),
            ..Job::default()
        }
    }

    /// # Safety
    /// The memory that the draw refers to must be valid.
    pub unsafe fn run(&mut self, scratch: &mut Scratch) -> Result<()> {
        let Scratch { vertices, assembled, patches, strips, screen } = scratch;
        let (setup, piece, instances) = (self.setup, self.piece, self.piece.instances.len());
        // SAFETY: the caller vouches for the index buffer.
        let source = unsafe { IndexSource::new(&self.draw.call, setup.assembly.restarts) };
        let input_vertices = assembly::assemble(&setup.assembly, &source, piece, &mut assembled.corners);
        let distinct = vertices.select(setup, &self.draw.call, piece, &mut assembled.corners);
        let (each, per_instance) = (setup.assembly.corners(), assembled.corners.len());
        self.count(|all| &all.input_vertices, input_vertices * instances);
        self.count(|all| &all.input_primitives, per_instance / each * instances);
        self.count(|all| &all.vertex_invocations, distinct * instances);
        self.draw.note.iter().for_each(|note| note.count_primitives(per_instance / each * instances));
        self.frame.announce(self.draw.shaders.vertex.id());

        for instance in 1..instances {
            assembled.corners.extend_from_within(..per_instance);
            assembled.corners[instance * per_instance..]
                .iter_mut()
                .for_each(|place| *place += (instance * distinct) as u32);
        }
        if setup.tessellation.is_none() && setup.strips.is_none() {
            // SAFETY: the lists are those of a vertex routine, and the caller vouches for the draw.
            let placed =
                unsafe { self.shade_into_chunk(&setup.vertex, &mut vertices.invocations, self.job(), screen) }?;
            return self.deliver(placed, 0, &mut assembled.corners, screen);
        }
        let words = vertices.invocations.padded_len() * setup.vertex.key.output.record_words();
        let records = room(&mut assembled.records, words)?.as_mut_ptr();
        assembled.corners_each = each;
        assembled.ids.clear();
        let ids = (0..(per_instance / each) as u32).map(|index| piece.first_primitive.wrapping_add(index));
        assembled.ids.extend(std::iter::repeat_n(ids, instances).flatten());
        // SAFETY: there is a record for each invocation, and the caller vouches for the draw.
        unsafe {
            let mut job = vertices.invocations.seal(Job { records, ..self.job() });
            job.run(setup.vertex.get(self.runtime)?, self.draw, self.frame);
            match (&setup.tessellation, &setup.strips) {
                (Some(stages), _) => self.tessellate(stages, assembled, patches, strips, screen),
                (None, Some(routine)) => self.emit_strips(routine, assembled, strips, screen),
                (None, None) => Ok(()),
            }
        }
    }

    /// # Safety
    /// The routine must be the draw's last, and the job and the lists as it needs them, its outputs aside.
    unsafe fn shade_into_chunk(
        &mut self,
        routine: &LazyRoutine<impl RoutineKey>,
        invocations: &mut Invocations,
        job: Job,
        screen: &mut ScreenScratch,
    ) -> Result<Placed> {
        let first_word = self.chunk.reserve_vertices(invocations.padded_len() * self.setup.record_words)?;
        let clip_space = room(&mut screen.clip_space, invocations.padded_len())?.as_mut_ptr();
        let mut job =
            invocations.seal(Job { records: self.chunk.vertices[first_word..].as_mut_ptr(), clip_space, ..job });
        // SAFETY: both outputs have room for whole batches, and the caller vouches for the rest.
        unsafe { job.run(routine.get(self.runtime)?, self.draw, self.frame) };
        Ok(Placed { first_word, any_outside: job.any_outside != 0 })
    }

    /// # Safety
    /// The memory that the draw refers to must be valid.
    unsafe fn control(
        &mut self,
        stages: &Tessellation,
        patches: &Primitives,
        scratch: &mut PatchScratch,
    ) -> Result<()> {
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
            // SAFETY: there is a record for each patch, and the caller vouches for the draw.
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

    /// # Safety
    /// The memory that the draw refers to must be valid.
    unsafe fn tessellate(
        &mut self,
        stages: &Tessellation,
        patches: &Primitives,
        scratch: &mut PatchScratch,
        strips: &mut StripScratch,
        screen: &mut ScreenScratch,
    ) -> Result<()> {
        // SAFETY: the caller vouches for the draw.
        unsafe { self.control(stages, patches, scratch) }?;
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
            // SAFETY: the lists name these patches, each invocation has a record, and the caller vouches for the draw.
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

    /// # Safety
    /// The memory that the draw refers to must be valid.
    unsafe fn emit_strips(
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
            // SAFETY: each invocation has its places, and the caller vouches for the draw.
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

    /// Captures and bins primitives whose corners are in the order of the specification.
    fn deliver(
        &mut self,
        placed: Placed,
        stream: usize,
        corners: &mut [u32],
        screen: &mut ScreenScratch,
    ) -> Result<()> {
        let (setup, primitives) = (self.setup, corners.len() / self.setup.corners);
        self.count(|all| &all.generated[stream], primitives);
        if self.is_capturing {
            let first = placed.first_word + setup.linkage().record_words();
            let corners = corners.iter().map(|&place| (first + place as usize * setup.record_words) as u32).collect();
            self.chunk.captured.push(CapturedRun {
                draw: self.piece.draw,
                stream,
                corners_each: setup.corners,
                corners,
            });
        }
        if stream != setup.raster.stream as usize {
            return Ok(());
        }
        self.count(|all| &all.clipper_inputs, primitives);
        if setup.raster.discard {
            return Ok(());
        }
        if setup.corners == 3 && setup.last_vertex_provokes() {
            // From here on a triangle starts with its provoking vertex.
            corners.chunks_exact_mut(3).for_each(|triangle| triangle.rotate_right(1));
        }
        let mut emitter =
            Emitter::new(setup, self.piece, self.grid, self.chunk, &mut screen.binner, &mut screen.stipple);
        emitter.select_vertices(placed.first_word, &screen.clip_space);
        emitter.primitives(self.runtime.simd, corners, placed.any_outside)?;
        let kept = primitives - emitter.rejected;
        self.count(|all| &all.clipper_outputs, kept);
        Ok(())
    }
}
