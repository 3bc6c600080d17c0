//! What the geometry stage leaves for the tiles.

use std::time::Instant;

use bytemuck::Zeroable;

use super::bins::Bins;
use super::feedback::CapturedRun;
use crate::pipeline::{Linkage, ScreenVertex};
use crate::{Error, Result};

const GROWTH_WORDS: usize = 1024;

/// A triangle that is clockwise on the screen and starts with its provoking vertex.
#[derive(Clone, Copy, Zeroable)]
pub struct Triangle {
    /// Where each vertex's record starts in [`Chunk::vertices`].
    pub vertices: [u32; 3],
    /// The draw in the low 24 bits, then the viewport and the flags.
    pub(super) tag: u32,
}

impl Triangle {
    pub const MAX_DRAWS: usize = 1 << Self::VIEWPORT_SHIFT;
    pub(super) const VIEWPORT_SHIFT: u32 = 24;
    pub(super) const FRONT: u32 = 1 << 31;
    /// It is a polygon in its own right rather than part of a point or line, so depth bias applies to it.
    pub(super) const FILLED: u32 = 1 << 30;

    #[inline(always)]
    pub fn draw(&self) -> usize {
        self.tag as usize % Self::MAX_DRAWS
    }

    #[inline(always)]
    pub fn viewport(&self) -> usize {
        (self.tag >> Self::VIEWPORT_SHIFT & 15) as usize
    }

    #[inline(always)]
    pub fn shares_draw_and_viewport(&self, other: &Triangle) -> bool {
        (self.tag ^ other.tag) & !(Self::FRONT | Self::FILLED) == 0
    }

    #[inline(always)]
    pub fn is_front(&self) -> bool {
        self.tag & Self::FRONT != 0
    }

    #[inline(always)]
    pub fn is_filled(&self) -> bool {
        self.tag & Self::FILLED != 0
    }
}

/// The triangles of consecutive pieces. Each chunk has bins of its own, and tiles read chunks in order, which
/// keeps primitive order without locks.
#[derive(Default)]
pub struct Chunk {
    /// Vertex records as [`Linkage`] lays them out. It keeps its length between uses, so it is not zeroed again.
    pub vertices: Vec<u32>,
    used_words: usize,
    pub triangles: Vec<Triangle>,
    pub bins: Bins,
    pub captured: Vec<CapturedRun>,
    /// When a pass last used a fair share of its memory.
    pub last_needed: Option<Instant>,
}

impl Chunk {
    pub(super) fn clear(&mut self) {
        self.used_words = 0;
        self.triangles.clear();
        self.captured.clear();
    }

    /// Makes room for more records, and returns where it starts.
    #[inline]
    pub(super) fn reserve_vertices(&mut self, words: usize) -> Result<usize> {
        let first = self.used_words;
        self.used_words += words;
        if self.used_words > self.vertices.len() {
            self.grow()?;
        }
        Ok(first)
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let length = self.used_words.next_multiple_of(GROWTH_WORDS);
        if length > u32::MAX as usize {
            return Err(Error::out_of_memory("the vertices of one primitive"));
        }
        self.vertices.try_reserve(length - self.vertices.len()).map_err(|_| Error::out_of_memory("shaded vertices"))?;
        self.vertices.resize(length, 0);
        Ok(())
    }

    #[inline(always)]
    pub fn vertex(&self, record: u32) -> ScreenVertex {
        // Records start at multiples of the header's size.
        bytemuck::cast(
            self.vertices.as_chunks::<{ Linkage::HEADER_WORDS }>().0[record as usize / Linkage::HEADER_WORDS],
        )
    }

    pub fn used_bytes(&self) -> usize {
        4 * self.used_words + size_of_val(self.triangles.as_slice()) + self.bins.bytes()
    }

    /// All the memory that it holds. Each part keeps the size of its largest use.
    pub fn capacity_bytes(&self) -> usize {
        size_of::<Self>()
            + 4 * self.vertices.capacity()
            + size_of::<Triangle>() * self.triangles.capacity()
            + self.bins.capacity_bytes()
            + size_of::<CapturedRun>() * self.captured.capacity()
    }
}

#[cfg(test)]
mod tests {
    use super::super::bins::{Binner, TileGrid};
    use super::*;
    use crate::rect::Rect;

    #[test]
    fn capacity_counts_bins_at_their_largest() {
        let (grid, mut chunk) = (TileGrid { tiles: Rect::sized(0, 0, 4, 4), layers: 1 }, Chunk::default());
        let mut binner = Binner::default();
        for triangles in [1000, 1] {
            binner.begin(&grid).unwrap();
            (0..triangles).for_each(|triangle| binner.add(&grid, triangle, Rect::sized(0, 0, 256, 256), 0));
            binner.finish(&mut chunk.bins).unwrap();
        }
        assert!(chunk.capacity_bytes() >= 1000 * 16 * size_of::<u32>(), "each triangle was listed for 16 tiles");
    }
}
