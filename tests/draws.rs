//! Topologies, points and lines, and the ways to draw: instanced, indexed and indirect.

use crate::harness::*;
use vk::PrimitiveTopology as Topology;

const FLAT: &str =
    "layout(location = 0) flat in vec4 color; layout(location = 0) out float v; void main() { v = color.r; }";

/// Corners whose colour is their place in the list, counted from 1.
fn numbered(places: &[(f32, f32)]) -> Vec<Corner> {
    (1..).zip(places).map(|(number, &(x, y))| corner(x, y).color([number as f32, 0.0, 0.0, 1.0])).collect()
}

/// Adds up the numbers of the provoking vertices, and culls what is not clockwise.
fn draw_numbered(gpu: &Gpu, topology: Topology, places: &[(f32, f32)]) -> Picture<f32> {
    let (target, pass) = canvas(gpu);
    let flat = fragment(FLAT);
    let pipeline = shaded_shapes(gpu, &pass, &flat).topology(topology).additive();
    let pipeline = pipeline.cull(vk::CullModeFlags::BACK, vk::FrontFace::CLOCKWISE).build();
    draw_shapes(gpu, &pass, &[(pipeline, &numbered(places))]);
    gpu.read(&target)
}

#[test]
fn triangle_topologies_keep_their_winding_and_provoking_vertex() {
    let gpu = gpu();
    let [a, b, c, d] = [(0.0, 0.0), (128.0, 0.0), (0.0, 128.0), (128.0, 128.0)];
    let cases: [(_, &[_], [f32; 2]); 3] = [
        (Topology::TRIANGLE_LIST, &[a, b, c, b, d, c, a, d], [1.0, 4.0]),
        (Topology::TRIANGLE_STRIP, &[a, b, c, d], [1.0, 2.0]),
        (Topology::TRIANGLE_FAN, &[c, a, b, d], [2.0, 3.0]),
    ];
    for (topology, places, numbers) in cases {
        draw_numbered(&gpu, topology, places).expect(topology, |x, y| numbers[usize::from(x + y >= 127)]);
    }
}

#[test]
fn line_topologies_join_the_right_vertices() {
    let gpu = gpu();
    let path = [(10.5, 20.5), (100.5, 20.5), (100.5, 90.5), (30.5, 90.5)];
    for (topology, middle) in [(Topology::LINE_LIST, 0.0), (Topology::LINE_STRIP, 2.0)] {
        draw_numbered(&gpu, topology, &path).expect_where_defined(topology, 0.0, |x, y| match (x, y) {
            _ if path.contains(&(x as f32 + 0.5, y as f32 + 0.5)) => None,
            (10..100, 20) => Some(1.0),
            (100, 20..90) => Some(middle),
            (30..100, 90) => Some(3.0),
            _ => Some(0.0),
        });
    }
}

#[test]
fn a_slanted_line_is_unbroken_and_stays_on_its_course() {
    let picture = draw_numbered(&gpu(), Topology::LINE_LIST, &[(-64.0, 10.1), (192.0, 106.1)]);
    for x in 0..SIDE {
        let course = 10.1 + (x as f32 + 64.5) * 0.375;
        let misses: Vec<_> = (0..SIDE).filter(|&y| picture[(x, y)] != 0.0).map(|y| y as f32 + 0.5 - course).collect();
        assert!(!misses.is_empty() && misses.iter().all(|miss| miss.abs() < 0.55), "column {x}: {misses:?}");
    }
}

#[test]
fn a_wide_line_interpolates_along_its_length() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let pipeline = shapes(&gpu, &pass).topology(Topology::LINE_LIST).with(|p| p.raster.line_width = 6.0).build();
    draw_shapes(&gpu, &pass, &[(pipeline, &[corner(0.0, 63.0), corner(128.0, 63.0).color([129.0; 4])])]);
    gpu.read(&target).expect_where_defined("ramp", 0.01, |x, y| {
        (1..SIDE - 1).contains(&x).then_some(if (60..66).contains(&y) { x as f32 + 1.5 } else { 0.0 })
    });
}

#[test]
fn points_are_squares_with_coordinates_of_their_own() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let within =
        fragment("layout(location = 0) out float v; void main() { v = gl_PointCoord.x + 10 * gl_PointCoord.y; }");
    let points = [(5.5, 5.5, 1.0), (64.0, 64.0, 16.0), (20.5, 100.5, 5.0), (127.0, 1.0, 8.0)];
    let corners = points.map(|(x, y, size)| corner(x, y).color([size; 4]));
    draw_shapes(&gpu, &pass, &[(shaded_shapes(&gpu, &pass, &within).topology(Topology::POINT_LIST).build(), &corners)]);
    gpu.read(&target).expect_near("gl_PointCoord", 1e-3, |x, y| {
        let from = |(at_x, at_y, size): (f32, f32, f32)| {
            [x as f32 - at_x, y as f32 - at_y].map(|off| 0.5 + (off + 0.5) / size)
        };
        let hit = points.map(from).into_iter().find(|within| within.iter().all(|part| (0.0..1.0).contains(part)));
        hit.map_or(0.0, |[s, t]| s + 10.0 * t)
    });
}

