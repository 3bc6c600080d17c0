//! Running a plan on the driver.

use super::plan::{Draw, Kind, Plan, SLOTS, kind};
use crate::harness::*;

const PUSH: &str = "layout(push_constant) uniform Push { vec4 color; float depth; int input_sample; };";

pub fn run(gpu: &Gpu, plan: &Plan) {
    let pass = gpu.create_pass(plan.info.clone());
    let place = vertex(&format!(
        "{PUSH} void main() {{ gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, depth, 1); }}"
    ));
    gpu.render(&pass, |commands| {
        for (number, (subpass, draws)) in (0..).zip(plan.info.subpasses.iter().zip(&plan.draws)) {
            if number > 0 {
                commands.next_subpass();
            }
            let input = subpass.inputs.first().and_then(|&number| plan.image(number));
            for draw in draws {
                let shade = shader(subpass, input);
                let pipeline = gpu.subpass_graphics(&pass, number, &place, &shade);
                let pipeline = pipeline.bindings(input.copied().map(Binding::Input).as_slice());
                let input_sample = draw.input_sample % input.map_or(1, |image| image.info.samples);
                commands.bind(&configure(pipeline, draw)).push(&draw.color).push_at(16, &draw.depth);
                commands.push_at(20, &input_sample).scissor(draw.area).draw(3);
            }
        }
    });
}

fn configure(pipeline: Graphics<'_>, draw: &Draw) -> Pipeline {
    let count = vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).write_mask(255);
    let mut pipeline = (pipeline.depth(vk::CompareOp::LESS).stencil(count.pass_op(vk::StencilOp::INCREMENT_AND_WRAP)))
        .blend(vk::BlendFactor::CONSTANT_COLOR, vk::BlendOp::ADD, vk::BlendFactor::CONSTANT_COLOR);
    (pipeline.blend_constants, pipeline.sample_mask) = ([0.5; 4], draw.sample_mask);
    for (state, slot) in pipeline.blend.iter_mut().zip(SLOTS) {
        state.blend_enable = (draw.blends && slot == Kind::Float).into();
    }
    pipeline.build()
}

/// The GLSL twin of `model::shade`.
fn shader(subpass: &Subpass, input: Option<&Image>) -> Vec<u32> {
    let mut declarations = format!("#extension GL_EXT_multiview : require\n{PUSH}");
    let mut body = "float level = 0; uint count = 0;".to_owned();
    if let Some(image) = input {
        let (suffix, argument) = if image.info.samples > 1 { ("MS", ", input_sample") } else { ("", "") };
        let (prefix, variable) = if kind(image) == Kind::Integer { ("u", "count") } else { ("", "level") };
        declarations +=
            &format!("layout(input_attachment_index = 0, binding = 0) uniform {prefix}subpassInput{suffix} source;");
        body += &format!("{variable} = subpassLoad(source{argument}).r;");
    }
    let outputs = [
        ("vec4", "0.5 * color + 0.4 * (level + count / 256.0) + 0.05 * gl_ViewIndex"),
        ("uvec4", "(uvec4(color * 256) + count + gl_ViewIndex) % 256"),
        ("vec4", "color.wzyx"),
    ];
    for (slot, (&number, (glsl_type, value))) in subpass.colors.iter().zip(outputs).enumerate() {
        if number != UNUSED {
            declarations += &format!("layout(location = {slot}) out {glsl_type} slot{slot};");
            body += &format!("slot{slot} = {value};");
        }
    }
    fragment(&format!("{declarations} void main() {{ {body} }}"))
}
