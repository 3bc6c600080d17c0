//! What every tile goes through, in order.

use std::ops::Range;

use ash::vk;

use super::buffers::{ASPECTS, TileBuffers};
use super::{Clear, Pass, Subpass};
use crate::compute::{Dispatch, SubpassShading};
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
        buffer: usize,
        rect: Rect,
        texel: [u32; 4],
    },
    Invalidate {
        buffer: usize,
    },
    Resolve {
        source: usize,
        target: usize,
        routine: LazyRoutine<ResolveKey>,
    },
    Store {
        buffer: usize,
    },
    Discard {
        buffer: usize,
    },
}

/// Turns the commands of a pass into steps.
pub struct Planner<'a, 'commands> {
    pub runtime: &'a Runtime,
    pub pass: &'a Pass,
    pub buffers: &'a TileBuffers,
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
                let Some((used, target)) =
                    self.pass.aspect(attachment, aspect).zip(self.buffers.own(attachment, aspect))
                else {
                    continue;
                };
                match used.load {
                    vk::AttachmentLoadOp::CLEAR => {
                        self.push(layers.clone(), clear(target, self.buffers.area, used.clear))
                    }
                    vk::AttachmentLoadOp::DONT_CARE => self.push(layers.clone(), self.invalidate(target)),
                    _ => {}
                }
            }
        }
        for (&attachment, aspect) in subpass.unpreserved.iter().flat_map(|lost| ASPECTS.map(|aspect| (lost, aspect))) {
            self.buffers
                .own(attachment, aspect)
                .into_iter()
                .for_each(|target| self.push(Layers::ALL, self.invalidate(target)));
        }
        for (attachment, aspect) in subpass.outputs() {
            let (own, hidden) =
                (self.buffers.own(attachment, aspect), self.buffers.hidden(subpass, attachment, aspect));
            self.resolve(subpass, own.zip(hidden), vk::ResolveModeFlags::SAMPLE_ZERO);
        }
    }

    /// Each view of an attachment is stored by the last subpass that uses it, after that subpass's resolves.
    pub fn end_subpass(&mut self, index: usize) {
        let subpass = &self.pass.subpasses[index];
        self.push(Layers::ALL, Action::Barrier);
        for resolve in subpass.resolves.iter().filter(|resolve| resolve.mode != vk::ResolveModeFlags::NONE) {
            let source = self.buffers.drawn(subpass, Some(resolve.source), resolve.aspect);
            self.resolve(subpass, source.zip(self.buffers.own(resolve.target, resolve.aspect)), resolve.mode);
        }
        for hidden in
            subpass.outputs().filter_map(|(attachment, aspect)| self.buffers.hidden(subpass, attachment, aspect))
        {
            self.push(Layers::ALL, Action::Discard { buffer: hidden.buffer });
        }
        for (attachment, layers) in self.views_alone(subpass, &self.pass.subpasses[index + 1..]) {
            for aspect in ASPECTS {
                let Some((used, Target { buffer, .. })) =
                    self.pass.aspect(attachment, aspect).zip(self.buffers.own(attachment, aspect))
                else {
                    continue;
                };
                let is_kept = used.store == vk::AttachmentStoreOp::STORE;
                self.push(layers.clone(), if is_kept { Action::Store { buffer } } else { Action::Discard { buffer } });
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
        if let Some(target) = self.buffers.drawn(subpass, attachment, command.aspect) {
            self.push(layers, clear(target, rect.into(), command.value));
        }
    }

    pub fn shade_subpass(&mut self, subpass: &Subpass, dispatch: Dispatch<'commands>) {
        let targets = self.buffers.targets(self.pass, subpass, &Default::default());
        let buffers = targets.inputs.iter().map(|(_, target)| target.buffer).collect();
        let shading = SubpassShading::new(self.runtime, dispatch, targets.input_planes(), buffers);
        self.push(Layers::of(subpass, subpass.view_mask), Action::Shade(Box::new(shading)));
    }

    fn resolve(&mut self, subpass: &Subpass, buffers: Option<(Target, Target)>, mode: vk::ResolveModeFlags) {
        let Some((source, target)) = buffers.filter(|(source, target)| source.buffer != target.buffer) else { return };
        let Some(key) = ResolveKey::new(&source.plane, &target.plane, mode) else { return };
        let routine = LazyRoutine::new(self.runtime, key);
        self.push(
            Layers::of(subpass, subpass.view_mask),
            Action::Resolve { source: source.buffer, target: target.buffer, routine },
        );
    }

    fn invalidate(&self, Target { buffer, plane }: Target) -> Action<'static> {
        match self.runtime.demands.poison {
            Some(poison) => Action::Clear { buffer, rect: self.buffers.area, texel: (poison.texel)(plane.format) },
            None => Action::Invalidate { buffer },
        }
    }

    fn push(&mut self, layers: Layers, action: Action<'commands>) {
        self.steps.push(Step { layers, action });
    }
}

fn clear(target: Target, rect: Rect, value: [u32; 4]) -> Action<'static> {
    Action::Clear { buffer: target.buffer, rect, texel: target.plane.format.encode_constant(value) }
}
