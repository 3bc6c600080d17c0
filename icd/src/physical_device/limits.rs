//! The limits of Vulkan 1.0, and those that several queries state.

use ash::vk;
use smalti_core::descriptor::{self, MAX_PUSH_CONSTANT_BYTES, MAX_SETS};
use smalti_core::geometry::{MAX_PATCH_SIZE, MAX_TESSELLATION_LEVEL};
use smalti_core::pass::{MAX_FRAMEBUFFER_LAYERS, MAX_FRAMEBUFFER_SIZE};
use smalti_core::pipeline::{
    MAX_COLOR_ATTACHMENTS, MAX_LINE_WIDTH, MAX_POINT_SIZE, MAX_SAMPLES, MAX_VERTEX_ATTRIBUTES, MAX_VERTEX_BINDINGS,
    MAX_VIEWPORTS,
};
use smalti_core::{image, memory, texture};

/// Every power of two up to the most.
pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_raw(2 * MAX_SAMPLES as u32 - 1);
pub const MAX_VIEWS: u32 = 32;
pub const MAX_WORKGROUP_INVOCATIONS: u32 = 1024;
pub const MAX_WORKGROUP_BYTES: u32 = 64 << 10;
pub const SUB_PIXEL_BITS: u32 = 8;
/// Descriptors are plain memory, so this bounds nothing but the size of a set.
pub const MAX_DESCRIPTORS: u32 = 1 << 20;
pub const MAX_DYNAMIC_BUFFERS: u32 = descriptor::MAX_DYNAMIC_BUFFERS as u32;
pub const BUFFER_OFFSET_ALIGNMENT: u64 = 16;

/// Tiles hold square blocks of pixels. A block that the render area cuts is loaded and stored pixel by pixel.
pub const BLOCK_SIDE: u32 = 4;
pub const MAX_STRIPES: u32 = 256;
const INTERFACE_COMPONENTS: u32 = 32 * 4;

pub fn square(side: u32) -> vk::Extent2D {
    vk::Extent2D { width: side, height: side }
}

