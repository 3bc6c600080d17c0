//! Loads, clears and stores end at the render area, to the pixel.

use crate::harness::*;

const WIDTH: u32 = 150;
const HEIGHT: u32 = 135;

/// Within one block, across tiles, whole tiles, single pixels, and up to the image's ragged edge.
fn areas() -> [vk::Rect2D; 7] {
    [
        rect(1, 1, 2, 2),
        rect(3, 5, 139, 126),
        rect(64, 64, 64, 64),
        rect(63, 63, 2, 2),
        rect(149, 134, 1, 1),
        rect(7, 0, 1, HEIGHT),
        rect(0, 0, WIDTH, HEIGHT),
    ]
}

fn background(x: u32, y: u32) -> [u8; 4] {
    [x as u8, y as u8, (x * 7 + y * 13) as u8, 200]
}

#[test]
fn a_clear_changes_only_the_render_area() {
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_UNORM, WIDTH, HEIGHT);
    for api in PassApi::ALL {
        for area in areas() {
            gpu.paint(&target, background);
            let info = PassInfo::single(&[Attachment::clear(&target, [1.0, 0.2, 0.0, 0.4])]);
            gpu.render(&gpu.create_pass(info.api(api).area(area)), |_| {});
            gpu.read(&target)
                .expect((api, area), |x, y| if inside(area, x, y) { [255, 51, 0, 102] } else { background(x, y) });
        }
    }
}

#[test]
fn a_load_keeps_what_no_draw_touches() {
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_UNORM, WIDTH, HEIGHT);
    let stripes = fragment(
        "layout(location = 0) out vec4 color;
        void main() { if (int(gl_FragCoord.x + gl_FragCoord.y) % 3 == 0) discard; color = vec4(1); }",
    );
    for area in areas() {
        gpu.paint(&target, background);
        let pass = gpu.create_pass(PassInfo::single(&[Attachment::load(&target)]).area(area));
        let pipeline = gpu.graphics(&pass, &full_screen(), &stripes).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        let drawn = |x, y| inside(area, x, y) && (x + y + 1) % 3 != 0;
        gpu.read(&target).expect(area, |x, y| if drawn(x, y) { [255; 4] } else { background(x, y) });
    }
}

#[test]
fn dont_care_spoils_nothing_outside_the_render_area() {
    let gpu = gpu();
    let target = gpu.image(Format::R8G8B8A8_UNORM, WIDTH, HEIGHT);
    let white = fragment("layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    for attachment in [Attachment::overwrite(&target), Attachment::overwrite(&target).transient()] {
        for area in areas() {
            gpu.paint(&target, background);
            let pass = gpu.create_pass(PassInfo::single(&[attachment]).area(area));
            let pipeline = gpu.graphics(&pass, &full_screen(), &white).build();
            gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
            let drawn = (attachment.store == vk::AttachmentStoreOp::STORE).then_some([255; 4]);
            gpu.read(&target).expect_where_defined(area, 0.0, |x, y| {
                if inside(area, x, y) { drawn } else { Some(background(x, y)) }
            });
        }
    }
}

#[test]
fn texels_of_every_size_are_cut_to_the_render_area() {
    fn check<T: Texel + bytemuck::Pod>(gpu: &Gpu, format: Format, cleared: T, old: impl Fn(u32) -> T) {
        let (target, area) = (gpu.image(format, WIDTH, HEIGHT), rect(3, 5, 139, 126));
        gpu.paint(&target, |x, y| old(x + 3 * y));
        let info = PassInfo::single(&[Attachment::clear_integer(&target, [11, 22, 33, 44])]).area(area);
        gpu.render(&gpu.create_pass(info), |_| {});
        gpu.read(&target).expect(format, |x, y| if inside(area, x, y) { cleared } else { old(x + 3 * y) });
    }
    let gpu = gpu();
    check(&gpu, Format::R8_UINT, 11, |seed| seed as u8);
    check(&gpu, Format::R8G8_UINT, [11, 22], |seed| [seed as u8, 1]);
    check(&gpu, Format::R32_UINT, 11, |seed| seed);
    check(&gpu, Format::R16G16B16A16_UINT, [11, 22, 33, 44], |seed| [seed as u16; 4]);
    check(&gpu, Format::R32G32B32_UINT, [11, 22, 33], |seed| [seed, 1, !seed]);
    check(&gpu, Format::R32G32B32A32_UINT, [11, 22, 33, 44], |seed| [seed; 4]);
}

