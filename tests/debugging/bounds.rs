//! The `bounds` and `nan` checks, beyond what the examples show.

use super::*;

const MEMORY: &str = "layout(binding = 0) buffer Data { int index; int result; int pair[2]; int rest[]; };
    layout(binding = 1, r32i) uniform iimage2D image;
    layout(binding = 2) uniform isampler2D levels;
    layout(push_constant) uniform Constants { int pushed[4]; };";

/// Runs each statement as a shader of its own, in which `index` is 5.
fn run_each(gpu: &Gpu, statements: &[&str]) {
    let (buffer, image) =
        (gpu.buffer(&[5, 0, 0, 0, 0, 0]), gpu.create_image(ImageInfo::new(Format::R32_SINT, 4, 2).levels(2)));
    let first = gpu.view(&image, |view| view.subresource_range(view.subresource_range.level_count(1)));
    let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT);
    let bindings = [Binding::Storage(buffer), Binding::StorageImage(first), Binding::Texture(image, sampler)];
    for statement in statements {
        let pipeline =
            gpu.compute(&compute(&format!("{MEMORY} void main() {{ {statement}; }}"))).bindings(&bindings).build();
        gpu.run(|commands| commands.bind(&pipeline).push(&[0; 4]).dispatch([1; 3]));
    }
}

const COVERED_BY_ROBUSTNESS: [&str; 5] = [
    "pair[index - 3] = 1",
    "atomicAdd(rest[index], 1)",
    "imageStore(image, ivec2(index, 1), ivec4(1))",
    "result = imageAtomicAdd(image, ivec2(0, -index), 1)",
    "result = texelFetch(levels, ivec2(index - 3, 0), 1).x",
];

#[test]
fn each_kind_of_access_is_described() {
    let child = Child::new(|| {
        let others = [
            "result = texelFetch(levels, ivec2(0), index).x",
            "int own[3] = int[](index, 2, 3); result = own[index]",
            "int own[40]; own[-index] = 1; result = own[index]",
            "result = pushed[index]",
        ];
        run_each(&strict_gpu(), &[&COVERED_BY_ROBUSTNESS[..], &others].concat());
    });
    child.run(&[("SMALTI_CHECK", "bounds")]).expect_findings(&[
        &["writes element 2 of an array of 2", "of the SPIR-V", "dispatch 0, invocation (0, 0, 0)"],
        &["writes 4 bytes at offset 36 of a buffer range of 24 bytes", "set 0, binding 0: buffer 0x"],
        &["writes texel (5, 1) of 4x2", "set 0, binding 1"],
        &["writes texel (0, -5) of 4x2"],
        &["reads texel (2, 0) of 2x1 at level 1", "set 0, binding 2"],
        &["reads level 5 of 2 levels"],
        &["reads element 5 of an array of 3"],
        &["writes element -5 of an array of 40"],
        &["reads element 5 of an array of 4"],
    ]);
}

#[test]
fn what_robustness_makes_valid_is_no_finding() {
    Child::new(|| run_each(&gpu(), &COVERED_BY_ROBUSTNESS)).run(&[ALL_CHECKS]).expect_findings(&[]);
}

#[test]
fn draws_that_lack_their_buffers_and_sets_are_described() {
    let child = Child::new(|| {
        let gpu = unvalidated_gpu();
        let (_, pass) = canvas(&gpu);
        let pipeline = shapes(&gpu, &pass).build();
        let (corners, indices) = (gpu.buffer(&quad(whole(), 0.5, [1.0; 4])), gpu.buffer(&[0u16, 1, 2, 3]));
        gpu.name(indices.raw, "strip");
        gpu.render(&pass, |commands| {
            commands.bind(&pipeline).vertex_buffers(&[corners]).index_buffer(&indices, vk::IndexType::UINT16);
            commands.draw_indexed(3..6, 0, 0..1);
        });
        // The buffer goes after it has been recorded. It is large, so that its memory would be unmapped.
        gpu.render(&pass, |commands| {
            gpu.scope(|| {
                commands.bind(&pipeline).vertex_buffers(&[gpu.buffer(&vec![corner(0.0, 0.0); 1 << 14])]).draw(3)
            });
        });
        let code = compute(
            "layout(binding = 0) buffer Data { int value; } data[2]; void main() { data[gl_WorkGroupID.x].value = 1; }",
        );
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(corners)]).build();
        gpu.run(|commands| commands.bind(&Pipeline { set: None, ..pipeline }).dispatch([1; 3]));
        gpu.run(|commands| commands.bind(&pipeline).dispatch([2, 1, 1]));
        let stale = gpu.rebind(&pipeline, &[Binding::Storage(corners)]);
        gpu.scope(|| {
            let buffer = gpu.buffer(&[0; 1 << 16]);
            gpu.name(buffer.raw, "scratch");
            let infos = [vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE)];
            let write = vk::WriteDescriptorSet::default().dst_set(stale.set.unwrap()).buffer_info(&infos);
            vulkan!(
                gpu.device.update_descriptor_sets(&[write.descriptor_type(vk::DescriptorType::STORAGE_BUFFER)], &[])
            );
        });
        let other = compute("layout(binding = 0) buffer Data { int value; }; void main() { value = 2; }");
        let other = gpu.compute(&other).bindings(&[Binding::Storage(corners)]).build();
        gpu.run(|commands| commands.bind(&Pipeline { set: stale.set, ..other }).dispatch([1; 3]));
    });
    child.run(&[ALL_CHECKS]).expect_findings(&[
        &["reads indices 3 to 5 from an index buffer that holds 4", "buffer \"strip\""],
        &["a vertex buffer that was destroyed"],
        &["a buffer descriptor of a set that is not bound"],
        &["uses element 1 of 1 descriptor", "invocation (1, 0, 0)"],
        &["after buffer \"scratch\" was destroyed"],
    ]);
}

