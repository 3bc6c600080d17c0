//! Queries count exactly the work between their begin and their end.

use vk::{QueryPipelineStatisticFlags as Statistic, QueryResultFlags as Flags, QueryType};

use crate::harness::*;

fn white() -> Vec<u32> {
    fragment("layout(location = 0) out vec4 color; void main() { color = vec4(1); }")
}

#[test]
fn overlapping_queries_in_one_pass_each_see_their_own_draws() {
    let gpu = gpu();
    let pass =
        gpu.pass(&[Attachment::overwrite(&gpu.create_image(ImageInfo::new(Format::R8_UNORM, 150, 90).samples(4)))]);
    let pipeline = gpu.graphics(&pass, &full_screen(), &white()).build();
    let occlusion = query_pool(&gpu, QueryType::OCCLUSION, 3, Statistic::empty());
    let wanted = Statistic::INPUT_ASSEMBLY_VERTICES | Statistic::INPUT_ASSEMBLY_PRIMITIVES;
    let statistics = query_pool(&gpu, QueryType::PIPELINE_STATISTICS, 1, wanted);
    gpu.render(&pass, |commands| {
        commands.bind(&pipeline).draw(3);
        measure(commands, statistics, 0, || {
            measure(commands, occlusion, 0, || commands.scissor(rect(60, 3, 11, 70)).draw(3));
            commands.draw(3);
            measure(commands, occlusion, 1, || {});
        });
        measure(commands, occlusion, 2, || commands.scissor(rect(0, 0, 5, 3)).draw_instanced(0..3, 0..2));
    });
    assert_eq!(query_results(&gpu, occlusion), [[11 * 70 * 4], [0], [5 * 3 * 4 * 2]]);
    assert_eq!(query_results(&gpu, statistics), [[6, 2]]);
}

#[test]
fn discarded_fragments_are_not_counted() {
    let gpu = gpu();
    let pass = gpu.pass(&[Attachment::overwrite(&gpu.image(Format::R8_UNORM, 33, 21))]);
    let thirds = fragment(
        "layout(location = 0) out vec4 color;
        void main() { if (int(gl_FragCoord.x) % 3 == 0) discard; color = vec4(1); }",
    );
    let pipeline = gpu.graphics(&pass, &full_screen(), &thirds).build();
    let occlusion = query_pool(&gpu, QueryType::OCCLUSION, 1, Statistic::empty());
    gpu.render(&pass, |commands| measure(commands, occlusion, 0, || commands.bind(&pipeline).draw(3)));
    assert_eq!(query_results(&gpu, occlusion), [[22 * 21]]);
}

#[test]
fn a_multiview_query_takes_a_slot_for_each_view() {
    let gpu = gpu();
    let target = gpu.create_image(ImageInfo::new(Format::R8_UNORM, 20, 10).layers(4));
    let pass =
        gpu.create_pass(PassInfo::new(&[Attachment::overwrite(&target)], &[Subpass::colors(&[0]).views(0b1101)]));
    let pipeline = gpu.graphics(&pass, &full_screen(), &white()).build();
    let occlusion = query_pool(&gpu, QueryType::OCCLUSION, 4, Statistic::empty());
    gpu.render(&pass, |commands| measure(commands, occlusion, 0, || commands.bind(&pipeline).draw(3)));

    let mut found = [[9u32; 2]; 4];
    let code = vulkan!(gpu.device.get_query_pool_results(occlusion, 0, &mut found, Flags::WITH_AVAILABILITY));
    assert_eq!((code, found), (Err(vk::Result::NOT_READY), [[3 * 20 * 10, 1], [0, 1], [0, 1], [9, 0]]));
}

#[test]
fn compute_invocations_are_counted_and_copied_to_a_buffer() {
    let gpu = gpu();
    let pipeline = gpu.compute(&compute("layout(local_size_x = 7, local_size_y = 3) in; void main() {}")).build();
    let statistics = query_pool(&gpu, QueryType::PIPELINE_STATISTICS, 2, Statistic::COMPUTE_SHADER_INVOCATIONS);
    let buffer = gpu.buffer(&[9u32; 7]);
    gpu.run(|commands| {
        measure(commands, statistics, 0, || commands.bind(&pipeline).dispatch([2, 5, 1]));
        measure(commands, statistics, 1, || commands.dispatch([4, 0, 1]));
        let flags = Flags::WAIT | Flags::WITH_AVAILABILITY;
        vulkan!(gpu.device.cmd_copy_query_pool_results(commands.raw, statistics, 0, 2, buffer.raw, 4, 12, flags));
    });
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [9, 21 * 10, 1, 9, 0, 1, 9]);
}

#[test]
fn timestamps_keep_their_order_in_and_out_of_a_pass() {
    let gpu = gpu();
    let pass = gpu.pass(&[Attachment::clear(&gpu.image(Format::R8_UNORM, 300, 300), [1.0; 4])]);
    let stamps = query_pool(&gpu, QueryType::TIMESTAMP, 4, Statistic::empty());
    gpu.run(|commands| {
        let stage = vk::PipelineStageFlags::BOTTOM_OF_PIPE;
        let stamp = |index| vulkan!(gpu.device.cmd_write_timestamp(commands.raw, stage, stamps, index));
        stamp(0);
        commands.render(&pass, || (1..3).for_each(stamp));
        stamp(3);
    });
    let times: [[u64; 1]; 4] = query_results(&gpu, stamps);
    assert!(times.is_sorted() && times[0] < times[3], "{times:?}");
}
