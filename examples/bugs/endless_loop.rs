//! Ten steps of 0.1 do not add up to exactly 1, so the loop never sees its end. Run it with `--timeout`.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let source = "layout(binding = 0) buffer Ray { float stride; float steps; };
        void main() {
            float taken = 0;
            for (float t = 0; t BEFORE 1; t += stride) taken += 1;
            steps = taken;
        }";
    let code = glsl("march.comp", &source.replace("BEFORE", if version == Broken { "!=" } else { "<" }));
    let ray = named_buffer(gpu, "ray", &[0.1f32, 0.0]);
    let march = named(gpu, "march", gpu.compute(&code).bindings(&[Binding::Storage(ray)]).build());
    if let Err(code) = gpu.try_run(|commands| commands.bind(&march).dispatch([1; 3])) {
        println!("The wait ended with VK_{code:?}");
    }
}
