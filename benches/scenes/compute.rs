//! Arithmetic, loops and workgroup memory.

use super::{Show, show};
use crate::stage::{Stage, WHOLE_SCREEN};
use smalti_client::vk::{Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, Binding, ImageInfo, Random};

pub fn fractal(stage: &Stage) -> Show<'_> {
    let screen = stage.screen([1280, 720]);
    let pass = stage.pass(&[Attachment::overwrite(&screen)]);
    let pipeline = stage.graphics(&pass, stage.shader("sprite.vert"), stage.shader("fractal.frag")).build();
    show(screen, move || stage.render(&pass, |commands| commands.bind(&pipeline).push(&WHOLE_SCREEN).draw(6)))
}

/// Runs a shader that turns so many random numbers into a square picture.
fn crunch<'a>(stage: &'a Stage, shader: &str, numbers: u32, side: u32, groups: [u32; 3]) -> Show<'a> {
    let mut random = Random::new(3);
    let input = stage.buffer(&(0..numbers).map(|_| random.float(-1.0..1.0)).collect::<Vec<_>>());
    let output = ImageInfo::new(Format::R8G8B8A8_UNORM, side, side).usage(Usage::STORAGE | Usage::TRANSFER_SRC);
    let output = stage.create_image(output);
    let bindings = [Binding::Storage(input), Binding::StorageImage(output)];
    let pipeline = stage.compute(stage.shader(shader)).bindings(&bindings).build();
    show(output, move || stage.run(|commands| commands.bind(&pipeline).dispatch(groups)))
}

pub fn matmul(stage: &Stage) -> Show<'_> {
    crunch(stage, "matmul.comp", 2 * 512 * 512, 512, [16, 16, 1])
}

pub fn reduction(stage: &Stage) -> Show<'_> {
    crunch(stage, "reduction.comp", 128 * 128 * 512, 128, [128, 128, 1])
}
