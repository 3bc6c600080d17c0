//! State that commands set in place of the pipeline.

use vk::{DynamicState as Dynamic, PrimitiveTopology as Topology, TRUE};

use crate::harness::*;

struct Case {
    states: &'static [Dynamic],
    topology: Topology,
    fix: fn(&mut Graphics<'_>),
    set: fn(&Gpu, vk::CommandBuffer),
}

fn triangles(states: &'static [Dynamic], fix: fn(&mut Graphics<'_>), set: fn(&Gpu, vk::CommandBuffer)) -> Case {
    Case { states, topology: Topology::TRIANGLE_LIST, fix, set }
}

fn lines(states: &'static [Dynamic], fix: fn(&mut Graphics<'_>), set: fn(&Gpu, vk::CommandBuffer)) -> Case {
    Case { states, topology: Topology::LINE_LIST, fix, set }
}

fn line_state() -> vk::PipelineRasterizationLineStateCreateInfoKHR<'static> {
    Default::default()
}

/// Each state changes the picture, and in the same way whether a pipeline or a command sets it.
fn expect_like_fixed(gpu: &Gpu, cases: &[Case]) {
    let target = gpu.create_image(ImageInfo::new(Format::R8G8B8A8_UNORM, SIDE, SIDE).samples(4));
    let depth = gpu.create_image(ImageInfo::new(Format::D32_SFLOAT, SIDE, SIDE).samples(4));
    let pass = gpu.pass(&[Attachment::clear(&target, [0.2; 4]), Attachment::clear_depth(&depth, 0.7, 0)]);
    let flat = fragment("layout(location = 0) flat in vec4 c; layout(location = 0) out vec4 o; void main() { o = c; }");
    let places =
        [(10., 10., -0.5), (120., 20., 0.5), (30., 110., 1.5), (5., 60., 0.3), (60., 125., 0.6), (99., 3., 0.9)];
    let color = |index: usize| [index as f32 / 6.0, 0.4, 1.0, 0.5];
    let corners: Vec<_> =
        places.iter().enumerate().map(|(index, &(x, y, z))| corner(x, y).depth(z).color(color(index))).collect();
    let corners = gpu.buffer(&corners);
    for case in cases {
        let render = |change: &dyn Fn(&mut Graphics<'_>), set: fn(&Gpu, vk::CommandBuffer)| {
            let pipeline = shaded_shapes(gpu, &pass, &flat).topology(case.topology).with(change).build();
            gpu.render(&pass, |commands| {
                set(gpu, commands.bind(&pipeline).raw);
                commands.vertex_buffers(&[corners]).draw(6);
            });
            read_samples(gpu, &target, vk::ImageAspectFlags::COLOR)
        };
        let fixed = render(&case.fix, |_, _| {});
        assert!(fixed != render(&|_| {}, |_, _| {}), "{:?} changes nothing", case.states);
        let loosen = |all: &mut Graphics<'_>| {
            all.dynamic.extend(case.states);
            // The layer crashes without it.
            if case.topology == Topology::LINE_LIST {
                all.raster = all.raster.push_next(leak(line_state()));
            }
        };
        assert!(fixed == render(&loosen, case.set), "{:?}", case.states);
    }
}

#[test]
fn the_first_two_extensions_do_what_pipelines_do() {
    let cases = [
        triangles(
            &[Dynamic::CULL_MODE, Dynamic::FRONT_FACE],
            |all| all.raster = all.raster.cull_mode(vk::CullModeFlags::BACK).front_face(vk::FrontFace::CLOCKWISE),
            |gpu, raw| {
                call!(gpu, vk::PFN_vkCmdSetCullMode, raw, vk::CullModeFlags::BACK);
                call!(gpu, vk::PFN_vkCmdSetFrontFace, raw, vk::FrontFace::CLOCKWISE);
            },
        ),
        triangles(
            &[Dynamic::PRIMITIVE_TOPOLOGY],
            |all| all.assembly.topology = Topology::TRIANGLE_FAN,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetPrimitiveTopology, raw, Topology::TRIANGLE_FAN),
        ),
        triangles(
            &[Dynamic::DEPTH_TEST_ENABLE, Dynamic::DEPTH_WRITE_ENABLE, Dynamic::DEPTH_COMPARE_OP],
            |all| *all = all.clone().depth(vk::CompareOp::LESS),
            |gpu, raw| {
                call!(gpu, vk::PFN_vkCmdSetDepthTestEnable, raw, TRUE);
                call!(gpu, vk::PFN_vkCmdSetDepthWriteEnable, raw, TRUE);
                call!(gpu, vk::PFN_vkCmdSetDepthCompareOp, raw, vk::CompareOp::LESS);
            },
        ),
        triangles(
            &[Dynamic::RASTERIZER_DISCARD_ENABLE],
            |all| (all.raster.rasterizer_discard_enable, all.shaders) = (TRUE, all.shaders[..1].to_vec()),
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetRasterizerDiscardEnable, raw, TRUE),
        ),
    ];
    expect_like_fixed(&offering("EXT_extended_dynamic_state EXT_extended_dynamic_state2"), &cases);
}

