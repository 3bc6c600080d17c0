//! The contents that a render pass object lets go of, for the `undefined` check.

use std::hash::Hash;

use ash::vk::{self, ImageAspectFlags as Aspects};
use smalti_core::debug::{AttachmentRemark, PassRemark, ledger};
use smalti_core::pass::Subpass;

use super::RenderPass;
use super::description::Description;
use super::target::Target;
use crate::abi::Handle;

/// An attachment is lost in a subpass that neither uses nor preserves it, though it depends on one that does. That
/// matters if the next subpass to use it depends on that one in turn.
pub fn list_unpreserved(given: &Description, subpasses: &mut [Subpass]) {
    let count = subpasses.len();
    let mut depends = vec![vec![false; count]; count];
    for dependency in given.dependencies.iter().filter(|one| one.source < one.target && (one.target as usize) < count) {
        depends[dependency.target as usize][dependency.source as usize] = true;
    }
    for attachment in 0..given.attachments.len() as u32 {
        let uses: Vec<_> = subpasses.iter().map(|subpass| subpass.attachments().any(|one| one == attachment)).collect();
        let keeps = |index: usize| uses[index] || given.subpasses[index].preserved.contains(&attachment);
        let is_written = subpasses.iter().any(|subpass| {
            subpass.outputs().any(|(one, _)| one == attachment)
                || subpass.resolves.iter().any(|one| one.target == attachment)
        });
        let first = uses.iter().position(|&is_used| is_used).filter(|_| is_written).unwrap_or(count);
        for lost in
            (first + 1..count).filter(|&index| !keeps(index) && (0..index).any(|one| depends[index][one] && keeps(one)))
        {
            let Some(next) = (lost + 1..count).find(|&index| uses[index]) else { break };
            let mut follows = vec![false; count];
            for index in lost..=next {
                follows[index] =
                    index == lost || (lost..index).any(|earlier| depends[index][earlier] && follows[earlier]);
            }
            if follows[next] {
                subpasses[lost].unpreserved.push(attachment);
            }
        }
    }
}

impl RenderPass {
    pub(super) fn remark(&self, targets: &[Target]) -> PassRemark {
        let is_undefined =
            |layout, aspects| if layout == vk::ImageLayout::UNDEFINED { aspects } else { Aspects::empty() };
        let attachments = self.attachments.iter().zip(targets).enumerate().map(|(index, (attachment, target))| {
            let layout = attachment.description.initial_layout;
            let stencil = self.stencil_layouts.iter().find(|&&(own, _)| own == index).map_or(layout, |&(_, own)| own);
            AttachmentRemark {
                view: ledger::object(target.view),
                undefined: is_undefined(layout, Aspects::COLOR | Aspects::DEPTH)
                    | is_undefined(stencil, Aspects::STENCIL),
                is_aliased: targets.iter().enumerate().any(|(other, one)| other != index && one.overlaps(target)),
            }
        });
        let render_pass = Some(ledger::object_made_of(vk::RenderPass::of(self), self.definition()));
        PassRemark { render_pass, attachments: attachments.collect() }
    }

    /// What tells it from other render passes in findings.
    fn definition(&self) -> impl Hash {
        let attachments = self.attachments.iter().map(|attachment| attachment.description).map(|one| {
            let ops = [(one.load_op, one.store_op), (one.stencil_load_op, one.stencil_store_op)];
            (one.format, one.samples, ops, one.initial_layout, one.final_layout)
        });
        let uses = self.subpasses.iter().map(|subpass| subpass.attachments().collect::<Vec<_>>());
        (attachments.collect::<Vec<_>>(), uses.collect::<Vec<_>>())
    }
}
