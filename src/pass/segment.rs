//! Runs the waiting steps of a pass: first all geometry, then all tiles, each on all threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use smalti_compiler::Frame;

use super::draws::Draws;
use super::slots::Slots;
use super::steps::{Action, Step};
use super::{MAX_FRAMEBUFFER_LAYERS, Pass};
use crate::Result;
use crate::fragment::FragmentQueue;
use crate::geometry::{self, Chunk, Piece, TILE_SHIFT, TILE_SIZE, TileGrid};
use crate::raster::Rasterizer;
use crate::rect::Rect;
use crate::runtime::{Runtime, Spread};
use crate::tile::{Tile, TileMemory};

/// The range of a chunk's cost, in [`Piece::cost`]s. Small chunks share work better, but every tile visits them all.
const CHUNK_COST: Range<usize> = 1536..24_576;
const TASKS_PER_THREAD: usize = 16;
/// Neighbouring tiles share cache lines and prefetches, so a thread takes up to this many of a row at once.
const MAX_TILES_PER_TASK: usize = 4;
/// Below these, tiles are done before another thread would be awake.
const PARALLEL_TILES: usize = 32;
const PARALLEL_SHADING: u64 = 4000;
/// How much memory of chunks is kept for later passes, which saves paging it in again.
const SPARE_CHUNK_BYTES: usize = 160 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
struct SpareChunks;

#[derive(Default)]
struct TileScratch {
    memory: TileMemory,
    queue: FragmentQueue,
    triangles: Vec<u32>,
}

pub struct Segment<'a> {
    runtime: &'a Runtime,
    pass: &'a Pass,
    slots: &'a Slots,
    draws: &'a Draws<'a>,
    grid: TileGrid,
}

impl<'a> Segment<'a> {
    pub fn new(runtime: &'a Runtime, pass: &'a Pass, slots: &'a Slots, draws: &'a Draws<'a>) -> Self {
        let layers = match pass.subpasses.iter().fold(0, |views, subpass| views | subpass.view_mask) {
            0 => pass.layers.min(MAX_FRAMEBUFFER_LAYERS),
            views => views.ilog2() + 1,
        };
        let tiles = if slots.area.is_empty() { Rect::default() } else { slots.area.cells(TILE_SHIFT) };
        Self { runtime, pass, slots, draws, grid: TileGrid { tiles, layers } }
    }

    /// # Safety
    /// The attachments, and all memory that the draws refer to, must be valid.
    pub unsafe fn run(&self, steps: &mut [Step], pieces: &[Piece]) -> Result<()> {
        if steps.is_empty() {
            return Ok(());
        }
        self.draws.compile_ahead(self.runtime)?;
        let groups = self.group_pieces(steps, pieces);
        let spare = self.runtime.cache.get_or_make(&SpareChunks, || Ok(Mutex::<Vec<Chunk>>::default()))?;
        let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
        let chunks: Vec<_> = groups.iter().map(|_| Mutex::new(spare().pop().unwrap_or_default())).collect();

        let cost: usize = pieces.iter().map(Piece::cost).sum();
        self.runtime.workers.for_each(
            groups.len(),
            Spread::parallel_if(cost > 2 * CHUNK_COST.start),
            |index, worker| {
                let draw = |index: u32| {
                    let (draw, setup) = self.draws.get(index as usize);
                    (draw, &setup.geometry)
                };
                let mut chunk = chunks[index].lock().unwrap_or_else(PoisonError::into_inner);
                // SAFETY: the caller vouches for the draws' memory.
                unsafe { geometry::process(self.runtime, worker, &self.grid, groups[index], draw, &mut chunk) }
            },
        )?;
        let chunks: Vec<_> =
            chunks.into_iter().map(|chunk| chunk.into_inner().unwrap_or_else(PoisonError::into_inner)).collect();
        // SAFETY: the caller vouches for the attachments and the draws' memory.
        unsafe { self.run_tiles(steps, &chunks) }?;

        // In reverse, so that the next frame's chunks find buffers of the size that they had.
        let mut spare = spare();
        spare.extend(chunks.into_iter().rev());
        let mut bytes = 0;
        spare.retain(|chunk| {
            bytes += chunk.capacity_bytes();
            bytes <= SPARE_CHUNK_BYTES
        });
        Ok(())
    }

