//! Comparing pictures with what arithmetic says they should be.

use std::fmt::Debug;

use smalti_client::{Picture, vk};

const TEXELS_SHOWN: usize = 8;

pub trait Texel: Copy + Debug + PartialEq {
    /// The largest difference in any channel; infinite if one is not a number.
    fn distance(self, other: Self) -> f64;
}

macro_rules! scalar_texels {
    ($($scalar:ty),*) => {$(
        impl Texel for $scalar {
            fn distance(self, other: Self) -> f64 {
                let difference = (f64::from(self) - f64::from(other)).abs();
                if self == other { 0.0 } else if difference.is_nan() { f64::INFINITY } else { difference }
            }
        }
    )*};
}

scalar_texels!(u8, i8, u16, i16, u32, i32, f32);

impl<T: Texel, const N: usize> Texel for [T; N] {
    fn distance(self, other: Self) -> f64 {
        self.into_iter().zip(other).map(|(a, b)| a.distance(b)).fold(0.0, f64::max)
    }
}

/// `what` names the case in the failure message. In a picture of several layers, `y` runs on through all of them.
pub trait Expect<T> {
    /// Every texel is exactly `expected(x, y)`.
    #[track_caller]
    fn expect(&self, what: impl Debug, expected: impl Fn(u32, u32) -> T) {
        self.expect_near(what, 0.0, expected);
    }

    /// Every channel is within `tolerance`, in the texel's own units.
    #[track_caller]
    fn expect_near(&self, what: impl Debug, tolerance: f64, expected: impl Fn(u32, u32) -> T) {
        self.expect_where_defined(what, tolerance, |x, y| Some(expected(x, y)));
    }

    /// The same, where `None` stands for a texel that Vulkan leaves open.
    #[track_caller]
    fn expect_where_defined(&self, what: impl Debug, tolerance: f64, expected: impl Fn(u32, u32) -> Option<T>);
}

impl<T: Texel> Expect<T> for Picture<T> {
    fn expect_where_defined(&self, what: impl Debug, tolerance: f64, expected: impl Fn(u32, u32) -> Option<T>) {
        let wrong: Vec<_> = ((0..).zip(&self.texels))
            .filter_map(|(at, &found)| {
                let (x, y) = (at % self.width, at / self.width);
                expected(x, y).filter(|&wanted| found.distance(wanted) > tolerance).map(|wanted| (x, y, found, wanted))
            })
            .collect();
        let shown: Vec<_> = (wrong.iter().take(TEXELS_SHOWN))
            .map(|(x, y, found, wanted)| format!("  ({x}, {y}) is {found:?}, expected {wanted:?}"))
            .collect();
        let (count, total) = (wrong.len(), self.texels.len());
        assert!(wrong.is_empty(), "{what:?}: {count} of {total} texels are wrong:\n{}", shown.join("\n"));
    }
}

pub fn inside(area: vk::Rect2D, x: u32, y: u32) -> bool {
    x.wrapping_sub(area.offset.x as u32) < area.extent.width
        && y.wrapping_sub(area.offset.y as u32) < area.extent.height
}
pub fn linear_to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub fn srgb_to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

pub fn half_bits(value: f32) -> u16 {
    half::f16::from_f32(value).to_bits()
}

pub fn unorm8(value: f32) -> u8 {
    (value.clamp(0.0, 1.0) * 255.0).round() as u8
}

/// Tells whoever runs the tests that a case was left out, even when output is captured.
pub fn note_skipped(what: impl std::fmt::Display) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "skipped: {what}");
}
