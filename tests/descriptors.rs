//! Dynamic offsets, push descriptors, pools, and descriptors that are not there.

use crate::harness::*;
use vk::DescriptorType as Type;

const COMPUTE: vk::PipelineBindPoint = vk::PipelineBindPoint::COMPUTE;

/// Adds the first word of binding 1 to that of binding 0.
const ACCUMULATE: &str = "layout(binding = 0) buffer Sum { uint sum; };
    layout(binding = 1) buffer Term { uint term; };
    void main() { sum += term; }";

/// [`ACCUMULATE`] for two buffers of this type.
fn accumulator(gpu: &Gpu, ty: Type, flags: vk::DescriptorSetLayoutCreateFlags) -> Pipeline {
    pipeline_with_terms(gpu, ACCUMULATE, ty, 1, flags)
}

/// With one buffer at binding 0, and `terms` of them at binding 1.
fn pipeline_with_terms(
    gpu: &Gpu,
    source: &str,
    ty: Type,
    terms: u32,
    flags: vk::DescriptorSetLayoutCreateFlags,
) -> Pipeline {
    let (device, stage, code) = (&gpu.device, vk::ShaderStageFlags::COMPUTE, compute(source));
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(ty).descriptor_count(1).stage_flags(stage);
    let bindings = [binding, binding.binding(1).descriptor_count(terms)];
    let info = vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings);
    let set_layouts = [vulkan!(device.create_descriptor_set_layout(&info, None)).unwrap()];
    let set_layout = gpu.own(set_layouts[0], ash::Device::destroy_descriptor_set_layout);
    let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts);
    let layout =
        gpu.own(vulkan!(device.create_pipeline_layout(&info, None)).unwrap(), ash::Device::destroy_pipeline_layout);
    let info = vk::ShaderModuleCreateInfo::default().code(&code);
    let module =
        gpu.own(vulkan!(device.create_shader_module(&info, None)).unwrap(), ash::Device::destroy_shader_module);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
    let infos = [vk::ComputePipelineCreateInfo::default().layout(layout).stage(stage)];
    let raw = vulkan!(device.create_compute_pipelines(vk::PipelineCache::null(), &infos, None)).unwrap()[0];
    Pipeline { raw: gpu.own(raw, ash::Device::destroy_pipeline), bind_point: COMPUTE, layout, set_layout, set: None }
}

fn pool_for_one_set(gpu: &Gpu, ty: Type, descriptor_count: u32) -> vk::DescriptorPool {
    let sizes = [vk::DescriptorPoolSize { ty, descriptor_count }];
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
    gpu.own(vulkan!(gpu.device.create_descriptor_pool(&info, None)).unwrap(), ash::Device::destroy_descriptor_pool)
}

fn allocate(gpu: &Gpu, pool: vk::DescriptorPool, pipeline: &Pipeline) -> Result<vk::DescriptorSet, vk::Result> {
    let layouts = [pipeline.set_layout];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    vulkan!(gpu.device.allocate_descriptor_sets(&info)).map(|sets| sets[0])
}

/// Runs the accumulator on the words 0 to 15, once for each pair of dynamic offsets.
fn accumulate_at(gpu: &Gpu, offsets: &[[u32; 2]]) -> Vec<u32> {
    let (ty, buffer) = (Type::STORAGE_BUFFER_DYNAMIC, gpu.buffer(&(0..16u32).collect::<Vec<_>>()));
    let pipeline = accumulator(gpu, ty, Default::default());
    let set = allocate(gpu, pool_for_one_set(gpu, ty, 2), &pipeline).unwrap();
    // One write runs on into the second binding.
    let infos = [vk::DescriptorBufferInfo { buffer: buffer.raw, offset: 0, range: 4 }; 2];
    let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).buffer_info(&infos);
    vulkan!(gpu.device.update_descriptor_sets(&[write], &[]));
    gpu.run(|commands| {
        commands.bind(&pipeline);
        for offsets in offsets {
            vulkan!(gpu.device.cmd_bind_descriptor_sets(commands.raw, COMPUTE, pipeline.layout, 0, &[set], offsets));
            commands.dispatch([1; 3]);
            commands.barrier();
        }
    });
    gpu.read_buffer::<u32>(&buffer).into_iter().step_by(4).collect()
}

