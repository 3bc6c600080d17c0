//! The scene's pass does not store its colour, and the overlay's pass loads it. A desktop GPU shows the scene anyway;
//! a tiler shows garbage.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let screen = target(gpu, "screen", Format::R8G8B8A8_UNORM);
    let store = if version == Broken { vk::AttachmentStoreOp::DONT_CARE } else { vk::AttachmentStoreOp::STORE };
    let scene =
        named_pass(gpu, "scene", PassInfo::single(&[Attachment { store, ..Attachment::clear(&screen, NIGHT) }]));
    let overlay = named_pass(gpu, "overlay", PassInfo::single(&[Attachment::load(&screen)]));
    let cards = named(gpu, "cards", gpu.graphics(&scene, &card_vertex(), &card_fragment()).build());
    gpu.run(|commands| {
        let sun = Card { place: [0.4, 0.2, 0.2, 0.32], color: [1.0, 0.8, 0.2, 1.0], ..FULL };
        commands.render(&scene, || commands.bind(&cards).push(&sun).draw(6));
        commands
            .render(&overlay, || commands.bind(&cards).push(&Card { place: [0.0, 0.85, 1.0, 0.15], ..FULL }).draw(6));
    });
}
