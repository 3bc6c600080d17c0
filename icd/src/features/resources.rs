//! Images, samplers and descriptors.

super::table::rows! {
    test sampling::both_filters_in_every_address_mode:
        device [khr::sampler_mirror_clamp_to_edge]
        (PhysicalDeviceVulkan12Features) { sampler_mirror_clamp_to_edge };
    test sampling::a_gather_returns_the_four_texels_of_the_filter:
        (PhysicalDeviceFeatures) { shader_image_gather_extended };
    test textures::anisotropy_keeps_detail_across_a_long_footprint:
        (PhysicalDeviceFeatures) { sampler_anisotropy };
    test textures::compressed_blocks_decode_when_copied_and_when_read:
        (PhysicalDeviceFeatures) { texture_compression_etc2, texture_compression_astc_ldr, texture_compression_bc };
    test textures::fetches_outside_the_image_give_zeros:
        device [ext::image_robustness]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceImageRobustnessFeatures) { robust_image_access }
        (PhysicalDeviceRobustness2FeaturesEXT) { robust_image_access2 };
    test transfers::layers_copy_to_slices:
        device [khr::maintenance1];
    test ycbcr::narrow_range_video_becomes_rgb:
        device [khr::sampler_ycbcr_conversion]
        (PhysicalDeviceVulkan11Features, PhysicalDeviceSamplerYcbcrConversionFeatures) { sampler_ycbcr_conversion };
    test features::images::a_custom_border_is_swizzled_like_a_texel:
        device [ext::border_color_swizzle, ext::custom_border_color]
        (PhysicalDeviceBorderColorSwizzleFeaturesEXT) { border_color_swizzle, border_color_swizzle_from_image }
        (PhysicalDeviceCustomBorderColorFeaturesEXT) { custom_border_colors, custom_border_color_without_format };
    test features::images::a_filter_can_take_the_least_or_the_most_and_a_shader_can_bound_the_level:
        device [ext::sampler_filter_minmax]
        (PhysicalDeviceFeatures) { shader_resource_min_lod }
        (PhysicalDeviceVulkan12Features) { sampler_filter_minmax };
    test features::images::cubes_come_in_arrays_and_may_keep_to_one_face:
        device [ext::non_seamless_cube_map]
        (PhysicalDeviceFeatures) { image_cube_array }
        (PhysicalDeviceNonSeamlessCubeMapFeaturesEXT) { non_seamless_cube_map };
    test features::images::a_slice_of_a_volume_is_a_plain_image:
        device [ext::image_2d_view_of_3d]
        (PhysicalDeviceImage2DViewOf3DFeaturesEXT) { image2_d_view_of3_d, sampler2_d_view_of3_d };
    test features::images::four_bit_formats_may_start_with_alpha:
        device [ext::_4444_formats]
        (PhysicalDevice4444FormatsFeaturesEXT) { format_a4r4g4b4, format_a4b4g4r4 };
    test features::images::storage_images_have_samples_and_need_no_format:
        (PhysicalDeviceFeatures) { shader_storage_image_extended_formats, shader_storage_image_multisample,
            shader_storage_image_read_without_format, shader_storage_image_write_without_format };
    test features::images::the_host_copies_into_between_and_out_of_images:
        device [ext::host_image_copy]
        (PhysicalDeviceVulkan14Features, PhysicalDeviceHostImageCopyFeaturesEXT) { host_image_copy };
    test features::images::depth_is_copied_to_colour_with_maintenance8:
        device [khr::copy_commands2, c"VK_KHR_maintenance8"]
        (PhysicalDeviceMaintenance8FeaturesKHR) { maintenance8 };
    test features::images::an_array_of_two_plane_images_with_full_chroma_is_sampled:
        device [ext::ycbcr_2plane_444_formats, ext::ycbcr_image_arrays]
        (PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT) { ycbcr2plane444_formats }
        (PhysicalDeviceYcbcrImageArraysFeaturesEXT) { ycbcr_image_arrays };
    test descriptors::a_dynamic_index_reaches_every_input_attachment_of_a_long_array:
        (PhysicalDeviceVulkan12Features, PhysicalDeviceDescriptorIndexingFeatures) {
            shader_input_attachment_array_dynamic_indexing, shader_input_attachment_array_non_uniform_indexing };
    test descriptors::later_pushes_do_not_change_earlier_dispatches:
        device [khr::push_descriptor]
        (PhysicalDeviceVulkan14Features) { push_descriptor };
    test mixed_descriptors::null_descriptors_among_many_give_zeros:
        device [ext::robustness2, c"VK_KHR_robustness2"]
        (PhysicalDeviceRobustness2FeaturesEXT) { null_descriptor };
    test features::descriptors::a_template_writes_an_inline_block_after_it_is_bound:
        device [khr::descriptor_update_template, ext::inline_uniform_block]
        (PhysicalDeviceVulkan13Features, PhysicalDeviceInlineUniformBlockFeatures) { inline_uniform_block,
            descriptor_binding_inline_uniform_block_update_after_bind };
    test features::descriptors::every_kind_of_array_is_indexed_by_lane_and_written_after_it_is_bound:
        device [khr::maintenance3, ext::descriptor_indexing]
        (PhysicalDeviceFeatures) { shader_uniform_buffer_array_dynamic_indexing,
            shader_sampled_image_array_dynamic_indexing, shader_storage_buffer_array_dynamic_indexing,
            shader_storage_image_array_dynamic_indexing }
        (PhysicalDeviceVulkan12Features) { descriptor_indexing }
        (PhysicalDeviceVulkan12Features, PhysicalDeviceDescriptorIndexingFeatures) {
            shader_uniform_texel_buffer_array_dynamic_indexing, shader_storage_texel_buffer_array_dynamic_indexing,
            shader_uniform_buffer_array_non_uniform_indexing, shader_sampled_image_array_non_uniform_indexing,
            shader_storage_buffer_array_non_uniform_indexing, shader_storage_image_array_non_uniform_indexing,
            shader_uniform_texel_buffer_array_non_uniform_indexing,
            shader_storage_texel_buffer_array_non_uniform_indexing, descriptor_binding_uniform_buffer_update_after_bind,
            descriptor_binding_sampled_image_update_after_bind, descriptor_binding_storage_image_update_after_bind,
            descriptor_binding_storage_buffer_update_after_bind,
            descriptor_binding_uniform_texel_buffer_update_after_bind,
            descriptor_binding_storage_texel_buffer_update_after_bind, descriptor_binding_update_unused_while_pending,
            descriptor_binding_partially_bound, descriptor_binding_variable_descriptor_count, runtime_descriptor_array };
    test features::descriptors::the_elements_of_a_mutable_array_differ_in_kind:
        device [ext::mutable_descriptor_type]
        (PhysicalDeviceMutableDescriptorTypeFeaturesEXT) { mutable_descriptor_type };
    test features::descriptors::a_texel_buffer_may_start_at_any_texel:
        device [ext::texel_buffer_alignment]
        (PhysicalDeviceTexelBufferAlignmentFeaturesEXT) { texel_buffer_alignment };
}
