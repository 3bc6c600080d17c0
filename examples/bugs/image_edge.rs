//! An edge filter fetches the texel to the right, in the last column too.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let right =
        if version == Broken { "here + ivec2(1, 0)" } else { "min(here + ivec2(1, 0), textureSize(photo, 0) - 1)" };
    let source = "layout(binding = 0) uniform sampler2D photo;
        layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() {
            ivec2 here = ivec2(gl_FragCoord.xy);
            vec4 next = texelFetch(photo, RIGHT, 0);
            result = abs(next - texelFetch(photo, here, 0));
        }";
    let [photo, screen] = ["photo", "screen"].map(|name| target(gpu, name, Format::R8G8B8A8_UNORM));
    gpu.paint(&photo, |x, y| [(x / 40 * 30) as u8, (y / 40 * 50) as u8, 90, 255]);
    let texture = Binding::Texture(photo, gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE));
    let (pass, code) =
        (gpu.pass(&[Attachment::overwrite(&screen)]), glsl("edges.frag", &source.replace("RIGHT", right)));
    let edges = named(gpu, "edges", gpu.graphics(&pass, &card_vertex(), &code).bindings(&[texture]).build());
    gpu.render(&pass, |commands| commands.bind(&edges).push(&FULL).draw(6));
}
