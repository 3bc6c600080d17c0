//! Circular functions and their inverses.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

use super::{polynomial, with_sign};
use crate::Val;

/// `sin(π x)`. It reaches 1 exactly and never exceeds it, however large the argument.
fn sin_of_half_turns(x: Val<'_>) -> Val<'_> {
    let whole = x.round_even();
    let rest = x - whole;
    let sign = (whole.trunc_to_int() << 31).as_float();
    polynomial(rest * rest, &[PI, -5.167_71, 2.550_063_1, -0.598_194_7, 0.077_456_44]) * (rest ^ sign)
}

pub fn sin(x: Val<'_>) -> Val<'_> {
    sin_of_half_turns(x * FRAC_1_PI)
}

pub fn cos(x: Val<'_>) -> Val<'_> {
    sin_of_half_turns(x.mul_add(FRAC_1_PI, 0.5))
}

pub fn tan(x: Val<'_>) -> Val<'_> {
    sin(x) / cos(x)
}

/// The angle of the point `(x, y)`; zero or π at the origin.
pub fn atan2<'b>(y: Val<'b>, x: Val<'b>) -> Val<'b> {
    const COEFFICIENTS: [f32; 7] =
        [1.0, -0.333_284_9, 0.198_978_7, -0.135_445_62, 0.084_840_745, -0.037_796_438, 0.008_106_267];
    let b = x.builder();
    let (across, up) = (x.abs(), y.abs());
    let steep = up.gt(across);
    // Two zeros or two infinities have no quotient.
    let ratio = up.eq(across).select(up.eq(0.0).select(0.0, 1.0), steep.select(across, up) / steep.select(up, across));
    let octant = polynomial(ratio * ratio, &COEFFICIENTS) * ratio;
    let quadrant = steep.select(b.float(FRAC_PI_2) - octant, octant);
    with_sign(x.to_bits().lt(0).select(b.float(PI) - quadrant, quadrant), y)
}

pub fn atan(x: Val<'_>) -> Val<'_> {
    atan2(x, x.builder().float(1.0))
}

/// The other leg of a right triangle with a hypotenuse of 1.
fn other_leg(x: Val<'_>) -> Val<'_> {
    (-x).mul_add(x, 1.0).sqrt()
}

pub fn asin(x: Val<'_>) -> Val<'_> {
    atan2(x, other_leg(x))
}

pub fn acos(x: Val<'_>) -> Val<'_> {
    atan2(other_leg(x), x)
}
