//! Stippled and smooth lines.

use vk::LineRasterizationModeKHR as Mode;

use crate::harness::*;

fn open() -> Gpu {
    let features = vk::PhysicalDeviceLineRasterizationFeaturesKHR::default().bresenham_lines(true).smooth_lines(true);
    gpu_with_extensions(&[ash::ext::line_rasterization::NAME], &mut features.stippled_bresenham_lines(true))
}

#[test]
fn a_stipple_runs_on_along_a_strip() {
    let gpu = open();
    let (target, pass) = canvas(&gpu);
    let pattern = 0b0000_1011_0011_1101;
    let mut line = vk::PipelineRasterizationLineStateCreateInfoKHR::default()
        .line_rasterization_mode(Mode::BRESENHAM)
        .stippled_line_enable(true)
        .line_stipple_factor(3)
        .line_stipple_pattern(pattern);
    let mut pipeline = shapes(&gpu, &pass).topology(vk::PrimitiveTopology::LINE_STRIP);
    pipeline.raster = pipeline.raster.push_next(&mut line);
    draw_shapes(&gpu, &pass, &[(pipeline.build(), &[2.5, 12.5, 71.5, 120.5].map(|x| corner(x, 9.5)))]);
    gpu.read(&target)
        .expect("stipple", |x, y| f32::from(y == 9 && (2..120).contains(&x) && pattern >> ((x - 2) / 3 % 16) & 1 == 1));
}

#[test]
fn a_smooth_line_puts_its_coverage_in_alpha() {
    let gpu = open();
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, SIDE, SIDE);
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let mut line =
        vk::PipelineRasterizationLineStateCreateInfoKHR::default().line_rasterization_mode(Mode::RECTANGULAR_SMOOTH);
    let mut pipeline = shapes(&gpu, &pass).topology(vk::PrimitiveTopology::LINE_LIST);
    pipeline.raster = pipeline.raster.line_width(2.0).push_next(&mut line);
    draw_shapes(&gpu, &pass, &[(pipeline.build(), &[corner(10.25, 20.25), corner(90.75, 20.25)])]);
    let overlap = |pixel: u32, start: f32, end: f32| (end.min(pixel as f32 + 1.0) - start.max(pixel as f32)).max(0.0);
    gpu.read(&target).expect_near("smooth", 1e-3, |x, y| match overlap(x, 10.25, 90.75) * overlap(y, 19.25, 21.25) {
        0.0 => [0.0; 4],
        share => [1.0, 1.0, 1.0, share],
    });
}
