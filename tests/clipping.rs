//! Clipping, culling, viewports and scissors.

use crate::harness::*;

fn clip_coordinate(pixel: u32) -> f32 {
    (pixel as f32 + 0.5) * 2.0 / SIDE as f32 - 1.0
}

#[test]
fn culling_and_facing_follow_the_winding() {
    use vk::{CullModeFlags as Cull, FrontFace};
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let facing = fragment("layout(location = 0) out float side; void main() { side = gl_FrontFacing ? 1 : 2; }");
    let mut corners = [rect(0, 0, 64, SIDE), rect(64, 0, 64, SIDE)].map(|half| quad(half, 0.5, [1.0; 4]));
    corners[1].reverse();
    for front in [FrontFace::CLOCKWISE, FrontFace::COUNTER_CLOCKWISE] {
        for cull in [Cull::NONE, Cull::FRONT, Cull::BACK, Cull::FRONT_AND_BACK] {
            let pipeline = shaded_shapes(&gpu, &pass, &facing).cull(cull, front).build();
            draw_shapes(&gpu, &pass, &[(pipeline, corners.as_flattened())]);
            gpu.read(&target).expect((front, cull), |x, _| {
                let is_front = (x < 64) == (front == FrontFace::CLOCKWISE);
                let (face, side) = if is_front { (Cull::FRONT, 1f32) } else { (Cull::BACK, 2.0) };
                if cull.contains(face) { 0.0 } else { side }
            });
        }
    }
}

#[test]
fn the_near_and_far_planes_cut_unless_depth_is_clamped() {
    let gpu = gpu();
    let target = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&target, 0.125, 0)]);
    let ramp = quad(whole(), 0.0, [1.0; 4]).map(|corner| corner.depth(corner.position[0] + 0.5));
    for clamp in [false, true] {
        let pipeline =
            shapes(&gpu, &pass).depth(vk::CompareOp::ALWAYS).with(|p| p.raster.depth_clamp_enable = clamp.into());
        draw_shapes(&gpu, &pass, &[(pipeline.build(), &ramp)]);
        gpu.read(&target).expect_near(clamp, 1e-6, |x, _| {
            let depth = clip_coordinate(x) + 0.5;
            if clamp || (0.0..=1.0).contains(&depth) { depth.clamp(0.0, 1.0) } else { 0.125 }
        });
    }
}

#[test]
fn a_floor_that_passes_behind_the_eye_ends_at_the_horizon() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    // One unit below the eye, with the near plane at 0.25. The colour is the distance ahead.
    let on_floor = |x, ahead: f32| Corner { position: [x, 1.0, ahead - 0.25, ahead], color: [ahead; 4] };
    let floor = [on_floor(-2000.0, 200.0), on_floor(2000.0, 200.0), on_floor(0.0, -100.0)];
    draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).build(), &floor)]);
    let Picture { width, height, texels } = gpu.read::<f32>(&target);
    let inverse = texels.into_iter().map(|ahead| if ahead == 0.0 { -1.0 } else { 1.0 / ahead }).collect();
    Picture { width, height, texels: inverse }
        .expect_near("1 / distance", 1e-3, |_, y| if y < SIDE / 2 { -1.0 } else { clip_coordinate(y) });
}

#[test]
fn clip_distances_cut_and_cull_distances_drop() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let place = vertex(
        "out float gl_ClipDistance[2];
        out float gl_CullDistance[1];
        void main() {
            vec2 at = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1;
            gl_Position = vec4(at, 0, 1);
            gl_ClipDistance[0] = at.x + 0.5;
            gl_ClipDistance[1] = 0.25 - at.y;
            gl_CullDistance[0] = gl_InstanceIndex == 0 && gl_VertexIndex == 1 ? 1 : -1;
        }",
    );
    let one = fragment("layout(location = 0) out float hits; void main() { hits = 1; }");
    let pipeline = gpu.graphics(&pass, &place, &one).additive().build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw_instanced(0..3, 0..2));
    gpu.read(&target).expect("hits", |x, y| f32::from(x >= 32 && y < 80));
}

#[test]
fn nothing_is_drawn_outside_the_viewport_or_the_scissor() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let row = fragment("layout(location = 0) in vec2 uv; layout(location = 0) out float v; void main() { v = uv.y; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &row).build();
    let (area, scissor) = (rect(13, 21, 70, 64), rect(30, 0, 90, 77));
    let upright = vk::Viewport { x: 13.0, y: 21.0, width: 70.0, height: 64.0, min_depth: 0.0, max_depth: 1.0 };
    for viewport in [upright, vk::Viewport { y: 85.0, height: -64.0, ..upright }] {
        gpu.render(&pass, |commands| commands.bind(&pipeline).viewports(&[viewport]).scissor(scissor).draw(3));
        gpu.read(&target).expect_near(viewport, 1e-5, |x, y| {
            let is_drawn = inside(area, x, y) && inside(scissor, x, y);
            if is_drawn { (y as f32 + 0.5 - viewport.y) / viewport.height } else { 0.0 }
        });
    }
}

#[test]
fn a_wide_line_stays_inside_the_viewport() {
    let gpu = gpu();
    let target = gpu.image(Format::R8_UNORM, 32, 32);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let across = vertex("void main() { gl_Position = vec4(gl_VertexIndex * 2 - 1, 0, 0, 1); }");
    let white = fragment("layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    let line = gpu.graphics(&pass, &across, &white).topology(vk::PrimitiveTopology::LINE_LIST);
    let (pipeline, viewport) = (line.with(|line| line.raster.line_width = 20.0).build(), rect(4, 10, 16, 8));
    gpu.render(&pass, |commands| commands.bind(&pipeline).viewport(viewport).draw(2));
    gpu.read(&target).expect("line", |x, y| if inside(viewport, x, y) { 255u8 } else { 0 });
}
