//! The commands that set dynamic state.

use ash::vk;
use smalti_core::pipeline::{AdvancedBlend, DepthBias, GraphicsState, MAX_COLOR_ATTACHMENTS, MAX_VIEWPORTS, Stipple};
use smalti_core::{Error, Result};

use super::CommandBuffer;
use crate::abi::{Chain, slice};
use crate::pipeline::{state, vertex_input};

fn change(buffer: &mut CommandBuffer, change: impl FnOnce(&mut GraphicsState)) -> Result<()> {
    change(buffer.recorder()?.dynamic_mut());
    Ok(())
}

/// Defines commands that each set one field. Setting the value that it has keeps the state shared between draws.
macro_rules! setters {
    ($($name:ident($value:ident: $type:ty) => $($field:ident).+ = $converted:expr;)*) => {$(
        pub fn $name(buffer: &mut CommandBuffer, $value: $type) -> Result<()> {
            let (recorder, value) = (buffer.recorder()?, $converted);
            if recorder.dynamic().$($field).+ != value {
                recorder.dynamic_mut().$($field).+ = value;
            }
            Ok(())
        }
    )*};
}

setters! {
    topology(topology: vk::PrimitiveTopology) => topology = state::topology(topology)?;
    primitive_restart(on: vk::Bool32) => primitive_restart = on != vk::FALSE;
    patch_size(size: u32) => patch_size = size;
    domain_origin(origin: vk::TessellationDomainOrigin) => domain_origin = origin;
    stream(stream: u32) => raster.stream = stream;
    stipple_enable(on: vk::Bool32) => raster.stipple_enabled = on != vk::FALSE;
    rasterizer_discard(on: vk::Bool32) => raster.discard = on != vk::FALSE;
    polygon_mode(mode: vk::PolygonMode) => raster.polygon_mode = mode;
    cull_mode(mode: vk::CullModeFlags) => raster.cull_mode = mode;
    front_face(face: vk::FrontFace) => raster.front_face = face;
    depth_clamp(on: vk::Bool32) => raster.depth_clamp = on != vk::FALSE;
    depth_clip(on: vk::Bool32) => raster.depth_clip = Some(on != vk::FALSE);
    negative_one_to_one(on: vk::Bool32) => raster.negative_one_to_one = on != vk::FALSE;
    depth_bias_enable(on: vk::Bool32) => raster.depth_bias_enabled = on != vk::FALSE;
    line_width(width: f32) => raster.line_width = width;
    line_mode(mode: vk::LineRasterizationModeKHR) => raster.line_mode = mode;
    provoking_vertex(mode: vk::ProvokingVertexModeEXT) => raster.provoking_vertex = mode;
    samples(count: vk::SampleCountFlags) => multisample.samples = state::sample_count(count)?;
    alpha_to_coverage(on: vk::Bool32) => multisample.alpha_to_coverage = on != vk::FALSE;
    alpha_to_one(on: vk::Bool32) => multisample.alpha_to_one = on != vk::FALSE;
    sample_locations_enable(on: vk::Bool32) => multisample.custom_locations_enabled = on != vk::FALSE;
    depth_test(on: vk::Bool32) => depth_stencil.depth_test = on != vk::FALSE;
    depth_write(on: vk::Bool32) => depth_stencil.depth_write = on != vk::FALSE;
    depth_compare(op: vk::CompareOp) => depth_stencil.depth_compare = op;
    depth_bounds_test(on: vk::Bool32) => depth_stencil.depth_bounds_test = on != vk::FALSE;
    stencil_test(on: vk::Bool32) => depth_stencil.stencil_test = on != vk::FALSE;
    logic_op_enable(on: vk::Bool32) => blend.logic_op_enabled = on != vk::FALSE;
    logic_op(op: vk::LogicOp) => blend.logic_op = op;
    blend_constants(constants: &[f32; 4]) => blend.constants = *constants;
}

/// Where `count` elements from `first` lie in an array of `limit`.
fn range(first: u32, count: usize, limit: usize) -> Result<std::ops::Range<usize>> {
    let range = first as usize..first as usize + count;
    if range.end > limit {
        return Err(Error::invalid(format!("{count} elements from index {first} exceed the limit of {limit}")));
    }
    Ok(range)
}

