//! Moves texels between tile memory and images. Everything here is cut to a rectangle, to the pixel.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use smalti_compiler::{LANES, Lanes};

use super::{Plane, Rotation};
use crate::image::Surface;
use crate::raster::{BLOCK_SHIFT, BLOCK_SIZE, BLOCKS_PER_ROW, LANE_X, LANE_Y, Window};
use crate::rect::Rect;
use crate::stream;

/// One word of each texel of a block.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Vector(pub Lanes);

/// Two neighbouring texels of four bytes.
type Pair = u64;

/// From this size on, an image would push everything else out of the caches, and itself too.
const STREAMED_BYTES: usize = 16 << 20;

const WHOLE_BLOCK: Range<usize> = 0..BLOCK_SIZE as usize;
/// The lane of a pixel is the sum of those of its column and row.
const COLUMN_LANES: [usize; 4] = [0, 1, 4, 5];
const ROW_LANES: [usize; 4] = [0, 2, 8, 10];

/// Calls `$function::<BYTES>` with the size of a texel as a constant.
macro_rules! by_texel_size {
    ($format:expr, $function:ident($($argument:expr),*)) => {
        match $format.bytes() {
            1 => $function::<1>($($argument),*),
            2 => $function::<2>($($argument),*),
            3 => $function::<3>($($argument),*),
            4 => $function::<4>($($argument),*),
            6 => $function::<6>($($argument),*),
            8 => $function::<8>($($argument),*),
            12 => $function::<12>($($argument),*),
            16 => $function::<16>($($argument),*),
            _ => {}
        }
    };
}

/// A rectangle of one layer of an image, which this thread may access.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    surface: &'a Surface,
    layer: u32,
    /// In the image's coordinates.
    rect: Rect,
    rotation: Rotation,
}

impl<'a> Region<'a> {
    /// `pixels` are in the pass's coordinates.
    ///
    /// # Safety
    /// The surface's memory must be valid, and no other thread may write the rectangle while the region is used.
    pub unsafe fn new(surface: &'a Surface, layer: u32, pixels: Rect, rotation: Rotation) -> Option<Self> {
        let rect = rotation.turn(pixels).intersect(Rect::sized(0, 0, surface.width, surface.height));
        (layer < surface.layers && !rect.is_empty()).then_some(Self { surface, layer, rect, rotation })
    }

    #[inline(always)]
    fn row<const BYTES: usize>(&self, sample: usize, y: i32) -> *mut [[u8; BYTES]] {
        let first = self.surface.texel([self.rect.left as u32, y as u32, self.layer], sample as u32);
        std::ptr::slice_from_raw_parts_mut(first.cast(), (self.rect.right - self.rect.left) as usize)
    }

    /// Visits each row in runs that lie within one block, with the index of the run's first vector in the plane,
    /// the lane of the block's first pixel in that row, and the run's columns.
    #[inline(always)]
    fn for_each_run<const BYTES: usize>(
        &self,
        window: &Window,
        mut visit: impl FnMut(*mut [u8; BYTES], usize, usize, Range<usize>),
    ) {
        let (words, samples) = (BYTES.div_ceil(4), self.surface.samples as usize);
        let is_direct = self.rotation.is_upright() && !window.is_coarse();
        let origin = window.origin;
        let inside = self.rect.relative_to(origin);
        let (left, right) = (inside.left as usize, inside.right as usize);
        for sample in 0..samples {
            for y in inside.top..inside.bottom {
                let row = self.row::<BYTES>(sample, y + origin[1]).cast::<[u8; BYTES]>();
                if !is_direct {
                    for (place, x) in (self.rect.left..self.rect.right).enumerate() {
                        let fragment =
                            window.fragments(self.rotation.inverse().turn(Rect::sized(x, y + origin[1], 1, 1)));
                        let (x, y) = (fragment.left as usize, fragment.top as usize);
                        let vector = ((y / 4 * BLOCKS_PER_ROW + x / 4) * samples + sample) * words;
                        visit(row.wrapping_add(place), vector, ROW_LANES[y % 4], x % 4..x % 4 + 1);
                    }
                    continue;
                }
                let (first_block, lane) = ((y >> BLOCK_SHIFT) as usize * BLOCKS_PER_ROW, ROW_LANES[y as usize % 4]);
                let mut run = |x: usize, columns: Range<usize>| {
                    visit(
                        row.wrapping_add(x - left),
                        ((first_block + x / 4) * samples + sample) * words,
                        lane,
                        columns,
                    );
                };
                let whole = left.next_multiple_of(4).min(right)..right / 4 * 4;
                if left < whole.start {
                    run(left, left % 4..left % 4 + whole.start - left);
                }
                whole.clone().step_by(4).for_each(|x| run(x, WHOLE_BLOCK));
                if whole.start <= whole.end && whole.end < right {
                    run(whole.end, 0..right % 4);
                }
            }
        }
    }

