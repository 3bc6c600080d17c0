//! Runs the waiting steps of a pass: first all geometry, then all tiles, each on all threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::draws::Draws;
use super::slots::Slots;
use super::steps::{Action, Step};
use super::tiles::Tiles;
use super::{MAX_FRAMEBUFFER_LAYERS, Pass};
use crate::Result;
use crate::geometry::{self, Chunk, Piece, TILE_SHIFT, TileGrid};
use crate::rect::Rect;
use crate::runtime::{Runtime, Spread};

/// The range of a chunk's cost, in [`Piece::cost`]s. Small chunks share work better, but every tile visits them all.
const CHUNK_COST: Range<usize> = 1536..24_576;
const TASKS_PER_THREAD: usize = 16;
/// How much memory of chunks is kept for later passes, which saves paging it in again.
const SPARE_CHUNK_BYTES: usize = 160 << 20;

#[derive(Clone, PartialEq, Eq, Hash)]
struct SpareChunks;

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
        let tiles = if slots.area.is_empty() { Rect::default() } else { slots.area.cells([TILE_SHIFT; 2]) };
        Self { runtime, pass, slots, draws, grid: TileGrid { tiles, layers } }
    }

    /// # Safety
    /// The attachments, and all memory that the draws refer to, must be valid.
    pub unsafe fn run(&self, steps: &mut [Step], pieces: &[Piece], stripe_done: &mut dyn FnMut(usize)) -> Result<()> {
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
        let tiles = Tiles {
            runtime: self.runtime,
            pass: self.pass,
            slots: self.slots,
            draws: self.draws,
            grid: self.grid,
            steps,
            chunks: &chunks,
        };
        if self.pass.stripes.is_empty() {
            // SAFETY: the caller vouches for the attachments and the draws' memory.
            unsafe { tiles.run(self.slots.area) }?;
        }
        for (index, &stripe) in self.pass.stripes.iter().enumerate() {
            // SAFETY: as above.
            unsafe { tiles.run(self.slots.area.intersect(stripe.into())) }?;
            stripe_done(index);
        }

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
}
