//! What fragment shaders and the tests around them can be told to do.

use crate::harness::*;

#[test]
fn an_interlock_orders_overlapping_fragments() {
    let gpu = offering("EXT_fragment_shader_interlock");
    let (_, pass) = canvas(&gpu);
    for mode in ["pixel_interlock_ordered", "sample_interlock_ordered"] {
        let code = fragment(&format!(
            "{}layout({mode}) in; layout(location = 0) flat in vec4 color; layout(location = 0) out float unused;
            layout(binding = 0, r32ui) coherent uniform uimage2D digits;
            void main() {{
                ivec2 at = ivec2(gl_FragCoord.xy);
                beginInvocationInterlockARB();
                imageStore(digits, at, imageLoad(digits, at) * 10 + uint(color.r));
                endInvocationInterlockARB();
                unused = 0;
            }}",
            requiring("ARB_fragment_shader_interlock")
        ));
        let digits = gpu.image(Format::R32_UINT, SIDE, SIDE);
        gpu.paint(&digits, |_, _| 0u32);
        // Small enough for several to meet in one batch of lanes.
        let areas = [1, 2, 3, 4, 5, 6].map(|digit| (digit, rect(60 + digit % 3, 62, 2 + digit % 2, 3)));
        let corners: Vec<_> = areas.iter().flat_map(|&(digit, area)| quad(area, 0.5, [digit as f32; 4])).collect();
        let pipeline = shaded_shapes(&gpu, &pass, &code).bindings(&[Binding::StorageImage(digits)]).build();
        draw_shapes(&gpu, &pass, &[(pipeline, &corners)]);
        gpu.read(&digits).expect(mode, |x, y| {
            areas.iter().filter(|(_, area)| inside(*area, x, y)).fold(0, |number, (digit, _)| number * 10 + digit)
        });
    }
}

#[test]
fn samples_lie_where_they_are_put() {
    let gpu = offering("EXT_sample_locations EXT_extended_dynamic_state3");
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE).samples(4));
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let places = [[1, 15], [3, 2], [9, 9], [14, 5]];
    let locations = places.map(|[x, y]| vk::SampleLocationEXT { x: x as f32 / 16.0, y: y as f32 / 16.0 });
    let info = vk::SampleLocationsInfoEXT::default()
        .sample_locations_per_pixel(vk::SampleCountFlags::TYPE_4)
        .sample_location_grid_size(vk::Extent2D { width: 1, height: 1 })
        .sample_locations(&locations);
    let mut fixed = shapes(&gpu, &pass);
    let state = vk::PipelineSampleLocationsStateCreateInfoEXT::default().sample_locations_enable(true);
    let mut state = state.sample_locations_info(info);
    fixed.multisample = fixed.multisample.push_next(&mut state);
    let states = [vk::DynamicState::SAMPLE_LOCATIONS_EXT, vk::DynamicState::SAMPLE_LOCATIONS_ENABLE_EXT];
    let dynamic = shapes(&gpu, &pass).with(|all| all.dynamic.extend(states));
    let corners = gpu.buffer(&[corner(5.25, 7.25), corner(400.0, 7.25), corner(5.25, 400.0)]);
    for (pipeline, is_dynamic) in [(fixed.build(), false), (dynamic.build(), true)] {
        gpu.render(&pass, |commands| {
            commands.bind(&pipeline);
            if is_dynamic {
                call!(gpu, vk::PFN_vkCmdSetSampleLocationsEnableEXT, commands.raw, vk::TRUE);
                call!(gpu, vk::PFN_vkCmdSetSampleLocationsEXT, commands.raw, &info);
            }
            commands.vertex_buffers(&[corners]).draw(3);
        });
        read_red_samples(&gpu, &target).expect(is_dynamic, |column, y| {
            let [across, down] = places[column as usize % 4];
            f32::from(column / 4 * 16 + across > 5 * 16 + 4 && y * 16 + down > 7 * 16 + 4)
        });
    }
}

