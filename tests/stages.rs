//! Geometry and tessellation shaders.

use vk::{PrimitiveTopology as Topology, QueryPipelineStatisticFlags as Statistic};

use crate::harness::*;

fn numbered() -> Vec<u32> {
    vertex("layout(location = 0) out int number; void main() { number = gl_VertexIndex + 1000 * gl_InstanceIndex; }")
}

fn value() -> Vec<u32> {
    fragment(
        "layout(location = 0) in float given; layout(location = 0) out float value; void main() { value = given; }",
    )
}

#[test]
fn each_invocation_emits_its_own_strips() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    // Point n fills n % 5 squares of 4 pixels in row n; a second invocation does so in the right half.
    let squares = glsl(
        "geom",
        "layout(points, invocations = 2) in;
        layout(triangle_strip, max_vertices = 16) out;
        layout(location = 0) in int number[];
        layout(location = 0) out float value;
        void main() {
            for (int square = 0; square < number[0] % 5; square++) {
                for (int corner = 0; corner < 4; corner++) {
                    vec2 at = vec2(2 * square + 16 * gl_InvocationID + (corner & 1), gl_PrimitiveIDIn + corner / 2);
                    gl_Position = vec4(at / 16 - 1, 0, 1);
                    value = 1 + square + 10 * number[0];
                    EmitVertex();
                }
                EndPrimitive();
            }
        }",
    );
    let pipeline =
        gpu.graphics(&pass, &numbered(), &value()).geometry(&squares).topology(Topology::POINT_LIST).additive().build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw(29));
    gpu.read(&target).expect("squares", |x, y| {
        let (column, row) = (x / 4 % 16, y / 4);
        if row < 29 && column % 2 == 0 && column / 2 < row % 5 { (1 + column / 2 + 10 * row) as f32 } else { 0.0 }
    });
}

#[test]
fn a_geometry_shader_sees_the_vertices_around_a_strip() {
    let gpu = gpu();
    let (_, pass) = canvas(&gpu);
    let list = glsl(
        "geom",
        "layout(triangles_adjacency) in;
        layout(points, max_vertices = 1) out;
        layout(location = 0) in int number[];
        layout(binding = 0) buffer Seen { int seen[][6]; };
        void main() { for (int i = 0; i < 6; i++) seen[gl_PrimitiveIDIn][i] = number[i]; gl_PointSize = 1; }",
    );
    let seen = gpu.buffer(&[[0u32; 6]; 4]);
    let numbered = numbered();
    let pipeline =
        gpu.graphics(&pass, &numbered, &[]).geometry(&list).topology(Topology::TRIANGLE_STRIP_WITH_ADJACENCY);
    let pipeline = pipeline
        .bindings(&[Binding::Storage(seen)])
        .with(|all| {
            (all.assembly.primitive_restart_enable, all.raster.rasterizer_discard_enable) = (vk::TRUE, vk::TRUE);
        })
        .build();
    let indices = gpu.buffer(&(0..10).chain([u32::MAX]).chain(20..27).collect::<Vec<_>>());
    gpu.render(&pass, |commands| {
        commands.bind(&pipeline).index_buffer(&indices, vk::IndexType::UINT32).draw_indexed(0..18, 0, 0..1)
    });
    let expected = [[0, 1, 2, 6, 4, 3], [2, 5, 6, 8, 4, 0], [4, 2, 6, 9, 8, 7], [20, 21, 22, 25, 24, 23]];
    assert_eq!(gpu.read_buffer::<[u32; 6]>(&seen), expected);
}

#[test]
fn primitive_numbers_run_on_through_a_long_draw() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let place = vertex(
        "void main() { gl_PointSize = 1; gl_Position = vec4((vec2(gl_VertexIndex % 128, gl_VertexIndex / 128) + 0.5) / 64 - 1, 0, 1); }",
    );
    let number = fragment("layout(location = 0) out float value; void main() { value = gl_PrimitiveID; }");
    let pipeline = gpu.graphics(&pass, &place, &number).topology(Topology::POINT_LIST).additive().build();
    gpu.render(&pass, |commands| commands.bind(&pipeline).draw_instanced(0..SIDE * SIDE, 0..2));
    gpu.read(&target).expect("two instances", |x, y| 2.0 * (y * SIDE + x) as f32);
}

#[test]
fn patches_of_uneven_levels_cover_each_pixel_once() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    // 64 patches of 16 pixels. Each invocation reads what another wrote before the barrier.
    let control = glsl(
        "tesc",
        "layout(vertices = 4) out;
        layout(location = 0) in int number[];
        layout(location = 0) out float own[];
        layout(location = 1) out float next[];
        layout(location = 2) patch out vec2 origin;
        void main() {
            own[gl_InvocationID] = number[gl_InvocationID % gl_PatchVerticesIn];
            barrier();
            next[gl_InvocationID] = own[(gl_InvocationID + 1) % 4];
            origin = vec2(gl_PrimitiveID % 8, gl_PrimitiveID / 8);
            gl_TessLevelOuter[gl_InvocationID] = gl_PrimitiveID == 9 ? 0 : 0.7 + gl_PrimitiveID * 0.3 * gl_InvocationID;
            gl_TessLevelInner[gl_InvocationID / 2] = gl_PrimitiveID * 0.9;
        }",
    );
    for spacing in ["equal_spacing", "fractional_even_spacing", "fractional_odd_spacing"] {
        let evaluation = glsl(
            "tese",
            &format!(
                "layout(quads, {spacing}) in;
            layout(location = 1) in float next[];
            layout(location = 2) patch in vec2 origin;
            layout(location = 0) out float value;
            void main() {{ gl_Position = vec4((origin + gl_TessCoord.xy) / 4 - 1, 0, 1); value = next[1]; }}"
            ),
        );
        let pipeline =
            gpu.graphics(&pass, &numbered(), &value()).tessellation(3, &control, &evaluation).additive().build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).draw(3 * 64));
        gpu.read(&target).expect(spacing, |x, y| match y / 16 * 8 + x / 16 {
            9 => 0.0,
            patch => (3 * patch + 2) as f32,
        });
    }
}

#[test]
fn every_stage_counts_its_work() {
    let gpu = gpu();
    let (_, pass) = canvas(&gpu);
    let control = glsl("tesc", "layout(vertices = 1) out; void main() { gl_TessLevelOuter = float[](3, 5, 0, 0); }");
    let evaluation = glsl("tese", "layout(isolines) in; void main() {}");
    let geometry = glsl(
        "geom",
        "layout(lines) in; layout(line_strip, max_vertices = 3) out; void main() { EmitVertex(); EmitVertex(); EmitVertex(); }",
    );
    let nothing = vertex("void main() {}");
    let pipeline = gpu.graphics(&pass, &nothing, &[]).tessellation(2, &control, &evaluation).geometry(&geometry);
    let pipeline = pipeline.with(|all| all.raster.rasterizer_discard_enable = vk::TRUE).build();
    let wanted = Statistic::GEOMETRY_SHADER_INVOCATIONS
        | Statistic::GEOMETRY_SHADER_PRIMITIVES
        | Statistic::TESSELLATION_CONTROL_SHADER_PATCHES
        | Statistic::TESSELLATION_EVALUATION_SHADER_INVOCATIONS;
    let pool = query_pool(&gpu, vk::QueryType::PIPELINE_STATISTICS, 1, wanted);
    gpu.render(&pass, |commands| measure(commands, pool, 0, || commands.bind(&pipeline).draw_instanced(0..201, 0..2)));
    assert_eq!(query_results(&gpu, pool), [[200 * 15, 200 * 30, 200, 200 * 18]]);
}
