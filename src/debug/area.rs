//! The `area` check. A draw whose scissor lets it leave the render area is rasterized once more, with no attachments
//! and no such limit, to see whether it does.

use smalti_compiler::spirv::ExecutionModel;

use super::discards::contains;
use super::findings::Sighting;
use super::{Check, Fault, Invocation, Note};
use crate::Result;
use crate::hooks::Covered;
use crate::memory::Alive;
use crate::pass::{Draw, MAX_FRAMEBUFFER_SIZE, Pass, PassRun, Rect, Subpass};
use crate::pipeline::GraphicsShaders;
use crate::runtime::Runtime;

pub struct Rehearsal {
    /// One for all layers, or one for each view.
    areas: Vec<Rect>,
    scissor: Rect,
}

fn corners(rect: Rect) -> String {
    let [width, height] = [rect.right.abs_diff(rect.left), rect.bottom.abs_diff(rect.top)];
    format!("{width}x{height} at ({}, {})", rect.left, rect.top)
}

/// All the pixels that a draw could change if it were not cut to the render area.
fn framebuffer(pass: &Pass) -> Rect {
    let aspects = pass.attachments.iter().flat_map(|one| [one.color, one.depth, one.stencil]).flatten();
    let images = aspects.map(|aspect| Rect::sized(0, 0, aspect.surface.width, aspect.surface.height));
    let [width, height] = pass.rotation.upright_size;
    let whole = if pass.is_dynamic { images.reduce(Rect::intersect) } else { Some(Rect::sized(0, 0, width, height)) };
    whole.unwrap_or(pass.area.into()).intersect(Rect::sized(0, 0, MAX_FRAMEBUFFER_SIZE, MAX_FRAMEBUFFER_SIZE))
}

impl Rehearsal {
    /// `None` if the draw cannot reach outside, or cannot be run twice unnoticed.
    pub fn new(pass: &Pass, &Draw { shaders, state, viewports, .. }: &Draw) -> Option<Self> {
        let is_inside = |scissor: Rect| {
            contains(pass.area.into(), scissor) && pass.view_areas.iter().all(|&view| contains(view.into(), scissor))
        };
        let loose = viewports.iter().map(|one| Rect::from(one.scissor)).filter(|&scissor| !is_inside(scissor));
        let mut loose = loose.filter(|scissor| {
            let reach = scissor.intersect(framebuffer(pass));
            !reach.is_empty() && !is_inside(reach)
        });
        let scissor = loose.next().filter(|_| !state.raster.discard)?;
        let mut before_fragments = shaders.stages().filter(|shader| shader.model() != ExecutionModel::Fragment);
        if before_fragments.any(|shader| shader.has_own_side_effects()) {
            return None;
        }
        let areas = if pass.view_areas.is_empty() { std::slice::from_ref(&pass.area) } else { &pass.view_areas };
        Some(Self { areas: areas.iter().map(|&area| area.into()).collect(), scissor })
    }

    pub fn check(&self, note: &Note, window: Rect, layer: u32, fragments: Covered) {
        let area = self.areas[(layer as usize).min(self.areas.len() - 1)];
        if contains(area, window) {
            return;
        }
        let mut outside = Vec::new();
        fragments(&mut |pixel| {
            outside.extend((!contains(area, pixel)).then_some(Invocation::Pixel([pixel.left, pixel.top])))
        });
        let Some(&first) = outside.iter().min() else { return };
        let site = (note.pipeline_fingerprint(), note.origin.pass_fingerprint());
        let count = outside.len() as u64;
        note.debugger.find(
            Sighting { check: Check::Area, site, origin: &note.origin, invocation: Some(first), count },
            || {
                let fault = Fault::new("a draw covers a pixel outside the render area");
                note.add_pipeline(fault.detail("area", corners(area)).detail("scissor", corners(self.scissor)))
            },
        );
    }
}

/// The draws must have notes of rehearsals.
pub fn rehearse(runtime: &Runtime, alive: Alive, pass: &Pass, subpass: &Subpass, draws: &[Draw]) -> Result<()> {
    let whole = framebuffer(pass);
    let bare = Pass {
        subpasses: [Subpass { view_mask: subpass.view_mask, ..Subpass::default() }].into(),
        area: ash::vk::Extent2D { width: whole.right as u32, height: whole.bottom as u32 }.into(),
        layers: pass.layers,
        ..Pass::default()
    };
    let shaders = draws.iter().map(|draw| GraphicsShaders { fragment: None, ..draw.shaders.clone() });
    let shaders: Vec<_> = shaders.collect();
    let mut run = PassRun::begin(runtime, &bare, alive)?;
    draws
        .iter()
        .zip(&shaders)
        .try_for_each(|(draw, shaders)| run.draw(Draw { shaders, counters: None, ..draw.clone() }))?;
    run.end()
}
