//! Fixed-function state as a draw sees it, whether the pipeline or a command set it.

use std::sync::Arc;

use arrayvec::ArrayVec;
use ash::vk;

use crate::format::Format;

pub const MAX_COLOR_ATTACHMENTS: usize = 8;
pub const MAX_VERTEX_BINDINGS: usize = 32;
pub const MAX_VERTEX_ATTRIBUTES: usize = 32;
pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_SAMPLES: usize = 16;
pub const MAX_POINT_SIZE: f32 = 1024.0;
pub const MAX_LINE_WIDTH: f32 = 256.0;

#[derive(Clone, Default)]
pub struct GraphicsState {
    pub attributes: Arc<[VertexAttribute]>,
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
    pub patch_size: u32,
    pub domain_origin: vk::TessellationDomainOrigin,
    /// Each view takes the viewport and scissor of its own index, unless the shader selects one.
    pub viewport_per_view: bool,
    pub raster: RasterState,
    pub multisample: MultisampleState,
    pub depth_stencil: DepthStencilState,
    pub blend: BlendState,
    pub remap: AttachmentRemap,
    pub unused: UnusedAttachments,
}

/// They are apart from the other state, since many programs change them at every draw.
#[derive(Clone, Default)]
pub struct Viewports {
    pub viewports: ArrayVec<vk::Viewport, MAX_VIEWPORTS>,
    pub scissors: ArrayVec<vk::Rect2D, MAX_VIEWPORTS>,
}

#[derive(Clone, Copy, Default)]
pub struct ScissoredViewport {
    pub viewport: vk::Viewport,
    pub scissor: vk::Rect2D,
}

impl ScissoredViewport {
    /// For comparing.
    pub fn bits(&self) -> ([u32; 6], vk::Rect2D) {
        let vk::Viewport { x, y, width, height, min_depth, max_depth } = self.viewport;
        ([x, y, width, height, min_depth, max_depth].map(f32::to_bits), self.scissor)
    }
}

/// The attachments of a dynamic pass that a pipeline or a secondary command buffer has no format for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct UnusedAttachments {
    /// One bit for each.
    pub colors: u8,
    pub depth: bool,
    pub stencil: bool,
}

impl UnusedAttachments {
    pub fn new(colors: &[vk::Format], depth: vk::Format, stencil: vk::Format) -> Self {
        let is_unused = |format| format == vk::Format::UNDEFINED;
        let slots = (0..MAX_COLOR_ATTACHMENTS).filter(|&slot| colors.get(slot).copied().is_none_or(is_unused));
        Self { colors: slots.map(|slot| 1 << slot).sum(), depth: is_unused(depth), stencil: is_unused(stencil) }
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            colors: self.colors | other.colors,
            depth: self.depth | other.depth,
            stencil: self.stencil | other.stencil,
        }
    }

    /// `slot` counts for colour alone.
    pub fn contains(self, aspect: vk::ImageAspectFlags, slot: u32) -> bool {
        match aspect {
            vk::ImageAspectFlags::DEPTH => self.depth,
            vk::ImageAspectFlags::STENCIL => self.stencil,
            _ => self.colors.checked_shr(slot).is_some_and(|bits| bits & 1 != 0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VertexAttribute {
    pub location: u32,
    pub binding: u32,
    pub offset: u32,
    pub format: Format,
    /// `None` steps by vertex; otherwise by this many instances, where 0 never steps.
    pub instance_divisor: Option<u32>,
}

#[derive(Clone, Copy, Default)]
pub struct RasterState {
    pub discard: bool,
    /// The one of a geometry shader's streams that is drawn.
    pub stream: u32,
    pub polygon_mode: vk::PolygonMode,
    pub cull_mode: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub depth_clamp: bool,
    /// `None` clips unless depth is clamped.
    pub depth_clip: Option<bool>,
    /// Clip-space depth runs from -w rather than from 0.
    pub negative_one_to_one: bool,
    pub depth_bias_enabled: bool,
    pub depth_bias: DepthBias,
    pub line_width: f32,
    pub line_mode: vk::LineRasterizationModeKHR,
    pub stipple_enabled: bool,
    pub stipple: Stipple,
    pub provoking_vertex: vk::ProvokingVertexModeEXT,
}

#[derive(Clone, Copy, Default)]
pub struct Stipple {
    /// Pixels for each bit of the pattern.
    pub factor: u32,
    pub pattern: u16,
}

#[derive(Clone, Copy, Default)]
pub struct DepthBias {
    pub constant: f32,
    pub clamp: f32,
    pub slope: f32,
    /// What `constant` counts in.
    pub unit: vk::DepthBiasRepresentationEXT,
    /// That unit has no margin for rounding.
    pub is_exact: bool,
}

#[derive(Clone, Copy)]
pub struct MultisampleState {
    pub samples: u32,
    pub sample_mask: u32,
    /// The least share of samples to shade separately; 0 without sample shading.
    pub min_sample_shading: f32,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    pub custom_locations_enabled: bool,
    /// Positions within the pixel, in sixteenths.
    pub custom_locations: [[u8; 2]; MAX_SAMPLES],
}

impl Default for MultisampleState {
    fn default() -> Self {
        Self {
            samples: 1,
            sample_mask: u32::MAX,
            min_sample_shading: 0.0,
            alpha_to_coverage: false,
            alpha_to_one: false,
            custom_locations_enabled: false,
            custom_locations: [[8; 2]; MAX_SAMPLES],
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct DepthStencilState {
    pub depth_test: bool,
    pub depth_write: bool,
    pub depth_compare: vk::CompareOp,
    pub depth_bounds_test: bool,
    pub depth_bounds: [f32; 2],
    pub stencil_test: bool,
    pub front: vk::StencilOpState,
    pub back: vk::StencilOpState,
}

#[derive(Clone, Copy, Default)]
pub struct BlendState {
    pub logic_op_enabled: bool,
    pub logic_op: vk::LogicOp,
    pub attachments: [vk::PipelineColorBlendAttachmentState; MAX_COLOR_ATTACHMENTS],
    /// One bit for each colour attachment whose writes are switched off.
    pub writes_disabled: u8,
    pub constants: [f32; 4],
    pub advanced: [AdvancedBlend; MAX_COLOR_ATTACHMENTS],
}

/// What the operations of `VK_EXT_blend_operation_advanced` take beside the operation.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct AdvancedBlend {
    /// Whether source and destination are not premultiplied.
    pub is_straight: [bool; 2],
    pub overlap: vk::BlendOverlapEXT,
}

/// Which shader location writes, and which input index reads, each attachment under dynamic rendering.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct AttachmentRemap {
    pub color_locations: [Option<u8>; MAX_COLOR_ATTACHMENTS],
    pub color_inputs: [Option<u32>; MAX_COLOR_ATTACHMENTS],
    /// `None` is read by variables that have no index.
    pub depth_input: Option<u32>,
    pub stencil_input: Option<u32>,
}

impl Default for AttachmentRemap {
    fn default() -> Self {
        Self {
            color_locations: std::array::from_fn(|slot| Some(slot as u8)),
            color_inputs: std::array::from_fn(|slot| Some(slot as u32)),
            depth_input: None,
            stencil_input: None,
        }
    }
}