pub unsafe fn viewports(buffer: &mut CommandBuffer, first: u32, count: u32, new: *const vk::Viewport) -> Result<()> {
    // SAFETY: the array is valid.
    let (set, new) = (buffer.recorder()?.viewports_mut(), unsafe { slice(new, count) });
    range(first, new.len(), MAX_VIEWPORTS).map(|range| set.viewports[range].copy_from_slice(new))
}

pub unsafe fn scissors(buffer: &mut CommandBuffer, first: u32, count: u32, new: *const vk::Rect2D) -> Result<()> {
    // SAFETY: the array is valid.
    let (set, new) = (buffer.recorder()?.viewports_mut(), unsafe { slice(new, count) });
    range(first, new.len(), MAX_VIEWPORTS).map(|range| set.scissors[range].copy_from_slice(new))
}

pub unsafe fn viewports_with_count(buffer: &mut CommandBuffer, count: u32, new: *const vk::Viewport) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe { viewports(buffer, 0, count, new) }?;
    buffer.recorder().map(|recorder| recorder.viewports_mut().viewport_count = MAX_VIEWPORTS.min(count as usize))
}

pub unsafe fn scissors_with_count(buffer: &mut CommandBuffer, count: u32, new: *const vk::Rect2D) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe { scissors(buffer, 0, count, new) }?;
    buffer.recorder().map(|recorder| recorder.viewports_mut().scissor_count = MAX_VIEWPORTS.min(count as usize))
}

pub fn depth_bias(buffer: &mut CommandBuffer, constant: f32, clamp: f32, slope: f32) -> Result<()> {
    change(buffer, |state| state.raster.depth_bias = DepthBias { constant, clamp, slope, ..Default::default() })
}

pub unsafe fn depth_bias2(buffer: &mut CommandBuffer, info: &vk::DepthBiasInfoEXT) -> Result<()> {
    let factors = [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor];
    // SAFETY: the chain is valid.
    let bias = state::depth_bias(factors, unsafe { info.find() });
    change(buffer, |state| state.raster.depth_bias = bias)
}

pub fn depth_bounds(buffer: &mut CommandBuffer, min: f32, max: f32) -> Result<()> {
    change(buffer, |state| state.depth_stencil.depth_bounds = [min, max])
}

pub fn line_stipple(buffer: &mut CommandBuffer, factor: u32, pattern: u16) -> Result<()> {
    change(buffer, |state| state.raster.stipple = Stipple { factor, pattern })
}

fn change_faces(
    buffer: &mut CommandBuffer,
    faces: vk::StencilFaceFlags,
    change_face: impl Fn(&mut vk::StencilOpState),
) -> Result<()> {
    change(buffer, |state| {
        if faces.contains(vk::StencilFaceFlags::FRONT) {
            change_face(&mut state.depth_stencil.front);
        }
        if faces.contains(vk::StencilFaceFlags::BACK) {
            change_face(&mut state.depth_stencil.back);
        }
    })
}

pub fn stencil_compare_mask(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) -> Result<()> {
    change_faces(buffer, faces, |face| face.compare_mask = mask)
}

pub fn stencil_write_mask(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) -> Result<()> {
    change_faces(buffer, faces, |face| face.write_mask = mask)
}

pub fn stencil_reference(buffer: &mut CommandBuffer, faces: vk::StencilFaceFlags, reference: u32) -> Result<()> {
    change_faces(buffer, faces, |face| face.reference = reference)
}

pub fn stencil_op(
    buffer: &mut CommandBuffer,
    faces: vk::StencilFaceFlags,
    fail_op: vk::StencilOp,
    pass_op: vk::StencilOp,
    depth_fail_op: vk::StencilOp,
    compare_op: vk::CompareOp,
) -> Result<()> {
    change_faces(buffer, faces, |face| {
        *face = vk::StencilOpState { fail_op, pass_op, depth_fail_op, compare_op, ..*face };
    })
}

pub fn sample_mask(buffer: &mut CommandBuffer, _samples: vk::SampleCountFlags, mask: Option<&u32>) -> Result<()> {
    change(buffer, |state| state.multisample.sample_mask = mask.copied().unwrap_or(u32::MAX))
}

