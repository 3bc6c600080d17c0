//! The properties of Vulkan 1.4 and of extensions.

use ash::vk::{self, ImageLayout as Layout, TRUE};
use smalti_core::compute::MAX_SUBPASS_WORKGROUP_SIDE;
use smalti_core::descriptor::MAX_PUSH_DESCRIPTORS;
use smalti_core::geometry::{MAX_FEEDBACK_BUFFERS, MAX_STREAMS};
use smalti_core::pass::DENSITY_TEXEL_SIZES;
use smalti_core::pipeline::MAX_COLOR_ATTACHMENTS;

use super::limits::{self, MAX_DESCRIPTORS, MAX_DYNAMIC_BUFFERS, SAMPLE_COUNTS};
use super::limits::{BLOCK_SIDE, MAX_STRIPES, square};
use super::properties::{driver_uuid, fill};
use crate::abi::{Chain, enumerate, newer};

const HOST_COPY_LAYOUTS: [Layout; 19] = [
    Layout::PREINITIALIZED,
    Layout::PRESENT_SRC_KHR,
    Layout::RENDERING_LOCAL_READ_KHR,
    Layout::GENERAL,
    Layout::COLOR_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    Layout::SHADER_READ_ONLY_OPTIMAL,
    Layout::TRANSFER_SRC_OPTIMAL,
    Layout::TRANSFER_DST_OPTIMAL,
    Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    Layout::DEPTH_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_READ_ONLY_OPTIMAL,
    Layout::STENCIL_ATTACHMENT_OPTIMAL,
    Layout::STENCIL_READ_ONLY_OPTIMAL,
    Layout::READ_ONLY_OPTIMAL,
    Layout::ATTACHMENT_OPTIMAL,
    Layout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT,
];

fn vulkan_1_4() -> newer::PhysicalDeviceVulkan14Properties {
    let buffers = vk::PipelineRobustnessBufferBehaviorEXT::ROBUST_BUFFER_ACCESS_2;
    newer::PhysicalDeviceVulkan14Properties {
        line_sub_pixel_precision_bits: limits::SUB_PIXEL_BITS,
        max_vertex_attrib_divisor: u32::MAX,
        supports_non_zero_first_instance: TRUE,
        max_push_descriptors: MAX_PUSH_DESCRIPTORS,
        dynamic_rendering_local_read_depth_stencil_attachments: TRUE,
        dynamic_rendering_local_read_multisampled_attachments: TRUE,
        early_fragment_multisample_coverage_after_sample_counting: TRUE,
        early_fragment_sample_mask_test_before_sample_counting: TRUE,
        depth_stencil_swizzle_one_support: TRUE,
        polygon_mode_point_size: TRUE,
        block_texel_view_compatible_multiple_layers: TRUE,
        max_combined_image_sampler_descriptor_count: 1,
        default_robustness_storage_buffers: buffers,
        default_robustness_uniform_buffers: buffers,
        default_robustness_vertex_inputs: buffers,
        default_robustness_images: vk::PipelineRobustnessImageBehaviorEXT::ROBUST_IMAGE_ACCESS_2,
        optimal_tiling_layout_uuid: driver_uuid(),
        identical_memory_type_requirements: TRUE,
        ..Default::default()
    }
}

/// Fills a structure that also has the application's two arrays of layouts.
macro_rules! fill_with_layouts {
    ($found:expr, $structure:path, $whole:expr, $sources:ident, $targets:ident) => {
        if let Some(found) = $found {
            let (given, mut new): ($structure, $structure) = (*found, $whole);
            (new.p_next, new.$sources, new.$targets) = (given.p_next, given.$sources, given.$targets);
            (new.copy_src_layout_count, new.copy_dst_layout_count) =
                (given.copy_src_layout_count, given.copy_dst_layout_count);
            _ = enumerate(&HOST_COPY_LAYOUTS, &mut new.copy_src_layout_count, new.$sources);
            _ = enumerate(&HOST_COPY_LAYOUTS, &mut new.copy_dst_layout_count, new.$targets);
            *found = new;
        }
    };
}

