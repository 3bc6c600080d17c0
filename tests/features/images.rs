//! Optional formats, views and samplers, and copies on the host.

use vk::{Filter, SamplerAddressMode as Address};

use crate::harness::*;

/// The value of a GLSL expression of `image`, which is declared so.
fn evaluate(gpu: &Gpu, declaration: &str, binding: Binding, expression: &str) -> [f32; 4] {
    let code = compute(&format!(
        "{}layout(binding = 0) {declaration} image; layout(binding = 1) buffer Data {{ vec4 result; }};
        void main() {{ result = vec4(({expression})); }}",
        requiring("ARB_sparse_texture_clamp EXT_shader_image_load_formatted")
    ));
    let result = gpu.buffer(&[[0f32; 4]]);
    let pipeline = gpu.compute(&code).bindings(&[binding, Binding::Storage(result)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
    gpu.read_buffer(&result)[0]
}

#[test]
fn a_custom_border_is_swizzled_like_a_texel() {
    let gpu = offering("EXT_custom_border_color EXT_border_color_swizzle");
    let image = gpu.image(Format::R32G32B32A32_SFLOAT, 1, 1);
    gpu.write(&image, &[[8f32; 4]]);
    let border = vk::SamplerCustomBorderColorCreateInfoEXT::default()
        .custom_border_color(vk::ClearColorValue { float32: [1.0, 2.0, 3.0, 4.0] });
    let sampler = gpu.sampler_with(Filter::LINEAR, Address::CLAMP_TO_BORDER, |info| {
        info.border_color(vk::BorderColor::FLOAT_CUSTOM_EXT).push_next(leak(border))
    });
    let swizzle = vk::ComponentMapping::default().r(vk::ComponentSwizzle::A).g(vk::ComponentSwizzle::ONE);
    let swizzled = gpu.view(&image, |view| view.components(swizzle));
    let at = |image, u| {
        evaluate(
            &gpu,
            "uniform sampler2D",
            Binding::Texture(image, sampler),
            &format!("textureLod(image, vec2({u}, 0.5), 0)"),
        )
    };
    assert_eq!([at(image, 3), at(image, 1)], [[1.0, 2.0, 3.0, 4.0], [4.5, 5.0, 5.5, 6.0]]);
    assert_eq!(at(swizzled, 3), [4.0, 1.0, 3.0, 4.0]);
}

#[test]
fn a_filter_can_take_the_least_or_the_most_and_a_shader_can_bound_the_level() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 2, 2).levels(2));
    gpu.write(&image, &[3f32, 9.0, 2.0, 5.0]);
    gpu.write_part(&image, vk::ImageAspectFlags::COLOR, 1, &[70f32]);
    for (mode, expected) in [(vk::SamplerReductionMode::MIN, 2.0), (vk::SamplerReductionMode::MAX, 9.0)] {
        let reduction = leak(vk::SamplerReductionModeCreateInfo::default().reduction_mode(mode));
        let texture = Binding::Texture(
            image,
            gpu.sampler_with(Filter::LINEAR, Address::REPEAT, |info| info.push_next(reduction)),
        );
        let both = "vec4(textureLod(image, vec2(0.4), 0).r, textureGradClampARB(image, vec2(0), vec2(0), vec2(0), 1.0).r, 0, 0)";
        assert_eq!(evaluate(&gpu, "uniform sampler2D", texture, both), [expected, 70.0, 0.0, 0.0]);
    }
}

#[test]
fn cubes_come_in_arrays_and_may_keep_to_one_face() {
    let gpu = offering("EXT_non_seamless_cube_map");
    let info = ImageInfo::new(Format::R32_SFLOAT, 1, 1).cube();
    let image = gpu.create_image(ImageInfo { layers: 12, view_type: vk::ImageViewType::CUBE_ARRAY, ..info });
    gpu.write(&image, &std::array::from_fn::<f32, 12, _>(|layer| layer as f32));
    for (flags, expected) in [(Default::default(), 7.0), (vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT, 6.0)] {
        let sampler = gpu.sampler_with(Filter::LINEAR, Address::CLAMP_TO_EDGE, |info| info.flags(flags));
        // A quarter of the weight lies beyond +X, on +Z.
        let lookup = "textureLod(image, vec4(1, 0, 0.5, 1), 0)";
        assert_eq!(evaluate(&gpu, "uniform samplerCubeArray", Binding::Texture(image, sampler), lookup)[0], expected);
    }
}

