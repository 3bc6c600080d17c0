//! The depth buffer's load op is `DONT_CARE`, so the first draw is tested against whatever was there.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let (screen, depth) = (target(gpu, "screen", Format::R8G8B8A8_UNORM), target(gpu, "depth", Format::D32_SFLOAT));
    let depth = if version == Broken { Attachment::overwrite(&depth) } else { Attachment::clear_depth(&depth, 1.0, 0) };
    let pass = named_pass(gpu, "scene", PassInfo::single(&[Attachment::clear(&screen, NIGHT), depth.transient()]));
    let (vertex, fragment) = (card_vertex(), card_fragment());
    let solid = named(gpu, "solid", gpu.graphics(&pass, &vertex, &fragment).depth(vk::CompareOp::LESS).build());
    gpu.render(&pass, |commands| {
        commands
            .bind(&solid)
            .push(&Card { place: [0.2, 0.3, 0.4, 0.5], color: [0.9, 0.3, 0.2, 1.0], depth: 0.25 })
            .draw(6);
        commands.push(&Card { place: [0.4, 0.1, 0.4, 0.5], color: [0.2, 0.7, 0.9, 1.0], depth: 0.75 }).draw(6);
    });
}
