//! Reads both versions of `VkRenderPassCreateInfo` into one form, as yet unchecked.

use ash::vk;
use smalti_core::pipeline::MAX_SAMPLES;

use crate::abi::{Chain, slice};
use crate::dependency::Dependency;

pub struct Description {
    pub attachments: Vec<vk::AttachmentDescription>,
    pub subpasses: Vec<SubpassDescription>,
    pub dependencies: Vec<SubpassDependency>,
    pub density_map: Option<u32>,
    /// The attachments whose stencil aspect has an initial layout of its own.
    pub stencil_layouts: Vec<(usize, vk::ImageLayout)>,
    /// The rules about an attachment, source subpass, target subpass and number of colours that are out of range.
    pub rules: [&'static str; 4],
}

pub struct SubpassDescription {
    pub view_mask: u32,
    pub inputs: Vec<vk::AttachmentReference>,
    pub colors: Vec<vk::AttachmentReference>,
    pub resolves: Vec<vk::AttachmentReference>,
    pub preserved: Vec<u32>,
    pub depth_stencil: Option<vk::AttachmentReference>,
    /// The stencil aspect's layout, if it has one of its own.
    pub stencil_layout: Option<vk::ImageLayout>,
    /// The target, and the modes for depth and for stencil.
    pub depth_stencil_resolve: Option<(u32, [vk::ResolveModeFlags; 2])>,
    pub render_to_single_sampled: Option<u32>,
}

pub struct SubpassDependency {
    pub source: u32,
    pub target: u32,
    pub scope: Dependency,
    pub view_offset: i32,
}

impl Description {
    /// # Safety
    /// The pointers must be valid.
    pub unsafe fn from_version_1(info: &vk::RenderPassCreateInfo) -> Self {
        // SAFETY: each pointer is null or to as many values as its count says.
        unsafe {
            let multiview = info.find::<vk::RenderPassMultiviewCreateInfo>().copied().unwrap_or_default();
            let view_masks = slice(multiview.p_view_masks, multiview.subpass_count);
            let view_offsets = slice(multiview.p_view_offsets, multiview.dependency_count);
            let subpass = |(index, subpass): (usize, &vk::SubpassDescription)| SubpassDescription {
                view_mask: view_masks.get(index).copied().unwrap_or(0),
                inputs: slice(subpass.p_input_attachments, subpass.input_attachment_count).to_vec(),
                colors: slice(subpass.p_color_attachments, subpass.color_attachment_count).to_vec(),
                resolves: slice(subpass.p_resolve_attachments, subpass.color_attachment_count).to_vec(),
                preserved: slice(subpass.p_preserve_attachments, subpass.preserve_attachment_count).to_vec(),
                depth_stencil: subpass.p_depth_stencil_attachment.as_ref().copied(),
                stencil_layout: None,
                depth_stencil_resolve: None,
                render_to_single_sampled: None,
            };
            let dependency = |(index, one): (usize, &vk::SubpassDependency)| SubpassDependency {
                source: one.src_subpass,
                target: one.dst_subpass,
                scope: Dependency::from_version_1(
                    one.src_stage_mask,
                    one.dst_stage_mask,
                    one.dst_access_mask,
                    one.dependency_flags,
                ),
                view_offset: view_offsets.get(index).copied().unwrap_or(0),
            };
            let dependencies = slice(info.p_dependencies, info.dependency_count);
            Self {
                attachments: slice(info.p_attachments, info.attachment_count).to_vec(),
                subpasses: slice(info.p_subpasses, info.subpass_count).iter().enumerate().map(subpass).collect(),
                dependencies: dependencies.iter().enumerate().map(dependency).collect(),
                density_map: density_map(info),
                stencil_layouts: Vec::new(),
                rules: [
                    "VUID-VkRenderPassCreateInfo-attachment-00834",
                    "VUID-VkRenderPassCreateInfo-pDependencies-06866",
                    "VUID-VkRenderPassCreateInfo-pDependencies-06867",
                    "VUID-VkSubpassDescription-colorAttachmentCount-00845",
                ],
            }
        }
    }

