//! The commands that begin, advance and end a render pass object.

use std::sync::Arc;

use ash::vk::{self, AttachmentLoadOp as LoadOp, ImageAspectFlags as Aspects};
use smalti_core::Result;
use smalti_core::command::PassInstance;
use smalti_core::debug::{Remark, Remarks};
use smalti_core::error::report;
use smalti_core::pass::{Attachment, Pass, Resolve, Subpass};

use super::area::{Rules, render_area};
use super::target::Target;
use super::{RenderPass, regions};
use crate::abi::{Handle, slice};
use crate::command::CommandBuffer;

const COMMAND: &str = "vkCmdBeginRenderPass";
const AREA_RULES: [Rules; 2] = [
    [
        "VUID-VkRenderPassBeginInfo-pNext-02850",
        "VUID-VkRenderPassBeginInfo-pNext-02851",
        "VUID-VkRenderPassBeginInfo-pNext-02852",
        "VUID-VkRenderPassBeginInfo-pNext-02853",
    ],
    [
        "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166",
        "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167",
        "VUID-VkRenderPassBeginInfo-pNext-02856",
        "VUID-VkRenderPassBeginInfo-pNext-02857",
    ],
];

impl RenderPass {
    /// An attachment that no subpass uses has no aspects, so it is neither loaded nor stored.
    fn attachments(&self, targets: &[Target], clear_values: &[vk::ClearValue]) -> Vec<Attachment> {
        let mut lacks_value = None;
        let lower = |(index, (attachment, target)): (usize, (&super::Attachment, &Target))| {
            let given = &attachment.description;
            let mut aspect = |aspect, load, store| {
                let clear = if load == LoadOp::CLEAR { clear_values.get(index) } else { None };
                let lowered = attachment.view_mask.and_then(|_| target.aspect(aspect, load, store, clear))?;
                if load == LoadOp::CLEAR && clear.is_none() {
                    lacks_value = Some(index);
                }
                Some(lowered)
            };
            Attachment {
                color: aspect(Aspects::COLOR, given.load_op, given.store_op),
                depth: aspect(Aspects::DEPTH, given.load_op, given.store_op),
                stencil: aspect(Aspects::STENCIL, given.stencil_load_op, given.stencil_store_op),
            }
        };
        let attachments = self.attachments.iter().zip(targets).enumerate().map(lower).collect();
        if let Some(index) = lacks_value {
            report(format_args!(
                "vkCmdBeginRenderPass: VUID-VkRenderPassBeginInfo-clearValueCount-00902: attachment {index} is \
                 cleared, but there are {} clear values; zero is used",
                clear_values.len()
            ));
        }
        attachments
    }

    /// Lets a single-sampled view stand in for a multisampled attachment, as if it had been declared so.
    fn hide_samples(&self, subpasses: &mut [Subpass], targets: &[Target]) {
        for (subpass, &[depth_mode, stencil_mode]) in subpasses.iter_mut().zip(&self.depth_stencil_modes) {
            for (source, aspect) in subpass.outputs().collect::<Vec<_>>() {
                let declared = self.attachments[source as usize].description.samples.as_raw();
                if targets[source as usize].first.samples != declared {
                    let mode = match aspect {
                        Aspects::DEPTH => depth_mode,
                        Aspects::STENCIL => stencil_mode,
                        _ => vk::ResolveModeFlags::AVERAGE,
                    };
                    subpass.render_to_single_sampled.get_or_insert(declared);
                    subpass.resolves.push(Resolve { source, target: source, aspect, mode });
                }
            }
        }
    }

