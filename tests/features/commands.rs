//! Secondary command buffers, memory, clocks and the queries about them.

use crate::harness::*;

#[test]
fn nested_secondaries_inherit_the_pass_the_query_and_the_condition() {
    let gpu = offering("EXT_nested_command_buffer EXT_conditional_rendering KHR_maintenance7");
    let (target, pass) = canvas(&gpu);
    let one = fragment("layout(location = 0) out float o; void main() { o = 1; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &one).additive().build();
    let condition =
        vk::CommandBufferInheritanceConditionalRenderingInfoEXT::default().conditional_rendering_enable(true);
    let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass.raw).occlusion_query_enable(true);
    let inherited = Some(inherited.query_flags(vk::QueryControlFlags::PRECISE).push_next(leak(condition)));
    let draw = |commands: &Commands<'_>| commands.bind(&pipeline).viewport(whole()).scissor(whole()).draw(3);
    let inner = gpu.try_record(inherited, draw).unwrap();
    let outer = gpu
        .try_record(inherited, |commands| vulkan!(gpu.device.cmd_execute_commands(commands.raw, &[inner; 2])))
        .unwrap();
    let (pool, words) = (
        query_pool(&gpu, vk::QueryType::OCCLUSION, 1, Default::default()),
        gpu.buffer_for(vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT, 8),
    );
    gpu.write_buffer(&words, &[0u32, 1]);
    gpu.run(|commands| {
        let (raw, clears) = (commands.raw, [Default::default()]);
        let begin =
            vk::RenderPassBeginInfo::default().render_pass(pass.raw).framebuffer(pass.framebuffer).render_area(whole());
        let contents = vk::SubpassContents::INLINE_AND_SECONDARY_COMMAND_BUFFERS_EXT;
        vulkan!(gpu.device.cmd_begin_render_pass(raw, &begin.clear_values(&clears), contents));
        vulkan!(gpu.device.cmd_begin_query(raw, pool, 0, vk::QueryControlFlags::PRECISE));
        draw(commands);
        for offset in [0, 4] {
            let condition = vk::ConditionalRenderingBeginInfoEXT::default().buffer(words.raw).offset(offset);
            call!(gpu, vk::PFN_vkCmdBeginConditionalRenderingEXT, raw, &condition);
            vulkan!(gpu.device.cmd_execute_commands(raw, &[outer]));
            call!(gpu, vk::PFN_vkCmdEndConditionalRenderingEXT, raw);
        }
        vulkan!(gpu.device.cmd_end_query(raw, pool, 0));
        vulkan!(gpu.device.cmd_end_render_pass(raw));
    });
    gpu.read(&target).expect("draws", |_, _| 3f32);
    assert_eq!(query_results(&gpu, pool), [[u64::from(3 * SIDE * SIDE)]]);
}

#[test]
fn a_dedicated_allocation_is_bound_mapped_and_counted_in_the_budget() {
    let child = Child::new(|| {
        let gpu = offering("EXT_memory_budget KHR_map_memory2 EXT_queue_family_foreign");
        let usage = || {
            let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
            let mut all = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
            vulkan!(gpu.instance.raw.get_physical_device_memory_properties2(gpu.physical_device, &mut all));
            budget.heap_usage[0]
        };
        let (before, info) =
            (usage(), vk::BufferCreateInfo::default().size(4096).usage(vk::BufferUsageFlags::TRANSFER_DST));
        let buffer = gpu.own(vulkan!(gpu.device.create_buffer(&info, None)).unwrap(), ash::Device::destroy_buffer);
        let mut needs = vk::MemoryRequirements2::default();
        vulkan!(
            gpu.device.get_buffer_memory_requirements2(
                &vk::BufferMemoryRequirementsInfo2::default().buffer(buffer),
                &mut needs
            )
        );
        let mut dedicated = vk::MemoryDedicatedAllocateInfo::default().buffer(buffer);
        let info =
            vk::MemoryAllocateInfo::default().allocation_size(needs.memory_requirements.size).push_next(&mut dedicated);
        let memory = gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory);
        assert_eq!(usage() - before, 4096);
        vulkan!(gpu.device.bind_buffer_memory2(&[vk::BindBufferMemoryInfo::default().buffer(buffer).memory(memory)]))
            .unwrap();
        gpu.run(|commands| {
            vulkan!(gpu.device.cmd_fill_buffer(commands.raw, buffer, 64, 4, 77));
            let release = vk::BufferMemoryBarrier2::default().buffer(buffer).size(vk::WHOLE_SIZE);
            let release = [release.dst_queue_family_index(vk::QUEUE_FAMILY_FOREIGN_EXT)];
            vulkan!(
                gpu.device.cmd_pipeline_barrier2(
                    commands.raw,
                    &vk::DependencyInfo::default().buffer_memory_barriers(&release)
                )
            );
        });
        let (map, mut address) =
            (vk::MemoryMapInfoKHR::default().memory(memory).offset(64).size(4), std::ptr::null_mut());
        call!(gpu, vk::PFN_vkMapMemory2KHR, gpu.device.handle(), &map, &mut address).result().unwrap();
        assert_eq!(vulkan!(address.cast::<u32>().read()), 77);
    });
    // The heap is the process's, so no other test may run beside this.
    child.run(&[]);
}

