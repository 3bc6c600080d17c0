//! The `undefined` check: follows discarded contents through a pass, and reports those that are used.

use std::sync::Arc;

use ash::vk::{self, AttachmentLoadOp as LoadOp, AttachmentStoreOp as StoreOp, ImageAspectFlags as Aspects};

use super::discards::{Cause, Patch, Reason, contains, layers_of, whole};
use super::findings::Sighting;
use super::note::{Origin, Scene, Target};
use super::pattern::{Search, is_narrow, undefined_texel};
use super::probe::Witness;
use super::{Check, Debugger, Fault, Invocation, Object, PassRemark, lock};
use crate::Result;
use crate::image::Surface;
use crate::memory::Alive;
use crate::pass::{ASPECTS, Aspect, Clear, Pass, PassRun, Rect, Subpass};
use crate::pipeline::GraphicsState;
use crate::runtime::Runtime;
use crate::transfer::Transfer;

/// A part of an attachment that may be undefined.
#[derive(Clone)]
pub struct Suspect {
    target: Target,
    layer: u32,
    /// The patch's rectangle in the pass's coordinates.
    pixels: Rect,
    patch: Patch,
    is_narrow: bool,
    /// This pass has discarded it.
    is_new: bool,
}

/// How a fragment depends on what an attachment holds.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Use {
    Blend,
    DepthTest,
    StencilTest,
    Input,
}

impl Use {
    /// A fragment has found the pattern in the plane at this offset.
    pub fn judge(self, witness: &Witness, plane_offset: u32) {
        let (note, [x, y]) = (witness.note, witness.invocation.pixel().unwrap_or_default());
        let Some(target) = note.scene.target(plane_offset) else { return };
        let is_here = |one: &&Suspect| one.target == target && contains(one.pixels, Rect::sized(x, y, 1, 1));
        let Some(suspect) = note.suspects.iter().find(is_here) else { return };
        // A shader may read all of a G-buffer, and then ignore the pixels that nothing was drawn to.
        if suspect.patch.is_touched && (suspect.is_narrow || self == Self::Input) {
            return;
        }
        let summary = match self {
            Self::Blend => "a draw blends onto contents that were discarded",
            Self::DepthTest => "a draw tests against depth that was discarded",
            Self::StencilTest => "a draw tests against stencil values that were discarded",
            Self::Input => "a shader reads an input attachment whose contents were discarded",
        };
        witness.report(|| suspect.patch.cause.add_to(note.scene.add_target(Fault::new(summary), target)));
    }
}

/// One layer of one aspect of an attachment.
struct Sheet {
    target: Target,
    layer: u32,
    surface: Surface,
    aspect: Aspect,
    view: Object,
    is_aliased: bool,
    /// The render area in the image's coordinates; empty if the pass leaves this layer alone.
    rect: Rect,
    /// All of `rect` has been replaced.
    is_replaced: bool,
}

pub struct UndefinedInPass<'a> {
    debugger: &'a Debugger,
    alive: Alive<'a>,
    runtime: &'a Runtime,
    pass: &'a Pass,
    scene: Arc<Scene>,
    sheets: Vec<Sheet>,
    /// The newest first.
    pub suspects: Arc<[Suspect]>,
}

fn cause(reason: Reason, origin: &Origin) -> Arc<Cause> {
    Arc::new(Cause { reason, origin: origin.clone() })
}

/// The four rectangles of `outer` around `inner`.
fn frame(outer: Rect, inner: Rect) -> [Rect; 4] {
    let band = Rect { top: inner.top, bottom: inner.bottom, ..outer };
    let (above, below) = (Rect { bottom: inner.top, ..outer }, Rect { top: inner.bottom, ..outer });
    [above, below, Rect { right: inner.left, ..band }, Rect { left: inner.right, ..band }]
}

fn sheets(pass: &Pass, area: Rect, remark: &PassRemark) -> Vec<Sheet> {
    let mut sheets = Vec::new();
    for (attachment, about) in (0..).zip(&remark.attachments) {
        let users = pass.subpasses.iter().filter(|subpass| subpass.attachments().any(|used| used == attachment));
        let views = users.fold(0, |views, subpass| views | subpass.view_mask);
        for aspect in ASPECTS {
            let Some(&used) = pass.aspect(attachment, aspect) else { continue };
            sheets.extend((0..).zip(layers_of(used.surface)).map(|(layer, surface): (u32, _)| {
                let is_drawn = if views == 0 { layer < pass.layers } else { layer < 32 && views >> layer & 1 != 0 };
                let area = pass.view_areas.get(layer as usize).map_or(area, |&view| area.intersect(view.into()));
                Sheet {
                    target: Target { attachment, aspect },
                    layer,
                    surface,
                    aspect: used,
                    view: about.view.clone(),
                    is_aliased: about.is_aliased,
                    rect: if is_drawn && !area.is_empty() { pass.rotation.turn(area) } else { Rect::default() },
                    is_replaced: matches!(used.load, LoadOp::CLEAR | LoadOp::DONT_CARE),
                }
            }));
        }
    }
    sheets
}

