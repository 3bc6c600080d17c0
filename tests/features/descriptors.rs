//! Arrays of descriptors, the ways to write them, and kinds that are not plain.

use vk::{DescriptorBindingFlags as Flags, DescriptorType as Type};

use crate::harness::*;

/// A pipeline with a set that nothing has been written to. Binding 0 is for its results.
fn unwritten(
    gpu: &Gpu,
    code: &str,
    kinds: &[(Type, u32, Flags)],
    lists: &[vk::MutableDescriptorTypeListEXT<'_>],
) -> Pipeline {
    let binding = |(binding, &(descriptor_type, descriptor_count, _))| vk::DescriptorSetLayoutBinding {
        binding,
        descriptor_type,
        descriptor_count,
        stage_flags: vk::ShaderStageFlags::COMPUTE,
        ..Default::default()
    };
    let (bindings, flags): (Vec<_>, Vec<_>) =
        ((0..).zip(kinds).map(binding).collect(), kinds.iter().map(|kind| kind.2).collect());
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let mut mutable = vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(lists);
    let info =
        vk::DescriptorSetLayoutCreateInfo::default().flags(vk::DescriptorSetLayoutCreateFlags::UPDATE_AFTER_BIND_POOL);
    let info = info.bindings(&bindings).push_next(&mut flags);
    let info = if lists.is_empty() { info } else { info.push_next(&mut mutable) };
    let set_layout = vulkan!(gpu.device.create_descriptor_set_layout(&info, None)).unwrap();
    let layouts = [gpu.own(set_layout, ash::Device::destroy_descriptor_set_layout)];
    let layout = vulkan!(
        gpu.device.create_pipeline_layout(&vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts), None)
    );
    let layout = gpu.own(layout.unwrap(), ash::Device::destroy_pipeline_layout);

    let sizes: Vec<_> =
        kinds.iter().map(|&(ty, descriptor_count, _)| vk::DescriptorPoolSize { ty, descriptor_count }).collect();
    let mut inline = vk::DescriptorPoolInlineUniformBlockCreateInfo::default().max_inline_uniform_block_bindings(1);
    let info = vk::DescriptorPoolCreateInfo::default().flags(vk::DescriptorPoolCreateFlags::UPDATE_AFTER_BIND);
    let pool =
        vulkan!(gpu.device.create_descriptor_pool(&info.max_sets(1).pool_sizes(&sizes).push_next(&mut inline), None));
    let pool = gpu.own(pool.unwrap(), ash::Device::destroy_descriptor_pool);
    let mut counts = vk::DescriptorSetVariableDescriptorCountAllocateInfo::default().descriptor_counts(&[2]);
    let info =
        vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts).push_next(&mut counts);
    let set = vulkan!(gpu.device.allocate_descriptor_sets(&info)).unwrap()[0];

    let code = compute(&(requiring("EXT_nonuniform_qualifier EXT_samplerless_texture_functions") + code));
    let module = vulkan!(gpu.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None));
    let module = gpu.own(module.unwrap(), ash::Device::destroy_shader_module);
    let stage =
        vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).module(module).name(c"main");
    let info = vk::ComputePipelineCreateInfo::default().stage(stage).layout(layout);
    let raw = vulkan!(gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None)).unwrap()[0];
    let raw = gpu.own(raw, ash::Device::destroy_pipeline);
    Pipeline { raw, bind_point: vk::PipelineBindPoint::COMPUTE, layout, set_layout, set: Some(set) }
}

/// Writes a descriptor of a resource that holds one word, and returns the buffer that it may be made of.
fn write_word(gpu: &Gpu, pipeline: &Pipeline, [binding, element]: [u32; 2], kind: Type, words: &[u32]) -> Buffer {
    let (buffer, image) = (gpu.buffer(words), gpu.image(Format::R32_UINT, 1, 1));
    gpu.write(&image, &words[..1]);
    let Binding::Texels(view) = gpu.texel_buffer(&buffer, Format::R32_UINT) else { unreachable!() };
    let (views, images) =
        ([view], [vk::DescriptorImageInfo::default().image_view(image.view).image_layout(vk::ImageLayout::GENERAL)]);
    let buffers = [vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE)];
    let write = vk::WriteDescriptorSet::default()
        .dst_set(pipeline.set.unwrap())
        .dst_binding(binding)
        .dst_array_element(element);
    let write = write.descriptor_type(kind).image_info(&images).buffer_info(&buffers).texel_buffer_view(&views);
    vulkan!(gpu.device.update_descriptor_sets(&[write], &[]));
    buffer
}

