//! The builder folds constants with the primitives' own definitions, so these need no back end.

use std::f64::consts::PI;

use super::*;
use crate::Builder;

type Function = fn(Val<'_>) -> Val<'_>;

fn evaluate(function: Function, x: f32) -> f32 {
    f32::from_bits(function(Builder::new("").float(x)).as_constant().unwrap())
}

fn evaluate2(function: for<'b> fn(Val<'b>, Val<'b>) -> Val<'b>, x: f32, y: f32) -> f32 {
    let b = Builder::new("");
    f32::from_bits(function(b.float(x), b.float(y)).as_constant().unwrap())
}

/// Spread evenly over the range, without a period that a function could share.
fn inputs(low: f64, high: f64) -> impl Iterator<Item = f32> {
    (0..20_000).map(move |index| (low + (high - low) * (f64::from(index) * 0.618_033_988_749_895).fract()) as f32)
}

fn ulp(x: f64) -> f64 {
    2_f64.powf(x.abs().log2().ceil().max(-125.0) - 24.0)
}

/// `bound` takes the argument and the exact result.
#[track_caller]
fn check(function: Function, exact: fn(f64) -> f64, inputs: impl Iterator<Item = f32>, bound: fn(f64, f64) -> f64) {
    for x in inputs {
        let (found, wanted) = (f64::from(evaluate(function, x)), exact(x.into()));
        assert!((found - wanted).abs() <= bound(x.into(), wanted), "at {x:e}: {found:e}, not {wanted:e}");
    }
}

#[test]
fn exponentials_are_within_the_specified_bound() {
    let bound = |x: f64, exact| (3.0 + 2.0 * x.abs()) * ulp(exact);
    check(exp2, f64::exp2, inputs(-126.0, 127.99).chain(inputs(-1.0, 1.0)).chain(inputs(-1e-3, 1e-3)), bound);
    check(exp, f64::exp, inputs(-87.0, 88.7).chain(inputs(-1.0, 1.0)).chain(inputs(-1e-3, 1e-3)), bound);
}

#[test]
fn logarithms_are_within_the_specified_bound() {
    let bound = |x, exact| if (0.5..=2.0).contains(&x) { 2_f64.powi(-21) } else { 3.0 * ulp(exact) };
    let arguments = || inputs(-126.0, 127.9).map(f32::exp2).chain(inputs(0.1, 1.0)).chain(inputs(1.0, 8.0));
    check(log2, f64::log2, arguments(), bound);
    check(log, f64::ln, arguments(), bound);
}

#[test]
fn powers_of_two_and_their_logarithms_are_exact() {
    for exponent in -126..=127 {
        let power = f32::from_bits(((exponent + 127) as u32) << 23);
        assert_eq!((evaluate(exp2, exponent as f32), evaluate(log2, power)), (power, exponent as f32));
    }
}

#[test]
fn the_ends_of_ranges_give_their_limits() {
    assert_eq!(
        [f32::NEG_INFINITY, -1e9, 128.0, 1e9].map(|x| evaluate(exp2, x)),
        [0.0, 0.0, f32::INFINITY, f32::INFINITY]
    );
    assert_eq!(
        [0.0, -0.0, f32::INFINITY].map(|x| evaluate(log2, x)),
        [f32::NEG_INFINITY, f32::NEG_INFINITY, f32::INFINITY]
    );
    assert!([evaluate(log2, -1.0), evaluate(log2, f32::NAN), evaluate(exp2, f32::NAN)].iter().all(|x| x.is_nan()));
    assert_eq!([0.01, 0.45, 2.0, 200.0].map(|exponent| evaluate2(pow, 0.0, exponent)), [0.0; 4]);
    assert_eq!([1e-4, -1e-4].map(|exponent| evaluate2(pow, f32::INFINITY, exponent)), [f32::INFINITY, 0.0]);
    assert!((f64::from(evaluate2(atan2, f32::NEG_INFINITY, f32::INFINITY)) + PI / 4.0).abs() < 1e-6);
    assert_eq!([-1e9, 0.0, 1e9].map(|x| evaluate(tanh, x)), [-1.0, 0.0, 1.0]);
    assert_eq!(
        [evaluate(sin, 0.0), evaluate(cos, 0.0), evaluate(cosh, 0.0), evaluate(acos, 1.0)],
        [0.0, 1.0, 1.0, 0.0]
    );
}

#[test]
fn powers_are_within_the_inherited_bound() {
    for (base, exponent) in inputs(0.05, 9.0).zip(inputs(-2000.0, 2000.0).map(|x| x % 20.0)) {
        for exponent in [exponent, exponent.round(), 0.5] {
            let (x, y) = (f64::from(base), f64::from(exponent));
            let logarithm_error = (3.0 * ulp(x.log2())).max(2_f64.powi(-21));
            let bound = x.powf(y) * y.abs() * logarithm_error + (3.0 + 2.0 * (y * x.log2()).abs()) * ulp(x.powf(y));
            assert!((f64::from(evaluate2(pow, base, exponent)) - x.powf(y)).abs() <= bound, "{x} to the {y}");
        }
    }
}

#[test]
fn sines_are_far_within_the_specified_bound() {
    let bound = |x: f64, _| 3e-7 + 2.0 * ulp(x);
    check(sin, f64::sin, inputs(-PI, PI).chain(inputs(-1e4, 1e4)), bound);
    check(cos, f64::cos, inputs(-PI, PI).chain(inputs(-1e4, 1e4)), bound);
    check(tan, f64::tan, inputs(-1.5, 1.5), |_, exact| 1e-6 * (1.0 + exact * exact));
}

#[test]
fn sines_of_far_arguments_are_right() {
    let far = || inputs(12.0, 127.99).map(f32::exp2).flat_map(|x| [x, -x]);
    check(sin, f64::sin, far(), |_, _| 4e-7);
    check(cos, f64::cos, far(), |_, _| 4e-7);
    assert!([f32::INFINITY, f32::NAN].iter().all(|&x| evaluate(sin, x).is_nan() && evaluate(cos, -x).is_nan()));
}

#[test]
fn sines_never_exceed_one() {
    for x in inputs(1.569, 1.573).chain(inputs(-2e-3, 2e-3)).chain(inputs(-1e30, 1e30)) {
        assert!(evaluate(sin, x).abs() <= 1.0 && evaluate(cos, x).abs() <= 1.0, "at {x}");
    }
}

#[test]
fn inverse_circular_functions_are_far_within_the_specified_bound() {
    let bound = |_, exact| 32.0 * ulp(exact);
    check(atan, f64::atan, inputs(-3.0, 3.0).chain(inputs(-60.0, 60.0).map(f32::exp2)), bound);
    check(asin, f64::asin, inputs(-1.0, 1.0), bound);
    check(acos, f64::acos, inputs(-1.0, 1.0), bound);
    for angle in inputs(-3.1, 3.1) {
        let (y, x) = (7.0 * angle.sin(), 7.0 * angle.cos());
        let exact = f64::from(y).atan2(x.into());
        assert!((f64::from(evaluate2(atan2, y, x)) - exact).abs() <= 32.0 * ulp(exact), "at ({x}, {y})");
    }
}

#[test]
fn hyperbolic_functions_are_within_the_inherited_bounds() {
    let near_and_far = || inputs(-1.0, 1.0).chain(inputs(-88.0, 88.0));
    check(sinh, f64::sinh, near_and_far(), |x, _| (4.0 + 2.0 * x.abs()) * ulp(x.cosh()));
    check(cosh, f64::cosh, near_and_far(), |x, exact| (4.0 + 2.0 * x.abs()) * ulp(exact));
    check(tanh, f64::tanh, near_and_far(), |_, _| 3e-7);
    let bound = |_, exact| 2_f64.powi(-21) + 3.0 * ulp(exact);
    check(asinh, f64::asinh, near_and_far(), bound);
    check(acosh, f64::acosh, inputs(1.0, 100.0), bound);
    check(atanh, f64::atanh, inputs(-0.999, 0.999), bound);
}

#[test]
fn hyperbolic_functions_overflow_where_exp_does() {
    for x in [88.8, 89.0, 89.4, 90.0] {
        let results = [evaluate(exp, x), evaluate(sinh, x), -evaluate(sinh, -x), evaluate(cosh, x), evaluate(cosh, -x)];
        assert_eq!(results, [f32::INFINITY; 5], "at {x}");
    }
    assert!(evaluate(sinh, 88.7).is_finite() && evaluate(cosh, 88.7).is_finite());
}
