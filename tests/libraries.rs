//! Graphics pipelines that are linked from libraries.

use crate::harness::*;

#[test]
fn each_library_brings_its_part_of_the_state() {
    let mut feature = vk::PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT::default().graphics_pipeline_library(true);
    let gpu = gpu_with_extensions(
        &[ash::khr::pipeline_library::NAME, ash::ext::graphics_pipeline_library::NAME],
        &mut feature,
    );
    let (target, depth) = (gpu.image(Format::R32_SFLOAT, SIDE, SIDE), gpu.image(Format::D32_SFLOAT, SIDE, SIDE));
    let pass = gpu.pass(&[Attachment::clear(&target, [1.0; 4]), Attachment::clear_depth(&depth, 0.5, 0)]);
    let pipeline = shapes(&gpu, &pass)
        .cull(vk::CullModeFlags::BACK, vk::FrontFace::CLOCKWISE)
        .depth(vk::CompareOp::LESS)
        .additive();
    let pipeline = pipeline.with(|all| all.from_libraries = true).build();
    let (near, mut back) = (rect(10, 20, 70, 80), quad(whole(), 0.0, [8.0; 4]));
    back.reverse();
    draw_shapes(
        &gpu,
        &pass,
        &[(pipeline, &[quad(near, 0.25, [2.0; 4]), quad(whole(), 0.75, [4.0; 4]), back].concat())],
    );
    gpu.read(&target).expect("linked", |x, y| if inside(near, x, y) { 3.0 } else { 1.0f32 });
}
