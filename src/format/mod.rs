//! The table of formats, and the IR that packs and unpacks their texels.

use arrayvec::ArrayVec;
use ash::vk;
use smalti_compiler::Val;

/// A texel's bits, in little-endian `I32` words. A texel under four bytes is zero-extended.
pub type Words<'b> = ArrayVec<Val<'b>, 4>;

/// How a format's channels read in a shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Numeric {
    Unorm,
    Snorm,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    Ufloat,
    Sfloat,
    Srgb,
}

/// A format that the driver knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format(vk::Format);

impl Format {
    pub fn new(format: vk::Format) -> Option<Self> {
        Some(Self(format))
    }
    pub fn vk(self) -> vk::Format {
        self.0
    }
    pub fn aspects(self) -> vk::ImageAspectFlags {
        todo!()
    }
    /// The format of one aspect as it lies in memory: D16_UNORM, X8_D24_UNORM_PACK32, D32_SFLOAT or S8_UINT.
    pub fn of_aspect(self, _aspect: vk::ImageAspectFlags) -> Self {
        todo!()
    }
    /// The size of a texel, or of a compressed block.
    pub fn bytes(self) -> usize {
        todo!()
    }
    pub fn numeric(self) -> Numeric {
        todo!()
    }
    pub fn is_integer(self) -> bool {
        matches!(self.numeric(), Numeric::Uint | Numeric::Sint)
    }
    /// The bits that hold red, green, blue or alpha; all zero if there is no such channel. Depth and stencil are red.
    pub fn channel_mask(self, _channel: usize) -> [u32; 4] {
        todo!()
    }
    /// RGBA as `I32` for integer formats, otherwise as linear `F32`; missing channels read 0, 0, 0, 1.
    pub fn decode<'b>(self, _words: &[Val<'b>]) -> [Val<'b>; 4] {
        todo!()
    }
    /// The inverse of `decode`, clamping to the format's range.
    pub fn encode<'b>(self, _color: [Val<'b>; 4]) -> Words<'b> {
        todo!()
    }
    /// `encode` for the bits of a known colour, such as a clear value.
    pub fn encode_constant(self, _color: [u32; 4]) -> [u32; 4] {
        todo!()
    }
    /// Loads and decodes a vertex attribute or texel. Where `guard` is false its bits read as zero.
    pub fn load<'b>(self, _base: Val<'b>, _offset: Val<'b>, _guard: Val<'b>) -> [Val<'b>; 4] {
        todo!()
    }
}
