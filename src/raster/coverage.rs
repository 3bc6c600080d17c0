//! Evaluates a triangle's edge functions over blocks, one pixel to a lane.

use std::hint::select_unpredictable;

use fearless_simd::i32x16;
use fearless_simd::prelude::*;
use smalti_compiler::LANES;

use super::blocks::BlockWriter;
use super::edges::Edges;
use super::{BLOCK_SHIFT, BLOCK_SIZE, BLOCKS_PER_ROW, LANE_X, LANE_Y};
use crate::geometry::TILE_SIZE;
use crate::pipeline::MAX_SAMPLES;
use crate::rect::Rect;

/// Up to this many blocks, or half as many with several samples, testing each is cheaper than first finding those that an edge crosses.
const FEW_BLOCKS: i32 = 12;
const BLOCK_COLUMNS: [i32; LANES] = [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];
/// The lanes of a block's first so many columns, and rows.
const FIRST_COLUMNS: [u16; 5] = [0, 0x0505, 0x0f0f, 0x5f5f, 0xffff];
const FIRST_ROWS: [u16; 5] = [0, 0x0033, 0x00ff, 0x33ff, 0xffff];

type SampleMasks = [u32; MAX_SAMPLES / 2];

/// The lanes and samples that a draw may cover at all.
pub struct Scissor {
    columns: [u16; BLOCKS_PER_ROW],
    rows: [u16; BLOCKS_PER_ROW],
    samples: SampleMasks,
}

impl Scissor {
    /// `bounds` is counted from the tile's origin.
    #[inline(always)]
    pub fn new(bounds: Rect, sample_mask: u32) -> Self {
        let lanes = |first: [u16; 5], start: i32, end: i32| {
            if (start, end) == (0, TILE_SIZE) {
                return [u16::MAX; BLOCKS_PER_ROW];
            }
            let before = |edge: i32, at: i32| first[(edge - at).clamp(0, BLOCK_SIZE) as usize];
            BLOCK_COLUMNS.map(|at| before(end, at) & !before(start, at))
        };
        Self {
            columns: lanes(FIRST_COLUMNS, bounds.left, bounds.right),
            rows: lanes(FIRST_ROWS, bounds.top, bounds.bottom),
            samples: std::array::from_fn(|pair| {
                [0, 0xffff, 0xffff_0000, u32::MAX][(sample_mask >> (2 * pair) & 3) as usize]
            }),
        }
    }

    #[inline(always)]
    fn push(&self, writer: &mut BlockWriter, [x, y]: [i32; 2], mut masks: SampleMasks) {
        let (x, y) = (x as usize % BLOCKS_PER_ROW, y as usize % BLOCKS_PER_ROW);
        let lanes = u32::from(self.columns[x] & self.rows[y]) * 0x1_0001;
        for (pair, allowed) in masks.iter_mut().zip(self.samples) {
            *pair &= lanes & allowed;
        }
        writer.push(y * BLOCKS_PER_ROW + x, &masks);
    }
}

/// One bit for each lane that is negative.
#[inline(always)]
fn signs<S: Simd>(values: i32x16<S>) -> u32 {
    values.simd_lt(0).to_bitmask() as u32
}

/// One of the triangles that [`Edges`] has set up.
pub struct Coverage<'a, S: Simd> {
    simd: S,
    edges: &'a Edges,
    lane: usize,
    samples: usize,
    per_x: [i32x16<S>; 3],
    per_y: [i32x16<S>; 3],
    /// Each edge function across the first block, less its value at the first pixel.
    first_block: [i32x16<S>; 3],
}

