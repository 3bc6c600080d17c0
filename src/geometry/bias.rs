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
        let fixed_step = match format.vk() {
            vk::Format::D16_UNORM => Some(1.0 / 65_535.0),
            // Twice the step, since a float near 1 is no finer than the attachment.
            vk::Format::X8_D24_UNORM_PACK32 => Some(1.0 / 8_388_608.0),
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
        let DepthBias { constant, clamp, slope } = self.factors;
        let offset = per_x.abs().max(per_y.abs()) * slope + step * constant;
        if (clamp > 0.0 && offset > clamp) || (clamp < 0.0 && offset < clamp) { clamp } else { offset }
    }
}
