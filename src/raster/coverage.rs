//! Edge functions, evaluated exactly in integers, sixteen at a time.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;
use smalti_compiler::LANES;

use super::blocks::BlockWriter;
use super::{BLOCK_SIZE, BLOCKS_PER_ROW, LANE_X, LANE_Y};
use crate::geometry::TILE_SIZE;
use crate::pipeline::{MAX_SAMPLES, SUBPIXEL_BITS, ScreenVertex};
use crate::rect::Rect;

/// Up to this many blocks, testing each is cheaper than first finding those that an edge crosses.
const FEW_BLOCKS: i32 = 9;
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

/// Not negative on the triangle's side.
#[derive(Clone, Copy, Default)]
struct Edge {
    /// The change from one subpixel to the next.
    per_x: i32,
    per_y: i32,
    /// The value at the top left of the first block.
    at_corner: i64,
}

impl Edge {
    /// `None` if a whole tile from `corner` on is outside.
    #[inline(always)]
    fn new(from: &ScreenVertex, to: &ScreenVertex, corner: [i32; 2]) -> Option<Self> {
        let (per_x, per_y) = (from.y - to.y, to.x - from.x);
        // A sample on an edge belongs to the triangle only if that is a left edge or a top edge.
        let owns_ties = (per_x > 0) | ((per_x == 0) & (per_y > 0));
        let at_corner = i64::from(per_x) * i64::from((corner[0] << SUBPIXEL_BITS) - from.x)
            + i64::from(per_y) * i64::from((corner[1] << SUBPIXEL_BITS) - from.y)
            - i64::from(!owns_ties);
        // The guard band keeps the change across a tile under 2^31 - 2^28, so only far edges can overflow a lane.
        if at_corner.unsigned_abs() >= 1 << (28 + SUBPIXEL_BITS) {
            let across = |change: i32| i64::from(change) * i64::from(TILE_SIZE << SUBPIXEL_BITS);
            if at_corner + across(per_x.max(0) + per_y.max(0)) < 0 {
                return None;
            }
            if at_corner + across(per_x.min(0) + per_y.min(0)) >= 0 {
                return Some(Self::default());
            }
        }
        Some(Self { per_x, per_y, at_corner })
    }

    /// The value at a sample of the first pixel, in units in which `per_x` and `per_y` are whole pixels.
    /// Rounding down keeps the sign at every pixel.
    #[inline(always)]
    fn at_sample(&self, [x, y]: [u8; 2]) -> i32 {
        let sixteenths = self.per_x * i32::from(x) + self.per_y * i32::from(y);
        ((self.at_corner + (i64::from(sixteenths) << (SUBPIXEL_BITS - 4))) >> SUBPIXEL_BITS) as i32
    }

    #[inline(always)]
    fn change(&self, x: i32, y: i32) -> i32 {
        self.per_x * x + self.per_y * y
    }
}

pub struct Edges([Edge; 3]);

/// The edge functions across the lanes of the first block.
struct Lanes<'a, S: Simd> {
    edges: &'a [Edge; 3],
    within_block: [i32x16<S>; 3],
    at_samples: &'a [[i32; 3]],
}

impl<S: Simd> Lanes<'_, S> {
    /// The coverage of the block that lies so many pixels from the first.
    #[inline(always)]
    fn masks(&self, x: i32, y: i32) -> SampleMasks {
        let [a, b, c] = self.edges;
        let [in_a, in_b, in_c] = self.within_block;
        let (to_a, to_b, to_c) = (a.change(x, y), b.change(x, y), c.change(x, y));
        let mut masks = [0; MAX_SAMPLES / 2];
        for (sample, at) in self.at_samples.iter().enumerate() {
            let signs = (in_a + (at[0] + to_a)) | (in_b + (at[1] + to_b)) | (in_c + (at[2] + to_c));
            masks[sample / 2] |= (signs.simd_lt(0).to_bitmask() as u32 ^ 0xffff) << (16 * (sample % 2));
        }
        masks
    }
}

