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

/// Invalid SPIR-V, which Zink of Mesa 22 writes.
#[test]
fn a_float_is_added_through_a_pointer_to_an_integer() {
    let code = assemble(
        r#"OpCapability Shader
        OpCapability AtomicFloat32AddEXT
        OpExtension "SPV_EXT_shader_atomic_float_add"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main"
        OpExecutionMode %main LocalSize 4 1 1
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        %void = OpTypeVoid
        %uint = OpTypeInt 32 0
        %float = OpTypeFloat 32
        %zero = OpConstant %uint 0
        %device = OpConstant %uint 1
        %quarter = OpConstant %uint 0x3e800000
        %block = OpTypeStruct %uint
        %block_pointer = OpTypePointer StorageBuffer %block
        %word_pointer = OpTypePointer StorageBuffer %uint
        %data = OpVariable %block_pointer StorageBuffer
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        %word = OpAccessChain %word_pointer %data %zero
        %old = OpAtomicFAddEXT %float %word %device %zero %quarter
        OpReturn
        OpFunctionEnd"#,
    );
    assert_eq!(run_over(&gpu_for_invalid_use(), &code, &[1.5f32]), [2.5]);
}
