//! Sampling.

use super::{Show, show};
use crate::stage::{FULL_HD, Stage, WHOLE_SCREEN};
use smalti_client::vk::{self, Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, Binding, Image, ImageInfo, Random};

/// A plane that runs towards the horizon.
fn ground<'a>(stage: &'a Stage, shader: &str, bindings: &[Binding]) -> Show<'a> {
    let screen = stage.screen(FULL_HD);
    let pass = stage.pass(&[Attachment::overwrite(&screen)]);
    let pipeline = stage.graphics(&pass, stage.shader("ground.vert"), stage.shader(shader)).bindings(bindings).build();
    show(screen, move || stage.render(&pass, |commands| commands.bind(&pipeline).draw(6)))
}

pub fn texture(stage: &Stage) -> Show<'_> {
    let images = [stage.blobs(Format::R8G8B8A8_SRGB, 1024, 0), stage.blobs(Format::R8G8B8A8_UNORM, 1024, 1)];
    ground(stage, "layers.frag", &images.map(|image| stage.trilinear(image)))
}

/// Random blocks between two close colours, so that the choice of level hardly shows.
fn block_compressed(stage: &Stage, format: Format, alpha_words: usize) -> Image {
    let info = ImageInfo::new(format, 1024, 1024).levels(9).usage(Usage::SAMPLED | Usage::TRANSFER_DST);
    let (image, mut random) = (stage.create_image(info), Random::new(2));
    for level in 0..info.levels {
        let side = 256 >> level;
        let block = |index: u32| {
            let color = 0x4208 + (index % side * 16 / side) * 0x800 + (index / side * 32 / side) * 0x20;
            [0xf0ff, random.bits(), (color + 0x0841) | color << 16, random.bits()].into_iter().skip(2 - alpha_words)
        };
        let words: Vec<u32> = (0..side * side).flat_map(block).collect();
        stage.write_part(&image, vk::ImageAspectFlags::COLOR, level, &words);
    }
    image
}

pub fn compressed(stage: &Stage) -> Show<'_> {
    let formats = [(Format::BC1_RGB_SRGB_BLOCK, 0), (Format::BC3_UNORM_BLOCK, 2)];
    ground(
        stage,
        "layers.frag",
        &formats.map(|(format, alpha)| stage.trilinear(block_compressed(stage, format, alpha))),
    )
}

pub fn anisotropic(stage: &Stage) -> Show<'_> {
    let sampler = stage.sampler_with(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT, |info| {
        info.anisotropy_enable(true).max_anisotropy(16.0)
    });
    let layer = |seed| Binding::Texture(stage.blobs(Format::R8G8B8A8_UNORM, 1024, seed), sampler);
    ground(stage, "layers.frag", &[0, 1].map(layer))
}

pub fn non_uniform(stage: &Stage) -> Show<'_> {
    let images: Vec<_> = (0..16).map(|seed| stage.blobs(Format::R8G8B8A8_UNORM, 256, seed % 4)).collect();
    let sampler = stage.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT);
    ground(stage, "patchwork.frag", &[Binding::Textures(images.leak(), sampler)])
}

/// Bloom: a picture is halved, blurred both ways in half floats, and laid over itself.
pub fn filters(stage: &Stage) -> Show<'_> {
    let (source, screen) = (stage.blobs(Format::R8G8B8A8_UNORM, 2048, 0), stage.screen(FULL_HD));
    let halved = || stage.target(Format::R16G16B16A16_SFLOAT, FULL_HD.map(|side| side / 2), 1, Usage::SAMPLED);
    let (ping, pong) = (halved(), halved());
    let sampler =
        stage.sampler_with(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_EDGE, |info| info.max_lod(0.0));
    let step = |shader, inputs: &[Image], output, [x, y]: [f32; 2]| {
        let pass = stage.pass(&[Attachment::overwrite(output)]);
        let inputs: Vec<_> = inputs.iter().map(|&image| Binding::Texture(image, sampler)).collect();
        let pipeline =
            stage.graphics(&pass, stage.shader("sprite.vert"), stage.shader(shader)).bindings(&inputs).build();
        (pass, pipeline, [WHOLE_SCREEN[0], [x, y, 1.0, 1.0]])
    };
    let steps = [
        step("blur.frag", &[source], &ping, [0.001, 0.001]),
        step("blur.frag", &[ping], &pong, [0.002, 0.0]),
        step("blur.frag", &[pong], &ping, [0.0, 0.003]),
        step("glow.frag", &[source, ping], &screen, [1.0, 1.0]),
    ];
    show(screen, move || {
        stage.run(|commands| {
            for (pass, pipeline, push) in &steps {
                commands.render(pass, || commands.bind(pipeline).push(push).draw(6));
            }
        })
    })
}
