//! Cuts draws into pieces of bounded size.

use std::ops::Range;

use super::assembly::IndexSource;
use super::{DrawCall, GeometrySetup};
use crate::memory::Alive;

/// A multiple of the size of every primitive but patches, and few enough for a piece's vertices to stay in cache.
const MAX_POSITIONS: u32 = 3072;
/// Where shaders multiply primitives, a piece has only so many as could come to this much memory.
const MAX_BYTES: usize = 8 << 20;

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
    /// How many primitives of the instance come before the piece.
    pub(super) first_primitive: u32,
    /// Counted from the draw's first instance.
    pub(super) instances: Range<u32>,
    /// The next piece goes on with its stippled strip, so one thread must take both.
    pub passes_stipple_on: bool,
    /// The cost of each position.
    weight: u32,
}

impl Piece {
    /// The pieces of a draw, in the order in which its primitives are drawn.
    #[inline]
    pub fn split<'a>(
        call: &DrawCall,
        setup: &GeometrySetup,
        alive: Alive<'a>,
    ) -> impl Iterator<Item = Piece> + use<'a> {
        let source = IndexSource::new(call, setup.assembly.restarts, alive);
        let (count, instance_count, assembly) = (call.count, call.instance_count, setup.assembly);
        let length = match setup.growth {
            None => MAX_POSITIONS,
            Some(growth) => {
                (MAX_BYTES / growth.bytes).clamp(1, (MAX_POSITIONS / assembly.step()) as usize) as u32 * assembly.step()
            }
        };
        let instances_per_piece = if instance_count > 1 { (length / count.max(1)).max(1) } else { 1 };
        let weight = setup.growth.map_or(1, |growth| growth.weight);
        let stipples_strips = setup.stipples_strips();
        let (mut instance, mut position, mut strip_start, mut earlier) = (0u32, 0u32, 0, 0);
        std::iter::from_fn(move || {
            if count == 0 || instance >= instance_count {
                return None;
            }
            let piece = Piece {
                draw: 0,
                view: None,
                positions: position..count.min(position.saturating_add(length)),
                strip_start,
                first_primitive: earlier + assembly.primitives(position - strip_start),
                instances: instance..instance_count.min(instance.saturating_add(instances_per_piece)),
                passes_stipple_on: stipples_strips && count - position > length,
                weight,
            };
            position = piece.positions.end;
            if position == count {
                (instance, position, strip_start, earlier) = (piece.instances.end, 0, 0, 0);
            } else {
                for restart in source.restarts(piece.positions.clone()) {
                    (earlier, strip_start) = (earlier + assembly.primitives(restart - strip_start), restart + 1);
                }
            }
            Some(piece)
        })
    }

    fn vertices(&self) -> usize {
        self.positions.len() * self.instances.len()
    }

    /// Its vertices before sharing, plus what even the smallest piece costs.
    #[inline]
    pub fn cost(&self) -> usize {
        self.vertices() * self.weight as usize + 16
    }

    /// About as much as its triangles and vertices can take up in a chunk.
    #[inline]
    pub fn bytes(&self, setup: &GeometrySetup, call: &DrawCall) -> usize {
        match setup.growth {
            Some(growth) => self.vertices().div_ceil(setup.assembly.step() as usize) * growth.bytes,
            None => self.cost() * setup.bytes_per_vertex(call.indices.is_some()),
        }
    }
}