impl<'a, S: Simd> Coverage<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, edges: &'a Edges, lane: usize, samples: usize) -> Self {
        let zero = i32x16::splat(simd, 0);
        let mut coverage =
            Self { simd, edges, lane, samples, per_x: [zero; 3], per_y: [zero; 3], first_block: [zero; 3] };
        let (x, y) = (i32x16::load_array(simd, LANE_X), i32x16::load_array(simd, LANE_Y));
        for edge in 0..3 {
            coverage.per_x[edge] = i32x16::splat(simd, edges.per_x[edge][lane]);
            coverage.per_y[edge] = i32x16::splat(simd, edges.per_y[edge][lane]);
            coverage.first_block[edge] = coverage.per_x[edge] * x + coverage.per_y[edge] * y;
        }
        coverage
    }

    #[inline(always)]
    fn masks(&self, [a, b, c]: [i32x16<S>; 3]) -> SampleMasks {
        let mut masks = [0; MAX_SAMPLES / 2];
        for (sample, at) in self.edges.at_samples[..self.samples].iter().enumerate() {
            let outside = signs((a + at[0][self.lane]) | (b + at[1][self.lane]) | (c + at[2][self.lane]));
            masks[sample / 2] |= (outside ^ 0xffff) << (16 * (sample % 2));
        }
        masks
    }

    /// Lists those of `blocks` that have a covered sample.
    #[inline(always)]
    pub fn list(&self, blocks: Rect, scissor: &Scissor, writer: &mut BlockWriter) {
        let (columns, rows) = (blocks.right - blocks.left, blocks.bottom - blocks.top);
        if columns * rows * self.samples.min(2) as i32 > FEW_BLOCKS {
            return self.list_by_rows(blocks, scissor, writer);
        }
        // One loop instead of two: a small triangle then costs a single mispredicted branch.
        let (mut x, mut y) = (blocks.left, blocks.top);
        let mut offsets = [0; 3];
        let (mut right, mut down) = ([0; 3], [0; 3]);
        for edge in 0..3 {
            right[edge] = self.edges.per_x[edge][self.lane] * BLOCK_SIZE;
            down[edge] = self.edges.per_y[edge][self.lane] * BLOCK_SIZE - right[edge] * (columns - 1);
        }
        for _ in 0..columns * rows {
            let [a, b, c] = self.first_block;
            scissor.push(writer, [x, y], self.masks([a + offsets[0], b + offsets[1], c + offsets[2]]));
            let wraps = x + 1 == blocks.right;
            for edge in 0..3 {
                offsets[edge] += select_unpredictable(wraps, down[edge], right[edge]);
            }
            (x, y) = (select_unpredictable(wraps, blocks.left, x + 1), y + i32::from(wraps));
        }
    }

    /// Sorts a whole row of blocks into outside, inside and crossed with one lane each.
    #[inline(always)]
    fn list_by_rows(&self, blocks: Rect, scissor: &Scissor, writer: &mut BlockWriter) {
        let (mut highest, mut lowest, mut row_start) = (self.per_x, self.per_x, self.first_block);
        for edge in 0..3 {
            let (per_x, per_y) = (self.edges.per_x[edge][self.lane], self.edges.per_y[edge][self.lane]);
            let at_samples = self.edges.at_samples[..self.samples].iter().map(|at| at[edge][self.lane]);
            let (low, high) = at_samples.fold((i32::MAX, i32::MIN), |(low, high), at| (low.min(at), high.max(at)));
            let along_row = i32x16::load_array(self.simd, BLOCK_COLUMNS) * self.per_x[edge];
            highest[edge] = along_row + (high + (BLOCK_SIZE - 1) * (per_x.max(0) + per_y.max(0)));
            lowest[edge] = along_row + (low + (BLOCK_SIZE - 1) * (per_x.min(0) + per_y.min(0)));
        }
        let whole = [if self.samples == 1 { 0xffff } else { u32::MAX }; MAX_SAMPLES / 2];
        let columns = (1 << (blocks.right - blocks.left)) - 1;

        for y in blocks.top..blocks.bottom {
            let crossed = signs(lowest[0] | lowest[1] | lowest[2]);
            let mut remaining = !signs(highest[0] | highest[1] | highest[2]) & columns;
            if remaining == 0xffff && crossed == 0 {
                // Not a closure, which would be compiled apart from the instruction set and sample count.
                for x in 0..BLOCKS_PER_ROW as i32 {
                    scissor.push(writer, [x, y], whole);
                }
                remaining = 0;
            }
            while remaining != 0 {
                let column = remaining.trailing_zeros() as i32;
                remaining &= remaining - 1;
                let mut masks = whole;
                if crossed >> column & 1 != 0 {
                    let mut values = row_start;
                    for (edge, value) in values.iter_mut().enumerate() {
                        *value += self.edges.per_x[edge][self.lane] * (column * BLOCK_SIZE);
                    }
                    masks = self.masks(values);
                }
                scissor.push(writer, [blocks.left + column, y], masks);
            }
            for edge in 0..3 {
                let down = self.per_y[edge] << BLOCK_SHIFT;
                (highest[edge], lowest[edge], row_start[edge]) =
                    (highest[edge] + down, lowest[edge] + down, row_start[edge] + down);
            }
        }
    }
}