impl<'a> UndefinedInPass<'a> {
    pub fn begin(
        debugger: &'a Debugger,
        run: &PassRun<'a>,
        remark: &PassRemark,
        scene: Arc<Scene>,
        origin: &Origin,
    ) -> Result<Self> {
        let (runtime, pass) = (run.runtime(), run.pass());
        let this = Self {
            debugger,
            alive: run.alive(),
            runtime,
            pass,
            scene,
            sheets: sheets(pass, run.area(), remark),
            suspects: Arc::default(),
        };
        let [initial, load] = [Reason::InitialLayout, Reason::Load].map(|reason| cause(reason, origin));
        let mut suspects = Vec::new();
        for sheet in &this.sheets {
            // What one alias discards, another may have drawn by the time that it happens.
            let undefined = remark.attachments[sheet.target.attachment as usize].undefined;
            if undefined.contains(sheet.target.aspect) && !sheet.is_aliased {
                let spared = if sheet.is_replaced { sheet.rect } else { Rect::default() };
                frame(whole(&sheet.surface), spared)
                    .into_iter()
                    .try_for_each(|rect| this.discard(sheet, rect, &initial))?;
            }
            match sheet.aspect.load {
                _ if sheet.rect.is_empty() => {}
                LoadOp::CLEAR => {}
                LoadOp::DONT_CARE => suspects.push(this.new_suspect(sheet, &load)),
                _ => suspects.extend(this.load(sheet, origin)),
            }
        }
        Ok(Self { suspects: suspects.into(), ..this })
    }

    fn discard(&self, sheet: &Sheet, rect: Rect, cause: &Arc<Cause>) -> Result<()> {
        let image = sheet.view.parent().unwrap_or(&sheet.view);
        self.debugger.discard((self.runtime, self.alive), (&sheet.surface, image), rect, cause)
    }

    fn suspect(&self, sheet: &Sheet, patch: Patch, is_new: bool) -> Suspect {
        let (pixels, is_narrow) = (self.pass.rotation.inverse().turn(patch.rect), is_narrow(sheet.surface.format));
        Suspect { target: sheet.target, layer: sheet.layer, pixels, patch, is_narrow, is_new }
    }

    fn new_suspect(&self, sheet: &Sheet, cause: &Arc<Cause>) -> Suspect {
        let texel = undefined_texel(sheet.surface.format);
        self.suspect(sheet, Patch { rect: sheet.rect, texel, cause: cause.clone(), is_touched: false }, true)
    }

    fn report(&self, summary: &'static str, sheet: &Sheet, (patch, pixel): (&Patch, [i32; 2]), origin: &Origin) {
        let render_pass = origin.pass_fingerprint();
        // Not the view, since a pass meets each image of a swapchain in turn.
        let site = (summary, render_pass, sheet.target, sheet.surface.format, sheet.surface.size(), patch.cause.reason);
        let invocation = Some(Invocation::Pixel(pixel));
        self.debugger.find(Sighting { check: Check::Undefined, site, origin, invocation, count: 1 }, || {
            patch.cause.add_to(self.scene.add_target(Fault::new(summary), sheet.target))
        });
    }

    /// Returns what remains to be watched.
    fn load(&self, sheet: &Sheet, origin: &Origin) -> Vec<Suspect> {
        let (mut discards, mut suspects) = (lock(&self.debugger.discards), Vec::new());
        for patch in discards.patches(&sheet.surface, sheet.rect) {
            let Some(pixel) = patch.first_undefined(&sheet.surface, self.alive) else {
                discards.written(&sheet.surface, patch.rect, true);
                continue;
            };
            let is_wrong =
                patch.cause.is_loss() || Search::new(&sheet.surface, patch.texel, self.alive).fills(sheet.rect);
            if is_wrong && sheet.aspect.load == LoadOp::LOAD {
                self.report("a pass loads contents that were discarded", sheet, (&patch, pixel), origin);
                return Vec::new();
            }
            suspects.push(self.suspect(sheet, patch, false));
        }
        suspects
    }

    fn edit(&mut self, change: impl FnOnce(&mut Vec<Suspect>)) {
        let mut suspects = self.suspects.to_vec();
        change(&mut suspects);
        self.suspects = suspects.into();
    }

    fn touch(&mut self, is_written: impl Fn(Target) -> bool) {
        if self.suspects.iter().any(|one| !one.patch.is_touched && is_written(one.target)) {
            self.edit(|suspects| suspects.iter_mut().for_each(|one| one.patch.is_touched |= is_written(one.target)));
        }
    }

    pub fn begin_subpass(&mut self, subpass: &Subpass, origin: &Origin) {
        for &attachment in &subpass.unpreserved {
            let cause = cause(Reason::Unpreserved, origin);
            let lost = self.sheets.iter().filter(|one| one.target.attachment == attachment && !one.rect.is_empty());
            let lost: Vec<_> = lost.map(|sheet| self.new_suspect(sheet, &cause)).collect();
            self.edit(|suspects| _ = suspects.splice(..0, lost));
        }
    }

