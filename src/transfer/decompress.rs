//! Keeps the decoded texels of a compressed image current.

use super::in_parts;
use crate::Result;
use crate::format::MAX_BLOCK_BYTES;
use crate::image::Surface;
use crate::memory::Alive;
use crate::runtime::Runtime;

/// Decoding a byte takes about this many times as long as copying one.
const COST: usize = 16;

/// `texels` is what `blocks` covers.
pub fn run(runtime: &Runtime, alive: Alive, [blocks, texels]: &[Surface; 2]) -> Result<()> {
    let [block_width, block_height] = blocks.format.block().map(|size| size as usize);
    let (block_row, row_bytes) = (block_width * texels.format.bytes(), texels.row_bytes());
    in_parts(runtime, blocks.row_count(), COST * row_bytes * block_height, |rows, _| {
        let mut decoded = [0; MAX_BLOCK_BYTES];
        for row in rows {
            let (layer, y) = ((row / blocks.height as usize) as u32, (row % blocks.height as usize) as u32);
            let (top, encoded) = (y * block_height as u32, blocks.read_row(alive, y, layer, 0));
            let lines = texels.height.saturating_sub(top) as usize;
            for (block, left) in encoded.chunks(blocks.format.bytes()).zip((0..row_bytes).step_by(block_row)) {
                blocks.format.decompress(block, &mut decoded);
                for (y, line) in decoded.chunks(block_row).take(block_height.min(lines)).enumerate() {
                    let bytes = block_row.min(row_bytes - left);
                    // SAFETY: the block is cut to the right and bottom edges of the surface.
                    unsafe {
                        texels
                            .texel([0, top + y as u32, layer], 0)
                            .add(left)
                            .copy_from_nonoverlapping(line.as_ptr(), bytes)
                    };
                }
            }
        }
    })
}
