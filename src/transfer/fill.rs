//! Fills and clears.

use super::in_parts;
use crate::Result;
use crate::image::Surface;
use crate::memory::{Alive, Span};
use crate::runtime::Runtime;

/// A multiple of every texel's size, and of a cache line.
const PATTERN_BYTES: usize = 192;

struct Pattern([u8; PATTERN_BYTES]);

impl Pattern {
    fn new(texel: &[u8]) -> Self {
        Self(std::array::from_fn(|index| texel[index % texel.len()]))
    }

    /// # Safety
    /// The bytes must be valid for writing.
    unsafe fn write(&self, start: *mut u8, bytes: usize) {
        let whole = bytes / PATTERN_BYTES;
        // SAFETY: the whole patterns and the rest add up to `bytes`.
        unsafe {
            (0..whole).for_each(|index| start.cast::<[u8; PATTERN_BYTES]>().add(index).write(self.0));
            start.add(whole * PATTERN_BYTES).copy_from_nonoverlapping(self.0.as_ptr(), bytes % PATTERN_BYTES);
        }
    }
}

pub fn bytes(runtime: &Runtime, _: Alive, target: Span, texel: &[u8]) -> Result<()> {
    let pattern = Pattern::new(texel);
    in_parts(runtime, target.size / texel.len(), texel.len(), |part, _| {
        // SAFETY: the part lies in the span.
        unsafe { pattern.write(target.as_ptr().add(part.start * texel.len()), part.len() * texel.len()) }
    })
}

pub fn texels(runtime: &Runtime, _: Alive, target: &Surface, texel: &[u32; 4]) -> Result<()> {
    let (pattern, bytes) = (Pattern::new(&bytemuck::bytes_of(texel)[..target.format.bytes()]), target.row_bytes());
    in_parts(runtime, target.row_count(), bytes, |rows, _| {
        // SAFETY: the surface has the row.
        rows.for_each(|row| unsafe { pattern.write(target.row(row), bytes) });
    })
}
