//! Blending, logic operations and write masks, as IR.

use std::sync::Arc;

use ash::vk::{self, BlendFactor};
use smalti_compiler::{Type, Val, load};

use super::batch::Batch;
use super::key::{ColorOutput, Combine, Equation};
use crate::format::{Numeric, Words};
use crate::hooks::{ColorTarget, FragmentEvent, Sample};
use crate::pipeline::ShaderStage;

pub type Color<'b> = [Val<'b>; 4];

impl ColorOutput {
    /// The type that the shader's outputs are taken as.
    pub fn source_type(&self) -> Type {
        if self.plane.format.is_integer() { Type::I32 } else { Type::F32 }
    }

    pub fn target(&self) -> ColorTarget {
        let &Self { location, kept_bits, .. } = self;
        ColorTarget {
            attachment: self.plane.attachment(),
            location,
            kept_bits,
            is_blended: self.combine != Combine::Replace,
        }
    }

    /// Combines the shader's two source colours with a sample of the attachment.
    pub fn write<'b>(&self, batch: &Batch<'b>, shader: &Arc<ShaderStage>, sample: Sample<'b>, sources: [Color<'b>; 2]) {
        let stored = if self.reads_target() { batch.load(&self.plane, sample.index) } else { Words::new() };
        let words = self.combine(batch, &stored, sources);
        let blend = |stored: &[Val<'b>]| self.combine(batch, stored, sources);
        batch.event(|| {
            let old = batch.load(&self.plane, sample.index);
            FragmentEvent::Write {
                shader,
                target: self.target(),
                sample,
                color: sources[0],
                old,
                new: &words,
                blend: &blend,
            }
        });
        batch.store(&self.plane, sample, &words);
    }

    /// The texel that replaces `stored`, which may be empty unless the output reads its target.
    pub fn combine<'b>(&self, batch: &Batch<'b>, stored: &[Val<'b>], sources: [Color<'b>; 2]) -> Words<'b> {
        let format = self.plane.format;
        let limit = |value: Val<'b>| match format.numeric() {
            Numeric::Unorm | Numeric::Srgb => value.clamp(0.0, 1.0),
            Numeric::Snorm => value.clamp(-1.0, 1.0),
            _ => value,
        };
        let mut words = match self.combine {
            Combine::Replace => format.encode(sources[0]),
            Combine::Logic(op) => {
                let bits = u32::MAX >> (32 - 8 * format.bytes().min(4));
                format.encode(sources[0]).iter().zip(stored).map(|(&new, &old)| logic_op(op, new, old) & bits).collect()
            }
            Combine::Advanced(op, options) => {
                format.encode(super::blend_modes::blend(op, options, [sources[0].map(limit), format.decode(stored)]))
            }
            Combine::Blend { color, alpha } => {
                let operands = Operands {
                    sources: sources.map(|source| source.map(limit)),
                    destination: format.decode(stored),
                    constant: load!(batch.shared.constants, blend).map(limit),
                };
                format.encode(std::array::from_fn(|channel| {
                    operands.blend(if channel < 3 { color } else { alpha }, channel)
                }))
            }
        };
        for ((word, &old), kept) in words.iter_mut().zip(stored).zip(self.kept_bits).filter(|&(_, kept)| kept != 0) {
            *word = *word & !kept | old & kept;
        }
        words
    }
}

struct Operands<'b> {
    sources: [Color<'b>; 2],
    destination: Color<'b>,
    constant: Color<'b>,
}

impl<'b> Operands<'b> {
    fn blend(&self, equation: Equation, channel: usize) -> Val<'b> {
        let (source, destination) = (self.sources[0][channel], self.destination[channel]);
        let (source, destination) = match equation.op {
            vk::BlendOp::MIN => return source.min(destination),
            vk::BlendOp::MAX => return source.max(destination),
            vk::BlendOp::SUBTRACT => (source, -destination),
            vk::BlendOp::REVERSE_SUBTRACT => (-source, destination),
            _ => (source, destination),
        };
        let add_term = |sum: Option<Val<'b>>, value: Val<'b>, factor: BlendFactor| match (factor, sum) {
            (BlendFactor::ZERO, _) => sum,
            (BlendFactor::ONE, _) => Some(sum.map_or(value, |sum| value + sum)),
            (_, None) => Some(value * self.factor(factor, channel)),
            (_, Some(sum)) => Some(value.mul_add(self.factor(factor, channel), sum)),
        };
        let sum = add_term(add_term(None, source, equation.source), destination, equation.destination);
        sum.unwrap_or(source.builder().float(0.0))
    }

    fn factor(&self, factor: BlendFactor, channel: usize) -> Val<'b> {
        let one = self.constant[0].builder().float(1.0);
        let [source, second] = &self.sources;
        match factor {
            BlendFactor::SRC_COLOR => source[channel],
            BlendFactor::ONE_MINUS_SRC_COLOR => one - source[channel],
            BlendFactor::DST_COLOR => self.destination[channel],
            BlendFactor::ONE_MINUS_DST_COLOR => one - self.destination[channel],
            BlendFactor::SRC_ALPHA => source[3],
            BlendFactor::ONE_MINUS_SRC_ALPHA => one - source[3],
            BlendFactor::DST_ALPHA => self.destination[3],
            BlendFactor::ONE_MINUS_DST_ALPHA => one - self.destination[3],
            BlendFactor::CONSTANT_COLOR => self.constant[channel],
            BlendFactor::ONE_MINUS_CONSTANT_COLOR => one - self.constant[channel],
            BlendFactor::CONSTANT_ALPHA => self.constant[3],
            BlendFactor::ONE_MINUS_CONSTANT_ALPHA => one - self.constant[3],
            BlendFactor::SRC_ALPHA_SATURATE if channel < 3 => source[3].min(one - self.destination[3]),
            BlendFactor::SRC1_COLOR => second[channel],
            BlendFactor::ONE_MINUS_SRC1_COLOR => one - second[channel],
            BlendFactor::SRC1_ALPHA => second[3],
            BlendFactor::ONE_MINUS_SRC1_ALPHA => one - second[3],
            _ => one,
        }
    }
}

fn logic_op<'b>(op: vk::LogicOp, source: Val<'b>, destination: Val<'b>) -> Val<'b> {
    // Vulkan numbers the operations by their truth tables.
    let cases = [source & destination, source & !destination, !source & destination, !(source | destination)];
    let chosen = cases.into_iter().enumerate().filter(|(case, _)| op.as_raw() >> case & 1 != 0);
    chosen.fold(source.builder().int(0), |result, (_, bits)| result | bits)
}
