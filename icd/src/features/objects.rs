//! The device, its objects, sharing and presentation.

super::table::rows! {
    test device::the_identity_is_borrowed_from_nobody:
        device [khr::driver_properties];
    test device::private_data_belongs_to_one_slot_and_one_object:
        device [ext::private_data]
        (PhysicalDeviceVulkan13Features, PhysicalDevicePrivateDataFeatures) { private_data };
    test device::a_device_group_has_its_commands_for_surfaces_without_a_swapchain:
        device [khr::device_group];
    test features::commands::the_device_tells_its_priorities_tools_groups_and_wide_format_features:
        instance [khr::device_group_creation, khr::get_physical_device_properties2]
        device [ext::tooling_info, khr::format_feature_flags2, khr::global_priority]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceGlobalPriorityQueryFeaturesKHR) { global_priority_query };
    test features::commands::a_dedicated_allocation_is_bound_mapped_and_counted_in_the_budget:
        device [khr::bind_memory2, khr::dedicated_allocation, khr::get_memory_requirements2, khr::map_memory2,
            ext::memory_budget, ext::queue_family_foreign];
    test features::commands::a_calibrated_timestamp_lies_between_those_of_two_submissions:
        device [ext::calibrated_timestamps, khr::calibrated_timestamps];
    test synchronization::queues_pass_a_timeline_between_them:
        device [khr::timeline_semaphore]
        (PhysicalDeviceVulkan12Features, PhysicalDeviceTimelineSemaphoreFeatures) { timeline_semaphore };
    test external::one_device_sees_what_another_wrote_before_its_signal:
        instance [khr::external_fence_capabilities, khr::external_memory_capabilities,
            khr::external_semaphore_capabilities]
        device [khr::external_fence, khr::external_memory, khr::external_semaphore, khr::external_fence_fd,
            khr::external_memory_fd, khr::external_semaphore_fd];
    test external::a_buffer_in_host_memory_is_read_to_its_last_byte_and_no_further:
        device [ext::external_memory_host];
    test maintenance5::a_stage_may_bring_its_code_without_a_module:
        device [khr::maintenance5]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceMaintenance5FeaturesKHR) { maintenance5 };
    test libraries::each_library_brings_its_part_of_the_state:
        device [ext::graphics_pipeline_library, khr::pipeline_library]
        (PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT) { graphics_pipeline_library };
    test pipeline_creation::a_pipeline_that_needs_compiling_is_not_made_if_that_is_forbidden:
        device [ext::pipeline_creation_cache_control]
        (PhysicalDeviceVulkan13Features, PhysicalDevicePipelineCreationCacheControlFeatures) {
            pipeline_creation_cache_control };
    test pipeline_creation::feedback_tells_of_a_hit_in_the_cache_and_in_one_that_it_was_merged_into:
        device [ext::pipeline_creation_feedback];
    test debugging::bounds::a_pipeline_or_a_stage_is_checked_for_what_it_has_not_made_robust:
        device [ext::pipeline_robustness]
        (PhysicalDeviceVulkan14Features, PhysicalDevicePipelineRobustnessFeaturesEXT) { pipeline_robustness };
    test debugging::messages::an_inserted_label_names_the_commands_up_to_the_next_label:
        instance [ext::debug_utils];
    test presentation::presented_frames_are_written_as_png:
        instance [ext::headless_surface, khr::surface]
        device [khr::image_format_list, khr::swapchain, khr::swapchain_mutable_format];
    test presentation::a_surface_is_unprotected_and_a_partial_present_shows_the_whole_frame:
        instance [khr::get_surface_capabilities2, khr::surface_protected_capabilities]
        device [khr::incremental_present];
    test presentation::x11::an_xlib_window_shows_frames_from_shared_memory:
        instance [khr::xlib_surface];
    test presentation::x11::an_xcb_window_shows_frames_without_shared_memory:
        instance [khr::xcb_surface];
    test presentation::vkcube::vkcube_reaches_a_wayland_compositor:
        instance [khr::wayland_surface];
}
