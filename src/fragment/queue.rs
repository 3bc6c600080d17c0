//! Holds a tile's covered blocks until they are shaded.

use std::ops::Range;
use std::sync::atomic::Ordering;

use smalti_compiler::{Frame, Routine};

use super::FragmentSetup;
use super::hidden::Overwritten;
use super::job::{Arguments, Job};
use super::key::Rate;
use super::packing::Packer;
use crate::Result;
use crate::geometry::Draw;
use crate::raster::{BlockHead, BlockList, BlockRecord, Edges, Primitive, Rasterizer, covered_pixels, record_words};
use crate::runtime::Runtime;
use crate::tile::Tile;

/// A draw as the fragment stage sees it.
#[derive(Clone, Copy)]
pub struct FragmentDraw<'a> {
    pub draw: &'a Draw<'a>,
    pub setup: &'a FragmentSetup,
    /// `ViewIndex` is the tile's layer.
    pub is_multiview: bool,
}

/// Consecutive records of one draw.
struct Run {
    draw: usize,
    words: Range<usize>,
    /// They are those of one large primitive.
    is_large: bool,
}

#[derive(Default)]
pub struct FragmentQueue {
    edges: Box<Edges>,
    list: BlockList,
    runs: Vec<Run>,
    /// The sample count of everything queued.
    samples: usize,
    /// The last run must be shaded before another draw is tested.
    is_urgent: bool,
    packer: Packer,
    overwritten: Overwritten,
}

impl FragmentQueue {
    /// Forgets whatever a failed tile left behind.
    pub fn clear(&mut self) {
        self.list.clear();
        self.runs.clear();
    }

    /// Rasterizes the leading triangles that belong to one draw, and returns how many it took.
    /// `draws` looks up a draw by the index that triangles have.
    ///
    /// # Safety
    /// The draws' setups must be made for the tile's buffers. The chunk must stay
    /// unchanged until the queue is drained.
    pub unsafe fn add<'a>(
        &mut self,
        runtime: &Runtime,
        frame: &mut Frame,
        tile: &mut Tile,
        rasterizer: &Rasterizer,
        triangles: &[u32],
        draws: impl Fn(usize) -> FragmentDraw<'a> + Copy,
    ) -> Result<usize> {
        let index = rasterizer.chunk.triangles[triangles[0] as usize].draw();
        let draw = draws(index);
        let setup = draw.setup;
        let shading = |draw: usize| draws(draw).setup.shading.as_ref();
        let cannot_wait = self.runs.last().is_some_and(|last| {
            last.draw != index && (self.is_urgent || shading(index).is_some_and(|own| own.sees_batch))
        });
        if cannot_wait || self.list.is_full() || self.samples != setup.samples {
            // SAFETY: what is queued came from this function, for this tile.
            unsafe { self.drain(runtime, frame, tile, draws) }?;
            self.samples = setup.samples;
        }
        let (start, first_primitive) = (self.list.end, self.list.primitives.len());
        let (taken, touched) = rasterizer.run(runtime.simd, triangles, &mut self.edges, &mut self.list);
        let words = start..self.list.end;
        if words.is_empty() {
            return Ok(taken);
        }
        if let Some(note) = &draw.draw.resources.note {
            let fragments =
                || covered_pixels(&tile.window, &self.list.words[words.clone()], record_words(setup.samples));
            note.rasterized(tile.window.area, tile.layer, &|visit| fragments().for_each(visit));
        }
        setup.read_buffers.iter().for_each(|&buffer| tile.prepare_read(buffer));
        setup.written_buffers.iter().for_each(|&buffer| tile.prepare_write(buffer, touched));
        if let Some(ahead) = &setup.ahead {
            let (routine, primitives) = (ahead.get(runtime)?, self.list.primitives.as_ptr());
            let records = &mut self.list.words[words.clone()];
            // SAFETY: these records refer to these primitives, and the setup's planes are the tile's.
            unsafe { draw.run(routine, frame, tile, records, std::ptr::null(), primitives) };
        }
        draw.count_invocations(&self.list.words[words.clone()]);

        let Some(shading) = &setup.shading else {
            self.list.end = start;
            self.list.primitives.truncate(first_primitive);
            self.list.large.clear();
            return Ok(taken);
        };
        let mut start = start;
        for large in self.list.large.drain(..).filter(|_| shading.blocks.is_some()) {
            push_small(&mut self.runs, index, start..large.start);
            start = large.end;
            self.runs.push(Run { draw: index, words: large, is_large: true });
        }
        push_small(&mut self.runs, index, start..words.end);
        self.is_urgent = shading.is_urgent;
        Ok(taken)
    }

    /// Shades everything that is queued.
    ///
    /// # Safety
    /// As for [`FragmentQueue::add`].
    pub unsafe fn drain<'a>(
        &mut self,
        runtime: &Runtime,
        frame: &mut Frame,
        tile: &mut Tile,
        draws: impl Fn(usize) -> FragmentDraw<'a>,
    ) -> Result<()> {
        let stride = record_words(self.samples);
        let shaded = |run: &Run| draws(run.draw).setup.shading.as_ref();
        if self.list.primitives.len() > 1 {
            self.overwritten.clear();
            for (run, shading) in self.runs.iter().rev().filter_map(|run| Some((run, shaded(run)?))) {
                self.overwritten.visit(
                    &mut self.list.words[run.words.clone()],
                    stride,
                    shading.may_be_hidden,
                    shading.hides,
                );
                if !shading.quads.key.inputs.is_empty() {
                    // It may read what earlier draws wrote, whatever becomes of that later.
                    self.overwritten.clear();
                }
            }
        }
        for (run, shading) in self.runs.iter().filter_map(|run| Some((run, shaded(run)?))) {
            let records = &mut self.list.words[run.words.clone()];
            let (first_record, mut primitives) = (records.as_ptr(), self.list.primitives.as_ptr());
            let (routine, items) = match shading.blocks.as_ref().filter(|_| run.is_large) {
                Some(blocks) => {
                    primitives =
                        &self.list.primitives[usize::from(bytemuck::cast::<_, BlockHead>(records[0]).primitive)];
                    (blocks, records)
                }
                None => (&shading.quads, self.packer.pack(records, stride, shading.order)),
            };
            if !items.is_empty() {
                frame.announce(shading.quads.key.shader.id());
                // SAFETY: the items are of the routine's grouping, and the chunks that their primitives point into are unchanged.
                unsafe { draws(run.draw).run(routine.get(runtime)?, frame, tile, items, first_record, primitives) };
            }
        }
        self.clear();
        Ok(())
    }
}

