//! Fixed-function state, from Vulkan's structures. The functions that are `unsafe` need the pointers in their
//! arguments to be valid, except those that dynamic state makes Vulkan ignore.

use ash::vk::{self, DynamicState as Dynamic, FALSE};
use smalti_core::pipeline::{
    AdvancedBlend, AttachmentRemap, BlendState, DepthBias, DepthStencilState, MAX_COLOR_ATTACHMENTS, MAX_SAMPLES,
    MAX_VIEWPORTS, MultisampleState, RasterState, Stipple, Viewports,
};
use smalti_core::{Error, Result};

use crate::abi::{Chain, slice};
use crate::physical_device::limits::SAMPLE_COUNTS;

#[derive(Clone, Copy)]
pub(super) struct DynamicStates<'a>(pub &'a [Dynamic]);

impl DynamicStates<'_> {
    pub fn has(self, state: Dynamic) -> bool {
        self.0.contains(&state)
    }
}

pub fn topology(topology: vk::PrimitiveTopology) -> Result<vk::PrimitiveTopology> {
    if !(vk::PrimitiveTopology::POINT_LIST..=vk::PrimitiveTopology::PATCH_LIST).contains(&topology) {
        return Err(Error::invalid(format!("the topology {topology:?} is not supported")));
    }
    Ok(topology)
}

pub fn sample_count(samples: vk::SampleCountFlags) -> Result<u32> {
    let count = samples.as_raw();
    if !count.is_power_of_two() || !SAMPLE_COUNTS.contains(samples) {
        return Err(Error::invalid(format!("{count} samples are not supported")));
    }
    Ok(count)
}

pub unsafe fn sample_locations(info: &vk::SampleLocationsInfoEXT) -> [[u8; 2]; MAX_SAMPLES] {
    let mut positions = MultisampleState::default().custom_locations;
    // SAFETY: the array is valid.
    let locations = unsafe { slice(info.p_sample_locations, info.sample_locations_count) };
    for (position, given) in positions.iter_mut().zip(locations) {
        *position = [given.x, given.y].map(|coordinate| ((coordinate * 16.0).round() as u8).min(15));
    }
    positions
}

pub fn disabled_writes(enables: &[vk::Bool32]) -> u8 {
    enables.iter().take(MAX_COLOR_ATTACHMENTS).rfold(0, |mask, &enable| mask << 1 | u8::from(enable == FALSE))
}

pub fn depth_bias([constant, clamp, slope]: [f32; 3], more: Option<&vk::DepthBiasRepresentationInfoEXT>) -> DepthBias {
    let more = more.copied().unwrap_or_default();
    DepthBias { constant, clamp, slope, unit: more.depth_bias_representation, is_exact: more.depth_bias_exact != FALSE }
}

pub(super) unsafe fn raster(info: &vk::PipelineRasterizationStateCreateInfo) -> RasterState {
    // SAFETY: the chain is valid.
    let (stream, clip, line, provoking) = unsafe {
        (
            info.find::<vk::PipelineRasterizationStateStreamCreateInfoEXT>(),
            info.find::<vk::PipelineRasterizationDepthClipStateCreateInfoEXT>(),
            info.find::<vk::PipelineRasterizationLineStateCreateInfoKHR>(),
            info.find::<vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT>(),
        )
    };
    RasterState {
        discard: info.rasterizer_discard_enable != FALSE,
        stream: stream.map_or(0, |stream| stream.rasterization_stream),
        polygon_mode: info.polygon_mode,
        cull_mode: info.cull_mode,
        front_face: info.front_face,
        depth_clamp: info.depth_clamp_enable != FALSE,
        depth_clip: clip.map(|clip| clip.depth_clip_enable != FALSE),
        negative_one_to_one: false,
        depth_bias_enabled: info.depth_bias_enable != FALSE,
        // SAFETY: the chain is valid.
        depth_bias: depth_bias(
            [info.depth_bias_constant_factor, info.depth_bias_clamp, info.depth_bias_slope_factor],
            unsafe { info.find() },
        ),
        line_width: info.line_width,
        line_mode: line.map(|line| line.line_rasterization_mode).unwrap_or_default(),
        stipple_enabled: line.is_some_and(|line| line.stippled_line_enable != FALSE),
        stipple: line
            .map(|line| Stipple { factor: line.line_stipple_factor, pattern: line.line_stipple_pattern })
            .unwrap_or_default(),
        provoking_vertex: provoking.map(|provoking| provoking.provoking_vertex_mode).unwrap_or_default(),
    }
}

/// The pipeline's own viewports or scissors; as many blank ones if only their number is fixed.
unsafe fn rectangles<T: Copy + Default, All: FromIterator<T>>(
    (start, count): (*const T, u32),
    dynamic: DynamicStates,
    [values, values_and_count]: [Dynamic; 2],
) -> Result<All> {
    let count = if dynamic.has(values_and_count) { 0 } else { count };
    if count as usize > MAX_VIEWPORTS {
        return Err(Error::invalid(format!("{count} viewports or scissors exceed the limit of {MAX_VIEWPORTS}")));
    }
    // SAFETY: the array is valid unless it is dynamic.
    let given = if dynamic.has(values) { &[] } else { unsafe { slice(start, count) } };
    Ok((0..count as usize).map(|index| given.get(index).copied().unwrap_or_default()).collect())
}

