//! How large a pixel is in the image.

use arrayvec::ArrayVec;
use smalti_compiler::Val;

pub type Vector<'b> = ArrayVec<Val<'b>, 3>;

/// Where along the longer axis of a footprint it is sampled.
pub struct Line<'b> {
    /// A whole number from 1 up.
    pub count: Val<'b>,
    pub direction: Vector<'b>,
}

/// Half of the logarithm, within 0.004, and exact for powers of two. A float's bits are nearly that already.
fn log2_of_root(square: Val<'_>) -> Val<'_> {
    let rough = square.to_bits().to_float().mul_add(1.0 / (1 << 23) as f32, -127.0);
    let mantissa = rough - rough.floor();
    mantissa.mul_add(mantissa.mul_add(-0.1733, 0.1733), rough * 0.5)
}

fn squared_length<'b>(gradient: impl Iterator<Item = Val<'b>>, scale: &[Val<'b>]) -> Val<'b> {
    let mut texels = gradient.zip(scale).map(|(change, &scale)| change * scale);
    let first = texels.next().expect("an image has an axis");
    texels.fold(first * first, |sum, next| next.mul_add(next, sum))
}

/// On bits, the order of the operands does not matter even to NaN.
fn longer<'b>(first: Val<'b>, second: Val<'b>) -> Val<'b> {
    first.to_bits().umax(second.to_bits()).as_float()
}

/// The level of detail. `scale` turns coordinates into texels.
pub fn isotropic<'b>(gradients: &[Vector<'b>; 2], scale: &[Val<'b>]) -> Val<'b> {
    let [x, y] = gradients.each_ref().map(|gradient| squared_length(gradient.iter().copied(), scale));
    log2_of_root(longer(x, y))
}

/// [`isotropic`] for the gradients across each quad. Half of its lanes measure along x, and half along y.
pub fn isotropic_in_quad<'b>(position: &[Val<'b>], scale: &[Val<'b>]) -> Val<'b> {
    let length = squared_length(position.iter().map(|x| x.quad_swizzle([1, 2, 1, 2]) - x.quad_swizzle([0; 4])), scale);
    log2_of_root(longer(length, length.quad_swizzle([1, 0, 3, 2])))
}

pub fn anisotropic<'b>(gradients: &[Vector<'b>; 2], scale: &[Val<'b>], limit: Val<'b>) -> (Val<'b>, Line<'b>) {
    let [x, y] = gradients.each_ref().map(|gradient| squared_length(gradient.iter().copied(), scale));
    let major = x.max(y);
    // Samples less than a texel apart would add nothing.
    let ratio = (major / x.min(y).max(1.0)).clamp(1.0, limit * limit);
    let direction = gradients[0].iter().zip(&gradients[1]).map(|(&along_x, &along_y)| x.gt(y).select(along_x, along_y));
    // Rounding errors must not double the cost of a footprint that is round.
    let count = (ratio.sqrt() - 1.0 / 32.0).ceil().clamp(1.0, super::MAX_ANISOTROPY);
    (log2_of_root(major / ratio), Line { count, direction: direction.collect() })
}
