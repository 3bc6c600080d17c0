//! Collects the commands of a render pass instance.

use std::sync::Arc;

use super::draws::Draws;
use super::segment::Segment;
use super::slots::Slots;
use super::steps::{Action, Layers, Planner, Step};
use super::{Clear, Draw, Pass, Subpass};
use crate::Result;
use crate::compute::Dispatch;
use crate::descriptor::{Bindings, PushConstants};
use crate::geometry::{Piece, Triangle};
use crate::pipeline::ShaderStage;
use crate::runtime::Runtime;

pub const MAX_FRAMEBUFFER_SIZE: u32 = 16_384;
pub const MAX_FRAMEBUFFER_LAYERS: u32 = 2048;

/// When waiting triangles and vertices may take this much memory, they are drawn and the pass goes on afresh.
const BIN_BUDGET_BYTES: usize = 128 << 20;

/// Commands wait here, so that each tile can go through as many of them as possible in one visit.
pub struct PassRun<'a> {
    runtime: &'a Runtime,
    pass: &'a Pass,
    slots: Slots,
    subpass: usize,
    steps: Vec<Step<'a>>,
    draws: Draws<'a>,
    pieces: Vec<Piece>,
    bin_bytes: usize,
}

impl<'a> PassRun<'a> {
    /// # Safety
    /// The attachments, and all memory that draws refer to, must stay valid until the pass ends.
    pub unsafe fn begin(runtime: &'a Runtime, pass: &'a Pass) -> Result<Self> {
        let slots = Slots::new(pass, MAX_FRAMEBUFFER_SIZE)?;
        let mut run = Self {
            runtime,
            pass,
            slots,
            subpass: 0,
            steps: Vec::new(),
            draws: Draws::default(),
            pieces: Vec::new(),
            bin_bytes: 0,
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
        Planner { runtime: self.runtime, pass: self.pass, slots: &self.slots, steps: &mut self.steps }
    }

    pub fn draw(&mut self, draw: Draw<'a>) -> Result<()> {
        let Some(subpass) = self.current() else { return Ok(()) };
        if self.draws.len() == Triangle::MAX_DRAWS {
            self.flush()?;
        }
        // SAFETY: `begin` was promised the draw's memory.
        let enter = |run: &mut Self| unsafe { run.draws.push(run.runtime, run.pass, subpass, &run.slots, draw) };
        let mut index = enter(self);
        // SAFETY: as above.
        for mut piece in unsafe { Piece::split(&draw.call, &self.draws.get(index).1.geometry) } {
            if self.bin_bytes > BIN_BUDGET_BYTES {
                self.flush()?;
                index = enter(self);
            }
            piece.draw = index as u32;
            let bytes = piece.bytes(&self.draws.get(index).1.geometry, &draw.call);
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
        match self.steps.last_mut() {
            Some(Step { action: Action::Draw(pieces), .. }) => pieces.end = end,
            _ => self.steps.push(Step { layers: Layers::ALL, action: Action::Draw(end - 1..end) }),
        }
    }

    pub fn clear(&mut self, clear: &Clear) -> Result<()> {
        if let Some(subpass) = self.current() {
            self.planner().clear_attachment(subpass, clear);
        }
        Ok(())
    }

    /// Runs a compute shader over the render area.
    pub fn shade_subpass(
        &mut self,
        shader: &'a Arc<ShaderStage>,
        bindings: &'a Bindings,
        push_constants: &'a PushConstants,
    ) {
        let Some(subpass) = self.current() else { return };
        let ([width, height, _], area) = (shader.info().workgroup_size, self.slots.area);
        let count = [(area.right as u32).div_ceil(width), (area.bottom as u32).div_ceil(height), self.pass.layers];
        // SAFETY: `begin` was promised the commands' memory.
        unsafe {
            self.planner().shade_subpass(subpass, Dispatch { shader, bindings, push_constants, base: [0; 3], count })
        };
    }

    pub fn next_subpass(&mut self) -> Result<()> {
        let index = self.subpass;
        if self.current().is_none() {
            return Ok(());
        }
        self.planner().end_subpass(index);
        self.subpass += 1;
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
        Ok(())
    }

    /// Runs everything so far and puts the attachments in memory, where samplers and earlier stages see them.
    pub fn flush(&mut self) -> Result<()> {
        self.run_segment(&mut |_| {})
    }

    fn run_segment(&mut self, stripe_done: &mut dyn FnMut(usize)) -> Result<()> {
        let segment = Segment::new(self.runtime, self.pass, &self.slots, &self.draws);
        // SAFETY: `begin` was promised the attachments and the draws' memory.
        let outcome = unsafe { segment.run(&mut self.steps, &self.pieces, stripe_done) };
        self.steps.clear();
        self.draws.clear();
        self.pieces.clear();
        self.bin_bytes = 0;
        outcome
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
