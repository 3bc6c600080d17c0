//! Dynamic rendering: a pass of one subpass.

use ash::vk::{self, AttachmentLoadOp as LoadOp, AttachmentStoreOp as StoreOp, ImageAspectFlags as Aspects};
use smalti_core::command::PassInstance;
use smalti_core::debug::{AttachmentRemark, PassRemark, Remark, Remarks, ledger};
use smalti_core::error::report;
use smalti_core::pass::{Aspect, Attachment, AttachmentRef, DensityMap, Pass, Resolve, Subpass};
use smalti_core::pipeline::MAX_COLOR_ATTACHMENTS;
use smalti_core::{Error, Result};

use super::area::{Rules, render_area};
use super::description::hidden_samples;
use super::regions;
use super::target::{Target, allows_feedback};
use crate::abi::{Chain, Handle, slice};
use crate::command::CommandBuffer;
use smalti_core::pass::{MAX_FRAMEBUFFER_LAYERS, MAX_FRAMEBUFFER_SIZE};

const COMMAND: &str = "vkCmdBeginRendering";
const AREA_RULES: [Rules; 2] = [
    [
        "VUID-VkRenderingInfo-pNext-06077",
        "VUID-VkRenderingInfo-pNext-06078",
        "VUID-VkRenderingInfo-pNext-06079",
        "VUID-VkRenderingInfo-pNext-06080",
    ],
    [
        "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06166",
        "VUID-VkDeviceGroupRenderPassBeginInfo-offset-06167",
        "VUID-VkRenderingInfo-pNext-06083",
        "VUID-VkRenderingInfo-pNext-06084",
    ],
];

struct Lowering {
    /// The layers that each view must have.
    layers: u32,
    /// What all views cover.
    bounds: vk::Extent2D,
    views: Vec<vk::ImageView>,
    attachments: Vec<Attachment>,
    resolves: Vec<Resolve>,
    may_feed_back: bool,
    hidden_samples: Option<u32>,
}

impl Lowering {
    /// The depth and stencil of one view share an attachment.
    fn place(&mut self, view: vk::ImageView, aspect: Aspects, lowered: Option<Aspect>) -> Result<u32> {
        let missing = || Error::invalid(format!("{aspect:?} is resolved into a format that lacks it"));
        let surface = lowered.ok_or_else(missing)?.surface;
        if surface.layers < self.layers {
            let (given, needed) = (surface.layers, self.layers);
            return Err(Error::invalid(format!(
                "VUID-VkRenderingInfo-viewMask-10859: a view for {aspect:?} has {given} layers, but needs {needed}"
            )));
        }
        self.bounds.width = self.bounds.width.min(surface.width);
        self.bounds.height = self.bounds.height.min(surface.height);
        let shared = self.views.iter().position(|&known| known == view).filter(|_| aspect == Aspects::STENCIL);
        let index = shared.unwrap_or_else(|| {
            self.views.push(view);
            self.attachments.push(Attachment::default());
            self.attachments.len() - 1
        });
        match aspect {
            Aspects::COLOR => self.attachments[index].color = lowered,
            Aspects::DEPTH => self.attachments[index].depth = lowered,
            _ => self.attachments[index].stencil = lowered,
        }
        Ok(index as u32)
    }

    /// # Safety
    /// The handles must be valid.
    unsafe fn add(&mut self, info: Option<&vk::RenderingAttachmentInfo>, aspect: Aspects) -> Result<AttachmentRef> {
        let Some(info) = info.filter(|info| info.image_view != vk::ImageView::null()) else { return Ok(None) };
        // SAFETY: the handle is null or alive.
        let drawn = Target::new(unsafe { info.image_view.get() }?)?;
        if !drawn.format.aspects().contains(aspect) {
            let format = drawn.format.vk();
            report(format_args!("vkCmdBeginRendering: a view of {format:?} is given for {aspect:?}, and is left out"));
            return Ok(None);
        }
        self.may_feed_back |= drawn.is_shader_visible && allows_feedback(info.image_layout);
        let clear = (info.load_op == LoadOp::CLEAR).then_some(&info.clear_value);
        let source = self.place(info.image_view, aspect, drawn.aspect(aspect, info.load_op, info.store_op, clear))?;

        if !info.resolve_mode.is_empty() && info.resolve_image_view != vk::ImageView::null() {
            // SAFETY: as above.
            let resolved = Target::new(unsafe { info.resolve_image_view.get() }?)?;
            let lowered = resolved.aspect(aspect, LoadOp::DONT_CARE, StoreOp::STORE, None);
            let target = self.place(info.resolve_image_view, aspect, lowered)?;
            self.resolves.push(Resolve { source, target, aspect, mode: info.resolve_mode });
        } else if self.hidden_samples.is_some() && drawn.first.samples == 1 {
            self.resolves.push(Resolve { source, target: source, aspect, mode: info.resolve_mode });
        }
        Ok(Some(source))
    }
}