/// A draw's records stay in one run, wherever its chunks end: the run decides which quads share a batch.
fn push_small(runs: &mut Vec<Run>, draw: usize, words: Range<usize>) {
    match runs.last_mut() {
        _ if words.is_empty() => {}
        Some(last) if last.draw == draw && !last.is_large => last.words.end = words.end,
        _ => runs.push(Run { draw, words, is_large: false }),
    }
}

impl FragmentDraw<'_> {
    /// # Safety
    /// The routine must be one of this draw's, and the rest what its [`Job`] asks for.
    unsafe fn run(
        &self,
        routine: &Routine<Arguments>,
        frame: &mut Frame,
        tile: &mut Tile,
        items: &mut [u32],
        records: *const u32,
        primitives: *const Primitive,
    ) {
        let mut job = Job {
            item_bytes: size_of_val(items) as u32,
            items: items.as_mut_ptr(),
            samples_passed: 0,
            records,
            primitives,
            tile: tile.base(),
            origin: tile.window.origin,
            coarseness: tile.window.coarseness,
            view: if self.is_multiview { tile.layer } else { 0 },
            layer: tile.layer,
        };
        let arguments = Arguments {
            environment: self.draw.resources.environment(),
            job: &mut job,
            constants: &self.setup.constants,
        };
        // SAFETY: the job's items lead only to its primitives and into the tile, and the draw's resources are alive.
        unsafe { routine.run(arguments, frame) };
        if let Some(counters) = self.draw.counters {
            counters.samples_passed.fetch_add(job.samples_passed.into(), Ordering::Relaxed);
        }
    }

    /// Counts as if no fragment were hidden, so that the figure does not depend on when the queue is drained.
    fn count_invocations(&self, records: &[u32]) {
        let Some(counters) = self.draw.counters.filter(|_| self.draw.shaders.fragment.is_some()) else { return };
        let is_per_sample = self.setup.shading.as_ref().is_some_and(|shading| shading.quads.key.rate != Rate::Pixel);
        let invocations = BlockRecord::all(records, record_words(self.setup.samples)).map(|record| {
            if is_per_sample {
                record.masks.iter().map(|pair| pair.count_ones()).sum()
            } else {
                record.lanes().count_ones()
            }
        });
        counters.fragment_invocations.fetch_add(invocations.map(u64::from).sum(), Ordering::Relaxed);
    }
}
