//! `VkPhysicalDevice`: what the device can do.

pub mod features;
pub mod limits;
pub mod properties;

use ash::vk;
use smalti_core::runtime::Settings;

use crate::abi::handle::object;
use crate::abi::{Allocator, enumerate, enumerate_into};
use crate::memory;

/// A queue costs nothing until it is used.
pub const QUEUE_COUNT: u32 = 4;

pub struct PhysicalDevice {
    pub settings: Settings,
    /// The instance's.
    pub allocator: Allocator,
    /// The highest version of Vulkan that the application said it would use.
    pub application_version: u32,
    pub has_debug_utils: bool,
}

object!(vk::PhysicalDevice => PhysicalDevice);

fn families() -> [vk::QueueFamilyProperties; 1] {
    [vk::QueueFamilyProperties {
        queue_flags: vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE | vk::QueueFlags::TRANSFER,
        queue_count: QUEUE_COUNT,
        timestamp_valid_bits: 64,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    }]
}

pub unsafe fn queue_families(_device: vk::PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties) {
    // SAFETY: the array is valid.
    _ = unsafe { enumerate(&families(), count, out) };
}

pub unsafe fn queue_families2(_device: vk::PhysicalDevice, count: &mut u32, out: *mut vk::QueueFamilyProperties2) {
    // SAFETY: the array is valid.
    _ = unsafe { enumerate_into(&families(), count, out, |family, slot| slot.queue_family_properties = *family) };
}

pub fn memory_properties(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    *out = memory::properties();
}

pub fn memory_properties2(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2) {
    out.memory_properties = memory::properties();
}

pub fn multisample_properties(
    _device: vk::PhysicalDevice,
    samples: vk::SampleCountFlags,
    out: &mut vk::MultisamplePropertiesEXT,
) {
    let side = limits::SAMPLE_COUNTS.intersects(samples).into();
    out.max_sample_location_grid_size = vk::Extent2D { width: side, height: side };
}

/// The driver has no layers and is no tool.
pub fn no_items<T>(_device: vk::PhysicalDevice, count: &mut u32, _out: *mut T) {
    *count = 0;
}

/// Nothing can be imported or exported.
pub fn external_buffer_properties(
    _device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    out: &mut vk::ExternalBufferProperties,
) {
    out.external_memory_properties = vk::ExternalMemoryProperties::default().compatible_handle_types(info.handle_type);
}

pub fn external_fence_properties(
    _device: vk::PhysicalDevice,
    _info: &vk::PhysicalDeviceExternalFenceInfo,
    out: &mut vk::ExternalFenceProperties,
) {
    *out = vk::ExternalFenceProperties { p_next: out.p_next, ..Default::default() };
}

pub fn external_semaphore_properties(
    _device: vk::PhysicalDevice,
    _info: &vk::PhysicalDeviceExternalSemaphoreInfo,
    out: &mut vk::ExternalSemaphoreProperties,
) {
    *out = vk::ExternalSemaphoreProperties { p_next: out.p_next, ..Default::default() };
}
