//! Graphics pipelines. A pointer that Vulkan says to ignore may hold anything, so each is read only if it counts.

use ash::vk::{self, DynamicState as Dynamic};
use smalti_core::command::{DynamicState, GraphicsPipeline};
use smalti_core::pipeline::{GraphicsShaders, GraphicsState};
use smalti_core::{Error, Result};

use super::state::{self, DynamicStates};
use super::{shader, vertex_input};
use crate::abi::{Chain, Handle, slice};
use crate::device::Device;

const MULTISAMPLE: &[Dynamic] =
    &[Dynamic::RASTERIZATION_SAMPLES_EXT, Dynamic::SAMPLE_MASK_EXT, Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT];

/// Which kinds of attachment the pipeline draws to.
struct Outputs {
    color: bool,
    depth_stencil: bool,
}

/// # Safety
/// The chain and the render pass must be valid.
unsafe fn outputs(info: &vk::GraphicsPipelineCreateInfo) -> Result<Outputs> {
    // SAFETY: the caller vouches for the handle.
    if let Some(render_pass) = unsafe { info.render_pass.get_optional() }? {
        let subpass = render_pass.subpasses.get(info.subpass as usize).ok_or_else(|| {
            let (index, count) = (info.subpass, render_pass.subpasses.len());
            Error::invalid(format!("VUID-VkGraphicsPipelineCreateInfo-renderPass-06046: subpass {index} of {count}"))
        })?;
        let depth_stencil = subpass.depth.or(subpass.stencil).is_some();
        return Ok(Outputs { color: subpass.colors.iter().any(Option::is_some), depth_stencil });
    }
    let is_used = |&format: &vk::Format| format != vk::Format::UNDEFINED;
    // SAFETY: the caller vouches for the chain.
    unsafe {
        let formats = info.find::<vk::PipelineRenderingCreateInfo>().copied().unwrap_or_default();
        Ok(Outputs {
            color: slice(formats.p_color_attachment_formats, formats.color_attachment_count).iter().any(is_used),
            depth_stencil: is_used(&formats.depth_attachment_format) || is_used(&formats.stencil_attachment_format),
        })
    }
}

/// Fills in what only matters when primitives are rasterized. A null pointer leaves the defaults: it is allowed
/// where everything in the structure is dynamic.
///
/// # Safety
/// The pointers that count must be valid.
unsafe fn fragment_state(
    info: &vk::GraphicsPipelineCreateInfo,
    dynamic: DynamicStates,
    to: &mut GraphicsState,
) -> Result<()> {
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        let outputs = outputs(info)?;
        if let Some(viewport) = info.p_viewport_state.as_ref() {
            state::viewports(viewport, dynamic, to)?;
        }
        if let Some(multisample) = info.p_multisample_state.as_ref() {
            to.multisample = state::multisample(multisample, dynamic)?;
        } else if !MULTISAMPLE.iter().all(|&part| dynamic.has(part)) {
            return Err(Error::invalid("VUID-VkGraphicsPipelineCreateInfo-pMultisampleState-09026: it is null"));
        }
        if outputs.depth_stencil
            && let Some(depth_stencil) = info.p_depth_stencil_state.as_ref()
        {
            to.depth_stencil = state::depth_stencil(depth_stencil);
        }
        if outputs.color
            && let Some(blend) = info.p_color_blend_state.as_ref()
        {
            to.blend = state::blend(blend, dynamic);
        }
        if info.render_pass == vk::RenderPass::null() {
            to.remap = state::remap(info.find(), info.find());
        }
    }
    Ok(())
}

/// # Safety
/// The stages and the layout must be valid.
unsafe fn shaders(device: &Device, info: &vk::GraphicsPipelineCreateInfo, rasterizes: bool) -> Result<GraphicsShaders> {
    let (mut vertex, mut fragment) = (None, None);
    // SAFETY: the caller vouches for the stages.
    for stage in unsafe { slice(info.p_stages, info.stage_count) } {
        let slot = match stage.stage {
            vk::ShaderStageFlags::VERTEX => &mut vertex,
            vk::ShaderStageFlags::FRAGMENT if rasterizes => &mut fragment,
            vk::ShaderStageFlags::FRAGMENT => continue,
            other => {
                return Err(Error::invalid(format!("the stage {other:?} is not supported in a graphics pipeline")));
            }
        };
        // SAFETY: as above.
        *slot = Some(unsafe { shader::stage(device, stage, info.layout) }?);
    }
    let missing = || Error::invalid("VUID-VkGraphicsPipelineCreateInfo-stage-02096: there is no vertex shader");
    Ok(GraphicsShaders { vertex: vertex.ok_or_else(missing)?, fragment })
}

/// # Safety
/// The pointers and handles that count must be valid.
pub unsafe fn build(device: &Device, info: &vk::GraphicsPipelineCreateInfo) -> Result<GraphicsPipeline> {
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        let listed = info.p_dynamic_state.as_ref().map(|all| slice(all.p_dynamic_states, all.dynamic_state_count));
        let dynamic = DynamicStates(listed.unwrap_or_default());
        let parts = dynamic.0.iter().map(|&part| {
            DynamicState::new(part)
                .ok_or_else(|| Error::invalid(format!("the dynamic state {part:?} is not supported")))
        });
        let parts = parts.collect::<Result<_>>()?;

        let mut state = GraphicsState { viewport_per_view: device.has_per_view_viewports, ..Default::default() };
        let mut strides = None;
        if !dynamic.has(Dynamic::VERTEX_INPUT_EXT) {
            let input = info.p_vertex_input_state.as_ref().copied().unwrap_or_default();
            let (attributes, fixed_strides) = vertex_input::of_pipeline(&input)?;
            state.attributes = attributes;
            strides = (!dynamic.has(Dynamic::VERTEX_INPUT_BINDING_STRIDE)).then_some(fixed_strides);
        }
        if let Some(assembly) = info.p_input_assembly_state.as_ref() {
            if !dynamic.has(Dynamic::PRIMITIVE_TOPOLOGY) {
                state.topology = state::topology(assembly.topology)?;
            }
            state.primitive_restart = assembly.primitive_restart_enable != vk::FALSE;
        }
        if let Some(raster) = info.p_rasterization_state.as_ref() {
            state.raster = state::raster(raster);
        }
        let rasterizes = !state.raster.discard || dynamic.has(Dynamic::RASTERIZER_DISCARD_ENABLE);
        if rasterizes {
            fragment_state(info, dynamic, &mut state)?;
        }
        Ok(GraphicsPipeline::new(shaders(device, info, rasterizes)?, state, strides, parts))
    }
}
