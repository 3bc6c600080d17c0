//! The `undefined` check, and what valid programs do that looks like a mistake.

use super::*;

const PATTERN: [u8; 4] = [0xfe, 0x01, 0xfd, 0xfb];
const RED: [f32; 4] = [1.0, 0.0, 0.0, 1.0];
const COLOR: Format = Format::R8G8B8A8_UNORM;

fn is_inside(area: vk::Rect2D, x: u32, y: u32) -> bool {
    x.wrapping_sub(area.offset.x as u32) < area.extent.width
        && y.wrapping_sub(area.offset.y as u32) < area.extent.height
}

fn blended<'a>(gpu: &'a Gpu, pass: &'a Pass) -> Pipeline {
    shapes(gpu, pass).blend(vk::BlendFactor::SRC_ALPHA, vk::BlendOp::ADD, vk::BlendFactor::ONE_MINUS_SRC_ALPHA).build()
}

#[test]
fn what_vulkan_leaves_undefined_gets_the_pattern() {
    let child = Child::new(|| {
        let (gpu, area) = (strict_gpu(), rect(5, 9, 70, 61));
        let image = gpu.image(COLOR, SIDE, SIDE);
        gpu.read(&image).expect("a barrier from UNDEFINED", |_, _| PATTERN);
        for api in PassApi::ALL {
            for attachment in [Attachment::overwrite(&image), Attachment::clear(&image, RED).transient()] {
                // Twice, since memory that is known to hold the pattern is not filled again.
                for _ in 0..2 {
                    gpu.paint(&image, |x, y| [x as u8, y as u8, 0, 255]);
                    gpu.render(&gpu.create_pass(PassInfo::single(&[attachment]).api(api).area(area)), |_| {});
                    let expected = |x, y| if is_inside(area, x, y) { PATTERN } else { [x as u8, y as u8, 0, 255] };
                    gpu.read(&image).expect(api, expected);
                }
            }
        }

        let info = vk::MemoryAllocateInfo::default().allocation_size(1 << 17);
        let memory = gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory);
        let start = vulkan!(gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default())).unwrap();
        // SAFETY: the mapping has this size, and nothing else uses it.
        let words = unsafe { std::slice::from_raw_parts(start.cast::<[u8; 4]>(), 1 << 15) };
        assert!(words.iter().all(|&one| one == PATTERN));

        let code = compute(
            "#extension GL_EXT_null_initializer : require
            layout(binding = 0) buffer Data { uint seen[3]; };
            shared uint before; shared uint zeroed = {}; shared uint after;
            void main() { seen = uint[](before, zeroed, after); }",
        );
        assert_eq!(run_over(&gpu, &code, &[[1u8; 4]; 3]), [PATTERN, [0; 4], PATTERN]);
    });
    child.run(&[("SMALTI_CHECK", "undefined")]).expect_findings(&[]);
}

#[test]
fn resolving_discarded_samples_is_reported() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let (samples, single) =
            (gpu.create_image(ImageInfo::new(COLOR, SIDE, SIDE).samples(4)), gpu.image(COLOR, SIDE, SIDE));
        gpu.name(samples.raw, "samples");
        let attachments = [Attachment::overwrite(&samples).transient(), Attachment::overwrite(&single)];
        let pass = gpu.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).resolves(&[1])]));
        let pipeline = shapes(&gpu, &pass).build();
        draw_shapes(&gpu, &pass, &[(pipeline, &quad(whole(), 0.5, RED))]);
        draw_shapes(&gpu, &pass, &[(pipeline, &quad(rect(0, 0, SIDE, 100), 0.5, RED))]);

        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR).layer_count(1);
        let region = vk::ImageResolve::default().src_subresource(layers).dst_subresource(layers);
        let regions = [region.src_offset(vk::Offset3D { x: 8, y: 8, z: 0 }).extent(vk::Extent3D {
            width: 9,
            height: 9,
            depth: 1,
        })];
        let general = vk::ImageLayout::GENERAL;
        gpu.run(|commands| {
            vulkan!(gpu.device.cmd_resolve_image(commands.raw, samples.raw, general, single.raw, general, &regions))
        });
    });
    child.run(&[ALL_CHECKS]).expect_findings(&[
        &[
            "a subpass resolves",
            "\"samples\"",
            "by the load op DONT_CARE of submit 3, pass 0",
            "subpass 0, pixel (0, 100)",
        ],
        &["vkCmdResolveImage reads", "\"samples\"", "by the store op DONT_CARE of submit 3, pass 0", "submit 4"],
    ]);
}