#[test]
fn the_third_extension_does_what_pipelines_do() {
    use vk::{BlendFactor as Factor, LineRasterizationModeKHR as Lines};
    let cases = [
        triangles(
            &[Dynamic::DEPTH_CLAMP_ENABLE_EXT],
            |all| all.raster.depth_clamp_enable = TRUE,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetDepthClampEnableEXT, raw, TRUE),
        ),
        triangles(
            &[Dynamic::DEPTH_CLIP_ENABLE_EXT],
            |all| {
                all.raster = all.raster.push_next(leak(vk::PipelineRasterizationDepthClipStateCreateInfoEXT::default()))
            },
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetDepthClipEnableEXT, raw, vk::FALSE),
        ),
        triangles(
            &[Dynamic::POLYGON_MODE_EXT],
            |all| all.raster.polygon_mode = vk::PolygonMode::LINE,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetPolygonModeEXT, raw, vk::PolygonMode::LINE),
        ),
        triangles(
            &[Dynamic::SAMPLE_MASK_EXT],
            |all| all.sample_mask = 0b0110,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetSampleMaskEXT, raw, vk::SampleCountFlags::TYPE_4, &0b0110),
        ),
        triangles(
            &[Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT],
            |all| all.multisample.alpha_to_coverage_enable = TRUE,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetAlphaToCoverageEnableEXT, raw, TRUE),
        ),
        triangles(
            &[Dynamic::ALPHA_TO_ONE_ENABLE_EXT],
            |all| all.multisample.alpha_to_one_enable = TRUE,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetAlphaToOneEnableEXT, raw, TRUE),
        ),
        triangles(
            &[Dynamic::LOGIC_OP_ENABLE_EXT, Dynamic::LOGIC_OP_EXT],
            |all| all.logic_op = Some(vk::LogicOp::XOR),
            |gpu, raw| {
                call!(gpu, vk::PFN_vkCmdSetLogicOpEnableEXT, raw, TRUE);
                call!(gpu, vk::PFN_vkCmdSetLogicOpEXT, raw, vk::LogicOp::XOR);
            },
        ),
        triangles(
            &[Dynamic::COLOR_BLEND_ENABLE_EXT, Dynamic::COLOR_BLEND_EQUATION_EXT],
            |all| *all = all.clone().blend(Factor::SRC_ALPHA, vk::BlendOp::ADD, Factor::ONE),
            |gpu, raw| {
                let colors = vk::ColorBlendEquationEXT::default().src_color_blend_factor(Factor::SRC_ALPHA);
                let alphas = colors.dst_color_blend_factor(Factor::ONE).src_alpha_blend_factor(Factor::SRC_ALPHA);
                call!(gpu, vk::PFN_vkCmdSetColorBlendEnableEXT, raw, 0, 1, &TRUE);
                call!(
                    gpu,
                    vk::PFN_vkCmdSetColorBlendEquationEXT,
                    raw,
                    0,
                    1,
                    &alphas.dst_alpha_blend_factor(Factor::ONE)
                );
            },
        ),
        triangles(
            &[Dynamic::COLOR_BLEND_ENABLE_EXT, Dynamic::COLOR_BLEND_ADVANCED_EXT],
            |all| *all = all.clone().blend(Factor::ONE, vk::BlendOp::MULTIPLY_EXT, Factor::ONE),
            |gpu, raw| {
                let blend = vk::ColorBlendAdvancedEXT::default().advanced_blend_op(vk::BlendOp::MULTIPLY_EXT);
                call!(gpu, vk::PFN_vkCmdSetColorBlendEnableEXT, raw, 0, 1, &TRUE);
                call!(
                    gpu,
                    vk::PFN_vkCmdSetColorBlendAdvancedEXT,
                    raw,
                    0,
                    1,
                    &blend.src_premultiplied(true).dst_premultiplied(true)
                );
            },
        ),
        triangles(
            &[Dynamic::COLOR_WRITE_MASK_EXT],
            |all| all.blend[0].color_write_mask = vk::ColorComponentFlags::G,
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetColorWriteMaskEXT, raw, 0, 1, &vk::ColorComponentFlags::G),
        ),
        triangles(
            &[Dynamic::COLOR_WRITE_ENABLE_EXT],
            |all| all.blend[0].color_write_mask = vk::ColorComponentFlags::empty(),
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetColorWriteEnableEXT, raw, 1, &vk::FALSE),
        ),
        triangles(
            &[Dynamic::PROVOKING_VERTEX_MODE_EXT],
            |all| {
                let state = vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default();
                all.raster =
                    all.raster.push_next(leak(state.provoking_vertex_mode(vk::ProvokingVertexModeEXT::LAST_VERTEX)));
            },
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetProvokingVertexModeEXT, raw, vk::ProvokingVertexModeEXT::LAST_VERTEX),
        ),
        lines(
            &[Dynamic::LINE_RASTERIZATION_MODE_EXT],
            |all| all.raster = all.raster.push_next(leak(line_state().line_rasterization_mode(Lines::BRESENHAM))),
            |gpu, raw| call!(gpu, vk::PFN_vkCmdSetLineRasterizationModeEXT, raw, Lines::BRESENHAM),
        ),
        lines(
            &[Dynamic::LINE_STIPPLE_ENABLE_EXT, Dynamic::LINE_STIPPLE_KHR],
            |all| {
                let stipple =
                    line_state().stippled_line_enable(true).line_stipple_factor(2).line_stipple_pattern(0x3f1);
                all.raster = all.raster.push_next(leak(stipple));
            },
            |gpu, raw| {
                call!(gpu, vk::PFN_vkCmdSetLineStippleEnableEXT, raw, TRUE);
                call!(gpu, vk::PFN_vkCmdSetLineStippleKHR, raw, 2, 0x3f1);
            },
        ),
    ];
    let gpu = offering(
        "EXT_extended_dynamic_state2 EXT_extended_dynamic_state3 EXT_depth_clip_enable EXT_color_write_enable
        EXT_provoking_vertex KHR_line_rasterization EXT_blend_operation_advanced",
    );
    expect_like_fixed(&gpu, &cases);
}

