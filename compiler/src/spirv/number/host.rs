//! 64-bit operations that the host does one lane at a time. All are exactly specified.

use std::array;

use super::Pair;
use crate::{LANES, Lanes, Type};

type Function<const N: usize> = fn([u64; N]) -> u64;

pub fn apply<'b, const N: usize>(arguments: [Pair<'b>; N], function: Function<N>) -> Pair<'b> {
    let b = arguments[0][0].builder();
    let known = arguments.map(|[low, high]| Some(join(low.as_constant()?, high.as_constant()?)));
    if known.iter().all(Option::is_some) {
        return split(function(known.map(Option::unwrap_or_default))).map(|word| b.uint(word));
    }
    let results = b.call(run::<N>, b.pointer(function as *const u8), arguments.as_flattened(), &[Type::I32; 2]);
    [results[0], results[1]]
}

/// # Safety
/// `function` must be a `Function<N>`, and `rows` must hold `N` pairs of rows.
unsafe extern "C" fn run<const N: usize>(function: *const u8, rows: *mut Lanes, active_lanes: u32) {
    // SAFETY: `apply` passes such a function, and a pair of rows for each argument.
    let (function, rows) =
        unsafe { (std::mem::transmute::<*const u8, Function<N>>(function), &mut *rows.cast::<[[Lanes; 2]; N]>()) };
    for lane in (0..LANES).filter(|lane| active_lanes >> lane & 1 != 0) {
        let result = function(array::from_fn(|index| join(rows[index][0][lane], rows[index][1][lane])));
        [rows[0][0][lane], rows[0][1][lane]] = split(result);
    }
}

fn join(low: u32, high: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

fn split(bits: u64) -> [u32; 2] {
    [bits as u32, (bits >> 32) as u32]
}

pub fn double(bits: u64) -> f64 {
    f64::from_bits(bits)
}

/// CPUs differ in the NaNs that they make, so there is only one.
pub fn double_bits(value: f64) -> u64 {
    if value.is_nan() { 0x7ff8 << 48 } else { value.to_bits() }
}

pub fn single_bits(value: f32) -> u64 {
    if value.is_nan() { 0x7fc0_0000 } else { value.to_bits().into() }
}

/// Narrows so that rounding the result to fewer bits gives what rounding `value` would.
pub fn round_to_odd(value: f64) -> f32 {
    let near = value as f32;
    if value.is_nan() || f64::from(near) == value {
        return near;
    }
    f32::from_bits((near.to_bits() - u32::from(f64::from(near).abs() > value.abs())) | 1)
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

pub fn scale(value: f64, exponent: i32) -> f64 {
    let step = |rest: i32| rest.clamp(-1022, 1023);
    let last = step(exponent);
    let middle = step(exponent - last);
    value * power_of_two(step(exponent - last - middle)) * power_of_two(middle) * power_of_two(last)
}

/// The exponent that leaves a significand from a half up to one; 0 for zero, infinity and NaN.
pub fn exponent(value: f64) -> i32 {
    let field = |value: f64| (value.to_bits() >> 52 & 0x7ff) as i32;
    match field(value) {
        0 if value != 0.0 => field(value * power_of_two(64)) - 1022 - 64,
        0 | 0x7ff => 0,
        field => field - 1022,
    }
}