pub(super) unsafe fn viewports(
    info: &vk::PipelineViewportStateCreateInfo,
    dynamic: DynamicStates,
    (to, raster): (&mut Viewports, &mut RasterState),
) -> Result<()> {
    let (viewports, scissors) = ((info.p_viewports, info.viewport_count), (info.p_scissors, info.scissor_count));
    // SAFETY: the arrays and the chain are valid.
    unsafe {
        to.viewports = rectangles(viewports, dynamic, [Dynamic::VIEWPORT, Dynamic::VIEWPORT_WITH_COUNT])?;
        to.scissors = rectangles(scissors, dynamic, [Dynamic::SCISSOR, Dynamic::SCISSOR_WITH_COUNT])?;
        let control = info.find::<vk::PipelineViewportDepthClipControlCreateInfoEXT>();
        raster.negative_one_to_one = control.is_some_and(|control| control.negative_one_to_one != FALSE);
    }
    Ok(())
}

pub(super) unsafe fn multisample(
    info: &vk::PipelineMultisampleStateCreateInfo,
    dynamic: DynamicStates,
) -> Result<MultisampleState> {
    let mut state = MultisampleState {
        min_sample_shading: if info.sample_shading_enable != FALSE { info.min_sample_shading } else { 0.0 },
        alpha_to_coverage: info.alpha_to_coverage_enable != FALSE,
        alpha_to_one: info.alpha_to_one_enable != FALSE,
        ..Default::default()
    };
    if !dynamic.has(Dynamic::RASTERIZATION_SAMPLES_EXT) {
        state.samples = sample_count(info.rasterization_samples)?;
    }
    // SAFETY: the mask and the locations are read only if they count.
    unsafe {
        if !dynamic.has(Dynamic::SAMPLE_MASK_EXT) {
            state.sample_mask = info.p_sample_mask.as_ref().copied().unwrap_or(u32::MAX);
        }
        if let Some(custom) = info.find::<vk::PipelineSampleLocationsStateCreateInfoEXT>() {
            state.custom_locations_enabled = custom.sample_locations_enable != FALSE;
            let may_be_enabled = state.custom_locations_enabled || dynamic.has(Dynamic::SAMPLE_LOCATIONS_ENABLE_EXT);
            if may_be_enabled && !dynamic.has(Dynamic::SAMPLE_LOCATIONS_EXT) {
                state.custom_locations = sample_locations(&custom.sample_locations_info);
            }
        }
    }
    Ok(state)
}

pub(super) fn depth_stencil(info: &vk::PipelineDepthStencilStateCreateInfo) -> DepthStencilState {
    DepthStencilState {
        depth_test: info.depth_test_enable != FALSE,
        depth_write: info.depth_write_enable != FALSE,
        depth_compare: info.depth_compare_op,
        depth_bounds_test: info.depth_bounds_test_enable != FALSE,
        depth_bounds: [info.min_depth_bounds, info.max_depth_bounds],
        stencil_test: info.stencil_test_enable != FALSE,
        front: info.front,
        back: info.back,
    }
}

pub(super) unsafe fn blend(info: &vk::PipelineColorBlendStateCreateInfo, dynamic: DynamicStates) -> BlendState {
    const PER_ATTACHMENT: [Dynamic; 3] =
        [Dynamic::COLOR_BLEND_ENABLE_EXT, Dynamic::COLOR_BLEND_EQUATION_EXT, Dynamic::COLOR_WRITE_MASK_EXT];
    let mut state = BlendState {
        logic_op_enabled: info.logic_op_enable != FALSE,
        logic_op: info.logic_op,
        constants: info.blend_constants,
        ..Default::default()
    };
    // SAFETY: the arrays are read only if they count.
    unsafe {
        let is_dynamic = |part| {
            dynamic.has(part)
                || part == Dynamic::COLOR_BLEND_EQUATION_EXT && dynamic.has(Dynamic::COLOR_BLEND_ADVANCED_EXT)
        };
        if !PER_ATTACHMENT.into_iter().all(is_dynamic) {
            let given = slice(info.p_attachments, info.attachment_count);
            state.attachments.iter_mut().zip(given).for_each(|(to, from)| *to = *from);
        }
        if let Some(advanced) = info.find::<vk::PipelineColorBlendAdvancedStateCreateInfoEXT>() {
            let is_straight = [advanced.src_premultiplied, advanced.dst_premultiplied].map(|on| on == FALSE);
            state.advanced.fill(AdvancedBlend { is_straight, overlap: advanced.blend_overlap });
        }
        if !dynamic.has(Dynamic::COLOR_WRITE_ENABLE_EXT)
            && let Some(writes) = info.find::<vk::PipelineColorWriteCreateInfoEXT>()
        {
            state.writes_disabled = disabled_writes(slice(writes.p_color_write_enables, writes.attachment_count));
        }
    }
    state
}

pub(super) unsafe fn remap(
    locations: Option<&vk::RenderingAttachmentLocationInfoKHR>,
    inputs: Option<&vk::RenderingInputAttachmentIndexInfoKHR>,
) -> AttachmentRemap {
    let mut remap = AttachmentRemap::default();
    // SAFETY: the pointers are valid or null.
    unsafe {
        if let Some(info) = locations.filter(|info| !info.p_color_attachment_locations.is_null()) {
            let given = slice(info.p_color_attachment_locations, info.color_attachment_count);
            remap.color_locations = std::array::from_fn(|slot| given.get(slot).and_then(|&to| to.try_into().ok()));
        }
        if let Some(info) = inputs {
            if !info.p_color_attachment_input_indices.is_null() {
                let given = slice(info.p_color_attachment_input_indices, info.color_attachment_count);
                remap.color_inputs =
                    std::array::from_fn(|slot| given.get(slot).copied().filter(|&to| to != vk::ATTACHMENT_UNUSED));
            }
            // `VK_ATTACHMENT_UNUSED` stays as it is: an index that no variable has.
            remap.depth_input = info.p_depth_input_attachment_index.as_ref().copied();
            remap.stencil_input = info.p_stencil_input_attachment_index.as_ref().copied();
        }
    }
    remap
}
