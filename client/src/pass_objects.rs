//! Turns a pass description into Vulkan's objects and commands.

use ash::vk;
use vk::{ImageAspectFlags as Aspect, ImageLayout as Layout};

use crate::{Attachment, Commands, Gpu, Pass, PassApi, PassInfo, Subpass, UNUSED};

impl Gpu {
    /// A pass with one subpass that draws to all the attachments.
    pub fn pass(&self, attachments: &[Attachment]) -> Pass {
        self.create_pass(PassInfo::single(attachments))
    }

    pub fn create_pass(&self, info: PassInfo) -> Pass {
        let raw = match info.api {
            PassApi::RenderPass1 => self.render_pass1(&info),
            PassApi::RenderPass2 => self.render_pass2(&info),
            PassApi::Dynamic => {
                return Pass { raw: vk::RenderPass::null(), framebuffer: vk::Framebuffer::null(), info };
            }
        };
        let views: Vec<_> = info.attachments.iter().map(|attachment| attachment.image.view).collect();
        let framebuffer = vk::FramebufferCreateInfo::default()
            .render_pass(self.own(raw, ash::Device::destroy_render_pass))
            .attachments(&views)
            .width(info.extent.width)
            .height(info.extent.height)
            .layers(info.layers);
        let framebuffer = checked!(self.device.create_framebuffer(&framebuffer, None));
        Pass { raw, framebuffer: self.own(framebuffer, ash::Device::destroy_framebuffer), info }
    }

    fn render_pass2(&self, info: &PassInfo) -> vk::RenderPass {
        let references: Vec<_> = info.subpasses.iter().map(|subpass| References::new(info, subpass)).collect();
        let mut depth_resolves: Vec<_> = (info.subpasses.iter().zip(&references))
            .map(|(subpass, references)| {
                let (_, depth, stencil) = subpass.depth_stencil_resolve?;
                let resolve = vk::SubpassDescriptionDepthStencilResolve::default()
                    .depth_stencil_resolve_attachment(&references.depth_stencil_resolve);
                Some(resolve.depth_resolve_mode(depth).stencil_resolve_mode(stencil))
            })
            .collect();
        let hidden = |samples| {
            let info = vk::MultisampledRenderToSingleSampledInfoEXT::default()
                .multisampled_render_to_single_sampled_enable(true);
            info.rasterization_samples(vk::SampleCountFlags::from_raw(samples))
        };
        let mut hidden: Vec<_> = info.subpasses.iter().map(|subpass| subpass.hidden_samples.map(hidden)).collect();
        let chained = depth_resolves.iter_mut().zip(&mut hidden);
        let mut subpasses = Vec::new();
        for ((subpass, references), (depth_resolve, hidden)) in info.subpasses.iter().zip(&references).zip(chained) {
            let mut description = vk::SubpassDescription2::default()
                .view_mask(subpass.view_mask)
                .input_attachments(&references.inputs)
                .color_attachments(&references.colors)
                .depth_stencil_attachment(&references.depth_stencil)
                .preserve_attachments(&references.preserved);
            if !references.resolves.is_empty() {
                description = description.resolve_attachments(&references.resolves);
            }
            if let Some(resolve) = depth_resolve {
                description = description.push_next(resolve);
            }
            if let Some(hidden) = hidden {
                description = description.push_next(hidden);
            }
            if subpass.is_shading {
                description.pipeline_bind_point = vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI;
            }
            subpasses.push(description);
        }
        let attachments: Vec<_> = info.attachments.iter().map(describe).collect();
        let dependencies = dependencies(info);
        let map = vk::AttachmentReference { attachment: info.density_map.unwrap_or(UNUSED), layout: Layout::GENERAL };
        let mut density = vk::RenderPassFragmentDensityMapCreateInfoEXT::default().fragment_density_map_attachment(map);
        let mut create_info = vk::RenderPassCreateInfo2::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        if info.density_map.is_some() {
            create_info = create_info.push_next(&mut density);
        }
        if info.transform.is_some() {
            create_info.flags = vk::RenderPassCreateFlags::TRANSFORM_QCOM;
        }
        checked!(self.device.create_render_pass2(&create_info, None))
    }

