//! Cuts draws into pieces of bounded size.

use std::ops::Range;

use super::assembly::IndexSource;
use super::{DrawCall, GeometrySetup};

/// A multiple of every list topology's primitive size, and small enough for a piece's vertices to stay in cache.
const MAX_POSITIONS: u32 = 3072;

/// Part of a draw, for one view.
#[derive(Clone)]
pub struct Piece {
    pub draw: u32,
    /// The view of a multiview subpass.
    pub view: Option<u32>,
    /// The piece holds the primitives whose last vertex lies at these positions in the draw.
    pub(super) positions: Range<u32>,
    /// The position after the last primitive restart before the piece.
    pub(super) strip_start: u32,
    /// Counted from the draw's first instance.
    pub(super) instances: Range<u32>,
}

impl Piece {
    /// The pieces of a draw, in the order in which its primitives are drawn.
    ///
    /// # Safety
    /// The index buffer must stay valid while the iterator is used.
    pub unsafe fn split(call: &DrawCall, setup: &GeometrySetup) -> impl Iterator<Item = Piece> + use<> {
        // SAFETY: the caller vouches for the buffer.
        let source = unsafe { IndexSource::new(call, setup.primitive_restart) };
        let (count, instance_count) = (call.count, call.instance_count);
        let instances_per_piece = (MAX_POSITIONS / count.max(1)).max(1);
        let (mut instance, mut position, mut strip_start) = (0u32, 0u32, 0);
        std::iter::from_fn(move || {
            if count == 0 || instance >= instance_count {
                return None;
            }
            let positions = position..count.min(position.saturating_add(MAX_POSITIONS));
            let instances = instance..instance_count.min(instance.saturating_add(instances_per_piece));
            let piece = Piece { draw: 0, view: None, positions: positions.clone(), strip_start, instances };
            if positions.end == count {
                (instance, position, strip_start) = (piece.instances.end, 0, 0);
            } else {
                position = positions.end;
                strip_start = source.last_restart(positions).map_or(strip_start, |restart| restart + 1);
            }
            Some(piece)
        })
    }

    /// Its vertices before sharing, plus what even the smallest piece costs.
    pub fn cost(&self) -> usize {
        self.positions.len() * self.instances.len() + 16
    }

    /// About as much as its triangles and vertices can take up in a chunk.
    pub fn bytes(&self, setup: &GeometrySetup, call: &DrawCall) -> usize {
        let record = 4 * setup.record_words;
        let per_position = match (setup.corners_per_primitive(), call.indices) {
            (3, Some(_)) => record / 2 + 8,
            (3, None) => record + 8,
            _ => 5 * record + 40,
        };
        self.cost() * per_position
    }
}
