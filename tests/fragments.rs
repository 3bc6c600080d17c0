//! What a fragment shader is given, and what it may do.

use crate::harness::*;

fn centre(x: u32, y: u32) -> [f32; 2] {
    [x as f32 + 0.5, y as f32 + 0.5]
}

#[test]
fn inputs_are_interpolated_as_their_qualifiers_say() {
    let gpu = gpu();
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let place = vertex(
        "layout(location = 0) out float correct;
        layout(location = 1) noperspective out float linear;
        layout(location = 2) flat out int first;
        void main() {
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, 0, 1) * vec3(1, 4, 2)[gl_VertexIndex];
            correct = linear = first = ivec3(3, 10, -6)[gl_VertexIndex];
        }",
    );
    let show = fragment(
        "layout(location = 0) in float correct;
        layout(location = 1) noperspective in float linear;
        layout(location = 2) flat in int first;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(correct, linear, first, gl_FragCoord.w); }",
    );
    let pipeline = gpu.graphics(&pass, &place, &show).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
    gpu.read(&target).expect_near("inputs", 1e-4, |x, y| {
        let [b, c] = centre(x, y).map(|at| at / (2 * SIDE) as f32);
        let (weights, values) = (glam::vec3(1.0 - b - c, b, c), glam::vec3(3.0, 10.0, -6.0));
        let over_w = weights / glam::vec3(1.0, 4.0, 2.0);
        [over_w.dot(values) / over_w.element_sum(), weights.dot(values), 3.0, over_w.element_sum()]
    });
}

#[test]
fn derivatives_hold_at_the_edges_of_thin_triangles() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let slopes = fragment(
        "layout(location = 0) in vec4 color;
        layout(location = 0) out float result;
        void main() { result = dFdx(color.r) + 10 * dFdy(color.r); }",
    );
    let strips = (0..SIDE).flat_map(|x| quad(rect(x, 0, 1, SIDE), 0.5, [0.0; 4]));
    let corners: Vec<_> =
        strips.map(|at| at.color([64.0 * (3.0 * at.position[0] + 2.0 * at.position[1]); 4])).collect();
    draw_shapes(&gpu, &pass, &[(shaded_shapes(&gpu, &pass, &slopes).build(), &corners)]);
    gpu.read(&target).expect_near("slopes", 0.01, |_, _| 23f32);
}

#[test]
fn a_discarded_fragment_writes_nothing_at_all() {
    let gpu = gpu();
    let [color, depth] = [Format::R32_SFLOAT, Format::D32_SFLOAT].map(|format| gpu.image(format, SIDE, SIDE));
    let pass = gpu.pass(&[Attachment::clear(&color, [0.0; 4]), Attachment::clear_depth(&depth, 1.0, 0)]);
    for statement in ["discard", "demote"] {
        let survivors = gpu.buffer(&[0u32]);
        let holes = fragment(&format!(
            "#extension GL_EXT_demote_to_helper_invocation : require
            layout(binding = 0) buffer Count {{ uint survivors; }};
            layout(location = 0) out float result;
            void main() {{
                result = 1;
                for (int bit = 1; bit <= 4; bit *= 4) if ((int(gl_FragCoord.x) & int(gl_FragCoord.y) & bit) != 0) {statement};
                atomicAdd(survivors, 1);
            }}"
        ));
        let pipeline = shaded_shapes(&gpu, &pass, &holes).bindings(&[Binding::Storage(survivors)]);
        draw_shapes(&gpu, &pass, &[(pipeline.depth(vk::CompareOp::LESS).build(), &quad(whole(), 0.25, [1.0; 4]))]);
        gpu.read(&color).expect(statement, |x, y| f32::from(x & y & 5 == 0));
        gpu.read(&depth).expect(statement, |x, y| if x & y & 5 == 0 { 0.25f32 } else { 1.0 });
        assert_eq!(gpu.read_buffer::<u32>(&survivors), [SIDE * SIDE * 9 / 16]);
    }
}