    /// The commonest case: whole blocks of four-byte texels, which move as pairs. Visits each block with the index of
    /// its vector and its four rows, or returns false if this is not such a region.
    #[inline(always)]
    fn for_each_plain_block(&self, window: &Window, mut visit: impl FnMut(usize, [*mut [Pair; 2]; 4])) -> bool {
        let inside = self.rect.relative_to(window.origin);
        let is_direct = self.rotation.is_upright() && !window.is_coarse();
        if !is_direct || self.surface.format.bytes() != 4 || !inside.is_aligned(BLOCK_SIZE) {
            return false;
        }
        let (blocks, samples, pitch) =
            (inside.cells([BLOCK_SHIFT; 2]), self.surface.samples as usize, self.surface.layout.row_pitch());
        for sample in 0..samples {
            for y in blocks.top..blocks.bottom {
                let first = self.row::<4>(sample, window.origin[1] + y * BLOCK_SIZE).cast::<[Pair; 2]>();
                for (place, x) in (blocks.left..blocks.right).enumerate() {
                    let rows = [0, 1, 2, 3].map(|row| first.wrapping_add(place).wrapping_byte_add(row * pitch));
                    visit((y as usize * BLOCKS_PER_ROW + x as usize) * samples + sample, rows);
                }
            }
        }
        true
    }

    /// Asks for the region's cache lines. Its rows are too short for the processor to see them coming.
    pub fn prefetch(&self) {
        let bytes = (self.rect.right - self.rect.left) as usize * self.surface.format.bytes();
        for sample in 0..self.surface.samples as usize {
            for y in self.rect.top..self.rect.bottom {
                let row = self.row::<0>(sample, y).cast::<u8>();
                (0..bytes)
                    .step_by(size_of::<stream::CacheLine>())
                    .for_each(|offset| stream::prefetch(row.wrapping_add(offset)));
            }
        }
    }

    pub fn load(&self, window: &Window, vectors: &mut [Vector]) {
        let moved = self.for_each_plain_block(window, |vector, rows| {
            // SAFETY: the rows lie within the region.
            let [a, b, c, d] = rows.map(|row| unsafe { row.read_unaligned() });
            vectors[vector] = bytemuck::cast([a[0], b[0], a[1], b[1], c[0], d[0], c[1], d[1]]);
        });
        if moved {
            return;
        }
        by_texel_size!(self.surface.format, load(self, window, vectors));
    }

    pub fn store(&self, window: &Window, vectors: &[Vector]) {
        let moved = self.for_each_plain_block(window, |vector, rows| {
            let pairs: [Pair; 8] = bytemuck::cast(vectors[vector]);
            for (row, first) in rows.into_iter().zip([0, 1, 4, 5]) {
                // SAFETY: the rows lie within the region.
                unsafe { row.write_unaligned([pairs[first], pairs[first + 2]]) };
            }
        });
        if moved {
            return;
        }
        by_texel_size!(self.surface.format, store(self, window, vectors));
    }

    pub fn fill(&self, texel: [u32; 4]) {
        by_texel_size!(self.surface.format, fill(self, texel));
    }
}

fn load<const BYTES: usize>(region: &Region, window: &Window, vectors: &mut [Vector]) {
    region.for_each_run::<BYTES>(window, |texels, vector, row_lane, columns| {
        let vectors = &mut vectors[vector..][..BYTES.div_ceil(4)];
        // SAFETY: the run lies within the region.
        let texels = unsafe { std::slice::from_raw_parts(texels, columns.len()) };
        let mut run = [[0u32; 4]; 4];
        for (words, texel) in run.iter_mut().zip(texels) {
            bytemuck::bytes_of_mut(words)[..BYTES].copy_from_slice(texel);
        }
        for (word, vector) in vectors.iter_mut().enumerate() {
            for (words, column) in run.iter().zip(columns.clone()) {
                vector.0[(row_lane & ROW_LANES[3]) + COLUMN_LANES[column]] = words[word];
            }
        }
    });
}

