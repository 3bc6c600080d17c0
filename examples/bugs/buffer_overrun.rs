//! A hundred particles take two workgroups of 64, and nothing stops the 28 invocations that are left over.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let guard = if version == Broken { "" } else { "if (index >= heights.length()) return;" };
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Particles { float heights[]; };
        void main() {
            uint index = gl_GlobalInvocationID.x;
            GUARD
            heights[index] = 10.0;
        }";
    let (code, particles) =
        (glsl("spawn.comp", &source.replace("GUARD", guard)), named_buffer(gpu, "particles", &[0f32; 100]));
    let spawn = named(gpu, "spawn", gpu.compute(&code).bindings(&[Binding::Storage(particles)]).build());
    gpu.run(|commands| gpu.label(commands, "simulate", || commands.bind(&spawn).dispatch([2, 1, 1])));
}