pub unsafe fn sample_locations(buffer: &mut CommandBuffer, info: &vk::SampleLocationsInfoEXT) -> Result<()> {
    // SAFETY: the array in `info` is valid.
    change(buffer, |state| state.multisample.custom_locations = unsafe { state::sample_locations(info) })
}

pub unsafe fn color_writes(buffer: &mut CommandBuffer, count: u32, enables: *const vk::Bool32) -> Result<()> {
    // SAFETY: the array is valid.
    change(buffer, |state| state.blend.writes_disabled = state::disabled_writes(unsafe { slice(enables, count) }))
}

fn change_attachments<T>(
    buffer: &mut CommandBuffer,
    first: u32,
    values: &[T],
    change_one: impl Fn(&mut vk::PipelineColorBlendAttachmentState, &T),
) -> Result<()> {
    let range = range(first, values.len(), MAX_COLOR_ATTACHMENTS)?;
    change(buffer, |state| state.blend.attachments[range].iter_mut().zip(values).for_each(|(a, v)| change_one(a, v)))
}

pub unsafe fn blend_enables(buffer: &mut CommandBuffer, first: u32, count: u32, on: *const vk::Bool32) -> Result<()> {
    // SAFETY: the array is valid.
    change_attachments(buffer, first, unsafe { slice(on, count) }, |attachment, &on| attachment.blend_enable = on)
}

pub unsafe fn write_masks(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    masks: *const vk::ColorComponentFlags,
) -> Result<()> {
    // SAFETY: the array is valid.
    change_attachments(buffer, first, unsafe { slice(masks, count) }, |to, &mask| to.color_write_mask = mask)
}

pub unsafe fn blend_equations(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    equations: *const vk::ColorBlendEquationEXT,
) -> Result<()> {
    // SAFETY: the array is valid.
    change_attachments(buffer, first, unsafe { slice(equations, count) }, |attachment, equation| {
        attachment.src_color_blend_factor = equation.src_color_blend_factor;
        attachment.dst_color_blend_factor = equation.dst_color_blend_factor;
        attachment.color_blend_op = equation.color_blend_op;
        attachment.src_alpha_blend_factor = equation.src_alpha_blend_factor;
        attachment.dst_alpha_blend_factor = equation.dst_alpha_blend_factor;
        attachment.alpha_blend_op = equation.alpha_blend_op;
    })
}

pub unsafe fn advanced_blends(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    blends: *const vk::ColorBlendAdvancedEXT,
) -> Result<()> {
    // SAFETY: the array is valid.
    let blends = unsafe { slice(blends, count) };
    let range = range(first, blends.len(), MAX_COLOR_ATTACHMENTS)?;
    change(buffer, |state| {
        for (index, blend) in range.zip(blends) {
            let is_straight = [blend.src_premultiplied, blend.dst_premultiplied].map(|on| on == vk::FALSE);
            state.blend.advanced[index] = AdvancedBlend { is_straight, overlap: blend.blend_overlap };
            state.blend.attachments[index].color_blend_op = blend.advanced_blend_op;
        }
    })
}

pub unsafe fn vertex_input(
    buffer: &mut CommandBuffer,
    binding_count: u32,
    bindings: *const vk::VertexInputBindingDescription2EXT,
    attribute_count: u32,
    attributes: *const vk::VertexInputAttributeDescription2EXT,
) -> Result<()> {
    // SAFETY: the arrays are valid.
    let (bindings, attributes) = unsafe { (slice(bindings, binding_count), slice(attributes, attribute_count)) };
    let (recorder, attributes) = (buffer.recorder()?, vertex_input::attributes(bindings, attributes)?);
    if *recorder.dynamic().attributes != attributes {
        recorder.dynamic_mut().attributes = attributes.into();
    }
    bindings.iter().try_for_each(|binding| recorder.set_vertex_stride(binding.binding, binding.stride))
}

/// Attachment locations and input indices must equal those of each pipeline that draws, which are the ones used.
pub fn attachment_mapping<Info>(_buffer: vk::CommandBuffer, _info: *const Info) {}

/// The attachments' layouts already tell whether a pass may feed back.
pub fn feedback_loop(_buffer: vk::CommandBuffer, _aspects: vk::ImageAspectFlags) {}
