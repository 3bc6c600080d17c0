//! Optional types, layouts and instructions of shaders.

use crate::harness::*;

/// Runs `body` in a workgroup of 32 over `data`, which starts as zeros.
fn run(gpu: &Gpu, extensions: &str, declarations: &str, body: &str, words: usize) -> Vec<u32> {
    let code = compute(&format!(
        "{}layout(local_size_x = 32) in; layout(binding = 0) buffer Data {{ uint data[]; }}; {declarations}
        void main() {{ uint lane = gl_LocalInvocationIndex; {body} }}",
        requiring(extensions)
    ));
    run_over(gpu, &code, &vec![0; words])
}

#[test]
fn narrow_types_come_from_every_kind_of_input() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let header = requiring("EXT_shader_explicit_arithmetic_types EXT_scalar_block_layout");
    let place = vertex(&format!(
        "{header}layout(push_constant) uniform P {{ int8_t byte; int16_t word; }};
        layout(binding = 0, std430) uniform U {{ uint8_t bytes[2]; float16_t halves[2]; }};
        layout(binding = 1, scalar) buffer S {{ float first; vec3 tight; }};
        layout(location = 0) out f16vec2 pair;
        void main() {{
            pair = f16vec2(int(byte) + word + bytes[1], halves[1] + tight.x); first = 7;
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, 0, 1);
        }}"
    ));
    let sum = fragment(&format!(
        "{header}layout(location = 0) in f16vec2 pair; layout(location = 0) out float o; void main() {{ o = pair.x + pair.y; }}"
    ));
    let (uniforms, stored) = (gpu.buffer(&[40u16 << 8, 0, half_bits(0.5), 0]), gpu.buffer(&[0f32, 0.25, 9.0, 9.0]));
    let pipeline =
        gpu.graphics(&pass, &place, &sum).bindings(&[Binding::Uniform(uniforms), Binding::Storage(stored)]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).push(&[0xfdu16, 300]).draw(3));
    gpu.read(&target).expect("sum", |_, _| 337.75f32);
    assert_eq!(gpu.read_buffer::<f32>(&stored)[0], 7.0);
}

#[test]
fn a_list_is_followed_through_device_addresses() {
    let gpu = gpu();
    let info = vk::BufferCreateInfo::default().size(48).usage(vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS);
    let mut needs = vk::MemoryRequirements2::default();
    let query = vk::DeviceBufferMemoryRequirements::default().create_info(&info);
    vulkan!(gpu.device.get_device_buffer_memory_requirements(&query, &mut needs));
    assert_eq!(needs.memory_requirements.size, 48);
    let nodes = gpu.buffer_for(info.usage, 48);
    let first = gpu.address(&nodes);
    gpu.write_buffer(&nodes, &[first + 32, 1, 0, 20, first + 16, 300]);
    let code = compute(&format!(
        "{}layout(buffer_reference) buffer Node; layout(buffer_reference) buffer Node {{ Node next; uint value; }};
        layout(binding = 0) buffer Data {{ Node head; uint sum; }};
        void main() {{ for (Node node = head; uint64_t(node) != 0; node = node.next) sum += node.value; }}",
        requiring("EXT_buffer_reference ARB_gpu_shader_int64")
    ));
    assert_eq!(run_over(&gpu, &code, &[first, 0])[1], 321);
}

#[test]
fn a_release_publishes_what_came_before_it_to_other_workgroups() {
    let gpu = gpu();
    let code = compute(&format!(
        "#pragma use_vulkan_memory_model
        {}layout(binding = 0) devicecoherent buffer Data {{ uint done, sum, parts[]; }};
        void main() {{
            parts[gl_WorkGroupID.x] = gl_WorkGroupID.x;
            uint earlier = atomicAdd(done, 1, gl_ScopeDevice, gl_StorageSemanticsBuffer, gl_SemanticsAcquireRelease);
            if (earlier == 999) for (int at = 0; at < 1000; at++) sum += parts[at];
        }}",
        requiring("KHR_memory_scope_semantics")
    ));
    let data = gpu.buffer(&[0u32; 1002]);
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(data)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1000, 1, 1]));
    assert_eq!(gpu.read_buffer::<u32>(&data)[..2], [1000, 499_500]);
}

