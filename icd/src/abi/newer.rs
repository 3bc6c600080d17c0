//! Structures that are newer than ash. A test holds each against `vulkanalia-sys`, which follows the registry.

use std::ffi::c_void;
use std::marker::PhantomData;

use ash::vk;

macro_rules! structures {
    ($($name:ident = $tag:literal { $($field:ident: $type:ty),* $(,)? })*) => {
        $(structures!(@one $name = $tag { $($field: $type),* });)*

        #[test]
        fn tags_and_layouts_are_those_of_the_registry() {
            $(assert_eq!(vulkanalia_sys::$name::default().s_type.as_raw(), $tag, stringify!($name));)*
        }
    };
    (@one $name:ident = $tag:literal { $($field:ident: $type:ty),* }) => {
        #[derive(Clone, Copy, Debug)]
        #[repr(C)]
        pub struct $name {
            pub s_type: vk::StructureType,
            pub p_next: *mut c_void,
            $(pub $field: $type,)*
            pub _marker: PhantomData<()>,
        }

        // SAFETY: it starts with `sType` and `pNext`, and has this tag.
        unsafe impl vk::TaggedStructure for $name {
            const STRUCTURE_TYPE: vk::StructureType = vk::StructureType::from_raw($tag);
        }

        impl Default for $name {
            fn default() -> Self {
                // SAFETY: all zeros is a value of every field.
                Self { s_type: vk::StructureType::from_raw($tag), ..unsafe { std::mem::zeroed() } }
            }
        }

        #[cfg(test)]
        const _: () = {
            use std::mem::offset_of;
            assert!(size_of::<$name>() == size_of::<vulkanalia_sys::$name>());
            $(assert!(offset_of!($name, $field) == offset_of!(vulkanalia_sys::$name, $field));)*
        };
    };
}

structures! {
    PhysicalDeviceVulkan14Features = 55 {
        global_priority_query: vk::Bool32,
        shader_subgroup_rotate: vk::Bool32,
        shader_subgroup_rotate_clustered: vk::Bool32,
        shader_float_controls2: vk::Bool32,
        shader_expect_assume: vk::Bool32,
        rectangular_lines: vk::Bool32,
        bresenham_lines: vk::Bool32,
        smooth_lines: vk::Bool32,
        stippled_rectangular_lines: vk::Bool32,
        stippled_bresenham_lines: vk::Bool32,
        stippled_smooth_lines: vk::Bool32,
        vertex_attribute_instance_rate_divisor: vk::Bool32,
        vertex_attribute_instance_rate_zero_divisor: vk::Bool32,
        index_type_uint8: vk::Bool32,
        dynamic_rendering_local_read: vk::Bool32,
        maintenance5: vk::Bool32,
        maintenance6: vk::Bool32,
        pipeline_protected_access: vk::Bool32,
        pipeline_robustness: vk::Bool32,
        host_image_copy: vk::Bool32,
        push_descriptor: vk::Bool32,
    }
    PhysicalDeviceVulkan14Properties = 56 {
        line_sub_pixel_precision_bits: u32,
        max_vertex_attrib_divisor: u32,
        supports_non_zero_first_instance: vk::Bool32,
        max_push_descriptors: u32,
        dynamic_rendering_local_read_depth_stencil_attachments: vk::Bool32,
        dynamic_rendering_local_read_multisampled_attachments: vk::Bool32,
        early_fragment_multisample_coverage_after_sample_counting: vk::Bool32,
        early_fragment_sample_mask_test_before_sample_counting: vk::Bool32,
        depth_stencil_swizzle_one_support: vk::Bool32,
        polygon_mode_point_size: vk::Bool32,
        non_strict_single_pixel_wide_lines_use_parallelogram: vk::Bool32,
        non_strict_wide_lines_use_parallelogram: vk::Bool32,
        block_texel_view_compatible_multiple_layers: vk::Bool32,
        max_combined_image_sampler_descriptor_count: u32,
        fragment_shading_rate_clamp_combiner_inputs: vk::Bool32,
        default_robustness_storage_buffers: vk::PipelineRobustnessBufferBehaviorEXT,
        default_robustness_uniform_buffers: vk::PipelineRobustnessBufferBehaviorEXT,
        default_robustness_vertex_inputs: vk::PipelineRobustnessBufferBehaviorEXT,
        default_robustness_images: vk::PipelineRobustnessImageBehaviorEXT,
        copy_src_layout_count: u32,
        copy_src_layouts: *mut vk::ImageLayout,
        copy_dst_layout_count: u32,
        copy_dst_layouts: *mut vk::ImageLayout,
        optimal_tiling_layout_uuid: [u8; vk::UUID_SIZE],
        identical_memory_type_requirements: vk::Bool32,
    }
    PhysicalDeviceMaintenance7FeaturesKHR = 1000562000 { maintenance7: vk::Bool32 }
    PhysicalDeviceMaintenance8FeaturesKHR = 1000574000 { maintenance8: vk::Bool32 }
    PhysicalDeviceMaintenance9FeaturesKHR = 1000584000 { maintenance9: vk::Bool32 }
    PhysicalDeviceMaintenance7PropertiesKHR = 1000562001 {
        robust_fragment_shading_rate_attachment_access: vk::Bool32,
        separate_depth_stencil_attachment_access: vk::Bool32,
        max_descriptor_set_total_uniform_buffers_dynamic: u32,
        max_descriptor_set_total_storage_buffers_dynamic: u32,
        max_descriptor_set_total_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_uniform_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_storage_buffers_dynamic: u32,
        max_descriptor_set_update_after_bind_total_buffers_dynamic: u32,
    }
    PhysicalDeviceLayeredApiPropertiesListKHR = 1000562002 { layered_api_count: u32, layered_apis: *mut c_void }
    PhysicalDeviceMaintenance9PropertiesKHR = 1000584001 {
        image_2d_view_of_3d_sparse: vk::Bool32,
        default_vertex_attribute_value: u32,
    }
    QueueFamilyOwnershipTransferPropertiesKHR = 1000584002 { optimal_image_transfer_to_queue_families: u32 }
    PhysicalDeviceUnifiedImageLayoutsFeaturesKHR = 1000527000 {
        unified_image_layouts: vk::Bool32,
        unified_image_layouts_video: vk::Bool32,
    }
    PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR = 1000558000 {
        shader_relaxed_extended_instruction: vk::Bool32,
    }
}
