//! The depth and stencil tests.

use crate::harness::*;
use vk::{CompareOp, StencilOp};

const DEPTH_FORMATS: [Format; 4] =
    [Format::D16_UNORM, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT, Format::D32_SFLOAT_S8_UINT];

/// The bits of a `VkCompareOp` stand for less, equal and greater.
fn passes<T: Ord>(op: CompareOp, new: T, old: T) -> bool {
    op.as_raw() >> (new.cmp(&old) as i32 + 1) & 1 == 1
}

fn stencil_state(compare_op: CompareOp, [fail_op, depth_fail_op, pass_op]: [StencilOp; 3]) -> vk::StencilOpState {
    vk::StencilOpState {
        fail_op,
        pass_op,
        depth_fail_op,
        compare_op,
        compare_mask: 255,
        write_mask: 255,
        reference: 77,
    }
}

#[test]
fn every_depth_comparison_in_every_format() {
    let gpu = gpu();
    let color = gpu.image(Format::R32_SFLOAT, SIDE, SIDE);
    let level = |step: u32| [0.0, 0.3, 0.6, 1.0][step as usize];
    let columns = [0, 1, 2, 3].map(|step| quad(rect(step * 32, 0, 32, SIDE), level(step), [0.0; 4]));
    let rows = [0, 1, 2, 3].map(|step| quad(rect(0, step * 32, SIDE, 32), level(step), [1.0; 4]));
    for format in DEPTH_FORMATS {
        let depth = gpu.image(format, SIDE, SIDE);
        let pass = gpu.pass(&[Attachment::overwrite(&color), Attachment::overwrite(&depth)]);
        let always = shapes(&gpu, &pass).depth(CompareOp::ALWAYS).build();
        for op in (0..8).map(CompareOp::from_raw) {
            let tested = shapes(&gpu, &pass).depth(op).build();
            draw_shapes(&gpu, &pass, &[(always, columns.as_flattened()), (tested, rows.as_flattened())]);
            gpu.read(&color).expect_near((format, op), 1e-6, |x, y| f32::from(passes(op, y / 32, x / 32)));
            let Picture { width, height, texels } = read_samples(&gpu, &depth, vk::ImageAspectFlags::DEPTH);
            Picture { width, height, texels: texels.iter().map(|texel| texel[0]).collect() }.expect_near(
                (format, op),
                2e-5,
                |x, y| level(if passes(op, y / 32, x / 32) { y } else { x } / 32),
            );
        }
    }
}

#[test]
fn the_nearest_of_many_overlapping_quads_wins() {
    let gpu = gpu();
    let [color, depth] = [Format::R32_SFLOAT, Format::D32_SFLOAT].map(|format| gpu.image(format, SIDE, SIDE));
    let pass = gpu.pass(&[Attachment::clear(&color, [1.0; 4]), Attachment::clear_depth(&depth, 1.0, 0).transient()]);
    let mut random = Random::new(3);
    let mut layer = || {
        let [x, y, width, height] = [(); 4].map(|()| random.integer(0..100));
        (rect(x, y, width, height), random.float(0.0..1.0))
    };
    let layers: Vec<_> = (0..200).map(|_| layer()).collect();
    let corners: Vec<_> = layers.iter().flat_map(|&(area, depth)| quad(area, depth, [depth; 4])).collect();
    draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).depth(CompareOp::LESS).build(), &corners)]);
    gpu.read(&color).expect_near("nearest", 1e-6, |x, y| {
        layers.iter().filter(|(area, _)| inside(*area, x, y)).map(|&(_, depth)| depth).fold(1.0, f32::min)
    });
}

#[test]
fn a_shader_s_own_depth_is_what_is_tested_and_stored() {
    let gpu = gpu();
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&depth, 0.5, 0)]);
    let ramp = fragment("void main() { gl_FragDepth = gl_FragCoord.x / 128; }");
    let pipeline = shaded_shapes(&gpu, &pass, &ramp).depth(CompareOp::LESS).build();
    draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.9, [1.0; 4]))]);
    gpu.read(&depth).expect("depth", |x, _| ((x as f32 + 0.5) / 128.0).min(0.5));
}

#[test]
fn float_depth_leaves_the_unit_range_only_where_that_is_unrestricted() {
    let unrestricted = [ash::ext::depth_range_unrestricted::NAME.as_ptr()];
    for (names, range) in [(&[][..], 0.0..1.0), (&unrestricted, -9.0..9.0)] {
        let gpu = gpu_with(vk::DeviceCreateInfo::default().enabled_extension_names(names));
        let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
        let pass = gpu.pass(&[Attachment::overwrite(&depth)]);
        let ramp = fragment("void main() { gl_FragDepth = gl_FragCoord.x / 32 - 2; }");
        let pipeline = shaded_shapes(&gpu, &pass, &ramp).depth(CompareOp::ALWAYS).build();
        draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.9, [1.0; 4]))]);
        gpu.read(&depth).expect("depth", |x, _| ((x as f32 + 0.5) / 32.0 - 2.0).clamp(range.start, range.end));
    }
}

