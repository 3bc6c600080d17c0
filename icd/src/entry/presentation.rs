//! The commands of surfaces and swapchains.

use ash::{ext, khr, vk};

use super::table::{Command, Group, commands};
use crate::abi::handle::destroy;
use crate::wsi::{present, surface, swapchain, wayland, x11};

pub const INSTANCE: &[Group] = &[
    Group::extension(khr::surface::NAME, commands![PFN_vkDestroySurfaceKHR(3) => surface::destroy]),
    Group::extension(
        ext::headless_surface::NAME,
        commands![PFN_vkCreateHeadlessSurfaceEXT(4) => surface::create_headless],
    ),
    Group::extension(khr::wayland_surface::NAME, commands![PFN_vkCreateWaylandSurfaceKHR(4) => wayland::create]),
    Group::extension(khr::xcb_surface::NAME, commands![PFN_vkCreateXcbSurfaceKHR(4) => x11::create_xcb]),
    Group::extension(khr::xlib_surface::NAME, commands![PFN_vkCreateXlibSurfaceKHR(4) => x11::create_xlib]),
];

pub const PHYSICAL_DEVICE: &[Group] = &[
    Group::extension(
        khr::surface::NAME,
        commands![
            PFN_vkGetPhysicalDeviceSurfaceSupportKHR(4) => surface::support,
            PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR(3) => surface::capabilities,
            PFN_vkGetPhysicalDeviceSurfaceFormatsKHR(4) => surface::formats,
            PFN_vkGetPhysicalDeviceSurfacePresentModesKHR(4) => surface::present_modes,
        ],
    ),
    Group::extension(
        khr::get_surface_capabilities2::NAME,
        commands![
            PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR(3) => surface::capabilities2,
            PFN_vkGetPhysicalDeviceSurfaceFormats2KHR(4) => surface::formats2,
        ],
    ),
    Group::extension(
        khr::swapchain::NAME,
        commands![PFN_vkGetPhysicalDevicePresentRectanglesKHR(4) => surface::present_rectangles],
    ),
    Group::extension(
        khr::wayland_surface::NAME,
        commands![PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR(3) => wayland::support],
    ),
    Group::extension(
        khr::xcb_surface::NAME,
        commands![PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR(4) => x11::xcb_support],
    ),
    Group::extension(
        khr::xlib_surface::NAME,
        commands![PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR(4) => x11::xlib_support],
    ),
];

const DEVICE_GROUP: &[Command] = commands![
    PFN_vkGetDeviceGroupPresentCapabilitiesKHR(2) => surface::group_capabilities,
    PFN_vkGetDeviceGroupSurfacePresentModesKHR(3) => surface::group_present_modes,
];

pub const DEVICE: &[Group] = &[
    Group::extension(khr::device_group::NAME, DEVICE_GROUP).with(khr::surface::NAME),
    Group::extension(khr::swapchain::NAME, DEVICE_GROUP),
    Group::extension(
        khr::swapchain::NAME,
        commands![
        PFN_vkCreateSwapchainKHR(4) => swapchain::create,
        PFN_vkDestroySwapchainKHR(3) => destroy::<vk::SwapchainKHR>,
        PFN_vkGetSwapchainImagesKHR(4) => swapchain::images,
        PFN_vkAcquireNextImageKHR(6) => swapchain::acquire,
        PFN_vkAcquireNextImage2KHR(3) => swapchain::acquire2,
        PFN_vkQueuePresentKHR(2) => present::present,
        ],
    ),
];
