//! Resolving multisampled attachments.

use crate::harness::*;
use vk::ResolveModeFlags as Mode;

const WIDTH: u32 = 75;
const HEIGHT: u32 = 70;

fn area() -> vk::Rect2D {
    rect(3, 2, 69, 65)
}

/// A value below 256 that differs from sample to sample, here and in `LEVEL`.
fn level(x: u32, y: u32, sample: u32) -> u32 {
    (x * 3 + y * 5 + (sample + 1) * (sample + 2) * 23) % 256
}

const LEVEL: &str = "uint level() {
    return (uint(gl_FragCoord.x) * 3 + uint(gl_FragCoord.y) * 5 + (gl_SampleID + 1) * (gl_SampleID + 2) * 23) % 256;
}";

fn mean(samples: u32, value: impl Fn(u32) -> f32) -> f32 {
    (0..samples).map(value).sum::<f32>() / samples as f32
}

/// Draws `output` at every sample, resolves `area()` of it into an image of zeros, and checks that image.
fn check<T: Texel + bytemuck::Pod>(
    format: Format,
    output: &str,
    tolerance: f64,
    expected: impl Fn(u32, u32, u32) -> T,
) {
    let gpu = gpu();
    let shader = fragment(&format!("{LEVEL} layout(location = 0) out {output}"));
    for samples in sample_counts(&gpu, format).into_iter().skip(1) {
        for api in PassApi::ALL {
            let info = ImageInfo::new(format, WIDTH, HEIGHT);
            let (many, one) = (gpu.create_image(info.samples(samples)), gpu.create_image(info));
            gpu.paint(&one, |_, _| T::zeroed());
            let attachments = [Attachment::overwrite(&many).transient(), Attachment::overwrite(&one)];
            let info = PassInfo::new(&attachments, &[Subpass::colors(&[0]).resolves(&[1])]);
            let pass = gpu.create_pass(info.api(api).area(area()));
            let pipeline = gpu.graphics(&pass, &full_screen(), &shader).build();
            gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
            gpu.read(&one).expect_near((samples, api), tolerance, |x, y| {
                if inside(area(), x, y) { expected(x, y, samples) } else { T::zeroed() }
            });
        }
    }
}

#[test]
fn normalised_samples_are_averaged() {
    let output = "vec4 color; void main() { color = vec4(level(), 255 - level(), 0, 255) / 255; }";
    check(Format::R8G8B8A8_UNORM, output, 1.0, |x, y, samples| {
        let mean = mean(samples, |sample| level(x, y, sample) as f32 / 255.0);
        [mean, 1.0 - mean, 0.0, 1.0].map(unorm8)
    });
}

#[test]
fn srgb_samples_are_averaged_in_linear_light() {
    let output = "vec4 color; void main() { color = vec4(level() / 255.0); }";
    check(Format::R8G8B8A8_SRGB, output, 1.0, |x, y, samples| {
        let mean = mean(samples, |sample| level(x, y, sample) as f32 / 255.0);
        [linear_to_srgb(mean), linear_to_srgb(mean), linear_to_srgb(mean), mean].map(unorm8)
    });
}

#[test]
fn float_samples_are_averaged() {
    let output = "vec2 color; void main() { color = vec2(level(), -4.0 * level()); }";
    let expected = |x, y, samples| [1.0, -4.0].map(|scale| scale * mean(samples, |sample| level(x, y, sample) as f32));
    check(Format::R32G32_SFLOAT, output, 0.0, expected);
    check(Format::R16G16_SFLOAT, output, 1.0, |x, y, samples| expected(x, y, samples).map(half_bits));
}

#[test]
fn integers_take_the_first_sample() {
    let output = "uint color; void main() { color = 0xffffff00u + level(); }";
    check(Format::R32_UINT, output, 0.0, |x, y, _| 0xffff_ff00 + level(x, y, 0));
    let output = "ivec2 color; void main() { color = ivec2(level() - 128, -1); }";
    check(Format::R8G8_SINT, output, 0.0, |x, y, _| [(level(x, y, 0) as i32 - 128) as i8, -1]);
}

#[test]
fn an_edge_resolves_to_the_share_of_samples_it_covers() {
    let gpu = gpu();
    for samples in sample_counts(&gpu, Format::R32_SFLOAT).into_iter().skip(1) {
        let info = ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE);
        let [many, in_pass, by_command] = [samples, 1, 1].map(|count| gpu.create_image(info.samples(count)));
        let attachments = [Attachment::clear(&many, [0.0; 4]), Attachment::overwrite(&in_pass)];
        let pass = gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).resolves(&[1])]));
        // The slanted edge is x = 8 + 33/256 + y/2, on which no sample lies.
        let start = 8.0 + 33.0 / 256.0;
        let wedge = [corner(start, 0.0), corner(start + 128.0, 256.0), corner(-200.0, 0.0)];
        draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).build(), &wedge)]);
        gpu.run(|commands| {
            let layer = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
            let region = vk::ImageResolve::default().src_subresource(layer).dst_subresource(layer).extent(info.extent);
            let general = vk::ImageLayout::GENERAL;
            // SAFETY: both images have this format, size and layout.
            unsafe {
                gpu.device.cmd_resolve_image(commands.raw, many.raw, general, by_command.raw, general, &[region])
            };
        });
        for (image, how) in [(in_pass, "in the pass"), (by_command, "by command")] {
            gpu.read(&image).expect_near((samples, how), 1e-5, |x, y| {
                mean(samples, |sample| {
                    let [right, down] = sample_position(samples, sample).map(|at| at as f32 / 16.0);
                    f32::from(x as f32 + right < start + (y as f32 + down) / 2.0)
                })
            });
        }
    }
}

