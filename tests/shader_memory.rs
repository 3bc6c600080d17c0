//! Layouts, bounds, and the contents of memory that a shader has not written.

use crate::harness::*;

#[test]
fn matrices_follow_their_declared_layout() {
    let code = compute(
        "#extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 2) in;
        layout(binding = 0, scalar) buffer Data { layout(row_major) mat2x3 rows; mat2x3 columns; vec3 picked[2]; };
        void main() {
            uint me = gl_LocalInvocationIndex;
            picked[me] = rows[1 - me] + rows[me][2];
            columns = rows;
        }",
    );
    let mut data = [0.0_f32; 18];
    data[..6].copy_from_slice(&[1.0, 10.0, 2.0, 20.0, 3.0, 30.0]);
    let found = run_over(&gpu(), &code, &data);
    assert_eq!(found[6..], [1.0, 2.0, 3.0, 10.0, 20.0, 30.0, 13.0, 23.0, 33.0, 31.0, 32.0, 33.0]);
}

#[test]
fn narrow_stores_leave_their_neighbours_alone() {
    let code = compute(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 4) in;
        layout(binding = 0) buffer Data { int8_t bytes[8]; int16_t shorts[8]; };
        void main() {
            uint me = gl_LocalInvocationIndex;
            shorts[2 * me + 1] = bytes[2 * me];
            bytes[2 * me] = int8_t(me);
        }",
    );
    let found = run_over(&gpu(), &code, &[0xf0_u8; 24]);
    assert_eq!(found[..8], [0, 0xf0, 1, 0xf0, 2, 0xf0, 3, 0xf0]);
    assert_eq!(found[8..], [0xf0, 0xf0, 0xf0, 0xff].repeat(4));
}

#[test]
fn accesses_beyond_a_buffer_read_zero_and_write_nothing() {
    let code = compute(
        "layout(local_size_x = 16) in;
        layout(binding = 0) buffer Data { int data[]; };
        void main() {
            int me = int(gl_LocalInvocationIndex), outside = me < 8 ? -1 - me * 1000000 : data.length() + (me - 8) * 1000000;
            data[outside] = 5;
            atomicAdd(data[outside], 5);
            data[me] += data[outside] + data[16] + data.length();
        }",
    );
    assert_eq!(run_over(&gpu(), &code, &[100_i32; 16]), [116; 16]);
}

#[test]
fn variables_start_at_zero_and_wild_indices_stay_inside_them() {
    let code = compute(
        "layout(local_size_x = 32) in;
        layout(binding = 0) buffer Data { uint data[]; };
        shared uint common_words[4];
        uint fresh(uint index) { uint words[300]; return words[index]++; }
        void main() {
            uint me = gl_LocalInvocationIndex, wild = data[me], few[3], many[50], unset;
            few[wild] = 1;
            many[wild] = 20;
            common_words[wild] = 7;
            uint sum = unset + fresh(me) + fresh(me) + common_words[me % 4];
            for (uint i = 0; i < 3; i++) sum += few[i];
            for (uint i = 0; i < 50; i++) sum += many[i];
            data[me] = sum;
        }",
    );
    let wild: Vec<u32> = (1..=32).map(|index| index * 0x0765_4321).collect();
    assert_eq!(run_over(&gpu(), &code, &wild), [21; 32]);
}

#[test]
fn a_variable_declared_without_a_value_carries_one_round_a_loop() {
    let code = compute(
        "layout(local_size_x = 8) in;
        layout(binding = 0) buffer Data { uint data[]; };
        void main() {
            uint me = gl_LocalInvocationIndex, previous, last, sum = 0;
            for (uint i = 0; i <= me; i++) {
                if (i > 0) sum += previous;
                previous = i * i;
                last = i;
            }
            data[me] = 100 * last + sum;
        }",
    );
    let wanted: Vec<u32> = (0..8).map(|me| 100 * me + (0..me).map(|i| i * i).sum::<u32>()).collect();
    assert_eq!(run_over(&gpu(), &code, &[0_u32; 8]), wanted);
}

