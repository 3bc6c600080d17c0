//! Elementary functions on `F32` values, built from the IR's primitives so that they give the same bits everywhere.
//!
//! Each meets the bound that Vulkan sets for single precision. The polynomials are minimax fits.

mod exponential;
#[cfg(test)]
mod tests;
mod trigonometric;

pub use exponential::*;
pub use trigonometric::*;

use crate::{Type, Val};

/// `coefficients[0] + coefficients[1] * x + …`
fn polynomial<'b>(x: Val<'b>, coefficients: &[f32]) -> Val<'b> {
    let (&last, rest) = coefficients.split_last().expect("a polynomial has a coefficient");
    rest.iter().rev().fold(x.builder().float(last), |sum, &coefficient| sum.mul_add(x, coefficient))
}

/// Computes in each lane only what it needs. With a constant condition there is no branch, so constants fold.
fn either<'b>(condition: Val<'b>, if_true: impl FnOnce() -> Val<'b>, if_false: impl FnOnce() -> Val<'b>) -> Val<'b> {
    match condition.as_constant() {
        Some(0) => if_false(),
        Some(_) => if_true(),
        None => condition.builder().choose(condition, [Type::F32], || [if_true()], || [if_false()])[0],
    }
}

/// `magnitude`, which is not negative, with the sign of `sign`.
fn with_sign<'b>(magnitude: Val<'b>, sign: Val<'b>) -> Val<'b> {
    magnitude | (sign & -0.0)
}
