//! Textures as a fragment shader sees them.

use crate::harness::*;
use vk::{Filter, SamplerAddressMode as Address};

const VIEW: u32 = 64;

/// Shows `expression` for every `uv` of a square picture. `kind` is the GLSL type of `image`.
fn show(gpu: &Gpu, kind: &str, texture: Binding, expression: &str) -> Picture<[f32; 4]> {
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, VIEW, VIEW);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let code = fragment(&format!(
        "layout(binding = 0) uniform {kind} image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() {{ result = vec4({expression}); }}"
    ));
    let pipeline = gpu.graphics(&pass, &full_screen(), &code).bindings(&[texture]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target)
}

fn uv(x: u32, y: u32) -> [f32; 2] {
    [x, y].map(|at| (at as f32 + 0.5) / VIEW as f32)
}

fn texel(x: u32, y: u32) -> [u8; 4] {
    [x * 50, y * 80, (x * 97 + y * 59) % 256, 255 - x * y * 20].map(|channel| channel as u8)
}

fn five_by_three(gpu: &Gpu, format: Format) -> Image {
    let image = gpu.image(format, 5, 3);
    gpu.paint(&image, texel);
    image
}

fn wrap(address: Address, at: i32, size: i32) -> Option<u32> {
    let mirrored = |at: i32| if at < 0 { -1 - at } else { at };
    let wrapped = match address {
        Address::REPEAT => at.rem_euclid(size),
        Address::MIRRORED_REPEAT => size - 1 - mirrored(at.rem_euclid(2 * size) - size),
        Address::CLAMP_TO_EDGE => at.clamp(0, size - 1),
        Address::MIRROR_CLAMP_TO_EDGE => mirrored(at).min(size - 1),
        _ => at,
    };
    (0..size).contains(&wrapped).then_some(wrapped as u32)
}

#[test]
fn both_filters_in_every_address_mode() {
    let gpu = gpu();
    let image = five_by_three(&gpu, Format::R8G8B8A8_UNORM);
    for address in (0..5).map(Address::from_raw) {
        let fetch = |x: f32, y: f32| {
            let found = wrap(address, x.floor() as i32, 5).zip(wrap(address, y.floor() as i32, 3));
            found.map_or(glam::Vec4::ZERO, |(x, y)| glam::Vec4::from(texel(x, y).map(f32::from)) / 255.0)
        };
        for (filter, tolerance) in [(Filter::NEAREST, 1e-6), (Filter::LINEAR, 0.012)] {
            let texture = Binding::Texture(image, gpu.sampler(filter, address));
            show(&gpu, "sampler2D", texture, "texture(image, uv * 4 - 2)").expect_near(
                (address, filter),
                tolerance,
                |x, y| {
                    let [u, v] = uv(x, y).map(|at| at * 4.0 - 2.0);
                    if filter == Filter::NEAREST {
                        return fetch(u * 5.0, v * 3.0).to_array();
                    }
                    let (s, t) = (u * 5.0 - 0.5, v * 3.0 - 0.5);
                    let row = |t| fetch(s, t).lerp(fetch(s + 1.0, t), s - s.floor());
                    row(t).lerp(row(t + 1.0), t - t.floor()).to_array()
                },
            );
        }
    }
}

#[test]
fn srgb_is_decoded_and_the_view_swizzles() {
    let gpu = gpu();
    let swizzle = vk::ComponentMapping::default()
        .r(vk::ComponentSwizzle::A)
        .g(vk::ComponentSwizzle::ONE)
        .a(vk::ComponentSwizzle::R);
    let image = gpu.view(&five_by_three(&gpu, Format::R8G8B8A8_SRGB), |view| view.components(swizzle));
    let texture = Binding::Texture(image, gpu.sampler(Filter::NEAREST, Address::REPEAT));
    show(&gpu, "sampler2D", texture, "texelFetch(image, ivec2(gl_FragCoord) % textureSize(image, 0), 0)").expect_near(
        "decoded",
        2e-3,
        |x, y| {
            let [red, _, blue, alpha] = texel(x % 5, y % 3).map(|channel| f32::from(channel) / 255.0);
            [alpha, 1.0, srgb_to_linear(blue), srgb_to_linear(red)]
        },
    );
}

#[test]
fn the_level_follows_the_footprint() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, VIEW, VIEW).levels(7));
    for level in 0..7 {
        gpu.write_part(
            &image,
            vk::ImageAspectFlags::COLOR,
            level,
            &vec![level as f32; (VIEW as usize >> level).pow(2)],
        );
    }
    let texture = Binding::Texture(image, gpu.sampler(Filter::LINEAR, Address::REPEAT));
    let expression =
        "texture(image, uv * vec2(1, 6)).r, texture(image, uv * 2, 1.5).r, textureLod(image, uv, uv.x * 8 - 1).r,
        textureGrad(image, uv, vec2(0.25, 0), vec2(0, 0.01)).r";
    show(&gpu, "sampler2D", texture, expression)
        .expect_near("levels", 0.1, |x, y| [6f32.log2(), 2.5, (uv(x, y)[0] * 8.0 - 1.0).clamp(0.0, 6.0), 4.0]);
}

