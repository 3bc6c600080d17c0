//! Linear filtering of 8-bit channels in fixed point.
//!
//! A channel of two neighbouring texels fills the halves of a word, so one dot product weights and adds both, and
//! a channel that the shader does not use costs nothing.

use std::array;

use ash::vk::SamplerAddressMode as AddressMode;
use smalti_compiler::Val;

use super::sample::{Color, Filter, Sampling};
use super::source::Level;
use super::wrap::{FRACTION_BITS, Taps};
use crate::format::{Numeric, Words, linear_pair, linear_pair_one, unit_scale};

/// The weights of a bilinear filter add up to exactly 2 to this power.
const WEIGHT_BITS: u32 = 14;

/// Stands for a zero byte in [`Val::bytes`].
const ZERO: u8 = 4;

impl<'b> Sampling<'_, 'b> {
    pub fn is_fixed_point(&self, filter: Filter<'b>) -> bool {
        let format = self.source.format;
        matches!(filter, Filter::Linear(_))
            && matches!(format.numeric(), Numeric::Unorm | Numeric::Srgb)
            && (0..4).filter_map(|channel| format.channel(channel)).all(|channel| channel.width == 8)
            && self.face.is_none()
            && self.reference().is_none()
            && !self.ignores_weightless()
            && (0..self.request.position.len()).all(|axis| self.state.address(axis) != AddressMode::CLAMP_TO_BORDER)
    }

    fn is_curved(&self, channel: usize) -> bool {
        self.source.format.channel_numeric(channel) == Numeric::Srgb
    }

    fn channel_pair(&self, [left, right]: &[Words<'b>; 2], channel: usize) -> Val<'b> {
        let Some(byte) = self.source.format.channel(channel).map(|channel| channel.offset / 8) else {
            return self.source.b.int(0);
        };
        let high = if self.is_curved(channel) { byte } else { ZERO };
        let pair = left[0].bytes([byte, high, ZERO, ZERO]) | right[0].bytes([ZERO, ZERO, byte, high]);
        if self.is_curved(channel) { linear_pair(pair) } else { pair }
    }

    pub fn filter_fixed_point(&self, level: &Level<'b>, taps: &[Taps<'b>]) -> Color<'b> {
        // The right texel's weight in the high half, and what that leaves for the left one in the low half.
        let step = 1u32 << (WEIGHT_BITS - FRACTION_BITS);
        let fractions = taps[0].position.bytes([0, ZERO, 0, ZERO]);
        let across = fractions.mul16(step << 16 | step.wrapping_neg() & 0xffff).add16(1 << WEIGHT_BITS);
        let lower =
            taps.get(1).map_or(self.source.b.int(0), |y| across.umul_high16(y.position.bytes([ZERO, 0, ZERO, 0])));
        let weights = [across - lower, lower];
        let slice = |z: usize| -> Color<'b> {
            let pairs = self.source.load_pairs(&self.rows(level, taps, z), &taps[0]);
            array::from_fn(|channel| {
                let rows =
                    pairs.iter().zip(weights).map(|(pair, weights)| self.channel_pair(pair, channel).dot16(weights));
                rows.reduce(|sum, row| sum + row).expect("an image has a row").to_float()
            })
        };
        let front = slice(0);
        let Some(z) = taps.get(2) else { return front };
        let (back, share) = (slice(1), z.weights()[1]);
        array::from_fn(|channel| (back[channel] - front[channel]).mul_add(share, front[channel]))
    }

    pub fn normalize(&self, color: Color<'b>) -> Color<'b> {
        array::from_fn(|channel| {
            let one = if self.is_curved(channel) { linear_pair_one(self.source.b) } else { 255 };
            color[channel] * unit_scale((one << WEIGHT_BITS) as f32)
        })
    }
}