    /// Adds the resolves and waits that depend on the views.
    fn subpasses(&self, targets: &[Target]) -> Arc<[Subpass]> {
        let mut subpasses = self.subpasses.clone();
        if self.takes_single_sampled {
            self.hide_samples(Arc::make_mut(&mut subpasses), targets);
        }
        if subpasses.len() == 1 {
            return subpasses;
        }
        let used = || self.attachments.iter().zip(targets).filter(|(attachment, _)| attachment.view_mask.is_some());
        let aliases =
            used().enumerate().any(|(index, (_, one))| used().take(index).any(|(_, other)| one.overlaps(other)));
        let first_visible =
            used().filter(|(_, target)| target.is_shader_visible).filter_map(|(one, _)| one.first_writer).min();
        for index in 1..subpasses.len() {
            if aliases || first_visible.is_some_and(|first| first < index) && self.descriptor_readers.contains(&index) {
                Arc::make_mut(&mut subpasses)[index].waits_for_all_tiles = true;
            }
        }
        subpasses
    }
}

/// Inline commands and secondary command buffers are run alike, so the contents do not matter.
pub unsafe fn begin<Contents>(buffer: &mut CommandBuffer, info: &vk::RenderPassBeginInfo, _: Contents) -> Result<()> {
    // SAFETY: the handles, the chain and the array are valid.
    let (render_pass, targets, pass) = unsafe {
        let (render_pass, framebuffer) = (info.render_pass.get()?, info.framebuffer.get()?);
        let targets = framebuffer.targets(render_pass, info)?;
        let rotation = regions::rotation(info, framebuffer.extent);
        let [width, height] = rotation.upright_size;
        let area = render_area(COMMAND, info, info.render_area, vk::Extent2D { width, height }, AREA_RULES);
        let density_map = render_pass.density_map.and_then(|index| targets.get(index as usize));
        let pass = Pass {
            attachments: render_pass.attachments(&targets, slice(info.p_clear_values, info.clear_value_count)),
            subpasses: render_pass.subpasses(&targets),
            area,
            view_areas: regions::view_areas(info),
            layers: framebuffer.layers,
            is_dynamic: false,
            rotation,
            density_map: density_map.map(|map| map.density_map(framebuffer.extent)),
            stripes: regions::stripes(COMMAND, info, area, "VUID-VkRenderPassBeginInfo-pNext-09539"),
        };
        (render_pass, targets, pass)
    };
    let mut pairs = render_pass.attachments.iter().zip(&*targets);
    let may_feed_back = pairs.any(|(attachment, target)| attachment.allows_feedback && target.is_shader_visible);
    buffer.recorder()?.remark(|| Remark::Pass(render_pass.remark(&targets)));
    buffer.recorder()?.begin_pass(PassInstance { pass, may_feed_back, resumes: false, suspends: false })
}

fn advance(buffer: &mut CommandBuffer, rule: &str) -> Result<()> {
    let recorder = buffer.recorder()?;
    let (subpass, count) = recorder.subpass()?;
    if subpass + 1 == count {
        report(format_args!("vkCmdNextSubpass: {rule}: subpass {subpass} is the last of {count}; the call is ignored"));
    }
    recorder.next_subpass();
    Ok(())
}

pub fn next_subpass(buffer: &mut CommandBuffer, _contents: vk::SubpassContents) -> Result<()> {
    advance(buffer, "VUID-vkCmdNextSubpass-None-00909")
}

pub fn next_subpass2(
    buffer: &mut CommandBuffer,
    _: *const vk::SubpassBeginInfo,
    _: *const vk::SubpassEndInfo,
) -> Result<()> {
    advance(buffer, "VUID-vkCmdNextSubpass2-None-03102")
}

fn finish(buffer: &mut CommandBuffer, rule: &str) -> Result<()> {
    let recorder = buffer.recorder()?;
    let (subpass, count) = recorder.subpass()?;
    if subpass + 1 < count {
        report(format_args!("vkCmdEndRenderPass: {rule}: this is subpass {subpass} of {count}; the rest run empty"));
    }
    recorder.end_pass()
}

pub fn end(buffer: &mut CommandBuffer) -> Result<()> {
    finish(buffer, "VUID-vkCmdEndRenderPass-None-00910")
}

pub fn end2(buffer: &mut CommandBuffer, _info: *const vk::SubpassEndInfo) -> Result<()> {
    finish(buffer, "VUID-vkCmdEndRenderPass2-None-03103")
}
