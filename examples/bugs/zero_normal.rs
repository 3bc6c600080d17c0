//! The direction to a light is normalised, and one pixel lies exactly on the light. In a float target the NaN stays,
//! and a blur would spread it.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let direction = if version == Broken { "normalize(to_light)" } else { "to_light / max(length(to_light), 1e-4)" };
    let source = "layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() {
            vec2 to_light = vec2(160.5, 100.5) - gl_FragCoord.xy;
            vec2 direction = DIRECTION;
            result = vec4(0.5 + 0.5 * direction, 0.5, 1);
        }";
    let pass = gpu.pass(&[Attachment::overwrite(&target(gpu, "radiance", Format::R16G16B16A16_SFLOAT))]);
    let code = glsl("light.frag", &source.replace("DIRECTION", direction));
    let light = named(gpu, "light", gpu.graphics(&pass, &card_vertex(), &code).build());
    gpu.render(&pass, |commands| commands.bind(&light).push(&FULL).draw(6));
}
