//! Sorts a chunk's triangles by the tiles that they may touch.

use std::collections::TryReserveError;

use crate::rect::Rect;

pub const TILE_SHIFT: u32 = 6;
pub const TILE_SIZE: i32 = 1 << TILE_SHIFT;

/// A triangle over more tiles than this is listed once for all of them, which bounds the memory of bins.
const MAX_TILES_PER_TRIANGLE: i32 = 16;
/// A binner keeps room for this many entries. Few chunks need more, and the threads would hold on to it for good.
const KEPT_ENTRIES: usize = 1 << 18;

/// The tiles that a render area touches.
#[derive(Clone, Copy)]
pub struct TileGrid {
    pub tiles: Rect,
    pub layers: u32,
}

impl TileGrid {
    pub fn columns(&self) -> u32 {
        (self.tiles.right - self.tiles.left) as u32
    }

    pub fn rows(&self) -> u32 {
        (self.tiles.bottom - self.tiles.top) as u32
    }

    pub fn count(&self) -> usize {
        (self.columns() * self.rows()) as usize * self.layers as usize
    }

    #[inline(always)]
    fn index(&self, [x, y]: [i32; 2], layer: u32) -> u32 {
        (layer * self.rows() + (y - self.tiles.top) as u32) * self.columns() + (x - self.tiles.left) as u32
    }
}

#[derive(Clone, Copy)]
struct LargeTriangle {
    triangle: u32,
    tiles: Rect,
    layer: u32,
}

#[derive(Default)]
pub struct Bins {
    /// The tiles that have entries, in order, and where each one's entries start, with the end last.
    tiles: Vec<u32>,
    starts: Vec<u32>,
    entries: Vec<u32>,
    large: Vec<LargeTriangle>,
}

impl Bins {
    /// The triangles that may touch a tile, in order. `merged` is space to work in.
    pub fn triangles<'a>(&'a self, grid: &TileGrid, tile: [i32; 2], layer: u32, merged: &'a mut Vec<u32>) -> &'a [u32] {
        let index = grid.index(tile, layer);
        let is_within = self.tiles.first().is_some_and(|&first| first <= index) && self.tiles.last() >= Some(&index);
        let mut small = match is_within.then(|| self.tiles.binary_search(&index)) {
            Some(Ok(place)) => &self.entries[self.starts[place] as usize..self.starts[place + 1] as usize],
            _ => &[],
        };
        if self.large.is_empty() {
            return small;
        }
        merged.clear();
        let here = Rect::sized(tile[0], tile[1], 1, 1);
        for large in self.large.iter().filter(|large| large.layer == layer && !large.tiles.intersect(here).is_empty()) {
            let (earlier, later) = small.split_at(small.partition_point(|&triangle| triangle < large.triangle));
            merged.extend_from_slice(earlier);
            merged.push(large.triangle);
            small = later;
        }
        merged.extend_from_slice(small);
        merged
    }

    /// It goes by the entries alone, so that it does not depend on how triangles are cut into chunks.
    pub fn bytes(&self) -> usize {
        6 * self.entries.len() + size_of_val(self.large.as_slice())
    }

    pub fn capacity_bytes(&self) -> usize {
        4 * (self.tiles.capacity() + self.starts.capacity() + self.entries.capacity())
            + size_of::<LargeTriangle>() * self.large.capacity()
    }

    /// How many times a tile will look at a triangle.
    pub fn visits(&self) -> u64 {
        self.entries.len() as u64 + self.large.iter().map(|large| large.tiles.pixels()).sum::<u64>()
    }
}

/// Collects pairs of tile and triangle, and sorts them by counting.
#[derive(Default)]
pub struct Binner {
    pairs: Vec<(u32, u32)>,
    large: Vec<LargeTriangle>,
    /// One for each tile of the grid; all zero outside `finish`.
    counts: Vec<u32>,
}

impl Binner {
    pub fn begin(&mut self, grid: &TileGrid) -> Result<(), TryReserveError> {
        self.pairs.clear();
        self.large.clear();
        self.pairs.shrink_to(KEPT_ENTRIES);
        self.large.shrink_to(KEPT_ENTRIES / MAX_TILES_PER_TRIANGLE as usize);
        if self.counts.len() < grid.count() {
            self.counts.try_reserve_exact(grid.count() - self.counts.len())?;
            self.counts.resize(grid.count(), 0);
        }
        Ok(())
    }

    pub fn reserve(&mut self, triangles: usize) -> Result<(), TryReserveError> {
        self.large.try_reserve(triangles)?;
        self.pairs.try_reserve(triangles * MAX_TILES_PER_TRIANGLE as usize)
    }

    /// `pixels` must not be empty, and must lie within the grid.
    #[inline(always)]
    pub fn add(&mut self, grid: &TileGrid, triangle: u32, pixels: Rect, layer: u32) {
        let tiles = pixels.cells([TILE_SHIFT; 2]);
        let count = (tiles.right - tiles.left) * (tiles.bottom - tiles.top);
        if count == 1 {
            self.pairs.push((grid.index([tiles.left, tiles.top], layer), triangle));
        } else if count > MAX_TILES_PER_TRIANGLE {
            self.large.push(LargeTriangle { triangle, tiles, layer });
        } else {
            for y in tiles.top..tiles.bottom {
                self.pairs.extend((tiles.left..tiles.right).map(|x| (grid.index([x, y], layer), triangle)));
            }
        }
    }

    pub fn finish(&mut self, bins: &mut Bins) -> Result<(), TryReserveError> {
        bins.entries.try_reserve(self.pairs.len().saturating_sub(bins.entries.len()))?;
        bins.large.clear();
        bins.large.try_reserve(self.large.len())?;
        bins.large.extend_from_slice(&self.large);
        let most_tiles = self.pairs.len().min(self.counts.len());
        for list in [&mut bins.tiles, &mut bins.starts] {
            list.clear();
            list.try_reserve(most_tiles + 1)?;
        }
        for &(tile, _) in &self.pairs {
            let count = &mut self.counts[tile as usize];
            if *count == 0 {
                bins.tiles.push(tile);
            }
            *count += 1;
        }
        bins.tiles.sort_unstable();

        let mut start = 0;
        for &tile in &bins.tiles {
            bins.starts.push(start);
            start += std::mem::replace(&mut self.counts[tile as usize], start);
        }
        bins.starts.push(start);

        bins.entries.resize(self.pairs.len(), 0);
        for &(tile, triangle) in &self.pairs {
            let next = &mut self.counts[tile as usize];
            bins.entries[*next as usize] = triangle;
            *next += 1;
        }
        bins.tiles.iter().for_each(|&tile| self.counts[tile as usize] = 0);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_binner_gives_back_the_memory_of_a_huge_chunk() {
        let (grid, mut binner) = (TileGrid { tiles: Rect::sized(0, 0, 4, 4), layers: 1 }, Binner::default());
        binner.reserve(KEPT_ENTRIES).unwrap();
        binner.begin(&grid).unwrap();
        assert_eq!([binner.pairs.capacity(), binner.large.capacity()], [KEPT_ENTRIES, 16_384]);
    }
}
