//! The sRGB curve as minimax polynomials, which cost less than a table that every lane reads on its own.

use smalti_compiler::{Builder, Val};

fn polynomial<'b>(x: Val<'b>, coefficients: &[f32]) -> Val<'b> {
    let (&last, rest) = coefficients.split_last().expect("a polynomial has a coefficient");
    rest.iter().rev().fold(x.builder().float(last), |sum, &coefficient| sum.mul_add(x, coefficient))
}

/// Within 0.00003 of the curve, and exact at 0 and 1.
pub fn to_linear(encoded: Val<'_>) -> Val<'_> {
    let mut coefficients = [0.0, 0.034_196_36, 0.501_401_9, 0.757_007_1, -0.509_587_3, 0.292_454_7, -0.076_353_52];
    coefficients[0] = 1.0 - coefficients.iter().rev().sum::<f32>();
    encoded.le(0.04045).select(encoded * (1.0 / 12.92), polynomial(encoded, &coefficients))
}

/// The 8-bit code. Before rounding it is within 0.06 of the curve.
pub fn from_linear(linear: Val<'_>) -> Val<'_> {
    let linear = linear.clamp(0.0, 1.0);
    let power = polynomial(linear.sqrt().sqrt(), &[-18.298_35, 65.225_31, 242.909_18, -34.890_656]);
    linear.le(0.003_130_8).select(linear * (12.92 * 255.0), power).round_to_int()
}

/// Makes both halves of a word linear, from 257 times their code to 15 bits, within 0.0007 of the curve.
///
/// The straight part of the curve goes on, and a polynomial in the distance beyond the bend is added to it.
pub fn linear_pair(codes: Val<'_>) -> Val<'_> {
    let both = |half: u32| codes.builder().uint(half * 0x1_0001);
    let beyond = codes.usub_sat16(both(2673));
    let inner = both(16331).sub16(beyond.umul_high16(both(3546)));
    let bend = both(20424).add16(beyond.umul_high16(inner)).umul_high16(beyond.umul_high16(beyond));
    codes.umul_high16(both(2560)).add16(bend)
}

/// What [`linear_pair`] gives for the highest code.
pub fn linear_pair_one(b: &Builder) -> u32 {
    linear_pair(b.uint(0xffff)).as_constant().expect("constants fold")
}
