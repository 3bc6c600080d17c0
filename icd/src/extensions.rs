//! The extensions that the driver offers.

use std::ffi::{CStr, c_char};

use ash::{arm, ext, huawei, khr, qcom, vk};
use smalti_core::{Error, Result};

use crate::abi::{c_string, enumerate_into, fixed_string, slice};

pub struct Extension {
    pub name: &'static CStr,
    revision: u32,
}

macro_rules! extensions {
    (@revision $of_ash:expr $(, $own:literal)?) => { [$($own,)? $of_ash][0] };
($($vendor:ident::$name:ident $(= $revision:literal)?),* $(,)? $(; $($newer:literal),* $(,)?)?) => {
        &[
            $(Extension { name: $vendor::$name::NAME, revision: extensions!(@revision $vendor::$name::SPEC_VERSION $(, $revision)?) },)*
            $($(Extension { name: $newer, revision: 1 },)*)?
        ]
    };
}

pub const INSTANCE: &[Extension] = extensions![
    // Part of Vulkan 1.1.
    khr::device_group_creation,
    khr::external_fence_capabilities,
    khr::external_memory_capabilities,
    khr::external_semaphore_capabilities,
    khr::get_physical_device_properties2,
    // Presentation.
    ext::headless_surface,
    khr::get_surface_capabilities2,
    khr::surface,
    khr::surface_protected_capabilities,
    khr::wayland_surface,
    khr::xcb_surface,
    khr::xlib_surface,
    // Others.
    ext::debug_utils,
];

pub const DEVICE: &[Extension] = extensions![
    // Part of Vulkan 1.1.
    khr::_16bit_storage,
    khr::bind_memory2,
    khr::dedicated_allocation,
    khr::descriptor_update_template,
    khr::device_group,
    khr::external_fence,
    khr::external_memory,
    khr::external_semaphore,
    khr::get_memory_requirements2,
    khr::maintenance1,
    khr::maintenance2,
    khr::maintenance3,
    khr::multiview,
    khr::relaxed_block_layout,
    khr::sampler_ycbcr_conversion,
    khr::shader_draw_parameters,
    khr::storage_buffer_storage_class,
    khr::variable_pointers,
    // Part of Vulkan 1.2.
    ext::descriptor_indexing,
    ext::host_query_reset,
    ext::sampler_filter_minmax,
    ext::scalar_block_layout,
    ext::separate_stencil_usage,
    ext::shader_viewport_index_layer,
    khr::_8bit_storage,
    khr::buffer_device_address,
    khr::create_renderpass2,
    khr::depth_stencil_resolve,
    khr::draw_indirect_count,
    khr::driver_properties,
    khr::image_format_list,
    khr::imageless_framebuffer,
    khr::sampler_mirror_clamp_to_edge,
    khr::separate_depth_stencil_layouts,
    khr::shader_atomic_int64,
    khr::shader_float16_int8,
    khr::shader_float_controls,
    khr::shader_subgroup_extended_types,
    khr::spirv_1_4,
    khr::timeline_semaphore,
    khr::uniform_buffer_standard_layout,
    khr::vulkan_memory_model,
    // Part of Vulkan 1.3.
    ext::_4444_formats,
    ext::extended_dynamic_state,
    ext::extended_dynamic_state2,
    ext::image_robustness,
    ext::inline_uniform_block,
    ext::pipeline_creation_cache_control,
    ext::pipeline_creation_feedback,
    ext::private_data,
    ext::shader_demote_to_helper_invocation,
    ext::subgroup_size_control,
    ext::texel_buffer_alignment,
    ext::tooling_info,
    ext::ycbcr_2plane_444_formats,
    khr::copy_commands2,
    khr::dynamic_rendering,
    khr::format_feature_flags2,
    khr::maintenance4,
    khr::shader_integer_dot_product,
    khr::shader_non_semantic_info,
    khr::shader_terminate_invocation,
    khr::synchronization2,
    khr::zero_initialize_workgroup_memory,
    // Part of Vulkan 1.4, and their forerunners.
    ext::host_image_copy,
    ext::index_type_uint8,
    ext::line_rasterization,
    ext::load_store_op_none,
    ext::pipeline_robustness,
    ext::vertex_attribute_divisor,
    khr::dynamic_rendering_local_read,
    khr::global_priority,
    khr::index_type_uint8,
    khr::line_rasterization,
    khr::load_store_op_none,
    khr::maintenance5,
    khr::maintenance6,
    khr::map_memory2,
    khr::push_descriptor,
    khr::shader_expect_assume,
    khr::shader_float_controls2,
    khr::shader_subgroup_rotate,
    khr::vertex_attribute_divisor,
    // Presentation.
    khr::incremental_present,
    khr::swapchain,
    khr::swapchain_mutable_format,
    // Render passes.
    arm::rasterization_order_attachment_access,
    arm::render_pass_striped,
    ext::attachment_feedback_loop_dynamic_state,
    ext::attachment_feedback_loop_layout,
    ext::dynamic_rendering_unused_attachments,
    ext::fragment_density_map = 3,
    ext::multisampled_render_to_single_sampled,
    ext::rasterization_order_attachment_access,
    ext::shader_stencil_export,
    huawei::subpass_shading,
    qcom::multiview_per_view_render_areas,
    qcom::multiview_per_view_viewports,
    qcom::render_pass_store_ops,
    qcom::render_pass_transform = 5,
    // Others.
    ext::blend_operation_advanced,
    ext::border_color_swizzle,
    ext::calibrated_timestamps,
    ext::color_write_enable,
    ext::conditional_rendering,
    ext::custom_border_color,
    ext::depth_bias_control,
    ext::depth_clamp_zero_one,
    ext::depth_clip_control,
    ext::depth_clip_enable,
    ext::depth_range_unrestricted,
    ext::extended_dynamic_state3,
    ext::external_memory_host,
    ext::fragment_shader_interlock,
    ext::graphics_pipeline_library,
    ext::image_2d_view_of_3d,
    ext::memory_budget,
    ext::multi_draw,
    ext::mutable_descriptor_type,
    ext::nested_command_buffer,
    ext::non_seamless_cube_map,
    ext::post_depth_coverage,
    ext::primitive_topology_list_restart,
    ext::primitives_generated_query,
    ext::provoking_vertex,
    ext::queue_family_foreign,
    ext::robustness2,
    ext::sample_locations,
    ext::shader_atomic_float,
    ext::shader_atomic_float2,
    ext::shader_subgroup_ballot,
    ext::shader_subgroup_vote,
    ext::transform_feedback,
    ext::vertex_input_dynamic_state,
    ext::ycbcr_image_arrays,
    khr::calibrated_timestamps,
    khr::external_fence_fd,
    khr::external_memory_fd,
    khr::external_semaphore_fd,
    khr::pipeline_library,
    khr::shader_maximal_reconvergence,
    khr::shader_subgroup_uniform_control_flow,
    khr::workgroup_memory_explicit_layout;
    // Newer than ash.
    c"VK_KHR_depth_clamp_zero_one",
    c"VK_KHR_maintenance7",
    c"VK_KHR_maintenance8",
    c"VK_KHR_maintenance9",
    c"VK_KHR_robustness2",
    c"VK_KHR_shader_relaxed_extended_instruction",
    c"VK_KHR_unified_image_layouts",
];

