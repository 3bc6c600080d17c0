//! Loads, clears, blends, resolves and stores, with next to no shading.

use super::{Show, show};
use crate::stage::{FULL_HD, Stage, WHOLE_SCREEN};
use smalti_client::vk::{self, BlendFactor, Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, PassInfo, Subpass, rect};

pub const SKY: [f32; 4] = [0.2, 0.3, 0.4, 1.0];

pub fn clear(stage: &Stage) -> Show<'_> {
    let size = [3840, 2160];
    let (screen, depth) = (stage.screen(size), stage.target(Format::D32_SFLOAT, size, 1, Usage::empty()));
    stage.render(&stage.pass(&[Attachment::clear(&screen, [0.0; 4])]), |_| {});
    let info = PassInfo::single(&[Attachment::clear(&screen, SKY), Attachment::clear_depth(&depth, 1.0, 0)]);
    let pass = stage.create_pass(info.area(rect(21, 13, 3801, 2131)));
    show(screen, move || stage.render(&pass, |_| {}))
}

fn petals(stage: &Stage, keeps_samples: bool) -> Show<'_> {
    let (screen, samples) = (stage.screen(FULL_HD), stage.target(Format::R8G8B8A8_UNORM, FULL_HD, 4, Usage::empty()));
    let mut first = Attachment::clear(&samples, SKY).transient();
    if keeps_samples {
        stage.render(&stage.pass(&[Attachment::clear(&samples, SKY)]), |_| {});
        first = Attachment::load(&samples);
    }
    let subpass = Subpass::colors(&[0]).resolves(&[1]);
    let pass = stage.create_pass(PassInfo::new(&[first, Attachment::overwrite(&screen)], &[subpass]));
    let pipeline = stage.graphics(&pass, stage.shader("petals.vert"), stage.shader("color.frag")).build();
    show(screen, move || stage.render(&pass, |commands| commands.bind(&pipeline).draw(3 * 80)))
}

pub fn resolve(stage: &Stage) -> Show<'_> {
    petals(stage, false)
}

pub fn resolve_load(stage: &Stage) -> Show<'_> {
    petals(stage, true)
}

pub fn blend(stage: &Stage) -> Show<'_> {
    let screen = stage.screen(FULL_HD);
    let pass = stage.pass(&[Attachment::clear(&screen, SKY)]);
    let pipeline = stage.graphics(&pass, stage.shader("sprite.vert"), stage.shader("color.frag"));
    let pipeline = pipeline.blend(BlendFactor::SRC_ALPHA, vk::BlendOp::ADD, BlendFactor::ONE_MINUS_SRC_ALPHA).build();
    show(screen, move || {
        stage.render(&pass, |commands| {
            for layer in (0..10).map(|layer| layer as f32 / 10.0) {
                commands.bind(&pipeline).push(&[WHOLE_SCREEN[0], [layer, 1.0 - layer, 0.8, 0.25]]).draw(6);
            }
        })
    })
}
