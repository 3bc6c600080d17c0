//! One description of a pass, for any of Vulkan's three ways to begin one.

use ash::vk;
use vk::{AttachmentLoadOp as Load, AttachmentStoreOp as Store};

use crate::Image;

pub const UNUSED: u32 = vk::ATTACHMENT_UNUSED;

pub fn rect(x: u32, y: u32, width: u32, height: u32) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x: x as i32, y: y as i32 }, extent: vk::Extent2D { width, height } }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PassApi {
    RenderPass1,
    RenderPass2,
    /// Only for one subpass with no inputs.
    Dynamic,
}

impl PassApi {
    pub const ALL: [Self; 3] = [Self::RenderPass1, Self::RenderPass2, Self::Dynamic];
}

#[derive(Clone, Copy)]
pub struct Attachment {
    pub image: Image,
    pub load: Load,
    pub store: Store,
    pub stencil_load: Load,
    pub stencil_store: Store,
    pub clear: vk::ClearValue,
}

impl Attachment {
    fn new(image: &Image, load: Load, clear: vk::ClearValue) -> Self {
        Self { image: *image, load, store: Store::STORE, stencil_load: load, stencil_store: Store::STORE, clear }
    }

    pub fn load(image: &Image) -> Self {
        Self::new(image, Load::LOAD, vk::ClearValue::default())
    }

    /// For an attachment whose old contents do not matter.
    pub fn overwrite(image: &Image) -> Self {
        Self::new(image, Load::DONT_CARE, vk::ClearValue::default())
    }

    pub fn clear(image: &Image, float32: [f32; 4]) -> Self {
        Self::new(image, Load::CLEAR, vk::ClearValue { color: vk::ClearColorValue { float32 } })
    }

    pub fn clear_integer(image: &Image, uint32: [u32; 4]) -> Self {
        Self::new(image, Load::CLEAR, vk::ClearValue { color: vk::ClearColorValue { uint32 } })
    }

    pub fn clear_depth(image: &Image, depth: f32, stencil: u32) -> Self {
        Self::new(image, Load::CLEAR, vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil } })
    }

    /// Does not store it.
    pub fn transient(self) -> Self {
        Self { store: Store::DONT_CARE, stencil_store: Store::DONT_CARE, ..self }
    }
}

/// Attachments by number. A subpass depends on every earlier one, and preserves all that it does not use.
#[derive(Clone, Debug, Default)]
pub struct Subpass {
    pub colors: Vec<u32>,
    pub resolves: Vec<u32>,
    pub inputs: Vec<u32>,
    pub depth_stencil: Option<u32>,
    /// The target, the mode for depth and the mode for stencil.
    pub depth_stencil_resolve: Option<(u32, vk::ResolveModeFlags, vk::ResolveModeFlags)>,
    pub view_mask: u32,
    /// Renders single-sampled attachments with this many samples.
    pub hidden_samples: Option<u32>,
    /// It runs a subpass shading pipeline instead of draws.
    pub is_shading: bool,
    /// It lets the attachments that it does not use become undefined.
    pub preserves_nothing: bool,
}

impl Subpass {
    pub fn colors(colors: &[u32]) -> Self {
        Self { colors: colors.to_vec(), ..Self::default() }
    }

    pub fn resolves(self, resolves: &[u32]) -> Self {
        Self { resolves: resolves.to_vec(), ..self }
    }

    pub fn inputs(self, inputs: &[u32]) -> Self {
        Self { inputs: inputs.to_vec(), ..self }
    }

    pub fn depth_stencil(self, attachment: u32) -> Self {
        Self { depth_stencil: Some(attachment), ..self }
    }

    pub fn resolve_depth_stencil(self, to: u32, depth: vk::ResolveModeFlags, stencil: vk::ResolveModeFlags) -> Self {
        Self { depth_stencil_resolve: Some((to, depth, stencil)), ..self }
    }

    pub fn views(self, view_mask: u32) -> Self {
        Self { view_mask, ..self }
    }