#[test]
fn a_calibrated_timestamp_lies_between_those_of_two_submissions() {
    let gpu = offering("KHR_calibrated_timestamps");
    let pool = query_pool(&gpu, vk::QueryType::TIMESTAMP, 2, Default::default());
    let stamp = |index| {
        gpu.run(|commands| {
            vulkan!(gpu.device.cmd_write_timestamp(commands.raw, vk::PipelineStageFlags::TRANSFER, pool, index))
        })
    };
    let (info, mut now) = (vk::CalibratedTimestampInfoKHR::default().time_domain(vk::TimeDomainKHR::DEVICE), 0);
    stamp(0);
    call!(gpu, vk::PFN_vkGetCalibratedTimestampsKHR, gpu.device.handle(), 1, &info, &mut now, &mut 0).result().unwrap();
    stamp(1);
    let [[before], [after]] = query_results(&gpu, pool);
    assert!(before < now && now < after, "{before}, {now}, {after}");
}

#[test]
fn the_device_tells_its_priorities_tools_groups_and_wide_format_features() {
    let gpu = offering("KHR_global_priority");
    let (instance, physical) = (&gpu.instance.raw, gpu.physical_device);
    let mut priorities = vk::QueueFamilyGlobalPriorityPropertiesKHR::default();
    let mut families = [vk::QueueFamilyProperties2::default().push_next(&mut priorities)];
    vulkan!(instance.get_physical_device_queue_family_properties2(physical, &mut families));
    assert_eq!(
        priorities.priorities_as_slice().iter().map(|one| one.as_raw()).collect::<Vec<_>>(),
        [128, 256, 512, 1024]
    );
    let mut wide = vk::FormatProperties3::default();
    let mut all = vk::FormatProperties2::default().push_next(&mut wide);
    vulkan!(instance.get_physical_device_format_properties2(physical, Format::D32_SFLOAT, &mut all));
    assert!(wide.optimal_tiling_features.contains(vk::FormatFeatureFlags2::SAMPLED_IMAGE_DEPTH_COMPARISON));
    assert_eq!(vulkan!(instance.enumerate_physical_device_groups_len()), Ok(1));
    let plain = gpu_for_invalid_use();
    assert_eq!(vulkan!(plain.instance.raw.get_physical_device_tool_properties_len(plain.physical_device)), Ok(0));
}

#[test]
fn with_maintenance9_an_attribute_that_nothing_describes_reads_as_zeros() {
    let gpu = offering("KHR_maintenance9");
    let (target, pass) = canvas(&gpu);
    let code = fragment(
        "layout(location = 0) in vec4 c; layout(location = 0) out float o; void main() { o = 1 + c.r + c.g + c.b; }",
    );
    let pipeline = shaded_shapes(&gpu, &pass, &code).with(|all| all.attributes.truncate(1)).build();
    draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.5, [9.0; 4]))]);
    gpu.read(&target).expect("zeros", |_, _| 1f32);
}

#[test]
fn depth_and_stencil_have_their_own_layouts_and_usages() {
    let gpu = gpu();
    let format = Format::D32_SFLOAT_S8_UINT;
    let image = gpu.image(format, 4, 4);
    gpu.render(&gpu.pass(&[Attachment::clear_depth(&image, 0.5, 9)]), |_| {});
    let range = image.info.whole_range().aspect_mask(vk::ImageAspectFlags::DEPTH);
    let barrier = vk::ImageMemoryBarrier2::default().image(image.raw).subresource_range(range);
    let barrier = [barrier.new_layout(vk::ImageLayout::DEPTH_ATTACHMENT_OPTIMAL)];
    gpu.run(|commands| {
        vulkan!(
            gpu.device
                .cmd_pipeline_barrier2(commands.raw, &vk::DependencyInfo::default().image_memory_barriers(&barrier))
        )
    });
    gpu.read_stencil(&image).expect("kept", |_, _| 9);
    let is_supported = |usage| {
        let mut stencil = vk::ImageStencilUsageCreateInfo::default().stencil_usage(usage);
        let info = vk::PhysicalDeviceImageFormatInfo2::default().format(format).ty(vk::ImageType::TYPE_2D);
        let info = info.usage(vk::ImageUsageFlags::SAMPLED).push_next(&mut stencil);
        vulkan!(gpu.instance.raw.get_physical_device_image_format_properties2(
            gpu.physical_device,
            &info,
            &mut Default::default()
        ))
        .is_ok()
    };
    assert_eq!(
        [vk::ImageUsageFlags::TRANSFER_SRC, vk::ImageUsageFlags::COLOR_ATTACHMENT].map(is_supported),
        [true, false]
    );
}