#[test]
fn a_variable_pointer_picks_a_buffer_in_each_lane() {
    let code = assemble(
        r#"OpCapability Shader
        OpCapability VariablePointers
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %index
        OpExecutionMode %main LocalSize 4 1 1
        OpDecorate %index BuiltIn LocalInvocationIndex
        OpDecorate %array ArrayStride 4
        OpDecorate %word_pointer ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %first DescriptorSet 0
        OpDecorate %first Binding 0
        OpDecorate %second DescriptorSet 0
        OpDecorate %second Binding 1
        %void = OpTypeVoid
        %bool = OpTypeBool
        %uint = OpTypeInt 32 0
        %zero = OpConstant %uint 0
        %two = OpConstant %uint 2
        %array = OpTypeRuntimeArray %uint
        %block = OpTypeStruct %array
        %block_pointer = OpTypePointer StorageBuffer %block
        %word_pointer = OpTypePointer StorageBuffer %uint
        %input_pointer = OpTypePointer Input %uint
        %first = OpVariable %block_pointer StorageBuffer
        %second = OpVariable %block_pointer StorageBuffer
        %index = OpVariable %input_pointer Input
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        %me = OpLoad %uint %index
        %low = OpULessThan %bool %me %two
        %in_first = OpAccessChain %word_pointer %first %zero %two
        %in_second = OpAccessChain %word_pointer %second %zero %zero
        %chosen = OpSelect %word_pointer %low %in_first %in_second
        %own = OpPtrAccessChain %word_pointer %chosen %me
        %old = OpLoad %uint %own
        %new = OpIAdd %uint %old %me
        OpStore %own %new
        OpReturn
        OpFunctionEnd"#,
    );
    let gpu = gpu();
    let buffers = [gpu.buffer(&[10_u32; 4]), gpu.buffer(&[20_u32; 4])];
    let pipeline = gpu.compute(&code).bindings(&buffers.map(Binding::Storage)).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    assert_eq!(buffers.map(|buffer| gpu.read_buffer::<u32>(&buffer)), [[10, 10, 10, 11], [20, 20, 22, 23]]);
}

#[test]
fn narrow_vectors_keep_their_order_and_their_neighbours() {
    let code = compute(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_EXT_scalar_block_layout : require
        layout(local_size_x = 20) in;
        struct Item { uint16_t before; f16vec4 halves; i8vec4 bytes; i16vec2 shorts; uint16_t after; };
        layout(scalar, binding = 0) buffer Data { Item items[]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            if (i % 3 == 0) return;
            items[i].halves = items[i].halves.wzyx * 2.0hf;
            items[i].bytes = -items[i].bytes.yzwx;
            items[i].shorts = items[i].shorts.yx - 100s;
        }",
    );
    let item = |halves: [f32; 4], bytes: [i8; 4], shorts: [i16; 2]| {
        let middle = [bytemuck::cast::<_, [u16; 2]>(bytes), bytemuck::cast(shorts)].concat();
        [&[0xaaaa], &halves.map(half_bits)[..], &middle, &[0x5555]].concat()
    };
    let old = |i: i8| item([i.into(), 1.0, -2.0, 0.5], [i, 2, -3, 4], [i.into(), 300]);
    let new = |i: i8| item([1.0, -4.0, 2.0, 2.0 * f32::from(i)], [-2, 3, -4, -i], [200, i16::from(i) - 100]);
    let expected: Vec<u16> = (0..20).flat_map(|i| if i % 3 == 0 { old(i) } else { new(i) }).collect();
    assert_eq!(run_over(&gpu(), &code, &(0..20).flat_map(old).collect::<Vec<_>>()), expected);
}

#[test]
fn pointers_whose_type_has_no_stride_differ_by_elements() {
    let source = r#"OpCapability Shader
        OpCapability VariablePointersStorageBuffer
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %data
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %array ArrayStride 8
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %data DescriptorSet 0
        OpDecorate %data Binding 0
        %void = OpTypeVoid
        %bool = OpTypeBool
        %int = OpTypeInt 32 1
        %zero = OpConstant %int 0
        %one = OpConstant %int 1
        %array = OpTypeRuntimeArray %int
        %block = OpTypeStruct %array
        %block_pointer = OpTypePointer StorageBuffer %block
        %pointer = OpTypePointer StorageBuffer %int
        %data = OpVariable %block_pointer StorageBuffer
        %signature = OpTypeFunction %void
        %main = OpFunction %void None %signature
        %entry = OpLabel
        %first = OpAccessChain %pointer %data %zero %zero
        %second = OpAccessChain %pointer %data %zero %one
        %index = OpLoad %int %first
        %far = OpAccessChain %pointer %data %zero %index
        %is_far = OpSGreaterThan %bool %index %one
        %chosen = OpSelect %pointer %is_far %far %second
        %back = OpPtrDiff %int %first %far
        %forth = OpPtrDiff %int %chosen %second
        OpStore %first %back
        OpStore %second %forth
        OpReturn
        OpFunctionEnd"#;
    let code = translate("spirv-as", &["--target-env", "vulkan1.2"], source);
    assert_eq!(run_over(&gpu(), &code, &[3, 0, 0, 0, 0, 0, 0, 0])[..3], [-3, 0, 2]);
}