#[test]
fn a_restart_index_begins_a_new_strip() {
    let gpu = gpu();
    let (target, pass) = canvas(&gpu);
    let places: Vec<_> = [0.0, 40.0, 80.0, 128.0].into_iter().flat_map(|y| [(0.0, y), (128.0, y)]).collect();
    let vertices = gpu.buffer(&places.into_iter().map(|(x, y)| corner(x, y)).collect::<Vec<_>>());
    let pipeline = shapes(&gpu, &pass).topology(Topology::TRIANGLE_STRIP).additive();
    let pipeline = pipeline.cull(vk::CullModeFlags::BACK, vk::FrontFace::CLOCKWISE);
    let pipeline = pipeline.with(|p| p.assembly.primitive_restart_enable = vk::TRUE).build();
    let wide = [0, 1, 2, 3, u32::MAX, 7, u32::MAX, u32::MAX, 4, 5, 6, 7];
    let narrow = wide.map(|index| index as u16);
    for (indices, kind) in [(gpu.buffer(&wide), vk::IndexType::UINT32), (gpu.buffer(&narrow), vk::IndexType::UINT16)] {
        gpu.render(&pass, |commands| {
            commands.bind(&pipeline).vertex_buffers(&[vertices]).index_buffer(&indices, kind).draw_indexed(
                0..12,
                0,
                0..1,
            );
        });
        gpu.read(&target).expect_near(kind, 1e-6, |_, y| f32::from(!(40..80).contains(&y)));
    }
}

/// Plots a point at (vertex index, instance index) whose value is the sum of a vertex's and an instance's attribute.
struct Plotter {
    gpu: Gpu,
    target: Image,
    pass: Pass,
    pipeline: Pipeline,
    buffers: [Buffer; 2],
    /// Index `i` is `100 - 2 * i`.
    indices: Buffer,
}

impl Plotter {
    fn new() -> Self {
        let gpu = gpu();
        let (target, pass) = canvas(&gpu);
        let plot = vertex(
            "layout(location = 0) in uint of_vertex;
            layout(location = 1) in float of_instance;
            layout(location = 0) out vec4 color;
            void main() {
                gl_Position = vec4((vec2(gl_VertexIndex, gl_InstanceIndex) + 0.5) / 64 - 1, 0, 1);
                gl_PointSize = 1;
                color = vec4(of_vertex + of_instance);
            }",
        );
        let pipeline = (gpu.graphics(&pass, &plot, &fragment(FLAT)).topology(Topology::POINT_LIST).additive())
            .vertices::<[u16; 3]>(&[(Format::R16_UINT, 2)])
            .instances::<f32>(&[(Format::R32_SFLOAT, 0)])
            .build();
        let of_vertex: [_; 128] = std::array::from_fn(|at| [9, at as u16 + 1, 9]);
        let of_instance: [_; 128] = std::array::from_fn(|at| at as f32 * 1000.0);
        let indices = gpu.buffer(&std::array::from_fn::<_, 50, _>(|at| 100 - 2 * at as u16));
        Self { buffers: [gpu.buffer(&of_vertex), gpu.buffer(&of_instance)], indices, gpu, target, pass, pipeline }
    }

