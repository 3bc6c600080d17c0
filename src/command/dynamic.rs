//! State that commands set, and which part of it each `VkDynamicState` puts in place of the pipeline's.

use ash::vk::{self, DynamicState as State};

use crate::pipeline::{GraphicsState, MAX_VIEWPORTS};

/// The viewports and scissors that commands have set so far. Their number may come from the pipeline.
#[derive(Default)]
pub struct DynamicViewports {
    pub viewports: [vk::Viewport; MAX_VIEWPORTS],
    pub viewport_count: usize,
    pub scissors: [vk::Rect2D; MAX_VIEWPORTS],
    pub scissor_count: usize,
}

/// Copies a part of the state that commands have set.
pub(super) type Apply = fn(&mut GraphicsState, &GraphicsState);

/// One part of the state that a pipeline leaves to commands.
#[derive(Clone, Copy)]
pub enum DynamicState {
    State(Apply),
    Viewports {
        with_count: bool,
    },
    Scissors {
        with_count: bool,
    },
    /// It is not in the state that a pipeline and its draws share.
    Elsewhere,
}

macro_rules! fields {
    ($($($name:ident).+),+) => {
        |to, from| { $(to.$($name).+ = from.$($name).+;)+ }
    };
}

macro_rules! stencil_fields {
    ($($name:ident),+) => {
        fields!($(depth_stencil.front.$name, depth_stencil.back.$name),+)
    };
}

macro_rules! blend_fields {
    ($($name:ident),+) => {
        |to, from| {
            for (to, from) in to.blend.attachments.iter_mut().zip(&from.blend.attachments) {
                $(to.$name = from.$name;)+
            }
        }
    };
}

impl DynamicState {
    /// `None` if the device does not offer it.
    pub fn new(state: State) -> Option<Self> {
        let apply: Apply = match state {
            State::VIEWPORT => return Some(Self::Viewports { with_count: false }),
            State::SCISSOR => return Some(Self::Scissors { with_count: false }),
            State::VIEWPORT_WITH_COUNT => return Some(Self::Viewports { with_count: true }),
            State::SCISSOR_WITH_COUNT => return Some(Self::Scissors { with_count: true }),
            // Strides travel with the vertex buffers.
            State::VERTEX_INPUT_BINDING_STRIDE | State::ATTACHMENT_FEEDBACK_LOOP_ENABLE_EXT => {
                return Some(Self::Elsewhere);
            }
            State::VERTEX_INPUT_EXT => |to, from| to.attributes.clone_from(&from.attributes),
            State::PRIMITIVE_TOPOLOGY => fields!(topology),
            State::PRIMITIVE_RESTART_ENABLE => fields!(primitive_restart),

            State::PATCH_CONTROL_POINTS_EXT => fields!(patch_size),
            State::TESSELLATION_DOMAIN_ORIGIN_EXT => fields!(domain_origin),
            State::RASTERIZATION_STREAM_EXT => fields!(raster.stream),
            State::LINE_STIPPLE_KHR => fields!(raster.stipple),
            State::LINE_STIPPLE_ENABLE_EXT => fields!(raster.stipple_enabled),
            State::RASTERIZER_DISCARD_ENABLE => fields!(raster.discard),
            State::POLYGON_MODE_EXT => fields!(raster.polygon_mode),
            State::CULL_MODE => fields!(raster.cull_mode),
            State::FRONT_FACE => fields!(raster.front_face),
            State::DEPTH_CLAMP_ENABLE_EXT => fields!(raster.depth_clamp),
            State::DEPTH_CLIP_ENABLE_EXT => fields!(raster.depth_clip),
            State::DEPTH_CLIP_NEGATIVE_ONE_TO_ONE_EXT => fields!(raster.negative_one_to_one),
            State::DEPTH_BIAS_ENABLE => fields!(raster.depth_bias_enabled),
            State::DEPTH_BIAS => fields!(raster.depth_bias),
            State::LINE_WIDTH => fields!(raster.line_width),
            State::LINE_RASTERIZATION_MODE_EXT => fields!(raster.line_mode),
            State::PROVOKING_VERTEX_MODE_EXT => fields!(raster.provoking_vertex),

            State::RASTERIZATION_SAMPLES_EXT => fields!(multisample.samples),
            State::SAMPLE_MASK_EXT => fields!(multisample.sample_mask),
            State::ALPHA_TO_COVERAGE_ENABLE_EXT => fields!(multisample.alpha_to_coverage),
            State::ALPHA_TO_ONE_ENABLE_EXT => fields!(multisample.alpha_to_one),
            State::SAMPLE_LOCATIONS_ENABLE_EXT => fields!(multisample.custom_locations_enabled),
            State::SAMPLE_LOCATIONS_EXT => fields!(multisample.custom_locations),

            State::DEPTH_TEST_ENABLE => fields!(depth_stencil.depth_test),
            State::DEPTH_WRITE_ENABLE => fields!(depth_stencil.depth_write),
            State::DEPTH_COMPARE_OP => fields!(depth_stencil.depth_compare),
            State::DEPTH_BOUNDS_TEST_ENABLE => fields!(depth_stencil.depth_bounds_test),
            State::DEPTH_BOUNDS => fields!(depth_stencil.depth_bounds),
            State::STENCIL_TEST_ENABLE => fields!(depth_stencil.stencil_test),
            State::STENCIL_OP => stencil_fields!(fail_op, pass_op, depth_fail_op, compare_op),
            State::STENCIL_COMPARE_MASK => stencil_fields!(compare_mask),
            State::STENCIL_WRITE_MASK => stencil_fields!(write_mask),
            State::STENCIL_REFERENCE => stencil_fields!(reference),

            State::LOGIC_OP_ENABLE_EXT => fields!(blend.logic_op_enabled),
            State::LOGIC_OP_EXT => fields!(blend.logic_op),
            State::BLEND_CONSTANTS => fields!(blend.constants),
            State::COLOR_WRITE_ENABLE_EXT => fields!(blend.writes_disabled),
            State::COLOR_BLEND_ENABLE_EXT => blend_fields!(blend_enable),
            State::COLOR_WRITE_MASK_EXT => blend_fields!(color_write_mask),
            State::COLOR_BLEND_EQUATION_EXT => blend_fields!(
                src_color_blend_factor,
                dst_color_blend_factor,
                color_blend_op,
                src_alpha_blend_factor,
                dst_alpha_blend_factor,
                alpha_blend_op
            ),

            State::COLOR_BLEND_ADVANCED_EXT => |to, from| {
                to.blend.advanced = from.blend.advanced;
                to.blend
                    .attachments
                    .iter_mut()
                    .zip(&from.blend.attachments)
                    .for_each(|(to, from)| to.color_blend_op = from.color_blend_op);
            },
            _ => return None,
        };
        Some(Self::State(apply))
    }
}
