//! What a driver spends around the drawing: recording, copying, submitting, compiling and starting.

use super::attachments::SKY;
use super::meshes::plain_pass;
use super::{Show, show};
use crate::stage::{FULL_HD, Push, Stage, WHOLE_SCREEN, strewn};
use smalti_client::vk::{self, BlendFactor, Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, ImageInfo};

/// Small rectangles all over the screen.
fn sprites(count: u32, [width, height]: [f32; 2]) -> Vec<Push> {
    strewn(count, 0.0).into_iter().map(|[[x, y, ..], tint]| [[x / 7.0, y / 4.0, width, height], tint]).collect()
}

pub fn draws(stage: &Stage) -> Show<'_> {
    let screen = stage.screen(FULL_HD);
    let pass = stage.pass(&[Attachment::clear(&screen, SKY)]);
    let icon = |seed| [stage.trilinear(stage.blobs(Format::R8G8B8A8_UNORM, 64, seed))];
    let pipeline = stage.graphics(&pass, stage.shader("sprite.vert"), stage.shader("icon.frag")).bindings(&icon(0));
    let pipeline = pipeline.blend(BlendFactor::SRC_ALPHA, vk::BlendOp::ADD, BlendFactor::ONE_MINUS_SRC_ALPHA).build();
    let (materials, sprites) =
        ([pipeline, stage.rebind(&pipeline, &icon(1))], sprites(20_000 * stage.scale, [0.008, 0.014]));
    show(screen, move || {
        stage.render(&pass, |commands| {
            for (batch, material) in sprites.chunks(4).zip(materials.iter().cycle()) {
                commands.bind(material);
                batch.iter().for_each(|sprite| commands.push(sprite).draw(6));
            }
        })
    })
}

pub fn transfers(stage: &Stage) -> Show<'_> {
    let info = ImageInfo::new(Format::R8G8B8A8_UNORM, 2048, 2048).levels(12);
    let image = stage.create_image(info.usage(Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST));
    let texels: Vec<u32> = (0..2048 * 2048).collect();
    let (upload, read_back) = (stage.buffer(&texels), stage.buffer(&texels));
    show(image, move || {
        stage.run(|commands| {
            commands.upload(&upload, &image, vk::ImageAspectFlags::COLOR, 0);
            commands.generate_mipmaps(&image);
            commands.read_back(&image, vk::ImageAspectFlags::COLOR, 0, &read_back);
        })
    })
}

pub fn submits(stage: &Stage) -> Show<'_> {
    let screen = stage.screen([32; 2]);
    let pass = stage.pass(&[Attachment::clear(&screen, SKY)]);
    let pipeline = stage.graphics(&pass, stage.shader("sprite.vert"), stage.shader("color.frag")).build();
    let sprites = sprites(1000, [0.5; 2]);
    show(screen, move || {
        sprites.iter().for_each(|sprite| stage.render(&pass, |commands| commands.bind(&pipeline).push(sprite).draw(6)))
    })
}

pub fn pipelines(stage: &Stage) -> Show<'_> {
    let (screen, pass) = plain_pass(stage, [256, 144]);
    let (vertex, fragment) = (stage.shader("pebble.vert"), stage.shader("lit.frag"));
    let texture = stage.trilinear(stage.blobs(Format::R8G8B8A8_SRGB, 64, 0));
    let (mesh, places) = (stage.pebble(6), strewn(20 * stage.scale, 0.8));
    show(screen, move || {
        let variant = |number| stage.solid(&pass, vertex, fragment).bindings(&[texture]).constants(&[number]).build();
        let variants: Vec<_> = (0..places.len() as u32).map(variant).collect();
        stage.render(&pass, |commands| {
            variants.iter().zip(&places).for_each(|(variant, &place)| mesh.draw(commands.bind(variant), &[place], 1))
        })
    })
}

/// Compiles and runs about 10,000 SPIR-V instructions.
pub fn large_shader(stage: &Stage) -> Show<'_> {
    let screen = stage.screen([256; 2]);
    let pass = stage.pass(&[Attachment::overwrite(&screen)]);
    let steps: String = (0..250 * stage.scale).map(|step| format!("STEP({step}.0)")).collect();
    let (vertex, fragment) = (stage.shader("sprite.vert"), stage.shader_with("large.frag", &steps));
    show(screen, move || {
        let pipeline = stage.graphics(&pass, vertex, fragment).build();
        stage.render(&pass, |commands| commands.bind(&pipeline).push(&WHOLE_SCREEN).draw(6))
    })
}

pub fn startup(stage: &Stage) -> Show<'_> {
    let screen = stage.screen([256; 2]);
    let pass = stage.pass(&[Attachment::clear(&screen, SKY)]);
    let pipeline = stage.graphics(&pass, stage.shader("petals.vert"), stage.shader("color.frag")).build();
    show(screen, move || stage.render(&pass, |commands| commands.bind(&pipeline).draw(3 * 80)))
}
