//! What every tile goes through, in order.

use std::ops::Range;

use ash::vk;

use super::slots::{ASPECTS, Slots};
use super::{Clear, Pass, Subpass};
use crate::compute::{Dispatch, SubpassShading};
use crate::debug::undefined_texel;
use crate::fragment::Target;
use crate::rect::Rect;
use crate::runtime::{LazyRoutine, Runtime};
use crate::tile::ResolveKey;

pub struct Step<'a> {
    pub layers: Layers,
    pub action: Action<'a>,
}

#[derive(Clone)]
pub enum Layers {
    Range(Range<u32>),
    Views(u32),
}

impl Layers {
    pub const ALL: Self = Self::Range(0..u32::MAX);

    /// `views` as a subpass sees them: without multiview, bit 0 stands for all layers.
    fn of(subpass: &Subpass, views: u32) -> Self {
        if subpass.view_mask == 0 { Self::ALL } else { Self::Views(views) }
    }

    pub fn contains(&self, layer: u32) -> bool {
        match self {
            Self::Range(range) => range.contains(&layer),
            Self::Views(mask) => mask.checked_shr(layer).is_some_and(|bits| bits & 1 != 0),
        }
    }
}

pub enum Action<'a> {
    /// Draws these pieces. The geometry stage turns the range into one of chunks.
    Draw(Range<usize>),
    Shade(Box<SubpassShading<'a>>),
    /// Only ends the draws before it.
    Barrier,
    Clear {
        slot: usize,
        rect: Rect,
        texel: [u32; 4],
    },
    Invalidate {
        slot: usize,
    },
    Resolve {
        source: usize,
        target: usize,
        routine: LazyRoutine<ResolveKey>,
    },
    Store {
        slot: usize,
    },
    Discard {
        slot: usize,
    },
}

/// Turns the commands of a pass into steps.
pub struct Planner<'a, 'commands> {
    pub runtime: &'a Runtime,
    pub pass: &'a Pass,
    pub slots: &'a Slots,
    pub steps: &'a mut Vec<Step<'commands>>,
}