#[test]
fn positions_depths_and_overflows_are_not_finite() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let (color, depth) = (gpu.image(Format::R16_SFLOAT, SIDE, SIDE), gpu.image(Format::D32_SFLOAT, SIDE, SIDE));
        let pass = gpu.pass(&[Attachment::clear(&color, [60_000.0; 4]), Attachment::clear_depth(&depth, 1.0, 0)]);
        let code = fragment(
            "layout(location = 0) in vec4 color; layout(location = 0) out float result;
            void main() { result = 0; gl_FragDepth = color.r; }",
        );
        let (plain, adding) = (shapes(&gpu, &pass).build(), shapes(&gpu, &pass).additive().build());
        let writing_depth = shaded_shapes(&gpu, &pass, &code).depth(vk::CompareOp::ALWAYS).build();
        let pixel = |x, value| quad(rect(x, 7, 1, 1), 0.5, [value, f32::NAN, 0.0, 0.0]);
        let lost = [corner(0.0, 0.0), corner(9.0, 0.0), corner(0.0, f32::INFINITY)];
        // The first has NaN only in a channel that the attachment lacks.
        let draws = [
            (plain, &pixel(1, 1.0)[..]),
            (plain, &lost),
            (adding, &pixel(2, 10_000.0)),
            (writing_depth, &pixel(3, f32::NAN)),
        ];
        draw_shapes(&gpu, &pass, &draws);
    });
    child.run(&[("SMALTI_CHECK", "nan")]).expect_findings(&[
        &["the position (-1, inf, 0.5, 1)", "(1 time)", "draw 1, vertex 2 of instance 0"],
        &["overflows R16_SFLOAT", "draw 2, pixel (2, 7)"],
        &["writes the depth NaN", "draw 3, pixel (3, 7)"],
    ]);
}

#[test]
fn a_pipeline_or_a_stage_is_checked_for_what_it_has_not_made_robust() {
    use vk::PipelineRobustnessBufferBehaviorEXT as Buffers;
    let child = Child::new(|| {
        let mut features = vk::PhysicalDevicePipelineRobustnessFeaturesEXT::default().pipeline_robustness(true);
        let names = [ash::ext::pipeline_robustness::NAME.as_ptr()];
        let extras = vk::DeviceCreateInfo::default().enabled_extension_names(&names).push_next(&mut features);
        let gpu = Gpu::create(Instance::new(loader()).unwrap(), extras).unwrap();
        let (buffer, default, off) = (gpu.buffer(&[0u32; 4]), Buffers::DEVICE_DEFAULT, Buffers::DISABLED);
        let code = compute(
            "layout(binding = 0) buffer Out { int zero; int words[]; }; layout(binding = 1) uniform In { ivec4 rows[9]; };
            void main() { words[zero + 5] = rows[zero + 3].x; }",
        );
        let (shaders, bindings) =
            ([(vk::ShaderStageFlags::COMPUTE, &code[..])], [Binding::Storage(buffer), Binding::Uniform(buffer)]);
        let robustness = |[uniform, storage]: [Buffers; 2]| {
            vk::PipelineRobustnessCreateInfoEXT::default().uniform_buffers(uniform).storage_buffers(storage)
        };
        for (of_pipeline, of_stage) in
            [([default; 2], None), ([off, default], None), ([off; 2], Some([Buffers::ROBUST_BUFFER_ACCESS, off]))]
        {
            let pipeline = gpu.pipeline(vk::PipelineBindPoint::COMPUTE, &shaders, &bindings, &[], |layout, stages| {
                let (mut of_pipeline, mut of_stage) = (robustness(of_pipeline), of_stage.map(robustness));
                let stage = of_stage.as_mut().map_or(stages[0], |own| stages[0].push_next(own));
                let info =
                    vk::ComputePipelineCreateInfo::default().layout(layout).stage(stage).push_next(&mut of_pipeline);
                Ok(vulkan!(gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None)).unwrap()[0])
            });
            gpu.run(|commands| commands.bind(&pipeline.unwrap()).dispatch([1; 3]));
        }
    });
    child
        .run(&[("SMALTI_CHECK", "bounds")])
        .expect_findings(&[&["reads 4 bytes at offset 48", "submit 1"], &["writes 4 bytes at offset 24", "submit 2"]]);
}
