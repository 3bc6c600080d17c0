//! Keeps chunks for later passes, which saves paging their memory in again.

use std::time::{Duration, Instant};

use crate::geometry::Chunk;

const MAX_BYTES: usize = 160 << 20;
/// A chunk keeps the size of its largest use. It is freed once no pass has needed a fair share of that for this long.
const PATIENCE: Duration = Duration::from_secs(1);
/// Growing by doubling alone can leave half of a chunk unused.
const FAIR_SHARE: usize = 4;

#[derive(Default)]
pub struct SpareChunks(Vec<Chunk>);

impl SpareChunks {
    pub fn take(&mut self) -> Chunk {
        self.0.pop().unwrap_or_default()
    }

    pub fn give_back(&mut self, chunks: impl DoubleEndedIterator<Item = Chunk>, now: Instant) {
        // In reverse, so that the next frame's chunks find buffers of the size that they had.
        self.0.extend(chunks.rev().map(|mut chunk| {
            if chunk.used_bytes() >= chunk.capacity_bytes() / FAIR_SHARE || chunk.last_needed.is_none() {
                chunk.last_needed = Some(now);
            }
            chunk
        }));
        let mut bytes = 0;
        self.0.retain(|chunk| {
            chunk.last_needed.is_some_and(|then| now - then < PATIENCE) && {
                bytes += chunk.capacity_bytes();
                bytes <= MAX_BYTES
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use bytemuck::Zeroable;

    use super::*;

    /// A pass whose chunks have these numbers of triangles. Gives the room for triangles that it found in each.
    fn pass(spare: &mut SpareChunks, now: Instant, triangles: &[usize]) -> Vec<usize> {
        let mut chunks: Vec<_> = triangles.iter().map(|_| spare.take()).collect();
        let found = chunks.iter().map(|chunk| chunk.triangles.capacity()).collect();
        for (chunk, &count) in chunks.iter_mut().zip(triangles) {
            chunk.triangles.resize(count, Zeroable::zeroed());
        }
        spare.give_back(chunks.into_iter(), now);
        found
    }

    #[test]
    fn memory_stays_while_some_pass_needs_it() {
        let (mut spare, start) = (SpareChunks::default(), Instant::now());
        pass(&mut spare, start, &[9000, 1000]);
        for frame in 1..20 {
            let now = start + PATIENCE / 2 * frame;
            pass(&mut spare, now, &[1]);
            assert_eq!(pass(&mut spare, now, &[9000, 1000]), [9000, 1000]);
        }
    }

    #[test]
    fn memory_that_no_pass_needs_is_freed() {
        let (mut spare, start) = (SpareChunks::default(), Instant::now());
        pass(&mut spare, start, &[9000, 1000]);
        pass(&mut spare, start + PATIENCE, &[1]);
        assert_eq!(pass(&mut spare, start + PATIENCE, &[1, 1]), [0, 0], "one was too large, the other unused");
    }
}
