//! The load op is `DONT_CARE` because the sky is drawn over everything. But the sky stops short of the ground, and
//! sparks are blended over the gap.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let screen = target(gpu, "screen", Format::R8G8B8A8_UNORM);
    let pass = named_pass(gpu, "scene", PassInfo::single(&[Attachment::overwrite(&screen)]));
    let (vertex, fragment) = (card_vertex(), card_fragment());
    let glow = glsl(
        "spark.frag",
        "layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(color.rgb, smoothstep(0, 0.4, 0.5 - distance(uv, vec2(0.5)))); }",
    );
    let backdrop = named(gpu, "backdrop", gpu.graphics(&pass, &vertex, &fragment).build());
    let (alpha, rest) = (vk::BlendFactor::SRC_ALPHA, vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
    let sparks = named(gpu, "sparks", gpu.graphics(&pass, &vertex, &glow).blend(alpha, vk::BlendOp::ADD, rest).build());
    let horizon = if version == Broken { 0.7 } else { 0.75 };
    gpu.render(&pass, |commands| {
        gpu.label(commands, "backdrop", || {
            commands.bind(&backdrop);
            commands.push(&Card { place: [0.0, 0.0, 1.0, horizon], color: [0.15, 0.25, 0.6, 1.0], ..FULL }).draw(6);
            commands.push(&Card { place: [0.0, 0.75, 1.0, 0.25], color: [0.15, 0.4, 0.2, 1.0], ..FULL }).draw(6);
        });
        gpu.label(commands, "fireworks", || {
            for (left, top) in [(0.1, 0.1), (0.6, 0.15), (0.3, 0.35), (0.42, 0.5)] {
                let spark = Card { place: [left, top, 0.25, 0.4], color: [1.0, 0.85 - top / 2.0, 0.3, 1.0], ..FULL };
                commands.bind(&sparks).push(&spark).draw(6);
            }
        });
    });
}
