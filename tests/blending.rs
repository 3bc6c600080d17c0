//! Blending, logic operations, write masks, and the order in which they happen.

use glam::Vec4;

use crate::harness::*;
use vk::{BlendFactor as Factor, BlendOp};

const SOURCE: Vec4 = Vec4::new(0.9, 0.15, 0.55, 0.35);
const SECOND_SOURCE: Vec4 = Vec4::new(0.2, 0.7, 0.45, 0.8);
const CONSTANT: Vec4 = Vec4::new(0.3, 0.6, 0.1, 0.75);

fn old_texel(x: u32, y: u32) -> [u8; 4] {
    [x * 17, y * 17, x * y, x * 16 + y].map(|channel| channel as u8)
}

fn factor(factor: Factor, old: Vec4) -> Vec4 {
    let plain = match factor {
        Factor::ZERO => return Vec4::ZERO,
        Factor::ONE => return Vec4::ONE,
        Factor::SRC_ALPHA_SATURATE => return Vec4::splat(SOURCE.w.min(1.0 - old.w)).with_w(1.0),
        Factor::SRC_COLOR | Factor::ONE_MINUS_SRC_COLOR => SOURCE,
        Factor::DST_COLOR | Factor::ONE_MINUS_DST_COLOR => old,
        Factor::SRC_ALPHA | Factor::ONE_MINUS_SRC_ALPHA => Vec4::splat(SOURCE.w),
        Factor::DST_ALPHA | Factor::ONE_MINUS_DST_ALPHA => Vec4::splat(old.w),
        Factor::CONSTANT_COLOR | Factor::ONE_MINUS_CONSTANT_COLOR => CONSTANT,
        Factor::CONSTANT_ALPHA | Factor::ONE_MINUS_CONSTANT_ALPHA => Vec4::splat(CONSTANT.w),
        Factor::SRC1_COLOR | Factor::ONE_MINUS_SRC1_COLOR => SECOND_SOURCE,
        _ => Vec4::splat(SECOND_SOURCE.w),
    };
    if format!("{factor:?}").starts_with("ONE_MINUS") { 1.0 - plain } else { plain }
}

fn blend(source: Factor, op: BlendOp, destination: Factor, old: Vec4) -> Vec4 {
    let (new_part, old_part) = (SOURCE * factor(source, old), old * factor(destination, old));
    match op {
        BlendOp::ADD => new_part + old_part,
        BlendOp::SUBTRACT => new_part - old_part,
        BlendOp::REVERSE_SUBTRACT => old_part - new_part,
        BlendOp::MIN => SOURCE.min(old),
        _ => SOURCE.max(old),
    }
}

#[test]
fn every_blend_factor_and_operation() {
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_UNORM, 16, 16);
    let pass = gpu.pass(&[Attachment::load(&target)]);
    let two_colors = fragment(
        "layout(push_constant) uniform Push { vec4 colors[2]; };
        layout(location = 0, index = 0) out vec4 first;
        layout(location = 0, index = 1) out vec4 second;
        void main() { first = colors[0]; second = colors[1]; }",
    );
    // 19 factors and 5 operations: each factor meets each of the four places with an operation that uses it.
    for case in 0..19 * 2 {
        let factors = [0, 7, 3, 12].map(|shift| Factor::from_raw((case + shift) % 19));
        let ops = [0, 1].map(|shift| BlendOp::from_raw((case + shift) % if case < 19 { 3 } else { 5 }));
        let pipeline = gpu
            .graphics(&pass, &full_screen(), &two_colors)
            .blend(factors[0], ops[0], factors[1])
            .with(|p| {
                p.blend[0] = p.blend[0].src_alpha_blend_factor(factors[2]).dst_alpha_blend_factor(factors[3]);
                (p.blend[0].alpha_blend_op, p.blend_constants) = (ops[1], CONSTANT.into());
            })
            .build();
        gpu.paint(&target, old_texel);
        gpu.render(&pass, |commands| commands.bind(&pipeline).push(&[SOURCE, SECOND_SOURCE]).draw(3));
        gpu.read(&target).expect_near((factors, ops), 1.0, |x, y| {
            let old = Vec4::from(old_texel(x, y).map(f32::from)) / 255.0;
            let alpha = blend(factors[2], ops[1], factors[3], old).w;
            blend(factors[0], ops[0], factors[1], old).with_w(alpha).to_array().map(unorm8)
        });
    }
}

