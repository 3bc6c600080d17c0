//! Attachments of a dynamic pass that a pipeline or a secondary command buffer has no format for.

use std::ffi::{CStr, c_void};

use crate::harness::*;

/// Debian 12's validation layer does not know the extension.
fn open() -> Gpu {
    let names = [ash::ext::dynamic_rendering_unused_attachments::NAME].map(CStr::as_ptr);
    let features = vk::PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT::default();
    let mut features = features.dynamic_rendering_unused_attachments(true);
    let info = vk::DeviceCreateInfo::default().enabled_extension_names(&names).push_next(&mut features);
    Gpu::create(Instance::new(loader()).unwrap(), info).unwrap()
}

#[test]
fn what_is_declared_unused_is_neither_drawn_to_nor_cleared() {
    let gpu = open();
    let [used, unused] = [(); 2].map(|()| gpu.image(Format::R32_SFLOAT, SIDE, SIDE));
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let attachments = [
        Attachment::clear(&used, [0.0; 4]),
        Attachment::clear(&unused, [0.0; 4]),
        Attachment::clear_depth(&depth, 0.25, 0),
    ];
    let whole_pass = gpu.create_pass(PassInfo::single(&attachments).api(PassApi::Dynamic));
    let narrow_pass =
        gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0, UNUSED])]).api(PassApi::Dynamic));
    let both =
        fragment("layout(location = 0) out float a; layout(location = 1) out float b; void main() { a = 1; b = 1; }");
    let corners = gpu.buffer(&quad(whole(), 0.5, [1.0; 4]));
    let expect_only_the_first = |what: &str| {
        gpu.read(&used).expect(what, |_, _| 1f32);
        gpu.read(&unused).expect(what, |_, _| 0f32);
        gpu.read(&depth).expect(what, |_, _| 0.25f32);
    };
    let pipeline = |pass| {
        let all = shaded_shapes(&gpu, pass, &both).depth(vk::CompareOp::LESS);
        all.with(|all| all.blend[1] = all.blend[0]).build()
    };
    let (narrow, wide) = (pipeline(&narrow_pass), pipeline(&whole_pass));
    gpu.render(&whole_pass, |commands| commands.bind(&narrow).vertex_buffers(&[corners]).draw(6));
    expect_only_the_first("by the pipeline");

    let formats = [Format::R32_SFLOAT, Format::UNDEFINED];
    let rendering = vk::CommandBufferInheritanceRenderingInfo::default().color_attachment_formats(&formats);
    let rendering = rendering.rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let inherited =
        vk::CommandBufferInheritanceInfo { p_next: (&raw const rendering).cast::<c_void>(), ..Default::default() };
    let secondary = gpu.try_record(Some(inherited), |commands| {
        commands.viewport(whole()).scissor(whole()).bind(&wide).vertex_buffers(&[corners]).draw(6);
        let clear_value = vk::ClearValue { color: vk::ClearColorValue { float32: [0.75; 4] } };
        for aspect_mask in [vk::ImageAspectFlags::COLOR, vk::ImageAspectFlags::DEPTH] {
            commands.clear_attachment(vk::ClearAttachment { aspect_mask, color_attachment: 1, clear_value }, whole());
        }
    });
    gpu.render(&whole_pass, |commands| vulkan!(gpu.device.cmd_execute_commands(commands.raw, &[secondary.unwrap()])));
    expect_only_the_first("by the command buffer");
}