#[test]
fn hidden_fragments_have_side_effects_unless_tests_are_early() {
    let gpu = gpu();
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&depth, 0.5, 0)]);
    let corners = [quad(rect(3, 3, 10, 10), 0.25, [1.0; 4]), quad(rect(50, 50, 30, 30), 0.75, [1.0; 4])];
    for (mode, expected) in [("", 1000), ("layout(early_fragment_tests) in;", 100)] {
        let count = gpu.buffer(&[0u32]);
        let code =
            fragment(&format!("{mode} layout(binding = 0) buffer B {{ uint n; }}; void main() {{ atomicAdd(n, 1); }}"));
        let pipeline =
            shaded_shapes(&gpu, &pass, &code).bindings(&[Binding::Storage(count)]).depth(vk::CompareOp::LESS);
        draw_shapes(&gpu, &pass, &[(pipeline.build(), corners.as_flattened())]);
        assert_eq!(gpu.read_buffer::<u32>(&count), [expected], "{mode}");
    }
}

#[test]
fn each_draw_keeps_its_own_push_constants_and_descriptors() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let sum = fragment(
        "layout(constant_id = 0) const float SCALE = 0;
        layout(push_constant) uniform Push { float pushed; };
        layout(binding = 0) uniform Block { float bound; };
        layout(location = 0) out float result;
        void main() { result = pushed * SCALE + bound; }",
    );
    let uniform = |value: u32| [Binding::Uniform(gpu.buffer(&[value as f32; 4]))];
    let even = gpu.graphics(&pass, &full_screen(), &sum).bindings(&uniform(0)).constants(&[10f32.to_bits()]).build();
    let pipelines = [even, gpu.rebind(&even, &uniform(1))];
    gpu.render(&pass, |commands| {
        for x in 0..SIDE {
            commands.bind(&pipelines[x as usize % 2]).push(&(x as f32)).scissor(rect(x, 0, 1, SIDE)).draw(3);
        }
    });
    gpu.read(&target).expect("columns", |x, _| (x * 10 + x % 2) as f32);
}

#[test]
fn a_shader_that_asks_for_its_sample_runs_at_each() {
    let gpu = gpu();
    let where_am_i = fragment(
        "layout(location = 0) sample in vec2 uv;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(gl_SamplePosition, gl_SampleID, uv.x * 32); }",
    );
    for samples in sample_counts(&gpu, Format::R32G32B32A32_SFLOAT) {
        let target = gpu.create_image(ImageInfo::new(Format::R32G32B32A32_SFLOAT, 32, 8).samples(samples));
        let pass = gpu.pass(&[Attachment::overwrite(&target)]);
        let pipeline = gpu.graphics(&pass, &full_screen(), &where_am_i).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        read_samples(&gpu, &target, vk::ImageAspectFlags::COLOR).expect_near(samples, 1e-4, |column, _| {
            let [right, down] = sample_position(samples, column % samples).map(|at| at as f32 / 16.0);
            [right, down, (column % samples) as f32, (column / samples) as f32 + right]
        });
    }
}

#[test]
fn sample_masks_of_the_pipeline_and_the_shader_both_apply() {
    let gpu = gpu();
    let masked = fragment(
        "layout(location = 0) out float hit; void main() { hit = 1; gl_SampleMask[0] = int(gl_FragCoord.x) * 517; }",
    );
    for samples in sample_counts(&gpu, Format::R32_SFLOAT).into_iter().skip(1) {
        let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, 4).samples(samples));
        let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
        let pipeline = gpu.graphics(&pass, &full_screen(), &masked).with(|p| p.sample_mask = 0xbddb).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3));
        read_red_samples(&gpu, &target)
            .expect(samples, |column, _| ((((column / samples * 517) & 0xbddb) >> (column % samples)) & 1) as f32);
    }
}
