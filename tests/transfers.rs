//! Copies, blits, clears and resolves outside render passes.

use crate::harness::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

fn layers(base_array_layer: u32, layer_count: u32) -> vk::ImageSubresourceLayers {
    vk::ImageSubresourceLayers { aspect_mask: vk::ImageAspectFlags::COLOR, mip_level: 0, base_array_layer, layer_count }
}

fn at(x: i32, y: i32, z: i32) -> vk::Offset3D {
    vk::Offset3D { x, y, z }
}

fn clear(gpu: &Gpu, image: &Image, float32: [f32; 4]) {
    let (color, ranges) = (vk::ClearColorValue { float32 }, [image.info.whole_range()]);
    gpu.run(|commands| vulkan!(gpu.device.cmd_clear_color_image(commands.raw, image.raw, GENERAL, &color, &ranges)));
}

#[test]
fn a_large_clear_reaches_every_three_byte_texel() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::B8G8R8_UNORM, 701, 300).layers(2));
    clear(&gpu, &image, [1.0, 0.2, -3.0, 0.0]);
    gpu.read(&image).expect("cleared", |_, _| [0u8, 51, 255]);
}

#[test]
fn layers_copy_to_slices() {
    let gpu = gpu();
    let source = gpu.create_image(ImageInfo::new(Format::R32_UINT, 200, 4).layers(3));
    let target = gpu.create_image(ImageInfo::new(Format::R32_UINT, 9, 5).depth(4));
    gpu.write(&source, &(0..2400u32).collect::<Vec<_>>());
    clear(&gpu, &target, [0.0; 4]);
    let regions = [vk::ImageCopy {
        src_subresource: layers(1, 2),
        src_offset: at(190, 1, 0),
        dst_subresource: layers(0, 1),
        dst_offset: at(3, 2, 2),
        extent: vk::Extent3D { width: 5, height: 3, depth: 2 },
    }];
    gpu.run(|commands| {
        vulkan!(gpu.device.cmd_copy_image(commands.raw, source.raw, GENERAL, target.raw, GENERAL, &regions))
    });
    gpu.read(&target).expect("copied", |x, row| match (x, row % 5, row / 5) {
        (3..8, y @ 2.., z @ 2..) => (z - 1) * 800 + (y - 1) * 200 + x + 187,
        _ => 0,
    });
}

#[test]
fn a_blit_mirrors_scales_and_converts() {
    let gpu = gpu();
    let (source, target) = (gpu.image(Format::R8_UNORM, 20, 2), gpu.image(Format::R32_SFLOAT, 40, 1));
    gpu.paint(&source, |x, y| (10 * x + 20 * y) as u8);
    let regions = [vk::ImageBlit {
        src_subresource: layers(0, 1),
        src_offsets: [at(0, 0, 0), at(20, 2, 1)],
        dst_subresource: layers(0, 1),
        dst_offsets: [at(40, 0, 0), at(0, 1, 1)],
    }];
    let filter = vk::Filter::LINEAR;
    gpu.run(|commands| {
        vulkan!(gpu.device.cmd_blit_image(commands.raw, source.raw, GENERAL, target.raw, GENERAL, &regions, filter))
    });
    gpu.read(&target)
        .expect_near("blitted", 1e-6, |x, _| (10.0 * (19.25 - x as f32 / 2.0).clamp(0.0, 19.0) + 10.0) / 255.0);
}

#[test]
fn a_resolve_writes_its_region_alone() {
    let gpu = gpu();
    let source = gpu.create_image(ImageInfo::new(Format::R8_UNORM, 90, 90).samples(4));
    let target = gpu.image(Format::R8_UNORM, 100, 100);
    clear(&gpu, &source, [0.4; 4]);
    clear(&gpu, &target, [1.0; 4]);
    let regions = [vk::ImageResolve {
        src_subresource: layers(0, 1),
        src_offset: at(19, 5, 0),
        dst_subresource: layers(0, 1),
        dst_offset: at(3, 30, 0),
        extent: vk::Extent3D { width: 71, height: 66, depth: 1 },
    }];
    gpu.run(|commands| {
        vulkan!(gpu.device.cmd_resolve_image(commands.raw, source.raw, GENERAL, target.raw, GENERAL, &regions))
    });
    gpu.read(&target).expect("resolved", |x, y| if inside(rect(3, 30, 71, 66), x, y) { 102u8 } else { 255 });
}

#[test]
fn a_copy_beyond_its_buffer_is_refused() {
    let child = Child::new(|| {
        let gpu = gpu_for_invalid_use();
        let (image, buffer) = (gpu.image(Format::R32_UINT, 8, 8), gpu.buffer(&[0u32; 63]));
        let regions = [vk::BufferImageCopy::default().image_subresource(layers(0, 1)).image_extent(image.info.extent)];
        gpu.paint(&image, |_, _| 7u32);
        gpu.run(|commands| {
            vulkan!(gpu.device.cmd_copy_image_to_buffer(commands.raw, image.raw, GENERAL, buffer.raw, &regions));
        });
        assert_eq!(gpu.read_buffer::<u32>(&buffer), [0; 63]);
    });
    child.run(&[]).expect_message(&["vkCmdCopyImageToBuffer", "256 bytes", "252 bytes"]);
}