    pub fn after_draw(&mut self, subpass: &Subpass, state: &GraphicsState) {
        self.touch(|Target { attachment, aspect }| {
            let may_write = match aspect {
                Aspects::DEPTH => state.depth_stencil.depth_write,
                Aspects::STENCIL => state.depth_stencil.stencil_test,
                _ => true,
            };
            may_write && subpass.outputs().any(|output| output == (attachment, aspect))
        });
    }

    pub fn after_clear(&mut self, subpass: &Subpass, clear: &Clear) {
        let cleared = subpass.cleared_attachment(clear).map(|attachment| Target { attachment, aspect: clear.aspect });
        self.touch(|target| Some(target) == cleared);
    }

    /// Before the subpass resolves.
    pub fn end_subpass(&mut self, run: &mut PassRun, subpass: &Subpass, origin: &Origin) -> Result<()> {
        for resolve in subpass.resolves.iter().filter(|resolve| resolve.mode != vk::ResolveModeFlags::NONE) {
            let [source, target] =
                [resolve.source, resolve.target].map(|attachment| Target { attachment, aspect: resolve.aspect });
            let is_resolved = |layer: u32| subpass.view_mask == 0 || layer < 32 && subpass.view_mask >> layer & 1 != 0;
            for suspect in self.suspects.iter().filter(|one| one.target == source && is_resolved(one.layer)) {
                let is_own = |sheet: &&Sheet| (sheet.target, sheet.layer) == (source, suspect.layer);
                let Some(sheet) = self.sheets.iter().find(is_own).filter(|one| one.surface.samples > 1) else {
                    continue;
                };
                run.flush()?;
                if let Some(pixel) = suspect.patch.first_undefined(&sheet.surface, self.alive) {
                    self.report(
                        "a subpass resolves samples that were discarded",
                        sheet,
                        (&suspect.patch, pixel),
                        origin,
                    );
                    break;
                }
            }
            if source != target {
                self.edit(|suspects| suspects.retain(|one| one.target != target || !is_resolved(one.layer)));
                let resolved = self.sheets.iter_mut().filter(|one| one.target == target && is_resolved(one.layer));
                resolved.for_each(|sheet| sheet.is_replaced = true);
            }
        }
        Ok(())
    }

    /// After the last tile. If the pass `was_split`, even what it does not store has been in memory.
    pub fn end(self, was_split: bool, origin: &Origin) -> Result<()> {
        let store = cause(Reason::Store, origin);
        for sheet in self.sheets.iter().filter(|sheet| !sheet.rect.is_empty()) {
            // Whoever waits for a stripe may be using the image by now.
            let is_discarded =
                sheet.aspect.store == StoreOp::DONT_CARE && !sheet.is_aliased && self.pass.stripes.is_empty();
            let mut discards = lock(&self.debugger.discards);
            if was_split || !is_discarded {
                discards.written(&sheet.surface, sheet.rect, sheet.is_replaced);
            }
            if is_discarded {
                drop(discards);
                self.discard(sheet, sheet.rect, &store)?;
                continue;
            }
            let is_own = |one: &&Suspect| one.is_new && (one.target, one.layer) == (sheet.target, sheet.layer);
            for suspect in self.suspects.iter().rev().filter(is_own) {
                discards.add(&sheet.surface, sheet.view.parent().unwrap_or(&sheet.view), suspect.patch.clone());
            }
        }
        Ok(())
    }
}

impl Debugger {
    pub(super) fn check_contents(&self, alive: Alive, summary: &'static str, surface: Surface, origin: &Origin) {
        for layer in layers_of(surface) {
            let mut discards = lock(&self.discards);
            for patch in discards.patches(&layer, whole(&layer)) {
                let Some(pixel) = patch.first_undefined(&layer, alive) else {
                    discards.written(&layer, patch.rect, true);
                    continue;
                };
                let (image, Cause { reason, origin: from }) = (discards.image(&layer), &*patch.cause);
                let site = (summary, layer.size(), reason, from.pass_fingerprint());
                let invocation = Some(Invocation::Pixel(pixel));
                return self.find(Sighting { check: Check::Undefined, site, origin, invocation, count: 1 }, || {
                    let name = image.as_ref().map_or(String::new(), |image| image.to_string());
                    patch.cause.add_to(Fault::new(summary).detail("image", name).about(image.as_ref()))
                });
            }
        }
    }

    pub(super) fn before_transfer(&self, alive: Alive, transfer: &Transfer, origin: &Origin) {
        if let Transfer::Resolve(surfaces) = transfer {
            self.check_contents(alive, "vkCmdResolveImage reads samples that were discarded", surfaces[0], origin);
        }
        for layer in transfer.written_texels().into_iter().flat_map(layers_of) {
            lock(&self.discards).written(&layer, whole(&layer), true);
        }
    }

    pub(super) fn transition(
        &self,
        runtime: (&Runtime, Alive),
        image: &Object,
        surfaces: &[Surface],
        origin: &Origin,
    ) -> Result<()> {
        let cause = cause(Reason::Barrier, origin);
        let mut layers = surfaces.iter().copied().flat_map(layers_of);
        layers.try_for_each(|layer| self.discard(runtime, (&layer, image), whole(&layer), &cause))
    }
}
