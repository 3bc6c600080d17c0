//! `VkPhysicalDevice`: what the device can do.

mod extension_properties;
pub mod limits;
pub mod properties;

use std::sync::Arc;

use ash::vk;
use smalti_core::settings::Settings;

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, enumerate, enumerate_into, newer};
use crate::features::extensions::Enabled;
use crate::heap;
use crate::messenger::Messengers;

/// A queue costs nothing until it is used.
pub const QUEUE_COUNT: u32 = 4;

pub struct PhysicalDevice {
    pub settings: Settings,
    /// The instance's.
    pub allocator: Allocator,
    /// The highest version of Vulkan that the application said it would use.
    pub application_version: u32,
    pub instance_extensions: Arc<Enabled>,
    pub messengers: Arc<Messengers>,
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
    _ = unsafe {
        enumerate_into(&families(), count, out, |family, slot| {
            slot.queue_family_properties = *family;
            if let Some(out) = slot.find_mut::<vk::QueueFamilyGlobalPriorityPropertiesKHR>() {
                // Each queue has a thread of its own, so none waits for another whatever its priority.
                use vk::QueueGlobalPriorityKHR as Priority;
                out.priority_count = 4;
                out.priorities[..4].copy_from_slice(&[
                    Priority::LOW,
                    Priority::MEDIUM,
                    Priority::HIGH,
                    Priority::REALTIME,
                ]);
            }
            if let Some(out) = slot.find_mut::<newer::QueueFamilyOwnershipTransferPropertiesKHR>() {
                out.optimal_image_transfer_to_queue_families = 1;
            }
        })
    };
}

pub fn memory_properties(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties) {
    *out = heap::properties();
}

pub unsafe fn memory_properties2(_device: vk::PhysicalDevice, out: &mut vk::PhysicalDeviceMemoryProperties2) {
    out.memory_properties = heap::properties();
    // SAFETY: the chain is valid.
    if let Some(budget) = unsafe { out.find_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>() } {
        (budget.heap_usage, budget.heap_budget) = Default::default();
        (budget.heap_usage[0], budget.heap_budget[0]) = heap::usage_and_budget();
    }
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
