//! Collects the commands of a render pass instance.

use std::sync::Arc;

use ash::vk;

use super::buffers::TileBuffers;
use super::chunks::Chunks;
use super::draws::Draws;
use super::steps::{Action, Layers, Planner, Step};
use super::tiles::Tiles;
use super::{Clear, Draw, Pass, Subpass};
use crate::Result;
use crate::compute::Dispatch;
use crate::geometry::{Feedback, TILE_SHIFT, TileGrid};
use crate::geometry::{Piece, Triangle};
use crate::hooks::{Resources, TileTimer};
use crate::memory::Alive;
use crate::pipeline::ShaderStage;
use crate::rect::{MAX_FRAMEBUFFER_SIZE, Rect};
use crate::runtime::Runtime;

pub const MAX_FRAMEBUFFER_LAYERS: u32 = 2048;

/// When what waits in a pass may take this much memory, it is drawn and the pass goes on afresh.
const BUDGET_BYTES: usize = 128 << 20;
/// A draw can be split only after each so many bytes of it. Its fragments never share a batch across such a place,
/// so that they are the same whether or not it is split there.
const STRETCH_BYTES: usize = 16 << 20;
/// Each time that the waiting commands have grown by this much, the process must have room for them to double.
const LOOK_BYTES: usize = 1 << 20;

const _: () = assert!(BUDGET_BYTES / size_of::<Draw>() < Triangle::MAX_DRAWS);

/// Commands wait here, so that each tile can go through as many of them as possible in one visit.
pub struct PassRun<'a> {
    runtime: &'a Runtime,
    pass: &'a Pass,
    buffers: TileBuffers,
    alive: Alive<'a>,
    subpass: usize,
    steps: Vec<Step<'a>>,
    draws: Draws<'a>,
    /// The steps before this one refer to chunks, and the rest to pieces.
    first_waiting_step: usize,
    pieces: Vec<Piece>,
    chunks: Chunks<'a>,
    /// What the chunks take, and what the pieces may.
    bin_bytes: usize,
    /// What the waiting commands took when there was last found to be room for more.
    assured_bytes: usize,
    feedback: Option<Feedback>,
    /// The steps that end the subpass have been planned.
    is_closed: bool,
    was_split: bool,
    meter: Option<Arc<dyn TileTimer>>,
}

impl<'a> PassRun<'a> {
    pub fn begin(runtime: &'a Runtime, pass: &'a Pass, alive: Alive<'a>) -> Result<Self> {
        let buffers = TileBuffers::new(pass, MAX_FRAMEBUFFER_SIZE)?;
        let mut run = Self {
            runtime,
            pass,
            buffers,
            alive,
            subpass: 0,
            steps: Vec::new(),
            draws: Draws::default(),
            first_waiting_step: 0,
            pieces: Vec::new(),
            chunks: Chunks::new(runtime),
            feedback: None,
            bin_bytes: 0,
            assured_bytes: 0,
            is_closed: false,
            was_split: false,
            meter: None,
        };
        if run.current().is_some() {
            run.planner().begin_subpass(0);
        }
        Ok(run)
    }