    pub fn uses(&self, attachment: u32) -> bool {
        [&self.colors, &self.resolves, &self.inputs].iter().any(|list| list.contains(&attachment))
            || self.depth_stencil == Some(attachment)
            || self.depth_stencil_resolve.is_some_and(|(target, ..)| target == attachment)
    }
}

#[derive(Clone)]
pub struct PassInfo {
    pub attachments: Vec<Attachment>,
    pub subpasses: Vec<Subpass>,
    pub api: PassApi,
    pub extent: vk::Extent2D,
    pub layers: u32,
    pub area: vk::Rect2D,
    /// The flags of the dependencies between subpasses.
    pub dependency_flags: vk::DependencyFlags,
    /// These need their extensions, and render pass 2.
    pub transform: Option<vk::SurfaceTransformFlagsKHR>,
    pub view_areas: Vec<vk::Rect2D>,
    pub stripes: Vec<vk::Rect2D>,
    pub density_map: Option<u32>,
}

impl PassInfo {
    /// A pass over all of the first attachment's first layer.
    pub fn new(attachments: &[Attachment], subpasses: &[Subpass]) -> Self {
        let size = attachments.first().map(|first| first.image.info.extent).unwrap_or_default();
        let area = rect(0, 0, size.width, size.height);
        Self {
            attachments: attachments.to_vec(),
            subpasses: subpasses.to_vec(),
            api: PassApi::RenderPass2,
            extent: area.extent,
            layers: 1,
            area,
            dependency_flags: vk::DependencyFlags::BY_REGION,
            transform: None,
            view_areas: Vec::new(),
            stripes: Vec::new(),
            density_map: None,
        }
    }

    /// One subpass that draws to all the attachments.
    pub fn single(attachments: &[Attachment]) -> Self {
        let is_color = |&number: &u32| attachments[number as usize].image.info.aspects() == vk::ImageAspectFlags::COLOR;
        let (colors, others): (Vec<_>, Vec<_>) = (0..attachments.len() as u32).partition(is_color);
        Self::new(attachments, &[Subpass { colors, depth_stencil: others.first().copied(), ..Subpass::default() }])
    }

    pub fn api(self, api: PassApi) -> Self {
        Self { api, ..self }
    }

    pub fn area(self, area: vk::Rect2D) -> Self {
        Self { area, ..self }
    }

    pub(crate) fn attachment(&self, number: u32) -> Option<&Attachment> {
        self.attachments.get(number as usize)
    }

    pub(crate) fn samples(&self, subpass: u32) -> u32 {
        let subpass = &self.subpasses[subpass as usize];
        let mut targets = subpass.colors.iter().chain(&subpass.depth_stencil);
        let own = targets.find_map(|&number| self.attachment(number)).map(|target| target.image.info.samples);
        subpass.hidden_samples.or(own).unwrap_or(1)
    }

    pub(crate) fn color_formats(&self) -> Vec<vk::Format> {
        let format = |&number| self.attachment(number).map_or(vk::Format::UNDEFINED, |color| color.image.info.format);
        self.subpasses[0].colors.iter().map(format).collect()
    }

    /// The first subpass's depth-stencil attachment, if it has this aspect.
    pub(crate) fn with_aspect(&self, aspect: vk::ImageAspectFlags) -> Option<&Attachment> {
        self.attachment(self.subpasses[0].depth_stencil?).filter(|found| found.image.info.aspects().contains(aspect))
    }

    pub(crate) fn rendering_formats(&self) -> vk::PipelineRenderingCreateInfo<'static> {
        let format = |aspect| self.with_aspect(aspect).map_or(vk::Format::UNDEFINED, |found| found.image.info.format);
        vk::PipelineRenderingCreateInfo::default()
            .view_mask(self.subpasses[0].view_mask)
            .depth_attachment_format(format(vk::ImageAspectFlags::DEPTH))
            .stencil_attachment_format(format(vk::ImageAspectFlags::STENCIL))
    }
}

/// A render pass with its framebuffer. Both handles are null for dynamic rendering.
#[derive(Clone)]
pub struct Pass {
    pub raw: vk::RenderPass,
    pub framebuffer: vk::Framebuffer,
    pub info: PassInfo,
}