#[test]
fn each_dispatch_has_its_own_dynamic_offsets() {
    assert_eq!(accumulate_at(&gpu(), &[[0, 48], [32, 0], [16, 32]]), [12, 24, 20, 12]);
}

#[test]
fn a_layout_can_have_as_many_dynamic_buffers_as_the_limit_says() {
    let (gpu, ty) = (gpu(), Type::STORAGE_BUFFER_DYNAMIC);
    let count = gpu.properties.limits.max_descriptor_set_storage_buffers_dynamic as usize;
    assert!(count >= 1 << 20);
    let source = format!(
        "layout(binding = 0) buffer Sum {{ uint sum; }};
        layout(binding = 1) buffer Term {{ uint term; }} terms[{}];
        void main() {{ sum += terms[39].term * 100 + terms[terms.length() - 1].term; }}",
        count - 1
    );
    let pipeline = pipeline_with_terms(&gpu, &source, ty, count as u32 - 1, Default::default());
    let set = allocate(&gpu, pool_for_one_set(&gpu, ty, count as u32), &pipeline).unwrap();
    let buffer = gpu.buffer(&(0..16u32).collect::<Vec<_>>());
    let infos = vec![vk::DescriptorBufferInfo { buffer: buffer.raw, offset: 0, range: 4 }; count];
    let write = vk::WriteDescriptorSet::default().dst_set(set).descriptor_type(ty).buffer_info(&infos);
    vulkan!(gpu.device.update_descriptor_sets(&[write], &[]));
    gpu.run(|commands| {
        commands.bind(&pipeline);
        for [early, last] in [[16, 32], [48, 16]] {
            let mut offsets = vec![0; count];
            (offsets[40], offsets[count - 1]) = (early, last);
            vulkan!(gpu.device.cmd_bind_descriptor_sets(commands.raw, COMPUTE, pipeline.layout, 0, &[set], &offsets));
            commands.dispatch([1; 3]);
            commands.barrier();
        }
    });
    assert_eq!(gpu.read_buffer::<u32>(&buffer)[0], 408 + 1204);
}

#[test]
fn a_dynamic_offset_cannot_leave_the_buffer() {
    assert_eq!(accumulate_at(&gpu_for_invalid_use(), &[[16, 64], [1 << 31, 16], [32, !15]]), [0, 4, 8, 12]);
}

#[test]
fn later_pushes_do_not_change_earlier_dispatches() {
    let extensions = [ash::khr::push_descriptor::NAME.as_ptr()];
    let gpu = gpu_with(vk::DeviceCreateInfo::default().enabled_extension_names(&extensions));
    let pusher = ash::khr::push_descriptor::Device::new(&gpu.instance.raw, &gpu.device);
    let pipeline = accumulator(&gpu, Type::STORAGE_BUFFER, vk::DescriptorSetLayoutCreateFlags::PUSH_DESCRIPTOR_KHR);
    let [sum, terms @ ..] = [1u32, 20, 300].map(|word| gpu.buffer(&[word]));
    gpu.run(|commands| {
        let push = |binding, buffer: &Buffer| {
            let infos = [vk::DescriptorBufferInfo { buffer: buffer.raw, offset: 0, range: 4 }];
            let write = vk::WriteDescriptorSet::default().dst_binding(binding).descriptor_type(Type::STORAGE_BUFFER);
            vulkan!(pusher.cmd_push_descriptor_set(
                commands.raw,
                COMPUTE,
                pipeline.layout,
                0,
                &[write.buffer_info(&infos)]
            ));
        };
        commands.bind(&pipeline);
        push(0, &sum);
        for term in &terms {
            push(1, term);
            commands.dispatch([1; 3]);
            commands.barrier();
        }
    });
    assert_eq!(gpu.read_buffer::<u32>(&sum), [321]);
}

