//! Draws, the stages before rasterization, and dynamic state.

super::table::rows! {
    test draws::indirect_draws_read_their_arguments_from_buffers:
        device [khr::draw_indirect_count]
        (PhysicalDeviceFeatures) { multi_draw_indirect, draw_indirect_first_instance }
        (PhysicalDeviceVulkan12Features) { draw_indirect_count };
    test draws::indexed_draws_add_the_vertex_offset:
        (PhysicalDeviceFeatures) { full_draw_index_uint32 };
    test draws::a_wide_line_interpolates_along_its_length:
        (PhysicalDeviceFeatures) { wide_lines };
    test draws::points_are_squares_with_coordinates_of_their_own:
        (PhysicalDeviceFeatures) { large_points };
    test draws::with_maintenance6_an_indexed_draw_needs_no_index_buffer:
        device [khr::maintenance6]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceMaintenance6FeaturesKHR) { maintenance6 };
    test features::primitives::each_of_many_draws_has_its_number_and_its_base:
        device [khr::shader_draw_parameters, ext::multi_draw]
        (PhysicalDeviceVulkan11Features, PhysicalDeviceShaderDrawParametersFeatures) { shader_draw_parameters }
        (PhysicalDeviceMultiDrawFeaturesEXT) { multi_draw };
    test features::primitives::byte_indices_restart_a_list:
        device [ext::index_type_uint8, khr::index_type_uint8, ext::primitive_topology_list_restart]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceIndexTypeUint8FeaturesKHR) { index_type_uint8 }
        (PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT) { primitive_topology_list_restart };
    test features::primitives::polygons_can_be_drawn_as_their_corners:
        (PhysicalDeviceFeatures) { fill_mode_non_solid };
    test features::primitives::a_vertex_shader_picks_the_layer_and_the_viewport:
        device [ext::shader_viewport_index_layer]
        (PhysicalDeviceFeatures) { multi_viewport }
        (PhysicalDeviceVulkan12Features) { shader_output_viewport_index, shader_output_layer };
    test features::primitives::later_stages_see_their_view_and_size_their_points:
        (PhysicalDeviceFeatures) { shader_tessellation_and_geometry_point_size }
        (PhysicalDeviceVulkan11Features, PhysicalDeviceMultiviewFeatures) { multiview_geometry_shader,
            multiview_tessellation_shader };
    test features::primitives::each_stream_is_counted_and_any_is_rasterized:
        device [ext::primitives_generated_query]
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_rasterization_stream }
        (PhysicalDevicePrimitivesGeneratedQueryFeaturesEXT) { primitives_generated_query,
            primitives_generated_query_with_rasterizer_discard, primitives_generated_query_with_non_zero_streams }
        (PhysicalDeviceTransformFeedbackFeaturesEXT) { geometry_streams };
    test features::commands::with_maintenance9_an_attribute_that_nothing_describes_reads_as_zeros:
        device [c"VK_KHR_maintenance9"]
        (PhysicalDeviceMaintenance9FeaturesKHR) { maintenance9 };
    test stages::each_invocation_emits_its_own_strips:
        (PhysicalDeviceFeatures) { geometry_shader };
    test stages::patches_of_uneven_levels_cover_each_pixel_once:
        (PhysicalDeviceFeatures) { tessellation_shader };
    test stages::every_stage_counts_its_work:
        device [ext::host_query_reset]
        (PhysicalDeviceFeatures) { pipeline_statistics_query }
        (PhysicalDeviceVulkan12Features, PhysicalDeviceHostQueryResetFeatures) { host_query_reset };
    test feedback::primitives_are_captured_in_order_until_the_buffer_is_full:
        device [ext::transform_feedback]
        (PhysicalDeviceProvokingVertexFeaturesEXT) { transform_feedback_preserves_provoking_vertex }
        (PhysicalDeviceTransformFeedbackFeaturesEXT) { transform_feedback };
    test feedback::a_condition_decides_which_draws_happen:
        device [ext::conditional_rendering]
        (PhysicalDeviceConditionalRenderingFeaturesEXT) { conditional_rendering };
    test clipping::the_near_and_far_planes_cut_unless_depth_is_clamped:
        (PhysicalDeviceFeatures) { depth_clamp };
    test clipping::clip_distances_cut_and_cull_distances_drop:
        (PhysicalDeviceFeatures) { shader_clip_distance, shader_cull_distance };
    test lines::a_stipple_runs_on_along_a_strip:
        device [ext::line_rasterization, khr::line_rasterization]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceLineRasterizationFeaturesKHR) { rectangular_lines,
            bresenham_lines, stippled_rectangular_lines, stippled_bresenham_lines };
    test lines::a_smooth_line_puts_its_coverage_in_alpha:
        (PhysicalDeviceVulkan14Features, PhysicalDeviceLineRasterizationFeaturesKHR) { smooth_lines,
            stippled_smooth_lines };
    test features::dynamic_state::the_first_two_extensions_do_what_pipelines_do:
        device [ext::extended_dynamic_state, ext::extended_dynamic_state2]
        (PhysicalDeviceExtendedDynamicStateFeaturesEXT) { extended_dynamic_state }
        (PhysicalDeviceExtendedDynamicState2FeaturesEXT) { extended_dynamic_state2 };
    test features::dynamic_state::vertex_input_changes_between_draws_and_divides_instances:
        device [ext::vertex_attribute_divisor, khr::vertex_attribute_divisor, ext::vertex_input_dynamic_state]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceVertexAttributeDivisorFeaturesKHR) {
            vertex_attribute_instance_rate_divisor, vertex_attribute_instance_rate_zero_divisor }
        (PhysicalDeviceVertexInputDynamicStateFeaturesEXT) { vertex_input_dynamic_state };
    test features::dynamic_state::a_pass_without_attachments_takes_each_draw_s_own_sample_count:
        (PhysicalDeviceFeatures) { variable_multisample_rate }
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_rasterization_samples };
    test features::dynamic_state::depth_may_run_from_minus_one:
        device [ext::depth_clip_control]
        (PhysicalDeviceDepthClipControlFeaturesEXT) { depth_clip_control }
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_depth_clip_negative_one_to_one };
    test features::dynamic_state::patches_take_their_size_and_origin_from_commands_and_restart:
        device [khr::maintenance2]
        (PhysicalDeviceExtendedDynamicState2FeaturesEXT) { extended_dynamic_state2_patch_control_points }
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_tessellation_domain_origin }
        (PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT) { primitive_topology_patch_list_restart };
    test features::fragments::samples_lie_where_they_are_put:
        device [ext::sample_locations]
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_sample_locations_enable };
    test features::dynamic_state::the_third_extension_does_what_pipelines_do:
        device [ext::color_write_enable, ext::depth_clip_enable, ext::extended_dynamic_state3, ext::provoking_vertex]
        (PhysicalDeviceColorWriteEnableFeaturesEXT) { color_write_enable }
        (PhysicalDeviceDepthClipEnableFeaturesEXT) { depth_clip_enable }
        (PhysicalDeviceExtendedDynamicState2FeaturesEXT) { extended_dynamic_state2_logic_op }
        (PhysicalDeviceExtendedDynamicState3FeaturesEXT) { extended_dynamic_state3_depth_clamp_enable,
            extended_dynamic_state3_polygon_mode, extended_dynamic_state3_sample_mask,
            extended_dynamic_state3_alpha_to_coverage_enable, extended_dynamic_state3_alpha_to_one_enable,
            extended_dynamic_state3_logic_op_enable, extended_dynamic_state3_color_blend_enable,
            extended_dynamic_state3_color_blend_equation, extended_dynamic_state3_color_write_mask,
            extended_dynamic_state3_depth_clip_enable, extended_dynamic_state3_color_blend_advanced,
            extended_dynamic_state3_provoking_vertex_mode, extended_dynamic_state3_line_rasterization_mode,
            extended_dynamic_state3_line_stipple_enable }
        (PhysicalDeviceProvokingVertexFeaturesEXT) { provoking_vertex_last };
}
