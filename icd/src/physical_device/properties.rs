//! The device's identity, and the properties that versions up to 1.3 have added.

use ash::vk::{self, TRUE};
use smalti_compiler::LANES;

use super::PhysicalDevice;
use super::limits::{self, BUFFER_OFFSET_ALIGNMENT, MAX_DESCRIPTORS, MAX_DYNAMIC_BUFFERS, SAMPLE_COUNTS};
use crate::abi::{Chain, fixed_string};
use crate::heap;

/// The manifest states it too.
pub const API_VERSION: u32 = vk::make_api_version(0, 1, 4, 318);

const NAME: &str = "Smalti";
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// Khronos has assigned no vendor or driver ID, and those of others are not ours to use.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;

/// Vulkan demands it even of a smaller heap.
const LEAST_ALLOCATION_LIMIT: u64 = 1 << 30;

const SHADER_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::from_raw(
    vk::ShaderStageFlags::ALL_GRAPHICS.as_raw() | vk::ShaderStageFlags::COMPUTE.as_raw(),
);

fn uuid(text: &str) -> [u8; vk::UUID_SIZE] {
    bytemuck::cast(fixed_string::<{ vk::UUID_SIZE }>(text))
}

/// Changes with each version of the driver.
pub fn driver_uuid() -> [u8; vk::UUID_SIZE] {
    uuid(&format!("{NAME} {VERSION}"))
}

pub fn get(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties) {
    let [major, minor, patch] =
        [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")]
            .map(|number| number.parse().unwrap_or(0));
    *out = vk::PhysicalDeviceProperties {
        api_version: API_VERSION,
        driver_version: vk::make_api_version(0, major, minor, patch),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: fixed_string(NAME),
        pipeline_cache_uuid: driver_uuid(),
        limits: limits::limits(),
        sparse_properties: Default::default(),
    };
}

fn vulkan_1_1() -> vk::PhysicalDeviceVulkan11Properties<'static> {
    use vk::SubgroupFeatureFlags as Operation;
    vk::PhysicalDeviceVulkan11Properties {
        device_uuid: uuid(NAME),
        driver_uuid: driver_uuid(),
        subgroup_size: LANES as u32,
        subgroup_supported_stages: SHADER_STAGES,
        subgroup_supported_operations: Operation::BASIC
            | Operation::VOTE
            | Operation::ARITHMETIC
            | Operation::BALLOT
            | Operation::SHUFFLE
            | Operation::SHUFFLE_RELATIVE
            | Operation::CLUSTERED
            | Operation::QUAD
            | Operation::ROTATE_KHR
            | Operation::ROTATE_CLUSTERED_KHR,
        subgroup_quad_operations_in_all_stages: TRUE,
        point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES,
        max_multiview_view_count: limits::MAX_VIEWS,
        max_multiview_instance_index: u32::MAX,
        max_per_set_descriptors: MAX_DESCRIPTORS,
        max_memory_allocation_size: heap::size().max(LEAST_ALLOCATION_LIMIT),
        ..Default::default()
    }
}

fn vulkan_1_2(device: &PhysicalDevice) -> vk::PhysicalDeviceVulkan12Properties<'static> {
    use vk::ResolveModeFlags as Mode;
    let (backend, threads) = (device.settings.compiler.backend.name(), device.settings.threads);
    vk::PhysicalDeviceVulkan12Properties {
        driver_name: fixed_string(NAME),
        conformance_version: device.settings.conformance_version.unwrap_or_default(),
        driver_info: fixed_string(format!("{VERSION} (back end: {backend}, threads: {threads})")),
        denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
        rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
        shader_signed_zero_inf_nan_preserve_float16: TRUE,
        shader_signed_zero_inf_nan_preserve_float32: TRUE,
        shader_signed_zero_inf_nan_preserve_float64: TRUE,
        shader_denorm_preserve_float16: TRUE,
        shader_denorm_preserve_float32: TRUE,
        shader_denorm_preserve_float64: TRUE,
        shader_rounding_mode_rte_float16: TRUE,
        shader_rounding_mode_rte_float32: TRUE,
        shader_rounding_mode_rte_float64: TRUE,
        max_update_after_bind_descriptors_in_all_pools: u32::MAX,
        robust_buffer_access_update_after_bind: TRUE,
        max_per_stage_descriptor_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_update_after_bind_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_update_after_bind_resources: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS,
        max_descriptor_set_update_after_bind_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_update_after_bind_input_attachments: MAX_DESCRIPTORS,
        supported_depth_resolve_modes: Mode::SAMPLE_ZERO | Mode::AVERAGE | Mode::MIN | Mode::MAX,
        supported_stencil_resolve_modes: Mode::SAMPLE_ZERO | Mode::MIN | Mode::MAX,
        independent_resolve_none: TRUE,
        independent_resolve: TRUE,
        max_timeline_semaphore_value_difference: u64::MAX,
        filter_minmax_single_component_formats: TRUE,
        filter_minmax_image_component_mapping: TRUE,
        framebuffer_integer_color_sample_counts: SAMPLE_COUNTS,
        ..Default::default()
    }
}

