//! Packs the covered quads of many blocks into batches of four.

use smalti_compiler::LANES;

use crate::raster::{BLOCKS_PER_TILE, BlockRecord};

/// An entry is the byte offset of a block's record, plus the quad's place in the block.
pub const ENTRY_RECORD_MASK: u32 = !(VOID_QUAD | 3);
/// Marks an entry that only fills up a batch. It repeats a real one, so that what it points to is valid.
pub const VOID_QUAD: u32 = 1 << 30;

/// For each set of quads, their places.
const PLACES: [[u32; 4]; 16] = {
    let mut table = [[0; 4]; 16];
    let mut bit = 0;
    while bit < 64 {
        let (set, place) = (bit / 4, bit % 4);
        if set >> place & 1 != 0 {
            table[set][(set & ((1 << place) - 1)).count_ones() as usize] = place as u32;
        }
        bit += 1;
    }
    table
};
const COUNTS: [u8; 16] = [0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4];

/// One bit for each quad that has any of these lanes.
#[inline(always)]
fn quads_of(lanes: u32) -> usize {
    let pairs = lanes | lanes >> 1;
    (((pairs | pairs >> 2) & 0x1111).wrapping_mul(0x1248) >> 12 & 15) as usize
}

/// What must not occur twice in one batch.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Unordered,
    ByPixel,
    /// Helper invocations read the attachments too.
    ByQuad,
}

pub struct Packer {
    entries: Vec<u32>,
    /// For each block, the last batch that had any of its pixels, and which.
    last_use: Box<[(u64, u32); BLOCKS_PER_TILE]>,
    /// Batches are numbered across calls, so that `last_use` never needs clearing.
    first_batch: u64,
}

impl Default for Packer {
    fn default() -> Self {
        Self { entries: Vec::new(), last_use: Box::new([(0, 0); BLOCKS_PER_TILE]), first_batch: 1 }
    }
}

impl Packer {
    /// Whole batches of entries.
    pub fn pack(&mut self, records: &[u32], stride: usize, order: Order) -> &mut [u32] {
        // A block brings up to four quads and three void ones; routines read a vector from the last batch on.
        let room = records.len() / stride * 7 + 4 + LANES;
        if self.entries.len() < room {
            self.entries.resize(room, 0);
        }
        let end = match (stride, order) {
            (2, Order::Unordered) => self.fill(records, 2, Order::Unordered),
            (3, Order::Unordered) => self.fill(records, 3, Order::Unordered),
            (2, Order::ByPixel) => self.fill(records, 2, Order::ByPixel),
            _ => self.fill(records, stride, order),
        };
        let end = close_batch(&mut self.entries, end);
        self.first_batch += end as u64 / 4;
        &mut self.entries[..end]
    }

    #[inline(always)]
    fn fill(&mut self, records: &[u32], stride: usize, order: Order) -> usize {
        let entries = self.entries.as_mut_slice();
        let mut end = 0;
        for (index, record) in BlockRecord::all(records, stride).enumerate() {
            let lanes = record.lanes();
            let quads = quads_of(lanes);
            if order != Order::Unordered && lanes != 0 {
                let lanes = if order == Order::ByQuad { quads as u32 } else { lanes };
                let (batch, used) = &mut self.last_use[record.head.block()];
                if *batch == self.first_batch + end as u64 / 4 && *used & lanes != 0 {
                    end = close_batch(entries, end);
                }
                let last = self.first_batch + (end as u64 + u64::from(COUNTS[quads]) - 1) / 4;
                (*batch, *used) = (last, if *batch == last { *used | lanes } else { lanes });
            }
            entries[end..end + 4].copy_from_slice(&PLACES[quads].map(|place| (4 * index * stride) as u32 + place));
            end += usize::from(COUNTS[quads]);
        }
        end
    }
}

fn close_batch(entries: &mut [u32], end: usize) -> usize {
    let closed = end.next_multiple_of(4);
    if closed != end {
        let void = entries[end - 1] | VOID_QUAD;
        entries[end..closed].fill(void);
    }
    closed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quad_is_present_if_any_of_its_lanes_is() {
        for lanes in 0..=0xffff {
            let expected = (0..4).filter(|quad| lanes >> (4 * quad) & 15 != 0).map(|quad| 1 << quad).sum::<usize>();
            assert_eq!(quads_of(lanes), expected, "lanes {lanes:#x}");
        }
    }

    #[test]
    fn only_ordered_fragments_on_one_pixel_are_kept_apart() {
        let block = 5 << 16;
        let records = [block, 0x0003, block | 1, 0x000c, block | 2, 0x0011];
        assert_eq!(Packer::default().pack(&records, 2, Order::Unordered), [0, 8, 16, 17]);
        let (first_void, last_void) = (8 | VOID_QUAD, 17 | VOID_QUAD);
        assert_eq!(
            Packer::default().pack(&records, 2, Order::ByPixel),
            [0, 8, first_void, first_void, 16, 17, last_void, last_void]
        );
    }
}
