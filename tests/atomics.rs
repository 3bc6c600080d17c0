//! Atomics on floats and on 64 bits, from all threads at once.

use crate::harness::*;

#[test]
fn no_update_is_lost() {
    let mut features = vk::PhysicalDeviceShaderAtomicFloatFeaturesEXT::default()
        .shader_buffer_float32_atomic_add(true)
        .shader_buffer_float64_atomic_add(true);
    let gpu = gpu_with_extensions(&[ash::ext::shader_atomic_float::NAME], &mut features);
    let shader = compute(
        "#extension GL_EXT_shader_atomic_float : require
        #extension GL_EXT_shader_atomic_int64 : require
        #extension GL_ARB_gpu_shader_int64 : require
        layout(local_size_x = 50) in;
        layout(binding = 0) buffer Totals { uint64_t sum; int64_t least; double wide; float narrow; };
        void main() {
            atomicAdd(sum, uint64_t(gl_GlobalInvocationID.x) << 20);
            atomicMin(least, -(int64_t(gl_GlobalInvocationID.x) << 32));
            atomicAdd(wide, 0.25lf);
            atomicAdd(narrow, 0.5);
        }",
    );
    let totals = gpu.buffer(&[0u64; 4]);
    let pipeline = gpu.compute(&shader).bindings(&[Binding::Storage(totals)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([200, 1, 1]));
    let expected = [(9999 * 5000) << 20, (-9999i64 << 32) as u64, 2500f64.to_bits(), 5000f32.to_bits().into()];
    assert_eq!(gpu.read_buffer::<u64>(&totals), expected);
}
