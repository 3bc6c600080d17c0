//! Kinds of draw, and where their primitives go.

use vk::PrimitiveTopology as Topology;

use crate::harness::*;

/// Adds `value` at the pixel `at`, for each vertex.
fn points(gpu: &Gpu, pass: &Pass, at: &str, value: &str, restarts: bool) -> Pipeline {
    let place = vertex(&format!(
        "layout(location = 0) out float value;
        void main() {{ value = {value}; gl_PointSize = 1; gl_Position = vec4((vec2({at}) + 0.5) / 64 - 1, 0, 1); }}"
    ));
    let copy = fragment("layout(location = 0) in float i; layout(location = 0) out float o; void main() { o = i; }");
    let pipeline = gpu.graphics(pass, &place, &copy).topology(Topology::POINT_LIST).additive();
    pipeline.with(|all| all.assembly.primitive_restart_enable = restarts.into()).build()
}

#[test]
fn each_of_many_draws_has_its_number_and_its_base() {
    let gpu = offering("EXT_multi_draw");
    let (target, pass) = canvas(&gpu);
    let pipeline = points(&gpu, &pass, "gl_VertexIndex, gl_DrawID", "gl_BaseVertex + gl_BaseInstance", false);
    let indices = gpu.buffer(&[0u16, 1, 2, 3, 4, 5]);
    let (ranges, offsets) = ([[4u32, 2], [0, 0], [1, 3]], [10, 20, 30]);
    let plain = ranges.map(|[first_vertex, vertex_count]| vk::MultiDrawInfoEXT { first_vertex, vertex_count });
    let indexed = [0, 1, 2].map(|draw| {
        let [first_index, index_count] = ranges[draw];
        vk::MultiDrawIndexedInfoEXT { first_index, index_count, vertex_offset: offsets[draw] as i32 }
    });
    for (kind, shifts) in [("plain", [0; 3]), ("own offsets", offsets), ("one offset", [50; 3])] {
        gpu.render(&pass, |commands| {
            let raw = commands.bind(&pipeline).index_buffer(&indices, vk::IndexType::UINT16).raw;
            let common = if kind == "one offset" { &50 } else { std::ptr::null() };
            match kind {
                "plain" => call!(gpu, vk::PFN_vkCmdDrawMultiEXT, raw, 3, plain.as_ptr(), 2, 100, 8),
                _ => call!(gpu, vk::PFN_vkCmdDrawMultiIndexedEXT, raw, 3, indexed.as_ptr(), 2, 100, 12, common),
            }
        });
        gpu.read(&target).expect(kind, |x, y| {
            let Some((&[first, count], shift)) = ranges.iter().zip(shifts).nth(y as usize) else { return 0.0 };
            let base = if kind == "plain" { first } else { shift };
            if x.wrapping_sub(first + shift) < count { 2.0 * (base + 100) as f32 } else { 0.0 }
        });
    }
}

#[test]
fn byte_indices_restart_a_list() {
    let gpu = offering("KHR_index_type_uint8 EXT_primitive_topology_list_restart");
    let (target, pass) = canvas(&gpu);
    let pipeline = points(&gpu, &pass, "gl_VertexIndex & 127, gl_VertexIndex >> 7", "1", true);
    let indices = gpu.buffer(&[3u8, 255, 254, 3]);
    gpu.render(&pass, |commands| {
        commands.bind(&pipeline).index_buffer(&indices, vk::IndexType::UINT8_KHR).draw_indexed(0..4, 0, 0..1);
    });
    gpu.read(&target).expect("points", |x, y| 2.0 * f32::from((x, y) == (3, 0)) + f32::from((x, y) == (126, 1)));
}

#[test]
fn polygons_can_be_drawn_as_their_corners() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let pipeline = shapes(&gpu, &pass).with(|all| all.raster.polygon_mode = vk::PolygonMode::POINT).build();
    let places = [(10, 10), (100, 20), (40, 90)];
    draw_shapes(&gpu, &pass, &[(pipeline, &places.map(|(x, y)| corner(x as f32 + 0.5, y as f32 + 0.5)))]);
    gpu.read(&target).expect("corners", |x, y| f32::from(places.contains(&(x, y))));
}

