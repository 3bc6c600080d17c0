//! Only a damaged part of the window is drawn again, but the scissor still spans all of it.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let (window, damage) = (target(gpu, "window", Format::R8G8B8A8_UNORM), rect(100, 50, 120, 80));
    gpu.render(&gpu.pass(&[Attachment::clear(&window, NIGHT)]), |_| {});
    let pass = named_pass(gpu, "repaint", PassInfo::single(&[Attachment::load(&window)]).area(damage));
    let panel = named(gpu, "panel", gpu.graphics(&pass, &card_vertex(), &card_fragment()).build());
    let scissor = if version == Broken { rect(0, 0, WIDTH, HEIGHT) } else { damage };
    gpu.render(&pass, |commands| {
        commands.bind(&panel).scissor(scissor).push(&Card { place: [0.25, 0.25, 0.5, 0.5], ..FULL }).draw(6);
    });
}
