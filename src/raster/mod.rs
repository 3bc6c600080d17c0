//! The rasterizer: which samples of a tile each triangle covers.
//!
//! It works in blocks of 4x4 pixels, one pixel to a lane. A block is four quads of 2x2 pixels, and both quads
//! and their pixels run top left, top right, bottom left, bottom right.

mod blocks;
mod coverage;
mod edges;
mod primitive;
mod window;

pub use blocks::{BlockHead, BlockList, BlockRecord, covered_pixels, record_words};
use coverage::{Coverage, Scissor};
pub use edges::Edges;
use edges::Frame;
use fearless_simd::{Level, Simd, dispatch};
pub use primitive::Primitive;
use smalti_compiler::LANES;
pub use window::Window;

use crate::geometry::{Chunk, GeometrySetup, TILE_SIZE, Triangle, Viewport};
use crate::pipeline::ScreenVertex;
use crate::rect::Rect;
use crate::stream::prefetch;

pub const BLOCK_SHIFT: u32 = 2;
pub const BLOCK_SIZE: i32 = 1 << BLOCK_SHIFT;
pub const BLOCKS_PER_ROW: usize = (TILE_SIZE / BLOCK_SIZE) as usize;
pub const BLOCKS_PER_TILE: usize = BLOCKS_PER_ROW * BLOCKS_PER_ROW;

/// Each lane's pixel within its block.
pub const LANE_X: [i32; LANES] = [0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3];
pub const LANE_Y: [i32; LANES] = [0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3];

/// Triangles of one draw, about to be rasterized in one tile.
pub struct Rasterizer<'a> {
    pub chunk: &'a Chunk,
    pub setup: &'a GeometrySetup,
    pub viewports: &'a [Viewport],
    pub sample_mask: u32,
    pub window: Window,
}

impl Rasterizer<'_> {
    /// Lists the blocks of the leading triangles that share a draw and viewport, while there is room.
    /// Returns how many triangles it took, and a rectangle around the fragments that they cover.
    pub fn run(&self, simd: Level, triangles: &[u32], edges: &mut Edges, list: &mut BlockList) -> (usize, Rect) {
        dispatch!(simd, simd => match self.setup.samples.count() {
            1 => self.run_with(simd, 1, triangles, edges, list),
            4 => self.run_with(simd, 4, triangles, edges, list),
            samples => self.run_with(simd, samples, triangles, edges, list),
        })
    }

    #[inline(always)]
    fn run_with<S: Simd>(
        &self,
        simd: S,
        samples: usize,
        triangles: &[u32],
        edges: &mut Edges,
        list: &mut BlockList,
    ) -> (usize, Rect) {
        let (chunk, window) = (self.chunk, self.window);
        let first = chunk.triangles[triangles[0] as usize];
        let viewport = &self.viewports[first.viewport()];
        let bounds = window.fragments(viewport.bounds);
        let frame =
            Frame { window, reach: self.setup.reach, bounds, samples: &self.setup.samples.positions()[..samples] };
        let scissor = Scissor::new(bounds, self.sample_mask);
        let (mut taken, mut touched) = (0, Rect::NOTHING);
        for batch in triangles.chunks(LANES) {
            self.prefetch(&triangles[taken + batch.len()..]);
            let count = self.gather(batch, &first, edges);
            let mut remaining = edges.set_up(simd, &frame, count);
            while remaining != 0 {
                let lane = remaining.trailing_zeros() as usize % LANES;
                remaining &= remaining - 1;
                if list.is_full() {
                    return (taken + lane, touched);
                }
                let fragments = edges.fragments(lane);
                let mut writer = list.begin_primitive(samples);
                Coverage::new(simd, edges, lane, samples).list(
                    fragments.cells([BLOCK_SHIFT; 2]),
                    &scissor,
                    &mut writer,
                );
                let written = writer.written();
                if written != 0 {
                    touched = touched.union(fragments);
                    let triangle = &chunk.triangles[batch[lane] as usize];
                    let [x, y] = &edges.corners;
                    let vertex = |corner: usize| ScreenVertex {
                        x: x[corner][lane],
                        y: y[corner][lane],
                        ..chunk.vertex(triangle.vertices[corner])
                    };
                    let primitive =
                        Primitive::new(chunk, triangle, &[vertex(0), vertex(1), vertex(2)], viewport, &self.setup.bias);
                    list.end_primitive(primitive, written, samples);
                }
            }
            taken += count;
            if count < LANES {
                break;
            }
        }
        (taken, touched)
    }

    /// Asks for the vertices of the next batch, and for the triangles of the one after it.
    #[inline(always)]
    fn prefetch(&self, later: &[u32]) {
        let Chunk { triangles, vertices, .. } = self.chunk;
        let mut batches = later.chunks(LANES);
        for &index in batches.next().unwrap_or_default() {
            triangles[index as usize]
                .vertices
                .iter()
                .for_each(|&record| prefetch(vertices.as_ptr().wrapping_add(record as usize)));
        }
        batches
            .next()
            .unwrap_or_default()
            .iter()
            .for_each(|&index| prefetch(triangles.as_ptr().wrapping_add(index as usize)));
    }

    /// Fetches the corners of the leading triangles that go with `first`, and returns their number. Doing nothing
    /// else meanwhile lets their cache misses overlap.
    #[inline(always)]
    fn gather(&self, batch: &[u32], first: &Triangle, edges: &mut Edges) -> usize {
        for (lane, &index) in (0..LANES).zip(batch) {
            let triangle = &self.chunk.triangles[index as usize];
            if !triangle.shares_draw_and_viewport(first) {
                return lane;
            }
            for (corner, &record) in triangle.vertices.iter().enumerate() {
                let vertex = self.chunk.vertex(record);
                (edges.corners[0][corner][lane], edges.corners[1][corner][lane]) = (vertex.x, vertex.y);
            }
        }
        batch.len()
    }
}
