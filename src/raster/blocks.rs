//! The rasterizer's output: covered blocks, in primitive order.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{BLOCK_SIZE, BLOCKS_PER_ROW, BLOCKS_PER_TILE, LANE_X, LANE_Y, Primitive, Window};
use crate::pipeline::MAX_SAMPLES;
use crate::rect::Rect;

/// The more a list holds, the more hidden fragments are found before they are shaded; but it should stay in cache.
const CAPACITY_WORDS: usize = 24 * 1024;
const MAX_PRIMITIVES: usize = 2048;
/// Room for one more triangle, and for routines that read four words of the last record.
const SLACK_WORDS: usize = (BLOCKS_PER_TILE + 1) * record_words(MAX_SAMPLES) + 4;
/// From this many blocks on, most of a triangle's blocks are whole.
const LARGE_BLOCKS: usize = 40;

/// The first word of a block's record. The masks follow it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct BlockHead {
    /// Indexes [`BlockList::primitives`].
    pub primitive: u16,
    /// Row by row through the tile.
    pub block: u16,
}

/// A covered block of one primitive. Each of the masks has 16 lanes for each of two samples.
pub struct BlockRecord<Masks> {
    pub head: BlockHead,
    pub masks: Masks,
}

impl<'a> BlockRecord<&'a [u32]> {
    #[inline(always)]
    pub fn all(words: &'a [u32], stride: usize) -> impl ExactSizeIterator<Item = Self> {
        words.chunks_exact(stride).map(|record| Self { head: bytemuck::cast(record[0]), masks: &record[1..] })
    }

    /// The lanes that have any sample covered.
    #[inline(always)]
    pub fn lanes(&self) -> u32 {
        let pairs = self.masks.iter().fold(0, |lanes, &pair| lanes | pair);
        (pairs | pairs >> 16) & 0xffff
    }
}

impl<'a> BlockRecord<&'a mut [u32]> {
    #[inline(always)]
    pub fn all_mut(words: &'a mut [u32], stride: usize) -> impl DoubleEndedIterator<Item = Self> {
        words.chunks_exact_mut(stride).map(|record| Self { head: bytemuck::cast(record[0]), masks: &mut record[1..] })
    }
}

impl BlockHead {
    #[inline(always)]
    pub fn block(self) -> usize {
        usize::from(self.block) % BLOCKS_PER_TILE
    }

    /// Where in a record the masks of a pair of samples are, in bytes.
    pub const fn masks_offset(pair: usize) -> usize {
        size_of::<Self>() + 4 * pair
    }
}

#[inline(always)]
pub const fn record_words(samples: usize) -> usize {
    1 + samples.div_ceil(2)
}

/// The pixels of each fragment that has a covered sample in these records.
pub fn covered_pixels(window: &Window, records: &[u32], stride: usize) -> impl Iterator<Item = Rect> {
    BlockRecord::all(records, stride).flat_map(move |record| {
        let (block, covered) = (record.head.block(), record.lanes());
        let [x, y] = [block % BLOCKS_PER_ROW, block / BLOCKS_PER_ROW].map(|blocks| blocks as i32 * BLOCK_SIZE);
        let lanes = (0..LANE_X.len()).filter(move |lane| covered >> lane & 1 != 0);
        lanes.map(move |lane| window.pixels(Rect::sized(x + LANE_X[lane], y + LANE_Y[lane], 1, 1)))
    })
}

pub struct BlockList {
    pub words: Box<[u32]>,
    /// How many of `words` are in use.
    pub end: usize,
    pub primitives: Vec<Primitive>,
    /// The words of each large primitive.
    pub large: Vec<Range<usize>>,
}

impl Default for BlockList {
    fn default() -> Self {
        Self { words: vec![0; CAPACITY_WORDS + SLACK_WORDS].into(), end: 0, primitives: Vec::new(), large: Vec::new() }
    }
}

impl BlockList {
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.end >= CAPACITY_WORDS || self.primitives.len() >= MAX_PRIMITIVES
    }

    pub fn clear(&mut self) {
        self.end = 0;
        self.primitives.clear();
        self.large.clear();
    }

    #[inline(always)]
    pub(super) fn begin_primitive(&mut self, samples: usize) -> BlockWriter<'_> {
        let primitive = self.primitives.len() as u16;
        BlockWriter { words: &mut self.words[self.end..], written: 0, stride: record_words(samples), primitive }
    }

    #[inline(always)]
    pub(super) fn end_primitive(&mut self, primitive: Primitive, written: usize, samples: usize) {
        self.primitives.push(primitive);
        if written >= LARGE_BLOCKS * record_words(samples) {
            self.large.push(self.end..self.end + written);
        }
        self.end += written;
    }
}

pub(super) struct BlockWriter<'a> {
    words: &'a mut [u32],
    written: usize,
    stride: usize,
    primitive: u16,
}

impl BlockWriter<'_> {
    /// Adds a block, given the masks of each pair of samples. An empty one is dropped, without a branch.
    #[inline(always)]
    pub fn push(&mut self, block: usize, masks: &[u32; MAX_SAMPLES / 2]) {
        let record = &mut self.words[self.written..][..self.stride];
        record[0] = bytemuck::cast(BlockHead { primitive: self.primitive, block: block as u16 });
        let mut any = 0;
        for (word, &pair) in record[1..].iter_mut().zip(masks) {
            *word = pair;
            any |= pair;
        }
        self.written += self.stride * usize::from(any != 0);
    }

    #[inline(always)]
    pub fn written(&self) -> usize {
        self.written
    }
}