/// # Safety
/// The chain must be valid.
pub unsafe fn write(out: &mut vk::PhysicalDeviceProperties2) {
    let core = vulkan_1_4();
    let host_copy = vk::PhysicalDeviceHostImageCopyPropertiesEXT::default()
        .optimal_tiling_layout_uuid(driver_uuid())
        .identical_memory_type_requirements(true);
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        fill_with_layouts!(
            out.find_mut(),
            newer::PhysicalDeviceVulkan14Properties,
            core,
            copy_src_layouts,
            copy_dst_layouts
        );
        fill_with_layouts!(
            out.find_mut(),
            vk::PhysicalDeviceHostImageCopyPropertiesEXT,
            host_copy,
            p_copy_src_layouts,
            p_copy_dst_layouts
        );
        if let Some(layers) = out.find_mut::<newer::PhysicalDeviceLayeredApiPropertiesListKHR>() {
            layers.layered_api_count = 0;
        }
        fill! { out, core;
            PhysicalDeviceBlendOperationAdvancedPropertiesEXT {
                advanced_blend_max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
                advanced_blend_independent_blend: TRUE,
                advanced_blend_non_premultiplied_src_color: TRUE,
                advanced_blend_non_premultiplied_dst_color: TRUE,
                advanced_blend_correlated_overlap: TRUE,
            }
            PhysicalDeviceExternalMemoryHostPropertiesEXT { min_imported_host_pointer_alignment: 4096 }
            PhysicalDeviceGraphicsPipelineLibraryPropertiesEXT {
                graphics_pipeline_library_fast_linking: TRUE,
                graphics_pipeline_library_independent_interpolation_decoration: TRUE,
            }
            PhysicalDeviceMaintenance6PropertiesKHR {
                block_texel_view_compatible_multiple_layers,
                max_combined_image_sampler_descriptor_count,
            }
            PhysicalDeviceMaintenance7PropertiesKHR {
                separate_depth_stencil_attachment_access: TRUE,
                max_descriptor_set_total_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
                max_descriptor_set_total_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
                max_descriptor_set_total_buffers_dynamic: 2 * MAX_DYNAMIC_BUFFERS,
                max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
                max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
                max_descriptor_set_update_after_bind_total_buffers_dynamic: 2 * MAX_DYNAMIC_BUFFERS,
            }
            PhysicalDeviceMaintenance9PropertiesKHR {}
            PhysicalDeviceMultiDrawPropertiesEXT { max_multi_draw_count: 1 << 16 }
            PhysicalDeviceNestedCommandBufferPropertiesEXT { max_command_buffer_nesting_level: 1024 }
            PhysicalDevicePipelineRobustnessPropertiesEXT {
                default_robustness_storage_buffers,
                default_robustness_uniform_buffers,
                default_robustness_vertex_inputs,
                default_robustness_images,
            }
            PhysicalDeviceTransformFeedbackPropertiesEXT {
                max_transform_feedback_streams: MAX_STREAMS as u32,
                max_transform_feedback_buffers: MAX_FEEDBACK_BUFFERS as u32,
                max_transform_feedback_buffer_size: u32::MAX.into(),
                max_transform_feedback_stream_data_size: 2048,
                max_transform_feedback_buffer_data_size: 512,
                max_transform_feedback_buffer_data_stride: 2048,
                transform_feedback_queries: TRUE,
                transform_feedback_streams_lines_triangles: TRUE,
                transform_feedback_rasterization_stream_select: TRUE,
                transform_feedback_draw: TRUE,
            }
            PhysicalDeviceExtendedDynamicState3PropertiesEXT { dynamic_primitive_topology_unrestricted: TRUE }
            PhysicalDeviceFragmentDensityMapPropertiesEXT {
                min_fragment_density_texel_size: square(DENSITY_TEXEL_SIZES[0]),
                max_fragment_density_texel_size: square(DENSITY_TEXEL_SIZES[1]),
            }
            PhysicalDeviceRenderPassStripedPropertiesARM {
                render_pass_stripe_granularity: square(BLOCK_SIDE),
                max_render_pass_stripes: MAX_STRIPES,
            }
            PhysicalDeviceSubpassShadingPropertiesHUAWEI {
                max_subpass_shading_workgroup_size_aspect_ratio: MAX_SUBPASS_WORKGROUP_SIDE,
            }
            PhysicalDeviceLineRasterizationPropertiesKHR { line_sub_pixel_precision_bits }
            PhysicalDeviceMaintenance5PropertiesKHR {
                early_fragment_multisample_coverage_after_sample_counting,
                early_fragment_sample_mask_test_before_sample_counting,
                depth_stencil_swizzle_one_support,
                polygon_mode_point_size,
            }
            PhysicalDeviceProvokingVertexPropertiesEXT {
                provoking_vertex_mode_per_pipeline: TRUE,
                transform_feedback_preserves_triangle_fan_provoking_vertex: TRUE,
            }
            PhysicalDeviceRobustness2PropertiesEXT {
                robust_storage_buffer_access_size_alignment: 1,
                robust_uniform_buffer_access_size_alignment: 1,
            }
            PhysicalDeviceCustomBorderColorPropertiesEXT { max_custom_border_color_samplers: MAX_DESCRIPTORS }
            PhysicalDevicePushDescriptorPropertiesKHR { max_push_descriptors }
            PhysicalDeviceSampleLocationsPropertiesEXT {
                sample_location_sample_counts: SAMPLE_COUNTS,
                max_sample_location_grid_size: vk::Extent2D { width: 1, height: 1 },
                sample_location_coordinate_range: [0.0, 15.0 / 16.0],
                sample_location_sub_pixel_bits: 4,
                variable_sample_locations: TRUE,
            }
            PhysicalDeviceVertexAttributeDivisorPropertiesEXT { max_vertex_attrib_divisor }
            PhysicalDeviceVertexAttributeDivisorPropertiesKHR {
                max_vertex_attrib_divisor,
                supports_non_zero_first_instance,
            }
        }
    }
}
