//! Neighbouring invocations that pick many different images and samplers from arrays.

use crate::harness::*;
use vk::{Filter, SamplerAddressMode as Address};

const VIEW: u32 = 32;

/// What `body` leaves in `result`. It may use `uv`, and the pixel's `x` and `y`.
fn show(gpu: &Gpu, bindings: &[Binding], declarations: &str, body: &str) -> Picture<[u32; 4]> {
    let target = gpu.image(Format::R32G32B32A32_UINT, VIEW, VIEW);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let code = fragment(&format!(
        "#extension GL_EXT_nonuniform_qualifier : require
        layout(location = 0) in vec2 uv;
        layout(location = 0) out uvec4 result;
        {declarations}
        void main() {{ uint x = uint(gl_FragCoord.x), y = uint(gl_FragCoord.y); {body} }}"
    ));
    let pipeline = gpu.graphics(&pass, &full_screen(), &code).bindings(bindings).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target)
}

/// Each level is noise.
fn noisy_image(gpu: &Gpu, format: Format, [width, height]: [u32; 2], levels: u32, seed: u32) -> Image {
    let image = gpu.create_image(ImageInfo::new(format, width, height).levels(levels));
    for level in 0..levels {
        let word = |at: u32| (at + 977 * seed + 131 * level + 1).wrapping_mul(0x9e37_79b9) & 0xbbff_bbff;
        let words: Vec<_> = (0..2 * width * height).map(word).collect();
        gpu.write_part(&image, vk::ImageAspectFlags::COLOR, level, &words);
    }
    image
}

/// Of each kind there are several, which differ in size and in their number of levels.
fn assorted_images(gpu: &Gpu) -> Vec<Image> {
    let shapes = [([16, 16], 5), ([32, 8], 3), ([64, 64], 2), ([13, 21], 4), ([30, 7], 2), ([9, 9], 1), ([5, 12], 1)];
    let formats = [Format::R8G8B8A8_UNORM, Format::R16G16B16A16_SFLOAT, Format::BC1_RGBA_UNORM_BLOCK];
    let kinds = formats.into_iter().flat_map(|format| shapes.map(|shape| (format, shape)));
    kinds.zip(0..).map(|((format, (size, levels)), seed)| noisy_image(gpu, format, size, levels, seed)).collect()
}

/// Of each kind there are several, which differ in their bias, limits and border.
fn assorted_samplers(gpu: &Gpu) -> Vec<vk::Sampler> {
    use vk::BorderColor as Border;
    let kinds = [(Filter::LINEAR, Address::REPEAT), (Filter::NEAREST, Address::CLAMP_TO_BORDER)];
    let settings = [
        (0.0, 0.0, 9.0, Border::FLOAT_OPAQUE_WHITE),
        (1.5, 0.0, 9.0, Border::FLOAT_OPAQUE_BLACK),
        (-0.5, 0.7, 1.2, Border::FLOAT_TRANSPARENT_BLACK),
    ];
    let of_kind = |(filter, address)| {
        settings.map(|(bias, least, most, border)| {
            gpu.sampler_with(filter, address, |info| {
                info.mip_lod_bias(bias).min_lod(least).max_lod(most).border_color(border)
            })
        })
    };
    kinds.into_iter().flat_map(of_kind).collect()
}

