//! Transform feedback, and the draws that depend on a buffer's contents.

use ash::ext::{conditional_rendering, transform_feedback};

use crate::harness::*;

#[test]
fn primitives_are_captured_in_order_until_the_buffer_is_full() {
    let mut feature = vk::PhysicalDeviceTransformFeedbackFeaturesEXT::default().transform_feedback(true);
    let gpu = gpu_with_extensions(&[transform_feedback::NAME], &mut feature);
    let extension = transform_feedback::Device::new(&gpu.instance.raw, &gpu.device);
    let (calls, (_, pass)) = (extension.fp(), canvas(&gpu));
    let shader = vertex(
        "layout(location = 0, xfb_buffer = 0, xfb_offset = 4, xfb_stride = 8) out uint number; void main() { number = gl_VertexIndex; }",
    );
    let pipeline = gpu.graphics(&pass, &shader, &[]).topology(vk::PrimitiveTopology::TRIANGLE_STRIP);
    let pipeline = pipeline.with(|all| all.raster.rasterizer_discard_enable = vk::TRUE).build();
    let (triangles, room) = (10_000, 10_000 * 3 + 5);
    let target = gpu.buffer_for(vk::BufferUsageFlags::TRANSFORM_FEEDBACK_BUFFER_EXT, 8 * room);
    let counter = gpu.buffer_for(vk::BufferUsageFlags::TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT, 4);
    gpu.write_buffer(&target, &vec![[7u32; 2]; room]);
    gpu.write_buffer(&counter, &[0u32]);
    let pool = query_pool(&gpu, vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT, 2, Default::default());
    for (query, vertices) in [(0, triangles + 2), (1, 6)] {
        gpu.render(&pass, |commands| {
            commands.bind(&pipeline);
            vulkan!((calls.cmd_bind_transform_feedback_buffers_ext)(
                commands.raw,
                0,
                1,
                &target.raw,
                &0,
                &vk::WHOLE_SIZE
            ));
            measure(commands, pool, query, || {
                vulkan!((calls.cmd_begin_transform_feedback_ext)(commands.raw, 0, 1, &counter.raw, &0));
                commands.draw(vertices);
                vulkan!((calls.cmd_end_transform_feedback_ext)(commands.raw, 0, 1, &counter.raw, &0));
            });
        });
    }
    let strip = (0..triangles).chain([0]).flat_map(|n| [n, n + 1 + n % 2, n + 2 - n % 2]).chain([7, 7]);
    assert!(gpu.read_buffer::<[u32; 2]>(&target).into_iter().eq(strip.map(|number| [7, number])));
    assert_eq!(gpu.read_buffer::<u32>(&counter), [8 * 3 * (triangles + 1)]);
    assert_eq!(query_results(&gpu, pool), [[10_000, 10_000], [1, 4]]);
}

#[test]
fn a_condition_decides_which_draws_happen() {
    let mut feature = vk::PhysicalDeviceConditionalRenderingFeaturesEXT::default().conditional_rendering(true);
    let gpu = gpu_with_extensions(&[conditional_rendering::NAME], &mut feature);
    let extension = conditional_rendering::Device::new(&gpu.instance.raw, &gpu.device);
    let (target, pass) = canvas(&gpu);
    let shader = fragment(
        "layout(push_constant) uniform P { float add; }; layout(location = 0) out float sum; void main() { sum = add; }",
    );
    let pipeline = gpu.graphics(&pass, &full_screen(), &shader).additive().build();
    let words = gpu.buffer_for(vk::BufferUsageFlags::CONDITIONAL_RENDERING_EXT, 8);
    gpu.write_buffer(&words, &[0u32, 256]);
    gpu.render(&pass, |commands| {
        for case in 0..4 {
            let flags = vk::ConditionalRenderingFlagsEXT::from_raw(case / 2);
            let info = vk::ConditionalRenderingBeginInfoEXT::default()
                .buffer(words.raw)
                .offset(u64::from(case % 2 * 4))
                .flags(flags);
            vulkan!((extension.fp().cmd_begin_conditional_rendering_ext)(commands.raw, &info));
            commands.bind(&pipeline).push(&((1 << case) as f32)).draw(3);
            vulkan!((extension.fp().cmd_end_conditional_rendering_ext)(commands.raw));
        }
        commands.push(&16f32).draw(3);
    });
    gpu.read(&target).expect("sum", |_, _| 2.0 + 4.0 + 16.0f32);
}
