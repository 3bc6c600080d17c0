//! Copies that change no bits.

use super::in_parts;
use crate::Result;
use crate::image::Surface;
use crate::memory::{Alive, Span};
use crate::runtime::Runtime;

pub fn bytes(runtime: &Runtime, _: Alive, source: Span, target: Span) -> Result<()> {
    in_parts(runtime, source.size.min(target.size), 1, |part, _| {
        // SAFETY: the part lies in both spans.
        unsafe { target.as_ptr().add(part.start).copy_from(source.as_ptr().add(part.start), part.len()) }
    })
}

pub fn texels(runtime: &Runtime, _: Alive, [source, target]: &[Surface; 2]) -> Result<()> {
    let bytes = target.row_bytes();
    assert_eq!((source.row_bytes(), source.row_count()), (bytes, target.row_count()));
    in_parts(runtime, target.row_count(), bytes, |rows, _| {
        // SAFETY: both surfaces have the row.
        rows.for_each(|row| unsafe { target.row(row).copy_from(source.row(row), bytes) });
    })
}
