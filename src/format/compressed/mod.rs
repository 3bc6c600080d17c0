//! Decoders of compressed blocks. Any bits are a valid block.

mod astc;
mod bc;
mod etc;

use ash::vk;

use super::{Format, Numeric};

/// Room for any decoded block.
pub const MAX_BLOCK_BYTES: usize = 12 * 12 * 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Bc1,
    Bc2,
    Bc3,
    Bc4,
    Bc5,
    Bc6,
    Bc7,
    Etc2,
    Etc2Punched,
    Etc2Alpha,
    EacRed,
    EacRedGreen,
    Astc(u8, u8),
}

impl Codec {
    pub(super) const fn block_bytes(self) -> u8 {
        if matches!(self, Self::Bc1 | Self::Bc4 | Self::Etc2 | Self::Etc2Punched | Self::EacRed) { 8 } else { 16 }
    }

    pub(super) fn block(self) -> [u32; 2] {
        if let Self::Astc(width, height) = self { [width.into(), height.into()] } else { [4; 2] }
    }

    pub(super) fn output(self, numeric: Numeric) -> vk::Format {
        match (self, numeric) {
            (Self::Bc4 | Self::EacRed, Numeric::Unorm) => vk::Format::R16_UNORM,
            (Self::Bc4 | Self::EacRed, _) => vk::Format::R16_SNORM,
            (Self::Bc5 | Self::EacRedGreen, Numeric::Unorm) => vk::Format::R16G16_UNORM,
            (Self::Bc5 | Self::EacRedGreen, _) => vk::Format::R16G16_SNORM,
            (Self::Bc6, _) | (Self::Astc(..), Numeric::Unorm) => vk::Format::R16G16B16A16_SFLOAT,
            (_, Numeric::Srgb) => vk::Format::R8G8B8A8_SRGB,
            _ => vk::Format::R8G8B8A8_UNORM,
        }
    }
}

impl Format {
    /// Writes the texels of `block` row by row, in the format [`Format::decompressed`].
    pub fn decompress(self, block: &[u8], out: &mut [u8; MAX_BLOCK_BYTES]) {
        let Some(codec) = self.codec() else { return };
        let signed = matches!(self.numeric(), Numeric::Snorm | Numeric::Sfloat);
        let half = |index: usize| u64::from_le_bytes(std::array::from_fn(|byte| block[8 * index + byte]));
        let mut planes = |decode: fn(u64, bool) -> [u16; 16]| {
            let channels = block.len() / 8;
            for channel in 0..channels {
                for (texel, value) in decode(half(channel), signed).into_iter().enumerate() {
                    out[2 * (texel * channels + channel)..][..2].copy_from_slice(&value.to_le_bytes());
                }
            }
        };
        match codec {
            Codec::Bc4 | Codec::Bc5 => planes(bc::single_channel),
            Codec::EacRed | Codec::EacRedGreen => planes(etc::single_channel),
            Codec::Bc1 => bcdec_rs::bc1(block, out, 16),
            Codec::Bc2 => bcdec_rs::bc2(block, out, 16),
            Codec::Bc3 => bcdec_rs::bc3(block, out, 16),
            Codec::Bc6 => bc::half_floats(block, signed, out),
            Codec::Bc7 => bcdec_rs::bc7(block, out, 16),
            Codec::Etc2 | Codec::Etc2Punched => {
                out[..64].copy_from_slice(etc::color(half(0), codec == Codec::Etc2Punched).as_flattened());
            }
            Codec::Etc2Alpha => {
                let mut texels = etc::color(half(1), false);
                texels.iter_mut().zip(etc::alpha(half(0))).for_each(|(texel, alpha)| texel[3] = alpha);
                out[..64].copy_from_slice(texels.as_flattened());
            }
            Codec::Astc(width, height) => {
                let bits = u128::from(half(0)) | u128::from(half(1)) << 64;

                astc::decode(bits, [width.into(), height.into()], self.numeric() == Numeric::Srgb, out);
            }
        }
    }
}
