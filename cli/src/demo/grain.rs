//! A seamless texture of the ripples and streaks in poured glass.

use glam::{UVec2, Vec2};
use smalti_client::{Gpu, Image, ImageInfo, Random, vk};

const SIDE: u32 = 256;

/// Red and green hold the slope of the surface, blue the streaks, alpha a fine speckle.
pub fn texture(gpu: &Gpu) -> Image {
    let image = gpu.create_image(ImageInfo::new(vk::Format::R8G8B8A8_UNORM, SIDE, SIDE).levels(SIDE.ilog2() + 1));
    let ripples = |at, seed| 0.65 * noise(at, UVec2::splat(16), seed) + 0.35 * noise(at, UVec2::splat(64), seed + 1);
    gpu.paint(&image, |x, y| {
        let at = UVec2::new(x, y).as_vec2() / SIDE as f32;
        let swirled = at + Vec2::Y * 0.05 * noise(at, UVec2::splat(16), 4);
        let streaks = 0.5 * noise(swirled, UVec2::new(8, 32), 5) + 0.5 * noise(swirled, UVec2::new(8, 96), 6);
        [ripples(at, 0), ripples(at, 2), streaks, noise(at, UVec2::splat(96), 7)].map(|value| (value * 255.0) as u8)
    });
    gpu.run(|commands| commands.generate_mipmaps(&image));
    image
}

/// Smooth noise from 0 to 1 that repeats every unit, with so many cells in each.
fn noise(at: Vec2, cells: UVec2, seed: u64) -> f32 {
    let scaled = at * cells.as_vec2();
    let corner = |x, y| {
        let cell = (scaled.as_uvec2() + UVec2::new(x, y)) % cells;
        Random::new(seed << 32 | u64::from(cell.y << 16 | cell.x)).float(0.0..1.0)
    };
    let within = scaled - scaled.floor();
    let weight = within * within * (3.0 - 2.0 * within);
    let row = |y| corner(0, y) * (1.0 - weight.x) + corner(1, y) * weight.x;
    row(0) * (1.0 - weight.y) + row(1) * weight.y
}