fn vulkan_1_3() -> vk::PhysicalDeviceVulkan13Properties<'static> {
    const INLINE_BLOCKS: u32 = 64;
    const INLINE_BLOCK_BYTES: u32 = 1 << 20;
    vk::PhysicalDeviceVulkan13Properties {
        min_subgroup_size: LANES as u32,
        max_subgroup_size: LANES as u32,
        max_compute_workgroup_subgroups: limits::MAX_WORKGROUP_INVOCATIONS / LANES as u32,
        required_subgroup_size_stages: SHADER_STAGES,
        max_inline_uniform_block_size: INLINE_BLOCK_BYTES,
        max_per_stage_descriptor_inline_uniform_blocks: INLINE_BLOCKS,
        max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: INLINE_BLOCKS,
        max_descriptor_set_inline_uniform_blocks: INLINE_BLOCKS,
        max_descriptor_set_update_after_bind_inline_uniform_blocks: INLINE_BLOCKS,
        max_inline_uniform_total_size: INLINE_BLOCKS * INLINE_BLOCK_BYTES,
        storage_texel_buffer_offset_alignment_bytes: BUFFER_OFFSET_ALIGNMENT,
        storage_texel_buffer_offset_single_texel_alignment: TRUE,
        uniform_texel_buffer_offset_alignment_bytes: BUFFER_OFFSET_ALIGNMENT,
        uniform_texel_buffer_offset_single_texel_alignment: TRUE,
        max_buffer_size: heap::MAX_RESOURCE_SIZE,
        ..Default::default()
    }
}

/// Overwrites each structure that is in the chain of `$out`, keeping its link. A field that is only named is
/// copied from `$source`, one with a value gets that, and the others are zero.
macro_rules! fill {
    ($out:ident, $source:expr; $($structure:ident { $($field:ident $(: $value:expr)?),* $(,)? })*) => {$(
        if let Some(found) = $out.find_mut::<$crate::abi::structures::$structure>() {
            *found = $crate::abi::structures::$structure { p_next: found.p_next, ..Default::default() };
            $(found.$field = fill!(@value $source, $field $(, $value)?);)*
        }
    )*};
    ($out:ident, $structure:ident = $whole:expr) => {
        if let Some(found) = $out.find_mut::<$crate::abi::structures::$structure>() {
            *found = $crate::abi::structures::$structure { p_next: found.p_next, ..$whole };
        }
    };
    (@value $source:expr, $field:ident) => { $source.$field };
    (@value $source:expr, $field:ident, $value:expr) => { $value };
}

pub(super) use fill;

pub unsafe fn get2(handle: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2) -> smalti_core::Result<()> {
    get(handle, &mut out.properties);
    // SAFETY: the handle and the chain are valid.
    unsafe {
        write_vulkan_1_1(out);
        write_vulkan_1_2(crate::abi::Handle::get(handle)?, out);
        write_vulkan_1_3(out);
        super::extension_properties::write(out);
    }
    Ok(())
}

/// # Safety
/// The chain must be valid.
unsafe fn write_vulkan_1_1(out: &mut vk::PhysicalDeviceProperties2) {
    let core = vulkan_1_1();
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        fill!(out, PhysicalDeviceVulkan11Properties = core);
        fill! { out, core;
            PhysicalDeviceIDProperties { device_uuid, driver_uuid }
            PhysicalDeviceMaintenance3Properties { max_per_set_descriptors, max_memory_allocation_size }
            PhysicalDeviceMultiviewProperties { max_multiview_view_count, max_multiview_instance_index }
            PhysicalDevicePointClippingProperties { point_clipping_behavior }
            PhysicalDeviceProtectedMemoryProperties { protected_no_fault }
            PhysicalDeviceSubgroupProperties {
                subgroup_size,
                supported_stages: core.subgroup_supported_stages,
                supported_operations: core.subgroup_supported_operations,
                quad_operations_in_all_stages: core.subgroup_quad_operations_in_all_stages,
            }
        }
    }
}

