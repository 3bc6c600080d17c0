//! Circular functions and their inverses.

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, PI};

use super::{either, polynomial, with_sign};
use crate::ir::Memory;
use crate::{Type, Val};

/// From here on, a product with 1/π has lost too many bits of its fraction.
const FAR: f32 = 4096.0;
/// The biased exponent, a multiple of 8, whose floats the first of [`TURNS`] serves.
const FIRST_EXPONENT: u32 = 136;
/// 1/2π, most significant byte first, times 2^-14.
const INVERSE_TAU: [u8; 22] = *b"\0\0\xa2\xf9\x83\x6e\x4e\x44\x15\x29\xfc\x27\x57\xd1\xf5\x34\xdd\xc0\xdb\x62\x95\x99";

/// For each eight exponents, the fraction of a turn that one unit of the lowest one's mantissa is: low word, high word.
static TURNS: [[u32; 2]; 15] = {
    let (mut table, mut index) = ([[0; 2]; 15], 0);
    while index < table.len() {
        let fraction = u64::from_be_bytes(*INVERSE_TAU.split_at(index).1.first_chunk().unwrap());
        table[index] = [fraction as u32, (fraction >> 32) as u32];
        index += 1;
    }
    table
};

/// `x / π + quarter_turns / 2`, less an even number if `x` is far from zero.
fn half_turns(x: Val<'_>, quarter_turns: u32) -> Val<'_> {
    let near = || if quarter_turns == 0 { x * FRAC_1_PI } else { x.mul_add(FRAC_1_PI, quarter_turns as f32 / 2.0) };
    let far = || {
        let (b, exponent) = (x.builder(), x.to_bits() >> 23 & 0xff);
        let index = ((exponent - FIRST_EXPONENT) >> 3).umin(TURNS.len() - 1);
        let [low, high] = [0, 1].map(|word| match index.as_constant() {
            Some(index) => b.uint(TURNS[index as usize][word]),
            None => b.pointer(&raw const TURNS).at(index * 8 + 4 * word).memory(Memory::ReadOnly).load(Type::I32),
        });
        // Whole turns overflow, and drop out.
        let mantissa = (x.to_bits() & 0x7f_ffff | 0x80_0000) << (exponent & 7);
        let turns = mantissa * high + mantissa.umul_high(low);
        let turns = x.lt(0.0).select(-turns, turns) + (quarter_turns << 30);
        // An infinity has no sine.
        x.mul_add(0.0, turns.to_float() * (1.0 / (1u32 << 31) as f32))
    };
    either(x.abs().ge(FAR), far, near)
}

/// `sin(π x)`. It reaches 1 exactly and never exceeds it, however large the argument.
fn sin_of_half_turns(x: Val<'_>) -> Val<'_> {
    let whole = x.round_even();
    let rest = x - whole;
    let sign = (whole.trunc_to_int() << 31).as_float();
    polynomial(rest * rest, &[PI, -5.167_71, 2.550_063_1, -0.598_194_7, 0.077_456_44]) * (rest ^ sign)
}

pub fn sin(x: Val<'_>) -> Val<'_> {
    sin_of_half_turns(half_turns(x, 0))
}

pub fn cos(x: Val<'_>) -> Val<'_> {
    sin_of_half_turns(half_turns(x, 1))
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
