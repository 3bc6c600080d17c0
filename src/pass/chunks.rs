//! Runs the geometry of waiting draws on all threads, and keeps the chunks that come of it.

use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::draws::Draws;
use super::spare::SpareChunks;
use super::steps::{Action, Step};
use crate::Result;
use crate::geometry::{self, Chunk, Feedback, GeometryDraw, Piece, TileGrid};
use crate::runtime::{Runtime, Spread};

/// The range of a chunk's cost, in [`Piece::cost`]s. Small chunks share work better, but every tile visits them all.
const CHUNK_COST: Range<usize> = 1536..24_576;
const TASKS_PER_THREAD: usize = 16;

pub struct Chunks<'a> {
    runtime: &'a Runtime,
    spare: Arc<Mutex<SpareChunks>>,
    pub filled: Vec<Chunk>,
}

impl<'a> Chunks<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self { runtime, spare: runtime.jit.cache.single(), filled: Vec::new() }
    }

    fn spare(&self) -> MutexGuard<'_, SpareChunks> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn bytes(&self) -> usize {
        self.filled.iter().map(Chunk::used_bytes).sum()
    }

    /// The drawing steps refer to `pieces` before, and to chunks after.
    pub fn fill(
        &mut self,
        grid: &TileGrid,
        draws: &Draws,
        steps: &mut [Step],
        pieces: &[Piece],
        mut feedback: Option<&mut Feedback>,
    ) -> Result<()> {
        let (runtime, cost, is_capturing) = (self.runtime, pieces.iter().map(Piece::cost).sum(), feedback.is_some());
        let groups = self.group(steps, pieces, cost);
        draws.compile_ahead(runtime)?;
        let chunks: Vec<_> = groups.iter().map(|_| Mutex::new(self.spare().take())).collect();
        runtime.workers.for_each(groups.len(), Spread::parallel_if(cost > 2 * CHUNK_COST.start), |index, worker| {
            let draw = |index: u32| draws.for_geometry(index as usize);
            let mut chunk = chunks[index].lock().unwrap_or_else(PoisonError::into_inner);
            geometry::process(runtime, worker, grid, groups[index], draw, is_capturing, &mut chunk)
        })?;
        for chunk in chunks {
            let mut chunk = chunk.into_inner().unwrap_or_else(PoisonError::into_inner);
            if let Some(feedback) = &mut feedback {
                for run in chunk.captured.drain(..) {
                    let GeometryDraw { draw, setup, .. } = draws.for_geometry(run.draw as usize);
                    feedback.write(draw.resources.alive, &run, &chunk.vertices, &setup.captures, draw.counters);
                }
            }
            self.filled.push(chunk);
        }
        Ok(())
    }

    fn group<'p>(&self, steps: &mut [Step], pieces: &'p [Piece], cost: usize) -> Vec<&'p [Piece]> {
        let goal = (cost / (self.runtime.workers.threads() * TASKS_PER_THREAD)).clamp(CHUNK_COST.start, CHUNK_COST.end);
        let mut groups = Vec::new();
        for step in steps {
            let Action::Draw(range) = &mut step.action else { continue };
            let (first, mut cost) = (self.filled.len() + groups.len(), 0);
            groups.extend(pieces[range.clone()].split_inclusive(|piece| {
                cost += piece.cost();
                let is_full = cost >= goal && !piece.passes_stipple_on;
                cost *= usize::from(!is_full);
                is_full
            }));
            *range = first..self.filled.len() + groups.len();
        }
        groups
    }

    pub fn recycle(&mut self) {
        if self.filled.is_empty() {
            return;
        }
        let mut spare = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        spare.give_back(self.filled.drain(..), Instant::now());
    }
}