    fn render_pass1(&self, info: &PassInfo) -> vk::RenderPass {
        let older = |list: &[vk::AttachmentReference2<'_>]| -> Vec<_> {
            list.iter().map(|new| vk::AttachmentReference { attachment: new.attachment, layout: new.layout }).collect()
        };
        let references: Vec<_> = (info.subpasses.iter().map(|subpass| References::new(info, subpass)))
            .map(|new| ([&new.inputs[..], &new.colors, &new.resolves, &[new.depth_stencil]].map(older), new.preserved))
            .collect();
        let subpasses: Vec<_> = (references.iter())
            .map(|([inputs, colors, resolves, depth_stencil], preserved)| {
                let description = vk::SubpassDescription::default()
                    .input_attachments(inputs)
                    .color_attachments(colors)
                    .depth_stencil_attachment(&depth_stencil[0])
                    .preserve_attachments(preserved);
                if resolves.is_empty() { description } else { description.resolve_attachments(resolves) }
            })
            .collect();
        let attachments: Vec<_> = (info.attachments.iter().map(describe))
            .map(|new| vk::AttachmentDescription {
                flags: new.flags,
                format: new.format,
                samples: new.samples,
                load_op: new.load_op,
                store_op: new.store_op,
                stencil_load_op: new.stencil_load_op,
                stencil_store_op: new.stencil_store_op,
                initial_layout: new.initial_layout,
                final_layout: new.final_layout,
            })
            .collect();
        let dependencies: Vec<_> = (dependencies(info).iter())
            .map(|new| vk::SubpassDependency {
                src_subpass: new.src_subpass,
                dst_subpass: new.dst_subpass,
                src_stage_mask: new.src_stage_mask,
                dst_stage_mask: new.dst_stage_mask,
                src_access_mask: new.src_access_mask,
                dst_access_mask: new.dst_access_mask,
                dependency_flags: new.dependency_flags,
            })
            .collect();
        let view_masks: Vec<_> = info.subpasses.iter().map(|subpass| subpass.view_mask).collect();
        let mut multiview = vk::RenderPassMultiviewCreateInfo::default().view_masks(&view_masks);
        let mut create_info = vk::RenderPassCreateInfo::default()
            .attachments(&attachments)
            .subpasses(&subpasses)
            .dependencies(&dependencies);
        if view_masks[0] != 0 {
            create_info = create_info.push_next(&mut multiview);
        }
        checked!(self.device.create_render_pass(&create_info, None))
    }
}

struct References {
    inputs: Vec<vk::AttachmentReference2<'static>>,
    colors: Vec<vk::AttachmentReference2<'static>>,
    resolves: Vec<vk::AttachmentReference2<'static>>,
    depth_stencil: vk::AttachmentReference2<'static>,
    depth_stencil_resolve: vk::AttachmentReference2<'static>,
    preserved: Vec<u32>,
}

impl References {
    fn new(info: &PassInfo, subpass: &Subpass) -> Self {
        let refer = |number: u32| {
            let aspects = info.attachment(number).map_or(Aspect::COLOR, |found| found.image.info.aspects());
            let layout = match aspects {
                _ if subpass.inputs.contains(&number) => Layout::GENERAL,
                Aspect::COLOR => Layout::COLOR_ATTACHMENT_OPTIMAL,
                _ => Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
            };
            vk::AttachmentReference2::default().attachment(number).layout(layout).aspect_mask(aspects)
        };
        let refer_to_all = |numbers: &[u32]| numbers.iter().copied().map(refer).collect();
        let is_kept = |number| !subpass.preserves_nothing && info.subpasses.iter().any(|other| other.uses(number));
        Self {
            inputs: refer_to_all(&subpass.inputs),
            colors: refer_to_all(&subpass.colors),
            resolves: refer_to_all(&subpass.resolves),
            depth_stencil: refer(subpass.depth_stencil.unwrap_or(UNUSED)),
            depth_stencil_resolve: refer(subpass.depth_stencil_resolve.map_or(UNUSED, |(target, ..)| target)),
            preserved: (0..info.attachments.len() as u32).filter(|&n| is_kept(n) && !subpass.uses(n)).collect(),
        }
    }
}

fn describe(attachment: &Attachment) -> vk::AttachmentDescription2<'static> {
    vk::AttachmentDescription2::default()
        .format(attachment.image.info.format)
        .samples(vk::SampleCountFlags::from_raw(attachment.image.info.samples))
        .load_op(attachment.load)
        .store_op(attachment.store)
        .stencil_load_op(attachment.stencil_load)
        .stencil_store_op(attachment.stencil_store)
        .initial_layout(Layout::GENERAL)
        .final_layout(Layout::GENERAL)
}

fn dependencies(info: &PassInfo) -> Vec<vk::SubpassDependency2<'static>> {
    use vk::{AccessFlags as Access, PipelineStageFlags as Stage};
    let stages = Stage::FRAGMENT_SHADER
        | Stage::EARLY_FRAGMENT_TESTS
        | Stage::LATE_FRAGMENT_TESTS
        | Stage::COLOR_ATTACHMENT_OUTPUT;
    let writes = Access::COLOR_ATTACHMENT_WRITE | Access::DEPTH_STENCIL_ATTACHMENT_WRITE | Access::SHADER_WRITE;
    let reads = Access::COLOR_ATTACHMENT_READ
        | Access::DEPTH_STENCIL_ATTACHMENT_READ
        | Access::INPUT_ATTACHMENT_READ
        | Access::SHADER_READ;
    let dependency = vk::SubpassDependency2::default()
        .src_stage_mask(stages)
        .dst_stage_mask(stages)
        .src_access_mask(writes)
        .dst_access_mask(reads | writes)
        .dependency_flags(info.dependency_flags);
    (0..info.subpasses.len() as u32)
        .flat_map(|later| (0..later).map(move |earlier| dependency.src_subpass(earlier).dst_subpass(later)))
        .collect()
}

