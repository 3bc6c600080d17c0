//! A broken rule gives one message with its VUID and values, and the call fails or is cut to what is safe.

use crate::harness::*;

#[track_caller]
fn expect_only_message(child: &Child, words: &[&str]) {
    let outcome = child.run(&[]);
    outcome.expect_message(words);
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
}

fn begin(commands: &Commands<'_>, pass: &Pass, info: vk::RenderPassBeginInfo<'_>) {
    let info = info.render_pass(pass.raw).framebuffer(pass.framebuffer).render_area(pass.info.area);
    vulkan!(commands.device.cmd_begin_render_pass(commands.raw, &info, vk::SubpassContents::INLINE));
}

fn end(commands: &Commands<'_>) {
    vulkan!(commands.device.cmd_end_render_pass(commands.raw));
}

#[test]
fn a_render_area_is_cut_to_the_framebuffer() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let target = gpu.image(Format::R8_UNORM, 50, 40);
        gpu.paint(&target, |_, _| 7u8);
        let mut info = PassInfo::single(&[Attachment::clear(&target, [1.0; 4])]).area(rect(10, 20, u32::MAX, 900));
        info.extent = vk::Extent2D { width: 30, height: 35 };
        gpu.render(&gpu.create_pass(info), |_| {});
        gpu.read(&target).expect("cut", |x, y| if inside(rect(10, 20, 20, 15), x, y) { 255u8 } else { 7 });
    });
    expect_only_message(&child, &["VUID-VkRenderPassBeginInfo-pNext-02852", "4294967295x900", "30x35"]);
}

#[test]
fn a_dynamic_render_area_is_cut_to_the_views() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let target = gpu.image(Format::R8_UNORM, 50, 40);
        gpu.paint(&target, |_, _| 7u8);
        let info = PassInfo::single(&[Attachment::clear(&target, [1.0; 4])]).area(rect(0, 30, 50, 9000));
        gpu.render(&gpu.create_pass(info.api(PassApi::Dynamic)), |_| {});
        gpu.read(&target).expect("cut", |_, y| if y >= 30 { 255u8 } else { 7 });
    });
    expect_only_message(&child, &["VUID-VkRenderingInfo-pNext-06080", "50x9000", "50x40"]);
}

#[test]
fn missing_clear_values_are_zero() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let targets = [(); 2].map(|()| gpu.image(Format::R8_UNORM, 9, 9));
        gpu.paint(&targets[1], |_, _| 7u8);
        let pass = gpu.pass(&targets.map(|target| Attachment::clear(&target, [1.0; 4])));
        gpu.run(|commands| {
            begin(commands, &pass, vk::RenderPassBeginInfo::default().clear_values(&[pass.info.attachments[0].clear]));
            end(commands);
        });
        gpu.read(&targets[0]).expect("given", |_, _| 255u8);
        gpu.read(&targets[1]).expect("missing", |_, _| 0u8);
    });
    expect_only_message(&child, &["VUID-VkRenderPassBeginInfo-clearValueCount-00902", "attachment 1"]);
}

#[test]
fn one_subpass_too_many_is_ignored() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let target = gpu.image(Format::R8_UNORM, 9, 9);
        gpu.render(&gpu.pass(&[Attachment::clear(&target, [1.0; 4])]), |commands| commands.next_subpass());
        gpu.read(&target).expect("cleared", |_, _| 255u8);
    });
    expect_only_message(&child, &["VUID-vkCmdNextSubpass-None-00909", "subpass 0"]);
}

#[test]
fn an_attachment_index_out_of_range_is_refused() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let colors = [vk::AttachmentReference::default().attachment(3)];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
        let info = vk::RenderPassCreateInfo::default().subpasses(&subpasses);
        assert!(vulkan!(gpu.device.create_render_pass(&info, None)).is_err());
    });
    expect_only_message(&child, &["VUID-VkRenderPassCreateInfo-attachment-00834", "attachment 3 of 0"]);
}

#[test]
fn an_incompatible_framebuffer_fails_the_recording() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let [narrow, wide] = [Format::R8_UNORM, Format::R32G32_SFLOAT]
            .map(|format| gpu.pass(&[Attachment::load(&gpu.image(format, 9, 9))]));
        let mixed = Pass { framebuffer: narrow.framebuffer, ..wide };
        assert!(gpu.try_record(None, |commands| commands.render(&mixed, || commands.draw(3))).is_err());
    });
    expect_only_message(&child, &["VUID-VkRenderPassBeginInfo-renderPass-00904", "R8_UNORM", "R32G32_SFLOAT"]);
}

#[test]
fn an_imageless_framebuffer_takes_only_views_that_cover_it() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let [fitting, small] = [20, 19].map(|width| gpu.image(Format::R8_UNORM, width, 9));
        let mut pass = gpu.pass(&[Attachment::clear(&fitting, [1.0; 4])]);
        let mut info = vk::FramebufferCreateInfo::default().render_pass(pass.raw).width(20).height(9).layers(1);
        (info.flags, info.attachment_count) = (vk::FramebufferCreateFlags::IMAGELESS, 1);
        pass.framebuffer = vulkan!(gpu.device.create_framebuffer(&info, None)).unwrap();
        gpu.own(pass.framebuffer, ash::Device::destroy_framebuffer);
        let record = |image: Image| {
            let (views, clears) = ([image.view], [pass.info.attachments[0].clear]);
            let mut views = vk::RenderPassAttachmentBeginInfo::default().attachments(&views);
            gpu.try_record(None, |commands| {
                begin(commands, &pass, vk::RenderPassBeginInfo::default().clear_values(&clears).push_next(&mut views));
                end(commands);
            })
        };
        assert!(record(small).is_err());
        gpu.submit_and_wait(&[record(fitting).unwrap()]);
        gpu.read(&fitting).expect("cleared", |_, _| 255u8);
    });
    expect_only_message(&child, &["VUID-VkRenderPassBeginInfo-framebuffer-03211", "19", "20"]);
}

#[test]
fn a_draw_with_no_pipeline_fails_the_recording() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let pass = gpu.pass(&[Attachment::load(&gpu.image(Format::R8_UNORM, 9, 9))]);
        assert!(
            gpu.try_record(None, |commands| commands.render(&pass, || (0..5).for_each(|_| commands.draw(3)))).is_err()
        );
    });
    expect_only_message(&child, &["vkCmdDraw", "no graphics pipeline"]);
}

#[test]
fn a_transfer_region_that_does_not_fit_is_left_out() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let (source, target) = (gpu.buffer(&[1u32, 2]), gpu.buffer(&[0u32; 2]));
        let regions = [(4, 8), (0, 4)].map(|(dst_offset, size)| vk::BufferCopy { src_offset: 0, dst_offset, size });
        gpu.run(|commands| vulkan!(gpu.device.cmd_copy_buffer(commands.raw, source.raw, target.raw, &regions)));
        assert_eq!(gpu.read_buffer::<u32>(&target), [1, 0]);
    });
    expect_only_message(&child, &["left out", "8 bytes"]);
}

#[test]
fn a_multisampled_image_gives_a_buffer_its_first_sample() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 9, 5).samples(4));
        gpu.render(&gpu.pass(&[Attachment::clear(&image, [2.5; 4])]), |_| {});
        gpu.read(&image).expect("sample 0", |_, _| 2.5f32);
    });
    expect_only_message(&child, &["VUID-vkCmdCopyImageToBuffer-srcImage-07973", "4 samples"]);
}