pub fn limits() -> vk::PhysicalDeviceLimits {
    vk::PhysicalDeviceLimits {
        max_image_dimension1_d: image::MAX_SIZE,
        max_image_dimension2_d: image::MAX_SIZE,
        max_image_dimension3_d: 4096,
        max_image_dimension_cube: image::MAX_SIZE,
        max_image_array_layers: image::MAX_LAYERS,
        max_texel_buffer_elements: 1 << 27,
        max_uniform_buffer_range: 1 << 30,
        max_storage_buffer_range: (1 << 31) - 4096,
        max_push_constants_size: MAX_PUSH_CONSTANT_BYTES as u32,
        max_memory_allocation_count: u32::MAX,
        max_sampler_allocation_count: MAX_DESCRIPTORS,
        buffer_image_granularity: 1,

        max_bound_descriptor_sets: MAX_SETS as u32,
        max_per_stage_descriptor_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_resources: MAX_DESCRIPTORS,
        max_descriptor_set_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_input_attachments: MAX_DESCRIPTORS,

        max_vertex_input_attributes: MAX_VERTEX_ATTRIBUTES as u32,
        max_vertex_input_bindings: MAX_VERTEX_BINDINGS as u32,
        max_vertex_input_attribute_offset: 4095,
        max_vertex_input_binding_stride: 4096,
        max_vertex_output_components: INTERFACE_COMPONENTS,
        max_tessellation_generation_level: MAX_TESSELLATION_LEVEL,
        max_tessellation_patch_size: MAX_PATCH_SIZE,
        max_tessellation_control_per_vertex_input_components: INTERFACE_COMPONENTS,
        max_tessellation_control_per_vertex_output_components: INTERFACE_COMPONENTS,
        max_tessellation_control_per_patch_output_components: INTERFACE_COMPONENTS,
        max_tessellation_control_total_output_components: INTERFACE_COMPONENTS * MAX_PATCH_SIZE,
        max_tessellation_evaluation_input_components: INTERFACE_COMPONENTS,
        max_tessellation_evaluation_output_components: INTERFACE_COMPONENTS,
        max_geometry_shader_invocations: 32,
        max_geometry_input_components: INTERFACE_COMPONENTS,
        max_geometry_output_components: INTERFACE_COMPONENTS,
        max_geometry_output_vertices: 1024,
        max_geometry_total_output_components: 4096,
        max_fragment_input_components: INTERFACE_COMPONENTS,
        max_fragment_output_attachments: MAX_COLOR_ATTACHMENTS as u32,
        max_fragment_dual_src_attachments: 2,
        max_fragment_combined_output_resources: MAX_DESCRIPTORS,

        max_compute_shared_memory_size: MAX_WORKGROUP_BYTES,
        max_compute_work_group_count: [65535; 3],
        max_compute_work_group_invocations: MAX_WORKGROUP_INVOCATIONS,
        max_compute_work_group_size: [MAX_WORKGROUP_INVOCATIONS; 3],

        sub_pixel_precision_bits: SUB_PIXEL_BITS,
        sub_texel_precision_bits: 8,
        mipmap_precision_bits: 6,
        max_draw_indexed_index_value: u32::MAX,
        max_draw_indirect_count: u32::MAX,
        max_sampler_lod_bias: texture::MAX_LOD_BIAS,
        max_sampler_anisotropy: texture::MAX_ANISOTROPY,
        max_viewports: MAX_VIEWPORTS as u32,
        max_viewport_dimensions: [MAX_FRAMEBUFFER_SIZE; 2],
        viewport_bounds_range: [-2.0 * MAX_FRAMEBUFFER_SIZE as f32, 2.0 * MAX_FRAMEBUFFER_SIZE as f32],
        viewport_sub_pixel_bits: SUB_PIXEL_BITS,

        min_memory_map_alignment: memory::ALIGNMENT,
        min_texel_buffer_offset_alignment: BUFFER_OFFSET_ALIGNMENT,
        min_uniform_buffer_offset_alignment: BUFFER_OFFSET_ALIGNMENT,
        min_storage_buffer_offset_alignment: BUFFER_OFFSET_ALIGNMENT,
        min_texel_offset: -32,
        max_texel_offset: 31,
        min_texel_gather_offset: -32,
        max_texel_gather_offset: 31,
        min_interpolation_offset: -2.0,
        max_interpolation_offset: 2.0,
        sub_pixel_interpolation_offset_bits: SUB_PIXEL_BITS,

        max_framebuffer_width: MAX_FRAMEBUFFER_SIZE,
        max_framebuffer_height: MAX_FRAMEBUFFER_SIZE,
        max_framebuffer_layers: MAX_FRAMEBUFFER_LAYERS,
        framebuffer_color_sample_counts: SAMPLE_COUNTS,
        framebuffer_depth_sample_counts: SAMPLE_COUNTS,
        framebuffer_stencil_sample_counts: SAMPLE_COUNTS,
        framebuffer_no_attachments_sample_counts: SAMPLE_COUNTS,
        max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
        sampled_image_color_sample_counts: SAMPLE_COUNTS,
        sampled_image_integer_sample_counts: SAMPLE_COUNTS,
        sampled_image_depth_sample_counts: SAMPLE_COUNTS,
        sampled_image_stencil_sample_counts: SAMPLE_COUNTS,
        storage_image_sample_counts: SAMPLE_COUNTS,
        max_sample_mask_words: 1,

        timestamp_compute_and_graphics: vk::TRUE,
        timestamp_period: 1.0,
        max_clip_distances: 8,
        max_cull_distances: 8,
        max_combined_clip_and_cull_distances: 16,
        discrete_queue_priorities: 2,
        point_size_range: [1.0, MAX_POINT_SIZE],
        line_width_range: [1.0, MAX_LINE_WIDTH],
        point_size_granularity: 1.0 / 128.0,
        line_width_granularity: 1.0 / 128.0,
        strict_lines: vk::TRUE,
        standard_sample_locations: vk::TRUE,
        optimal_buffer_copy_offset_alignment: 64,
        optimal_buffer_copy_row_pitch_alignment: 64,
        non_coherent_atom_size: 64,
        // Sparse resources are not offered.
        ..Default::default()
    }
}