fn store<const BYTES: usize>(region: &Region, window: &Window, vectors: &[Vector]) {
    region.for_each_run::<BYTES>(window, |texels, vector, row_lane, columns| {
        let vectors = &vectors[vector..][..BYTES.div_ceil(4)];
        let mut run = [[0u32; 4]; 4];
        for (word, vector) in vectors.iter().enumerate() {
            for (words, column) in run.iter_mut().zip(columns.clone()) {
                words[word] = vector.0[(row_lane & ROW_LANES[3]) + COLUMN_LANES[column]];
            }
        }
        // SAFETY: the run lies within the region.
        let texels = unsafe { std::slice::from_raw_parts_mut(texels, columns.len()) };
        for (texel, words) in texels.iter_mut().zip(&run) {
            texel.copy_from_slice(&bytemuck::bytes_of(words)[..BYTES]);
        }
    });
}

fn fill<const BYTES: usize>(region: &Region, words: [u32; 4]) {
    let texel: [u8; BYTES] = std::array::from_fn(|index| bytemuck::bytes_of(&words)[index]);
    let rows = (0..region.surface.samples as usize)
        .flat_map(|sample| (region.rect.top..region.rect.bottom).map(move |y| (sample, y)));
    // SAFETY: each row lies within the region, and comes once.
    let rows = rows.map(|(sample, y)| unsafe { &mut *region.row::<BYTES>(sample, y) });
    if region.surface.layout.row_pitch() * region.surface.height as usize >= STREAMED_BYTES {
        stream::streaming(|streamer| rows.for_each(|row| streamer.fill(row, texel)));
    } else {
        rows.for_each(|row| row.fill(texel));
    }
}

/// The vectors of each row of blocks that `rect` touches.
pub fn block_rows(plane: &Plane, rect: Rect) -> impl Iterator<Item = Range<usize>> + use<> {
    let blocks = rect.cells([BLOCK_SHIFT; 2]);
    let per_block = plane.block_bytes() / Plane::VECTOR_BYTES;
    let at = move |x: i32, y: i32| (y as usize * BLOCKS_PER_ROW + x as usize) * per_block;
    (blocks.top..blocks.bottom).map(move |y| at(blocks.left, y)..at(blocks.right, y))
}

/// Sets every block that `rect` touches.
pub fn fill_blocks(plane: &Plane, vectors: &mut [Vector], rect: Rect, texel: [u32; 4]) {
    let pattern = texel.map(|word| Vector([word; LANES]));
    for row in block_rows(plane, rect) {
        match plane.texel_words() {
            1 => vectors[row].fill(pattern[0]),
            2 => vectors[row].as_chunks_mut().0.fill([pattern[0], pattern[1]]),
            words => vectors[row].chunks_exact_mut(words).for_each(|texels| texels.copy_from_slice(&pattern[..words])),
        }
    }
}

/// Sets exactly the pixels of `rect`.
pub fn fill_pixels(plane: &Plane, vectors: &mut [Vector], rect: Rect, texel: [u32; 4]) {
    let per_block = plane.block_bytes() / Plane::VECTOR_BYTES;
    let words = &texel[..plane.texel_words()];
    let blocks = rect.cells([BLOCK_SHIFT; 2]);
    for (x, y) in (blocks.top..blocks.bottom).flat_map(|y| (blocks.left..blocks.right).map(move |x| (x, y))) {
        let Rect { left, top, right, bottom } = rect.relative_to([x * BLOCK_SIZE, y * BLOCK_SIZE]);
        let is_inside = |lane: usize| {
            (LANE_X[lane] >= left) & (LANE_X[lane] < right) & (LANE_Y[lane] >= top) & (LANE_Y[lane] < bottom)
        };
        let mask: Lanes = std::array::from_fn(|lane| u32::from(is_inside(lane)).wrapping_neg());
        let block = &mut vectors[(y as usize * BLOCKS_PER_ROW + x as usize) * per_block..][..per_block];
        for (vector, &word) in block.iter_mut().zip(words.iter().cycle()) {
            vector.0 = std::array::from_fn(|lane| vector.0[lane] & !mask[lane] | word & mask[lane]);
        }
    }
}
