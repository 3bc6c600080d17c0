//! Keeps the decoded texels of a compressed image current.

use super::in_parts;
use crate::Result;
use crate::format::MAX_BLOCK_BYTES;
use crate::image::Surface;
use crate::runtime::Runtime;

/// Decoding a byte takes about this many times as long as copying one.
const COST: usize = 16;

/// # Safety
/// Both surfaces must be valid, and `texels` must be what `blocks` covers.
pub unsafe fn run(runtime: &Runtime, [blocks, texels]: &[Surface; 2]) -> Result<()> {
    let [block_width, block_height] = blocks.format.block().map(|size| size as usize);
    let (block_row, row_bytes) = (block_width * texels.format.bytes(), texels.row_bytes());
    in_parts(runtime, blocks.row_count(), COST * row_bytes * block_height, |rows, _| {
        let mut decoded = [0; MAX_BLOCK_BYTES];
        for row in rows {
            let (layer, top) = (row / blocks.height as usize, row % blocks.height as usize * block_height);
            let (first, lines) = (texels.row(layer * texels.height as usize + top), texels.height as usize - top);
            // SAFETY: the surface has the row.
            let encoded = unsafe { std::slice::from_raw_parts(blocks.row(row), blocks.row_bytes()) };
            for (block, left) in encoded.chunks(blocks.format.bytes()).zip((0..row_bytes).step_by(block_row)) {
                blocks.format.decompress(block, &mut decoded);
                for (y, line) in decoded.chunks(block_row).take(block_height.min(lines)).enumerate() {
                    let bytes = block_row.min(row_bytes - left);
                    // SAFETY: the block is cut to the right and bottom edges of the surface.
                    unsafe { first.add(y * texels.row_pitch + left).copy_from_nonoverlapping(line.as_ptr(), bytes) };
                }
            }
        }
    })
}
