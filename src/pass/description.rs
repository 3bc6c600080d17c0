//! The one form that render pass 1, render pass 2 and dynamic rendering are lowered to.

use std::sync::Arc;

use ash::vk;

use super::{DensityMap, Rotation};
use crate::image::Surface;

/// An index into [`Pass::attachments`]; `None` is unused.
pub type AttachmentRef = Option<u32>;

/// A render pass instance.
#[derive(Clone, Default)]
pub struct Pass {
    pub attachments: Vec<Attachment>,
    pub subpasses: Arc<[Subpass]>,
    pub area: vk::Rect2D,
    /// Each view's own area, inside `area`; empty if they share it.
    pub view_areas: Vec<vk::Rect2D>,
    /// The framebuffer's layers; not used with view masks.
    pub layers: u32,
    /// Input attachments follow the draw's `AttachmentRemap` rather than [`Subpass::inputs`].
    pub is_dynamic: bool,
    pub rotation: Rotation,
    pub density_map: Option<DensityMap>,
    /// Parts of the area that are finished one after another; empty if the pass is not striped.
    pub stripes: Vec<vk::Rect2D>,
}

/// A view as an attachment. A depth/stencil view has both aspects here, whatever its aspect mask.
#[derive(Clone, Copy, Default)]
pub struct Attachment {
    pub color: Option<Aspect>,
    pub depth: Option<Aspect>,
    pub stencil: Option<Aspect>,
}

#[derive(Clone, Copy)]
pub struct Aspect {
    pub surface: Surface,
    pub load: vk::AttachmentLoadOp,
    pub store: vk::AttachmentStoreOp,
    /// The bits of a `VkClearColorValue`; depth or stencil comes first.
    pub clear: [u32; 4],
}

#[derive(Clone, Default)]
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<AttachmentRef>,
    pub colors: Vec<AttachmentRef>,
    pub depth: AttachmentRef,
    pub stencil: AttachmentRef,
    pub resolves: Vec<Resolve>,
    /// Single-sampled attachments are rendered with this many samples, which never leave the tile.
    /// Each has a resolve onto itself.
    pub render_to_single_sampled: Option<u32>,
    /// A dependency on an earlier subpass reaches beyond the pixel and view, or feeds a stage before
    /// rasterization: all earlier work must be in memory before this subpass starts.
    pub waits_for_all_tiles: bool,
    /// Attachments that a later subpass uses, but whose contents this one lets go. Only the `undefined` check lists them.
    pub unpreserved: Vec<u32>,
}

/// Happens at the end of its subpass.
#[derive(Clone, Copy)]
pub struct Resolve {
    pub source: u32,
    pub target: u32,
    /// A single aspect.
    pub aspect: vk::ImageAspectFlags,
    pub mode: vk::ResolveModeFlags,
}

/// One aspect and one rectangle of a `vkCmdClearAttachments`.
#[derive(Clone, Copy)]
pub struct Clear {
    pub aspect: vk::ImageAspectFlags,
    /// The subpass's colour slot, for the colour aspect.
    pub slot: u32,
    /// As in [`Aspect::clear`].
    pub value: [u32; 4],
    pub rect: vk::ClearRect,
}

impl Pass {
    pub fn aspect(&self, attachment: u32, aspect: vk::ImageAspectFlags) -> Option<&Aspect> {
        let attachment = self.attachments.get(attachment as usize)?;
        match aspect {
            vk::ImageAspectFlags::DEPTH => attachment.depth.as_ref(),
            vk::ImageAspectFlags::STENCIL => attachment.stencil.as_ref(),
            _ => attachment.color.as_ref(),
        }
    }
}

impl Subpass {
    /// The aspects that draws and clears go to.
    pub fn outputs(&self) -> impl Iterator<Item = (u32, vk::ImageAspectFlags)> {
        let colors = self.colors.iter().map(|&color| (color, vk::ImageAspectFlags::COLOR));
        let all =
            colors.chain([(self.depth, vk::ImageAspectFlags::DEPTH), (self.stencil, vk::ImageAspectFlags::STENCIL)]);
        all.filter_map(|(attachment, aspect)| Some((attachment?, aspect)))
    }

    pub fn cleared_attachment(&self, clear: &Clear) -> AttachmentRef {
        match clear.aspect {
            vk::ImageAspectFlags::DEPTH => self.depth,
            vk::ImageAspectFlags::STENCIL => self.stencil,
            _ => self.colors.get(clear.slot as usize).copied().flatten(),
        }
    }

    /// Every attachment that it uses, some more than once.
    pub fn attachments(&self) -> impl Iterator<Item = u32> {
        let outputs = self.outputs().map(|(attachment, _)| attachment);
        outputs.chain(self.inputs.iter().flatten().copied()).chain(self.resolves.iter().map(|resolve| resolve.target))
    }
}