    /// Groups the pieces into chunks, and makes the drawing steps refer to those.
    fn group_pieces<'p>(&self, steps: &mut [Step], pieces: &'p [Piece]) -> Vec<&'p [Piece]> {
        let total: usize = pieces.iter().map(Piece::cost).sum();
        let goal =
            (total / (self.runtime.workers.threads() * TASKS_PER_THREAD)).clamp(CHUNK_COST.start, CHUNK_COST.end);
        let mut groups = Vec::new();
        for step in steps {
            let Action::Draw(range) = &mut step.action else { continue };
            let first = groups.len();
            let mut cost = 0;
            groups.extend(pieces[range.clone()].split_inclusive(|piece| {
                cost += piece.cost();
                let is_full = cost >= goal;
                cost *= usize::from(!is_full);
                is_full
            }));
            *range = first..groups.len();
        }
        groups
    }

    /// # Safety
    /// As for [`Segment::run`].
    unsafe fn run_tiles(&self, steps: &[Step], chunks: &[Chunk]) -> Result<()> {
        let grid = &self.grid;
        let shading = chunks.iter().map(|chunk| chunk.bins.visits()).sum::<u64>() * self.draws.fragment_cost();
        let spread = Spread::parallel_if(grid.count() >= PARALLEL_TILES || shading >= PARALLEL_SHADING);
        // Clears alone never touch tile memory, so they can take whole rows, which memory streams best.
        let only_clears = steps.iter().all(|step| match step.action {
            Action::Clear { rect, .. } => rect.intersect(self.slots.area) == self.slots.area,
            Action::Draw(_) | Action::Resolve { .. } => false,
            _ => true,
        });
        let (columns, rows) = (grid.columns() as usize, grid.rows() as usize);
        let (tile_columns, per_task) = match only_clears && self.runtime.fast_paths() {
            true => (columns.max(1), columns.max(1)),
            false => (
                1,
                (grid.count() / (self.runtime.workers.threads() * 4 * TASKS_PER_THREAD)).clamp(1, MAX_TILES_PER_TASK),
            ),
        };
        let tasks_per_row = columns.div_ceil(per_task);

        self.runtime.workers.for_each(tasks_per_row * rows * grid.layers as usize, spread, |task, worker| {
            let (TileScratch { memory, queue, triangles }, frame) = worker.scratch();
            let (first, row, layer) =
                (task % tasks_per_row * per_task, task / tasks_per_row % rows, task / tasks_per_row / rows);
            let area =
                self.pass.view_areas.get(layer).map_or(self.slots.area, |&view| self.slots.area.intersect(view.into()));
            for column in (first..columns.min(first + per_task)).step_by(tile_columns) {
                let origin =
                    [grid.tiles.left + column as i32, grid.tiles.top + row as i32].map(|tiles| tiles * TILE_SIZE);
                let area = area.intersect(Rect::sized(
                    origin[0],
                    origin[1],
                    tile_columns as u32 * TILE_SIZE as u32,
                    TILE_SIZE as u32,
                ));
                if !area.is_empty() {
                    // SAFETY: the caller vouches for the attachments, and no two tasks share a tile.
                    let mut tile = unsafe { memory.begin(&self.slots.slots, origin, layer as u32, area) };
                    // SAFETY: the caller vouches for the draws' memory.
                    unsafe { self.run_tile(steps, chunks, &mut tile, queue, triangles, frame) }?;
                }
            }
            Ok(())
        })
    }

    /// # Safety
    /// As for [`Segment::run`].
    unsafe fn run_tile<'t>(
        &self,
        steps: &'t [Step],
        chunks: &[Chunk],
        tile: &mut Tile<'t>,
        queue: &mut FragmentQueue,
        merged: &mut Vec<u32>,
        frame: &mut Frame,
    ) -> Result<()> {
        let (runtime, origin, layer, area) = (self.runtime, tile.origin, tile.layer, tile.area);
        let draws = |index: usize| self.draws.for_fragments(index);
        queue.clear();
        for step in steps.iter().filter(|step| step.layers.contains(layer)) {
            match &step.action {
                Action::Draw(range) => {
                    for chunk in &chunks[range.clone()] {
                        let mut triangles =
                            chunk.bins.triangles(&self.grid, origin.map(|pixels| pixels >> TILE_SHIFT), layer, merged);
                        while let Some(&first) = triangles.first() {
                            let (_, setup) = self.draws.get(chunk.triangles[first as usize].draw());
                            let rasterizer = Rasterizer {
                                chunk,
                                setup: &setup.geometry,
                                sample_mask: setup.fragment.sample_mask,
                                origin,
                                area,
                            };
                            // SAFETY: the caller vouches for the draws, and the chunks outlive the drain below.
                            let taken = unsafe { queue.add(runtime, frame, tile, &rasterizer, triangles, draws) }?;
                            triangles = &triangles[taken..];
                        }
                    }
                    // SAFETY: as above.
                    unsafe { queue.drain(runtime, frame, tile, draws) }?;
                }
                Action::Barrier => {}
                Action::Clear { slot, rect, texel } => tile.clear(*slot, *rect, *texel),
                Action::Invalidate { slot } => tile.invalidate(*slot),
                Action::Resolve { source, target, routine } => {
                    tile.resolve(*source, *target, frame, || routine.get(runtime))?
                }
                Action::Store { slot } => tile.store(*slot),
                Action::Discard { slot } => tile.discard(*slot),
            }
        }
        // What the pass has not finished with must be in memory for the steps that come later.
        (0..self.slots.slots.len()).for_each(|slot| tile.store(slot));
        Ok(())
    }
}
