//! Depth-tested meshes, as games and viewers draw them.

use super::attachments::SKY;
use super::{Show, show};
use crate::stage::{FULL_HD, Stage, WHOLE_SCREEN, strewn};
use smalti_client::vk::{self, Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, Binding, Image, Pass, PassInfo, Subpass};

pub fn plain_pass(stage: &Stage, size: [u32; 2]) -> (Image, Pass) {
    let (screen, depth) = (stage.screen(size), stage.depth(size, 1));
    (screen, stage.pass(&[Attachment::clear(&screen, SKY), Attachment::clear_depth(&depth, 1.0, 0).transient()]))
}

fn albedo(stage: &Stage) -> Binding {
    stage.trilinear(stage.blobs(Format::R8G8B8A8_SRGB, 1024, 0))
}

pub fn triangles(stage: &Stage) -> Show<'_> {
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let pipeline = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("color.frag")).build();
    let (mesh, places) = (stage.pebble(80), strewn(40 * stage.scale, 1.2));
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &places, 1)))
}

pub fn instancing(stage: &Stage) -> Show<'_> {
    const COUNT: u32 = 20_000;
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let pipeline = stage.solid(&pass, stage.shader("gravel.vert"), stage.shader("color.frag"));
    let pipeline = pipeline.bindings(&[Binding::Storage(stage.buffer(&strewn(COUNT, 0.07)))]).build();
    let mesh = stage.pebble(3);
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &[WHOLE_SCREEN], COUNT)))
}

pub fn lit_msaa(stage: &Stage) -> Show<'_> {
    let (screen, depth) = (stage.screen(FULL_HD), stage.depth(FULL_HD, 4));
    let samples = stage.target(Format::R8G8B8A8_UNORM, FULL_HD, 4, Usage::TRANSIENT_ATTACHMENT);
    let attachments = [
        Attachment::clear(&samples, SKY).transient(),
        Attachment::clear_depth(&depth, 1.0, 0).transient(),
        Attachment::overwrite(&screen),
    ];
    let pass = stage.create_pass(PassInfo::new(&attachments, &[Subpass::colors(&[0]).depth_stencil(1).resolves(&[2])]));
    let pipeline = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("lit.frag"));
    let (pipeline, mesh, places) = (pipeline.bindings(&[albedo(stage)]).build(), stage.pebble(28), strewn(40, 1.3));
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &places, 1)))
}

pub fn deferred(stage: &Stage) -> Show<'_> {
    let (screen, depth) = (stage.screen(FULL_HD), stage.depth(FULL_HD, 1));
    let layers = [Format::R8G8B8A8_UNORM, Format::A2B10G10R10_UNORM_PACK32, Format::R16G16B16A16_SFLOAT]
        .map(|format| stage.target(format, FULL_HD, 1, Usage::INPUT_ATTACHMENT | Usage::TRANSIENT_ATTACHMENT));
    let mut attachments = layers.map(|layer| Attachment::clear(&layer, [0.0; 4]).transient()).to_vec();
    attachments.extend([Attachment::clear_depth(&depth, 1.0, 0).transient(), Attachment::overwrite(&screen)]);
    let subpasses = [Subpass::colors(&[0, 1, 2]).depth_stencil(3), Subpass::colors(&[4]).inputs(&[0, 1, 2])];
    let pass = stage.create_pass(PassInfo::new(&attachments, &subpasses));
    let surfaces = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("surface.frag"));
    let surfaces = surfaces.bindings(&[albedo(stage)]).build();
    let lights = stage.subpass_graphics(&pass, 1, stage.shader("sprite.vert"), stage.shader("lights.frag"));
    let (lights, mesh, places) =
        (lights.bindings(&layers.map(Binding::Input)).build(), stage.pebble(28), strewn(40, 1.3));
    show(screen, move || {
        stage.render(&pass, |commands| {
            mesh.draw(commands.bind(&surfaces), &places, 1);
            commands.next_subpass();
            commands.bind(&lights).push(&WHOLE_SCREEN).draw(6);
        })
    })
}

pub fn alpha_test(stage: &Stage) -> Show<'_> {
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let pipeline = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("leaves.frag"));
    let pipeline = pipeline.cull(vk::CullModeFlags::NONE, vk::FrontFace::CLOCKWISE).bindings(&[albedo(stage)]).build();
    let (mesh, places) = (stage.pebble(10), strewn(40, 1.2));
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &places, 1)))
}

pub fn shadows(stage: &Stage) -> Show<'_> {
    let map = stage.target(Format::D16_UNORM, [2048; 2], 1, Usage::SAMPLED);
    let from_sun = stage.pass(&[Attachment::clear_depth(&map, 1.0, 0)]);
    let casters = stage.solid(&from_sun, stage.shader("sun.vert"), &[]).build();
    let sampler = stage.sampler_with(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_EDGE, |info| {
        info.compare_enable(true).compare_op(vk::CompareOp::LESS)
    });
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let receivers = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("shadowed.frag"));
    let receivers = receivers.bindings(&[Binding::Texture(map, sampler)]).build();
    let (mesh, places) = (stage.pebble(28), strewn(40, 1.3));
    show(screen, move || {
        stage.run(|commands| {
            commands.render(&from_sun, || mesh.draw(commands.bind(&casters), &places, 1));
            commands.render(&pass, || mesh.draw(commands.bind(&receivers), &places, 1));
        })
    })
}

pub fn tessellation(stage: &Stage) -> Show<'_> {
    assert!(stage.properties.limits.max_tessellation_patch_size > 0, "the driver has no tessellation");
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let pipeline = stage
        .solid(&pass, stage.shader("pebble.vert"), stage.shader("color.frag"))
        .cull(vk::CullModeFlags::NONE, vk::FrontFace::CLOCKWISE);
    let pipeline = pipeline.tessellation(3, stage.shader("ripples.tesc"), stage.shader("ripples.tese")).build();
    let (mesh, places) = (stage.pebble(8), strewn(20, 1.2));
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &places, 1)))
}

pub fn geometry(stage: &Stage) -> Show<'_> {
    assert!(stage.properties.limits.max_geometry_output_vertices > 0, "the driver has no geometry shaders");
    let (screen, pass) = plain_pass(stage, FULL_HD);
    let pipeline = stage.solid(&pass, stage.shader("pebble.vert"), stage.shader("color.frag"));
    let (pipeline, mesh, places) =
        (pipeline.geometry(stage.shader("spikes.geom")).build(), stage.pebble(28), strewn(30, 1.2));
    show(screen, move || stage.render(&pass, |commands| mesh.draw(commands.bind(&pipeline), &places, 1)))
}