    /// `None` after one `next_subpass` too many.
    fn current(&self) -> Option<&'a Subpass> {
        self.pass.subpasses.get(self.subpass)
    }

    fn planner(&mut self) -> Planner<'_, 'a> {
        Planner { runtime: self.runtime, pass: self.pass, buffers: &self.buffers, steps: &mut self.steps }
    }

    /// Draws what waits if it takes too much memory.
    #[inline]
    fn keep_to_budget(&mut self) -> Result<()> {
        let commands = self.draws.bytes() + size_of_val(&self.steps[..]) + size_of_val(&self.pieces[..]);
        if commands > self.assured_bytes + LOOK_BYTES {
            self.assured_bytes = commands;
            if commands > BUDGET_BYTES / 2 || !smalti_os::has_headroom(2 * commands + 16 * LOOK_BYTES) {
                return self.flush();
            }
        }
        if commands + self.bin_bytes > BUDGET_BYTES {
            self.run_geometry()?;
            if commands + self.bin_bytes > BUDGET_BYTES / 2 {
                return self.flush();
            }
        }
        Ok(())
    }

    pub fn draw(&mut self, draw: Draw<'a>) -> Result<()> {
        let Some(subpass) = self.current() else { return Ok(()) };
        let enter = |run: &mut Self| {
            run.keep_to_budget().map(|()| run.draws.push(run.runtime, run.pass, subpass, &run.buffers, draw.clone()))
        };
        let (mut index, mut stretch) = (enter(self)?, 0);
        for mut piece in Piece::split(&draw.call, self.draws.for_geometry(index).setup, self.alive) {
            if stretch > STRETCH_BYTES {
                (index, stretch) = (enter(self)?, 0);
            }
            piece.draw = index as u32;
            let bytes = piece.bytes(self.draws.for_geometry(index).setup, &draw.call);
            stretch += bytes * subpass.view_mask.count_ones().max(1) as usize;
            let mut views = subpass.view_mask;
            loop {
                piece.view = (views != 0).then(|| views.trailing_zeros());
                self.push_piece(piece.clone(), bytes);
                views &= views.wrapping_sub(1);
                if views == 0 {
                    break;
                }
            }
        }
        Ok(())
    }

    fn push_piece(&mut self, piece: Piece, bytes: usize) {
        self.pieces.push(piece);
        self.bin_bytes += bytes;
        let end = self.pieces.len();
        match self.steps[self.first_waiting_step..].last_mut() {
            Some(Step { action: Action::Draw(pieces), .. }) => pieces.end = end,
            _ => self.steps.push(Step { layers: Layers::ALL, action: Action::Draw(end - 1..end) }),
        }
    }

    pub fn clear(&mut self, clear: &Clear) -> Result<()> {
        if let Some(subpass) = self.current() {
            self.planner().clear_attachment(subpass, clear);
        }
        self.keep_to_budget()
    }

    /// Runs a compute shader over the render area.
    pub fn shade_subpass(&mut self, shader: &'a Arc<ShaderStage>, resources: Resources<'a>) {
        let Some(subpass) = self.current() else { return };
        let ([width, height, _], area) = (shader.info().workgroup_size, self.buffers.area);
        let count = [(area.right as u32).div_ceil(width), (area.bottom as u32).div_ceil(height), self.pass.layers];
        self.planner().shade_subpass(subpass, Dispatch { shader, resources, base: [0; 3], count });
    }

    /// Resolves and stores, but does not yet begin the next subpass.
    pub(crate) fn close_subpass(&mut self) {
        let index = self.subpass;
        if !std::mem::replace(&mut self.is_closed, true) {
            self.planner().end_subpass(index);
        }
    }

    pub fn next_subpass(&mut self) -> Result<()> {
        let index = self.subpass;
        if self.current().is_none() {
            return Ok(());
        }
        self.close_subpass();
        (self.subpass, self.is_closed) = (index + 1, false);
        if let Some(next) = self.current() {
            if next.waits_for_all_tiles {
                self.flush()?;
            }
            self.planner().begin_subpass(index + 1);
        }
        Ok(())
    }

    /// A barrier between fragments of the same pixel, through input attachments or storage.
    pub fn local_barrier(&mut self) -> Result<()> {
        self.steps.push(Step { layers: Layers::ALL, action: Action::Barrier });
        self.keep_to_budget()
    }

    /// Runs everything so far and puts the attachments in memory, where samplers and earlier stages see them.
    pub fn flush(&mut self) -> Result<()> {
        self.was_split = true;
        self.run_segment(&mut |_| {})
    }

    /// Starts, changes or ends transform feedback, and returns the old state once all earlier draws are captured.
    pub fn replace_feedback(&mut self, feedback: Option<Feedback>) -> Result<Option<Feedback>> {
        self.run_geometry()?;
        Ok(std::mem::replace(&mut self.feedback, feedback))
    }

    fn grid(&self) -> TileGrid {
        let layers = match self.pass.subpasses.iter().fold(0, |views, subpass| views | subpass.view_mask) {
            0 => self.pass.layers.min(MAX_FRAMEBUFFER_LAYERS),
            views => views.ilog2() + 1,
        };
        let area = self.buffers.area;
        TileGrid { tiles: if area.is_empty() { Rect::default() } else { area.cells([TILE_SHIFT; 2]) }, layers }
    }

    fn run_geometry(&mut self) -> Result<()> {
        if self.pieces.is_empty() {
            return Ok(());
        }
        if self.meter.is_some() {
            // Or the first draw of each kind would be charged with it.
            self.runtime.survive(self.draws.compile_all(self.runtime))?;
        }
        let _span = self.runtime.jit.timeline.span("geometry");
        let (grid, steps) = (self.grid(), &mut self.steps[self.first_waiting_step..]);
        let outcome = self.chunks.fill(&grid, &self.draws, steps, &self.pieces, self.feedback.as_mut());
        if !self.runtime.survive(outcome)? {
            let waiting = self.steps.split_off(self.first_waiting_step);
            self.steps.extend(waiting.into_iter().filter(|step| !matches!(step.action, Action::Draw(_))));
        }
        self.pieces.clear();
        (self.first_waiting_step, self.bin_bytes) = (self.steps.len(), self.chunks.bytes());
        Ok(())
    }

    fn run_segment(&mut self, stripe_done: &mut dyn FnMut(usize)) -> Result<()> {
        self.run_geometry()?;
        let Self { runtime, pass, buffers, draws, steps, chunks, .. } = &*self;
        let tiles = Tiles {
            runtime,
            pass,
            buffers,
            draws,
            grid: self.grid(),
            steps,
            chunks: &chunks.filled,
            meter: self.meter.as_deref(),
            alive: self.alive,
        };
        let _span = runtime.jit.timeline.span("tiles");
        if pass.stripes.is_empty() {
            runtime.survive(tiles.run(buffers.area))?;
        }
        for (index, &stripe) in pass.stripes.iter().enumerate() {
            runtime.survive(tiles.run(buffers.area.intersect(stripe.into())))?;
            stripe_done(index);
        }
        self.steps.clear();
        self.draws.clear();
        self.chunks.recycle();
        (self.first_waiting_step, self.bin_bytes, self.assured_bytes) = (0, 0, 0);
        Ok(())
    }

    pub fn end(self) -> Result<()> {
        self.end_by_stripes(|_| {})
    }

    /// Calls `stripe_done` with the index of each of the pass's stripes as soon as that stripe is in memory.
    pub fn end_by_stripes(mut self, mut stripe_done: impl FnMut(usize)) -> Result<()> {
        while self.current().is_some() {
            self.next_subpass()?;
        }
        self.run_segment(&mut stripe_done)
    }
}

/// What an observer needs.
impl<'a> PassRun<'a> {
    pub(crate) fn runtime(&self) -> &'a Runtime {
        self.runtime
    }

    pub(crate) fn alive(&self) -> Alive<'a> {
        self.alive
    }

    pub(crate) fn pass(&self) -> &'a Pass {
        self.pass
    }

    /// The render area, cut to what every attachment has.
    pub(crate) fn area(&self) -> Rect {
        self.buffers.area
    }

    /// The offset of each plane of tile memory, with its attachment and aspect.
    pub(crate) fn planes(&self) -> impl Iterator<Item = (u32, u32, vk::ImageAspectFlags)> {
        self.buffers.planes()
    }

    pub(crate) fn was_split(&self) -> bool {
        self.was_split
    }

    /// Charges all tiles from now on to this meter.
    pub(crate) fn measure(&mut self, meter: Arc<dyn TileTimer>) {
        self.meter = Some(meter);
    }
}
