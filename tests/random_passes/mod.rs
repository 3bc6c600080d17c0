//! Random render passes, compared with a model that visits one sample at a time.

mod device;
mod model;
mod plan;

use crate::harness::*;
use model::Model;
use plan::{Choices, Plan};
use vk::ImageAspectFlags as Aspect;

/// Covers the rounding of a few blends in eight-bit sRGB. Wrong values are random, so they are nearly always further off.
const TOLERANCE: f32 = 0.02;

fn check(gpu: &Gpu, choices: &Choices, seed: u64) {
    let mut random = Random::new(seed);
    let images: Vec<_> = choices.images(&mut random).into_iter().map(|info| gpu.create_image(info)).collect();
    let mut model = Model::new(&images);
    let mut run = |plan: &Plan| {
        device::run(gpu, plan);
        model.run(plan);
    };
    images.iter().for_each(|image| run(&Plan::fill(image, &mut random)));
    let before: Vec<_> = images.iter().map(|image| read(gpu, image)).collect();
    let plan = Plan::random(&images, &mut random);
    run(&plan);

    for (number, (image, before)) in images.iter().zip(before).enumerate() {
        let (after, ImageInfo { samples, extent, .. }) = (read(gpu, image), image.info);
        for (at, (found, expected)) in after.texels.iter().zip(model.samples(image)).enumerate() {
            let (column, row) = (at as u32 % after.width, at as u32 / after.width);
            let (x, y, layer, sample) = (column / samples, row % extent.height, row / extent.height, column % samples);
            let is_near =
                |channel: usize| expected[channel].is_none_or(|value| (found[channel] - value).abs() <= TOLERANCE);
            let is_untouched = found.map(f32::to_bits) == before.texels[at].map(f32::to_bits);
            assert!(
                (0..4).all(is_near) && (is_untouched || inside(plan.info.area, x, y)),
                "seed {seed}: attachment {number}, layer {layer}, ({x}, {y}), sample {sample} is {found:?}, \
                expected {expected:?}, was {:?}\n{plan}",
                before.texels[at]
            );
        }
    }
}

/// Depth comes in the first channel, and stencil in the second.
fn read(gpu: &Gpu, image: &Image) -> Picture<[f32; 4]> {
    let mut picture = read_samples(gpu, image, image.info.main_aspect());
    if image.info.aspects().contains(Aspect::STENCIL) {
        let stencil = read_samples(gpu, image, Aspect::STENCIL);
        picture.texels.iter_mut().zip(stencil.texels).for_each(|(texel, stencil)| texel[1] = stencil[0]);
    }
    picture
}

fn check_seeds(seeds: std::ops::Range<u64>) {
    let gpu = gpu();
    let choices = Choices::new(&gpu);
    seeds.for_each(|seed| gpu.scope(|| check(&gpu, &choices, seed)));
}

#[test]
fn match_the_model() {
    check_seeds(0..60);
}

#[test]
fn match_the_model_with_other_seeds() {
    check_seeds(60..120);
}