#[test]
fn depth_and_stencil_resolve_in_every_mode() {
    const FORMAT: Format = Format::D32_SFLOAT_S8_UINT;
    let gpu = gpu();
    let mut offered = vk::PhysicalDeviceDepthStencilResolveProperties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut offered);
    // SAFETY: the physical device belongs to the instance.
    unsafe { gpu.instance.raw.get_physical_device_properties2(gpu.physical_device, &mut properties) };
    let resolve = |mode, samples, value: &dyn Fn(u32) -> f32| match mode {
        Mode::SAMPLE_ZERO => value(0),
        Mode::MIN => (0..samples).map(value).fold(f32::MAX, f32::min),
        Mode::MAX => (0..samples).map(value).fold(f32::MIN, f32::max),
        _ => mean(samples, value),
    };
    let modes = [
        (Mode::SAMPLE_ZERO, Mode::SAMPLE_ZERO),
        (Mode::MIN, Mode::MAX),
        (Mode::MAX, Mode::MIN),
        (Mode::AVERAGE, Mode::SAMPLE_ZERO),
    ];
    let counts = sample_counts(&gpu, FORMAT);
    for (depth_mode, stencil_mode) in modes {
        if !offered.supported_depth_resolve_modes.contains(depth_mode)
            || !offered.supported_stencil_resolve_modes.contains(stencil_mode)
            || (depth_mode != stencil_mode && offered.independent_resolve == vk::FALSE)
        {
            note_skipped(format_args!("depth resolve {depth_mode:?} with stencil resolve {stencil_mode:?}"));
            continue;
        }
        for (&samples, api) in counts[1..].iter().zip([PassApi::RenderPass2, PassApi::Dynamic].into_iter().cycle()) {
            let [many, one] =
                [samples, 1].map(|count| gpu.create_image(ImageInfo::new(FORMAT, SIDE, SIDE).samples(count)));
            gpu.render(&gpu.pass(&[Attachment::clear_depth(&one, 1.0, 255)]), |_| {});
            let subpass = Subpass::colors(&[]).depth_stencil(0).resolve_depth_stencil(1, depth_mode, stencil_mode);
            let info =
                PassInfo::new(&[Attachment::overwrite(&many).transient(), Attachment::overwrite(&one)], &[subpass]);
            let pass = gpu.create_pass(info.api(api).area(area()));
            let quads: Vec<_> =
                (0..samples).map(|sample| quad(whole(), level(0, 0, sample) as f32 / 256.0, [1.0; 4])).collect();
            let draw = |sample: u32| {
                let replace =
                    vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).pass_op(vk::StencilOp::REPLACE);
                let pipeline = shapes(&gpu, &pass).depth(vk::CompareOp::ALWAYS).with(|p| p.sample_mask = 1 << sample);
                (
                    pipeline.stencil(replace.write_mask(255).reference(level(50, 0, sample))).build(),
                    &quads[sample as usize][..],
                )
            };
            draw_shapes(&gpu, &pass, &(0..samples).map(draw).collect::<Vec<_>>());

            let case = (samples, api, depth_mode, stencil_mode);
            let depth = resolve(depth_mode, samples, &|sample| level(0, 0, sample) as f32 / 256.0);
            let stencil = resolve(stencil_mode, samples, &|sample| level(50, 0, sample) as f32) as u8;
            gpu.read(&one).expect(case, |x, y| if inside(area(), x, y) { depth } else { 1.0 });
            gpu.read_stencil(&one).expect(case, |x, y| if inside(area(), x, y) { stencil } else { 255 });
        }
    }
}

#[test]
fn a_tie_rounds_up_whichever_samples_are_covered() {
    let gpu = gpu();
    let format = Format::R8G8B8A8_UNORM;
    let (samples, result) =
        (gpu.create_image(ImageInfo::new(format, SIDE, SIDE).samples(8)), gpu.image(format, SIDE, SIDE));
    let background = [128.0, 64.0, 190.0, 0.0].map(|code| code / 255.0);
    let attachments = [Attachment::clear(&samples, background).transient(), Attachment::overwrite(&result)];
    let pass = gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).resolves(&[1])]));
    for mask in [0x0f, 0xf0, 0x55, 0x3c, 0x99] {
        let half = shapes(&gpu, &pass).with(|pipeline| pipeline.sample_mask = mask).build();
        draw_shapes(&gpu, &pass, &[(half, &quad(whole(), 0.5, [1.0; 4]))]);
        gpu.read(&result).expect(mask, |_, _| [192u8, 160, 223, 128]);
    }
}
