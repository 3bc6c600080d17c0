//! `VkRenderPass`, and the modules that lower all three kinds of render pass to the core's `Pass`.

mod area;
pub mod begin;
mod description;
pub mod dynamic;
pub mod framebuffer;
pub mod regions;
pub mod target;
mod undefined;

use std::sync::Arc;

use ash::vk::{self, ImageAspectFlags as Aspects};
use smalti_core::compute::MAX_SUBPASS_WORKGROUP_SIDE;
use smalti_core::format::Format;
use smalti_core::pass::{AttachmentRef, Resolve, Subpass};
use smalti_core::pipeline::MAX_COLOR_ATTACHMENTS;
use smalti_core::{Error, Result};

use self::description::{Description, SubpassDependency, SubpassDescription};
use crate::abi::Allocator;
use crate::abi::handle::object;
use crate::device::Device;
use crate::physical_device::limits::{BLOCK_SIDE, square};

struct Attachment {
    description: vk::AttachmentDescription,
    /// The views of the subpasses that use it; `None` if no subpass does.
    view_mask: Option<u32>,
    /// The first subpass that can write it.
    first_writer: Option<usize>,
    /// It is drawn to in a layout in which descriptors can reach it too.
    allows_feedback: bool,
}

pub struct RenderPass {
    attachments: Vec<Attachment>,
    pub subpasses: Arc<[Subpass]>,
    /// Subpasses that would not wait for all tiles, but must if they can reach an earlier result by a descriptor.
    descriptor_readers: Vec<usize>,
    density_map: Option<u32>,
    stencil_layouts: Vec<(usize, vk::ImageLayout)>,
    /// Some subpass renders to single-sampled attachments, so an imageless framebuffer may bring such views for any.
    takes_single_sampled: bool,
    /// For each subpass, how depth and stencil are resolved.
    depth_stencil_modes: Vec<[vk::ResolveModeFlags; 2]>,
}

object!(vk::RenderPass => RenderPass);

/// Checks a description, and notes how each attachment is used.
struct Lowering {
    attachments: Vec<Attachment>,
    rules: [&'static str; 4],
    /// The `undefined` check is on, and forgives nothing.
    is_strict: bool,
}

impl Lowering {
    fn format(&self, index: u32) -> Result<Format> {
        let format = self.attachments[index as usize].description.format;
        Format::new(format)
            .ok_or_else(|| Error::invalid(format!("attachment {index} has the unknown format {format:?}")))
    }

    fn has(&self, reference: AttachmentRef, aspect: Aspects) -> Result<AttachmentRef> {
        let Some(index) = reference else { return Ok(None) };
        Ok(self.format(index)?.aspects().contains(aspect).then_some(index))
    }

    fn read(&mut self, index: u32, subpass: usize, view_mask: u32) -> Result<AttachmentRef> {
        if index == vk::ATTACHMENT_UNUSED {
            return Ok(None);
        }
        let (rule, count) = (self.rules[0], self.attachments.len());
        let missing = || Error::invalid(format!("{rule}: subpass {subpass} refers to attachment {index} of {count}"));
        *self.attachments.get_mut(index as usize).ok_or_else(missing)?.view_mask.get_or_insert(0) |= view_mask;
        Ok(Some(index))
    }

    /// Programs read inputs whose load they left as `DONT_CARE`, because most GPUs keep the contents anyway.
    fn input(&mut self, index: u32, subpass: usize, view_mask: u32) -> Result<AttachmentRef> {
        Ok(self.read(index, subpass, view_mask)?.inspect(|&index| {
            let Attachment { description, first_writer, .. } = &mut self.attachments[index as usize];
            for load in [&mut description.load_op, &mut description.stencil_load_op] {
                if !self.is_strict && first_writer.is_none() && *load == vk::AttachmentLoadOp::DONT_CARE {
                    *load = vk::AttachmentLoadOp::LOAD;
                }
            }
        }))
    }

    fn write(&mut self, reference: vk::AttachmentReference, subpass: usize, view_mask: u32) -> Result<AttachmentRef> {
        Ok(self.read(reference.attachment, subpass, view_mask)?.inspect(|&index| {
            let attachment = &mut self.attachments[index as usize];
            attachment.first_writer.get_or_insert(subpass);
            attachment.allows_feedback |= target::allows_feedback(reference.layout);
        }))
    }

    fn color(&mut self, reference: vk::AttachmentReference, subpass: usize, view_mask: u32) -> Result<AttachmentRef> {
        match self.write(reference, subpass, view_mask)? {
            Some(index) if self.format(index)?.aspects() != Aspects::COLOR => Err(Error::invalid(format!(
                "subpass {subpass} uses attachment {index} for colour, but its format is {:?}",
                self.format(index)?.vk()
            ))),
            color => Ok(color),
        }
    }