#[test]
fn depth_bias_may_be_given_as_a_plain_number() {
    let mut features =
        vk::PhysicalDeviceDepthBiasControlFeaturesEXT::default().depth_bias_control(true).float_representation(true);
    let gpu = gpu_with_extensions(&[ash::ext::depth_bias_control::NAME], &mut features);
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::overwrite(&depth)]);
    let mut unit =
        vk::DepthBiasRepresentationInfoEXT::default().depth_bias_representation(vk::DepthBiasRepresentationEXT::FLOAT);
    let mut pipeline = shapes(&gpu, &pass).depth(CompareOp::ALWAYS);
    pipeline.raster = pipeline.raster.depth_bias_enable(true).depth_bias_constant_factor(0.125).push_next(&mut unit);
    draw_shapes(&gpu, &pass, &[(pipeline.build(), &quad(whole(), 0.5, [1.0; 4]))]);
    gpu.read(&depth).expect("depth", |_, _| 0.625f32);
}

#[test]
fn depth_bias_adds_units_and_slope() {
    let gpu = gpu();
    let depth = gpu.image(Format::D16_UNORM, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::overwrite(&depth)]);
    let ramp = quad(whole(), 0.0, [1.0; 4]).map(|corner| corner.depth(0.5 + corner.position[1] / 4.0));
    let pipeline = shapes(&gpu, &pass).depth(CompareOp::ALWAYS).with(|p| {
        p.raster = p.raster.depth_bias_enable(true).depth_bias_constant_factor(20.0).depth_bias_slope_factor(3.0);
    });
    draw_shapes(&gpu, &pass, &[(pipeline.build(), &ramp)]);
    // The unit of the constant is the device's choice, up to two steps of the format.
    gpu.read(&depth).expect_near("depth", 11.0, |_, y| ((0.25 + (y as f32 + 3.5) / 256.0) * 65535.0 + 30.0) as u16);
}

#[test]
fn every_stencil_operation_after_every_outcome() {
    let gpu = gpu();
    let target = gpu.image(Format::D32_SFLOAT_S8_UINT, SIDE, SIDE);
    let pass = gpu
        .pass(&[Attachment { stencil_load: vk::AttachmentLoadOp::LOAD, ..Attachment::clear_depth(&target, 0.5, 0) }]);
    let old = |x: u32, y: u32| (x + y * SIDE) as u8;
    let olds: Vec<_> = (0..SIDE * SIDE).map(|at| at as u8).collect();
    let halves = [quad(rect(0, 0, SIDE, 64), 0.25, [1.0; 4]), quad(rect(0, 64, SIDE, 64), 0.75, [1.0; 4])];
    let mut random = Random::new(4);
    for case in 0..16 {
        let ops = [0, 3, 5].map(|shift| StencilOp::from_raw((case + case / 8 + shift) % 8));
        let [compare_mask, write_mask] = [(); 2].map(|()| if case < 8 { 255 } else { random.bits() & 255 });
        let state =
            vk::StencilOpState { compare_mask, write_mask, ..stencil_state(CompareOp::from_raw(case % 8), ops) };
        gpu.write_part(&target, vk::ImageAspectFlags::STENCIL, 0, &olds);
        let pipeline = shapes(&gpu, &pass).depth(CompareOp::LESS).stencil(state).build();
        draw_shapes(&gpu, &pass, &[(pipeline, halves.as_flattened())]);

        let is_admitted = |x, y| passes(state.compare_op, 77 & compare_mask as u8, old(x, y) & compare_mask as u8);
        gpu.read(&target).expect(state, |x, y| if is_admitted(x, y) && y < 64 { 0.25f32 } else { 0.5 });
        gpu.read_stencil(&target).expect(state, |x, y| {
            let old = old(x, y);
            let new = match ops[if is_admitted(x, y) { 1 + usize::from(y < 64) } else { 0 }] {
                StencilOp::KEEP => old,
                StencilOp::ZERO => 0,
                StencilOp::REPLACE => 77,
                StencilOp::INCREMENT_AND_CLAMP => old.saturating_add(1),
                StencilOp::DECREMENT_AND_CLAMP => old.saturating_sub(1),
                StencilOp::INVERT => !old,
                StencilOp::INCREMENT_AND_WRAP => old.wrapping_add(1),
                _ => old.wrapping_sub(1),
            };
            new & write_mask as u8 | old & !write_mask as u8
        });
    }
}

#[test]
fn front_and_back_faces_have_their_own_stencil_state() {
    let gpu = gpu();
    let target = gpu.image(Format::D24_UNORM_S8_UINT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&target, 1.0, 10)]);
    let (back, front) = (rect(5, 5, 80, 80), rect(41, 43, 80, 80));
    let mut corners = [back, front].map(|area| quad(area, 0.5, [1.0; 4]));
    corners[1].reverse();
    let count = |op| stencil_state(CompareOp::ALWAYS, [op; 3]);
    let pipeline = shapes(&gpu, &pass)
        .stencil(count(StencilOp::INCREMENT_AND_WRAP))
        .with(|p| p.depth_stencil.back = count(StencilOp::DECREMENT_AND_WRAP));
    draw_shapes(&gpu, &pass, &[(pipeline.build(), corners.as_flattened())]);
    gpu.read_stencil(&target)
        .expect("winding", |x, y| 10 + u8::from(inside(front, x, y)) - u8::from(inside(back, x, y)));
}