#[test]
fn a_shader_gives_the_stencil_reference() {
    let gpu = offering("EXT_shader_stencil_export");
    let stencil = gpu.image(Format::S8_UINT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&stencil, 0.0, 100)]);
    let code =
        requiring("ARB_shader_stencil_export") + "void main() { gl_FragStencilRefARB = 256 + int(gl_FragCoord.x); }";
    let state = vk::StencilOpState::default().compare_op(vk::CompareOp::LESS).pass_op(vk::StencilOp::REPLACE);
    let (screen, code) = (full_screen(), fragment(&code));
    let pipeline = gpu.graphics(&pass, &screen, &code).stencil(state.compare_mask(255).write_mask(255)).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read_stencil(&stencil).expect("the lesser", |x, _| x.min(100) as u8);
}

#[test]
fn coverage_can_be_seen_after_the_depth_test() {
    let gpu = offering("EXT_post_depth_coverage");
    let [target, depth] = [Format::R32_SFLOAT, Format::D32_SFLOAT]
        .map(|format| gpu.create_image(ImageInfo::new(format, SIDE, SIDE).samples(4)));
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4]), Attachment::clear_depth(&depth, 1.0, 0)]);
    let hiding = shapes(&gpu, &pass).depth(vk::CompareOp::LESS).with(|all| all.sample_mask = 0b0101).build();
    for (mode, seen) in [("post_depth_coverage", 10f32), ("early_fragment_tests", 15.0)] {
        let code = fragment(&format!(
            "{}layout({mode}) in; layout(location = 0) out float mask; void main() {{ mask = gl_SampleMaskIn[0]; }}",
            requiring("ARB_post_depth_coverage")
        ));
        let pipeline = shaded_shapes(&gpu, &pass, &code).depth(vk::CompareOp::LESS).build();
        let cover = |depth| [corner(0.0, 0.0), corner(300.0, 0.0), corner(0.0, 300.0)].map(|one| one.depth(depth));
        draw_shapes(&gpu, &pass, &[(hiding, &cover(0.25)), (pipeline, &cover(0.5))]);
        read_red_samples(&gpu, &target).expect(mode, |column, _| if column % 2 == 0 { 1.0 } else { seen });
    }
}

#[test]
fn a_feedback_loop_samples_what_earlier_draws_wrote() {
    let gpu = offering(
        "EXT_attachment_feedback_loop_layout EXT_attachment_feedback_loop_dynamic_state KHR_unified_image_layouts",
    );
    let usage = vk::ImageUsageFlags::from_raw(0b1001_0111) | vk::ImageUsageFlags::ATTACHMENT_FEEDBACK_LOOP_EXT;
    let target = gpu.create_image(ImageInfo::new(Format::R32_UINT, SIDE, SIDE).usage(usage));
    gpu.paint(&target, |x, y| x + y);
    let pass = gpu.create_pass(PassInfo::single(&[Attachment::load(&target)]).api(PassApi::Dynamic));
    let code = fragment(
        "layout(binding = 0) uniform usampler2D own; layout(location = 0) out uint next;
        void main() { next = texelFetch(own, ivec2(gl_FragCoord.xy), 0).r * 2 + 1; }",
    );
    let (screen, sampler) = (full_screen(), gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT));
    let pipeline = gpu.graphics(&pass, &screen, &code).bindings(&[Binding::Texture(target, sampler)]);
    let pipeline = pipeline.with(|all| all.dynamic.push(vk::DynamicState::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT)).build();
    let barrier = [vk::MemoryBarrier2::default()
        .src_stage_mask(vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags2::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags2::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags2::SHADER_SAMPLED_READ)];
    let flags = vk::DependencyFlags::BY_REGION | vk::DependencyFlags::FEEDBACK_LOOP_EXT;
    // A barrier in dynamic rendering belongs to another extension.
    gpu.instance.excuse("vkCmdPipelineBarrier2");
    gpu.render(&pass, |commands| {
        call!(
            gpu,
            vk::PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT,
            commands.bind(&pipeline).raw,
            vk::ImageAspectFlags::COLOR
        );
        for _ in 0..3 {
            commands.draw(3);
            let info = vk::DependencyInfo::default().memory_barriers(&barrier).dependency_flags(flags);
            vulkan!(gpu.device.cmd_pipeline_barrier2(commands.raw, &info));
        }
    });
    gpu.read(&target).expect("thrice", |x, y| (x + y) * 8 + 7);
}

