//! The commands for formats, images, samplers, descriptors and transfers.

use ash::{ext, khr, vk};

use super::table::{Group, commands};
use crate::abi::handle::destroy;
use crate::command::transfer;
use crate::descriptor::{bind, layout, pool, template, update};
use crate::{buffer_view, format, host_copy, image, image_view, sampler};

/// Commands whose first argument is a physical device.
pub const PHYSICAL_DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkGetPhysicalDeviceFormatProperties(3) => format::properties,
            PFN_vkGetPhysicalDeviceImageFormatProperties(7) => format::image_properties,
            PFN_vkGetPhysicalDeviceSparseImageFormatProperties(8) => format::sparse_properties,
        ],
    ),
    Group::promoted(
        1,
        khr::get_physical_device_properties2::NAME,
        commands![
            PFN_vkGetPhysicalDeviceFormatProperties2(3) => format::properties2,
            PFN_vkGetPhysicalDeviceImageFormatProperties2(3) => format::image_properties2,
            PFN_vkGetPhysicalDeviceSparseImageFormatProperties2(4) => format::nothing_sparse::<vk::PhysicalDevice, *const _, _>,
        ],
    ),
];

/// Commands whose first argument is a device or a command buffer.
pub const DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkCreateImage(4) => image::create,
            PFN_vkDestroyImage(3) => destroy::<vk::Image>,
            PFN_vkGetImageMemoryRequirements(3) => image::memory_requirements,
            PFN_vkGetImageSparseMemoryRequirements(4) => format::nothing_sparse::<vk::Device, vk::Image, _>,
            PFN_vkGetImageSubresourceLayout(4) => image::subresource_layout,
            PFN_vkBindImageMemory(4) => image::bind_memory,
            PFN_vkCreateImageView(4) => image_view::create,
            PFN_vkDestroyImageView(3) => destroy::<vk::ImageView>,
            PFN_vkCreateBufferView(4) => buffer_view::create,
            PFN_vkDestroyBufferView(3) => destroy::<vk::BufferView>,
            PFN_vkCreateSampler(4) => sampler::create,
            PFN_vkDestroySampler(3) => destroy::<vk::Sampler>,
            PFN_vkCreateDescriptorSetLayout(4) => layout::create_set_layout,
            PFN_vkDestroyDescriptorSetLayout(3) => destroy::<vk::DescriptorSetLayout>,
            PFN_vkCreatePipelineLayout(4) => layout::create_pipeline_layout,
            PFN_vkDestroyPipelineLayout(3) => destroy::<vk::PipelineLayout>,
            PFN_vkCreateDescriptorPool(4) => pool::create,
            PFN_vkDestroyDescriptorPool(3) => destroy::<vk::DescriptorPool>,
            PFN_vkResetDescriptorPool(3) => pool::reset,
            PFN_vkAllocateDescriptorSets(3) => pool::allocate,
            PFN_vkFreeDescriptorSets(4) => pool::free,
            PFN_vkUpdateDescriptorSets(5) => update::update_sets,
            PFN_vkCmdBindDescriptorSets(8) => bind::sets,
            PFN_vkCmdCopyBuffer(5) => transfer::copy_buffer,
            PFN_vkCmdCopyImage(7) => transfer::copy_image,
            PFN_vkCmdResolveImage(7) => transfer::resolve_image,
            PFN_vkCmdBlitImage(8) => transfer::blit_image,
            PFN_vkCmdCopyBufferToImage(6) => transfer::copy_buffer_to_image,
            PFN_vkCmdCopyImageToBuffer(6) => transfer::copy_image_to_buffer,
            PFN_vkCmdFillBuffer(5) => transfer::fill_buffer,
            PFN_vkCmdUpdateBuffer(5) => transfer::update_buffer,
            PFN_vkCmdClearColorImage(6) => transfer::clear_color_image,
            PFN_vkCmdClearDepthStencilImage(6) => transfer::clear_depth_stencil_image,
        ],
    ),
    Group::promoted(
        1,
        khr::sampler_ycbcr_conversion::NAME,
        commands![
            PFN_vkCreateSamplerYcbcrConversion(4) => sampler::create_conversion,
            PFN_vkDestroySamplerYcbcrConversion(3) => destroy::<vk::SamplerYcbcrConversion>,
        ],
    ),
    Group::promoted(1, khr::bind_memory2::NAME, commands![PFN_vkBindImageMemory2(3) => image::bind_memory2]),
    Group::promoted(
        1,
        khr::get_memory_requirements2::NAME,
        commands![
            PFN_vkGetImageMemoryRequirements2(3) => image::memory_requirements2,
            PFN_vkGetImageSparseMemoryRequirements2(4) => format::nothing_sparse::<vk::Device, *const _, _>,
        ],
    ),
    Group::promoted(1, khr::maintenance3::NAME, commands![PFN_vkGetDescriptorSetLayoutSupport(3) => layout::support]),
    Group::promoted(
        1,
        khr::descriptor_update_template::NAME,
        commands![
            PFN_vkCreateDescriptorUpdateTemplate(4) => template::create,
            PFN_vkDestroyDescriptorUpdateTemplate(3) => destroy::<vk::DescriptorUpdateTemplate>,
            PFN_vkUpdateDescriptorSetWithTemplate(4) => template::update_set,
        ],
    ),
    Group::promoted(
        3,
        khr::maintenance4::NAME,
        commands![
            PFN_vkGetDeviceImageMemoryRequirements(3) => image::device_memory_requirements,
            PFN_vkGetDeviceImageSparseMemoryRequirements(4) => format::nothing_sparse::<vk::Device, *const _, _>,
        ],
    ),
    Group::promoted(
        3,
        khr::copy_commands2::NAME,
        commands![
            PFN_vkCmdCopyBuffer2(2) => transfer::copy_buffer2,
            PFN_vkCmdCopyImage2(2) => transfer::copy_image2,
            PFN_vkCmdResolveImage2(2) => transfer::resolve_image2,
            PFN_vkCmdBlitImage2(2) => transfer::blit_image2,
            PFN_vkCmdCopyBufferToImage2(2) => transfer::copy_buffer_to_image2,
            PFN_vkCmdCopyImageToBuffer2(2) => transfer::copy_image_to_buffer2,
        ],
    ),
    Group::promoted(
        4,
        khr::push_descriptor::NAME,
        commands![
            PFN_vkCmdPushDescriptorSetKHR(6) => bind::push,
            PFN_vkCmdPushDescriptorSetWithTemplateKHR(5) => bind::push_with_template,
        ],
    ),
    Group::promoted(
        4,
        khr::maintenance5::NAME,
        commands![
            PFN_vkGetImageSubresourceLayout2KHR(4) => image::subresource_layout2,
            PFN_vkGetDeviceImageSubresourceLayoutKHR(3) => image::device_subresource_layout,
        ],
    ),
    Group::promoted(
        4,
        khr::maintenance6::NAME,
        commands![
            PFN_vkCmdBindDescriptorSets2KHR(2) => bind::sets2,
            PFN_vkCmdPushDescriptorSet2KHR(2) => bind::push2,
            PFN_vkCmdPushDescriptorSetWithTemplate2KHR(2) => bind::push_with_template2,
        ],
    ),
    Group::promoted(
        4,
        ext::host_image_copy::NAME,
        commands![
            PFN_vkCopyMemoryToImageEXT(2) => host_copy::to_image,
            PFN_vkCopyImageToMemoryEXT(2) => host_copy::to_memory,
            PFN_vkCopyImageToImageEXT(2) => host_copy::between_images,
            PFN_vkTransitionImageLayoutEXT(3) => host_copy::transition,
            PFN_vkGetImageSubresourceLayout2KHR(4) => image::subresource_layout2,
        ],
    ),
];
