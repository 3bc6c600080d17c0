//! The commands of command buffers, other than transfers.

use ash::{ext, huawei, khr, vk};

use super::table::{Group, commands};
use crate::command::{self, barrier, bind, draw, dynamic_state as set, feedback};
use crate::query_pool;
use crate::render_pass::{self, begin, dynamic};

pub const DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkBeginCommandBuffer(2) => command::begin,
            PFN_vkEndCommandBuffer(1) => command::end,
            PFN_vkResetCommandBuffer(2) => command::reset,
            PFN_vkCmdExecuteCommands(3) => command::execute,
            PFN_vkCmdBindPipeline(3) => bind::pipeline,
            PFN_vkCmdPushConstants(6) => bind::push_constants,
            PFN_vkCmdBindIndexBuffer(4) => bind::index_buffer,
            PFN_vkCmdBindVertexBuffers(5) => bind::vertex_buffers,
            PFN_vkCmdBeginRenderPass(3) => begin::begin::<vk::SubpassContents>,
            PFN_vkCmdNextSubpass(2) => begin::next_subpass,
            PFN_vkCmdEndRenderPass(1) => begin::end,
            PFN_vkCmdClearAttachments(5) => draw::clear_attachments,
            PFN_vkCmdDraw(5) => draw::draw,
            PFN_vkCmdDrawIndexed(6) => draw::draw_indexed,
            PFN_vkCmdDrawIndirect(5) => draw::draw_indirect::<false>,
            PFN_vkCmdDrawIndexedIndirect(5) => draw::draw_indirect::<true>,
            PFN_vkCmdDispatch(4) => draw::dispatch,
            PFN_vkCmdDispatchIndirect(3) => draw::dispatch_indirect,
            PFN_vkCmdPipelineBarrier(10) => barrier::pipeline_barrier,
            PFN_vkCmdSetEvent(3) => barrier::set_event::<vk::PipelineStageFlags>,
            PFN_vkCmdResetEvent(3) => barrier::reset_event::<vk::PipelineStageFlags>,
            PFN_vkCmdWaitEvents(11) => barrier::wait_events,
            PFN_vkCmdResetQueryPool(4) => query_pool::record_reset,
            PFN_vkCmdBeginQuery(4) => query_pool::record_begin,
            PFN_vkCmdEndQuery(3) => query_pool::record_end,
            PFN_vkCmdWriteTimestamp(4) => query_pool::record_timestamp::<vk::PipelineStageFlags>,
            PFN_vkCmdCopyQueryPoolResults(8) => query_pool::record_copy,
            PFN_vkCmdSetViewport(4) => set::viewports,
            PFN_vkCmdSetScissor(4) => set::scissors,
            PFN_vkCmdSetLineWidth(2) => set::line_width,
            PFN_vkCmdSetDepthBias(4) => set::depth_bias,
            PFN_vkCmdSetBlendConstants(2) => set::blend_constants,
            PFN_vkCmdSetDepthBounds(3) => set::depth_bounds,
            PFN_vkCmdSetStencilCompareMask(3) => set::stencil_compare_mask,
            PFN_vkCmdSetStencilWriteMask(3) => set::stencil_write_mask,
            PFN_vkCmdSetStencilReference(3) => set::stencil_reference,
        ],
    ),
    Group::promoted(
        1,
        khr::device_group::NAME,
        commands![
            PFN_vkCmdSetDeviceMask(2) => command::set_device_mask,
            PFN_vkCmdDispatchBase(7) => draw::dispatch_base,
        ],
    ),
    Group::promoted(
        2,
        khr::create_renderpass2::NAME,
        commands![
            PFN_vkCmdBeginRenderPass2(3) => begin::begin::<*const vk::SubpassBeginInfo>,
            PFN_vkCmdNextSubpass2(3) => begin::next_subpass2,
            PFN_vkCmdEndRenderPass2(2) => begin::end2,
        ],
    ),
    Group::promoted(
        2,
        khr::draw_indirect_count::NAME,
        commands![
            PFN_vkCmdDrawIndirectCount(7) => draw::draw_indirect_count::<false>,
            PFN_vkCmdDrawIndexedIndirectCount(7) => draw::draw_indirect_count::<true>,
        ],
    ),
    Group::promoted(
        3,
        khr::dynamic_rendering::NAME,
        commands![
            PFN_vkCmdBeginRendering(2) => dynamic::begin,
            PFN_vkCmdEndRendering(1) => dynamic::end,
        ],
    ),
    Group::promoted(
        3,
        khr::synchronization2::NAME,
        commands![
            PFN_vkCmdPipelineBarrier2(2) => barrier::pipeline_barrier2,
            PFN_vkCmdSetEvent2(3) => barrier::set_event::<*const vk::DependencyInfo>,
            PFN_vkCmdResetEvent2(3) => barrier::reset_event::<vk::PipelineStageFlags2>,
            PFN_vkCmdWaitEvents2(4) => barrier::wait_events2,
            PFN_vkCmdWriteTimestamp2(4) => query_pool::record_timestamp::<vk::PipelineStageFlags2>,
        ],
    ),
    Group::promoted(
        3,
        ext::extended_dynamic_state::NAME,
        commands![
            PFN_vkCmdBindVertexBuffers2(7) => bind::vertex_buffers2,
            PFN_vkCmdSetCullMode(2) => set::cull_mode,
            PFN_vkCmdSetFrontFace(2) => set::front_face,
            PFN_vkCmdSetPrimitiveTopology(2) => set::topology,
            PFN_vkCmdSetViewportWithCount(3) => set::viewports_with_count,
            PFN_vkCmdSetScissorWithCount(3) => set::scissors_with_count,
            PFN_vkCmdSetDepthTestEnable(2) => set::depth_test,
            PFN_vkCmdSetDepthWriteEnable(2) => set::depth_write,
            PFN_vkCmdSetDepthCompareOp(2) => set::depth_compare,
            PFN_vkCmdSetDepthBoundsTestEnable(2) => set::depth_bounds_test,
            PFN_vkCmdSetStencilTestEnable(2) => set::stencil_test,
            PFN_vkCmdSetStencilOp(6) => set::stencil_op,
        ],
    ),
    Group::promoted(
        3,
        ext::extended_dynamic_state2::NAME,
        commands![
            PFN_vkCmdSetRasterizerDiscardEnable(2) => set::rasterizer_discard,
            PFN_vkCmdSetDepthBiasEnable(2) => set::depth_bias_enable,
            PFN_vkCmdSetPrimitiveRestartEnable(2) => set::primitive_restart,
        ],
    ),
    Group::extension(
        ext::extended_dynamic_state2::NAME,
        commands![
            PFN_vkCmdSetLogicOpEXT(2) => set::logic_op,
            PFN_vkCmdSetPatchControlPointsEXT(2) => set::patch_size,
        ],
    ),
    Group::extension(
        ext::extended_dynamic_state3::NAME,
        commands![
            PFN_vkCmdSetDepthClampEnableEXT(2) => set::depth_clamp,
            PFN_vkCmdSetPolygonModeEXT(2) => set::polygon_mode,
            PFN_vkCmdSetRasterizationSamplesEXT(2) => set::samples,
            PFN_vkCmdSetSampleMaskEXT(3) => set::sample_mask,
            PFN_vkCmdSetAlphaToCoverageEnableEXT(2) => set::alpha_to_coverage,
            PFN_vkCmdSetAlphaToOneEnableEXT(2) => set::alpha_to_one,
            PFN_vkCmdSetLogicOpEnableEXT(2) => set::logic_op_enable,
            PFN_vkCmdSetColorBlendEnableEXT(4) => set::blend_enables,
            PFN_vkCmdSetColorBlendEquationEXT(4) => set::blend_equations,
            PFN_vkCmdSetColorWriteMaskEXT(4) => set::write_masks,
            PFN_vkCmdSetDepthClipEnableEXT(2) => set::depth_clip,
            PFN_vkCmdSetSampleLocationsEnableEXT(2) => set::sample_locations_enable,
            PFN_vkCmdSetProvokingVertexModeEXT(2) => set::provoking_vertex,
            PFN_vkCmdSetLineRasterizationModeEXT(2) => set::line_mode,
            PFN_vkCmdSetDepthClipNegativeOneToOneEXT(2) => set::negative_one_to_one,
            PFN_vkCmdSetLineStippleEnableEXT(2) => set::stipple_enable,
            PFN_vkCmdSetTessellationDomainOriginEXT(2) => set::domain_origin,
            PFN_vkCmdSetRasterizationStreamEXT(2) => set::stream,
            PFN_vkCmdSetColorBlendAdvancedEXT(4) => set::advanced_blends,
        ],
    ),
    Group::extension(
        ext::color_write_enable::NAME,
        commands![
            PFN_vkCmdSetColorWriteEnableEXT(3) => set::color_writes,
        ],
    ),
    Group::extension(
        ext::depth_bias_control::NAME,
        commands![
            PFN_vkCmdSetDepthBias2EXT(2) => set::depth_bias2,
        ],
    ),
    Group::extension(
        ext::line_rasterization::NAME,
        commands![
            PFN_vkCmdSetLineStippleKHR(3) => set::line_stipple,
        ],
    ),
    Group::promoted(
        4,
        khr::line_rasterization::NAME,
        commands![
            PFN_vkCmdSetLineStippleKHR(3) => set::line_stipple,
        ],
    ),
    Group::extension(
        ext::attachment_feedback_loop_dynamic_state::NAME,
        commands![
            PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT(2) => set::feedback_loop,
        ],
    ),
    Group::extension(
        huawei::subpass_shading::NAME,
        commands![
            PFN_vkCmdSubpassShadingHUAWEI(1) => draw::shade_subpass,
            PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI(3) => render_pass::max_workgroup_size,
        ],
    ),
    Group::extension(
        ext::sample_locations::NAME,
        commands![
            PFN_vkCmdSetSampleLocationsEXT(2) => set::sample_locations,
        ],
    ),
    Group::extension(
        ext::vertex_input_dynamic_state::NAME,
        commands![
            PFN_vkCmdSetVertexInputEXT(5) => set::vertex_input,
        ],
    ),
    Group::promoted(
        4,
        khr::dynamic_rendering_local_read::NAME,
        commands![
            PFN_vkCmdSetRenderingAttachmentLocationsKHR(2) => set::attachment_mapping,
            PFN_vkCmdSetRenderingInputAttachmentIndicesKHR(2) => set::attachment_mapping,
        ],
    ),
    Group::promoted(
        4,
        khr::maintenance5::NAME,
        commands![
            PFN_vkCmdBindIndexBuffer2KHR(5) => bind::index_buffer2,
        ],
    ),
    Group::promoted(
        4,
        khr::maintenance6::NAME,
        commands![
            PFN_vkCmdPushConstants2KHR(2) => bind::push_constants2,
        ],
    ),
    Group::extension(
        ext::conditional_rendering::NAME,
        commands![
            PFN_vkCmdBeginConditionalRenderingEXT(2) => draw::begin_condition,
            PFN_vkCmdEndConditionalRenderingEXT(1) => draw::end_condition,
        ],
    ),
    Group::extension(
        ext::multi_draw::NAME,
        commands![
            PFN_vkCmdDrawMultiEXT(6) => draw::draw_multi,
            PFN_vkCmdDrawMultiIndexedEXT(7) => draw::draw_multi_indexed,
        ],
    ),
    Group::extension(
        ext::transform_feedback::NAME,
        commands![
            PFN_vkCmdBindTransformFeedbackBuffersEXT(6) => feedback::bind_buffers,
            PFN_vkCmdBeginTransformFeedbackEXT(5) => feedback::switch::<true>,
            PFN_vkCmdEndTransformFeedbackEXT(5) => feedback::switch::<false>,
            PFN_vkCmdDrawIndirectByteCountEXT(7) => feedback::draw,
            PFN_vkCmdBeginQueryIndexedEXT(5) => query_pool::record_begin_on_stream,
            PFN_vkCmdEndQueryIndexedEXT(4) => query_pool::record_end_on_stream,
        ],
    ),
];