#[test]
fn vertex_input_changes_between_draws_and_divides_instances() {
    let gpu = offering("EXT_vertex_input_dynamic_state KHR_vertex_attribute_divisor");
    let (target, pass) = canvas(&gpu);
    let place = vertex(
        "layout(location = 0) in float given; layout(location = 0) out float value;
        void main() { value = given; gl_PointSize = 1; gl_Position = vec4((vec2(gl_InstanceIndex, gl_VertexIndex) + 0.5) / 64 - 1, 0, 1); }",
    );
    let copy = fragment("layout(location = 0) in float i; layout(location = 0) out float o; void main() { o = i; }");
    let pipeline = gpu.graphics(&pass, &place, &copy).topology(Topology::POINT_LIST);
    let pipeline = pipeline.with(|all| all.dynamic.push(Dynamic::VERTEX_INPUT_EXT)).build();
    let bytes = gpu.buffer(&std::array::from_fn::<u8, 256, _>(|index| index as u8));
    let rows = [(Format::R8_USCALED, 1, 0, 1), (Format::R16_USCALED, 4, 2, 3), (Format::R8_USCALED, 2, 9, 0)];
    gpu.render(&pass, |commands| {
        commands.bind(&pipeline).vertex_buffers(&[bytes]);
        for (row, (format, stride, offset, divisor)) in (0..).zip(rows) {
            let binding = vk::VertexInputBindingDescription2EXT { stride, divisor, ..Default::default() };
            let attribute = vk::VertexInputAttributeDescription2EXT { format, offset, ..Default::default() };
            let binding = binding.input_rate(vk::VertexInputRate::INSTANCE);
            call!(gpu, vk::PFN_vkCmdSetVertexInputEXT, commands.raw, 1, &binding, 1, &attribute);
            commands.draw_instanced(row..row + 1, 0..SIDE);
        }
    });
    gpu.read(&target).expect("values", |x, y| {
        [x, (x / 3 * 4 + 2) * 257 + 256, 9].get(y as usize).map_or(0.0, |&value| value as f32)
    });
}

