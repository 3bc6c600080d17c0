//! Where a texel lies, in Rust and in generated code.

use ash::vk;
use smalti_compiler::Val;

use crate::format::Format;

/// Rows of texels or blocks, one after another in each sample, and those in each layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TexelLayout {
    texel_bytes: usize,
    row_pitch: usize,
    sample_pitch: usize,
    layer_pitch: usize,
}

impl TexelLayout {
    /// `row_length` and `rows` count any padding too. A size that no memory could have saturates.
    pub fn new(format: Format, row_length: u32, rows: u32, samples: u32) -> Self {
        let row_pitch = row_length as usize * format.bytes();
        let sample_pitch = row_pitch.saturating_mul(rows as usize);
        Self {
            texel_bytes: format.bytes(),
            row_pitch,
            sample_pitch,
            layer_pitch: sample_pitch.saturating_mul(samples as usize),
        }
    }

    /// In bytes from the first texel.
    #[inline(always)]
    pub fn offset(&self, [x, y, layer]: [u32; 3], sample: u32) -> usize {
        let row = layer as usize * self.layer_pitch + sample as usize * self.sample_pitch + y as usize * self.row_pitch;
        row + x as usize * self.texel_bytes
    }

    /// The column and row at an offset, counting on through all samples and layers.
    pub fn position(&self, offset: usize) -> [usize; 2] {
        [offset % self.row_pitch / self.texel_bytes, offset / self.row_pitch]
    }

    /// From a texel to the one below it.
    #[inline(always)]
    pub fn row_pitch(&self) -> usize {
        self.row_pitch
    }

    pub fn has_rows_like(&self, other: &Self) -> bool {
        (self.texel_bytes, self.row_pitch) == (other.texel_bytes, other.row_pitch)
    }

    pub fn row_length(&self) -> u32 {
        (self.row_pitch / self.texel_bytes) as u32
    }

    pub fn bytes(&self, layers: u32) -> usize {
        self.layer_pitch.saturating_mul(layers as usize)
    }

    /// From the first texel of a box, which is not empty, to the end of its last one.
    pub fn reach(&self, [width, height, layers]: [u32; 3], samples: u32) -> usize {
        self.bytes(layers - 1).saturating_add(self.offset([width, height - 1, 0], samples - 1))
    }

    /// For `slices` layers from `layer` on, in a level that starts at `start`.
    pub fn subresource(&self, start: usize, layer: u32, slices: u32) -> vk::SubresourceLayout {
        vk::SubresourceLayout {
            offset: (start + self.bytes(layer)) as u64,
            size: self.bytes(slices) as u64,
            row_pitch: self.row_pitch as u64,
            array_pitch: self.layer_pitch as u64,
            depth_pitch: self.layer_pitch as u64,
        }
    }

    /// [`TexelLayout::offset`] of a row's first texel, in generated code. `plane` counts layers and samples together.
    pub fn emit_row<'b>(format: Format, [row_length, rows]: [Val<'b>; 2], y: Val<'b>, plane: Val<'b>) -> Val<'b> {
        (plane * rows + y) * (row_length * format.bytes())
    }

    pub fn emit_texel<'b>(format: Format, row: Val<'b>, x: Val<'b>) -> Val<'b> {
        row + x * format.bytes()
    }
}
