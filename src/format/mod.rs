//! The table of formats, and the IR that packs and unpacks their texels.

mod compressed;
mod convert;
mod features;
mod memory;
mod srgb;
mod table;
#[cfg(test)]
mod tests;

use std::fmt;

use arrayvec::ArrayVec;
use ash::vk::{self, ImageAspectFlags as Aspects};
pub use compressed::{Codec, MAX_BLOCK_BYTES};
pub use convert::unit_scale;
use smalti_compiler::Val;
pub use srgb::{linear_pair, linear_pair_one};
use table::{Entry, Layout, TABLE};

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

/// The bits of one channel within a texel. None crosses a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel {
    pub offset: u8,
    pub width: u8,
}

impl Channel {
    fn word(self) -> usize {
        usize::from(self.offset / 32)
    }

    fn shift(self) -> u32 {
        u32::from(self.offset % 32)
    }

    fn max(self) -> u32 {
        u32::MAX >> (32 - self.width)
    }
}

/// A format that the driver knows.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Format(u8);

impl Format {
    pub fn new(format: vk::Format) -> Option<Self> {
        table::position(format).map(|position| Self(position as u8))
    }

    /// For a format that is in the table.
    fn known(format: vk::Format) -> Self {
        Self::new(format).expect("the table has the formats that it refers to")
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..TABLE.len() as u8).map(Self)
    }

    /// A byte that is never zero, for descriptors.
    pub fn code(self) -> u8 {
        self.0 + 1
    }

    pub fn from_code(code: u8) -> Option<Self> {
        code.checked_sub(1).filter(|&position| usize::from(position) < TABLE.len()).map(Self)
    }

    fn entry(self) -> &'static Entry {
        &TABLE[usize::from(self.0)]
    }

    pub fn vk(self) -> vk::Format {
        self.entry().vk
    }

    pub fn aspects(self) -> Aspects {
        match self.entry().layout {
            Layout::Depth => Aspects::DEPTH,
            Layout::Stencil => Aspects::STENCIL,
            Layout::DepthStencil(_) => Aspects::DEPTH | Aspects::STENCIL,
            _ => Aspects::COLOR,
        }
    }

    /// The format of one aspect as it lies in memory: D16_UNORM, X8_D24_UNORM_PACK32, D32_SFLOAT or S8_UINT.
    pub fn of_aspect(self, aspect: Aspects) -> Self {
        match self.entry().layout {
            Layout::DepthStencil(_) if aspect == Aspects::STENCIL => Self::known(vk::Format::S8_UINT),
            Layout::DepthStencil(depth) => Self::known(depth),
            _ => self,
        }
    }

    /// How many planes its colour has.
    pub fn plane_count(self) -> usize {
        if let Layout::Planar { count, .. } = self.entry().layout { count.into() } else { 1 }
    }

    pub fn plane_format(self, plane: usize) -> Self {
        match self.entry().layout {
            Layout::Planar { formats, count, .. } => Self::known(formats[usize::from(count == 2 && plane == 1)]),
            _ => self,
        }
    }

    /// How many times the plane is halved along x and y.
    pub fn plane_shift(self, plane: usize) -> [u32; 2] {
        match self.entry().layout {
            Layout::Planar { shift, .. } if plane > 0 => shift.map(u32::from),
            _ => [0; 2],
        }
    }

    /// The size of a texel, or of a compressed block.
    pub fn bytes(self) -> usize {
        self.entry().bytes.into()
    }

    pub fn codec(self) -> Option<Codec> {
        if let Layout::Compressed(codec) = self.entry().layout { Some(codec) } else { None }
    }

    /// The width and height of a block, which is one texel unless the format is compressed.
    pub fn block(self) -> [u32; 2] {
        self.codec().map_or([1; 2], Codec::block)
    }

    /// The format that blocks decode to, or else this one.
    pub fn decompressed(self) -> Self {
        self.codec().map_or(self, |codec| Self::known(codec.output(self.numeric())))
    }

    pub fn numeric(self) -> Numeric {
        self.entry().numeric
    }

    pub fn is_integer(self) -> bool {
        matches!(self.numeric(), Numeric::Uint | Numeric::Sint)
    }

    pub fn is_float(self) -> bool {
        matches!(self.numeric(), Numeric::Ufloat | Numeric::Sfloat)
    }

    /// Red, green, blue or alpha. Depth and stencil are red. A compressed format has those of its decoded texels.
    pub fn channel(self, channel: usize) -> Option<Channel> {
        Some(self.entry().channels[channel]).filter(|channel| channel.width != 0)
    }

    /// The bits that hold red, green, blue or alpha; all zero if there is no such channel. Depth and stencil are red.
    pub fn channel_mask(self, channel: usize) -> [u32; 4] {
        let mut mask = [0; 4];
        if let Some(channel) = self.channel(channel) {
            mask[channel.word()] = channel.max() << channel.shift();
        }
        mask
    }
}

impl fmt::Debug for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.vk().fmt(f)
    }
}
