//! Each draw sees the state of the moment it was recorded, through rebinding, secondaries and suspended passes.

use crate::harness::*;

/// Adds the push constant at offset 4 to every pixel.
fn adder<'a>(gpu: &'a Gpu, pass: &'a Pass, change: impl FnOnce(&mut Graphics<'_>)) -> Pipeline {
    let add = fragment(
        "layout(push_constant) uniform Push { float unused, amount; };
        layout(location = 0) out vec4 color;
        void main() { color = vec4(amount); }",
    );
    gpu.graphics(pass, &full_screen(), &add).additive().with(change).build()
}

#[test]
fn dynamic_state_and_push_constants_outlast_a_change_of_pipeline() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_SFLOAT, 40, 3);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let plain = adder(&gpu, &pass, |_| {});
    let subtracting = adder(&gpu, &pass, |graphics| graphics.blend[0].color_blend_op = vk::BlendOp::REVERSE_SUBTRACT);
    gpu.render(&pass, |commands| {
        for x in 0..40 {
            commands.bind(&plain).scissor(rect(x, 0, 1, 3)).push(&[0.0, x as f32]).draw(3);
            commands.push_at(0, &1e9f32).draw(3);
            commands.bind(&subtracting).push_at(4, &0.25f32).draw(3);
            commands.bind(&plain).scissor(rect(x, 1, 1, 1)).draw(3);
        }
    });
    gpu.read(&target).expect("sums", |x, y| 2.0 * x as f32 - if y == 1 { 0.0 } else { 0.25 });
}

#[test]
fn a_pipeline_takes_only_its_dynamic_parts_from_commands() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_SFLOAT, 8, 8);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let fixed = adder(&gpu, &pass, |_| {});
    let culling = adder(&gpu, &pass, |graphics| graphics.dynamic.push(vk::DynamicState::CULL_MODE));
    gpu.render(&pass, |commands| {
        let cull = |mode| vulkan!(gpu.device.cmd_set_cull_mode(commands.raw, mode));
        commands.bind(&culling);
        cull(vk::CullModeFlags::NONE);
        commands.push(&[0.0f32, 1.0]).draw(3);
        cull(vk::CullModeFlags::FRONT_AND_BACK);
        commands.push(&[0.0f32, 10.0]).draw(3);
        commands.bind(&fixed).push(&[0.0f32, 100.0]).draw(3);
    });
    gpu.read(&target).expect("sums", |_, _| 101.0f32);
}

#[test]
fn secondaries_and_primaries_can_run_many_times() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_SFLOAT, 70, 9);
    gpu.paint(&target, |x, _| x as f32);
    let pass = gpu.pass(&[Attachment::load(&target)]);
    let pipeline = adder(&gpu, &pass, |_| {});
    let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass.raw);
    let [one, ten] = [1.0f32, 10.0].map(|amount| {
        let draw = |commands: &Commands<'_>| {
            commands.bind(&pipeline).viewport(pass.info.area).scissor(pass.info.area).push(&[0.0, amount]).draw(3);
        };
        gpu.try_record(Some(inherited), draw).unwrap()
    });
    let primary = gpu.record(|commands| {
        let begin = vk::RenderPassBeginInfo::default().render_pass(pass.raw).framebuffer(pass.framebuffer);
        let contents = vk::SubpassContents::SECONDARY_COMMAND_BUFFERS;
        vulkan!(gpu.device.cmd_begin_render_pass(commands.raw, &begin.render_area(pass.info.area), contents));
        vulkan!(gpu.device.cmd_execute_commands(commands.raw, &[one, ten, one]));
        vulkan!(gpu.device.cmd_end_render_pass(commands.raw));
        commands.barrier();
    });
    gpu.submit_and_wait(&[primary, primary]);
    gpu.submit_and_wait(&[primary]);
    gpu.read(&target).expect("sums", |x, _| x as f32 + 3.0 * 12.0);
}

