//! Running out of memory or stack is an error, after which the device still works.

use crate::harness::*;

/// Lets the process's address space grow by only so much.
fn cap_memory(mebibytes: u64) {
    limit_address_space((process_kib("VmSize") << 10) + (mebibytes << 20));
}

fn limit_address_space(bytes: u64) {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the structure is valid.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
}

/// A thread that is still starting cannot do without memory.
fn wait_for_other_threads_to_sleep() {
    let is_awake = |task: &std::io::Result<std::fs::DirEntry>| {
        std::fs::read_to_string(task.as_ref().unwrap().path().join("stat")).is_ok_and(|stat| !stat.contains(") S "))
    };
    while std::fs::read_dir("/proc/self/task").unwrap().filter(is_awake).count() > 1 {
        std::thread::yield_now();
    }
}

/// Also starts the device's threads.
fn expect_working(gpu: &Gpu) {
    let code = compute("layout(binding = 0) buffer Data { uint word; }; void main() { word *= 3; }");
    assert_eq!(run_over(gpu, &code, &[14u32]), [42]);
}

#[track_caller]
fn expect_out_of_memory<T>(result: Result<T, vk::Result>) {
    use vk::Result as Code;
    let code = result.err();
    assert!(
        matches!(
            code,
            Some(Code::ERROR_OUT_OF_DEVICE_MEMORY | Code::ERROR_OUT_OF_HOST_MEMORY | Code::ERROR_OUT_OF_POOL_MEMORY)
        ),
        "{code:?}"
    );
}

#[test]
fn objects_that_do_not_fit_are_refused() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        expect_working(&gpu);
        cap_memory(256);
        let device = &gpu.device;
        // SAFETY: the structures are valid, and the pool outlives its sets.
        unsafe {
            expect_out_of_memory(
                device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(1 << 30), None),
            );
            expect_out_of_memory(
                device.create_query_pool(&vk::QueryPoolCreateInfo::default().query_count(1 << 30), None),
            );

            let ty = vk::DescriptorType::COMBINED_IMAGE_SAMPLER;
            let bindings = [vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(1 << 20)];
            let layout = device
                .create_descriptor_set_layout(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings), None);
            let layouts = [gpu.own(layout.unwrap(), ash::Device::destroy_descriptor_set_layout); 64];
            let sizes = [vk::DescriptorPoolSize { ty, descriptor_count: 64 << 20 }];
            let pool = device
                .create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(64).pool_sizes(&sizes), None);
            let pool = gpu.own(pool.unwrap(), ash::Device::destroy_descriptor_pool);
            expect_out_of_memory(device.allocate_descriptor_sets(
                &vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts),
            ));
        }
        expect_working(&gpu);
    });
    child.run(&[]).expect_message(&["vkAllocateMemory", "out of memory"]);
}

#[test]
fn a_recording_that_does_not_fit_fails_at_its_end() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let pipeline = gpu.compute(&compute("void main() {}")).build();
        expect_working(&gpu);
        cap_memory(128);
        let info = vk::CommandBufferAllocateInfo::default().command_pool(gpu.command_pool).command_buffer_count(1);
        // SAFETY: the structures are valid, and the command buffer is never submitted.
        unsafe {
            let commands = Commands::new(&gpu.device, gpu.device.allocate_command_buffers(&info).unwrap()[0]);
            gpu.device.begin_command_buffer(commands.raw, &Default::default()).unwrap();
            (0..2_000_000).for_each(|index| commands.bind(&pipeline).push(&[index; 32]).dispatch([1; 3]));
            expect_out_of_memory(gpu.device.end_command_buffer(commands.raw));
        }
        expect_working(&gpu);
    });
    child.run(&[]).expect_message(&["vkEndCommandBuffer", "out of memory"]);
}

/// Counts triangles in its first pixel. Each of them takes 432 bytes for its vertices.
fn heavy_triangles(gpu: &Gpu) -> (Image, Pass, Pipeline) {
    let target = gpu.image(Format::R32_SFLOAT, 8, 8);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let corners = vertex(
        "layout(location = 0) out vec4 ballast[8];
        void main() {
            gl_Position = vec4(vec2(gl_VertexIndex % 3 == 1, gl_VertexIndex % 3 == 2) * 0.3 - 1, 0, 1);
            for (int i = 0; i < 8; i++) ballast[i] = vec4(1);
        }",
    );
    let count = fragment(
        "layout(location = 0) flat in vec4 ballast[8]; layout(location = 0) out float count;
        void main() { count = 1; for (int i = 0; i < 8; i++) count *= dot(ballast[i], vec4(0.25)); }",
    );
    let pipeline = gpu.graphics(&pass, &corners, &count).additive().build();
    (target, pass, pipeline)
}

#[test]
fn a_draw_of_any_size_takes_bounded_memory() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let (target, pass, pipeline) = heavy_triangles(&gpu);
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(6_000_000));
        gpu.read(&target).expect("triangles", |x, y| if x + y == 0 { 2e6f32 } else { 0.0 });
        assert!(process_kib("VmHWM") < 300 << 10, "the peak was {} KiB", process_kib("VmHWM"));
    });
    child.run(&[]);
}

