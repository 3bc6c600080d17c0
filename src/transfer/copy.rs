//! Copies that change no bits.

use super::in_parts;
use crate::Result;
use crate::image::Surface;
use crate::memory::Span;
use crate::runtime::Runtime;

/// # Safety
/// Both spans must be valid.
pub unsafe fn bytes(runtime: &Runtime, source: Span, target: Span) -> Result<()> {
    in_parts(runtime, source.size.min(target.size), 1, |part, _| {
        // SAFETY: the part lies in both spans.
        unsafe { target.as_ptr().add(part.start).copy_from(source.as_ptr().add(part.start), part.len()) }
    })
}

/// # Safety
/// Both surfaces must be valid, and alike in size, samples and bytes a texel.
pub unsafe fn texels(runtime: &Runtime, [source, target]: &[Surface; 2]) -> Result<()> {
    let bytes = target.row_bytes();
    in_parts(runtime, target.row_count(), bytes, |rows, _| {
        // SAFETY: both surfaces have the row.
        rows.for_each(|row| unsafe { target.row(row).copy_from(source.row(row), bytes) });
    })
}
