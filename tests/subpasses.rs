//! Subpasses, input attachments and multiview.

use crate::harness::*;

const WIDTH: u32 = 150;
const HEIGHT: u32 = 70;

#[test]
fn a_lighting_subpass_reads_a_g_buffer_that_is_never_stored() {
    let gpu = gpu();
    let formats = [Format::R8G8B8A8_UNORM, Format::R32_UINT, Format::D32_SFLOAT, Format::R32G32B32A32_SFLOAT];
    let [albedo, identity, depth, result] = formats.map(|format| gpu.image(format, WIDTH, HEIGHT));
    let attachments = [
        Attachment::clear(&albedo, [0.0; 4]).transient(),
        Attachment::clear_integer(&identity, [7; 4]).transient(),
        Attachment::clear_depth(&depth, 1.0, 0).transient(),
        Attachment::overwrite(&result),
    ];
    let subpasses = [Subpass::colors(&[0, 1]).depth_stencil(2), Subpass::colors(&[3]).inputs(&[2, 1, 0])];
    let fill = fragment(
        "layout(location = 0) out vec4 albedo;
        layout(location = 1) out uint identity;
        void main() { albedo = vec4((floor(gl_FragCoord.x) + 0.3) / 255); identity = uint(gl_FragCoord.y); }",
    );
    let light = fragment(
        "layout(input_attachment_index = 2, binding = 0) uniform subpassInput albedo;
        layout(input_attachment_index = 1, binding = 1) uniform usubpassInput identity;
        layout(input_attachment_index = 0, binding = 2) uniform subpassInput depth;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(subpassLoad(albedo).g * 255, subpassLoad(identity).r, subpassLoad(depth).r, 1); }",
    );
    let drawn = rect(9, 7, 100, 60);
    for api in [PassApi::RenderPass1, PassApi::RenderPass2] {
        let pass = gpu.create_pass(PassInfo::new(&attachments, &subpasses).api(api));
        let first = gpu.graphics(&pass, &full_screen(), &fill).depth(vk::CompareOp::LESS).build();
        let inputs = [albedo, identity, depth].map(Binding::Input);
        let second = gpu.subpass_graphics(&pass, 1, &full_screen(), &light).bindings(&inputs).build();
        gpu.render(&pass, |commands| {
            commands.bind(&first).scissor(drawn).draw(3);
            commands.next_subpass();
            commands.bind(&second).scissor(pass.info.area).draw(3);
        });
        // The albedo comes back rounded to its format, though it never left the tile.
        gpu.read(&result).expect_near(api, 1e-3, |x, y| {
            if inside(drawn, x, y) { [x as f32, y as f32, 0.0, 1.0] } else { [0.0, 7.0, 1.0, 1.0] }
        });
    }
}

#[test]
fn a_long_chain_passes_values_back_and_forth() {
    const STEPS: u32 = 12;
    let gpu = gpu();
    let images = [(); 2].map(|()| gpu.image(Format::R32_UINT, WIDTH, HEIGHT));
    gpu.paint(&images[0], |x, y| x + 1000 * y);
    let subpasses: Vec<_> = (0..STEPS).map(|step| Subpass::colors(&[1 - step % 2]).inputs(&[step % 2])).collect();
    let pass =
        gpu.create_pass(PassInfo::new(&[Attachment::load(&images[0]), Attachment::overwrite(&images[1])], &subpasses));
    let advance = fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform usubpassInput previous;
        layout(push_constant) uniform Push { uint step; };
        layout(location = 0) out uint next;
        void main() { next = subpassLoad(previous).r * 3 + step; }",
    );
    gpu.render(&pass, |commands| {
        for step in 0..STEPS {
            if step > 0 {
                commands.next_subpass();
            }
            let input = [Binding::Input(images[step as usize % 2])];
            commands
                .bind(&gpu.subpass_graphics(&pass, step, &full_screen(), &advance).bindings(&input).build())
                .push(&step)
                .draw(3);
        }
    });
    gpu.read(&images[0])
        .expect("chain", |x, y| (0..STEPS).fold(x + 1000 * y, |v, step| v.wrapping_mul(3).wrapping_add(step)));
}

