//! Images of several planes.

use vk::ImageAspectFlags as Aspect;

use crate::harness::*;

#[test]
fn narrow_range_video_becomes_rgb() {
    let (gpu, format) = (gpu(), Format::G8_B8R8_2PLANE_420_UNORM);
    let info = vk::SamplerYcbcrConversionCreateInfo::default()
        .format(format)
        .ycbcr_model(vk::SamplerYcbcrModelConversion::YCBCR_709)
        .ycbcr_range(vk::SamplerYcbcrRange::ITU_NARROW)
        .x_chroma_offset(vk::ChromaLocation::MIDPOINT)
        .y_chroma_offset(vk::ChromaLocation::MIDPOINT);
    let conversion = vulkan!(gpu.device.create_sampler_ycbcr_conversion(&info, None)).unwrap();
    let conversion = vk::SamplerYcbcrConversionInfo::default()
        .conversion(gpu.own(conversion, ash::Device::destroy_sampler_ycbcr_conversion));
    let chained = std::ptr::from_ref(&conversion).cast();
    let sampler = gpu.sampler_with(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE, |info| {
        vk::SamplerCreateInfo { p_next: chained, ..info }
    });
    let image = gpu.view(&gpu.image_without_view(ImageInfo::new(format, 8, 4)), |view| vk::ImageViewCreateInfo {
        p_next: chained,
        ..view
    });

    let (luma, chroma) = (|at: u32| 16 + 7 * at as u8, |at: u32| [100 + 9 * at as u8, 170 - 11 * at as u8]);
    gpu.write_part(&image, Aspect::PLANE_0, 0, &(0..32).map(luma).collect::<Vec<_>>());
    let half = Image { info: ImageInfo::new(format, 4, 2), ..image };
    gpu.write_part(&half, Aspect::PLANE_1, 0, &(0..8).map(chroma).collect::<Vec<_>>());

    let target = gpu.image(Format::R32G32B32A32_SFLOAT, 8, 4);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let shader = fragment(
        "layout(binding = 0) uniform sampler2D video;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() { color = texture(video, uv); }",
    );
    let pipeline =
        gpu.graphics(&pass, &full_screen(), &shader).bindings(&[Binding::FixedTexture(image, sampler)]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect_near("BT.709", 1e-3, |x, y| {
        let grey = (f32::from(luma(8 * y + x)) - 16.0) / 219.0;
        let [blue, red] = chroma(y / 2 * 4 + x / 2).map(|byte| (f32::from(byte) - 128.0) / 224.0);
        [grey + 1.5748 * red, grey - 0.1873 * blue - 0.4681 * red, grey + 1.8556 * blue, 1.0]
    });
}