#[test]
fn a_slice_of_a_volume_is_a_plain_image() {
    let gpu = offering("EXT_image_2d_view_of_3d");
    let flags = vk::ImageCreateFlags::TYPE_2D_VIEW_COMPATIBLE_EXT;
    let volume = gpu.create_image(ImageInfo { flags, ..ImageInfo::new(Format::R32_SFLOAT, 2, 1).depth(3) });
    gpu.write(&volume, &[0f32, 1.0, 2.0, 3.0, 4.0, 5.0]);
    let slice = gpu.view(&volume, |view| {
        view.view_type(vk::ImageViewType::TYPE_2D).subresource_range(view.subresource_range.base_array_layer(2))
    });
    let texture = Binding::Texture(slice, gpu.sampler(Filter::LINEAR, Address::REPEAT));
    assert_eq!(evaluate(&gpu, "uniform sampler2D", texture, "textureLod(image, vec2(0.5), 0)")[0], 4.5);
    assert_eq!(
        evaluate(&gpu, "uniform image2D", Binding::StorageImage(slice), "imageLoad(image, ivec2(1, 0))")[0],
        5.0
    );
}

#[test]
fn four_bit_formats_may_start_with_alpha() {
    let gpu = offering("EXT_4444_formats");
    for (format, expected) in
        [(Format::A4R4G4B4_UNORM_PACK16, [2., 3., 4., 1.]), (Format::A4B4G4R4_UNORM_PACK16, [4., 3., 2., 1.])]
    {
        let image = gpu.image(format, 1, 1);
        gpu.write(&image, &[0x1234u16]);
        let texture = Binding::Texture(image, gpu.sampler(Filter::NEAREST, Address::REPEAT));
        assert_eq!(
            evaluate(&gpu, "uniform sampler2D", texture, "round(texelFetch(image, ivec2(0), 0) * 15)"),
            expected
        );
    }
}

#[test]
fn storage_images_have_samples_and_need_no_format() {
    let gpu = gpu();
    let info = ImageInfo::new(Format::R16G16_SNORM, 2, 2).samples(4).usage(vk::ImageUsageFlags::STORAGE);
    let image = Binding::StorageImage(gpu.create_image(info));
    let stores = "imageStore(image, ivec2(1), 2, vec4(-1, 1, 5, 5)), imageStore(image, ivec2(1), 3, vec4(0)), vec4(0)";
    evaluate(&gpu, "uniform image2DMS", image, stores);
    assert_eq!(evaluate(&gpu, "uniform image2DMS", image, "imageLoad(image, ivec2(1), 2)"), [-1.0, 1.0, 0.0, 1.0]);
}

