//! The rasterizer: which samples of a tile each triangle covers.
//!
//! It works in blocks of 4x4 pixels, one pixel to a lane. A block is four quads of 2x2 pixels, and both quads
//! and their pixels run top left, top right, bottom left, bottom right.

mod blocks;
mod coverage;
mod primitive;
mod window;

pub use blocks::{BlockList, record_words};
use coverage::{Edges, Scissor};
use fearless_simd::{Level, Simd, dispatch};
pub use primitive::Primitive;
use smalti_compiler::LANES;
pub use window::Window;

use crate::geometry::{Chunk, GeometrySetup, TILE_SIZE};
use crate::rect::Rect;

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
    pub sample_mask: u32,
    pub window: Window,
}

impl Rasterizer<'_> {
    /// Lists the blocks of the leading triangles that share a draw and viewport, while there is room.
    /// Returns how many triangles it took, and a rectangle around the fragments that they cover.
    pub fn run(&self, simd: Level, triangles: &[u32], list: &mut BlockList) -> (usize, Rect) {
        dispatch!(simd, simd => match self.setup.samples.count() {
            1 => self.run_with(simd, 1, triangles, list),
            4 => self.run_with(simd, 4, triangles, list),
            samples => self.run_with(simd, samples, triangles, list),
        })
    }

    #[inline(always)]
    fn run_with<S: Simd>(&self, simd: S, samples: usize, triangles: &[u32], list: &mut BlockList) -> (usize, Rect) {
        let chunk = self.chunk;
        let first = chunk.triangles[triangles[0] as usize];
        let viewport = &self.setup.viewports[first.viewport()];
        let window = self.window;
        let bounds = window.fragments(viewport.bounds);
        let scissor = Scissor::new(bounds, self.sample_mask);
        let positions = &self.setup.samples.positions()[..samples];
        let mut touched = Rect::NOTHING;
        for (taken, &index) in triangles.iter().enumerate() {
            let triangle = &chunk.triangles[index as usize];
            if !triangle.shares_draw_and_viewport(&first) || list.is_full() {
                return (taken, touched);
            }
            let [a, b, c] = triangle.vertices;
            let vertices =
                [window.place(chunk.vertex(a)), window.place(chunk.vertex(b)), window.place(chunk.vertex(c))];
            let pixels = self.setup.reach.pixels(&vertices).intersect(bounds);
            if pixels.is_empty() {
                continue;
            }
            let blocks = pixels.cells([BLOCK_SHIFT; 2]);
            let corner = [blocks.left * BLOCK_SIZE, blocks.top * BLOCK_SIZE];
            let Some(edges) = Edges::new(&vertices, corner) else { continue };
            let mut writer = list.begin_primitive(samples);
            edges.cover(simd, positions, blocks, &scissor, &mut writer);
            let written = writer.written();
            if written != 0 {
                touched = touched.union(pixels);
                let primitive = Primitive::new(chunk, triangle, &vertices, viewport, &self.setup.bias);
                list.end_primitive(primitive, written, samples);
            }
        }
        (triangles.len(), touched)
    }
}