impl<'commands> Planner<'_, 'commands> {
    /// The attachments of a subpass with those of their views that none of `others` uses.
    fn views_alone(&self, subpass: &Subpass, others: &[Subpass]) -> Vec<(u32, Layers)> {
        let mut attachments: Vec<_> = subpass.attachments().collect();
        attachments.sort_unstable();
        attachments.dedup();
        let alone = |attachment: u32| {
            let users = others.iter().filter(|other| other.attachments().any(|used| used == attachment));
            let views = users.fold(subpass.view_mask.max(1), |views, other| views & !other.view_mask.max(1));
            (views != 0).then(|| (attachment, Layers::of(subpass, views)))
        };
        attachments.into_iter().filter_map(alone).collect()
    }

    /// Each view of an attachment is loaded by the first subpass that uses it.
    pub fn begin_subpass(&mut self, index: usize) {
        let subpass = &self.pass.subpasses[index];
        for (attachment, layers) in self.views_alone(subpass, &self.pass.subpasses[..index]) {
            for aspect in ASPECTS {
                let Some((used, target)) = self.pass.aspect(attachment, aspect).zip(self.slots.own(attachment, aspect))
                else {
                    continue;
                };
                match used.load {
                    vk::AttachmentLoadOp::CLEAR => {
                        self.push(layers.clone(), clear(target, self.slots.area, used.clear))
                    }
                    vk::AttachmentLoadOp::DONT_CARE if self.runtime.debugger.checks().undefined => {
                        self.push(layers.clone(), self.spoil(target))
                    }
                    vk::AttachmentLoadOp::DONT_CARE => {
                        self.push(layers.clone(), Action::Invalidate { slot: target.slot })
                    }
                    _ => {}
                }
            }
        }
        for (&attachment, aspect) in subpass.unpreserved.iter().flat_map(|lost| ASPECTS.map(|aspect| (lost, aspect))) {
            self.slots
                .own(attachment, aspect)
                .into_iter()
                .for_each(|target| self.push(Layers::ALL, self.spoil(target)));
        }
        for (attachment, aspect) in subpass.outputs() {
            let (own, hidden) = (self.slots.own(attachment, aspect), self.slots.hidden(subpass, attachment, aspect));
            self.resolve(subpass, own.zip(hidden), vk::ResolveModeFlags::SAMPLE_ZERO);
        }
    }

    /// Each view of an attachment is stored by the last subpass that uses it, after that subpass's resolves.
    pub fn end_subpass(&mut self, index: usize) {
        let subpass = &self.pass.subpasses[index];
        self.push(Layers::ALL, Action::Barrier);
        for resolve in subpass.resolves.iter().filter(|resolve| resolve.mode != vk::ResolveModeFlags::NONE) {
            let source = self.slots.drawn(subpass, Some(resolve.source), resolve.aspect);
            self.resolve(subpass, source.zip(self.slots.own(resolve.target, resolve.aspect)), resolve.mode);
        }
        for hidden in
            subpass.outputs().filter_map(|(attachment, aspect)| self.slots.hidden(subpass, attachment, aspect))
        {
            self.push(Layers::ALL, Action::Discard { slot: hidden.slot });
        }
        for (attachment, layers) in self.views_alone(subpass, &self.pass.subpasses[index + 1..]) {
            for aspect in ASPECTS {
                let Some((used, Target { slot, .. })) =
                    self.pass.aspect(attachment, aspect).zip(self.slots.own(attachment, aspect))
                else {
                    continue;
                };
                let is_kept = used.store == vk::AttachmentStoreOp::STORE;
                self.push(layers.clone(), if is_kept { Action::Store { slot } } else { Action::Discard { slot } });
            }
        }
    }

    pub fn clear_attachment(&mut self, subpass: &Subpass, command: &Clear) {
        let attachment = subpass.cleared_attachment(command);
        let vk::ClearRect { rect, base_array_layer: first, layer_count } = command.rect;
        let layers = match subpass.view_mask {
            0 => Layers::Range(first..first.saturating_add(layer_count)),
            views => Layers::Views(views),
        };
        if let Some(target) = self.slots.drawn(subpass, attachment, command.aspect) {
            self.push(layers, clear(target, rect.into(), command.value));
        }
    }

    /// # Safety
    /// The bound sets must be alive.
    pub unsafe fn shade_subpass(&mut self, subpass: &Subpass, dispatch: Dispatch<'commands>) {
        let targets = self.slots.targets(self.pass, subpass, &Default::default());
        let slots = targets.inputs.iter().map(|(_, target)| target.slot).collect();
        // SAFETY: the caller vouches for the sets.
        let shading = unsafe { SubpassShading::new(self.runtime, dispatch, targets.input_planes(), slots) };
        self.push(Layers::of(subpass, subpass.view_mask), Action::Shade(Box::new(shading)));
    }

    fn resolve(&mut self, subpass: &Subpass, slots: Option<(Target, Target)>, mode: vk::ResolveModeFlags) {
        let Some((source, target)) = slots.filter(|(source, target)| source.slot != target.slot) else { return };
        let Some(key) = ResolveKey::new(&source.plane, &target.plane, mode) else { return };
        let routine = LazyRoutine::new(self.runtime, key);
        self.push(
            Layers::of(subpass, subpass.view_mask),
            Action::Resolve { source: source.slot, target: target.slot, routine },
        );
    }

    /// Gives a slot the pattern of the `undefined` check.
    fn spoil(&self, target: Target) -> Action<'static> {
        Action::Clear { slot: target.slot, rect: self.slots.area, texel: undefined_texel(target.plane.format) }
    }

    fn push(&mut self, layers: Layers, action: Action<'commands>) {
        self.steps.push(Step { layers, action });
    }
}

fn clear(target: Target, rect: Rect, value: [u32; 4]) -> Action<'static> {
    Action::Clear { slot: target.slot, rect, texel: target.plane.format.encode_constant(value) }
}
