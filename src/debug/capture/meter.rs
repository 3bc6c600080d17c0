//! Counts fragments and time while a captured subpass runs.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU16, AtomicU64};
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use crate::geometry::{TILE_SHIFT, TILE_SIZE};
use crate::hooks::Covered;
use crate::hooks::{Lap, TileTimer};
use crate::rect::Rect;

/// A larger render area gets no map of overdraw.
const MAX_OVERDRAW_PIXELS: u64 = 1 << 26;

/// For a whole subpass. Layers are added up.
pub struct Meter {
    area: Rect,
    /// The fragments of each pixel of the area.
    overdraw: Vec<AtomicU16>,
    tiles: Rect,
    nanoseconds: Vec<AtomicU64>,
}

fn zeros<T: Default>(count: u64) -> Vec<T> {
    (0..count).map(|_| T::default()).collect()
}

fn index_in(rect: Rect, x: i32, y: i32) -> usize {
    (y - rect.top) as usize * (rect.right - rect.left) as usize + (x - rect.left) as usize
}

impl Meter {
    pub(super) fn new(area: Rect) -> Self {
        let tiles = if area.is_empty() { Rect::default() } else { area.cells([TILE_SHIFT; 2]) };
        let pixels = Some(area.pixels()).filter(|&pixels| pixels <= MAX_OVERDRAW_PIXELS).unwrap_or(0);
        Self { area, overdraw: zeros(pixels), tiles, nanoseconds: zeros(tiles.pixels()) }
    }

    /// Two bytes for each pixel of the area.
    pub(super) fn overdraw(&self) -> Option<Vec<u8>> {
        (!self.overdraw.is_empty())
            .then(|| self.overdraw.iter().flat_map(|count| count.load(Relaxed).to_le_bytes()).collect())
    }

    pub(super) fn tiles(&self) -> Value {
        json!({
            "size": TILE_SIZE,
            "left": self.tiles.left,
            "top": self.tiles.top,
            "columns": self.tiles.right - self.tiles.left,
            "nanoseconds": Value::from_iter(self.nanoseconds.iter().map(|time| time.load(Relaxed))),
        })
    }
}

impl TileTimer for Meter {
    fn lap(&self, pixels: Rect) -> Lap<'_> {
        let Rect { left, top, right, .. } = pixels.cells([TILE_SHIFT; 2]);
        Lap::new(&self.nanoseconds[index_in(self.tiles, left, top)..index_in(self.tiles, right, top)])
    }
}

pub struct DrawMeter {
    subpass: Arc<Meter>,
    pub(super) primitives: AtomicU64,
    /// Before any test.
    pub(super) fragments: AtomicU64,
    /// Of all threads together.
    pub(super) nanoseconds: AtomicU64,
    /// What happened at the chosen pixel, with the layer.
    pub(super) history: Mutex<Vec<(u32, Value)>>,
}

impl DrawMeter {
    pub(super) fn new(subpass: Arc<Meter>) -> Self {
        Self { subpass, primitives: 0.into(), fragments: 0.into(), nanoseconds: 0.into(), history: Mutex::default() }
    }

    pub fn lap(&self) -> Lap<'_> {
        Lap::new(std::slice::from_ref(&self.nanoseconds))
    }

    pub fn count_primitives(&self, count: usize) {
        self.primitives.fetch_add(count as u64, Relaxed);
    }

    pub fn count_fragments(&self, visit: Covered) {
        let (Meter { area, overdraw, .. }, mut fragments) = (&*self.subpass, 0);
        visit(&mut |pixels| {
            fragments += 1;
            for (x, y) in (pixels.top..pixels.bottom).flat_map(|y| (pixels.left..pixels.right).map(move |x| (x, y))) {
                if let Some(count) = overdraw.get(index_in(*area, x, y)) {
                    _ = count.fetch_update(Relaxed, Relaxed, |count| count.checked_add(1));
                }
            }
        });
        self.fragments.fetch_add(fragments, Relaxed);
    }
}