#[test]
fn dynamic_rendering_reads_its_own_attachments() {
    let gpu = offering("KHR_dynamic_rendering KHR_dynamic_rendering_local_read KHR_load_store_op_none");
    let [kept, target] = [(); 2].map(|()| gpu.image(Format::R32_UINT, SIDE, SIDE));
    gpu.paint(&kept, |x, y| x * y);
    let untouched = Attachment { store: vk::AttachmentStoreOp::NONE, ..Attachment::load(&kept) };
    let written = Attachment { load: vk::AttachmentLoadOp::NONE_KHR, ..Attachment::load(&target) };
    let pass = gpu.create_pass(PassInfo::single(&[untouched, written]).api(PassApi::Dynamic));
    let code = fragment(
        "layout(binding = 0, input_attachment_index = 0) uniform usubpassInput kept; layout(location = 1) out uint next;
        void main() { next = subpassLoad(kept).r + 1; }",
    );
    let screen = full_screen();
    let pipeline = gpu.graphics(&pass, &screen, &code).bindings(&[Binding::Input(kept)]);
    let pipeline = pipeline.with(|all| all.blend[0] = Default::default()).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&kept).expect("kept", |x, y| x * y);
    gpu.read(&target).expect("read", |x, y| x * y + 1);
}

#[test]
fn depth_bounds_alpha_to_one_and_the_clamp_to_the_unit_range_apply() {
    let gpu = offering("EXT_depth_clamp_zero_one");
    let [target, depth] = [Format::R32G32B32A32_SFLOAT, Format::D32_SFLOAT].map(|format| gpu.image(format, SIDE, SIDE));
    gpu.paint(&depth, |x, _| x as f32 / 128.0);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4]), Attachment::load(&depth)]);
    let code = fragment("layout(location = 0) out vec4 color; void main() { color = vec4(0.5); gl_FragDepth = 3; }");
    let screen = full_screen();
    let pipeline = gpu.graphics(&pass, &screen, &code).depth(vk::CompareOp::ALWAYS).with(|all| {
        all.depth_stencil =
            all.depth_stencil.depth_bounds_test_enable(true).min_depth_bounds(0.25).max_depth_bounds(0.5);
        all.multisample.alpha_to_one_enable = vk::TRUE;
    });
    let pipeline = pipeline.build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    let passes = |x| (32..=64).contains(&x);
    gpu.read(&target).expect("colour", |x, _| if passes(x) { [0.5, 0.5, 0.5, 1f32] } else { [0.0; 4] });
    gpu.read(&depth).expect("depth", |x, _| if passes(x) { 1.0 } else { x as f32 / 128.0 });
}

#[test]
fn depth_bias_is_clamped() {
    let gpu = gpu();
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&depth, 0.0, 0)]);
    for clamp in [0.125, -0.25] {
        let mut pipeline = shapes(&gpu, &pass).depth(vk::CompareOp::ALWAYS);
        pipeline.raster =
            pipeline.raster.depth_bias_enable(true).depth_bias_constant_factor(1e12 * clamp).depth_bias_clamp(clamp);
        draw_shapes(&gpu, &pass, &[(pipeline.build(), &quad(whole(), 0.5, [1.0; 4]))]);
        gpu.read(&depth).expect(clamp, |_, _| 0.5 + clamp);
    }
}