#[test]
fn the_host_copies_into_between_and_out_of_images() {
    let gpu = offering("EXT_host_image_copy");
    let info = ImageInfo::new(Format::R16_UINT, 9, 7)
        .usage(vk::ImageUsageFlags::HOST_TRANSFER_EXT | vk::ImageUsageFlags::TRANSFER_SRC);
    let [first, second] = [(); 2].map(|()| gpu.image_without_view(info));
    let (device, general) = (gpu.device.handle(), vk::ImageLayout::GENERAL);
    let layer = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
    let (given, mut taken) = (Vec::from_iter(0..70u16), [0u16; 63]);

    let region = vk::MemoryToImageCopyEXT::default().host_pointer(given.as_ptr().cast()).memory_row_length(10);
    let regions = [region.image_subresource(layer).image_extent(info.extent)];
    let copy = vk::CopyMemoryToImageInfoEXT::default().dst_image(first.raw).dst_image_layout(general).regions(&regions);
    call!(gpu, vk::PFN_vkCopyMemoryToImageEXT, device, &copy).result().unwrap();

    let regions = [vk::ImageCopy2::default().src_subresource(layer).dst_subresource(layer).extent(info.extent)];
    let copy = vk::CopyImageToImageInfoEXT::default().src_image(first.raw).src_image_layout(general).regions(&regions);
    call!(gpu, vk::PFN_vkCopyImageToImageEXT, device, &copy.dst_image(second.raw).dst_image_layout(general))
        .result()
        .unwrap();

    let region = vk::ImageToMemoryCopyEXT::default().host_pointer(taken.as_mut_ptr().cast());
    let regions = [region.image_subresource(layer).image_extent(info.extent)];
    let copy =
        vk::CopyImageToMemoryInfoEXT::default().src_image(second.raw).src_image_layout(general).regions(&regions);
    call!(gpu, vk::PFN_vkCopyImageToMemoryEXT, device, &copy).result().unwrap();

    gpu.read(&second).expect("on the device", |x, y| (10 * y + x) as u16);
    assert_eq!(gpu.read::<u16>(&second).texels, taken);
}

#[test]
fn depth_is_copied_to_colour_with_maintenance8() {
    let gpu = offering("KHR_maintenance8 KHR_copy_commands2");
    let [depth, color] = [Format::D16_UNORM, Format::R16_UINT].map(|format| gpu.image(format, 5, 3));
    gpu.paint(&depth, |x, y| (1000 * x + y) as u16);
    let layer = |aspect_mask| vk::ImageSubresourceLayers { aspect_mask, layer_count: 1, ..Default::default() };
    let region =
        vk::ImageCopy2::default().src_subresource(layer(vk::ImageAspectFlags::DEPTH)).extent(depth.info.extent);
    let (regions, general) = ([region.dst_subresource(layer(vk::ImageAspectFlags::COLOR))], vk::ImageLayout::GENERAL);
    let copy = vk::CopyImageInfo2::default().src_image(depth.raw).src_image_layout(general).regions(&regions);
    gpu.run(|commands| {
        vulkan!(gpu.device.cmd_copy_image2(commands.raw, &copy.dst_image(color.raw).dst_image_layout(general)))
    });
    gpu.read(&color).expect("bits", |x, y| (1000 * x + y) as u16);
}

#[test]
fn an_array_of_two_plane_images_with_full_chroma_is_sampled() {
    let gpu = offering("EXT_ycbcr_2plane_444_formats EXT_ycbcr_image_arrays");
    let format = Format::G8_B8R8_2PLANE_444_UNORM;
    let conversion = vulkan!(
        gpu.device
            .create_sampler_ycbcr_conversion(&vk::SamplerYcbcrConversionCreateInfo::default().format(format), None)
    );
    let conversion = gpu.own(conversion.unwrap(), ash::Device::destroy_sampler_ycbcr_conversion);
    let link = || leak(vk::SamplerYcbcrConversionInfo::default().conversion(conversion));
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    let image = gpu.image_without_view(ImageInfo::new(format, 2, 1).layers(2).usage(usage));
    gpu.write_part(&image, vk::ImageAspectFlags::PLANE_0, 0, &[1u8, 2, 3, 4]);
    gpu.write_part(&image, vk::ImageAspectFlags::PLANE_1, 0, &[[10u8, 11], [20, 21], [30, 31], [40, 41]]);
    let sampler = gpu.sampler_with(Filter::NEAREST, Address::CLAMP_TO_EDGE, |info| info.push_next(link()));
    let texture = Binding::FixedTexture(gpu.view(&image, |view| view.push_next(link())), sampler);
    let lookup = "round(textureLod(image, vec3(0.75, 0.5, 1), 0) * 255)";
    assert_eq!(evaluate(&gpu, "uniform sampler2DArray", texture, lookup), [41.0, 4.0, 40.0, 255.0]);
}
