//! Extensions that change how a subpass shades: density maps, hidden samples, ordered access and subpass shading.

use ash::{ext, huawei};

use crate::harness::*;

#[test]
fn a_density_map_makes_fragments_larger() {
    let features = vk::PhysicalDeviceFragmentDensityMapFeaturesEXT::default().fragment_density_map(true);
    let mut features = features.fragment_density_map_non_subsampled_images(true);
    let gpu = gpu_with_extensions(&[ext::fragment_density_map::NAME], &mut features);
    let sizes = [[1, 1], [2, 1], [2, 2], [4, 4], [1, 4], [4, 2]];
    let usage = vk::ImageUsageFlags::FRAGMENT_DENSITY_MAP_EXT | vk::ImageUsageFlags::TRANSFER_DST;
    let map = gpu.create_image(ImageInfo::new(Format::R8G8_UNORM, 3, 2).usage(usage));
    gpu.write(&map, &sizes.map(|size| size.map(|pixels: u32| (255 / pixels) as u8)));
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, 190, 128);
    let attachments = [Attachment::overwrite(&target), Attachment::load(&map).transient()];
    let pass =
        gpu.create_pass(PassInfo { density_map: Some(1), ..PassInfo::new(&attachments, &[Subpass::colors(&[0])]) });
    let shader = fragment(
        "#extension GL_EXT_fragment_invocation_density : require
        layout(binding = 0) buffer Counter { uint invocations; };
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() { atomicAdd(invocations, 1); result = vec4(gl_FragCoord.x, uv.y * 128, gl_FragSizeEXT); }",
    );
    let counter = gpu.buffer(&[0u32]);
    let pipeline = gpu.graphics(&pass, &full_screen(), &shader).bindings(&[Binding::Storage(counter)]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));

    // The last tile is 62 pixels wide, which fragments of four do not fill.
    let size_at = |x: u32, y: u32| if x >= 128 { [2, 2] } else { sizes[(y / 64 * 3 + x / 64) as usize] };
    gpu.read(&target).expect_near("fragments", 1e-3, |x, y| {
        let [width, height] = size_at(x, y);
        let center = |at: u32, size: u32| (at / size * size) as f32 + size as f32 / 2.0;
        [center(x, width), center(y, height), width as f32, height as f32]
    });
    let pixels = (0..128).flat_map(|y| (0..190).map(move |x| (x, y)));
    let fragments = pixels.filter(|&(x, y)| x % size_at(x, y)[0] == 0 && y % size_at(x, y)[1] == 0).count();
    assert_eq!(gpu.read_buffer::<u32>(&counter), [fragments as u32]);
}

#[test]
fn hidden_samples_start_from_the_image_and_resolve_into_it() {
    let features = vk::PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT::default();
    let mut features = features.multisampled_render_to_single_sampled(true);
    let gpu = gpu_with_extensions(&[ext::multisampled_render_to_single_sampled::NAME], &mut features);
    let flags = vk::ImageCreateFlags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT;
    let target = gpu.create_image(ImageInfo { flags, ..ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE) });
    for samples in [2, 4, 8, 16] {
        gpu.paint(&target, |x, y| (x + y) as f32);
        let subpass = Subpass { hidden_samples: Some(samples), ..Subpass::colors(&[0]) };
        let pass = gpu.create_pass(PassInfo::new(&[Attachment::load(&target)], &[subpass]));
        let only_sample_1 = shapes(&gpu, &pass).with(|pipeline| pipeline.sample_mask = 0b10).build();
        let drawn = rect(10, 20, 100, 70);
        draw_shapes(&gpu, &pass, &[(only_sample_1, &quad(drawn, 0.5, [512.0; 4]))]);
        gpu.read(&target).expect(samples, |x, y| {
            let loaded = (x + y) as f32;
            if inside(drawn, x, y) { loaded + (512.0 - loaded) / samples as f32 } else { loaded }
        });
    }
}

