//! The commands that need no device.

use ash::{ext, khr};

use super::table::{Group, commands};
use crate::features::{self, extensions};
use crate::physical_device::{self, properties};
use crate::{clock, debug_utils, device, external, instance};

pub const GLOBAL: &[Group] = &[Group::core(
    0,
    commands![
        PFN_vkGetInstanceProcAddr(2) => super::instance_command,
        PFN_vkCreateInstance(3) => instance::create,
        PFN_vkEnumerateInstanceVersion(1) => instance::version,
        PFN_vkEnumerateInstanceExtensionProperties(3) => extensions::of_instance,
        PFN_vkEnumerateInstanceLayerProperties(2) => instance::layers,
    ],
)];

pub const INSTANCE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkDestroyInstance(2) => instance::destroy,
            PFN_vkEnumeratePhysicalDevices(3) => instance::physical_devices,
        ],
    ),
    Group::promoted(
        1,
        khr::device_group_creation::NAME,
        commands![PFN_vkEnumeratePhysicalDeviceGroups(3) => instance::physical_device_groups],
    ),
    Group::extension(
        ext::debug_utils::NAME,
        commands![
            PFN_vkCreateDebugUtilsMessengerEXT(4) => debug_utils::create_messenger,
            PFN_vkDestroyDebugUtilsMessengerEXT(3) => debug_utils::destroy_messenger,
            PFN_vkSubmitDebugUtilsMessageEXT(4) => debug_utils::submit_message,
        ],
    ),
];

pub const PHYSICAL_DEVICE: &[Group] = &[
    Group::core(
        0,
        commands![
            PFN_vkCreateDevice(4) => device::create,
            PFN_vkEnumerateDeviceExtensionProperties(4) => extensions::of_device,
            PFN_vkEnumerateDeviceLayerProperties(3) => physical_device::no_items,
            PFN_vkGetPhysicalDeviceFeatures(2) => features::get,
            PFN_vkGetPhysicalDeviceProperties(2) => properties::get,
            PFN_vkGetPhysicalDeviceMemoryProperties(2) => physical_device::memory_properties,
            PFN_vkGetPhysicalDeviceQueueFamilyProperties(3) => physical_device::queue_families,
        ],
    ),
    Group::promoted(
        1,
        khr::get_physical_device_properties2::NAME,
        commands![
            PFN_vkGetPhysicalDeviceFeatures2(2) => features::get2,
            PFN_vkGetPhysicalDeviceProperties2(2) => properties::get2,
            PFN_vkGetPhysicalDeviceMemoryProperties2(2) => physical_device::memory_properties2,
            PFN_vkGetPhysicalDeviceQueueFamilyProperties2(3) => physical_device::queue_families2,
        ],
    ),
    Group::promoted(
        1,
        khr::external_memory_capabilities::NAME,
        commands![PFN_vkGetPhysicalDeviceExternalBufferProperties(3) => external::buffer_properties],
    ),
    Group::promoted(
        1,
        khr::external_fence_capabilities::NAME,
        commands![PFN_vkGetPhysicalDeviceExternalFenceProperties(3) => external::fence_properties],
    ),
    Group::promoted(
        1,
        khr::external_semaphore_capabilities::NAME,
        commands![
            PFN_vkGetPhysicalDeviceExternalSemaphoreProperties(3) => external::semaphore_properties,
        ],
    ),
    Group::promoted(
        3,
        ext::tooling_info::NAME,
        commands![PFN_vkGetPhysicalDeviceToolProperties(3) => physical_device::no_items],
    ),
    Group::extension(
        ext::sample_locations::NAME,
        commands![PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT(3) => physical_device::multisample_properties],
    ),
    Group::extension(
        khr::calibrated_timestamps::NAME,
        commands![
            PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR(3) => clock::domains,
        ],
    ),
    Group::extension(
        ext::calibrated_timestamps::NAME,
        commands![
            PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR(3) => clock::domains,
        ],
    ),
];