    fn subpass(&mut self, index: usize, given: &SubpassDescription) -> Result<Subpass> {
        let view_mask = given.view_mask;
        if given.colors.len() > MAX_COLOR_ATTACHMENTS {
            let (rule, count) = (self.rules[3], given.colors.len());
            return Err(Error::invalid(format!("{rule}: subpass {index} has {count} colour attachments")));
        }
        let inputs =
            given.inputs.iter().map(|one| self.input(one.attachment, index, view_mask)).collect::<Result<_>>()?;
        let colors: Vec<_> =
            given.colors.iter().map(|&one| self.color(one, index, view_mask)).collect::<Result<_>>()?;
        let mut depth_stencil = None;
        if let Some(reference) = given.depth_stencil {
            depth_stencil = self.write(reference, index, view_mask)?;
            self.write(reference.layout(given.stencil_layout.unwrap_or(reference.layout)), index, view_mask)?;
        }
        let (depth, stencil) = (self.has(depth_stencil, Aspects::DEPTH)?, self.has(depth_stencil, Aspects::STENCIL)?);

        let mut resolves = Vec::new();
        // A single-sampled attachment that is rendered with hidden samples resolves onto itself.
        let onto_itself = |lowering: &Self, source: AttachmentRef| {
            let is_single = |&index: &u32| lowering.attachments[index as usize].description.samples.as_raw() == 1;
            source.filter(is_single).filter(|_| given.render_to_single_sampled.is_some())
        };
        for (slot, &source) in colors.iter().enumerate() {
            let named = given.resolves.get(slot).map_or(Ok(None), |&target| self.color(target, index, view_mask))?;
            if let Some((source, target)) = source.zip(named.or(onto_itself(self, source))) {
                resolves.push(Resolve { source, target, aspect: Aspects::COLOR, mode: vk::ResolveModeFlags::AVERAGE });
            }
        }
        if let Some((attachment, [depth_mode, stencil_mode])) = given.depth_stencil_resolve {
            let named = self.write(vk::AttachmentReference::default().attachment(attachment), index, view_mask)?;
            for (source, aspect, mode) in
                [(depth, Aspects::DEPTH, depth_mode), (stencil, Aspects::STENCIL, stencil_mode)]
            {
                if let Some((source, target)) = source.zip(self.has(named, aspect)?.or(onto_itself(self, source))) {
                    resolves.push(Resolve { source, target, aspect, mode });
                }
            }
        }
        let render_to_single_sampled = given.render_to_single_sampled;
        Ok(Subpass {
            view_mask,
            inputs,
            colors,
            depth,
            stencil,
            resolves,
            render_to_single_sampled,
            waits_for_all_tiles: false,
            unpreserved: Vec::new(),
        })
    }
}

fn stays_in_tile(dependency: &SubpassDependency, is_multiview: bool) -> bool {
    let is_view_local = dependency.scope.flags.contains(vk::DependencyFlags::VIEW_LOCAL) && dependency.view_offset == 0;
    dependency.scope.is_same_pixel() && (is_view_local || !is_multiview)
}

impl RenderPass {
    fn new(device: &Device, given: Description) -> Result<Self> {
        let is_strict = device.debugger.checks().undefined;
        let unused =
            |description| Attachment { description, view_mask: None, first_writer: None, allows_feedback: false };
        let mut lowering = Lowering {
            attachments: given.attachments.iter().copied().map(unused).collect(),
            rules: given.rules,
            is_strict,
        };
        let subpasses = given.subpasses.iter().enumerate().map(|(index, subpass)| lowering.subpass(index, subpass));
        let mut subpasses = subpasses.collect::<Result<Vec<_>>>()?;
        let count = subpasses.len();
        if count == 0 {
            return Err(Error::invalid("a render pass needs at least one subpass"));
        }

        let mut descriptor_readers = Vec::new();
        for dependency in &given.dependencies {
            for (index, rule) in [(dependency.source, given.rules[1]), (dependency.target, given.rules[2])] {
                if index != vk::SUBPASS_EXTERNAL && index as usize >= count {
                    return Err(Error::invalid(format!("{rule}: a dependency names subpass {index} of {count}")));
                }
            }
            // A dependency of a subpass on itself only permits barriers.
            if dependency.source < dependency.target && dependency.target != vk::SUBPASS_EXTERNAL {
                let target = &mut subpasses[dependency.target as usize];
                if !stays_in_tile(dependency, target.view_mask != 0) {
                    target.waits_for_all_tiles = true;
                } else if dependency.scope.feeds_descriptors() {
                    descriptor_readers.push(dependency.target as usize);
                }
            }
        }
        if is_strict {
            undefined::list_unpreserved(&given, &mut subpasses);
        }
        Ok(Self {
            attachments: lowering.attachments,
            takes_single_sampled: subpasses.iter().any(|subpass| subpass.render_to_single_sampled.is_some()),
            depth_stencil_modes: (given.subpasses.iter())
                .map(|one| one.depth_stencil_resolve.map_or([vk::ResolveModeFlags::SAMPLE_ZERO; 2], |(_, modes)| modes))
                .collect(),
            stencil_layouts: given.stencil_layouts,
            subpasses: subpasses.into(),
            descriptor_readers,
            density_map: given.density_map,
        })
    }
}

pub unsafe fn create(
    device: &Device,
    info: &vk::RenderPassCreateInfo,
    allocator: Allocator,
    out: &mut vk::RenderPass,
) -> Result<()> {
    // SAFETY: the pointers are valid.
    device.create(RenderPass::new(device, unsafe { Description::from_version_1(info) })?, allocator, out)
}

pub unsafe fn create2(
    device: &Device,
    info: &vk::RenderPassCreateInfo2,
    allocator: Allocator,
    out: &mut vk::RenderPass,
) -> Result<()> {
    // SAFETY: the pointers are valid.
    device.create(RenderPass::new(device, unsafe { Description::from_version_2(info) })?, allocator, out)
}

pub fn granularity(_device: vk::Device, _pass: &RenderPass, out: &mut vk::Extent2D) {
    *out = square(BLOCK_SIDE);
}

pub fn rendering_granularity(_device: vk::Device, _info: &vk::RenderingAreaInfoKHR, out: &mut vk::Extent2D) {
    *out = square(BLOCK_SIDE);
}

pub fn max_workgroup_size(_device: vk::Device, _pass: &RenderPass, out: &mut vk::Extent2D) -> Result<()> {
    *out = square(MAX_SUBPASS_WORKGROUP_SIDE);
    Ok(())
}
