//! `VkFramebuffer`.

use std::borrow::Cow;

use ash::vk;
use smalti_core::{Error, Result};

use super::RenderPass;
use super::target::Target;
use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice};
use crate::device::Device;
use smalti_core::pass::{MAX_FRAMEBUFFER_LAYERS, MAX_FRAMEBUFFER_SIZE};

pub struct Framebuffer {
    pub(super) extent: vk::Extent2D,
    pub(super) layers: u32,
    is_imageless: bool,
    targets: Vec<Target>,
}

object!(vk::Framebuffer => Framebuffer);

/// The rules that views break by not fitting a framebuffer and its render pass.
struct Rules {
    count: &'static str,
    format: &'static str,
    samples: &'static str,
    width: &'static str,
    height: &'static str,
    layers: &'static str,
    views: &'static str,
}

const AT_CREATION: Rules = Rules {
    count: "VUID-VkFramebufferCreateInfo-attachmentCount-00876",
    format: "VUID-VkFramebufferCreateInfo-pAttachments-00880",
    samples: "VUID-VkFramebufferCreateInfo-pAttachments-00881",
    width: "VUID-VkFramebufferCreateInfo-flags-04533",
    height: "VUID-VkFramebufferCreateInfo-flags-04534",
    layers: "VUID-VkFramebufferCreateInfo-flags-04535",
    views: "VUID-VkFramebufferCreateInfo-renderPass-04536",
};

const IMAGELESS: Rules = Rules {
    count: "VUID-VkRenderPassBeginInfo-framebuffer-03208",
    format: "VUID-VkRenderPassBeginInfo-framebuffer-03216",
    samples: "VUID-VkRenderPassBeginInfo-framebuffer-09047",
    width: "VUID-VkRenderPassBeginInfo-framebuffer-03211",
    height: "VUID-VkRenderPassBeginInfo-framebuffer-03212",
    layers: "VUID-VkRenderPassBeginInfo-framebuffer-03213",
    views: "VUID-VkRenderPassBeginInfo-framebuffer-03213",
};

const INCOMPATIBLE: Rules = {
    let rule = "VUID-VkRenderPassBeginInfo-renderPass-00904";
    Rules { count: rule, format: rule, samples: rule, width: rule, height: rule, layers: rule, views: rule }
};

/// # Safety
/// The array and its handles must be valid.
unsafe fn targets(views: *const vk::ImageView, count: u32) -> Result<Vec<Target>> {
    // SAFETY: the array is as long as its count, and its handles are alive.
    unsafe { slice(views, count).iter().map(|view| Target::new(view.get()?)).collect() }
}

impl Framebuffer {
    fn check(&self, pass: &RenderPass, targets: &[Target], rules: &Rules) -> Result<()> {
        if targets.len() != pass.attachments.len() {
            let (given, wanted) = (targets.len(), pass.attachments.len());
            return Err(Error::invalid(format!("{}: {given} views for {wanted} attachments", rules.count)));
        }
        for (index, (target, attachment)) in targets.iter().zip(&pass.attachments).enumerate() {
            let Some(view_mask) = attachment.view_mask else { continue };
            let refuse = |rule, what: String| Err(Error::invalid(format!("{rule}: view {index} has {what}")));
            let (wanted, surface) = (&attachment.description, &target.first);
            if target.format.vk() != wanted.format {
                return refuse(rules.format, format!("the format {:?}, not {:?}", target.format.vk(), wanted.format));
            }
            let may_be_single = self.is_imageless && pass.takes_single_sampled;
            if surface.samples != wanted.samples.as_raw() && !(may_be_single && surface.samples == 1) {
                return refuse(rules.samples, format!("{} samples, not {}", surface.samples, wanted.samples.as_raw()));
            }
            let (layer_rule, layers) =
                view_mask.checked_ilog2().map_or((rules.layers, self.layers), |top| (rules.views, top + 1));
            for (rule, name, given, needed) in [
                (rules.width, "width", surface.width, self.extent.width),
                (rules.height, "height", surface.height, self.extent.height),
                (layer_rule, "layer count", surface.layers, layers),
            ] {
                if given < needed {
                    return refuse(rule, format!("a {name} of {given}, but needs {needed}"));
                }
            }
        }
        Ok(())
    }

    /// The views that a pass begins with, which are sure to suit it and to cover the framebuffer.
    ///
    /// # Safety
    /// The chain of `info` must be valid.
    pub(super) unsafe fn targets(
        &self,
        pass: &RenderPass,
        info: &vk::RenderPassBeginInfo,
    ) -> Result<Cow<'_, [Target]>> {
        let (targets, rules) = match self.is_imageless {
            false => (Cow::from(&self.targets), &INCOMPATIBLE),
            // SAFETY: the chain is valid, as Vulkan requires of the application.
            true => unsafe {
                let given = info.find::<vk::RenderPassAttachmentBeginInfo>().copied().unwrap_or_default();
                (targets(given.p_attachments, given.attachment_count)?.into(), &IMAGELESS)
            },
        };
        self.check(pass, &targets, rules).map(|()| targets)
    }
}

pub unsafe fn create(
    device: &Device,
    info: &vk::FramebufferCreateInfo,
    allocator: Allocator,
    out: &mut vk::Framebuffer,
) -> Result<()> {
    let &vk::FramebufferCreateInfo { width, height, layers, .. } = info;
    for (name, value, limit, number) in [
        ("width", width, MAX_FRAMEBUFFER_SIZE, 886),
        ("height", height, MAX_FRAMEBUFFER_SIZE, 888),
        ("layers", layers, MAX_FRAMEBUFFER_LAYERS, 890),
    ] {
        if value > limit {
            let rule = format!("VUID-VkFramebufferCreateInfo-{name}-{number:05}");
            return Err(Error::invalid(format!("{rule}: {value} exceeds the limit of {limit}")));
        }
    }
    let is_imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
    let mut framebuffer =
        Framebuffer { extent: vk::Extent2D { width, height }, layers, is_imageless, targets: Vec::new() };
    if !is_imageless {
        // SAFETY: the array and the handles are valid.
        let (pass, targets) = unsafe { (info.render_pass.get()?, targets(info.p_attachments, info.attachment_count)?) };
        framebuffer.check(pass, &targets, &AT_CREATION)?;
        framebuffer.targets = targets;
    }
    device.create(framebuffer, allocator, out)
}
