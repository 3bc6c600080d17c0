//! Passes of valid commands with wild values: NaN and huge positions, indices past their buffer, degenerate
//! viewports, and empty and maximal draws.

use smalti_client::{
    Attachment, Binding, Buffer, Commands, Gpu, Image, ImageInfo, Pass, PassApi, PassInfo, Pipeline, Subpass, rect, vk,
};
use vk::{Format, PrimitiveTopology as Topology};

use crate::choices::{Choices, wild_float};

const VERTICES: u32 = 96;
const MAX_PIPELINES: u32 = 3;
const MAX_DRAWS: u32 = 12;

shaders!(VERTEX: "wild.vert", CONTROL: "wild.tesc", EVALUATION: "wild.tese", GEOMETRY: "wild.geom", FRAGMENT: "wild.frag", DEEP: "deep.frag");

/// Renders the scene that the bytes describe, and gives its picture.
pub fn render(gpu: &Gpu, bytes: &[u8]) -> Vec<u8> {
    gpu.scope(|| {
        let mut choices = Choices(bytes);
        let (pass, picture, texel_bytes) = pass(gpu, &mut choices);
        let (texture, buffers) = (texture(gpu, &mut choices), buffers(gpu, &mut choices));
        let pipelines: Vec<_> =
            (0..=choices.below(MAX_PIPELINES)).map(|_| pipeline(gpu, &pass, texture, &mut choices)).collect();
        gpu.render(&pass, |commands| {
            commands.vertex_buffers(&[buffers.vertices]);
            for _ in 0..=choices.below(MAX_DRAWS) {
                set_state(commands.bind(&choices.pick(&pipelines)), pass.info.area, &mut choices);
                draw(commands, &buffers, &mut choices);
            }
        });
        match texel_bytes {
            2 => gpu.read::<[u8; 2]>(&picture).texels.into_flattened(),
            4 => gpu.read::<[u8; 4]>(&picture).texels.into_flattened(),
            8 => gpu.read::<[u8; 8]>(&picture).texels.into_flattened(),
            _ => gpu.read::<[u8; 16]>(&picture).texels.into_flattened(),
        }
    })
}

fn part_of(area: vk::Rect2D, choices: &mut Choices) -> vk::Rect2D {
    let (left, top) = (choices.below(area.extent.width), choices.below(area.extent.height));
    let (width, height) = (1 + choices.below(area.extent.width - left), 1 + choices.below(area.extent.height - top));
    rect(area.offset.x as u32 + left, area.offset.y as u32 + top, width, height)
}

/// With the image that holds its result, and the size of a texel of that.
fn pass(gpu: &Gpu, choices: &mut Choices) -> (Pass, Image, usize) {
    let (format, texel_bytes) = choices.pick(&[
        (Format::R8G8B8A8_UNORM, 4),
        (Format::B8G8R8A8_SRGB, 4),
        (Format::R5G6B5_UNORM_PACK16, 2),
        (Format::B10G11R11_UFLOAT_PACK32, 4),
        (Format::R16G16B16A16_SFLOAT, 8),
        (Format::R32G32B32A32_SFLOAT, 16),
    ]);
    let (info, samples) = (
        ImageInfo::new(format, 1 + choices.below(140), 1 + choices.below(80)),
        choices.pick(&[1, 1, 1, 2, 4, 4, 8, 16]),
    );
    let format = choices.pick(&[Format::D32_SFLOAT_S8_UINT, Format::D24_UNORM_S8_UINT, Format::D16_UNORM_S8_UINT]);
    let (color, depth) =
        (gpu.create_image(info.samples(samples)), gpu.create_image(ImageInfo { format, ..info.samples(samples) }));
    let (mut attachments, mut subpass) = (
        vec![Attachment::clear(&color, [0.1, 0.3, 0.5, 0.7]), Attachment::clear_depth(&depth, 0.75, 1).transient()],
        Subpass::colors(&[0]).depth_stencil(1),
    );
    let mut picture = color;
    if samples > 1 {
        picture = gpu.create_image(info);
        attachments.push(Attachment::overwrite(&picture));
        subpass = subpass.resolves(&[2]);
    }
    gpu.render(&gpu.pass(&[Attachment::clear(&picture, [1.0; 4])]), |_| {});
    let whole = PassInfo::new(&attachments, &[subpass]).api(choices.pick(&PassApi::ALL));
    let area = if choices.one_in(4) { part_of(whole.area, choices) } else { whole.area };
    (gpu.create_pass(whole.area(area)), picture, texel_bytes)
}

