//! Textures as a compute shader sees them: explicit levels, texel reads and compressed formats.

use crate::harness::*;
use vk::{Filter, SamplerAddressMode as Address};

const INVOCATIONS: usize = 64;

/// More image operations than a shader has inlined, which never run.
fn ballast() -> String {
    (0..50).map(|x| format!("if (i > 1000) results[{x}] += textureLod(image, vec2({x}), 0);")).collect()
}

/// The value of `expression` for each invocation `i`.
fn evaluate(gpu: &Gpu, kind: &str, texture: Binding, expression: &str, more: &str) -> Picture<[f32; 4]> {
    let results = gpu.buffer(&[[0f32; 4]; INVOCATIONS]);
    let code = compute(&format!(
        "layout(local_size_x = {INVOCATIONS}) in;
        layout(binding = 0) uniform {kind} image;
        layout(binding = 1) buffer Results {{ vec4 results[]; }};
        void main() {{ int i = int(gl_LocalInvocationIndex); results[i] = vec4({expression}); {more} }}"
    ));
    let pipeline = gpu.compute(&code).bindings(&[texture, Binding::Storage(results)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    Picture { width: INVOCATIONS as u32, height: 1, texels: gpu.read_buffer(&results) }
}

fn write_level<T: bytemuck::Pod>(gpu: &Gpu, image: &Image, level: u32, mut texel: impl FnMut(u32, u32) -> T) {
    let vk::Extent3D { width, height, .. } = image.info.level_extent(level);
    let texels: Vec<_> = (0..width * height).map(|at| texel(at % width, at / width)).collect();
    gpu.write_part(image, vk::ImageAspectFlags::COLOR, level, &texels);
}

#[test]
fn called_sampling_gives_the_bits_of_inlined_sampling() {
    let (gpu, mut random) = (gpu(), Random::new(1));
    let expression = "textureGrad(image, vec2(i * 0.137 - 3, i * i * 0.001), vec2(i * 0.01, 0), vec2(0.01, i * 0.002))";
    let formats = [Format::R8G8B8A8_SRGB, Format::R16G16_UNORM, Format::B10G11R11_UFLOAT_PACK32];
    for case in 0..15 {
        let image = gpu.create_image(ImageInfo::new(formats[case % 3], random.pick(&[13, 16]), 8).levels(4));
        (0..4).for_each(|level| write_level(&gpu, &image, level, |_, _| random.bits() & 0x7f6f_7b7f));
        let sampler = gpu.sampler_with(Filter::LINEAR, Address::from_raw(case as i32 % 5), |info| {
            info.min_filter(random.pick(&[Filter::LINEAR, Filter::NEAREST]))
                .anisotropy_enable(case % 2 == 1)
                .max_anisotropy(4.0)
        });
        let [inlined, called] = ["", &ballast()]
            .map(|more| evaluate(&gpu, "sampler2D", Binding::Texture(image, sampler), expression, more));
        assert!(inlined.texels.iter().any(|texel| texel[0] > 0.0));
        called.expect(case, |x, y| inlined[(x, y)]);
    }
}

#[test]
fn trilinear_filtering_repeats_in_every_level() {
    let gpu = gpu();
    let code = |level: u32, x: u32, y: u32| ((x * 83 + y * 151 + level * 40) % 256) as u8;
    for (format, width) in [(Format::R8_UNORM, 256), (Format::R8_SRGB, 16), (Format::R8_UNORM, 600)] {
        let image = gpu.create_image(ImageInfo::new(format, width, 4).levels(5));
        (0..5).for_each(|level| write_level(&gpu, &image, level, |x, y| code(level, x, y)));
        let bilinear = |level: u32, at: [f32; 2]| {
            let size = [width, 4].map(|size| (size >> level).max(1) as f32);
            let [x, y] = [0, 1].map(|axis| at[axis] * size[axis] - 0.5);
            let taps = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(right, down)| {
                let (column, row) = (x.floor() + right, y.floor() + down);
                let value =
                    f32::from(code(level, column.rem_euclid(size[0]) as u32, row.rem_euclid(size[1]) as u32)) / 255.0;
                let value = if format == Format::R8_SRGB { srgb_to_linear(value) } else { value };
                value * (1.0 - (x - column).abs()) * (1.0 - (y - row).abs())
            });
            taps.iter().sum::<f32>()
        };
        let texture = Binding::Texture(image, gpu.sampler(Filter::LINEAR, Address::REPEAT));
        let expression = "textureLod(image, vec2(i / 16.0 - 2, i * 0.09375), i / 16.0)";
        evaluate(&gpu, "sampler2D", texture, expression, "").expect_near((format, width), 0.003, |i, _| {
            let (at, share) = ([i as f32 / 16.0 - 2.0, i as f32 * 0.09375], (i % 16) as f32 / 16.0);
            [bilinear(i / 16, at) * (1.0 - share) + bilinear(i / 16 + 1, at) * share, 0.0, 0.0, 1.0]
        });
    }
}

#[test]
fn anisotropy_keeps_detail_across_a_long_footprint() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R8_UNORM, 16, 16).levels(5));
    gpu.paint(&image, |_, y| (y % 2 * 254) as u8);
    gpu.run(|commands| commands.generate_mipmaps(&image));
    for (is_anisotropic, codes) in [(false, [127.0; 2]), (true, [0.0, 254.0])] {
        let sampler = gpu.sampler_with(Filter::LINEAR, Address::REPEAT, |info| {
            info.anisotropy_enable(is_anisotropic).max_anisotropy(8.0)
        });
        let expression = "textureGrad(image, vec2(0.3, (i + 0.5) / 16), vec2(0.5, 0), vec2(0, 1.0 / 16))";
        evaluate(&gpu, "sampler2D", Binding::Texture(image, sampler), expression, "").expect_near(
            is_anisotropic,
            1e-5,
            |i, _| [codes[i as usize % 2] / 255.0, 0.0, 0.0, 1.0],
        );
    }
}