impl Edges {
    /// `corner` is the top left pixel of the first block. `None` if nothing can be covered.
    #[inline(always)]
    pub fn new([a, b, c]: &[ScreenVertex; 3], corner: [i32; 2]) -> Option<Self> {
        Some(Self([Edge::new(a, b, corner)?, Edge::new(b, c, corner)?, Edge::new(c, a, corner)?]))
    }

    /// Lists those of `blocks` that have a covered sample.
    #[inline(always)]
    pub fn cover<S: Simd>(
        &self,
        simd: S,
        samples: &[[u8; 2]],
        blocks: Rect,
        scissor: &Scissor,
        writer: &mut BlockWriter,
    ) {
        let [a, b, c] = &self.0;
        let mut at_samples = [[0; 3]; MAX_SAMPLES];
        for (at, &position) in at_samples.iter_mut().zip(samples) {
            *at = [a.at_sample(position), b.at_sample(position), c.at_sample(position)];
        }
        let (x, y) = (i32x16::load_array(simd, LANE_X), i32x16::load_array(simd, LANE_Y));
        let within_block = [x * a.per_x + y * a.per_y, x * b.per_x + y * b.per_y, x * c.per_x + y * c.per_y];
        let lanes = Lanes { edges: &self.0, within_block, at_samples: &at_samples[..samples.len()] };

        let (columns, rows) = (blocks.right - blocks.left, blocks.bottom - blocks.top);
        if columns * rows > FEW_BLOCKS {
            return self.cover_by_rows(simd, &lanes, blocks, scissor, writer);
        }
        // One loop instead of two: a small triangle then costs a single mispredicted branch.
        let (mut column, mut row) = (0, 0);
        while row < rows {
            scissor.push(
                writer,
                [blocks.left + column, blocks.top + row],
                lanes.masks(column * BLOCK_SIZE, row * BLOCK_SIZE),
            );
            let wraps = i32::from(column + 1 == columns);
            (column, row) = ((column + 1) & (wraps - 1), row + wraps);
        }
    }

    /// Sorts a whole row of blocks into outside, inside and crossed with one lane each.
    #[inline(always)]
    fn cover_by_rows<S: Simd>(
        &self,
        simd: S,
        lanes: &Lanes<S>,
        blocks: Rect,
        scissor: &Scissor,
        writer: &mut BlockWriter,
    ) {
        let zero = i32x16::splat(simd, 0);
        let (mut highest, mut lowest) = ([zero; 3], [zero; 3]);
        for (index, edge) in self.0.iter().enumerate() {
            let at_samples = lanes.at_samples.iter().map(|at| at[index]);
            let (low, high) = at_samples.fold((i32::MAX, i32::MIN), |(low, high), at| (low.min(at), high.max(at)));
            let along_row = i32x16::load_array(simd, BLOCK_COLUMNS) * edge.per_x;
            highest[index] = along_row + (high + (BLOCK_SIZE - 1) * (edge.per_x.max(0) + edge.per_y.max(0)));
            lowest[index] = along_row + (low + (BLOCK_SIZE - 1) * (edge.per_x.min(0) + edge.per_y.min(0)));
        }
        let mut whole = [0; MAX_SAMPLES / 2];
        whole.fill(if lanes.at_samples.len() == 1 { 0xffff } else { u32::MAX });

        for row in 0..blocks.bottom - blocks.top {
            let outside = (highest[0] | highest[1] | highest[2]).simd_lt(0).to_bitmask();
            let crossed = (lowest[0] | lowest[1] | lowest[2]).simd_lt(0).to_bitmask();
            let mut remaining = !outside & ((1 << (blocks.right - blocks.left)) - 1);
            while remaining != 0 {
                let column = remaining.trailing_zeros() as i32;
                remaining &= remaining - 1;
                let masks =
                    if crossed >> column & 1 == 0 { whole } else { lanes.masks(column * BLOCK_SIZE, row * BLOCK_SIZE) };
                scissor.push(writer, [blocks.left + column, blocks.top + row], masks);
            }
            for (index, edge) in self.0.iter().enumerate() {
                highest[index] += edge.per_y * BLOCK_SIZE;
                lowest[index] += edge.per_y * BLOCK_SIZE;
            }
        }
    }
}