#[test]
fn a_full_pool_serves_again_after_a_reset() {
    let gpu = gpu_for_invalid_use();
    let pipeline = accumulator(&gpu, Type::STORAGE_BUFFER, Default::default());
    let pool = pool_for_one_set(&gpu, Type::STORAGE_BUFFER, 2);
    for _ in 0..2 {
        assert!(allocate(&gpu, pool, &pipeline).is_ok());
        assert_eq!(allocate(&gpu, pool, &pipeline), Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY));
        vulkan!(gpu.device.reset_descriptor_pool(pool, Default::default())).unwrap();
    }
}

#[test]
fn descriptors_that_are_not_there_read_as_zeros() {
    let gpu = gpu_for_invalid_use();
    let results = gpu.buffer(&[7f32; 3]);
    let code = compute(
        "layout(binding = 0) buffer Results { float results[]; };
        layout(binding = 1) uniform sampler2D image;
        layout(set = 3, binding = 0) uniform Absent { float absent; };
        void main() { results[0] = textureLod(image, vec2(0.5), 0).r; results[1] = textureSize(image, 0).x; results[2] = absent; }",
    );
    let (image, sampler) = (gpu.image(Format::R8_UNORM, 4, 4), gpu.sampler(vk::Filter::LINEAR, Default::default()));
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(results), Binding::Texture(image, sampler)]).build();
    let shorter = gpu.compute(&compute("void main() {}")).bindings(&[Binding::Storage(results)]).build();
    gpu.run(|commands| commands.bind(&Pipeline { set: shorter.set, ..pipeline }).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<f32>(&results), [0.0; 3]);
}

#[test]
fn a_dynamic_index_reaches_every_input_attachment_of_a_long_array() {
    const COUNT: u32 = 20;
    let gpu = gpu_for_invalid_use();
    let target = gpu.image(Format::R32_UINT, COUNT, 1);
    let mut attachments = vec![Attachment::overwrite(&target)];
    attachments.extend((0..COUNT).map(|index| {
        let image = gpu.image(Format::R32_UINT, COUNT, 1);
        gpu.paint(&image, |_, _| 100 + index);
        Attachment::load(&image)
    }));
    let subpass = Subpass { colors: vec![0], inputs: (1..=COUNT).collect(), ..Default::default() };
    let pass = gpu.create_pass(PassInfo::new(&attachments, &[subpass]));
    // Input attachments are read from the tile, so their descriptors do not matter.
    let code = fragment(&format!(
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(input_attachment_index = 0, binding = 0) uniform usubpassInput inputs[{COUNT}];
        layout(location = 0) out uint value;
        void main() {{ value = subpassLoad(inputs[nonuniformEXT(int(gl_FragCoord.x))]).r; }}"
    ));
    let pipeline = gpu.graphics(&pass, &full_screen(), &code).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect("inputs", |x, _| 100 + x);
}

#[test]
fn each_pixel_picks_among_textures_of_different_formats() {
    let gpu = gpu();
    let formats = [Format::R32_SFLOAT, Format::R8G8B8A8_UNORM, Format::R32_SFLOAT, Format::R16G16_SFLOAT];
    let images = formats.map(|format| gpu.image(format, 1, 1));
    let texels = [3f32.to_bits(), 255, 5f32.to_bits(), half::f16::from_f32(7.0).to_bits().into()];
    images.iter().zip(texels).for_each(|(image, texel)| gpu.write(image, &[texel]));
    let target = gpu.image(Format::R32_SFLOAT, 16, 4);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let pick = fragment(
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(binding = 0) uniform sampler2D all[4]; layout(location = 0) out float value;
        void main() { value = texture(all[nonuniformEXT(int(gl_FragCoord.x) % 4)], vec2(0.5)).r; }",
    );
    let textures =
        Binding::Textures(images.to_vec().leak(), gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT));
    let pipeline = gpu.graphics(&pass, &full_screen(), &pick).bindings(&[textures]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect("texels", |x, _| [3f32, 1.0, 5.0, 7.0][x as usize % 4]);
}

