//! Powers, logarithms and hyperbolic functions. Denormal arguments and results count as zero.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::{either, polynomial, with_sign};
use crate::Val;

/// Up to here whole exponents are multiplied out. Only powers of two have higher powers that a float holds exactly.
const MAX_WHOLE_EXPONENT: u32 = 16;

/// Exact for whole numbers.
pub fn exp2(x: Val<'_>) -> Val<'_> {
    let b = x.builder();
    // In this order the clamp lets NaN through. Its ends make the scale zero and infinity.
    let x = b.float(128.0).min(b.float(-127.0).max(x));
    let whole = x.floor();
    let scale = ((whole.trunc_to_int() + 127) << 23).as_float();
    polynomial(x - whole, &[1.0, 0.693_151_7, 0.240_159_27, 0.055_818_673, 0.008_990_998, 0.001_879_316_9]) * scale
}

pub fn exp(x: Val<'_>) -> Val<'_> {
    exp2(x * LOG2_E)
}

/// Meaningless below the smallest normal number.
fn log2_unless_small(x: Val<'_>) -> Val<'_> {
    const COEFFICIENTS: [f32; 8] = [
        1.442_694_8,
        -0.721_357_17,
        0.480_939_45,
        -0.360_087_2,
        0.286_707_67,
        -0.250_069_62,
        0.236_888_93,
        -0.145_740_99,
    ];
    // The mantissa is centred on 1, so that nothing cancels for arguments near 1.
    let shifted = x.to_bits() - FRAC_1_SQRT_2.to_bits();
    let excess = ((shifted & 0x007f_ffff) + FRAC_1_SQRT_2.to_bits()).as_float() - 1.0;
    x.lt(f32::INFINITY).select(polynomial(excess, &COEFFICIENTS).mul_add(excess, shifted.sar(23).to_float()), x)
}

/// Exact for powers of two.
pub fn log2(x: Val<'_>) -> Val<'_> {
    x.lt(f32::MIN_POSITIVE).select(x.lt(0.0).select(f32::NAN, f32::NEG_INFINITY), log2_unless_small(x))
}

pub fn log(x: Val<'_>) -> Val<'_> {
    log2(x) * LN_2
}

/// Small whole powers are exact where a float can be. A negative base counts as zero, and zero to the power of zero is one.
pub fn pow<'b>(base: Val<'b>, exponent: Val<'b>) -> Val<'b> {
    match exponent.as_constant().map(f32::from_bits) {
        Some(0.5) => base.max(0.0).sqrt(),
        Some(whole) if (1..=MAX_WHOLE_EXPONENT).any(|small| small as f32 == whole) => whole_power(base, whole as u32),
        _ => either(
            exponent.abs().min(MAX_WHOLE_EXPONENT as f32).floor().eq(exponent.abs()),
            || any_whole_power(base.lt(f32::MIN_POSITIVE).select(0.0, base), exponent),
            || exp2(base.lt(f32::MIN_POSITIVE).select(f32::MIN, log2_unless_small(base)) * exponent),
        ),
    }
}

/// The products of [`whole_power`], for an exponent that is not known yet.
fn any_whole_power<'b>(base: Val<'b>, exponent: Val<'b>) -> Val<'b> {
    let (one, bits) = (base.builder().float(1.0), exponent.abs().trunc_to_int());
    let factor = |bit: u32| (bits & 1u32 << bit).ne(0).select(base, one);
    let top = MAX_WHOLE_EXPONENT.ilog2();
    let power = (0..top).rev().fold(factor(top), |power, bit| power * power * factor(bit));
    either(exponent.lt(0.0), || one / power, || power)
}

fn whole_power(base: Val<'_>, exponent: u32) -> Val<'_> {
    (0..exponent.ilog2()).rev().fold(base, |power, bit| {
        let square = power * power;
        if exponent >> bit & 1 == 1 { square * base } else { square }
    })
}

/// Vulkan defines the hyperbolic functions by `exp`, so this overflows where that does, not where its half would.
fn half_exp(x: Val<'_>) -> Val<'_> {
    let half = exp2(x.mul_add(LOG2_E, -1.0));
    (half + half) * 0.5
}

pub fn sinh(x: Val<'_>) -> Val<'_> {
    let half = half_exp(x.abs());
    let large = with_sign((half - x.builder().float(0.25) / half).abs(), x);
    x.abs().lt(0.25).select(x * polynomial(x * x, &[1.0, 1.0 / 6.0, 1.0 / 120.0]), large)
}

pub fn cosh(x: Val<'_>) -> Val<'_> {
    let half = half_exp(x.abs());
    half + x.builder().float(0.25) / half
}

pub fn tanh(x: Val<'_>) -> Val<'_> {
    let one = x.builder().float(1.0);
    let decay = exp2(x.abs() * (-2.0 * LOG2_E));
    let large = with_sign((one - decay) / (one + decay), x);
    x.abs().lt(0.125).select(x * polynomial(x * x, &[1.0, -1.0 / 3.0, 2.0 / 15.0]), large)
}

pub fn asinh(x: Val<'_>) -> Val<'_> {
    with_sign(log(x.abs() + x.mul_add(x, 1.0).sqrt()), x)
}

pub fn acosh(x: Val<'_>) -> Val<'_> {
    log(x + x.mul_add(x, -1.0).sqrt())
}

pub fn atanh(x: Val<'_>) -> Val<'_> {
    log2((x + 1.0) / (x.builder().float(1.0) - x)) * (0.5 * LN_2)
}
