//! Copies, blits, clears and resolves outside render passes.
//!
//! A [`Transfer`] is checked against its images when it is made, so running it cannot leave their memory.

mod blit;
mod copy;
mod decompress;
mod fill;
mod region;
mod resolve;

use std::ops::Range;

pub use blit::Blit;
pub use region::{BufferImage, Direction, Transfers, blit, clear, copy_images, resolve};

use crate::Result;
use crate::image::Surface;
use crate::memory::{Alive, Span};
use crate::runtime::{Runtime, Spread, Worker};

/// About how many bytes one task writes. Less than two tasks' worth is not worth waking a thread for.
const TASK_BYTES: usize = 256 << 10;

/// One region of a transfer command.
pub enum Transfer {
    /// Both spans have the same size.
    CopyBytes {
        source: Span,
        target: Span,
    },
    Fill {
        target: Span,
        word: u32,
    },
    Update {
        target: Span,
        data: Box<[u8]>,
    },
    /// The source, then the target; both have the same size, samples and bytes a texel.
    Copy(Box<[Surface; 2]>),
    /// Blocks, then the texels that they cover.
    Decompress(Box<[Surface; 2]>),
    /// `texel` is encoded.
    Clear {
        target: Box<Surface>,
        texel: [u32; 4],
    },
    Blit(Box<Blit>),
    /// The source, then the target; both have the same size and format.
    Resolve(Box<[Surface; 2]>),
}

impl Transfer {
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::CopyBytes { .. } | Self::Copy(_) => "copy",
            Self::Fill { .. } => "fill",
            Self::Update { .. } => "update",
            Self::Decompress(_) => "decompress",
            Self::Clear { .. } => "clear",
            Self::Blit(_) => "blit",
            Self::Resolve(_) => "resolve",
        }
    }

    pub(crate) fn written_texels(&self) -> Option<Surface> {
        match self {
            Self::CopyBytes { .. } | Self::Fill { .. } | Self::Update { .. } => None,
            Self::Copy(surfaces) | Self::Decompress(surfaces) | Self::Resolve(surfaces) => Some(surfaces[1]),
            Self::Clear { target, .. } => Some(**target),
            Self::Blit(blit) => Some(blit.target),
        }
    }

    pub fn run(&self, runtime: &Runtime, alive: Alive) -> Result<()> {
        match self {
            Self::CopyBytes { source, target } => copy::bytes(runtime, alive, *source, *target),
            Self::Fill { target, word } => fill::bytes(runtime, alive, *target, &word.to_le_bytes()),
            Self::Update { target, data } => copy::bytes(
                runtime,
                alive,
                Span { address: data.as_ptr().expose_provenance(), size: data.len() },
                *target,
            ),
            Self::Copy(surfaces) => copy::texels(runtime, alive, surfaces),
            Self::Decompress(surfaces) => decompress::run(runtime, alive, surfaces),
            Self::Clear { target, texel } => fill::texels(runtime, alive, target, texel),
            Self::Blit(blit) => blit.run(runtime, alive),
            Self::Resolve(surfaces) => resolve::run(runtime, alive, surfaces),
        }
    }
}

/// Shares `count` items, which each cost as much as writing `bytes_each`, among the workers.
fn in_parts(
    runtime: &Runtime,
    count: usize,
    bytes_each: usize,
    task: impl Fn(Range<usize>, &mut Worker) + Sync,
) -> Result<()> {
    let per_task = TASK_BYTES.div_ceil(bytes_each.max(1));
    let spread = Spread::parallel_if(count >= 2 * per_task);
    runtime.workers.for_each(count.div_ceil(per_task), spread, |index, worker| {
        task(index * per_task..count.min((index + 1) * per_task), worker);
        Ok(())
    })
}