#[test]
fn three_faces_share_a_corner_of_a_cube_equally() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 2, 2).cube());
    gpu.write(&image, &(0..24).map(|at| (1 << (at / 4)) as f32).collect::<Vec<_>>());
    let texture = Binding::Texture(image, gpu.sampler(Filter::LINEAR, Address::REPEAT));
    evaluate(&gpu, "samplerCube", texture, "textureLod(image, 1 - 2 * vec3(i & 1, i >> 1 & 1, i >> 2 & 1), 0)", "")
        .expect_near("corners", 1e-4, |i, _| {
            [(0..3).map(|axis| (1 << (2 * axis + (i >> axis & 1))) as f32).sum::<f32>() / 3.0, 0.0, 0.0, 1.0]
        });
}

#[test]
fn fetches_outside_the_image_give_zeros() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 6, 2).levels(2));
    (0..2).for_each(|level| write_level(&gpu, &image, level, |x, _| (10 * level + x + 1) as f32));
    let texture = Binding::Texture(image, gpu.sampler(Filter::NEAREST, Address::REPEAT));
    evaluate(&gpu, "sampler2D", texture, "texelFetch(image, ivec2(i % 16 - 4, 0), i / 16 - 1)", "").expect(
        "fetches",
        |i, _| {
            let (x, level) = ((i % 16).wrapping_sub(4), (i / 16).wrapping_sub(1));
            [if level < 2 && x < 6 >> level { (10 * level + x + 1) as f32 } else { 0.0 }, 0.0, 0.0, 1.0]
        },
    );
}

/// Linear ASTC decodes 16 bits over 65536 to a half float, rounding down; all ones give 1. The result is times 255.
fn as_astc_half(byte: u8) -> f32 {
    let exact = if byte == 255 { 1.0 } else { f32::from(byte) * 257.0 / 65536.0 };
    f32::from_bits(exact.to_bits() & !0x1fff) * 255.0
}