#[test]
fn srgb_is_blended_in_linear_light() {
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_SRGB, 16, 16);
    let pass = gpu.pass(&[Attachment::load(&target)]);
    gpu.paint(&target, old_texel);
    let pipeline = shapes(&gpu, &pass).blend(Factor::SRC_ALPHA, BlendOp::ADD, Factor::ONE_MINUS_SRC_ALPHA).build();
    draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.5, SOURCE.into()))]);
    gpu.read(&target).expect_near("over", 1.0, |x, y| {
        let encoded = Vec4::from(old_texel(x, y).map(f32::from)) / 255.0;
        let mixed = encoded.map(srgb_to_linear).with_w(encoded.w).lerp(SOURCE, SOURCE.w);
        mixed.map(linear_to_srgb).with_w(mixed.w).to_array().map(unorm8)
    });
}

#[test]
fn every_logic_operation_under_a_write_mask() {
    const NEW: u8 = 0b1100_1010;
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_UINT, 16, 16);
    let pass = gpu.pass(&[Attachment::load(&target)]);
    let constant = fragment(&format!("layout(location = 0) out uvec4 color; void main() {{ color = uvec4({NEW}); }}"));
    for op in 0..16 {
        let mask = [15, 0b1011, 0b0110][op as usize % 3];
        let pipeline = gpu
            .graphics(&pass, &full_screen(), &constant)
            .with(|p| {
                p.logic_op = Some(vk::LogicOp::from_raw(op));
                p.blend[0].color_write_mask = vk::ColorComponentFlags::from_raw(mask);
            })
            .build();
        gpu.paint(&target, old_texel);
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        gpu.read(&target).expect(vk::LogicOp::from_raw(op), |x, y| {
            std::array::from_fn::<_, 4, _>(|channel| {
                // The bits of a `VkLogicOp` are its truth table.
                let old = old_texel(x, y)[channel];
                let rows = (0..).zip([NEW & old, NEW & !old, !NEW & old, !NEW & !old]);
                let combined = rows.filter(|(row, _)| op >> row & 1 == 1).fold(0, |all, (_, bits)| all | bits);
                if mask >> channel & 1 == 1 { combined } else { old }
            })
        });
    }
}

#[test]
fn each_attachment_has_its_own_format_and_blend_state() {
    let gpu = gpu();
    let formats = [Format::B8G8R8A8_UNORM, Format::R16G16_SFLOAT, Format::A2B10G10R10_UNORM_PACK32];
    let targets = formats.map(|format| gpu.image(format, 70, 9));
    let pass = gpu.pass(&targets.map(|target| Attachment::clear(&target, [0.2, 0.0, 1.0, 1.0])));
    let three = fragment(
        "layout(location = 0) out vec4 colors[3];
        void main() { colors[0] = vec4(0.4, 2, -1, 0); colors[1] = vec4(300, -2.5, 0, 0); colors[2] = vec4(1, 1.0 / 3, 0, 0); }",
    );
    let pipeline = gpu
        .graphics(&pass, &full_screen(), &three)
        .additive()
        .with(|p| {
            p.blend[1].blend_enable = vk::FALSE;
            p.blend[2].color_write_mask = vk::ColorComponentFlags::G;
        })
        .build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&targets[0]).expect("clamped, then added", |_, _| [255u8, 255, 153, 255]);
    gpu.read(&targets[1]).expect("replaced", |_, _| [300.0, -2.5].map(half_bits));
    gpu.read(&targets[2]).expect_near("green alone", 1.0, |_, _| 205u32 | 341 << 10 | 1023 << 20 | 3 << 30);
}