#[test]
fn atomics_reach_floats_and_wide_integers_in_every_kind_of_memory() {
    let gpu = offering("EXT_shader_atomic_float EXT_shader_atomic_float2");
    let (image, data) = (gpu.image(Format::R32_SFLOAT, 3, 1), gpu.buffer(&[0f64; 9]));
    gpu.write(&image, &[0f32; 3]);
    let code = compute(&format!(
        "{}layout(local_size_x = 32) in;
        layout(binding = 0) buffer Data {{ double found[6], least, swapped; float most; }};
        layout(binding = 1, r32f) uniform image2D image;
        shared float narrow[2] = {{}}; shared double wide[2] = {{}}; shared uint64_t whole = {{}};
        void main() {{
            float lane = gl_LocalInvocationIndex;
            atomicAdd(narrow[0], lane); atomicMax(narrow[1], lane); atomicAdd(wide[0], -lane); atomicMin(wide[1], -lane);
            atomicAdd(whole, 1ul << 40); atomicMin(least, -lane); atomicExchange(swapped, 2.5lf); atomicMax(most, lane);
            imageAtomicAdd(image, ivec2(0), lane); imageAtomicMax(image, ivec2(1, 0), lane); imageAtomicExchange(image, ivec2(2, 0), 4.0);
            barrier();
            if (lane == 0) found = double[](narrow[0], narrow[1], wide[0], wide[1], double(whole >> 40), most);
        }}",
        requiring("EXT_shader_atomic_float EXT_shader_atomic_float2 EXT_shader_atomic_int64 ARB_gpu_shader_int64 EXT_null_initializer")
    ));
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(data), Binding::StorageImage(image)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<f64>(&data)[..8], [496.0, 31.0, -496.0, -31.0, 32.0, 31.0, -31.0, 2.5]);
    assert_eq!(gpu.read::<f32>(&image).texels, [496.0, 31.0, 4.0]);
}

#[test]
fn blocks_of_workgroup_memory_lie_over_each_other() {
    let found = run(
        &offering("KHR_workgroup_memory_explicit_layout"),
        "EXT_shared_memory_block EXT_shader_explicit_arithmetic_types EXT_scalar_block_layout",
        "shared Bytes { uint8_t bytes[32]; }; layout(scalar) shared Words { uint16_t first; u16vec3 rest; };",
        "bytes[lane] = uint8_t(lane); barrier(); if (lane == 0) data[0] = rest.y;",
        1,
    );
    assert_eq!(found, [0x0504]);
}

#[test]
fn lanes_rotate_broadcast_vote_and_come_together_again() {
    if lacks_current_tools() {
        return;
    }
    let gpu = offering(
        "KHR_shader_subgroup_rotate KHR_shader_maximal_reconvergence KHR_shader_subgroup_uniform_control_flow
        EXT_shader_subgroup_ballot EXT_shader_subgroup_vote KHR_shader_expect_assume",
    );
    let extensions = "KHR_shader_subgroup_rotate KHR_shader_subgroup_ballot ARB_shader_ballot ARB_shader_group_vote
        ARB_gpu_shader_int64 EXT_maximal_reconvergence EXT_subgroup_uniform_control_flow EXT_expect_assume";
    let code = compute(&format!(
        "{}layout(local_size_x = 16) in; layout(binding = 0) buffer Data {{ uvec4 data[]; }};
        void main() [[maximally_reconverges, subgroup_uniform_control_flow]] {{
            uint lane = gl_SubgroupInvocationID, trips = 0;
            assumeEXT(lane < 16);
            while (expectEXT(trips < lane, true)) trips++;
            uint votes = uint(ballotARB(lane > 2)) + (uint(anyInvocationARB(lane == 3)) << 16);
            data[lane] = uvec4(subgroupRotate(trips, 3), subgroupClusteredRotate(trips, 1, 4), subgroupBroadcast(trips, gl_NumWorkGroups.x), votes);
        }}",
        requiring(extensions)
    ));
    let expected = (0..16).map(|lane| [(lane + 3) % 16, lane & 12 | (lane + 1) & 3, 1, 0x1fff8]);
    assert_eq!(run_over(&gpu, &code, &[[0u32; 4]; 16]), Vec::from_iter(expected));
}