#[test]
fn a_pass_without_attachments_takes_each_draw_s_own_sample_count() {
    let gpu = offering("EXT_extended_dynamic_state3");
    let extent = vk::Extent2D { width: 8, height: 8 };
    let pass = gpu.create_pass(PassInfo { extent, area: extent.into(), ..PassInfo::single(&[]) });
    let count = fragment(
        "layout(binding = 0) buffer Data { uint samples; }; void main() { atomicAdd(samples, bitCount(gl_SampleMaskIn[0])); }",
    );
    let samples = gpu.buffer(&[0u32]);
    let screen = full_screen();
    let pipeline = gpu.graphics(&pass, &screen, &count).bindings(&[Binding::Storage(samples)]);
    let pipeline = pipeline.with(|all| all.dynamic.push(Dynamic::RASTERIZATION_SAMPLES_EXT)).build();
    gpu.render(&pass, |commands| {
        for samples in [4, 1, 8].map(vk::SampleCountFlags::from_raw) {
            call!(gpu, vk::PFN_vkCmdSetRasterizationSamplesEXT, commands.bind(&pipeline).raw, samples);
            commands.draw(3);
        }
    });
    assert_eq!(gpu.read_buffer::<u32>(&samples), [64 * 13]);
}

#[test]
fn depth_may_run_from_minus_one() {
    let gpu = offering("EXT_extended_dynamic_state3 EXT_depth_clip_control");
    let depth = gpu.image(Format::D32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear_depth(&depth, 1.0, 0)]);
    let pipeline = shapes(&gpu, &pass).depth(vk::CompareOp::ALWAYS);
    let pipeline = pipeline.with(|all| all.dynamic.push(Dynamic::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT)).build();
    for (on, expected) in [(TRUE, 0.25f32), (vk::FALSE, 1.0)] {
        gpu.render(&pass, |commands| {
            call!(gpu, vk::PFN_vkCmdSetDepthClipNegativeOneToOneEXT, commands.bind(&pipeline).raw, on);
            commands.vertex_buffers(&[gpu.buffer(&quad(whole(), -0.5, [1.0; 4]))]).draw(6);
        });
        gpu.read(&depth).expect(on, |_, _| expected);
    }
}

#[test]
fn patches_take_their_size_and_origin_from_commands_and_restart() {
    let gpu = offering("EXT_extended_dynamic_state2 EXT_extended_dynamic_state3 EXT_primitive_topology_list_restart");
    let (target, pass) = canvas(&gpu);
    let control = glsl(
        "tesc",
        "layout(vertices = 1) out; layout(location = 0) patch out float size;
        void main() { size = gl_PatchVerticesIn; gl_TessLevelOuter = float[](1, 1, 1, 1); gl_TessLevelInner = float[](1, 1); }",
    );
    let evaluation = glsl(
        "tese",
        "layout(quads, cw) in; layout(location = 0) patch in float size; layout(location = 0) out float value;
        void main() { value = size; gl_Position = vec4(gl_TessCoord.xy * 2 - 1, 0, 1); }",
    );
    let signed = fragment(
        "layout(location = 0) in float i; layout(location = 0) out float o; void main() { o = gl_FrontFacing ? i : -i; }",
    );
    let nothing = vertex("void main() {}");
    let pipeline =
        gpu.graphics(&pass, &nothing, &signed).tessellation(1, &control, &evaluation).additive().with(|all| {
            all.assembly.primitive_restart_enable = TRUE;
            all.dynamic.extend([Dynamic::PATCH_CONTROL_POINTS_EXT, Dynamic::TESSELLATION_DOMAIN_ORIGIN_EXT]);
        });
    let (pipeline, indices) = (pipeline.build(), gpu.buffer(&[0, 1, 2, 3, u32::MAX, 4, 5, 6, 7, 8]));
    // Four indices, then five: four patches of two, or two of three.
    for (origin, size, expected) in [(0, 2, -8f32), (1, 3, 6.0)] {
        gpu.render(&pass, |commands| {
            let origin = vk::TessellationDomainOrigin::from_raw(origin);
            call!(gpu, vk::PFN_vkCmdSetTessellationDomainOriginEXT, commands.bind(&pipeline).raw, origin);
            call!(gpu, vk::PFN_vkCmdSetPatchControlPointsEXT, commands.raw, size);
            commands.index_buffer(&indices, vk::IndexType::UINT32).draw_indexed(0..10, 0, 0..1);
        });
        gpu.read(&target).expect_near(size, 1e-5, |_, _| expected);
    }
}
