//! Fragment shaders, and the tests and blending around them.

super::table::rows! {
    test blending::each_attachment_has_its_own_format_and_blend_state:
        (PhysicalDeviceFeatures) { independent_blend };
    test blending::two_attachments_have_a_second_source_each:
        (PhysicalDeviceFeatures) { dual_src_blend };
    test blending::every_logic_operation_under_a_write_mask:
        (PhysicalDeviceFeatures) { logic_op };
    test blending::an_advanced_mode_weighs_by_both_alphas:
        device [ext::blend_operation_advanced]
        (PhysicalDeviceBlendOperationAdvancedFeaturesEXT) { advanced_blend_coherent_operations };
    test features::fragments::depth_bias_is_clamped:
        (PhysicalDeviceFeatures) { depth_bias_clamp };
    test depth_stencil::depth_bias_may_be_given_as_a_plain_number:
        device [ext::depth_bias_control]
        (PhysicalDeviceDepthBiasControlFeaturesEXT) { depth_bias_control,
            least_representable_value_force_unorm_representation, float_representation, depth_bias_exact };
    test depth_stencil::float_depth_leaves_the_unit_range_only_where_that_is_unrestricted:
        device [ext::depth_range_unrestricted];
    test fragments::a_shader_that_asks_for_its_sample_runs_at_each:
        (PhysicalDeviceFeatures) { sample_rate_shading };
    test fragments::hidden_fragments_have_side_effects_unless_tests_are_early:
        (PhysicalDeviceFeatures) { fragment_stores_and_atomics };
    test fragments::a_discarded_fragment_writes_nothing_at_all:
        device [ext::shader_demote_to_helper_invocation, khr::shader_terminate_invocation]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceShaderDemoteToHelperInvocationFeatures) {
            shader_demote_to_helper_invocation }
        (PhysicalDeviceVulkan13Features, PhysicalDeviceShaderTerminateInvocationFeatures) { shader_terminate_invocation
            };
    test features::fragments::an_interlock_orders_overlapping_fragments:
        device [ext::fragment_shader_interlock]
        (PhysicalDeviceFragmentShaderInterlockFeaturesEXT) { fragment_shader_sample_interlock,
            fragment_shader_pixel_interlock };
    test features::fragments::a_shader_gives_the_stencil_reference:
        device [ext::shader_stencil_export];
    test features::fragments::coverage_can_be_seen_after_the_depth_test:
        device [ext::post_depth_coverage];
    test features::fragments::depth_bounds_alpha_to_one_and_the_clamp_to_the_unit_range_apply:
        device [ext::depth_clamp_zero_one, c"VK_KHR_depth_clamp_zero_one"]
        (PhysicalDeviceFeatures) { depth_bounds, alpha_to_one }
        (PhysicalDeviceDepthClampZeroOneFeaturesEXT) { depth_clamp_zero_one };
}