#[test]
fn a_suspended_pass_is_cleared_once_and_resolved_at_its_end() {
    let gpu = gpu();
    let samples = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 70, 9).samples(4));
    let resolved = gpu.image(Format::R32_SFLOAT, 70, 9);
    let pass = gpu.create_pass(PassInfo::single(&[Attachment::load(&samples)]).api(PassApi::Dynamic));
    let pipeline = adder(&gpu, &pass, |_| {});
    let colors = [vk::RenderingAttachmentInfo::default()
        .image_view(samples.view)
        .image_layout(vk::ImageLayout::GENERAL)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .clear_value(vk::ClearValue { color: vk::ClearColorValue { float32: [0.5; 4] } })
        .store_op(vk::AttachmentStoreOp::DONT_CARE)
        .resolve_mode(vk::ResolveModeFlags::AVERAGE)
        .resolve_image_view(resolved.view)
        .resolve_image_layout(vk::ImageLayout::GENERAL)];
    let (suspending, resuming) = (vk::RenderingFlags::SUSPENDING, vk::RenderingFlags::RESUMING);
    let parts = [(suspending, 1.0f32), (resuming | suspending, 10.0), (resuming, 100.0)].map(|(flags, amount)| {
        gpu.record(|commands| {
            let info = vk::RenderingInfo::default().flags(flags).render_area(pass.info.area).layer_count(1);
            vulkan!(gpu.device.cmd_begin_rendering(commands.raw, &info.color_attachments(&colors)));
            commands.bind(&pipeline).viewport(pass.info.area).scissor(pass.info.area).push(&[0.0, amount]).draw(3);
            vulkan!(gpu.device.cmd_end_rendering(commands.raw));
        })
    });
    gpu.submit_and_wait(&parts);
    gpu.read(&resolved).expect("sums", |_, _| 111.5f32);
}

#[test]
fn pointers_that_vulkan_ignores_are_never_read() {
    let gpu = gpu_for_invalid_use();
    let layout = vulkan!(gpu.device.create_pipeline_layout(&Default::default(), None)).unwrap();
    let module =
        vulkan!(gpu.device.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&full_screen()), None));
    let module = gpu.own(module.unwrap(), ash::Device::destroy_shader_module);
    let stages =
        [vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::VERTEX).module(module).name(c"main")];
    let (input, assembly) = Default::default();
    let [rasterizing, discarding] = [false, true]
        .map(|discard| vk::PipelineRasterizationStateCreateInfo::default().rasterizer_discard_enable(discard));
    let multisample =
        vk::PipelineMultisampleStateCreateInfo::default().rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let viewport = vk::PipelineViewportStateCreateInfo {
        viewport_count: 1,
        p_viewports: std::ptr::dangling(),
        scissor_count: 1,
        p_scissors: std::ptr::dangling(),
        ..Default::default()
    };
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
    let base = vk::GraphicsPipelineCreateInfo {
        p_tessellation_state: std::ptr::dangling(),
        p_viewport_state: std::ptr::dangling(),
        p_multisample_state: std::ptr::dangling(),
        p_depth_stencil_state: std::ptr::dangling(),
        p_color_blend_state: std::ptr::dangling(),
        layout: gpu.own(layout, ash::Device::destroy_pipeline_layout),
        ..Default::default()
    };
    let base = base.stages(&stages).vertex_input_state(&input).input_assembly_state(&assembly);
    let infos = [
        base.rasterization_state(&discarding),
        base.rasterization_state(&rasterizing)
            .multisample_state(&multisample)
            .viewport_state(&viewport)
            .dynamic_state(&dynamic),
    ];
    for pipeline in vulkan!(gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &infos, None)).unwrap() {
        assert_ne!(gpu.own(pipeline, ash::Device::destroy_pipeline), vk::Pipeline::null());
    }
}

#[test]
fn a_new_command_buffer_has_none_of_a_freed_ones_commands() {
    let gpu = gpu();
    let targets = [(); 2].map(|()| gpu.image(Format::R32_SFLOAT, 8, 8));
    let passes = targets.each_ref().map(|target| gpu.pass(&[Attachment::clear(target, [0.0; 4])]));
    let adders = passes.each_ref().map(|pass| adder(&gpu, pass, |_| {}));
    // Each of these allocates a buffer from the same pool, and frees it.
    gpu.render(&passes[0], |commands| (0..500).for_each(|_| commands.bind(&adders[0]).push(&[0.0f32, 1.0]).draw(3)));
    gpu.render(&passes[0], |_| {});
    gpu.render(&passes[1], |commands| commands.bind(&adders[1]).push(&[0.0f32, 7.0]).draw(3));
    gpu.read(&targets[0]).expect("cleared", |_, _| 0.0f32);
    gpu.read(&targets[1]).expect("one draw", |_, _| 7.0f32);
}
