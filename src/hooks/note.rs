//! What a draw or dispatch carries through the stages.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crate::descriptor::{Bindings, PushConstants};
use crate::memory::Alive;
use crate::rect::Rect;

/// Visits the pixels of each covered fragment.
pub type Covered<'a> = &'a dyn Fn(&mut dyn FnMut(Rect));

/// What the tools keep for one command.
pub trait Note: Send + Sync {
    /// Charges the command with the time until the result is dropped, if it is measured.
    fn lap(&self) -> Option<Lap<'_>>;
    fn count_primitives(&self, count: usize);
    /// The fragments within `area`, before any test.
    fn rasterized(&self, area: Rect, layer: u32, fragments: Covered);
}

pub trait TileTimer: Send + Sync {
    /// Times some pixels of one row of tiles.
    fn lap(&self, pixels: Rect) -> Lap<'_>;
}

/// Shares the time until it is dropped among its counters of nanoseconds.
pub struct Lap<'a> {
    counters: &'a [AtomicU64],
    start: Instant,
}

impl<'a> Lap<'a> {
    pub fn new(counters: &'a [AtomicU64]) -> Self {
        Self { counters, start: Instant::now() }
    }
}

impl Drop for Lap<'_> {
    fn drop(&mut self) {
        let share = self.start.elapsed().as_nanos() as u64 / self.counters.len().max(1) as u64;
        self.counters.iter().for_each(|counter| _ = counter.fetch_add(share, Ordering::Relaxed));
    }
}

/// What a command gives to all of its shaders.
#[derive(Clone)]
pub struct Resources<'a> {
    pub bindings: &'a Bindings,
    pub push_constants: &'a PushConstants,
    pub note: Option<Arc<dyn Note + 'a>>,
    pub alive: Alive<'a>,
}

/// [`Resources`] as a routine gets them.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Environment {
    pub(super) bindings: *const Bindings,
    pub(super) push_constants: *const PushConstants,
    /// The note as its maker knows it, or null.
    pub(super) note: *const u8,
}

impl Resources<'_> {
    /// About what a note takes.
    const NOTE_BYTES: usize = 256;

    #[inline]
    pub fn environment(&self) -> Environment {
        let note = self.note.as_ref().map_or(std::ptr::null(), |note| Arc::as_ptr(note).cast());
        Environment { bindings: self.bindings, push_constants: self.push_constants, note }
    }

    #[inline]
    pub fn lap(&self) -> Option<Lap<'_>> {
        self.note.as_ref()?.lap()
    }

    pub fn heap_bytes(&self) -> usize {
        if self.note.is_some() { Self::NOTE_BYTES } else { 0 }
    }
}
