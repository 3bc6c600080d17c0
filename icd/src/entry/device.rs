//! The commands of devices, queues and their objects.

use ash::{ext, khr, vk};

use super::table::{Group, commands};
use crate::abi::handle::destroy;
use crate::command::pool;
use crate::render_pass::{self, framebuffer};
use crate::{
    buffer, clock, debug_utils, device, event, fence, memory, pipeline, private_data, query_pool, queue, semaphore,
};

pub const DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkGetDeviceProcAddr(2) => super::device_command,
            PFN_vkDestroyDevice(2) => device::destroy,
            PFN_vkDeviceWaitIdle(1) => device::wait_idle,
            PFN_vkGetDeviceQueue(4) => device::queue,
            PFN_vkQueueSubmit(4) => queue::submit,
            PFN_vkQueueBindSparse(4) => queue::bind_sparse,
            PFN_vkQueueWaitIdle(1) => queue::wait_idle,
            PFN_vkAllocateMemory(4) => memory::allocate,
            PFN_vkFreeMemory(3) => memory::free,
            PFN_vkMapMemory(6) => memory::map,
            PFN_vkUnmapMemory(2) => memory::unmap,
            PFN_vkFlushMappedMemoryRanges(3) => memory::synchronize_ranges,
            PFN_vkInvalidateMappedMemoryRanges(3) => memory::synchronize_ranges,
            PFN_vkGetDeviceMemoryCommitment(3) => memory::commitment,
            PFN_vkCreateBuffer(4) => buffer::create,
            PFN_vkDestroyBuffer(3) => destroy::<vk::Buffer>,
            PFN_vkGetBufferMemoryRequirements(3) => buffer::memory_requirements,
            PFN_vkBindBufferMemory(4) => buffer::bind_memory,
            PFN_vkCreateFence(4) => fence::create,
            PFN_vkDestroyFence(3) => destroy::<vk::Fence>,
            PFN_vkResetFences(3) => fence::reset,
            PFN_vkGetFenceStatus(2) => fence::status,
            PFN_vkWaitForFences(5) => fence::wait,
            PFN_vkCreateSemaphore(4) => semaphore::create,
            PFN_vkDestroySemaphore(3) => destroy::<vk::Semaphore>,
            PFN_vkCreateEvent(4) => event::create,
            PFN_vkDestroyEvent(3) => destroy::<vk::Event>,
            PFN_vkGetEventStatus(2) => event::status,
            PFN_vkSetEvent(2) => event::set,
            PFN_vkResetEvent(2) => event::reset,
            PFN_vkCreateQueryPool(4) => query_pool::create,
            PFN_vkDestroyQueryPool(3) => destroy::<vk::QueryPool>,
            PFN_vkGetQueryPoolResults(8) => query_pool::results,
            PFN_vkCreateShaderModule(4) => pipeline::shader::create_module,
            PFN_vkDestroyShaderModule(3) => destroy::<vk::ShaderModule>,
            PFN_vkCreatePipelineCache(4) => pipeline::cache::create,
            PFN_vkDestroyPipelineCache(3) => destroy::<vk::PipelineCache>,
            PFN_vkGetPipelineCacheData(4) => pipeline::cache::data,
            PFN_vkMergePipelineCaches(4) => pipeline::cache::merge,
            PFN_vkCreateGraphicsPipelines(6) => pipeline::create::<vk::GraphicsPipelineCreateInfo>,
            PFN_vkCreateComputePipelines(6) => pipeline::create::<vk::ComputePipelineCreateInfo>,
            PFN_vkDestroyPipeline(3) => destroy::<vk::Pipeline>,
            PFN_vkCreateRenderPass(4) => render_pass::create,
            PFN_vkDestroyRenderPass(3) => destroy::<vk::RenderPass>,
            PFN_vkGetRenderAreaGranularity(3) => render_pass::granularity,
            PFN_vkCreateFramebuffer(4) => framebuffer::create,
            PFN_vkDestroyFramebuffer(3) => destroy::<vk::Framebuffer>,
            PFN_vkCreateCommandPool(4) => pool::create,
            PFN_vkDestroyCommandPool(3) => destroy::<vk::CommandPool>,
            PFN_vkResetCommandPool(3) => pool::reset,
            PFN_vkAllocateCommandBuffers(3) => pool::allocate,
            PFN_vkFreeCommandBuffers(4) => pool::free,
        ],
    ),
    Group::core(
        1,
        commands![
            PFN_vkGetDeviceQueue2(3) => device::queue2,
        ],
    ),
    Group::promoted(
        1,
        khr::maintenance1::NAME,
        commands![
            PFN_vkTrimCommandPool(3) => pool::trim,
        ],
    ),
    Group::promoted(
        1,
        khr::device_group::NAME,
        commands![
            PFN_vkGetDeviceGroupPeerMemoryFeatures(5) => memory::peer_features,
        ],
    ),
    Group::promoted(1, khr::bind_memory2::NAME, commands![PFN_vkBindBufferMemory2(3) => buffer::bind_memory2]),
    Group::promoted(
        1,
        khr::get_memory_requirements2::NAME,
        commands![PFN_vkGetBufferMemoryRequirements2(3) => buffer::memory_requirements2],
    ),
    Group::promoted(
        2,
        khr::buffer_device_address::NAME,
        commands![
            PFN_vkGetBufferDeviceAddress(2) => buffer::device_address,
            PFN_vkGetBufferOpaqueCaptureAddress(2) => memory::opaque_capture_address,
            PFN_vkGetDeviceMemoryOpaqueCaptureAddress(2) => memory::opaque_capture_address,
        ],
    ),
    Group::promoted(
        2,
        khr::create_renderpass2::NAME,
        commands![
            PFN_vkCreateRenderPass2(4) => render_pass::create2,
        ],
    ),
    Group::promoted(
        2,
        ext::host_query_reset::NAME,
        commands![
            PFN_vkResetQueryPool(4) => query_pool::reset,
        ],
    ),
    Group::promoted(
        2,
        khr::timeline_semaphore::NAME,
        commands![
            PFN_vkGetSemaphoreCounterValue(3) => semaphore::value,
            PFN_vkSignalSemaphore(2) => semaphore::signal,
            PFN_vkWaitSemaphores(3) => semaphore::wait,
        ],
    ),
    Group::promoted(
        3,
        khr::maintenance4::NAME,
        commands![PFN_vkGetDeviceBufferMemoryRequirements(3) => buffer::device_memory_requirements],
    ),
    Group::promoted(
        3,
        khr::synchronization2::NAME,
        commands![
            PFN_vkQueueSubmit2(4) => queue::submit2,
        ],
    ),
    Group::promoted(
        3,
        ext::private_data::NAME,
        commands![
            PFN_vkCreatePrivateDataSlot(4) => private_data::create,
            PFN_vkDestroyPrivateDataSlot(3) => destroy::<vk::PrivateDataSlot>,
            PFN_vkSetPrivateData(5) => private_data::set,
            PFN_vkGetPrivateData(5) => private_data::get,
        ],
    ),
    Group::extension(
        ext::debug_utils::NAME,
        commands![
            PFN_vkSetDebugUtilsObjectNameEXT(2) => debug_utils::set_name,
            PFN_vkSetDebugUtilsObjectTagEXT(2) => debug_utils::set_tag,
            PFN_vkQueueBeginDebugUtilsLabelEXT(2) => debug_utils::begin_queue_label,
            PFN_vkQueueInsertDebugUtilsLabelEXT(2) => debug_utils::insert_queue_label,
            PFN_vkQueueEndDebugUtilsLabelEXT(1) => debug_utils::end_queue_label,
            PFN_vkCmdBeginDebugUtilsLabelEXT(2) => debug_utils::begin_label,
            PFN_vkCmdInsertDebugUtilsLabelEXT(2) => debug_utils::insert_label,
            PFN_vkCmdEndDebugUtilsLabelEXT(1) => debug_utils::end_label,
        ],
    ),
    Group::promoted(
        4,
        khr::maintenance5::NAME,
        commands![
            PFN_vkGetRenderingAreaGranularityKHR(3) => render_pass::rendering_granularity,
        ],
    ),
    Group::promoted(
        4,
        khr::map_memory2::NAME,
        commands![
            PFN_vkMapMemory2KHR(3) => memory::map2,
            PFN_vkUnmapMemory2KHR(2) => memory::unmap2,
        ],
    ),
    Group::extension(
        khr::external_memory_fd::NAME,
        commands![
            PFN_vkGetMemoryFdKHR(3) => memory::export,
            PFN_vkGetMemoryFdPropertiesKHR(4) => memory::descriptor_properties,
        ],
    ),
    Group::extension(
        ext::external_memory_host::NAME,
        commands![
            PFN_vkGetMemoryHostPointerPropertiesEXT(4) => memory::host_pointer_properties,
        ],
    ),
    Group::extension(
        khr::external_fence_fd::NAME,
        commands![
            PFN_vkImportFenceFdKHR(2) => fence::import,
            PFN_vkGetFenceFdKHR(3) => fence::export,
        ],
    ),
    Group::extension(
        khr::external_semaphore_fd::NAME,
        commands![
            PFN_vkImportSemaphoreFdKHR(2) => semaphore::import,
            PFN_vkGetSemaphoreFdKHR(3) => semaphore::export,
        ],
    ),
    Group::extension(
        khr::calibrated_timestamps::NAME,
        commands![
            PFN_vkGetCalibratedTimestampsKHR(5) => clock::read,
        ],
    ),
    Group::extension(
        ext::calibrated_timestamps::NAME,
        commands![
            PFN_vkGetCalibratedTimestampsKHR(5) => clock::read,
        ],
    ),
];