#[test]
fn overlapping_triangles_of_one_draw_see_each_other_in_order() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_UINT, SIDE, SIDE);
    let subpass = Subpass::colors(&[0]).inputs(&[0]);
    let pass = gpu.create_pass(PassInfo::new(&[Attachment::clear_integer(&target, [1; 4])], &[subpass]));
    let fold = fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform usubpassInput previous;
        layout(location = 0) flat in vec4 color;
        layout(location = 0) out uint next;
        void main() { next = subpassLoad(previous).r * 31 + uint(color.r); }",
    );
    let pipeline = shaded_shapes(&gpu, &pass, &fold).bindings(&[Binding::Input(target)]).build();
    let mut random = Random::new(5);
    let mut small = || rect(random.integer(50..70), random.integer(50..70), random.integer(1..9), random.integer(1..9));
    let rects: Vec<_> = (0..300).map(|_| small()).collect();
    let corners: Vec<_> = (0..).zip(&rects).flat_map(|(n, &area)| quad(area, 0.5, [n as f32; 4])).collect();
    draw_shapes(&gpu, &pass, &[(pipeline, &corners)]);
    gpu.read(&target).expect("folded", |x, y| {
        let covering = (0..).zip(&rects).filter(|&(_, &area)| inside(area, x, y));
        covering.fold(1u32, |value, (n, _)| value.wrapping_mul(31).wrapping_add(n))
    });
}

/// `sums[workgroup.y * 8 + workgroup.x] += subpassLoad(input).r`, in workgroups of 16x8.
const SUM_BY_WORKGROUP: &str = r#"
    OpCapability Shader
    OpCapability InputAttachment
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main "main" %workgroup
    OpExecutionMode %main LocalSize 16 8 1
    OpDecorate %workgroup BuiltIn WorkgroupId
    OpDecorate %input DescriptorSet 0
    OpDecorate %input Binding 0
    OpDecorate %input InputAttachmentIndex 0
    OpDecorate %sums DescriptorSet 0
    OpDecorate %sums Binding 1
    OpDecorate %Array ArrayStride 4
    OpDecorate %Sums Block
    OpMemberDecorate %Sums 0 Offset 0
    %void = OpTypeVoid
    %Main = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %uvec2 = OpTypeVector %uint 2
    %uvec3 = OpTypeVector %uint 3
    %uvec4 = OpTypeVector %uint 4
    %Image = OpTypeImage %uint SubpassData 0 0 0 2 Unknown
    %Array = OpTypeRuntimeArray %uint
    %Sums = OpTypeStruct %Array
    %ToId = OpTypePointer Input %uvec3
    %ToImage = OpTypePointer UniformConstant %Image
    %ToSums = OpTypePointer StorageBuffer %Sums
    %ToSum = OpTypePointer StorageBuffer %uint
    %zero = OpConstant %uint 0
    %one = OpConstant %uint 1
    %eight = OpConstant %uint 8
    %here = OpConstantComposite %uvec2 %zero %zero
    %workgroup = OpVariable %ToId Input
    %input = OpVariable %ToImage UniformConstant
    %sums = OpVariable %ToSums StorageBuffer
    %main = OpFunction %void None %Main
    %entry = OpLabel
    %image = OpLoad %Image %input
    %texel = OpImageRead %uvec4 %image %here
    %red = OpCompositeExtract %uint %texel 0
    %id = OpLoad %uvec3 %workgroup
    %x = OpCompositeExtract %uint %id 0
    %y = OpCompositeExtract %uint %id 1
    %row = OpIMul %uint %y %eight
    %index = OpIAdd %uint %row %x
    %sum = OpAccessChain %ToSum %sums %zero %index
    %old = OpAtomicIAdd %uint %sum %one %zero %red
    OpReturn
    OpFunctionEnd
"#;

