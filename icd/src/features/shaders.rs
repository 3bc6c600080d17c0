//! The types, layouts and instructions of shaders.

super::table::rows! {
    test shader_memory::accesses_beyond_a_buffer_read_zero_and_write_nothing:
        device [khr::storage_buffer_storage_class, khr::spirv_1_4]
        (PhysicalDeviceFeatures) { robust_buffer_access }
        (PhysicalDeviceRobustness2FeaturesEXT) { robust_buffer_access2 };
    test shader_memory::narrow_stores_leave_their_neighbours_alone:
        (PhysicalDeviceVulkan11Features, PhysicalDevice16BitStorageFeatures) { storage_buffer16_bit_access }
        (PhysicalDeviceVulkan12Features, PhysicalDevice8BitStorageFeatures) { storage_buffer8_bit_access };
    test shader_memory::a_variable_pointer_picks_a_buffer_in_each_lane:
        device [khr::variable_pointers]
        (PhysicalDeviceVulkan11Features, PhysicalDeviceVariablePointersFeatures) { variable_pointers_storage_buffer,
            variable_pointers };
    test shader_numbers::integers_of_every_width_wrap_divide_shift_and_compare:
        (PhysicalDeviceFeatures) { shader_int64, shader_int16 }
        (PhysicalDeviceVulkan12Features, PhysicalDeviceShaderFloat16Int8Features) { shader_int8 };
    test shader_numbers::doubles_are_correctly_rounded:
        (PhysicalDeviceFeatures) { shader_float64 };
    test shader_numbers::halves_are_rounded_after_every_operation:
        device [khr::shader_float16_int8]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceShaderFloat16Int8Features) { shader_float16 };
    test shader_numbers::explicit_float_controls_order_zeros_and_forbid_fusing:
        device [khr::shader_float_controls, khr::shader_float_controls2]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceShaderFloatControls2FeaturesKHR) { shader_float_controls2 };
    test shader_subgroups::operations_see_exactly_the_active_lanes:
        device [khr::shader_subgroup_extended_types]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceShaderSubgroupExtendedTypesFeatures) {
            shader_subgroup_extended_types };
    test atomics::no_update_is_lost:
        device [khr::shader_atomic_int64, ext::shader_atomic_float]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceShaderAtomicInt64Features) { shader_buffer_int64_atomics }
        (PhysicalDeviceShaderAtomicFloatFeaturesEXT) { shader_buffer_float32_atomic_add,
            shader_buffer_float64_atomic_add };
    test features::shaders::narrow_types_come_from_every_kind_of_input:
        device [khr::_16bit_storage, khr::relaxed_block_layout, ext::scalar_block_layout, khr::_8bit_storage,
            khr::uniform_buffer_standard_layout]
        (PhysicalDeviceFeatures) { vertex_pipeline_stores_and_atomics }
        (PhysicalDeviceVulkan11Features, PhysicalDevice16BitStorageFeatures) { uniform_and_storage_buffer16_bit_access,
            storage_push_constant16, storage_input_output16 }
        (PhysicalDeviceVulkan12Features, PhysicalDevice8BitStorageFeatures) { uniform_and_storage_buffer8_bit_access,
            storage_push_constant8 }
        (PhysicalDeviceVulkan12Features, PhysicalDeviceScalarBlockLayoutFeatures) { scalar_block_layout }
        (PhysicalDeviceVulkan12Features, PhysicalDeviceUniformBufferStandardLayoutFeatures) {
            uniform_buffer_standard_layout };
    test features::shaders::a_list_is_followed_through_device_addresses:
        device [khr::buffer_device_address, khr::maintenance4]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceBufferDeviceAddressFeatures) { buffer_device_address }
        (PhysicalDeviceVulkan13Features, PhysicalDeviceMaintenance4Features) { maintenance4 };
    test features::shaders::a_release_publishes_what_came_before_it_to_other_workgroups:
        device [khr::vulkan_memory_model]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceVulkanMemoryModelFeatures) { vulkan_memory_model,
            vulkan_memory_model_device_scope, vulkan_memory_model_availability_visibility_chains };
    test features::shaders::atomics_reach_floats_and_wide_integers_in_every_kind_of_memory:
        device [khr::zero_initialize_workgroup_memory, ext::shader_atomic_float2]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceShaderAtomicInt64Features) { shader_shared_int64_atomics }
        (PhysicalDeviceVulkan13Features, PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures) {
            shader_zero_initialize_workgroup_memory }
        (PhysicalDeviceShaderAtomicFloatFeaturesEXT) { shader_buffer_float32_atomics, shader_buffer_float64_atomics,
            shader_shared_float32_atomics, shader_shared_float32_atomic_add, shader_shared_float64_atomics,
            shader_shared_float64_atomic_add, shader_image_float32_atomics, shader_image_float32_atomic_add }
        (PhysicalDeviceShaderAtomicFloat2FeaturesEXT) { shader_buffer_float32_atomic_min_max,
            shader_buffer_float64_atomic_min_max, shader_shared_float32_atomic_min_max,
            shader_shared_float64_atomic_min_max, shader_image_float32_atomic_min_max };
    test features::shaders::blocks_of_workgroup_memory_lie_over_each_other:
        device [khr::workgroup_memory_explicit_layout]
        (PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR) { workgroup_memory_explicit_layout,
            workgroup_memory_explicit_layout_scalar_block_layout, workgroup_memory_explicit_layout8_bit_access,
            workgroup_memory_explicit_layout16_bit_access };
    test features::shaders::lanes_rotate_broadcast_vote_and_come_together_again:
        device [khr::shader_expect_assume, khr::shader_subgroup_rotate, ext::shader_subgroup_ballot,
            ext::shader_subgroup_vote, khr::shader_maximal_reconvergence, khr::shader_subgroup_uniform_control_flow]
        (PhysicalDeviceVulkan12Features) { subgroup_broadcast_dynamic_id }
        (PhysicalDeviceVulkan14Features, PhysicalDeviceShaderSubgroupRotateFeaturesKHR) { shader_subgroup_rotate,
            shader_subgroup_rotate_clustered }
        (PhysicalDeviceVulkan14Features, PhysicalDeviceShaderExpectAssumeFeaturesKHR) { shader_expect_assume }
        (PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR) { shader_maximal_reconvergence }
        (PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR) { shader_subgroup_uniform_control_flow };
    test features::shaders::a_pipeline_can_ask_for_full_subgroups_of_the_one_size:
        device [ext::subgroup_size_control]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceSubgroupSizeControlFeatures) { subgroup_size_control,
            compute_full_subgroups };
    test features::shaders::integer_dot_products_sign_extend_and_saturate:
        device [khr::shader_integer_dot_product]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceShaderIntegerDotProductFeatures) { shader_integer_dot_product };
    test features::shaders::debug_information_may_refer_ahead:
        device [khr::shader_non_semantic_info, c"VK_KHR_shader_relaxed_extended_instruction"]
        (PhysicalDeviceShaderRelaxedExtendedInstructionFeaturesKHR) { shader_relaxed_extended_instruction };
}