/// The extensions that an instance or a device was created with.
pub struct Enabled(Vec<&'static CStr>);

impl Enabled {
    /// # Safety
    /// `names` must point to `count` strings.
    pub unsafe fn new(offered: &[Extension], names: *const *const c_char, count: u32) -> Result<Self> {
        let find = |name: &CStr| {
            offered.iter().map(|extension| extension.name).find(|&offered| offered == name).ok_or_else(|| {
                let message = format!("the extension {} is not supported", name.to_string_lossy());
                Error::new(vk::Result::ERROR_EXTENSION_NOT_PRESENT, message)
            })
        };
        // SAFETY: the caller vouches for the names.
        unsafe { slice(names, count).iter().map(|&name| find(c_string(name))).collect::<Result<_>>().map(Self) }
    }

    pub fn contains(&self, name: &CStr) -> bool {
        self.0.contains(&name)
    }
}

/// # Safety
/// `out` must be null or have room for `count` values.
unsafe fn list(
    offered: &[Extension],
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    if !layer.is_null() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    // SAFETY: the caller vouches for the array.
    unsafe {
        enumerate_into(offered, count, out, |extension, slot| {
            slot.extension_name = fixed_string(extension.name.to_bytes());
            slot.spec_version = extension.revision;
        })
    }
}

pub unsafe fn of_instance(layer: *const c_char, count: &mut u32, out: *mut vk::ExtensionProperties) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { list(INSTANCE, layer, count, out) }
}

pub unsafe fn of_device(
    _device: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { list(DEVICE, layer, count, out) }
}