#[test]
fn two_attachments_have_a_second_source_each() {
    let gpu = gpu();
    let targets = [(); 2].map(|()| gpu.image(Format::R32G32B32_SFLOAT, 70, 9));
    let pass = gpu.pass(&targets.map(|target| Attachment::clear(&target, [1.0, 2.0, 3.0, 0.0])));
    let both = fragment(
        "layout(location = 0, index = 0) out vec4 a; layout(location = 0, index = 1) out vec4 a_weight;
        layout(location = 1, index = 0) out vec4 b; layout(location = 1, index = 1) out vec4 b_weight;
        void main() { a = vec4(10); a_weight = vec4(0.5); b = vec4(20); b_weight = vec4(2, 3, 4, 0); }",
    );
    let pipeline =
        gpu.graphics(&pass, &full_screen(), &both).blend(Factor::ONE, BlendOp::ADD, Factor::SRC1_COLOR).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&targets[0]).expect("first", |_, _| [10.5f32, 11.0, 11.5]);
    gpu.read(&targets[1]).expect("second", |_, _| [22f32, 26.0, 32.0]);
}

#[test]
fn overlapping_triangles_blend_in_the_order_of_the_api() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    // Each quad leaves its value less what was there, so any two that change places show. The sums are exact.
    let flat = fragment(
        "layout(location = 0) in vec4 color; layout(location = 0) out float v; void main() { v = round(color.r); }",
    );
    let pipeline = shaded_shapes(&gpu, &pass, &flat).blend(Factor::ONE, BlendOp::SUBTRACT, Factor::ONE).build();
    let mut random = Random::new(5);
    let mut expected = vec![0f32; (SIDE * SIDE) as usize];
    let mut corners = Vec::new();
    for _ in 0..20_000 {
        let size = if random.chance(0.01) { 100 } else { 6 };
        let [width, height] = [(); 2].map(|()| random.integer(1..size));
        let [left, top] = [width, height].map(|size| random.integer(0..SIDE + 1 - size));
        let value = random.integer(0..1000) as f32;
        corners.extend(quad(rect(left, top, width, height), 0.5, [value; 4]));
        for at in (top..top + height).flat_map(|y| (left..left + width).map(move |x| (y * SIDE + x) as usize)) {
            expected[at] = value - expected[at];
        }
    }
    let (large, small) = corners.split_at(6 * 19_000);
    let draws: Vec<_> = [large].into_iter().chain(small.chunks(6 * 7)).map(|corners| (pipeline, corners)).collect();
    draw_shapes(&gpu, &pass, &draws);
    gpu.read(&target).expect("alternating sums", |x, y| expected[(y * SIDE + x) as usize]);
}

#[test]
fn an_advanced_mode_weighs_by_both_alphas() {
    let mut feature =
        vk::PhysicalDeviceBlendOperationAdvancedFeaturesEXT::default().advanced_blend_coherent_operations(true);
    let gpu = gpu_with_extensions(&[ash::ext::blend_operation_advanced::NAME], &mut feature);
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, SIDE, SIDE);
    let (over, under) = ([0.1, 0.2, 0.4, 0.5], [0.6, 0.3, 0.15, 0.75]);
    let pass = gpu.pass(&[Attachment::clear(&target, under)]);
    let pipeline =
        shapes(&gpu, &pass).blend(vk::BlendFactor::ONE, vk::BlendOp::DARKEN_EXT, vk::BlendFactor::ONE).build();
    draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.0, over))]);
    let darken = |at: usize| f32::min(over[at] * 0.75, under[at] * 0.5) + over[at] * 0.25 + under[at] * 0.5;
    gpu.read(&target).expect_near("darken", 1e-6, |_, _| [0, 1, 2, 3].map(darken));
}