fn texture(gpu: &Gpu, choices: &mut Choices) -> Binding {
    let format =
        choices.pick(&[Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R16G16_SFLOAT, Format::R32_SFLOAT]);
    let (width, height, mut random) = (1 + choices.below(32), 1 + choices.below(32), choices.random());
    let image = gpu.create_image(ImageInfo::new(format, width, height).levels(width.max(height).ilog2() + 1));
    gpu.write(&image, &(0..width * height).map(|_| random.bits()).collect::<Vec<_>>());
    gpu.run(|commands| commands.generate_mipmaps(&image));
    let (filter, address) =
        (vk::Filter::from_raw(choices.below(2) as i32), vk::SamplerAddressMode::from_raw(choices.below(5) as i32));
    let anisotropy = choices.pick(&[1.0, 1.0, 1.0, 3.0]);
    Binding::Texture(
        image,
        gpu.sampler_with(filter, address, |info| info.anisotropy_enable(anisotropy > 1.0).max_anisotropy(anisotropy)),
    )
}

struct Buffers {
    vertices: Buffer,
    indices: Buffer,
    indirect: Buffer,
}

fn buffers(gpu: &Gpu, choices: &mut Choices) -> Buffers {
    let (wildness, mut random) = (choices.pick(&[0.0, 0.02, 0.1, 0.6]), choices.random());
    let vertex = |_| {
        let [x, y, z, w, red, green, blue, alpha] =
            [1.3, 1.3, 0.6, 0.5, 1.0, 1.0, 1.0, 1.0].map(|reach| wild_float(&mut random, wildness, reach));
        // What arithmetic makes of a NaN's bits is up to the CPU.
        let shifted = |value: f32, by: f32| if value.is_nan() { value } else { value + by };
        [x, y, shifted(z, 0.5), shifted(w, 1.0), red, green, blue, alpha.abs()]
    };
    let vertices = gpu.buffer(&(0..VERTICES).map(vertex).collect::<Vec<_>>());
    let mut number = |_| {
        if random.chance(wildness) {
            random.pick(&[u32::MAX, 1 << 31, 65_535, 70_000])
        } else {
            random.integer(0..VERTICES)
        }
    };
    let indices = gpu.buffer(&(0..VERTICES).map(&mut number).collect::<Vec<_>>());
    let indirect = gpu.buffer(
        &[0, 1].map(|index| [number(index) % 128, number(index) % 3, number(index), number(index), number(index)]),
    );
    Buffers { vertices, indices, indirect }
}