#[test]
fn an_array_that_starts_with_empty_elements_is_sampled_inline() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let mut images = [1f32, 2.0, 3.0, 4.0].map(|texel| {
            let image = gpu.image(Format::R32_SFLOAT, 1, 1);
            gpu.write(&image, &[texel]);
            image
        });
        images[..2].iter_mut().for_each(|image| image.view = vk::ImageView::null());
        let results = gpu.buffer(&[7f32; 2]);
        let code = compute(
            "#extension GL_EXT_nonuniform_qualifier : require
            layout(binding = 0) buffer Results { float results[]; }; layout(binding = 1) uniform sampler2D all[4];
            float read(uint index) { return textureLod(all[nonuniformEXT(index)], vec2(0.5), 0).r; }
            void main() { results[gl_WorkGroupID.x] = read(gl_WorkGroupID.x + 2) + textureLod(all[0], vec2(0), 0).r; }",
        );
        let textures = Binding::Textures(images.to_vec().leak(), gpu.sampler(vk::Filter::NEAREST, Default::default()));
        let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(results), textures]).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([2, 1, 1]));
        assert_eq!(gpu.read_buffer::<f32>(&results), [3.0, 4.0]);
    });
    let compiled = child.run(&[("SMALTI_DEBUG", "ir")]);
    compiled.expect_message(&["program compute"]);
    assert!(!compiled.stderr.contains("program image operation"), "a sample went through a call");
}

#[test]
fn consecutive_draws_sample_as_their_own_textures_say() {
    use vk::SamplerAddressMode as Address;
    let gpu = gpu();
    let texture = |format, texels: [u32; 2], address| {
        let image = gpu.image(format, 2, 1);
        gpu.write(&image, &texels);
        [Binding::Texture(image, gpu.sampler(vk::Filter::NEAREST, address))]
    };
    // From one to the next, only the texels change, then the sampler, the format, and both.
    let textures = [
        texture(Format::R32_SFLOAT, [2f32, 3.0].map(f32::to_bits), Address::REPEAT),
        texture(Format::R32_SFLOAT, [4f32, 5.0].map(f32::to_bits), Address::REPEAT),
        texture(Format::R32_SFLOAT, [6f32, 7.0].map(f32::to_bits), Address::CLAMP_TO_EDGE),
        texture(Format::R8G8B8A8_UNORM, [0, 255], Address::CLAMP_TO_EDGE),
        texture(Format::R32_SFLOAT, [8f32, 9.0].map(f32::to_bits), Address::REPEAT),
    ];
    let target = gpu.image(Format::R32_SFLOAT, 5, 1);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let one_column = fragment(
        "layout(binding = 0) uniform sampler2D image; layout(push_constant) uniform Push { int column; };
        layout(location = 0) out float value;
        void main() { if (int(gl_FragCoord.x) != column) discard; value = textureLod(image, vec2(1.25, 0.5), 0).r; }",
    );
    let pipeline = gpu.graphics(&pass, &full_screen(), &one_column).bindings(&textures[0]).build();
    let materials = textures.each_ref().map(|texture| gpu.rebind(&pipeline, texture));
    gpu.render(&pass, |commands| {
        (0i32..).zip(&materials).for_each(|(column, material)| commands.bind(material).push(&column).draw(3))
    });
    gpu.read(&target).expect("texels", |x, _| [2f32, 4.0, 7.0, 1.0, 8.0][x as usize]);
}
