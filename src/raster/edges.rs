//! Sets up the edge functions of sixteen triangles at a time, exactly, in integers.

use fearless_simd::i32x16;
use fearless_simd::prelude::*;
use smalti_compiler::LANES;

use super::{BLOCK_SHIFT, BLOCK_SIZE, Window};
use crate::geometry::{SampleReach, TILE_SIZE};
use crate::pipeline::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::rect::Rect;

/// With edges shorter than this along both axes, in subpixels, all of a triangle's setup fits 32 bits.
const SHORT_EDGE: i32 = 1 << 14;

/// One value for each triangle.
pub type PerTriangle = [i32; LANES];

/// Edge `i` runs from corner `i` to the next, and its function is not negative on the triangle's side.
#[derive(Default)]
#[repr(C, align(64))]
pub struct Edges {
    /// The corners' x and y: on the screen at first, and from `set_up` on counted in the tile's fragments.
    pub corners: [[PerTriangle; 3]; 2],
    /// The left, top, right and bottom of the fragments that each triangle may cover.
    bounds: [PerTriangle; 4],
    /// The change from one pixel to the next.
    pub per_x: [PerTriangle; 3],
    pub per_y: [PerTriangle; 3],
    /// The value at each sample of the first block's first pixel. Rounding it down has kept its sign at every pixel.
    pub at_samples: [[PerTriangle; 3]; MAX_SAMPLES],
}

/// What the triangles of a draw share in a tile.
pub struct Frame<'a> {
    pub window: Window,
    pub reach: SampleReach,
    pub bounds: Rect,
    pub samples: &'a [[u8; 2]],
}

impl Edges {
    #[inline(always)]
    pub fn fragments(&self, lane: usize) -> Rect {
        let [left, top, right, bottom] = &self.bounds;
        Rect { left: left[lane], top: top[lane], right: right[lane], bottom: bottom[lane] }
    }

    /// Returns one bit for each of the first `count` triangles that may cover something.
    #[inline(always)]
    pub fn set_up<S: Simd>(&mut self, simd: S, frame: &Frame, count: usize) -> u64 {
        let zero = i32x16::splat(simd, 0);
        let (mut corners, mut first_block) = ([[zero; 3]; 2], [zero; 2]);
        let mut has_fragments = (1 << count) - 1;
        for axis in 0..2 {
            for (corner, stored) in corners[axis].iter_mut().zip(&mut self.corners[axis]) {
                let from_origin = i32x16::load_array_ref(simd, stored) - (frame.window.origin[axis] << SUBPIXEL_BITS);
                *corner = from_origin >> frame.window.coarseness[axis];
                corner.store_array(stored);
            }
            let (start, end) = frame.reach.range(corners[axis], axis, frame.bounds);
            has_fragments &= start.simd_lt(end).to_bitmask();
            first_block[axis] = (start & -BLOCK_SIZE) << SUBPIXEL_BITS;
            start.store_array(&mut self.bounds[axis]);
            end.store_array(&mut self.bounds[2 + axis]);
        }

        let ([x, y], mut lengths) = (corners, zero);
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let (per_x, per_y) = (y[from] - y[to], x[to] - x[from]);
            lengths = lengths | per_x.abs() | per_y.abs();
            per_x.store_array(&mut self.per_x[from]);
            per_y.store_array(&mut self.per_y[from]);
            let owns_ties = per_x.simd_gt(0) | (per_x.simd_eq(0) & per_y.simd_gt(0));
            let at_corner = per_x * (first_block[0] - x[from]) + per_y * (first_block[1] - y[from]);
            let at_corner = owns_ties.select(at_corner, at_corner - 1);
            for (at_sample, position) in self.at_samples.iter_mut().zip(frame.samples) {
                let sixteenths = per_x * i32::from(position[0]) + per_y * i32::from(position[1]);
                ((at_corner + (sixteenths << (SUBPIXEL_BITS - 4))) >> SUBPIXEL_BITS).store_array(&mut at_sample[from]);
            }
        }

        let mut long = has_fragments & lengths.simd_ge(SHORT_EDGE).to_bitmask();
        while long != 0 {
            let lane = long.trailing_zeros() as usize % LANES;
            long &= long - 1;
            if !(0..3).all(|edge| self.set_up_long_edge(edge, lane, frame.samples)) {
                has_fragments &= !(1 << lane);
            }
        }
        has_fragments
    }

    /// The same in 64 bits. Returns false if a whole tile from the first block on is outside.
    #[inline(never)]
    fn set_up_long_edge(&mut self, edge: usize, lane: usize, samples: &[[u8; 2]]) -> bool {
        let first_block = self.fragments(lane).cells([BLOCK_SHIFT; 2]);
        let to_block = |axis: usize, block: i32| {
            i64::from(((block * BLOCK_SIZE) << SUBPIXEL_BITS) - self.corners[axis][edge][lane])
        };
        let (mut per_x, mut per_y) = (i64::from(self.per_x[edge][lane]), i64::from(self.per_y[edge][lane]));
        // A sample on an edge belongs to the triangle only if that is a left edge or a top edge.
        let owns_ties = per_x > 0 || (per_x == 0 && per_y > 0);
        let mut at_corner =
            per_x * to_block(0, first_block.left) + per_y * to_block(1, first_block.top) - i64::from(!owns_ties);

        // The guard band keeps the change across a tile within 32 bits, and so any edge that crosses the tile.
        let across = i64::from(TILE_SIZE << SUBPIXEL_BITS);
        if at_corner + across * (per_x.max(0) + per_y.max(0)) < 0 {
            return false;
        }
        if at_corner + across * (per_x.min(0) + per_y.min(0)) >= 0 {
            (per_x, per_y, at_corner) = (0, 0, 0);
            (self.per_x[edge][lane], self.per_y[edge][lane]) = (0, 0);
        }
        for (at_sample, position) in self.at_samples.iter_mut().zip(samples) {
            let sixteenths = per_x * i64::from(position[0]) + per_y * i64::from(position[1]);
            at_sample[edge][lane] = ((at_corner + (sixteenths << (SUBPIXEL_BITS - 4))) >> SUBPIXEL_BITS) as i32;
        }
        true
    }
}