    /// # Safety
    /// The pointers must be valid.
    pub unsafe fn from_version_2(info: &vk::RenderPassCreateInfo2) -> Self {
        let attachment = |one: &vk::AttachmentDescription2| vk::AttachmentDescription {
            flags: one.flags,
            format: one.format,
            samples: one.samples,
            load_op: one.load_op,
            store_op: one.store_op,
            stencil_load_op: one.stencil_load_op,
            stencil_store_op: one.stencil_store_op,
            initial_layout: one.initial_layout,
            final_layout: one.final_layout,
        };
        // SAFETY: each pointer is null or to as many values as its count says.
        unsafe {
            let dependencies = slice(info.p_dependencies, info.dependency_count);
            Self {
                attachments: slice(info.p_attachments, info.attachment_count).iter().map(attachment).collect(),
                subpasses: slice(info.p_subpasses, info.subpass_count).iter().map(|one| subpass_2(one)).collect(),
                dependencies: dependencies.iter().map(|one| dependency_2(one)).collect(),
                density_map: density_map(info),
                stencil_layouts: (slice(info.p_attachments, info.attachment_count).iter().enumerate())
                    .filter_map(|(index, one)| {
                        Some((index, one.find::<vk::AttachmentDescriptionStencilLayout>()?.stencil_initial_layout))
                    })
                    .collect(),
                rules: [
                    "VUID-VkRenderPassCreateInfo2-attachment-03051",
                    "VUID-VkRenderPassCreateInfo2-srcSubpass-02526",
                    "VUID-VkRenderPassCreateInfo2-dstSubpass-02527",
                    "VUID-VkSubpassDescription2-colorAttachmentCount-03063",
                ],
            }
        }
    }
}

/// # Safety
/// The pointers must be valid.
unsafe fn subpass_2(subpass: &vk::SubpassDescription2) -> SubpassDescription {
    let narrow =
        |one: &vk::AttachmentReference2| vk::AttachmentReference { attachment: one.attachment, layout: one.layout };
    // SAFETY: each pointer is null or to as many values as its count says.
    unsafe {
        let references = |start, count| slice(start, count).iter().map(narrow).collect();
        let depth_stencil = subpass.p_depth_stencil_attachment.as_ref();
        let stencil = depth_stencil.and_then(|reference| reference.find::<vk::AttachmentReferenceStencilLayout>());
        let resolve = subpass.find::<vk::SubpassDescriptionDepthStencilResolve>().map(|resolve| {
            let target = resolve.p_depth_stencil_resolve_attachment.as_ref();
            (
                target.map_or(vk::ATTACHMENT_UNUSED, |target| target.attachment),
                [resolve.depth_resolve_mode, resolve.stencil_resolve_mode],
            )
        });
        SubpassDescription {
            view_mask: subpass.view_mask,
            inputs: references(subpass.p_input_attachments, subpass.input_attachment_count),
            colors: references(subpass.p_color_attachments, subpass.color_attachment_count),
            resolves: references(subpass.p_resolve_attachments, subpass.color_attachment_count),
            preserved: slice(subpass.p_preserve_attachments, subpass.preserve_attachment_count).to_vec(),
            depth_stencil: depth_stencil.map(narrow),
            stencil_layout: stencil.map(|stencil| stencil.stencil_layout),
            depth_stencil_resolve: resolve,
            render_to_single_sampled: hidden_samples(subpass),
        }
    }
}

/// # Safety
/// The chain must be valid.
unsafe fn dependency_2(one: &vk::SubpassDependency2) -> SubpassDependency {
    let flags = one.dependency_flags;
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let scope = match unsafe { one.find::<vk::MemoryBarrier2>() } {
        Some(wide) => {
            Dependency { source: wide.src_stage_mask, target: wide.dst_stage_mask, access: wide.dst_access_mask, flags }
        }
        None => Dependency::from_version_1(one.src_stage_mask, one.dst_stage_mask, one.dst_access_mask, flags),
    };
    SubpassDependency { source: one.src_subpass, target: one.dst_subpass, scope, view_offset: one.view_offset }
}

/// # Safety
/// The chain must be valid.
unsafe fn density_map(info: &impl Chain) -> Option<u32> {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let given = unsafe { info.find::<vk::RenderPassFragmentDensityMapCreateInfoEXT>() }?;
    Some(given.fragment_density_map_attachment.attachment).filter(|&index| index != vk::ATTACHMENT_UNUSED)
}

/// The samples that single-sampled attachments are rendered with, if that is asked for.
///
/// # Safety
/// The chain must be valid.
pub unsafe fn hidden_samples(info: &impl Chain) -> Option<u32> {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let given = unsafe { info.find::<vk::MultisampledRenderToSingleSampledInfoEXT>() }?;
    let samples = given.rasterization_samples.as_raw().clamp(1, MAX_SAMPLES as u32).next_power_of_two();
    (given.multisampled_render_to_single_sampled_enable != vk::FALSE).then_some(samples)
}