#[test]
fn a_pipeline_can_ask_for_full_subgroups_of_the_one_size() {
    let gpu = gpu();
    let code = compute(&format!(
        "{}layout(local_size_x = 48) in; layout(binding = 0) buffer Data {{ uvec2 data; }};
        void main() {{ data = uvec2(gl_SubgroupSize, gl_NumSubgroups); }}",
        requiring("KHR_shader_subgroup_basic")
    ));
    let (data, point) = (gpu.buffer(&[0u32; 2]), vk::PipelineBindPoint::COMPUTE);
    let pipeline = gpu.pipeline(
        point,
        &[(vk::ShaderStageFlags::COMPUTE, &code)],
        &[Binding::Storage(data)],
        &[],
        |layout, stages| {
            let mut size = vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default().required_subgroup_size(16);
            let stage =
                stages[0].flags(vk::PipelineShaderStageCreateFlags::REQUIRE_FULL_SUBGROUPS).push_next(&mut size);
            let info = vk::ComputePipelineCreateInfo::default().layout(layout).stage(stage);
            Ok(vulkan!(gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None)).unwrap()[0])
        },
    );
    gpu.run(|commands| commands.bind(&pipeline.unwrap()).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<u32>(&data), [16, 3]);
}

#[test]
fn integer_dot_products_sign_extend_and_saturate() {
    if lacks_current_tools() {
        return;
    }
    let found = run(
        &gpu(),
        "EXT_integer_dot_product EXT_shader_explicit_arithmetic_types",
        "",
        "uint a = 0x80ff0203u + data[lane], b = 0xff7f0405u; int most = 0x7ffffff0;
        data[lane] = uint[](
            dotPacked4x8EXT(a, b), dotPacked4x8EXT(int(a), int(b)), dotPacked4x8EXT(int(a), b),
            dotPacked4x8AccSatEXT(int(a), int(b), most), dotEXT(i16vec2(a, -300), i16vec2(2, 300))
        )[lane % 5];",
        32,
    );
    let expected = [128 * 255 + 255 * 127 + 23, 128 - 127 + 23, -128 * 255 - 127 + 23, i32::MAX, 2 * 0x203 - 90_000];
    assert_eq!(found[..5], expected.map(|value| value as u32));
}

#[test]
fn debug_information_may_refer_ahead() {
    if lacks_current_tools() {
        return;
    }
    let source = format!(
        "#version 460\n{}layout(buffer_reference) buffer Node; layout(buffer_reference) buffer Node {{ Node next; }};
    layout(binding = 0) buffer Data {{ Node head; uint mark; }}; void main() {{ Node own = head; mark = 1; }}",
        requiring("EXT_buffer_reference")
    );
    let code = translate("glslangValidator", &["-gVS", "--target-env", "vulkan1.3", "-S", "comp"], source);
    const EXT_INST_WITH_FORWARD_REFS: u32 = 4433;
    assert!(code.iter().any(|word| word & 0xffff == EXT_INST_WITH_FORWARD_REFS));
    let gpu = offering("KHR_shader_relaxed_extended_instruction");
    // The layer's SPIRV-Tools is older than glslang's version of the debug instructions.
    gpu.instance.excuse("OpExtInstWithForwardRefsKHR");
    assert_eq!(run_over(&gpu, &code, &[0u64; 2]), [0, 1]);
}