impl Commands<'_> {
    /// Records a pass, with the viewport over the whole framebuffer and the scissor on the render area.
    pub fn render(&self, pass: &Pass, body: impl FnOnce()) {
        self.viewport(pass.info.extent.into());
        self.scissor(pass.info.area);
        if pass.info.api == PassApi::Dynamic {
            self.begin_rendering(&pass.info);
            body();
            vulkan!(self.device.cmd_end_rendering(self.raw));
        } else {
            let clears: Vec<_> = pass.info.attachments.iter().map(|attachment| attachment.clear).collect();
            let stripe = |&area| vk::RenderPassStripeInfoARM::default().stripe_area(area);
            let stripes: Vec<_> = pass.info.stripes.iter().map(stripe).collect();
            let mut striped = vk::RenderPassStripeBeginInfoARM::default().stripe_infos(&stripes);
            let mut by_view = vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM::default()
                .per_view_render_areas(&pass.info.view_areas);
            let mut turned = pass
                .info
                .transform
                .map(|transform| vk::RenderPassTransformBeginInfoQCOM::default().transform(transform));
            let mut begin = vk::RenderPassBeginInfo::default()
                .render_pass(pass.raw)
                .framebuffer(pass.framebuffer)
                .render_area(pass.info.area)
                .clear_values(&clears);
            if !stripes.is_empty() {
                begin = begin.push_next(&mut striped);
            }
            if !pass.info.view_areas.is_empty() {
                begin = begin.push_next(&mut by_view);
            }
            if let Some(turned) = &mut turned {
                begin = begin.push_next(turned);
            }
            if pass.info.api == PassApi::RenderPass1 {
                vulkan!(self.device.cmd_begin_render_pass(self.raw, &begin, vk::SubpassContents::INLINE));
                body();
                vulkan!(self.device.cmd_end_render_pass(self.raw));
            } else {
                vulkan!(self.device.cmd_begin_render_pass2(self.raw, &begin, &vk::SubpassBeginInfo::default()));
                body();
                vulkan!(self.device.cmd_end_render_pass2(self.raw, &vk::SubpassEndInfo::default()));
            }
        }
        self.barrier();
    }

    pub fn next_subpass(&self) {
        vulkan!(self.device.cmd_next_subpass(self.raw, vk::SubpassContents::INLINE));
    }

    fn begin_rendering(&self, info: &PassInfo) {
        use vk::ResolveModeFlags as Mode;
        let subpass = &info.subpasses[0];
        let attach = |target: Option<&Attachment>, resolve: u32, mode: Mode| {
            let empty = vk::RenderingAttachmentInfo::default();
            let Some(target) = target else { return empty };
            let plain = empty.image_view(target.image.view).image_layout(Layout::GENERAL);
            let plain = plain.load_op(target.load).store_op(target.store).clear_value(target.clear);
            info.attachment(resolve).map_or(plain, |resolve| {
                plain.resolve_mode(mode).resolve_image_view(resolve.image.view).resolve_image_layout(Layout::GENERAL)
            })
        };
        let colors: Vec<_> = (subpass.colors.iter().zip(info.color_formats()).enumerate())
            .map(|(slot, (&number, format))| {
                let mode = if format!("{format:?}").contains("INT") { Mode::SAMPLE_ZERO } else { Mode::AVERAGE };
                attach(info.attachment(number), subpass.resolves.get(slot).copied().unwrap_or(UNUSED), mode)
            })
            .collect();
        let (resolve, depth_mode, stencil_mode) =
            subpass.depth_stencil_resolve.unwrap_or((UNUSED, Mode::NONE, Mode::NONE));
        let depth = attach(info.with_aspect(Aspect::DEPTH), resolve, depth_mode);
        let stencil = (info.with_aspect(Aspect::STENCIL)).map(|both| Attachment {
            load: both.stencil_load,
            store: both.stencil_store,
            ..*both
        });
        let stencil = attach(stencil.as_ref(), resolve, stencil_mode);
        let rendering = vk::RenderingInfo::default()
            .render_area(info.area)
            .layer_count(info.layers)
            .view_mask(subpass.view_mask)
            .color_attachments(&colors)
            .depth_attachment(&depth)
            .stencil_attachment(&stencil);
        vulkan!(self.device.cmd_begin_rendering(self.raw, &rendering));
    }
}
