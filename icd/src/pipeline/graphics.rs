//! Graphics pipelines. A pointer that Vulkan says to ignore may hold anything, so each is read only if it counts.

use ash::vk::{self, DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Parts};
use smalti_core::pipeline::UnusedAttachments;
use smalti_core::{Error, Result};

use super::library::{Library, parts_with};
use super::shader::Creation;
use super::state::{self, DynamicStates};
use super::{Pipeline, vertex_input};
use crate::abi::{Chain, Handle, slice};
use crate::device::Device;

const MULTISAMPLE: &[Dynamic] =
    &[Dynamic::RASTERIZATION_SAMPLES_EXT, Dynamic::SAMPLE_MASK_EXT, Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT];

/// Which kinds of attachment the pipeline draws to.
struct Outputs {
    color: bool,
    depth_stencil: bool,
    unused: UnusedAttachments,
}

/// # Safety
/// The chain and the render pass must be valid.
unsafe fn outputs(info: &vk::GraphicsPipelineCreateInfo) -> Result<Outputs> {
    // SAFETY: the handle is null or alive.
    if let Some(render_pass) = unsafe { info.render_pass.get_optional() }? {
        let subpass = render_pass.subpasses.get(info.subpass as usize).ok_or_else(|| {
            let (index, count) = (info.subpass, render_pass.subpasses.len());
            Error::invalid(format!("VUID-VkGraphicsPipelineCreateInfo-renderPass-06046: subpass {index} of {count}"))
        })?;
        let depth_stencil = subpass.depth.or(subpass.stencil).is_some();
        return Ok(Outputs {
            color: subpass.colors.iter().any(Option::is_some),
            depth_stencil,
            unused: Default::default(),
        });
    }
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        let formats = info.find::<vk::PipelineRenderingCreateInfo>().copied().unwrap_or_default();
        let colors = slice(formats.p_color_attachment_formats, formats.color_attachment_count);
        let unused = UnusedAttachments::new(colors, formats.depth_attachment_format, formats.stencil_attachment_format);
        Ok(Outputs { color: unused.colors != u8::MAX, depth_stencil: !(unused.depth && unused.stencil), unused })
    }
}

/// A null pointer leaves the defaults: it is allowed where everything in the structure is dynamic.
///
/// # Safety
/// The pointers that count must be valid. So it is with the other parts.
unsafe fn vertex_input_part(
    info: &vk::GraphicsPipelineCreateInfo,
    dynamic: DynamicStates,
    to: &mut Library,
) -> Result<()> {
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        if !dynamic.has(Dynamic::VERTEX_INPUT_EXT) {
            let (attributes, strides) =
                vertex_input::of_pipeline(&info.p_vertex_input_state.as_ref().copied().unwrap_or_default())?;
            to.state.attributes = attributes.into();
            to.strides = (!dynamic.has(Dynamic::VERTEX_INPUT_BINDING_STRIDE)).then_some(strides);
        }
        if let Some(assembly) = info.p_input_assembly_state.as_ref() {
            if !dynamic.has(Dynamic::PRIMITIVE_TOPOLOGY) {
                to.state.topology = state::topology(assembly.topology)?;
            }
            to.state.primitive_restart = assembly.primitive_restart_enable != vk::FALSE;
        }
    }
    Ok(())
}

unsafe fn geometry_part(info: &vk::GraphicsPipelineCreateInfo, dynamic: DynamicStates, to: &mut Library) -> Result<()> {
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        if to.shaders.iter().any(|&(stage, _)| stage == vk::ShaderStageFlags::TESSELLATION_CONTROL)
            && let Some(tessellation) = info.p_tessellation_state.as_ref()
        {
            let origin = tessellation.find::<vk::PipelineTessellationDomainOriginStateCreateInfo>();
            to.state.domain_origin = origin.map(|origin| origin.domain_origin).unwrap_or_default();
            to.state.patch_size = tessellation.patch_control_points;
        }
        if let Some(raster) = info.p_rasterization_state.as_ref() {
            to.state.raster = state::raster(raster);
        }
        if to.rasterizes()
            && let Some(viewport) = info.p_viewport_state.as_ref()
        {
            state::viewports(viewport, dynamic, (&mut to.viewports, &mut to.state.raster))?;
        }
    }
    Ok(())
}

