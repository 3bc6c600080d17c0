//! The steps that touch no memory.

use super::rows::{Rows, bits, each_lane, from_pointer, to_pointer};
use super::step::{Compute, Step};
use crate::ir::{BinaryOp, Negate, UnaryOp};
use crate::{LANES, Lanes};

#[inline(always)]
pub fn evaluate(action: Compute, step: &Step, rows: &Rows) -> Lanes {
    let [a, b, c] = [&rows[step.args[0]], &rows[step.args[1]], &rows[step.args[2]]];
    let pattern = step.immediate.to_le_bytes();
    macro_rules! lanewise {
        (|$lane:ident| $word:expr) => {
            each_lane(
                #[inline(always)]
                |$lane| $word,
            )
        };
    }
    // Which NaN an operation gives takes longer to find than a number does, and is seldom needed.
    macro_rules! arithmetic {
        (|$($row:ident),*| $number:expr, $lane:ident => $exact:expr) => {{
            let numbers = lanewise!(|lane| {
                $(let $row = f32::from_bits($row[lane]);)*
                f32::to_bits($number)
            });
            if has_nan(&numbers) { lanewise!(|$lane| $exact) } else { numbers }
        }};
    }
    match action {
        Compute::Copy => *a,
        Compute::Unary(op) => lanewise!(|i| op.evaluate(a[i])),
        Compute::Binary(op @ BinaryOp::FAdd) => arithmetic!(|a, b| a + b, i => op.evaluate(a[i], b[i])),
        Compute::Binary(op @ BinaryOp::FSub) => arithmetic!(|a, b| a - b, i => op.evaluate(a[i], b[i])),
        Compute::Binary(op @ BinaryOp::FMul) => arithmetic!(|a, b| a * b, i => op.evaluate(a[i], b[i])),
        Compute::Binary(op) => lanewise!(|i| op.evaluate(a[i], b[i])),
        Compute::UniformUnary(op) => [op.evaluate(a[0]); LANES],
        Compute::UniformBinary(op) => [op.evaluate(a[0], b[0]); LANES],
        Compute::Bytes => lanewise!(|i| UnaryOp::Bytes(pattern).evaluate(a[i])),
        Compute::PointersEqual => [(to_pointer(a) == to_pointer(b)).into(); LANES],
        Compute::AndNot => lanewise!(|i| !a[i] & b[i]),
        Compute::Fma => {
            let negate = Negate { product: step.immediate & 1 != 0, addend: step.immediate & 2 != 0 };
            let (product, addend) = (u32::from(negate.product) << 31, u32::from(negate.addend) << 31);
            arithmetic!(|a, b, c| flip(a, product).mul_add(b, flip(c, addend)), i => negate.evaluate_fma(a[i], b[i], c[i]))
        }
        Compute::Select => lanewise!(|i| c[i] ^ (b[i] ^ c[i]) & a[i].wrapping_neg()),
        Compute::PtrOffset => from_pointer(to_pointer(a).wrapping_offset(b[0] as i32 as isize)),
        Compute::PtrFromHalves => {
            from_pointer(std::ptr::with_exposed_provenance((u64::from(b[0]) << 32 | u64::from(a[0])) as usize))
        }
        Compute::Bits => [bits(a); LANES],
        Compute::Any => [a.iter().fold(0, |any, word| any | word); LANES],
        Compute::MaskFromBits => lanewise!(|i| a[0] >> i & 1),
        Compute::Shuffle => lanewise!(|i| a[b[i] as usize % LANES]),
        Compute::UniformShuffle => [a[b[0] as usize % LANES]; LANES],
        Compute::QuadSwizzle => lanewise!(|i| a[i & !3 | usize::from(pattern[i % 4] % 4)]),
    }
}

#[inline(always)]
fn flip(number: f32, sign: u32) -> f32 {
    f32::from_bits(number.to_bits() ^ sign)
}

#[inline(always)]
fn has_nan(row: &Lanes) -> bool {
    let mut found = false;
    // One comparison covers a lane of each half.
    for lane in 0..LANES / 2 {
        found |= f32::from_bits(row[lane]).is_nan() | f32::from_bits(row[lane + LANES / 2]).is_nan();
    }
    found
}
