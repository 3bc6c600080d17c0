//! The commands of devices, queues and their objects.

use ash::{khr, vk};

use super::table::{Group, commands};
use crate::abi::handle::destroy;
use crate::{buffer, memory};

pub const DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkAllocateMemory(4) => memory::allocate,
            PFN_vkFreeMemory(3) => destroy::<vk::DeviceMemory>,
            PFN_vkMapMemory(6) => memory::map,
            PFN_vkUnmapMemory(2) => memory::unmap,
            PFN_vkFlushMappedMemoryRanges(3) => memory::synchronize_ranges,
            PFN_vkInvalidateMappedMemoryRanges(3) => memory::synchronize_ranges,
            PFN_vkGetDeviceMemoryCommitment(3) => memory::commitment,
            PFN_vkCreateBuffer(4) => buffer::create,
            PFN_vkDestroyBuffer(3) => destroy::<vk::Buffer>,
            PFN_vkGetBufferMemoryRequirements(3) => buffer::memory_requirements,
            PFN_vkBindBufferMemory(4) => buffer::bind_memory,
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
        3,
        khr::maintenance4::NAME,
        commands![PFN_vkGetDeviceBufferMemoryRequirements(3) => buffer::device_memory_requirements],
    ),
];