#[test]
fn halving_blits_make_mipmaps() {
    let gpu = gpu();
    let image = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 32, 16).levels(5));
    gpu.paint(&image, |x, y| (x + 100 * y) as f32);
    gpu.run(|commands| commands.generate_mipmaps(&image));
    for level in 1..5 {
        let centre = |at: u32| (at as f32 + 0.5) * (1 << level) as f32 - 0.5;
        gpu.read_part(&image, vk::ImageAspectFlags::COLOR, level).expect(level, |x, y| centre(x) + 100.0 * centre(y));
    }
}

#[test]
fn a_gather_returns_the_four_texels_of_the_filter() {
    let gpu = gpu();
    let texture =
        Binding::Texture(five_by_three(&gpu, Format::R8G8B8A8_UINT), gpu.sampler(Filter::NEAREST, Address::REPEAT));
    show(&gpu, "usampler2D", texture, "textureGatherOffset(image, uv, ivec2(2, 1), 2)").expect("blue", |x, y| {
        let [u, v] = uv(x, y);
        let (left, top) = ((u * 5.0 + 1.5) as u32, (v * 3.0 + 0.5) as u32);
        [(0, 1), (1, 1), (1, 0), (0, 0)].map(|(right, down)| f32::from(texel((left + right) % 5, (top + down) % 3)[2]))
    });
}

#[test]
fn a_shadow_sampler_compares_before_it_filters() {
    let gpu = gpu();
    let image = gpu.image(Format::D16_UNORM, 2, 1);
    gpu.write(&image, &[0x4000u16, 0xc000]);
    let sampler = gpu.sampler_with(Filter::LINEAR, Address::CLAMP_TO_EDGE, |info| {
        info.compare_enable(true).compare_op(vk::CompareOp::LESS)
    });
    show(&gpu, "sampler2DShadow", Binding::Texture(image, sampler), "texture(image, uv.xxy)").expect_near(
        "lit",
        0.01,
        |x, y| {
            let [u, reference] = uv(x, y);
            let right = (u * 2.0 - 0.5).clamp(0.0, 1.0);
            [f32::from(reference < 0.25) * (1.0 - right) + f32::from(reference < 0.75) * right; 4]
        },
    );
}

#[test]
fn arrays_pick_a_layer_where_volumes_blend_slices() {
    let gpu = gpu();
    let (info, sampler) =
        (ImageInfo::new(Format::R32_SFLOAT, 1, 1), gpu.sampler(Filter::LINEAR, Address::CLAMP_TO_EDGE));
    let [array, volume] = [info.layers(4), info.depth(4)].map(|info| gpu.create_image(info));
    [array, volume].iter().for_each(|image| gpu.write(image, &[0f32, 1.0, 2.0, 3.0]));
    show(&gpu, "sampler2DArray", Binding::Texture(array, sampler), "texture(image, vec3(uv, uv.x * 8 - 2)).r")
        .expect_near("array", 1e-6, |x, y| [(uv(x, y)[0] * 8.0 - 2.0).round().clamp(0.0, 3.0); 4]);
    show(&gpu, "sampler3D", Binding::Texture(volume, sampler), "texture(image, uv.yyx).r").expect_near(
        "volume",
        0.01,
        |x, y| [(uv(x, y)[0] * 4.0 - 0.5).clamp(0.0, 3.0); 4],
    );
}

#[test]
fn a_cube_is_seamless_across_its_faces() {
    let gpu = gpu();
    let cube = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 4, 4).cube());
    gpu.write(&cube, &(0..6 * 16).map(|at| (at / 16) as f32).collect::<Vec<_>>());
    let texture = Binding::Texture(cube, gpu.sampler(Filter::LINEAR, Address::CLAMP_TO_EDGE));
    let expression = "texture(image, vec3(-1, uv - 0.5)).r, texture(image, vec3(uv - 0.5, -1)).r,
        textureLod(image, vec3(1, uv.y - 0.5, 1), 0).r, textureLod(image, vec3(uv.x - 0.5, -1, 1), 0).r";
    show(&gpu, "samplerCube", texture, expression).expect_near("faces", 0.02, |_, _| [1.0, 5.0, 2.0, 3.5]);
}

#[test]
fn what_one_pass_draws_the_next_can_sample_and_a_dispatch_can_change() {
    let gpu = gpu();
    let (drawn, pass) = canvas(&gpu);
    let area = rect(10, 20, 61, 70);
    draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).build(), &quad(area, 0.5, [3.0; 4]))]);
    let add_column = compute(
        "layout(local_size_x = 8, local_size_y = 8) in;
        layout(binding = 0, r32f) uniform image2D image;
        void main() { ivec2 at = ivec2(gl_GlobalInvocationID); imageStore(image, at, imageLoad(image, at) + at.x); }",
    );
    let pipeline = gpu.compute(&add_column).bindings(&[Binding::StorageImage(drawn)]).build();
    gpu.run(|commands| commands.bind(&pipeline).dispatch([SIDE / 8, SIDE / 8, 1]));
    let texture = Binding::Texture(drawn, gpu.sampler(Filter::NEAREST, Address::REPEAT));
    show(&gpu, "sampler2D", texture, "texelFetch(image, ivec2(gl_FragCoord.yx) * 2, 0).r").expect_near(
        "transposed",
        1e-4,
        |x, y| [(2 * y + 3 * u32::from(inside(area, 2 * y, 2 * x))) as f32; 4],
    );
}