unsafe fn fragment_parts(
    device: &Device,
    info: &vk::GraphicsPipelineCreateInfo,
    dynamic: DynamicStates,
    to: &mut Library,
) -> Result<()> {
    let [has_shader, has_output] =
        [Parts::FRAGMENT_SHADER, Parts::FRAGMENT_OUTPUT_INTERFACE].map(|part| to.parts.contains(part));
    let is_dynamic_rendering = info.render_pass == vk::RenderPass::null();
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        // The formats belong to the output part.
        let outputs = if has_output || !is_dynamic_rendering {
            outputs(info)?
        } else {
            Outputs { color: false, depth_stencil: true, unused: Default::default() }
        };
        if device.has_unused_attachments() {
            to.state.unused = outputs.unused;
        }
        if let Some(multisample) = info.p_multisample_state.as_ref() {
            to.state.multisample = state::multisample(multisample, dynamic)?;
        } else if has_output && !MULTISAMPLE.iter().all(|&part| dynamic.has(part)) {
            return Err(Error::invalid("VUID-VkGraphicsPipelineCreateInfo-pMultisampleState-09026: it is null"));
        }
        if has_shader
            && outputs.depth_stencil
            && let Some(depth_stencil) = info.p_depth_stencil_state.as_ref()
        {
            to.state.depth_stencil = state::depth_stencil(depth_stencil);
        }
        if has_output
            && outputs.color
            && let Some(blend) = info.p_color_blend_state.as_ref()
        {
            to.state.blend = state::blend(blend, dynamic);
        }
        if is_dynamic_rendering {
            to.state.remap = state::remap(info.find().filter(|_| has_output), info.find().filter(|_| has_shader));
        }
    }
    Ok(())
}

/// Adds the shaders of these stages, as far as there are any.
unsafe fn add_shaders(
    creation: &mut Creation,
    info: &vk::GraphicsPipelineCreateInfo,
    stages: vk::ShaderStageFlags,
    to: &mut Library,
) -> Result<()> {
    // SAFETY: the array of stages is valid, and the layout alive.
    unsafe {
        for (index, stage) in slice(info.p_stages, info.stage_count).iter().enumerate() {
            if !vk::ShaderStageFlags::ALL_GRAPHICS.contains(stage.stage) {
                return Err(Error::invalid(format!(
                    "the stage {:?} is not supported in a graphics pipeline",
                    stage.stage
                )));
            } else if stages.contains(stage.stage) {
                to.shaders.push((stage.stage, creation.stage(index, stage, info.layout)?));
            }
        }
    }
    Ok(())
}

/// # Safety
/// The pointers and handles that count must be valid.
pub unsafe fn build(
    creation: &mut Creation,
    info: &vk::GraphicsPipelineCreateInfo,
    is_library: bool,
) -> Result<Library> {
    let device = creation.device;
    let mut whole = Library::default();
    whole.state.viewport_per_view = device.has_per_view_viewports;
    // SAFETY: each pointer is read only under the conditions in which Vulkan requires it to be valid or null.
    unsafe {
        let libraries = info
            .find::<vk::PipelineLibraryCreateInfoKHR>()
            .map_or(&[][..], |all| slice(all.p_libraries, all.library_count));
        for library in libraries {
            let Pipeline::Library(library) = library.get()? else {
                return Err(Error::invalid(
                    "VUID-VkPipelineLibraryCreateInfoKHR-pLibraries-03381: one is not a library",
                ));
            };
            whole.include(library);
        }
        let implied = if is_library || !libraries.is_empty() { Parts::empty() } else { Parts::from_raw(0b1111) };
        let mut own = Library {
            parts: info.find::<vk::GraphicsPipelineLibraryCreateInfoEXT>().map_or(implied, |own| own.flags),
            ..Library::default()
        };
        let listed = info
            .p_dynamic_state
            .as_ref()
            .filter(|_| !own.parts.is_empty())
            .map(|all| slice(all.p_dynamic_states, all.dynamic_state_count));
        let dynamic = DynamicStates(listed.unwrap_or_default());
        own.dynamic = dynamic.0.iter().copied().filter(|&state| parts_with(state).intersects(own.parts)).collect();

        if own.parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
            vertex_input_part(info, dynamic, &mut own)?;
        }
        if own.parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            add_shaders(creation, info, !vk::ShaderStageFlags::FRAGMENT, &mut own)?;
            geometry_part(info, dynamic, &mut own)?;
        }
        if own.rasterizes()
            && whole.rasterizes()
            && own.parts.intersects(Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE)
        {
            if own.parts.contains(Parts::FRAGMENT_SHADER) {
                add_shaders(creation, info, vk::ShaderStageFlags::FRAGMENT, &mut own)?;
            }
            fragment_parts(device, info, dynamic, &mut own)?;
        }
        // A vertex shader's own statement goes before the pipeline's.
        let vertex = own.shaders.iter().find(|(stage, _)| *stage == vk::ShaderStageFlags::VERTEX);
        own.robustness = vertex.map_or(creation.robustness, |(_, shader)| shader.robustness());
        whole.include(&own);
    }
    Ok(whole)
}
