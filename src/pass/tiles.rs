//! Takes each tile through the steps of a pass.

use smalti_compiler::Frame;

use super::Pass;
use super::buffers::TileBuffers;
use super::draws::Draws;
use super::steps::{Action, Step};
use crate::Result;
use crate::compute::WorkgroupScratch;
use crate::fragment::FragmentQueue;
use crate::geometry::{Chunk, GeometryDraw, TILE_SHIFT, TILE_SIZE, TileGrid};
use crate::hooks::TileTimer;
use crate::memory::Alive;
use crate::raster::{Rasterizer, Window};
use crate::rect::Rect;
use crate::runtime::{Runtime, Spread};
use crate::tile::{Tile, TileMemory};

/// Enough for threads to finish together even when tiles differ in cost.
const TASKS_PER_THREAD: u64 = 64;
/// Neighbouring tiles share cache lines and prefetches, so a thread takes up to this many of a row at once.
const MAX_TILES_PER_TASK: u64 = 4;
/// Below these, tiles are done before another thread would be awake.
const PARALLEL_TILES: u64 = 32;
const PARALLEL_SHADING: u64 = 4000;

#[derive(Default)]
struct Scratch {
    queue: FragmentQueue,
    triangles: Vec<u32>,
    workgroup: WorkgroupScratch,
}

pub struct Tiles<'a> {
    pub runtime: &'a Runtime,
    pub pass: &'a Pass,
    pub buffers: &'a TileBuffers,
    pub draws: &'a Draws<'a>,
    pub grid: TileGrid,
    pub steps: &'a [Step<'a>],
    pub chunks: &'a [Chunk],
    pub meter: Option<&'a dyn TileTimer>,
    pub alive: Alive<'a>,
}

impl<'a> Tiles<'a> {
    /// Clears alone never touch tile memory, so they can take whole rows at once, which memory streams best.
    fn only_clears(&self) -> bool {
        self.steps.iter().all(|step| match step.action {
            Action::Clear { rect, .. } => rect.intersect(self.buffers.area) == self.buffers.area,
            Action::Draw(_) | Action::Shade(_) | Action::Resolve { .. } => false,
            _ => true,
        })
    }

    /// Runs the tiles that `area` touches, cut to it.
    pub fn run(&self, area: Rect) -> Result<()> {
        if area.is_empty() || self.steps.is_empty() {
            return Ok(());
        }
        let grid = TileGrid { tiles: area.cells([TILE_SHIFT; 2]), ..self.grid };
        let (columns, rows, count) = (grid.columns() as usize, grid.rows() as usize, grid.count() as u64);
        let shading = self.chunks.iter().map(|chunk| chunk.bins.visits()).sum::<u64>() * self.draws.fragment_cost();
        let spread = Spread::parallel_if(count >= PARALLEL_TILES || shading >= PARALLEL_SHADING);
        let (columns_per_window, columns_per_task) = if self.only_clears() && self.runtime.fast_paths() {
            (columns, columns)
        } else {
            (
                1,
                (count / (self.runtime.workers.threads() as u64 * TASKS_PER_THREAD)).clamp(1, MAX_TILES_PER_TASK)
                    as usize,
            )
        };
        let tasks_per_row = columns.div_ceil(columns_per_task);

        self.runtime.workers.for_each(tasks_per_row * rows * grid.layers as usize, spread, |task, worker| {
            let ((memory, scratch), frame) = worker.scratch::<(TileMemory, Scratch)>();
            let (first, row) = (task % tasks_per_row * columns_per_task, task / tasks_per_row % rows);
            let layer = task / tasks_per_row / rows;
            let area = self.pass.view_areas.get(layer).map_or(area, |&view| area.intersect(view.into()));
            for column in (first..columns.min(first + columns_per_task)).step_by(columns_per_window) {
                let origin @ [x, y] =
                    [grid.tiles.left + column as i32, grid.tiles.top + row as i32].map(|tiles| tiles * TILE_SIZE);
                let whole = Rect::sized(x, y, columns_per_window as u32 * TILE_SIZE as u32, TILE_SIZE as u32);
                if area.intersect(whole).is_empty() {
                    continue;
                }
                let _lap = self.meter.map(|meter| meter.lap(area.intersect(whole)));
                let coarseness = self.coarseness(area.intersect(whole), layer as u32);
                let window = Window { origin, area: area.intersect(whole), coarseness };
                // SAFETY: the attachments are alive, no two tasks share a tile, and the steps were planned for these buffers.
                unsafe { self.run_tile(&mut memory.begin(&self.buffers.all, window, layer as u32), scratch, frame) }?;
            }
            Ok(())
        })
    }