fn pipeline(gpu: &Gpu, pass: &Pass, texture: Binding, choices: &mut Choices) -> Pipeline {
    let mut all = gpu
        .graphics(pass, &VERTEX, if choices.one_in(6) { &DEEP } else { &FRAGMENT })
        .vertices::<[f32; 8]>(&[0, 16].map(|offset| (Format::R32G32B32A32_SFLOAT, offset)))
        .bindings(&[texture])
        .constants(&[(); 2].map(|()| choices.one_in(3).into()));
    let topology =
        if choices.one_in(2) { Topology::from_raw(choices.below(10) as i32) } else { Topology::TRIANGLE_LIST };
    all = all.topology(topology);
    if topology == Topology::TRIANGLE_LIST && choices.one_in(5) {
        all = all.tessellation(3, &CONTROL, &EVALUATION);
    }
    if topology == Topology::TRIANGLE_LIST && choices.one_in(5) {
        all = all.geometry(&GEOMETRY);
    }
    let can_restart = [Topology::LINE_STRIP, Topology::TRIANGLE_STRIP, Topology::TRIANGLE_FAN].contains(&topology);
    all.assembly = all.assembly.primitive_restart_enable(can_restart && choices.one_in(2));
    let mut random = choices.random();
    all.raster = all
        .raster
        .polygon_mode(vk::PolygonMode::from_raw(choices.pick(&[0, 0, 0, 0, 1, 2])))
        .cull_mode(vk::CullModeFlags::from_raw(choices.pick(&[0, 0, 1, 2])))
        .depth_clamp_enable(choices.one_in(3))
        .line_width(choices.pick(&[1.0, 1.0, 2.5, 40.0]))
        .depth_bias_enable(choices.one_in(4))
        .depth_bias_constant_factor(wild_float(&mut random, 0.3, 1000.0))
        .depth_bias_slope_factor(wild_float(&mut random, 0.3, 2.0));
    all.multisample = all
        .multisample
        .alpha_to_coverage_enable(choices.one_in(6))
        .sample_shading_enable(choices.one_in(8))
        .min_sample_shading(1.0);
    all.sample_mask = if choices.one_in(8) { choices.word() } else { u32::MAX };
    let compare = |choices: &mut Choices| vk::CompareOp::from_raw(choices.pick(&[1, 3, 7, 2, 4, 5, 6, 1]));
    if choices.one_in(2) {
        all = all.depth(compare(choices));
    }
    if choices.one_in(4) {
        let [fail_op, pass_op, depth_fail_op] = [(); 3].map(|()| vk::StencilOp::from_raw(choices.below(8) as i32));
        let (compare_op, write_mask) = (compare(choices), choices.below(256));
        all = all.stencil(vk::StencilOpState {
            fail_op,
            pass_op,
            depth_fail_op,
            compare_op,
            compare_mask: 0xff,
            write_mask,
            reference: 1,
        });
    }
    if choices.one_in(2) {
        let [source, destination] = [(); 2].map(|()| vk::BlendFactor::from_raw(choices.below(15) as i32));
        all = all.blend(source, vk::BlendOp::from_raw(choices.pick(&[0, 0, 0, 1, 2, 3, 4])), destination);
    }
    all.build()
}

fn set_state(commands: &Commands<'_>, area: vk::Rect2D, choices: &mut Choices) {
    commands.viewport(area).scissor(if choices.one_in(4) { part_of(area, choices) } else { area });
    if choices.one_in(4) {
        let [x, y] = [(); 2].map(|()| choices.pick(&[0.0, 0.3, 63.5, -8000.0, -16_384.0, 16_384.0]));
        let width = choices.pick(&[100.0, 1e-30, 0.004, 16_384.0]);
        let height = choices.pick(&[70.0, 0.0, -50.0, 1e-30, 16_384.0, -16_384.0]);
        let [min_depth, max_depth] = [(); 2].map(|()| choices.pick(&[0.0, 0.5, 1.0]));
        commands.viewports(&[vk::Viewport { x, y, width, height, min_depth, max_depth }]);
    }
    let mut random = choices.random();
    commands.push(&[8.0, 6.0, 3.0, 1.0].map(|reach| wild_float(&mut random, 0.1, reach)));
}

fn draw(commands: &Commands<'_>, buffers: &Buffers, choices: &mut Choices) {
    let (count, instances) = (choices.below(VERTICES / 2), choices.pick(&[1, 1, 1, 2, 0]));
    let first_instance = choices.pick(&[0, 0, 7, u32::MAX - instances]);
    let instances = first_instance..first_instance + instances;
    commands.index_buffer(&buffers.indices, choices.pick(&[vk::IndexType::UINT32, vk::IndexType::UINT16]));
    let (first, (device, raw)) = (choices.below(VERTICES / 2), (commands.device, commands.raw));
    match choices.below(16) {
        0..6 => commands.draw_instanced(first..first + count, instances),
        6..11 => {
            commands.draw_indexed(first..first + count, choices.pick(&[0, 0, 0, -20, i32::MAX, i32::MIN]), instances)
        }
        11 => commands.draw_instanced(u32::MAX - count..u32::MAX, instances),
        12 if choices.one_in(2) => commands.draw_instanced(0..u32::MAX, 0..0),
        12 => commands.draw_instanced(0..0, 0..u32::MAX),
        13 => commands.draw_instanced(VERTICES - count..7000, 0..1),
        // SAFETY: the buffer holds two commands of either kind.
        14 => unsafe { device.cmd_draw_indirect(raw, buffers.indirect.raw, 0, 2, 20) },
        // SAFETY: as above.
        _ => unsafe { device.cmd_draw_indexed_indirect(raw, buffers.indirect.raw, 0, 2, 20) },
    }
}