#[test]
fn depth_and_stencil_have_their_own_load_ops() {
    let gpu = gpu();
    let (target, area) = (gpu.image(Format::D32_SFLOAT_S8_UINT, WIDTH, HEIGHT), rect(3, 5, 139, 126));
    let (clear, load) = (vk::AttachmentLoadOp::CLEAR, vk::AttachmentLoadOp::LOAD);
    for api in PassApi::ALL {
        for ops @ (depth_op, stencil_op) in [(clear, load), (load, clear), (clear, clear)] {
            gpu.render(&gpu.pass(&[Attachment::clear_depth(&target, 0.25, 7)]), |_| {});
            let attachment =
                Attachment { load: depth_op, stencil_load: stencil_op, ..Attachment::clear_depth(&target, 0.75, 99) };
            gpu.render(&gpu.create_pass(PassInfo::single(&[attachment]).api(api).area(area)), |_| {});
            let cleared = |op, x, y| op == clear && inside(area, x, y);
            gpu.read(&target).expect((api, ops), |x, y| if cleared(depth_op, x, y) { 0.75f32 } else { 0.25 });
            gpu.read_stencil(&target).expect((api, ops), |x, y| if cleared(stencil_op, x, y) { 99 } else { 7 });
        }
    }
}

#[test]
fn an_attachment_that_no_subpass_uses_is_not_cleared() {
    let gpu = gpu();
    let [used, unused] = [(); 2].map(|()| gpu.image(Format::R8G8B8A8_UNORM, WIDTH, HEIGHT));
    gpu.paint(&unused, background);
    let attachments = [Attachment::clear(&used, [1.0; 4]), Attachment::clear(&unused, [1.0; 4])];
    gpu.render(&gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[UNUSED, 0])])), |_| {});
    gpu.read(&used).expect("used", |_, _| [255u8; 4]);
    gpu.read(&unused).expect("unused", background);
}

#[test]
fn a_clear_reaches_every_framebuffer_layer_and_no_other() {
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R8_UINT, 70, 10).layers(5));
    gpu.write(&target, &[1u8; 70 * 10 * 5]);
    let middle =
        gpu.view(&target, |view| view.subresource_range(view.subresource_range.base_array_layer(1).layer_count(4)));
    let info = PassInfo { layers: 3, ..PassInfo::single(&[Attachment::clear_integer(&middle, [9; 4])]) };
    gpu.render(&gpu.create_pass(info), |_| {});
    gpu.read(&target).expect("layers", |_, y| if (1..4).contains(&(y / 10)) { 9u8 } else { 1 });
}

#[test]
fn clear_attachments_is_ordered_with_draws_and_ignores_the_scissor() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_SFLOAT, WIDTH, HEIGHT);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let one = fragment("layout(location = 0) out float value; void main() { value = 1; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &one).additive().build();
    let (scissor, cleared) = (rect(0, 0, 70, HEIGHT), rect(33, 9, 100, 101));
    let clear_value = Attachment::clear(&target, [10.0; 4]).clear;
    let clear = vk::ClearAttachment { aspect_mask: vk::ImageAspectFlags::COLOR, color_attachment: 0, clear_value };
    gpu.render(&pass, |commands| {
        commands.bind(&pipeline).scissor(scissor).draw(3);
        commands.clear_attachment(clear, cleared);
        commands.draw(3);
    });
    gpu.read(&target).expect("sum", |x, y| {
        let drawn = f32::from(inside(scissor, x, y));
        drawn + if inside(cleared, x, y) { 10.0 } else { drawn }
    });
}