    /// Fragments are as coarse as the density map allows without one lying across the edge of a rectangle that
    /// something is cut to.
    fn coarseness(&self, pixels: Rect, layer: u32) -> [u32; 2] {
        let Some(map) = &self.pass.density_map else { return [0; 2] };
        let is_multiview = self.pass.subpasses.iter().any(|subpass| subpass.view_mask != 0);
        let [wide, high] = map.coarseness(pixels, if is_multiview { layer } else { 0 }, self.alive);
        let cleared = self
            .steps
            .iter()
            .filter_map(|step| if let Action::Clear { rect, .. } = step.action { Some(rect) } else { None });
        let cuts = self.draws.bounds().chain(cleared).chain([pixels]).map(|rect| rect.intersect(pixels));
        cuts.filter(|cut| !cut.is_empty()).fold([wide, high], |[wide, high], cut| {
            [wide.min((cut.left | cut.right).trailing_zeros()), high.min((cut.top | cut.bottom).trailing_zeros())]
        })
    }

    /// # Safety
    /// The tile must have this pass's buffers.
    unsafe fn run_tile(&self, tile: &mut Tile, scratch: &mut Scratch, frame: &mut Frame) -> Result<()> {
        let layer = tile.layer;
        for step in self.steps.iter().filter(|step| step.layers.contains(layer)) {
            match &step.action {
                // SAFETY: the tile has this pass's buffers.
                Action::Draw(chunks) => unsafe { self.draw(&self.chunks[chunks.clone()], tile, scratch, frame) }?,
                // SAFETY: the input planes are those of this pass.
                Action::Shade(shading) => unsafe { shading.run(self.runtime, tile, &mut scratch.workgroup, frame) }?,
                Action::Barrier => {}
                Action::Clear { buffer, rect, texel } => tile.clear(*buffer, *rect, *texel),
                Action::Invalidate { buffer } => tile.invalidate(*buffer),
                Action::Resolve { source, target, routine } => {
                    tile.resolve(*source, *target, self.runtime, routine, frame)?
                }
                Action::Store { buffer } => tile.store(*buffer),
                Action::Discard { buffer } => tile.discard(*buffer),
            }
        }
        // What the pass has not finished with must be in memory for the steps that come later.
        (0..self.buffers.all.len()).for_each(|buffer| tile.store(buffer));
        Ok(())
    }

    /// # Safety
    /// The tile must have this pass's buffers.
    unsafe fn draw(&self, chunks: &[Chunk], tile: &mut Tile, scratch: &mut Scratch, frame: &mut Frame) -> Result<()> {
        let Scratch { queue, triangles: merged, .. } = scratch;
        let draws = |index: usize| self.draws.for_fragments(index);
        let (window, place) = (tile.window, tile.window.origin.map(|pixels| pixels >> TILE_SHIFT));
        queue.clear();
        // A draw that is timed is shaded before the next one starts.
        let mut timed = None;
        for chunk in chunks {
            let mut triangles = chunk.bins.triangles(&self.grid, place, tile.layer, merged);
            while let Some(&first) = triangles.first() {
                let index = chunk.triangles[first as usize].draw();
                let GeometryDraw { draw, setup, viewports } = self.draws.for_geometry(index);
                if self.meter.is_some() && timed.as_ref().is_none_or(|&(last, _)| last != index) {
                    // SAFETY: the setups were made for this pass's buffers, and the chunks are only read.
                    unsafe { queue.drain(self.runtime, frame, tile, draws) }?;
                    timed = Some((index, draw.resources.lap()));
                }
                let rasterizer =
                    Rasterizer { chunk, setup, viewports, sample_mask: draws(index).setup.sample_mask, window };
                // SAFETY: the setups were made for this pass's buffers, and the chunks outlive the drain below.
                let taken = unsafe { queue.add(self.runtime, frame, tile, &rasterizer, triangles, draws) }?;
                triangles = &triangles[taken..];
            }
        }
        // SAFETY: as above.
        unsafe { queue.drain(self.runtime, frame, tile, draws) }
    }
}