/// # Safety
/// The chain and its handles must be valid.
unsafe fn density_map(info: &vk::RenderingInfo, area: vk::Rect2D) -> Result<Option<DensityMap>> {
    let extent = vk::Extent2D {
        width: area.offset.x as u32 + area.extent.width,
        height: area.offset.y as u32 + area.extent.height,
    };
    // SAFETY: the chain is valid, and its handles are null or alive.
    unsafe {
        let Some(given) = info.find::<vk::RenderingFragmentDensityMapAttachmentInfoEXT>() else { return Ok(None) };
        given.image_view.get_optional()?.map(|view| Ok(Target::new(view)?.density_map(extent))).transpose()
    }
}

pub unsafe fn begin(buffer: &mut CommandBuffer, info: &vk::RenderingInfo) -> Result<()> {
    let &vk::RenderingInfo { view_mask, layer_count, color_attachment_count: color_count, .. } = info;
    if color_count as usize > MAX_COLOR_ATTACHMENTS {
        let rule = "VUID-VkRenderingInfo-colorAttachmentCount-06106";
        return Err(Error::invalid(format!("{rule}: there are {color_count} colour attachments")));
    }
    let layers = view_mask.checked_ilog2().map_or(layer_count, |top| top + 1);
    if layers > MAX_FRAMEBUFFER_LAYERS {
        return Err(Error::invalid(format!("VUID-VkRenderingInfo-layerCount-07817: there are {layers} layers")));
    }
    let mut lowering = Lowering {
        layers,
        bounds: vk::Extent2D { width: MAX_FRAMEBUFFER_SIZE, height: MAX_FRAMEBUFFER_SIZE },
        views: Vec::new(),
        attachments: Vec::new(),
        resolves: Vec::new(),
        may_feed_back: false,
        // SAFETY: the chain is valid.
        hidden_samples: unsafe { hidden_samples(info) },
    };
    // SAFETY: the pointers and handles are valid.
    let (colors, depth, stencil, area) = unsafe {
        let colors = slice(info.p_color_attachments, color_count).iter();
        (
            colors.map(|color| lowering.add(Some(color), Aspects::COLOR)).collect::<Result<_>>()?,
            lowering.add(info.p_depth_attachment.as_ref(), Aspects::DEPTH)?,
            lowering.add(info.p_stencil_attachment.as_ref(), Aspects::STENCIL)?,
            render_area(COMMAND, info, info.render_area, lowering.bounds, AREA_RULES),
        )
    };
    let Lowering { views, attachments, resolves, may_feed_back, hidden_samples: render_to_single_sampled, .. } =
        lowering;
    let subpass =
        Subpass { view_mask, colors, depth, stencil, resolves, render_to_single_sampled, ..Default::default() };
    // SAFETY: the chain and its handles are valid.
    let pass = unsafe {
        Pass {
            attachments,
            subpasses: [subpass].into(),
            area,
            view_areas: regions::view_areas(info),
            layers,
            is_dynamic: true,
            rotation: Default::default(),
            density_map: density_map(info, area)?,
            stripes: regions::stripes(COMMAND, info, area, "VUID-VkRenderingInfo-pNext-09535"),
        }
    };
    buffer.recorder()?.remark(|| {
        let about =
            |&view| AttachmentRemark { view: ledger::object(view), undefined: Aspects::empty(), is_aliased: false };
        Remark::Pass(PassRemark { render_pass: None, attachments: views.iter().map(about).collect() })
    });
    buffer.recorder()?.begin_pass(PassInstance {
        pass,
        may_feed_back,
        resumes: info.flags.contains(vk::RenderingFlags::RESUMING),
        suspends: info.flags.contains(vk::RenderingFlags::SUSPENDING),
    })
}

pub fn end(buffer: &mut CommandBuffer) -> Result<()> {
    buffer.recorder()?.end_pass()
}
