//! Each round of a sum has one invocation too many, which in the first round reads past the shared array.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { float values[]; };
        shared float sums[64];
        void main() {
            uint index = gl_LocalInvocationIndex;
            sums[index] = values[index];
            for (uint stride = 32; stride > 0; stride /= 2) {
                barrier();
                if (index BELOW stride) sums[index] += sums[index + stride];
            }
            if (index == 0) values[0] = sums[0];
        }";
    let code = glsl("sum.comp", &source.replace("BELOW", if version == Broken { "<=" } else { "<" }));
    let values = named_buffer(gpu, "values", &[1f32; 64]);
    let sum = named(gpu, "sum", gpu.compute(&code).bindings(&[Binding::Storage(values)]).build());
    gpu.run(|commands| commands.bind(&sum).dispatch([1; 3]));
}
