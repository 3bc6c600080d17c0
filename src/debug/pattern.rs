//! What undefined contents look like under the `undefined` check, and finding them again.

use std::array;

use ash::vk::ImageAspectFlags as Aspects;

use crate::format::{Format, Numeric};
use crate::image::Surface;
use crate::memory::Alive;
use crate::rect::Rect;

/// Magenta as four bytes of colour, -2.6e36 as a float, and far out of range as an index.
const FRESH: [u8; 4] = [0xfe, 0x01, 0xfd, 0xfb];

pub fn fill_fresh(bytes: &mut [u8]) {
    let (words, rest) = bytes.as_chunks_mut();
    words.fill(FRESH);
    rest.copy_from_slice(&FRESH[..rest.len()]);
}

/// A texel that stands out, and that no program is likely to compute: colours are a little off magenta, and depth
/// is just above 0. It is finite, so that it stays apart from the `nan` check.
pub fn undefined_texel(format: Format) -> [u32; 4] {
    let codes = |code: &dyn Fn(usize, u32) -> u32| {
        (0..4).fold([0; 4], |texel: [u32; 4], channel| {
            let masks = format.channel_mask(channel);
            array::from_fn(|word| match (masks[word], masks[word].trailing_zeros()) {
                (0, _) => texel[word],
                (mask, shift) => texel[word] | code(channel, mask >> shift) << shift & mask,
            })
        })
    };
    let floats = |color: [f32; 4]| format.encode_constant(color.map(f32::to_bits));
    let is_single = format.channel(0).is_some_and(|red| red.width == 32);
    match (format.aspects(), format.numeric()) {
        _ if format.codec().is_some() => [u32::from_le_bytes(FRESH); 4],
        (Aspects::DEPTH, Numeric::Sfloat) => floats([1.937e-13; 4]),
        // No depth that is drawn sets the spare bits of a 24-bit texel.
        (Aspects::DEPTH, _) => [if format.bytes() == 4 { 0xcd00_0003 } else { 3 }, 0, 0, 0],
        (_, Numeric::Uint | Numeric::Sint) => codes(&|_, _| 0xcdcd_cdcd),
        (_, Numeric::Unorm | Numeric::Srgb) => codes(&|channel, max| match (channel, max) {
            (1, _) => 1,
            (_, ..15) => max,
            _ => max - [1, 0, 2, 4][channel],
        }),
        (_, Numeric::Sfloat) if is_single => floats([6.613e25, 1.937e-13, 5.871e25, 0.984]),
        (_, Numeric::Sfloat | Numeric::Ufloat) => floats([29_000.0, 0.0011, 23_000.0, 0.984]),
        _ => floats([0.992, 0.008, 0.984, 0.968]),
    }
}

/// A program computes any one value of so small a texel too often for that value alone to mean anything.
pub fn is_narrow(format: Format) -> bool {
    format.bytes() < 4
}

/// One layer of an image, to be searched for a texel.
pub struct Search<'a> {
    surface: &'a Surface,
    texel: [u32; 4],
    alive: Alive<'a>,
}

impl<'a> Search<'a> {
    pub fn new(surface: &'a Surface, texel: [u32; 4], alive: Alive<'a>) -> Self {
        Self { surface, texel, alive }
    }

    /// The columns in a row of `rect` where a sample is or is not the texel.
    fn columns(&self, rect: Rect, y: i32, wanted: bool) -> Option<i32> {
        fn find<const BYTES: usize>(row: &[u8], texel: &[u8], wanted: bool) -> Option<usize> {
            row.as_chunks::<BYTES>().0.iter().position(|found| (found[..] == texel[..BYTES]) == wanted)
        }
        let Surface { format, samples, .. } = *self.surface;
        let (bytes, texel) = (format.bytes(), bytemuck::bytes_of(&self.texel));
        let found = (0..samples).filter_map(|sample| {
            let row = &self.surface.read_row(self.alive, y as u32, 0, sample)
                [rect.left as usize * bytes..rect.right as usize * bytes];
            match bytes {
                4 => find::<4>(row, texel, wanted),
                8 => find::<8>(row, texel, wanted),
                _ => row.chunks_exact(bytes).position(|found| (found == &texel[..bytes]) == wanted),
            }
        });
        found.min().map(|column| rect.left + column as i32)
    }

    fn first(&self, rect: Rect, wanted: bool) -> Option<[i32; 2]> {
        let rect = rect.intersect(Rect::sized(0, 0, self.surface.width, self.surface.height));
        (rect.top..rect.bottom).filter(|_| !rect.is_empty()).find_map(|y| Some([self.columns(rect, y, wanted)?, y]))
    }

    /// The first pixel that has the texel in some sample.
    pub fn first_match(&self, rect: Rect) -> Option<[i32; 2]> {
        self.first(rect, true)
    }

    pub fn fills(&self, rect: Rect) -> bool {
        self.first(rect, false).is_none()
    }
}