#[test]
fn compressed_blocks_decode_when_copied_and_when_read() {
    let gpu = gpu();
    // Red and blue, then the indices 0, 1, 0, 1 in each row.
    let bc1 = vec![0x00, 0xf8, 0x1f, 0x00, 0x44, 0x44, 0x44, 0x44];
    // 4-bit colours of (8, 4, 2) on the left and (1, 2, 3) on the right, each brightened by 2.
    let etc2 = vec![0x81, 0x42, 0x23, 0, 0, 0, 0, 0];
    // One colour with no extent.
    let astc = vec![0xfc, 0xfd, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 10, 10, 20, 20, 30, 30, 40, 40];
    let (red, blue, left, right) = ([255, 0, 0, 255], [0, 0, 255, 255], [138, 70, 36, 255], [19, 36, 53, 255]);
    let cases: [(_, Vec<u8>, [[u8; 4]; 4]); 4] = [
        (Format::BC1_RGB_UNORM_BLOCK, bc1, [red, blue, red, blue]),
        (Format::ETC2_R8G8B8_UNORM_BLOCK, etc2, [left, left, right, right]),
        (Format::ASTC_4X4_UNORM_BLOCK, astc, [[10, 20, 30, 40]; 4]),
        (Format::ASTC_4X4_UNORM_BLOCK, vec![0; 16], [[255, 0, 255, 255]; 4]),
    ];
    let exposes_blocks = vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE | vk::ImageCreateFlags::MUTABLE_FORMAT;
    for (format, block, row) in cases {
        for flags in [vk::ImageCreateFlags::empty(), exposes_blocks] {
            let image = gpu.create_image(ImageInfo { flags, ..ImageInfo::new(format, 7, 6) });
            gpu.write(&image, &block.repeat(4));
            let texture = Binding::Texture(image, gpu.sampler(Filter::NEAREST, Address::REPEAT));
            evaluate(&gpu, "sampler2D", texture, "texelFetch(image, ivec2(i % 7, i % 6), 0) * 255", "").expect_near(
                (format, flags),
                1e-3,
                |i, _| {
                    row[i as usize % 7 % 4].map(|byte| {
                        if format == Format::ASTC_4X4_UNORM_BLOCK { as_astc_half(byte) } else { byte.into() }
                    })
                },
            );
        }
    }
}

#[test]
fn a_compressed_array_too_large_to_keep_decoded_is_still_sampled() {
    let gpu = gpu();
    let (usage, last) = (vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST, 99);
    let image = gpu.create_image(ImageInfo::new(Format::BC1_RGB_UNORM_BLOCK, 4096, 4096).layers(last + 1).usage(usage));
    let green_block = gpu.buffer(&[0x07e0u16, 0, 0, 0]);
    let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let region = vk::BufferImageCopy::default().image_subresource(layers.base_array_layer(last));
    let region = region.image_offset(vk::Offset3D { x: 4092, y: 4092, z: 0 }).image_extent(vk::Extent3D {
        width: 4,
        height: 4,
        depth: 1,
    });
    let code = compute(
        "layout(binding = 0) buffer Data { vec4 color; }; layout(binding = 1) uniform sampler2DArray layers;
        void main() { color = textureLod(layers, vec3(1, 1, 99), 0); }",
    );
    let (color, sampler) =
        (gpu.buffer(&[0f32; 4]), gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE));
    let pipeline = gpu.compute(&code).bindings(&[Binding::Storage(color), Binding::Texture(image, sampler)]).build();
    gpu.run(|commands| {
        vulkan!(gpu.device.cmd_copy_buffer_to_image(
            commands.raw,
            green_block.raw,
            image.raw,
            vk::ImageLayout::GENERAL,
            &[region]
        ));
        commands.barrier();
        commands.bind(&pipeline).dispatch([1; 3]);
    });
    assert_eq!(gpu.read_buffer::<f32>(&color), [0.0, 1.0, 0.0, 1.0]);
}