#[test]
fn a_vertex_shader_picks_the_layer_and_the_viewport() {
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE).layers(3));
    let pass = gpu.create_pass(PassInfo { layers: 3, ..PassInfo::single(&[Attachment::clear(&target, [0.0; 4])]) });
    let place = vertex(&format!(
        "{}void main() {{
            gl_Position = vec4(vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, 0, 1);
            gl_Layer = 2 - gl_InstanceIndex; gl_ViewportIndex = gl_InstanceIndex;
        }}",
        requiring("ARB_shader_viewport_layer_array")
    ));
    let code = fragment("layout(location = 0) out float o; void main() { o = 10 * gl_Layer + gl_ViewportIndex; }");
    let pipeline = gpu.graphics(&pass, &place, &code).with(|all| all.viewports = 2).build();
    let areas = [rect(0, 0, 30, 40), rect(50, 60, 70, 20)];
    gpu.render(&pass, |commands| {
        commands.viewports(&[vk::Viewport::default().width(128.0).height(128.0); 2]);
        vulkan!(gpu.device.cmd_set_scissor(commands.raw, 0, &areas));
        commands.bind(&pipeline).draw_instanced(0..3, 0..2);
    });
    gpu.read(&target).expect("layers", |x, y| match y / SIDE {
        2 if inside(areas[0], x, y % SIDE) => 20f32,
        1 if inside(areas[1], x, y % SIDE) => 11.0,
        _ => 0.0,
    });
}

#[test]
fn later_stages_see_their_view_and_size_their_points() {
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R32_SFLOAT, SIDE, SIDE).layers(2));
    let pass =
        gpu.create_pass(PassInfo::new(&[Attachment::clear(&target, [0.0; 4])], &[Subpass::colors(&[0]).views(3)]));
    let stage = |stage, source: &str| glsl(stage, &(requiring("EXT_multiview") + source));
    let control = stage("tesc", "layout(vertices = 1) out; void main() { gl_TessLevelOuter = float[](1, 1, 1, 1); }");
    let evaluation = stage(
        "tese",
        "layout(isolines, point_mode) in;
        void main() { gl_PointSize = 2 + 2 * gl_ViewIndex; gl_Position = vec4(gl_TessCoord.x - 0.5, 0, 0, 1); }",
    );
    let geometry = stage(
        "geom",
        "layout(points) in; layout(points, max_vertices = 1) out;
        void main() { gl_PointSize = gl_in[0].gl_PointSize * 2; gl_Position = gl_in[0].gl_Position + vec4(0, gl_ViewIndex * 0.5, 0, 0); EmitVertex(); }",
    );
    let (nothing, one) =
        (vertex("void main() {}"), fragment("layout(location = 0) out float o; void main() { o = 1; }"));
    let pipeline =
        gpu.graphics(&pass, &nothing, &one).tessellation(1, &control, &evaluation).geometry(&geometry).build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(1));
    gpu.read(&target).expect("points", |x, y| {
        let (half, middle) = if y < SIDE { (2, 64) } else { (4, SIDE + 96) };
        f32::from([32, 96].iter().any(|centre| inside(rect(centre - half, middle - half, 2 * half, 2 * half), x, y)))
    });
}

#[test]
fn each_stream_is_counted_and_any_is_rasterized() {
    let gpu = offering("EXT_transform_feedback EXT_primitives_generated_query EXT_extended_dynamic_state3");
    let (target, pass) = canvas(&gpu);
    let geometry = glsl(
        "geom",
        "layout(points) in; layout(points, max_vertices = 5) out;
        layout(stream = 1) out gl_PerVertex { vec4 gl_Position; float gl_PointSize; };
        void main() {
            for (int x = 0; x < 3; x++) { gl_Position = vec4((vec2(x, 0) + 0.5) / 64 - 1, 0, 1); gl_PointSize = 1; EmitStreamVertex(1); }
            EmitStreamVertex(0);
        }",
    );
    let (nothing, one) =
        (vertex("void main() {}"), fragment("layout(location = 0) out float o; void main() { o = 1; }"));
    let states = [vk::DynamicState::RASTERIZATION_STREAM_EXT, vk::DynamicState::RASTERIZER_DISCARD_ENABLE];
    let pipeline = gpu.graphics(&pass, &nothing, &one).topology(Topology::POINT_LIST).geometry(&geometry).additive();
    let pipeline = pipeline.with(|all| all.dynamic.extend(states)).build();
    let pool = query_pool(&gpu, vk::QueryType::PRIMITIVES_GENERATED_EXT, 2, Default::default());
    gpu.render(&pass, |commands| {
        call!(gpu, vk::PFN_vkCmdSetRasterizationStreamEXT, commands.bind(&pipeline).raw, 1);
        for stream in 0..2 {
            vulkan!(gpu.device.cmd_set_rasterizer_discard_enable(commands.raw, stream == 0));
            call!(gpu, vk::PFN_vkCmdBeginQueryIndexedEXT, commands.raw, pool, stream, Default::default(), stream);
            commands.draw(7);
            call!(gpu, vk::PFN_vkCmdEndQueryIndexedEXT, commands.raw, pool, stream, stream);
        }
    });
    assert_eq!(query_results(&gpu, pool), [[7], [21]]);
    gpu.read(&target).expect("stream 1", |x, y| if x < 3 && y == 0 { 7f32 } else { 0.0 });
}
