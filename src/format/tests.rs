//! The conversions against arithmetic. The builder folds constants, so no routine has to run.

use ash::vk;
use smalti_compiler::Builder;

use super::table::TABLE;
use super::{Format, Numeric, linear_pair, linear_pair_one};

fn decode(format: Format, words: [u32; 4]) -> [u32; 4] {
    let b = Builder::new("");
    format.decode(&words.map(|word| b.uint(word))).map(|value| value.as_constant().unwrap())
}

fn srgb_curve(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

#[test]
fn the_table_is_sorted() {
    assert!(TABLE.is_sorted_by_key(|entry| entry.vk.as_raw()) && TABLE.len() < 255);
}

#[test]
fn normalised_codes_decode_to_their_value_and_back() {
    let plain =
        Format::all().filter(|format| format.codec().is_none() && format.bytes() != 5 && format.plane_count() == 1);
    for (format, index) in plain.flat_map(|format| (0..4).map(move |index| (format, index))) {
        let Some(channel) = format.channel(index) else { continue };
        let max = channel.max();
        for code in (0..max).step_by((max as usize / 1500) | 1).chain([max / 2, max - 1, max]) {
            let (expected, tolerance) = match format.channel_numeric(index) {
                Numeric::Unorm => (f64::from(code) / f64::from(max), 1e-7),
                Numeric::Srgb => (srgb_curve(f64::from(code) / 255.0), 3e-5),
                Numeric::Snorm if code <= max / 2 => (f64::from(code) / f64::from(max / 2), 1e-7),
                Numeric::Snorm if code > max / 2 + 1 => (-f64::from(max + 1 - code) / f64::from(max / 2), 1e-7),
                _ => continue,
            };
            let mut words = [0; 4];
            words[channel.word()] = code << channel.shift();
            let color = decode(format, words);
            let error = (f64::from(f32::from_bits(color[index])) - expected).abs();
            assert!(error <= if expected.fract() == 0.0 { 0.0 } else { tolerance }, "{format:?} {code}: {error}");
            assert_eq!(format.encode_constant(color), words, "{format:?} {code}");
        }
    }
}

#[test]
fn srgb_encodes_to_the_nearest_code_or_all_but() {
    let format = Format::known(vk::Format::R8_SRGB);
    for code in 0..255 {
        for (fraction, expected) in [(0.43, code), (0.57, code + 1)] {
            let linear = srgb_curve((f64::from(code) + fraction) / 255.0) as f32;
            assert_eq!(format.encode_constant([linear.to_bits(); 4])[0], expected);
        }
    }
}

#[test]
fn fixed_point_srgb_follows_the_curve() {
    let (b, format) = (Builder::new(""), Format::known(vk::Format::R8_SRGB));
    let one = linear_pair_one(&b);
    assert!(one < 1 << 15, "{one}");
    for code in 0..=255 {
        let linear = linear_pair(b.uint(code * 257)).as_constant().unwrap() as f32 / one as f32;
        assert!((f64::from(linear) - srgb_curve(f64::from(code) / 255.0)).abs() < 7e-4, "{code}: {linear}");
        assert_eq!(format.encode_constant([linear.to_bits(); 4])[0], code);
    }
}

#[test]
fn integers_clamp() {
    let encode = |format, color: [i32; 4]| Format::known(format).encode_constant(color.map(|value| value as u32))[0];
    assert_eq!(encode(vk::Format::R8G8B8A8_SINT, [-200, 200, -1, 5]), 0x05ff_7f80);
    assert_eq!(encode(vk::Format::A2B10G10R10_UINT_PACK32, [2000, 1, 0, 9]), 0xc000_07ff);
}

#[test]
fn small_floats_keep_their_values() {
    let format = Format::known(vk::Format::B10G11R11_UFLOAT_PACK32);
    for code in 0..=0x7c0u32 {
        let (exponent, mantissa) = (code as i32 >> 6, (code & 63) as f32 / 64.0);
        let expected = match exponent {
            0 => mantissa * 2f32.powi(-14),
            31 => f32::INFINITY,
            _ => (1.0 + mantissa) * 2f32.powi(exponent - 15),
        };
        let color = decode(format, [code << 11; 4]);
        assert_eq!(f32::from_bits(color[1]), expected);
        assert_eq!(format.encode_constant(color)[0], code << 11);
    }
    assert_eq!(format.encode_constant([-1.0, 1e9, f32::NAN, 0.0].map(f32::to_bits))[0], 0x7bf << 11 | 0x3f0 << 22);
}

#[test]
fn the_shared_exponent_suits_the_largest_channel() {
    let format = Format::known(vk::Format::E5B9G9R9_UFLOAT_PACK32);
    let round_trip =
        |color: [f32; 4]| decode(format, format.encode_constant(color.map(f32::to_bits))).map(f32::from_bits);
    assert_eq!(round_trip([1.0, 0.5, 0.001, 0.0]), [1.0, 0.5, 0.0, 1.0]);
    assert_eq!(round_trip([511.75, 3.0, -1.0, 0.0]), [512.0, 4.0, 0.0, 1.0]);
    assert_eq!(round_trip([1e9, 128.0, 0.0, 0.0]), [65408.0, 128.0, 0.0, 1.0]);
}
