//! The geometry stage: from a draw's indices to triangles sorted by tile.
//!
//! A draw is cut into [`Piece`]s, and consecutive pieces form a [`Chunk`], which one thread assembles, shades,
//! culls, clips and bins. Points and lines leave as triangles, so later stages know nothing else.

mod assembly;
mod bias;
mod bins;
mod chunk;
mod clip;
mod cull;
mod draw;
mod emit;
mod piece;
mod routine;
mod setup;
mod shading;
mod widen;

pub use bias::Bias;
pub use bins::{TILE_SHIFT, TILE_SIZE, TileGrid};
pub use chunk::{Chunk, Triangle};
pub use cull::SampleReach;
pub use draw::*;
pub use piece::Piece;
pub use setup::{Framing, GeometrySetup, Viewport};

use crate::Result;
use crate::runtime::{Runtime, Worker};

/// A thread's working memory, reused from piece to piece.
#[derive(Default)]
struct Scratch {
    /// The corners of the piece's primitives: first as vertex indices, then as places among its shaded vertices.
    corners: Vec<u32>,
    vertices: shading::Vertices,
    binner: bins::Binner,
}

/// Fills `chunk` with the triangles of `pieces`. `draw` looks up a piece's draw.
///
/// # Safety
/// The memory that the draws refer to must be valid.
pub unsafe fn process<'a>(
    runtime: &Runtime,
    worker: &mut Worker,
    grid: &TileGrid,
    pieces: &[Piece],
    draw: impl Fn(u32) -> (&'a Draw<'a>, &'a GeometrySetup),
    chunk: &mut Chunk,
) -> Result<()> {
    let (Scratch { corners, vertices, binner }, frame) = worker.scratch::<Scratch>();
    chunk.clear();
    binner.begin(grid);
    for piece in pieces {
        let (draw, setup) = draw(piece.draw);
        // SAFETY: the caller vouches for the index buffer.
        let source = unsafe { assembly::IndexSource::new(&draw.call, setup.primitive_restart) };
        let input_vertices = assembly::assemble(setup, &source, piece, corners);
        let distinct = vertices.select(setup, &draw.call, piece, corners);
        let first_word = chunk.reserve_vertices(vertices.padded_count() * setup.record_words)?;
        let records = &mut chunk.vertices[first_word..];
        // SAFETY: the caller vouches for the draw's buffers and descriptors.
        let any_outside = unsafe { vertices.shade(runtime, frame, draw, setup, piece, records) }?;

        // Tessellation and geometry shaders would go here, between shaded vertices and primitives.
        let mut emitter = emit::Emitter::new(setup, piece, grid, chunk, binner);
        if !setup.raster.discard {
            for instance in 0..piece.instances.len() {
                let first = instance * distinct;
                emitter.select_vertices(first_word + first * setup.record_words, &vertices.clip_space()[first..]);
                emitter.primitives(runtime.simd, corners, any_outside)?;
            }
        }
        if let Some(counters) = draw.counters {
            let instances = piece.instances.len();
            let primitives = corners.len() / setup.corners_per_primitive() * instances;
            let kept = if setup.raster.discard { 0 } else { primitives - emitter.rejected };
            counters.add_geometry(input_vertices * instances, primitives, distinct * instances, kept);
        }
    }
    binner.finish(&mut chunk.bins);
    Ok(())
}
