//! Depth bias.

use ash::vk;

use crate::format::Format;
use crate::pipeline::DepthBias;

#[derive(Clone, Copy)]
pub struct Bias {
    factors: DepthBias,
    /// The smallest difference that a fixed-point attachment resolves; floats have one for each exponent.
    fixed_step: Option<f32>,
}

impl Bias {
    pub(super) fn new(factors: DepthBias, format: Format) -> Self {
        use vk::DepthBiasRepresentationEXT as Unit;
        let steps = |bits: u32| 1.0 / (1 << bits) as f32;
        let fixed_step = match (format.vk(), factors.unit) {
            (_, Unit::FLOAT) => Some(1.0),
            (vk::Format::D16_UNORM, _) => Some(if factors.is_exact { steps(16) } else { 1.0 / 65_535.0 }),
            // The margin is needed since a float near 1 is no finer than the attachment.
            (vk::Format::X8_D24_UNORM_PACK32, _) => Some(steps(if factors.is_exact { 24 } else { 23 })),
            (_, Unit::LEAST_REPRESENTABLE_VALUE_FORCE_UNORM) => Some(steps(24)),
            _ => None,
        };
        Self { factors, fixed_step }
    }

    /// The offset for a polygon with these vertex depths, and this change of depth per pixel.
    pub fn offset(&self, depths: [f32; 3], [per_x, per_y]: [f32; 2]) -> f32 {
        let step = self.fixed_step.unwrap_or_else(|| {
            let exponents = depths.map(|depth| depth.to_bits() & f32::INFINITY.to_bits());
            f32::from_bits(exponents[0].max(exponents[1]).max(exponents[2])) * f32::EPSILON
        });
        let DepthBias { constant, clamp, slope, .. } = self.factors;
        let offset = per_x.abs().max(per_y.abs()) * slope + step * constant;
        if (clamp > 0.0 && offset > clamp) || (clamp < 0.0 && offset < clamp) { clamp } else { offset }
    }
}