#[test]
fn subpass_shading_reads_what_the_previous_subpass_left_in_the_tile() {
    let mut features = vk::PhysicalDeviceSubpassShadingFeaturesHUAWEI::default().subpass_shading(true);
    let gpu = gpu_with_extensions(&[huawei::subpass_shading::NAME], &mut features);
    // Neither the layer nor SPIRV-Tools knows the extension's stage.
    gpu.instance.excuse("SUBPASS_SHADING");
    gpu.instance.excuse("Dim SubpassData requires Fragment");
    let values = gpu.image(Format::R32_UINT, SIDE, SIDE);
    let subpasses = [Subpass::colors(&[0]), Subpass { is_shading: true, ..Subpass::default().inputs(&[0]) }];
    let pass = gpu.create_pass(PassInfo::new(&[Attachment::overwrite(&values).transient()], &subpasses));
    let fill = fragment(
        "layout(location = 0) out uint value; void main() { value = uint(gl_FragCoord.x) * uint(gl_FragCoord.y); }",
    );
    let first = gpu.graphics(&pass, &full_screen(), &fill).build();
    let (sums, code) = (gpu.buffer(&[0u32; 8 * 16]), assemble(SUM_BY_WORKGROUP));
    let second =
        gpu.compute(&code).in_subpass(&pass, 1).bindings(&[Binding::Input(values), Binding::Storage(sums)]).build();
    let shading = huawei::subpass_shading::Device::new(&gpu.instance.raw, &gpu.device);
    gpu.render(&pass, |commands| {
        commands.bind(&first).draw(3);
        commands.next_subpass();
        vulkan!((shading.fp().cmd_subpass_shading_huawei)(commands.bind(&second).raw));
    });
    let sum = |group: u32| {
        (group % 8 * 16..group % 8 * 16 + 16).sum::<u32>() * (group / 8 * 8..group / 8 * 8 + 8).sum::<u32>()
    };
    assert_eq!(gpu.read_buffer::<u32>(&sums), (0..8 * 16).map(sum).collect::<Vec<_>>());
}

#[test]
fn an_imageless_framebuffer_may_bring_a_single_sampled_view_for_a_multisampled_attachment() {
    let features = vk::PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT::default();
    let mut features = features.multisampled_render_to_single_sampled(true);
    let names = [ext::multisampled_render_to_single_sampled::NAME.as_ptr()];
    // Debian 12's layer has an older form of the rule.
    let extras = vk::DeviceCreateInfo::default().enabled_extension_names(&names).push_next(&mut features);
    let gpu = Gpu::create(Instance::new(loader()).unwrap(), extras).unwrap();
    let (flags, usage) =
        (vk::ImageCreateFlags::MULTISAMPLED_RENDER_TO_SINGLE_SAMPLED_EXT, vk::ImageUsageFlags::from_raw(0x13));
    let info = ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE).usage(usage);
    let (declared, given) = (gpu.create_image(info.samples(4)), gpu.create_image(ImageInfo { flags, ..info }));
    let subpass = Subpass { hidden_samples: Some(4), ..Subpass::colors(&[0]) };
    let pass = gpu.create_pass(PassInfo::new(&[Attachment::load(&declared)], &[subpass]));
    let only_sample_1 = shapes(&gpu, &pass).with(|pipeline| pipeline.sample_mask = 0b10).build();

    let image = vk::FramebufferAttachmentImageInfo::default().flags(flags).usage(usage).width(SIDE).height(SIDE);
    let images = [image.layer_count(1).view_formats(&[Format::R32_SFLOAT])];
    let mut images = vk::FramebufferAttachmentsCreateInfo::default().attachment_image_infos(&images);
    let imageless =
        vk::FramebufferCreateInfo::default().flags(vk::FramebufferCreateFlags::IMAGELESS).render_pass(pass.raw);
    let imageless = imageless.attachment_count(1).width(SIDE).height(SIDE).layers(1).push_next(&mut images);
    let framebuffer =
        gpu.own(vulkan!(gpu.device.create_framebuffer(&imageless, None)).unwrap(), ash::Device::destroy_framebuffer);
    let (views, drawn) = ([given.view], rect(10, 20, 100, 70));
    gpu.paint(&given, |_, _| 8f32);
    gpu.run(|commands| {
        let mut views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
        let begin =
            vk::RenderPassBeginInfo::default().render_pass(pass.raw).framebuffer(framebuffer).render_area(whole());
        vulkan!(gpu.device.cmd_begin_render_pass(
            commands.raw,
            &begin.push_next(&mut views),
            vk::SubpassContents::INLINE
        ));
        commands.viewport(whole()).scissor(whole()).bind(&only_sample_1);
        commands.vertex_buffers(&[gpu.buffer(&quad(drawn, 0.5, [16.0; 4]))]).draw(6);
        vulkan!(gpu.device.cmd_end_render_pass(commands.raw));
    });
    gpu.read(&given).expect("resolved", |x, y| if inside(drawn, x, y) { 10f32 } else { 8.0 });
}
