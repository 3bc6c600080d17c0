//! Between a texel's bits and its colour.

use std::array;

use smalti_compiler::{Builder, Type, Val};

use super::table::Layout;
use super::{Channel, Format, Numeric, Words, srgb};

/// Adding this to a small float leaves the nearest integer in the low bits.
pub(super) const ROUNDER: f32 = 8_388_608.0;

/// The reciprocal of `one`, nudged if need be so that their product is exactly 1.
pub fn unit_scale(one: f32) -> f32 {
    let scale = 1.0 / one;
    [scale, scale.next_up(), scale.next_down()].into_iter().find(|scale| scale * one == 1.0).unwrap_or(scale)
}

fn unsigned(word: Val<'_>, channel: Channel) -> Val<'_> {
    match (channel.shift(), u32::from(channel.width)) {
        (_, 32) => word,
        (0, _) => word & channel.max(),
        (shift, width) if shift + width == 32 => word >> shift,
        (shift, _) => (word >> shift) & channel.max(),
    }
}

fn signed(word: Val<'_>, channel: Channel) -> Val<'_> {
    let spare = 32 - u32::from(channel.width);
    (word << (spare - channel.shift())).sar(spare)
}

/// The channel as a float, times the power of two that comes with it. Masking alone saves a shift.
fn magnified(word: Val<'_>, channel: Channel) -> (Val<'_>, f32) {
    if channel.shift() + u32::from(channel.width) == 32 {
        return (unsigned(word, channel).to_float(), 1.0);
    }
    ((word & (channel.max() << channel.shift())).to_float(), (1u32 << channel.shift()) as f32)
}

fn decode_channel(word: Val<'_>, channel: Channel, numeric: Numeric) -> Val<'_> {
    let max = channel.max();
    match numeric {
        // One product is not precise enough to tell all 24-bit codes apart.
        Numeric::Unorm if channel.width == 24 => {
            let fraction = unsigned(word, channel).to_float() * (0.5 / ROUNDER);
            fraction.mul_add(0.5 / ROUNDER, fraction)
        }
        Numeric::Unorm => {
            let (value, factor) = magnified(word, channel);
            value * (unit_scale(max as f32) / factor)
        }
        Numeric::Srgb => srgb::to_linear(decode_channel(word, channel, Numeric::Unorm)),
        Numeric::Snorm => (signed(word, channel).to_float() * unit_scale((max >> 1) as f32)).max(-1.0),
        Numeric::Uscaled => unsigned(word, channel).to_float(),
        Numeric::Sscaled => signed(word, channel).to_float(),
        Numeric::Uint => unsigned(word, channel),
        Numeric::Sint => signed(word, channel),
        Numeric::Ufloat => (unsigned(word, channel) << (15 - u32::from(channel.width))).half_to_float(),
        Numeric::Sfloat if channel.width == 16 => (word >> channel.shift()).half_to_float(),
        Numeric::Sfloat => word.as_float(),
    }
}

/// The channel's code, and the constant bits above it that are still to be removed.
fn encode_channel(value: Val<'_>, channel: Channel, numeric: Numeric) -> (Val<'_>, u32) {
    let (max, signed_max) = (channel.max(), (channel.max() >> 1) as i32);
    let value = value.bitcast(if matches!(numeric, Numeric::Uint | Numeric::Sint) { Type::I32 } else { Type::F32 });
    let code = match numeric {
        Numeric::Unorm if channel.width == 24 => (value.clamp(0.0, 1.0) * max as f32).round_to_int(),
        Numeric::Unorm => return (value.clamp(0.0, 1.0).mul_add(max as f32, ROUNDER).to_bits(), ROUNDER.to_bits()),
        Numeric::Srgb => srgb::from_linear(value),
        Numeric::Snorm => (value.clamp(-1.0, 1.0) * signed_max as f32).round_to_int() & max,
        Numeric::Uscaled => value.clamp(0.0, max as f32).round_to_int(),
        Numeric::Sscaled => value.clamp(!signed_max as f32, signed_max as f32).round_to_int() & max,
        Numeric::Uint | Numeric::Sint | Numeric::Sfloat if channel.width == 32 => value.to_bits(),
        Numeric::Uint => value.umin(max),
        Numeric::Sint => value.clamp(!signed_max, signed_max) & max,
        Numeric::Ufloat => encode_small_float(value, channel.width.into()),
        Numeric::Sfloat => value.float_to_half(),
    };
    (code, 0)
}

/// These are halves without a sign and with a shorter mantissa. Finite values stay finite, and NaN stays NaN.
fn encode_small_float(value: Val<'_>, width: u32) -> Val<'_> {
    let dropped = 15 - width;
    let largest = half::f16::from_bits(0x7c00 - (1 << dropped)).to_f32();
    let finite = (value.clamp(0.0, largest).float_to_half() + (1u32 << (dropped - 1))) >> dropped;
    let special = value.is_nan().select(0x7e00u32 >> dropped, 0x7c00u32 >> dropped);
    value.lt(f32::INFINITY).select(finite, special)
}

fn decode_shared_exponent(word: Val<'_>) -> [Val<'_>; 4] {
    let scale = (((word >> 27) + (127 - 24)) << 23).as_float();
    let [red, green, blue] = [0, 9, 18].map(|shift| ((word >> shift) & 511).to_float() * scale);
    [red, green, blue, word.builder().float(1.0)]
}

fn encode_shared_exponent(color: [Val<'_>; 4]) -> Val<'_> {
    let [red, green, blue] = [0, 1, 2].map(|channel| color[channel].as_float().clamp(0.0, 65408.0));
    // The addition carries into the exponent if the mantissa would round up to 512.
    let largest = red.max(green).max(blue).to_bits() + 0x4000;
    let exponent = ((largest >> 23) - (127 - 16)).max(0);
    let scale = ((-exponent + (127 + 24)) << 23).as_float();
    let [red, green, blue] = [red, green, blue].map(|value| value.mul_add(scale, 0.5).trunc_to_int());
    red | green << 9 | blue << 18 | exponent << 27
}

impl Format {
    /// The type of the values that [`Format::decode`] gives.
    pub fn value_type(self) -> Type {
        if self.is_integer() { Type::I32 } else { Type::F32 }
    }

    /// What a missing alpha channel reads as.
    pub fn one(self, b: &Builder) -> Val<'_> {
        if self.is_integer() { b.int(1) } else { b.float(1.0) }
    }

    pub(crate) fn channel_numeric(self, channel: usize) -> Numeric {
        if channel == 3 && self.numeric() == Numeric::Srgb { Numeric::Unorm } else { self.numeric() }
    }

    /// RGBA as `I32` for integer formats, otherwise as linear `F32`; missing channels read 0, 0, 0, 1.
    pub fn decode<'b>(self, words: &[Val<'b>]) -> [Val<'b>; 4] {
        let b = words[0].builder();
        if self.entry().layout == Layout::SharedExponent {
            return decode_shared_exponent(words[0]);
        }
        array::from_fn(|index| match self.channel(index) {
            Some(channel) => decode_channel(words[channel.word()], channel, self.channel_numeric(index)),
            None if index == 3 => self.one(b),
            None => b.constant(self.value_type(), 0),
        })
    }

    /// The inverse of `decode`, clamping to the format's range.
    pub fn encode<'b>(self, color: [Val<'b>; 4]) -> Words<'b> {
        if self.entry().layout == Layout::SharedExponent {
            return [encode_shared_exponent(color)].into_iter().collect();
        }
        let b = color[0].builder();
        let mut words = [(b.int(0), 0); 4];
        for (index, value) in color.into_iter().enumerate() {
            if let Some(channel) = self.channel(index) {
                let (code, excess) = encode_channel(value, channel, self.channel_numeric(index));
                let (word, all_excess) = &mut words[channel.word()];
                *word = *word ^ (code << channel.shift());
                *all_excess ^= excess << channel.shift();
            }
        }
        words.into_iter().take(self.bytes().div_ceil(4)).map(|(word, excess)| word ^ excess).collect()
    }

    /// `encode` for the bits of a known colour, such as a clear value.
    pub fn encode_constant(self, color: [u32; 4]) -> [u32; 4] {
        let b = Builder::new("");
        let words = self.encode(color.map(|bits| b.constant(self.value_type(), bits)));
        array::from_fn(|index| words.get(index).map_or(0, |word| word.as_constant().expect("constants fold")))
    }
}