#[test]
fn many_descriptors_at_once_give_the_bits_of_one_at_a_time() {
    let gpu = gpu();
    let (images, samplers) = (assorted_images(&gpu).leak(), assorted_samplers(&gpu).leak());
    let (image_count, sampler_count) = (images.len(), samplers.len());
    let bindings = [Binding::SampledImages(images), Binding::Samplers(samplers)];
    let operations = [
        "texture(TEXTURE, uv * 3 - 1)",
        "textureLodOffset(TEXTURE, uv * 3 - 1, uv.x * 5, ivec2(2, -3))",
        "textureGather(TEXTURE, uv * 3 - 1, 1)",
        "texelFetch(TEXTURE, ivec2(uv * 5), 0)",
        "textureQueryLod(TEXTURE, uv * 3).xyxy",
    ];
    let picks = [("x + 3 * y", "x / 2 + y"), ("x + 3 * y", "1"), ("3", "x + 2 * y")];
    for operation in operations {
        let declarations = format!(
            "layout(binding = 0) uniform texture2D images[{image_count}];
            layout(binding = 1) uniform sampler samplers[{sampler_count}];
            #define TEXTURE nonuniformEXT(sampler2D(images[nonuniformEXT(i)], samplers[nonuniformEXT(s)]))
            uvec4 read(uint i, uint s) {{ return floatBitsToUint({operation}); }}"
        );
        for (image, sampler) in picks {
            let pick = format!("uint image = ({image}) % {image_count}, sampler_ = ({sampler}) % {sampler_count};");
            let show = |body: &str| show(&gpu, &bindings, &declarations, &format!("{pick} {body}"));
            let in_turn = show(&format!(
                "for (uint i = 0; i < {image_count}; i++) for (uint s = 0; s < {sampler_count}; s++) {{
                    uvec4 value = read(i, s);
                    if (i == image && s == sampler_) result = value;
                }}"
            ));
            show("result = read(image, sampler_);").expect((operation, image, sampler), |x, y| in_turn[(x, y)]);
        }
    }
}

#[test]
fn images_that_lie_gigabytes_apart_are_read_together() {
    let gpu = gpu();
    let image = |index: u32| {
        // This takes a gigabyte of addresses, and no memory.
        index.is_multiple_of(2).then(|| gpu.image(Format::R32_UINT, 16384, 16384));
        let image = gpu.image(Format::R32_UINT, 1024 + index, 512);
        gpu.paint(&image, |x, y| index << 24 | y << 12 | x);
        image
    };
    let textures =
        Binding::Textures(Vec::from_iter((0..12).map(image)).leak(), gpu.sampler(Filter::NEAREST, Address::REPEAT));
    let body = "result = texelFetch(all[nonuniformEXT((x + 5 * y) % 12)], ivec2(32 * x, 16 * y), 0);";
    show(&gpu, &[textures], "layout(binding = 0) uniform usampler2D all[12];", body)
        .expect("texels", |x, y| [((x + 5 * y) % 12) << 24 | (16 * y) << 12 | (32 * x), 0, 0, 1]);
}

#[test]
fn null_descriptors_among_many_give_zeros() {
    let gpu = gpu_for_invalid_use();
    let image = |index: u32| {
        let image = gpu.image(Format::R32_UINT, 1, 1);
        gpu.write(&image, &[100 + index]);
        Image { view: if index % 3 == 1 { vk::ImageView::null() } else { image.view }, ..image }
    };
    let textures =
        Binding::Textures(Vec::from_iter((0..9).map(image)).leak(), gpu.sampler(Filter::NEAREST, Address::REPEAT));
    let body = "result = texture(all[nonuniformEXT((x + 4 * y) % 9)], uv).rrrr;";
    show(&gpu, &[textures], "layout(binding = 0) uniform usampler2D all[9];", body).expect("texels", |x, y| {
        let index = (x + 4 * y) % 9;
        [if index % 3 == 1 { 0 } else { 100 + index }; 4]
    });
}

#[test]
fn more_than_two_images_of_one_kind_go_through_a_call() {
    let child = Child::new(|| {
        let gpu = gpu();
        let images = Vec::from_iter((0..4).map(|seed| noisy_image(&gpu, Format::R8G8B8A8_UNORM, [4, 4], 1, seed)));
        let textures = Binding::Textures(images.leak(), gpu.sampler(Filter::NEAREST, Address::REPEAT));
        let body = "result = uvec4(texture(all[nonuniformEXT(x % 2 + y % 2 * 2)], uv) * 255);";
        show(&gpu, &[textures], "layout(binding = 0) uniform sampler2D all[4];", body);
    });
    child.run(&[("SMALTI_DEBUG", "ir")]).expect_message(&["program image operation"]);
}