#[test]
fn a_dependency_that_is_not_by_region_waits_for_every_pixel() {
    let gpu = gpu();
    let target = gpu.image(Format::R32_UINT, WIDTH, HEIGHT);
    let shared = [Binding::Storage(gpu.buffer(&[0u32; (WIDTH * HEIGHT) as usize]))];
    let info = PassInfo::new(&[Attachment::overwrite(&target)], &[Subpass::colors(&[0]), Subpass::colors(&[0])]);
    let pass = gpu.create_pass(PassInfo { dependency_flags: vk::DependencyFlags::empty(), ..info });
    let [write, read_opposite] = [(0, "result = data[at] = at + 1;"), (1, "result = data[data.length() - 1 - at];")]
        .map(|(subpass, body)| {
            let code = fragment(&format!(
                "layout(binding = 0) buffer Data {{ uint data[]; }};
            layout(location = 0) out uint result;
            void main() {{ uint at = uint(gl_FragCoord.y) * {WIDTH} + uint(gl_FragCoord.x); {body} }}"
            ));
            gpu.subpass_graphics(&pass, subpass, &full_screen(), &code).bindings(&shared).build()
        });
    gpu.render(&pass, |commands| {
        commands.bind(&write).draw(3);
        commands.next_subpass();
        commands.bind(&read_opposite).draw(3);
    });
    gpu.read(&target).expect("turned about", |x, y| WIDTH * HEIGHT - (y * WIDTH + x));
}

#[test]
fn a_pass_with_no_attachments_still_shades() {
    let gpu = gpu();
    let count = gpu.buffer(&[0u32]);
    let info = PassInfo::new(&[], &[Subpass::default()]).area(rect(3, 4, 100, 50));
    let pass = gpu.create_pass(PassInfo { extent: vk::Extent2D { width: WIDTH, height: HEIGHT }, ..info });
    let tally = fragment("layout(binding = 0) buffer Count { uint count; }; void main() { atomicAdd(count, 1); }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &tally).bindings(&[Binding::Storage(count)]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    assert_eq!(gpu.read_buffer::<u32>(&count), [5000]);
}

#[test]
fn each_view_of_the_mask_is_drawn_into_its_layer() {
    const MASK: u32 = 0b10_1101;
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, 8).layers(6));
    let shift = vertex(
        "#extension GL_EXT_multiview : require
        void main() { gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1 + vec2(gl_ViewIndex / 4.0, 0), 0, 1); }",
    );
    let name = fragment(
        "#extension GL_EXT_multiview : require
        layout(location = 0) out float view;
        void main() { view = gl_ViewIndex; }",
    );
    for api in PassApi::ALL {
        gpu.write(&target, &[-2f32; SIDE as usize * 8 * 6]);
        let info = PassInfo::new(&[Attachment::clear(&target, [-1.0; 4])], &[Subpass::colors(&[0]).views(MASK)]);
        let pass = gpu.create_pass(info.api(api));
        let pipeline = gpu.graphics(&pass, &shift, &name).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        let picture = gpu.read::<f32>(&target);
        for view in 0..6 {
            picture.layer(view).expect((api, view), |x, _| match MASK >> view & 1 {
                0 => -2.0,
                _ if x < 16 * view => -1.0,
                _ => view as f32,
            });
        }
    }
}

#[test]
fn an_input_that_nothing_wrote_keeps_its_contents_without_a_load() {
    let gpu = gpu();
    let [target, source] = [(); 2].map(|()| gpu.image(Format::R32_SFLOAT, 70, 9));
    gpu.paint(&source, |x, y| (x + 100 * y) as f32);
    let attachments = [Attachment::overwrite(&target), Attachment::overwrite(&source)];
    let pass = gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).inputs(&[1])]));
    let copy = fragment(
        "layout(input_attachment_index = 0, binding = 0) uniform subpassInput source;
        layout(location = 0) out vec4 color;
        void main() { color = subpassLoad(source); }",
    );
    let pipeline = gpu.graphics(&pass, &full_screen(), &copy).bindings(&[Binding::Input(source)]).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect("copy", |x, y| (x + 100 * y) as f32);
}

#[test]
fn a_pipeline_may_take_its_view_index_from_the_device_index() {
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, 8, 8).layers(2));
    let pass = gpu.create_pass(PassInfo::new(&[Attachment::overwrite(&target)], &[Subpass::colors(&[0]).views(0b11)]));
    let view = fragment(
        "#extension GL_EXT_multiview : require
        layout(location = 0) out float value; void main() { value = 5 + gl_ViewIndex; }",
    );
    for (flags, expected) in [(Default::default(), 6f32), (vk::PipelineCreateFlags::VIEW_INDEX_FROM_DEVICE_INDEX, 5.0)]
    {
        let pipeline = gpu.graphics(&pass, &full_screen(), &view).with(|all| all.flags = flags).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        gpu.read(&target).layer(1).expect("the second view", |_, _| expected);
    }
}
