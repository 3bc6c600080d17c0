//! Render passes.

super::table::rows! {
    test random_passes::match_the_model:
        device [khr::create_renderpass2, khr::dynamic_rendering]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceDynamicRenderingFeatures) { dynamic_rendering };
    test resolve::depth_and_stencil_resolve_in_every_mode:
        device [khr::depth_stencil_resolve];
    test subpasses::each_view_of_the_mask_is_drawn_into_its_layer:
        device [khr::multiview]
        (PhysicalDeviceVulkan11Features, PhysicalDeviceMultiviewFeatures) { multiview };
    test unused_attachments::what_is_declared_unused_is_neither_drawn_to_nor_cleared:
        device [ext::dynamic_rendering_unused_attachments]
        (PhysicalDeviceDynamicRenderingUnusedAttachmentsFeaturesEXT) { dynamic_rendering_unused_attachments };
    test pass_regions::a_transformed_pass_is_the_plain_one_rotated:
        device [qcom::render_pass_transform = 5];
    test pass_regions::each_view_is_cleared_and_drawn_in_its_own_area:
        device [qcom::multiview_per_view_render_areas]
        (PhysicalDeviceMultiviewPerViewRenderAreasFeaturesQCOM) { multiview_per_view_render_areas };
    test pass_regions::each_view_takes_its_own_viewport:
        device [qcom::multiview_per_view_viewports]
        (PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM) { multiview_per_view_viewports };
    test pass_regions::stripes_finish_in_their_order_and_signal:
        device [arm::render_pass_striped]
        (PhysicalDeviceRenderPassStripedFeaturesARM) { render_pass_striped };
    test pass_shading::a_density_map_makes_fragments_larger:
        device [ext::fragment_density_map = 3]
        (PhysicalDeviceFragmentDensityMapFeaturesEXT) { fragment_density_map, fragment_density_map_dynamic,
            fragment_density_map_non_subsampled_images };
    test pass_shading::hidden_samples_start_from_the_image_and_resolve_into_it:
        device [ext::multisampled_render_to_single_sampled]
        (PhysicalDeviceMultisampledRenderToSingleSampledFeaturesEXT) { multisampled_render_to_single_sampled };
    test pass_shading::overlapping_triangles_of_one_draw_see_each_other_in_order:
        device [arm::rasterization_order_attachment_access, ext::rasterization_order_attachment_access]
        (PhysicalDeviceRasterizationOrderAttachmentAccessFeaturesEXT) { rasterization_order_color_attachment_access,
            rasterization_order_depth_attachment_access, rasterization_order_stencil_attachment_access };
    test pass_shading::subpass_shading_reads_what_the_previous_subpass_left_in_the_tile:
        device [huawei::subpass_shading]
        (PhysicalDeviceSubpassShadingFeaturesHUAWEI) { subpass_shading };
    test pass_shading::an_imageless_framebuffer_may_bring_a_single_sampled_view_for_a_multisampled_attachment:
        device [khr::imageless_framebuffer]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceImagelessFramebufferFeatures) { imageless_framebuffer };
    test features::fragments::a_feedback_loop_samples_what_earlier_draws_wrote:
        device [ext::attachment_feedback_loop_dynamic_state, ext::attachment_feedback_loop_layout,
            c"VK_KHR_unified_image_layouts"]
        (PhysicalDeviceAttachmentFeedbackLoopDynamicStateFeaturesEXT) { attachment_feedback_loop_dynamic_state }
        (PhysicalDeviceAttachmentFeedbackLoopLayoutFeaturesEXT) { attachment_feedback_loop_layout }
        (PhysicalDeviceUnifiedImageLayoutsFeaturesKHR) { unified_image_layouts };
    test features::fragments::dynamic_rendering_reads_its_own_attachments:
        device [ext::load_store_op_none, khr::dynamic_rendering_local_read, khr::load_store_op_none,
            qcom::render_pass_store_ops]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceDynamicRenderingLocalReadFeaturesKHR) {
            dynamic_rendering_local_read };
    test features::commands::depth_and_stencil_have_their_own_layouts_and_usages:
        device [ext::separate_stencil_usage, khr::separate_depth_stencil_layouts, khr::synchronization2]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceSeparateDepthStencilLayoutsFeatures) {
            separate_depth_stencil_layouts }
        (PhysicalDeviceVulkan13Features, PhysicalDeviceSynchronization2Features) { synchronization2 };
    test features::commands::nested_secondaries_inherit_the_pass_the_query_and_the_condition:
        device [ext::nested_command_buffer, c"VK_KHR_maintenance7"]
        (PhysicalDeviceFeatures) { occlusion_query_precise, inherited_queries }
        (PhysicalDeviceConditionalRenderingFeaturesEXT) { inherited_conditional_rendering }
        (PhysicalDeviceMaintenance7FeaturesKHR) { maintenance7 }
        (PhysicalDeviceNestedCommandBufferFeaturesEXT) { nested_command_buffer, nested_command_buffer_rendering,
            nested_command_buffer_simultaneous_use };
}
