//! Takes one piece of a draw through its shaders, and hands the primitives on to capture and binning.

mod emission;
mod patches;

use std::sync::atomic::{AtomicU64, Ordering};

use bytemuck::Zeroable;
use smalti_compiler::Frame;

use self::emission::StripScratch;
use self::patches::PatchScratch;
use super::assembly::{self, IndexSource};
use super::bins::Binner;
use super::clip::ClipVertex;
use super::emit::Emitter;
use super::feedback::CapturedRun;
use super::job::{Arguments, Invocations, Job};
use super::shading::Vertices;
use super::widen::StipplePhase;
use super::{Chunk, Counters, Draw, GeometrySetup, Piece, TileGrid, Viewport};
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
    pub viewports: &'a [Viewport],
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
            viewports: self.viewports.as_ptr(),
            default_viewport: self.setup.default_viewport(self.piece, self.viewports),
            last_viewport: self.viewports.len() as u32 - 1,
            base_vertex: self.draw.call.base_vertex(),
            base_instance: self.draw.call.first_instance,
            draw_index: self.draw.call.draw_index,
            view: self.piece.view.unwrap_or(0),
            ..Job::default()
        }
    }

    pub fn run(&mut self, scratch: &mut Scratch) -> Result<()> {
        let Scratch { vertices, assembled, patches, strips, screen } = scratch;
        let (setup, piece, instances) = (self.setup, self.piece, self.piece.instances.len());
        let source = IndexSource::new(&self.draw.call, setup.assembly.restarts, self.draw.resources.alive);
        let input_vertices = assembly::assemble(&setup.assembly, &source, piece, &mut assembled.corners);
        let distinct = vertices.select(setup, &self.draw.call, piece, &mut assembled.corners);
        let (each, per_instance) = (setup.assembly.corners(), assembled.corners.len());
        self.count(|all| &all.input_vertices, input_vertices * instances);
        self.count(|all| &all.input_primitives, per_instance / each * instances);
        self.count(|all| &all.vertex_invocations, distinct * instances);
        self.draw.resources.note.iter().for_each(|note| note.count_primitives(per_instance / each * instances));
        self.frame.announce(self.draw.shaders.vertex.id());

        for instance in 1..instances {
            assembled.corners.extend_from_within(..per_instance);
            assembled.corners[instance * per_instance..]
                .iter_mut()
                .for_each(|place| *place += (instance * distinct) as u32);
        }
        if setup.tessellation.is_none() && setup.strips.is_none() {
            // SAFETY: the lists are those of a vertex routine.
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
        let mut job = vertices.invocations.seal(Job { records, ..self.job() });
        // SAFETY: the lists are those of a vertex routine, and there is a record for each invocation.
        unsafe { job.run(setup.vertex.get(self.runtime)?, self.draw, self.frame) };
        match (&setup.tessellation, &setup.strips) {
            (Some(stages), _) => self.tessellate(stages, assembled, patches, strips, screen),
            (None, Some(routine)) => self.emit_strips(routine, assembled, strips, screen),
            (None, None) => Ok(()),
        }
    }

    /// # Safety
    /// The routine must be the draw's last, and the job and the lists as it needs them, its outputs aside.
    unsafe fn shade_into_chunk(
        &mut self,
        routine: &LazyRoutine<impl RoutineKey<Arguments = Arguments>>,
        invocations: &mut Invocations,
        job: Job,
        screen: &mut ScreenScratch,
    ) -> Result<Placed> {
        let first_word = self.chunk.reserve_vertices(invocations.padded_len() * self.setup.record_words)?;
        let clip_space = room(&mut screen.clip_space, invocations.padded_len())?.as_mut_ptr();
        let mut job =
            invocations.seal(Job { records: self.chunk.vertices[first_word..].as_mut_ptr(), clip_space, ..job });
        // SAFETY: both outputs have room for whole batches, and the rest of the job suits the routine.
        unsafe { job.run(routine.get(self.runtime)?, self.draw, self.frame) };
        Ok(Placed { first_word, any_outside: job.any_outside != 0 })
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
        // Enough unless most primitives are clipped, so that a lack of memory shows here, where it can be told.
        self.chunk.triangles.try_reserve(2 * primitives)?;
        screen.binner.reserve(2 * primitives)?;
        let mut emitter = Emitter::new(
            setup,
            self.viewports,
            self.piece,
            self.grid,
            self.chunk,
            &mut screen.binner,
            &mut screen.stipple,
        );
        emitter.select_vertices(placed.first_word, &screen.clip_space);
        emitter.primitives(self.runtime.simd, corners, placed.any_outside)?;
        let kept = primitives - emitter.rejected;
        self.count(|all| &all.clipper_outputs, kept);
        Ok(())
    }
}
