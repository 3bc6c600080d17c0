//! Input assembly: which vertices make up each primitive.

use std::ops::Range;

use ash::vk::PrimitiveTopology as Topology;

use super::{DrawCall, GeometrySetup, Piece};

/// The vertex index at each position of a draw, before the vertex offset is added.
pub struct IndexSource<'a> {
    /// The index buffer from the draw's first index on; reads past its end give 0.
    bytes: &'a [u8],
    /// 0 for a draw without indices.
    index_bytes: usize,
    restart: Option<u32>,
}

impl IndexSource<'_> {
    /// # Safety
    /// The index buffer must outlive the source.
    pub unsafe fn new(call: &DrawCall, primitive_restart: bool) -> Self {
        let Some(buffer) = call.indices else { return Self { bytes: &[], index_bytes: 0, restart: None } };
        let index_bytes = buffer.index_bytes.clamp(1, 4) as usize;
        let whole: &[u8] = match buffer.size {
            0 => &[],
            // SAFETY: the caller vouches for the buffer.
            size => unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance(buffer.address), size) },
        };
        let bytes = whole.get(call.first as usize * index_bytes..).unwrap_or_default();
        Self { bytes, index_bytes, restart: primitive_restart.then_some(u32::MAX >> (32 - 8 * index_bytes)) }
    }

    #[inline]
    fn at(&self, position: u32) -> u32 {
        let place = position as usize;
        match self.index_bytes {
            0 => position,
            1 => self.bytes.get(place).map_or(0, |&index| index.into()),
            2 => self.bytes.as_chunks().0.get(place).map_or(0, |&index| u16::from_le_bytes(index).into()),
            _ => self.bytes.as_chunks().0.get(place).map_or(0, |&index| u32::from_le_bytes(index)),
        }
    }

    fn copy(&self, positions: Range<u32>, out: &mut Vec<u32>) {
        let bytes = positions.start as usize * self.index_bytes..positions.end as usize * self.index_bytes;
        match (self.index_bytes, self.bytes.get(bytes)) {
            (0, _) => out.extend(positions),
            (2, Some(bytes)) => {
                out.extend(bytes.as_chunks().0.iter().map(|&index| u32::from(u16::from_le_bytes(index))))
            }
            (4, Some(bytes)) => out.extend(bytes.as_chunks().0.iter().map(|&index| u32::from_le_bytes(index))),
            _ => out.extend(positions.map(|position| self.at(position))),
        }
    }

    pub fn last_restart(&self, positions: Range<u32>) -> Option<u32> {
        let restart = self.restart?;
        positions.rev().find(|&position| self.at(position) == restart)
    }
}

/// Lists the corners of the piece's primitives, and returns how many vertices it consumed.
/// A triangle starts with its provoking vertex; a line keeps its direction.
pub fn assemble(setup: &GeometrySetup, source: &IndexSource, piece: &Piece, corners: &mut Vec<u32>) -> usize {
    corners.clear();
    let last_provokes = setup.last_vertex_provokes();
    if setup.topology == Topology::TRIANGLE_LIST && source.restart.is_none() && !last_provokes {
        source.copy(piece.positions.clone(), corners);
        corners.truncate(corners.len() / 3 * 3);
        return piece.positions.len();
    }

    let mut start = piece.strip_start;
    let mut consumed = 0;
    for position in piece.positions.clone() {
        if Some(source.at(position)) == source.restart {
            start = position + 1;
            continue;
        }
        consumed += 1;
        let mut emit = |places: &[u32]| corners.extend(places.iter().map(|place| source.at(start + place)));
        // `last` says which corner provokes in last-vertex mode. Rotating keeps the winding.
        let triangle = |mut places: [u32; 3], last: usize| {
            places.rotate_left(if last_provokes { last } else { 0 });
            places
        };
        let n = position - start;
        match setup.topology {
            Topology::POINT_LIST => emit(&[n]),
            Topology::LINE_LIST if n % 2 == 1 => emit(&[n - 1, n]),
            Topology::LINE_STRIP if n >= 1 => emit(&[n - 1, n]),
            Topology::LINE_LIST_WITH_ADJACENCY if n % 4 == 3 => emit(&[n - 2, n - 1]),
            Topology::LINE_STRIP_WITH_ADJACENCY if n >= 3 => emit(&[n - 2, n - 1]),
            Topology::TRIANGLE_LIST if n % 3 == 2 => emit(&triangle([n - 2, n - 1, n], 2)),
            Topology::TRIANGLE_STRIP if n >= 2 && n % 2 == 1 => emit(&triangle([n - 2, n, n - 1], 1)),
            Topology::TRIANGLE_STRIP if n >= 2 => emit(&triangle([n - 2, n - 1, n], 2)),
            Topology::TRIANGLE_FAN if n >= 2 => emit(&triangle([n - 1, n, 0], 1)),
            Topology::TRIANGLE_LIST_WITH_ADJACENCY if n % 6 == 5 => emit(&triangle([n - 5, n - 3, n - 1], 2)),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY if n >= 5 && n % 4 == 1 => {
                emit(&triangle([n - 5, n - 3, n - 1], 2))
            }
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY if n >= 5 && n % 4 == 3 => {
                emit(&triangle([n - 5, n - 1, n - 3], 1))
            }
            _ => {}
        }
    }
    consumed
}
