//! Input assembly: which vertices make up each primitive.

use std::ops::Range;

use arrayvec::ArrayVec;
use ash::vk::PrimitiveTopology as Topology;

use super::{DrawCall, MAX_PATCH_SIZE, Piece};
use crate::memory::{Alive, Span};

/// The vertex index at each position of a draw, before the vertex offset is added.
pub struct IndexSource<'a> {
    /// The index buffer from the draw's first index on; reads past its end give 0.
    bytes: &'a [u8],
    /// 0 for a draw without indices.
    index_bytes: usize,
    restart: Option<u32>,
    count: u32,
}

impl<'a> IndexSource<'a> {
    pub fn new(call: &DrawCall, primitive_restart: bool, alive: Alive<'a>) -> Self {
        let Some(buffer) = call.indices else {
            return Self { bytes: &[], index_bytes: 0, restart: None, count: call.count };
        };
        let index_bytes = buffer.index_bytes.clamp(1, 4) as usize;
        let whole = Span { address: buffer.address, size: buffer.size }.bytes(alive);
        let bytes = whole.get(call.first as usize * index_bytes..).unwrap_or_default();
        Self {
            bytes,
            index_bytes,
            count: call.count,
            restart: primitive_restart.then_some(u32::MAX >> (32 - 8 * index_bytes)),
        }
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

    /// The restarts among these positions.
    pub fn restarts(&self, positions: Range<u32>) -> impl Iterator<Item = u32> {
        let positions = if self.restart.is_some() { positions } else { 0..0 };
        positions.filter(|&position| Some(self.at(position)) == self.restart)
    }
}

/// How positions become primitives.
#[derive(Clone, Copy)]
pub struct Assembly {
    pub topology: Topology,
    pub restarts: bool,
    pub last_provokes: bool,
    pub patch_size: u32,
    /// A geometry shader follows, which sees the adjacent vertices too.
    pub keeps_adjacent: bool,
}

impl Assembly {
    /// The positions that a strip's first primitive takes, and those that each further one adds.
    fn rhythm(&self) -> (u32, u32) {
        match self.topology {
            Topology::POINT_LIST => (1, 1),
            Topology::LINE_LIST => (2, 2),
            Topology::LINE_STRIP => (2, 1),
            Topology::LINE_LIST_WITH_ADJACENCY => (4, 4),
            Topology::LINE_STRIP_WITH_ADJACENCY => (4, 1),
            Topology::TRIANGLE_STRIP | Topology::TRIANGLE_FAN => (3, 1),
            Topology::TRIANGLE_LIST_WITH_ADJACENCY => (6, 6),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => (6, 2),
            Topology::PATCH_LIST => (self.patch_size, self.patch_size),
            _ => (3, 3),
        }
    }

    fn drops_adjacent(&self) -> bool {
        let adjacency = Topology::LINE_LIST_WITH_ADJACENCY..=Topology::TRIANGLE_STRIP_WITH_ADJACENCY;
        adjacency.contains(&self.topology) && !self.keeps_adjacent
    }

    pub fn corners(&self) -> usize {
        self.rhythm().0 as usize >> u32::from(self.drops_adjacent())
    }

    /// The positions that each primitive adds.
    pub fn step(&self) -> u32 {
        self.rhythm().1
    }

    /// How many primitives a strip or list of this length has.
    pub fn primitives(&self, length: u32) -> u32 {
        let (first, step) = self.rhythm();
        length.checked_sub(first).map_or(0, |rest| rest / step + 1)
    }

    /// The places of the primitive that ends at place `n` of its strip.
    fn places(&self, n: u32, is_last: impl FnOnce() -> bool) -> ArrayVec<u32, { MAX_PATCH_SIZE as usize }> {
        let mut places = ArrayVec::new();
        match self.topology {
            Topology::TRIANGLE_STRIP => {
                places.extend(strip_triangle([n - 2, n - 1, n], n % 2 == 1, self.last_provokes))
            }
            Topology::TRIANGLE_FAN if self.last_provokes => places.extend([0, n - 1, n]),
            Topology::TRIANGLE_FAN => places.extend([n - 1, n, 0]),
            Topology::TRIANGLE_STRIP_WITH_ADJACENCY => {
                let (before, after) = (if n == 5 { 1 } else { n - 7 }, if is_last() { n } else { n + 1 });
                places.extend(match (n % 4 == 3, self.last_provokes) {
                    (false, _) => [n - 5, before, n - 3, after, n - 1, n - 2],
                    (true, false) => [n - 5, n - 2, n - 1, after, n - 3, before],
                    (true, true) => [n - 3, before, n - 5, n - 2, n - 1, after],
                });
            }
            _ => places.extend(n + 1 - self.rhythm().0..=n),
        }
        match places[..] {
            [_, a, b, _] if self.drops_adjacent() => [a, b].into_iter().collect(),
            [a, _, b, _, c, _] if self.drops_adjacent() => [a, b, c].into_iter().collect(),
            _ => places,
        }
    }
}

/// Turns every other triangle of a strip around, and keeps the provoking vertex at its end.
pub fn strip_triangle([a, b, c]: [u32; 3], is_odd: bool, last_provokes: bool) -> [u32; 3] {
    match (is_odd, last_provokes) {
        (false, _) => [a, b, c],
        (true, false) => [a, c, b],
        (true, true) => [b, a, c],
    }
}

/// Lists the corners of the piece's primitives, and returns how many vertices it consumed.
pub fn assemble(assembly: &Assembly, source: &IndexSource, piece: &Piece, corners: &mut Vec<u32>) -> usize {
    corners.clear();
    let (first, step) = assembly.rhythm();
    if first == step && source.restart.is_none() && !assembly.drops_adjacent() {
        source.copy(piece.positions.clone(), corners);
        corners.truncate(corners.len() - corners.len() % step as usize);
        return piece.positions.len();
    }
    let is_restart = |position: u32| Some(source.at(position)) == source.restart;
    let (mut start, mut consumed) = (piece.strip_start, 0);
    for position in piece.positions.clone() {
        if is_restart(position) {
            start = position + 1;
            continue;
        }
        consumed += 1;
        let n = position - start;
        if (n + 1).checked_sub(first).is_some_and(|rest| step == 1 || rest % step == 0) {
            let is_last = || source.count - position <= 2 || is_restart(position + 1) || is_restart(position + 2);
            corners.extend(assembly.places(n, is_last).iter().map(|place| source.at(start + place)));
        }
    }
    consumed
}