    #[track_caller]
    fn check(&self, draw: impl FnOnce(&Commands<'_>), is_drawn: impl Fn(u32, u32) -> bool) {
        self.gpu.render(&self.pass, |commands| {
            draw(
                commands
                    .bind(&self.pipeline)
                    .vertex_buffers(&self.buffers)
                    .index_buffer(&self.indices, vk::IndexType::UINT16),
            );
        });
        self.gpu.read(&self.target).expect("plot", |x, y| if is_drawn(x, y) { (x + 1 + 1000 * y) as f32 } else { 0.0 });
    }
}

#[test]
fn instanced_draws_start_where_they_are_told() {
    let plotter = Plotter::new();
    for (vertices, instances) in [(0..128, 0..128), (5..42, 3..4), (17..18, 9..100), (0..0, 0..9), (0..9, 0..0)] {
        plotter.check(
            |commands| commands.draw_instanced(vertices.clone(), instances.clone()),
            |x, y| vertices.contains(&x) && instances.contains(&y),
        );
    }
}

#[test]
fn indexed_draws_add_the_vertex_offset() {
    let plotter = Plotter::new();
    for offset in [0, 11, -21] {
        plotter.check(
            |commands| commands.draw_indexed(3..36, offset, 2..5),
            |x, y| (3..36).any(|at| 100 - 2 * at + offset == x as i32) && (2..5).contains(&y),
        );
    }
}

#[test]
fn indirect_draws_read_their_arguments_from_buffers() {
    let plotter = Plotter::new();
    let (device, buffer) = (&plotter.gpu.device, |words: &[u32]| plotter.gpu.buffer(words).raw);
    let plain = buffer(&[2, 20, 2, 5, 1, 99, 3, 1, 100, 50, 99, 1, 1, 0, 0, 99]);
    let (first, second) = (rect(5, 1, 20, 2), rect(100, 50, 3, 1));
    let is_in_first_two = |x, y| inside(first, x, y) || inside(second, x, y);
    // SAFETY: the buffer holds three draws from byte 4 on, 20 bytes apart.
    plotter.check(|commands| unsafe { device.cmd_draw_indirect(commands.raw, plain, 4, 2, 20) }, is_in_first_two);
    // SAFETY: as above, and its first word is the count.
    let counted =
        |commands: &Commands<'_>| unsafe { device.cmd_draw_indirect_count(commands.raw, plain, 4, plain, 0, 3, 20) };
    plotter.check(counted, is_in_first_two);

    let indexed = buffer(&[2, 3, 10, 1, 7]);
    // SAFETY: the buffer holds one indexed draw.
    let draw = |commands: &Commands<'_>| unsafe { device.cmd_draw_indexed_indirect(commands.raw, indexed, 0, 1, 20) };
    plotter.check(draw, |x, y| [81, 79].contains(&x) && (7..10).contains(&y));
}

#[test]
fn vertex_formats_are_converted_and_completed() {
    let gpu = gpu();
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, 1, 1);
    let pass = gpu.pass(&[Attachment::overwrite(&target)]);
    let forward = vertex(
        "layout(location = 0) in vec4 value;
        layout(location = 0) out vec4 color;
        void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; color = value; }",
    );
    let show = fragment(
        "layout(location = 0) flat in vec4 color; layout(location = 0) out vec4 v; void main() { v = color; }",
    );
    let cases = [
        (Format::R8G8B8A8_UNORM, 0xff00_3366, [0.4f32, 0.2, 0.0, 1.0]),
        (Format::B8G8R8A8_UNORM, 0xff00_3366, [0.0, 0.2, 0.4, 1.0]),
        (Format::R8G8_SNORM, 0x7f80, [-1.0, 1.0, 0.0, 1.0]),
        (Format::R16G16_SFLOAT, 0xc100_3800, [0.5, -2.5, 0.0, 1.0]),
        (Format::A2B10G10R10_UNORM_PACK32, 1023 | 341 << 20 | 2 << 30, [1.0, 0.0, 1.0 / 3.0, 2.0 / 3.0]),
        (Format::R32_SFLOAT, 7f32.to_bits(), [7.0, 0.0, 0.0, 1.0]),
    ];
    for (format, bits, expected) in cases {
        let pipeline =
            gpu.graphics(&pass, &forward, &show).topology(Topology::POINT_LIST).vertices::<u32>(&[(format, 0)]).build();
        gpu.render(&pass, |commands| commands.bind(&pipeline).vertex_buffers(&[gpu.buffer(&[bits])]).draw(1));
        gpu.read(&target).expect_near(format, 1e-6, |_, _| expected);
    }
}

#[test]
fn with_maintenance6_an_indexed_draw_needs_no_index_buffer() {
    let mut features = vk::PhysicalDeviceMaintenance6FeaturesKHR::default().maintenance6(true);
    let gpu = gpu_with_extensions(&[ash::khr::maintenance6::NAME], &mut features);
    let (target, pass) = canvas(&gpu);
    let pipeline = shapes(&gpu, &pass).topology(vk::PrimitiveTopology::POINT_LIST).additive().build();
    let corners = gpu.buffer(&[corner(1.5, 0.5), corner(2.5, 0.5), corner(3.5, 0.5)]);
    for binds_null in [true, false] {
        if !binds_null {
            // The layer asks for a call that the rule does not.
            gpu.instance.excuse("VUID-vkCmdDrawIndexed-None-07312");
        }
        gpu.render(&pass, |commands| {
            if binds_null {
                vulkan!(gpu.device.cmd_bind_index_buffer(commands.raw, vk::Buffer::null(), 0, vk::IndexType::UINT16));
            }
            commands.bind(&pipeline).vertex_buffers(&[corners]).draw_indexed(0..5, 1, 0..1);
        });
        gpu.read(&target).expect("every index is 0", |x, y| if (x, y) == (2, 0) { 5f32 } else { 0.0 });
    }
}