#[test]
fn stencil_and_single_bytes_are_reported_while_nothing_has_touched_them() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let (mask, stencil) =
            (gpu.image(Format::R8_UNORM, SIDE, SIDE), gpu.image(Format::D24_UNORM_S8_UINT, SIDE, SIDE));
        let uncleared =
            Attachment { stencil_load: vk::AttachmentLoadOp::DONT_CARE, ..Attachment::clear_depth(&stencil, 1.0, 0) };
        let pass = gpu.pass(&[Attachment::clear(&mask, RED).transient(), uncleared]);
        let test = vk::StencilOpState { compare_op: vk::CompareOp::EQUAL, compare_mask: 0xff, ..Default::default() };
        draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).stencil(test).build(), &quad(rect(3, 4, 2, 2), 0.5, RED))]);
        gpu.render(&gpu.create_pass(PassInfo::single(&[Attachment::load(&mask)]).api(PassApi::Dynamic)), |_| {});
    });
    child.run(&[ALL_CHECKS]).expect_findings(&[
        &["tests against stencil", "(4 times)", "1 (stencil)", "draw 0, pixel (3, 4)"],
        &["a pass loads", "by the store op DONT_CARE of submit 2, pass 0", "submit 3, pass 0"],
    ]);
}

#[test]
fn valid_programs_that_come_close_get_no_finding() {
    let child = Child::new(|| {
        let gpu = strict_gpu();
        let image = gpu.image(COLOR, SIDE, SIDE);
        let half = quad(whole(), 0.5, [0.0, 1.0, 0.0, 0.5]);

        // Blending is on, but the first draw is opaque.
        let fresh = gpu.pass(&[Attachment::overwrite(&image)]);
        let pipeline = blended(&gpu, &fresh);
        draw_shapes(&gpu, &fresh, &[(pipeline, &quad(whole(), 0.5, RED)), (pipeline, &half)]);

        // An atlas is filled bit by bit, and only what has been filled is blended onto.
        let (atlas, glyph) = (gpu.image(COLOR, SIDE, SIDE), rect(8, 8, 16, 16));
        gpu.render(&gpu.create_pass(PassInfo::single(&[Attachment::clear(&atlas, RED)]).area(glyph)), |_| {});
        draw_shapes(&gpu, &gpu.pass(&[Attachment::load(&atlas)]), &[(pipeline, &quad(glyph, 0.5, [0.5; 4]))]);

        // What was discarded has been written again, by a copy or by a shader.
        let (discarding, loading) =
            (gpu.pass(&[Attachment::load(&image).transient()]), gpu.pass(&[Attachment::load(&image)]));
        let code = compute(
            "layout(local_size_x = 8, local_size_y = 8) in;
            layout(binding = 0, rgba8) uniform writeonly image2D image;
            void main() { imageStore(image, ivec2(gl_GlobalInvocationID.xy), vec4(0.5)); }",
        );
        let fill = gpu.compute(&code).bindings(&[Binding::StorageImage(image)]).build();
        gpu.render(&discarding, |_| {});
        gpu.paint(&image, |_, _| PATTERN);
        gpu.render(&discarding, |_| {});
        gpu.run(|commands| commands.bind(&fill).dispatch([SIDE / 8, SIDE / 8, 1]));
        draw_shapes(&gpu, &loading, &[(pipeline, &half)]);

        // One byte is bound to equal the pattern somewhere.
        let grey = gpu.image(Format::R8_UNORM, SIDE, SIDE);
        let pass = gpu.pass(&[Attachment::overwrite(&grey)]);
        let lookalike = quad(whole(), 0.5, [f32::from(PATTERN[0]) / 255.0; 4]);
        draw_shapes(&gpu, &pass, &[(shapes(&gpu, &pass).build(), &lookalike), (blended(&gpu, &pass), &half)]);

        // The scissor is loose, but the triangles stay inside.
        let pass = gpu.create_pass(PassInfo::single(&[Attachment::load(&image)]).area(glyph));
        let corners = gpu.buffer(&quad(glyph, 0.5, RED));
        gpu.render(&pass, |commands| commands.bind(&pipeline).scissor(whole()).vertex_buffers(&[corners]).draw(6));

        // No index names the vertex that has no position.
        let corners = gpu.buffer(&[corner(0.0, 0.0), corner(f32::NAN, 0.0), corner(9.0, 0.0), corner(0.0, 9.0)]);
        let indices = gpu.buffer(&[[0u16, 2, 3]; 10]);
        gpu.render(&loading, |commands| {
            commands.bind(&pipeline).vertex_buffers(&[corners]).index_buffer(&indices, vk::IndexType::UINT16);
            commands.draw_indexed(0..30, 0, 0..1);
        });

        // Only helper invocations lie beyond the array, and beyond the numbers.
        let code = fragment(
            "layout(binding = 0) readonly buffer Data { float values[]; };
            layout(location = 0) in vec4 color; layout(location = 0) out vec4 result;
            void main() {
                float value = values[int(gl_FragCoord.x)];
                result = vec4(dFdx(value), 1 / (3.5 - gl_FragCoord.x), 0, 1);
            }",
        );
        let helped = shaded_shapes(&gpu, &loading, &code).bindings(&[Binding::Storage(gpu.buffer(&[1f32; 3]))]).build();
        draw_shapes(&gpu, &loading, &[(helped, &quad(rect(0, 0, 3, 3), 0.5, RED))]);
    });
    child.run(&[ALL_CHECKS]).expect_findings(&[]);
}