#[test]
fn every_kind_of_array_is_indexed_by_lane_and_written_after_it_is_bound() {
    let gpu = gpu();
    let code = "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Results { uint results[]; };
        layout(binding = 1) uniform U { uint word; } uniforms[3];
        layout(binding = 2) buffer S { uint word; } buffers[3];
        layout(binding = 3) uniform utexture2D textures[3];
        layout(binding = 4, r32ui) uniform uimage2D images[3];
        layout(binding = 5) uniform utextureBuffer texels[3];
        layout(binding = 6, r32ui) uniform uimageBuffer stored[];
        #define ALL(i) uniforms[i].word + buffers[i].word + texelFetch(textures[i], ivec2(0), 0).r + imageLoad(images[i], ivec2(0)).r + texelFetch(texels[i], 0).r + imageLoad(stored[i], 0).r
        void main() {
            uint lane = gl_LocalInvocationIndex;
            results[lane] = ALL(nonuniformEXT(lane & 1)) + 2 * (ALL(gl_NumWorkGroups.x));
        }";
    let flags = Flags::UPDATE_AFTER_BIND | Flags::PARTIALLY_BOUND | Flags::UPDATE_UNUSED_WHILE_PENDING;
    let types =
        [Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER, Type::STORAGE_BUFFER, Type::SAMPLED_IMAGE, Type::STORAGE_IMAGE];
    let mut kinds = Vec::from_iter(types.into_iter().chain([Type::UNIFORM_TEXEL_BUFFER]).map(|kind| (kind, 3, flags)));
    kinds.push((Type::STORAGE_TEXEL_BUFFER, 1000, flags | Flags::VARIABLE_DESCRIPTOR_COUNT));
    let pipeline = unwritten(&gpu, code, &kinds, &[]);
    let recorded = gpu.record(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    let results = write_word(&gpu, &pipeline, [0, 0], Type::STORAGE_BUFFER, &[0; 4]);
    for (binding, element) in (1..7).flat_map(|binding| [(binding, 0), (binding, 1)]) {
        write_word(
            &gpu,
            &pipeline,
            [binding, element],
            kinds[binding as usize].0,
            &[(element + 1) * 10u32.pow(binding - 1)],
        );
    }
    gpu.submit_and_wait(&[recorded]);
    assert_eq!(gpu.read_buffer::<u32>(&results), [555_555, 666_666, 555_555, 666_666]);
}

#[test]
fn a_template_writes_an_inline_block_after_it_is_bound() {
    let gpu = gpu();
    let code =
        "layout(binding = 0) buffer Results { uvec4 result; }; layout(binding = 1) uniform Inline { uvec4 words; };
        void main() { result = words; }";
    let kinds = [(Type::STORAGE_BUFFER, 1, Flags::empty()), (Type::INLINE_UNIFORM_BLOCK, 16, Flags::UPDATE_AFTER_BIND)];
    let pipeline = unwritten(&gpu, code, &kinds, &[]);
    let results = write_word(&gpu, &pipeline, [0, 0], Type::STORAGE_BUFFER, &[0; 4]);
    let recorded = gpu.record(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    let entries = [(0, 12), (8, 0)].map(|(byte, offset)| {
        let entry =
            vk::DescriptorUpdateTemplateEntry::default().dst_binding(1).descriptor_type(Type::INLINE_UNIFORM_BLOCK);
        entry.dst_array_element(byte).descriptor_count(8).offset(offset)
    });
    let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_update_entries(&entries);
    let template =
        vulkan!(gpu.device.create_descriptor_update_template(&info.descriptor_set_layout(pipeline.set_layout), None));
    let template = gpu.own(template.unwrap(), ash::Device::destroy_descriptor_update_template);
    vulkan!(gpu.device.update_descriptor_set_with_template(
        pipeline.set.unwrap(),
        template,
        [1u32, 2, 3, 4, 5].as_ptr().cast()
    ));
    gpu.submit_and_wait(&[recorded]);
    assert_eq!(gpu.read_buffer::<u32>(&results), [4, 5, 1, 2]);
}

#[test]
fn the_elements_of_a_mutable_array_differ_in_kind() {
    let gpu = offering("EXT_mutable_descriptor_type");
    let code = "layout(binding = 0) buffer Results { uvec2 result; };
        layout(binding = 1) uniform U { uint word; } uniforms[2]; layout(binding = 1) uniform utexture2D textures[2];
        void main() { result = uvec2(uniforms[0].word, texelFetch(textures[1], ivec2(0), 0).r); }";
    let either =
        vk::MutableDescriptorTypeListEXT::default().descriptor_types(&[Type::UNIFORM_BUFFER, Type::SAMPLED_IMAGE]);
    let kinds = [(Type::STORAGE_BUFFER, 1, Flags::empty()), (Type::MUTABLE_EXT, 2, Flags::empty())];
    let pipeline = unwritten(&gpu, code, &kinds, &[Default::default(), either]);
    let results = write_word(&gpu, &pipeline, [0, 0], Type::STORAGE_BUFFER, &[0; 2]);
    write_word(&gpu, &pipeline, [1, 0], Type::SAMPLED_IMAGE, &[1]);
    write_word(&gpu, &pipeline, [1, 0], Type::UNIFORM_BUFFER, &[2]);
    write_word(&gpu, &pipeline, [1, 1], Type::SAMPLED_IMAGE, &[3]);
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<u32>(&results), [2, 3]);
}

#[test]
fn a_texel_buffer_may_start_at_any_texel() {
    let gpu = offering("EXT_texel_buffer_alignment");
    let (bytes, result) = (gpu.buffer(&[10u8, 11, 12, 13, 14]), gpu.buffer(&[0u32; 2]));
    let info = vk::BufferViewCreateInfo::default().buffer(bytes.raw).format(Format::R8_UINT).offset(3).range(2);
    let view = gpu.own(vulkan!(gpu.device.create_buffer_view(&info, None)).unwrap(), ash::Device::destroy_buffer_view);
    let code = compute(
        "layout(binding = 0) uniform usamplerBuffer texels; layout(binding = 1) buffer Results { uvec2 result; };
        void main() { result = uvec2(texelFetch(texels, 1).r, textureSize(texels)); }",
    );
    let pipeline = gpu.compute(&code).bindings(&[Binding::Texels(view), Binding::Storage(result)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<u32>(&result), [14, 2]);
}
