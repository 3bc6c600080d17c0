//! The draw is given the number of floats in its vertex buffer, rather than the number of vertices.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let corners = [0.0f32, -0.8, 0.8, 0.8, -0.8, 0.8];
    let count = if version == Broken { corners.len() } else { corners.len() / 2 };
    let vertex = glsl(
        "flat.vert",
        "layout(location = 0) in vec2 corner;
        void main() { gl_Position = vec4(corner, 0, 1); }",
    );
    let fragment = glsl("white.frag", "layout(location = 0) out vec4 result; void main() { result = vec4(1); }");
    let pass = gpu.pass(&[Attachment::clear(&target(gpu, "screen", Format::R8G8B8A8_UNORM), NIGHT)]);
    let flat = gpu.graphics(&pass, &vertex, &fragment).vertices::<[f32; 2]>(&[(Format::R32G32_SFLOAT, 0)]);
    let (flat, triangle) = (named(gpu, "flat", flat.build()), named_buffer(gpu, "triangle", &corners));
    gpu.render(&pass, |commands| commands.bind(&flat).vertex_buffers(&[triangle]).draw(count as u32));
}
