//! Drops queued fragments that a later opaque one will overwrite.

use crate::pipeline::MAX_SAMPLES;
use crate::raster::{BLOCKS_PER_TILE, BlockRecord};

/// The samples of a tile that later fragments overwrite. Draws must come last one first.
pub struct Overwritten {
    masks: Box<[u32; BLOCKS_PER_TILE * MAX_SAMPLES / 2]>,
    is_empty: bool,
    used_words: usize,
}

impl Default for Overwritten {
    fn default() -> Self {
        Self { masks: Box::new([0; _]), is_empty: true, used_words: 0 }
    }
}

impl Overwritten {
    pub fn clear(&mut self) {
        if !self.is_empty {
            self.masks[..self.used_words].fill(0);
        }
        self.is_empty = true;
    }

    /// Trims one draw's records if it `may_be_hidden`, and remembers what they cover if it `hides`.
    pub fn visit(&mut self, records: &mut [u32], stride: usize, may_be_hidden: bool, hides: bool) {
        if !hides && (self.is_empty || !may_be_hidden) {
            return;
        }
        (self.is_empty, self.used_words) = (false, BLOCKS_PER_TILE * (stride - 1));
        let [trims, adds] = [may_be_hidden, hides].map(|flag| if flag { u32::MAX } else { 0 });
        match stride {
            2 => self.sweep(records, 2, trims, adds),
            3 => self.sweep(records, 3, trims, adds),
            _ => self.sweep(records, stride, trims, adds),
        }
    }

    #[inline(always)]
    fn sweep(&mut self, records: &mut [u32], stride: usize, trims: u32, adds: u32) {
        for BlockRecord { head, masks } in BlockRecord::all_mut(records, stride).rev() {
            let block = head.block();
            for (own, later) in masks.iter_mut().zip(&mut self.masks[block * (stride - 1)..][..stride - 1]) {
                (*own, *later) = (*own & !(*later & trims), *later | *own & adds);
            }
        }
    }
}
