//! Reduces a draw's state to the parts of keys and jobs, so that state which changes nothing shares a routine.

use ash::vk;
use smalti_compiler::spirv::{ShaderInfo, Slot};

use super::job::{Constants, StencilValues};
use super::key::{ColorOutput, Combine, DepthTest, Equation, Rate, StencilFace, StencilTest};
use crate::format::Numeric;
use crate::pipeline::{BlendState, DepthStencilState, GraphicsState, SamplePattern};
use crate::tile::Plane;

pub fn rate(state: &GraphicsState, info: &ShaderInfo, samples: &SamplePattern) -> Rate {
    if samples.count() == 1 {
        Rate::Pixel
    } else if info.runs_per_sample {
        Rate::Sample
    } else if state.multisample.min_sample_shading * samples.count() as f32 > 1.0 {
        Rate::SampleThroughout
    } else {
        Rate::Pixel
    }
}

pub fn constants(state: &GraphicsState) -> Constants {
    let values = |face: vk::StencilOpState| StencilValues {
        reference: face.reference & 0xff,
        compare_mask: face.compare_mask & 0xff,
        write_mask: face.write_mask & 0xff,
    };
    let DepthStencilState { depth_bounds, front, back, .. } = state.depth_stencil;
    Constants { blend: state.blend.constants, depth_bounds, stencil: [front, back].map(values) }
}

pub fn depth_test(state: &DepthStencilState, plane: Plane) -> Option<DepthTest> {
    let compare = if state.depth_test { state.depth_compare } else { vk::CompareOp::ALWAYS };
    let test = DepthTest {
        plane,
        compare,
        writes: state.depth_test && state.depth_write,
        tests_bounds: state.depth_bounds_test,
    };
    (compare != vk::CompareOp::ALWAYS || test.writes || test.tests_bounds).then_some(test)
}

pub fn stencil_test(state: &DepthStencilState, plane: Plane) -> Option<StencilTest> {
    let face = |face: vk::StencilOpState| {
        let op = |op| if face.write_mask & 0xff == 0 { vk::StencilOp::KEEP } else { op };
        StencilFace {
            compare: face.compare_op,
            on_fail: op(face.fail_op),
            on_depth_fail: op(face.depth_fail_op),
            on_pass: op(face.pass_op),
        }
    };
    state.stencil_test.then(|| StencilTest { plane, faces: [state.front, state.back].map(face) })
}

/// `None` if nothing is written to this colour attachment.
pub fn color_output(state: &GraphicsState, info: &ShaderInfo, index: usize, plane: Plane) -> Option<ColorOutput> {
    let location = u32::from((*state.remap.color_locations.get(index)?)?);
    let is_output = info
        .outputs
        .iter()
        .any(|slot| matches!(slot, Slot::Location { location: written, .. } if *written == location));
    let write_mask = state.blend.attachments[index].color_write_mask.as_raw();
    let bits_of = |is_written: bool| {
        let channels = (0..4).filter(|channel| (write_mask >> channel & 1 != 0) == is_written);
        channels.fold([0; 4], |bits, channel| {
            std::array::from_fn(|word| bits[word] | plane.format.channel_mask(channel)[word])
        })
    };
    let is_enabled = is_output && state.blend.writes_disabled >> index & 1 == 0 && bits_of(true) != [0; 4];
    is_enabled.then(|| ColorOutput {
        location,
        plane,
        combine: combine(&state.blend, index, plane),
        kept_bits: bits_of(false),
    })
}

fn combine(state: &BlendState, index: usize, plane: Plane) -> Combine {
    let blend = &state.attachments[index];
    if state.logic_op_enabled {
        // Other formats pass through, and blending is off either way.
        let applies = !matches!(plane.format.numeric(), Numeric::Sfloat | Numeric::Ufloat | Numeric::Srgb);
        return if applies && state.logic_op != vk::LogicOp::COPY {
            Combine::Logic(state.logic_op)
        } else {
            Combine::Replace
        };
    }
    if blend.blend_enable == vk::FALSE || plane.format.is_integer() {
        return Combine::Replace;
    }
    if blend.color_blend_op > vk::BlendOp::MAX {
        return Combine::Advanced(blend.color_blend_op, state.advanced[index]);
    }
    Combine::Blend {
        color: Equation {
            source: blend.src_color_blend_factor,
            destination: blend.dst_color_blend_factor,
            op: blend.color_blend_op,
        },
        alpha: Equation {
            source: blend.src_alpha_blend_factor,
            destination: blend.dst_alpha_blend_factor,
            op: blend.alpha_blend_op,
        },
    }
}