/// # Safety
/// The chain must be valid.
unsafe fn write_vulkan_1_2(device: &PhysicalDevice, out: &mut vk::PhysicalDeviceProperties2) {
    let core = vulkan_1_2(device);
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        fill!(out, PhysicalDeviceVulkan12Properties = core);
        fill! { out, core;
            PhysicalDeviceDepthStencilResolveProperties {
                supported_depth_resolve_modes,
                supported_stencil_resolve_modes,
                independent_resolve_none,
                independent_resolve,
            }
            PhysicalDeviceDescriptorIndexingProperties {
                max_update_after_bind_descriptors_in_all_pools,
                robust_buffer_access_update_after_bind,
                max_per_stage_descriptor_update_after_bind_samplers,
                max_per_stage_descriptor_update_after_bind_uniform_buffers,
                max_per_stage_descriptor_update_after_bind_storage_buffers,
                max_per_stage_descriptor_update_after_bind_sampled_images,
                max_per_stage_descriptor_update_after_bind_storage_images,
                max_per_stage_descriptor_update_after_bind_input_attachments,
                max_per_stage_update_after_bind_resources,
                max_descriptor_set_update_after_bind_samplers,
                max_descriptor_set_update_after_bind_uniform_buffers,
                max_descriptor_set_update_after_bind_uniform_buffers_dynamic,
                max_descriptor_set_update_after_bind_storage_buffers,
                max_descriptor_set_update_after_bind_storage_buffers_dynamic,
                max_descriptor_set_update_after_bind_sampled_images,
                max_descriptor_set_update_after_bind_storage_images,
                max_descriptor_set_update_after_bind_input_attachments,
            }
            PhysicalDeviceDriverProperties { driver_id, driver_name, driver_info, conformance_version }
            PhysicalDeviceFloatControlsProperties {
                denorm_behavior_independence,
                rounding_mode_independence,
                shader_signed_zero_inf_nan_preserve_float16,
                shader_signed_zero_inf_nan_preserve_float32,
                shader_signed_zero_inf_nan_preserve_float64,
                shader_denorm_preserve_float16,
                shader_denorm_preserve_float32,
                shader_denorm_preserve_float64,
                shader_rounding_mode_rte_float16,
                shader_rounding_mode_rte_float32,
                shader_rounding_mode_rte_float64,
            }
            PhysicalDeviceSamplerFilterMinmaxProperties {
                filter_minmax_single_component_formats,
                filter_minmax_image_component_mapping,
            }
            PhysicalDeviceTimelineSemaphoreProperties { max_timeline_semaphore_value_difference }
        }
    }
}

/// # Safety
/// The chain must be valid.
unsafe fn write_vulkan_1_3(out: &mut vk::PhysicalDeviceProperties2) {
    let core = vulkan_1_3();
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        fill!(out, PhysicalDeviceVulkan13Properties = core);
        fill! { out, core;
            PhysicalDeviceInlineUniformBlockProperties {
                max_inline_uniform_block_size,
                max_per_stage_descriptor_inline_uniform_blocks,
                max_per_stage_descriptor_update_after_bind_inline_uniform_blocks,
                max_descriptor_set_inline_uniform_blocks,
                max_descriptor_set_update_after_bind_inline_uniform_blocks,
            }
            PhysicalDeviceMaintenance4Properties { max_buffer_size }
            PhysicalDeviceShaderIntegerDotProductProperties {}
            PhysicalDeviceSubgroupSizeControlProperties {
                min_subgroup_size,
                max_subgroup_size,
                max_compute_workgroup_subgroups,
                required_subgroup_size_stages,
            }
            PhysicalDeviceTexelBufferAlignmentProperties {
                storage_texel_buffer_offset_alignment_bytes,
                storage_texel_buffer_offset_single_texel_alignment,
                uniform_texel_buffer_offset_alignment_bytes,
                uniform_texel_buffer_offset_single_texel_alignment,
            }
        }
    }
}