#[test]
fn triangles_that_do_not_fit_fail_one_wait_and_the_rest_still_runs() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let (target, pass, pipeline) = heavy_triangles(&gpu);
        let later = gpu.buffer(&[0u32]);
        let draw = |triangles: u32| {
            gpu.try_run(|commands| {
                commands.render(&pass, || commands.bind(&pipeline).draw(3 * triangles));
                vulkan!(gpu.device.cmd_fill_buffer(commands.raw, later.raw, 0, 4, triangles));
            })
        };
        draw(5000).unwrap();
        cap_memory(24);
        expect_out_of_memory(draw(200_000));
        assert_eq!(gpu.read_buffer::<u32>(&later), [200_000]);
        draw(7).unwrap();
        gpu.read(&target).expect("triangles", |x, y| if x + y == 0 { 7f32 } else { 0.0 });
    });
    // An arena of its own would give each thread room that the cap does not count.
    let settings = [("SMALTI_THREADS", "1"), ("MALLOC_ARENA_MAX", "1")];
    child.run(&settings).expect_message(&["out of memory", "left undone"]);
}

#[test]
fn code_that_does_not_fit_fails_one_wait_and_is_made_next_time() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let data = gpu.buffer(&[5u32]);
        let code = compute("layout(binding = 0) buffer Data { uint word; }; void main() { word += 2; }");
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(data)]).build();
        let dispatch = || gpu.try_run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
        expect_working(&gpu);
        wait_for_other_threads_to_sleep();
        // Small allocations still come from each thread's arena, but nothing new can be mapped.
        limit_address_space(0);
        let outcome = dispatch();
        limit_address_space(libc::RLIM_INFINITY);
        expect_out_of_memory(outcome);
        dispatch().unwrap();
        assert_eq!(gpu.read_buffer::<u32>(&data), [7]);
    });
    for back_end in crate::same_bits::native_back_ends() {
        child.run(&[("SMALTI_BACKEND", back_end)]).expect_message(&["out of memory for generated code", "left undone"]);
    }
}

fn nested_shader(levels: usize) -> Vec<u32> {
    let (open, close) = ("if (word != 7) { word++;".repeat(levels), "}".repeat(levels));
    let types: String =
        (1..=levels.min(200)).map(|level| format!("struct S{level} {{ S{} inner; }};", level - 1)).collect();
    compute(&format!(
        "layout(binding = 0) buffer Data {{ uint word; }}; struct S0 {{ uint inner; }}; {types} S200 one, other;
        void main() {{ one = other; {open}{close} }}"
    ))
}

#[test]
fn deep_shaders_fit_a_small_stack() {
    let child = Child::new(|| {
        let (deepest, too_deep) = (nested_shader(500), nested_shader(600));
        let small = std::thread::Builder::new().stack_size(256 << 10).spawn(move || {
            let gpu = gpu_for_invalid_use();
            assert_eq!(run_over(&gpu, &deepest, &[10u32]), [510]);
            assert!(gpu.compute(&too_deep).try_build().is_err());
        });
        small.unwrap().join().unwrap();
    });
    child.run(&[]).expect_message(&["nested"]);
}

#[test]
fn a_shader_beyond_the_limits_is_refused_within_a_gibibyte() {
    let child = Child::new(|| {
        let functions: String =
            (1..=40).map(|level| format!("void f{level}() {{ f{0}(); f{0}(); }}", level - 1)).collect();
        let code = compute(&format!(
            "layout(binding = 0) buffer Data {{ mat4 all[]; }}; void f0() {{ all[0] = inverse(all[int(all[1][0].x)]); }}
            {functions} void main() {{ f40(); }}"
        ));
        let gpu = gpu_for_invalid_use();
        expect_working(&gpu);
        cap_memory(1024);
        assert!(gpu.compute(&code).try_build().is_err());
        expect_working(&gpu);
    });
    child.run(&[]).expect_message(&["too large"]);
}

#[test]
fn no_more_can_be_allocated_than_the_heap_holds() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let heap =
            vulkan!(gpu.instance.raw.get_physical_device_memory_properties(gpu.physical_device)).memory_heaps[0].size;
        let allocate = || {
            vulkan!(gpu.device.allocate_memory(&vk::MemoryAllocateInfo::default().allocation_size(heap / 5 * 2), None))
        };
        let [first, second, third] = [(); 3].map(|()| allocate());
        assert_eq!(third, Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        vulkan!(gpu.device.free_memory(first.unwrap(), None));
        [second, allocate()].into_iter().for_each(|memory| _ = gpu.own(memory.unwrap(), ash::Device::free_memory));
    });
    child.run(&[]).expect_message(&["vkAllocateMemory", "of the heap's"]);
}

#[test]
fn a_pass_of_many_draws_that_each_change_state_keeps_within_the_memory_that_there_is() {
    const DRAWS: u32 = 200_000;
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let target = gpu.image(Format::R32_SFLOAT, 100, 1);
        let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
        let (corners, one) =
            (full_screen(), fragment("layout(location = 0) out float value; void main() { value = 1; }"));
        let counting = gpu.graphics(&pass, &corners, &one).additive();
        let pipeline = counting.with(|all| all.dynamic.push(vk::DynamicState::BLEND_CONSTANTS)).build();
        for draws in [100, DRAWS] {
            let buffer = gpu.record(|commands| {
                commands.render(&pass, || {
                    for number in 0..draws {
                        vulkan!(gpu.device.cmd_set_blend_constants(commands.raw, &[(number / 2) as f32; 4]));
                        commands.bind(&pipeline).viewport(rect(number % 100, 0, 1, 1)).draw(3);
                    }
                });
            });
            cap_memory(if draws == DRAWS { 48 } else { 1024 });
            gpu.submit_and_wait(&[buffer]);
            gpu.read(&target).expect("draws", |_, _| (draws / 100) as f32);
        }
    });
    child.run(&[("SMALTI_THREADS", "1"), ("MALLOC_ARENA_MAX", "1")]);
}
