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
mod feedback;
mod job;
mod output;
mod patch;
mod piece;
mod setup;
mod shading;
mod stages;
mod strips;
mod tessellator;
mod vertex;
mod viewport;
mod widen;

pub use bias::Bias;
pub use bins::{TILE_SHIFT, TILE_SIZE, TileGrid};
pub use chunk::{Chunk, Triangle};
pub use cull::SampleReach;
pub use draw::*;
pub use feedback::{Feedback, MAX_FEEDBACK_BUFFERS, MAX_STREAMS};
pub use patch::MAX_PATCH_SIZE;
pub use piece::Piece;
pub use setup::{Framing, GeometryDraw, GeometrySetup};
pub use tessellator::MAX_TESSELLATION_LEVEL;
pub use viewport::Viewport;

use crate::Result;
use crate::runtime::{Runtime, Worker};

/// Fills `chunk` with the triangles of `pieces`. `draw` looks up a piece's draw.
pub fn process<'a>(
    runtime: &Runtime,
    worker: &mut Worker,
    grid: &TileGrid,
    pieces: &[Piece],
    draw: impl Fn(u32) -> GeometryDraw<'a>,
    is_capturing: bool,
    chunk: &mut Chunk,
) -> Result<()> {
    let (scratch, frame) = worker.scratch::<stages::Scratch>();
    chunk.clear();
    scratch.screen.binner.begin(grid)?;
    scratch.screen.stipple.end = None;
    for piece in pieces {
        let GeometryDraw { draw, setup, viewports } = draw(piece.draw);
        let _lap = draw.resources.lap();
        stages::Stages { runtime, frame, grid, chunk, draw, setup, viewports, piece, is_capturing }.run(scratch)?;
        scratch.screen.stipple.end.take_if(|_| !piece.passes_stipple_on);
    }
    scratch.screen.binner.finish(&mut chunk.bins)?;
    Ok(())
}
