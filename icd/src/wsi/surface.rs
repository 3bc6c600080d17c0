//! `VkSurfaceKHR`, and the queries about it.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};
use smalti_core::Result;
use smalti_core::image::MAX_SIZE;

use super::{Headless, Window, frame};
use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, enumerate, enumerate_into};
use crate::instance::Instance;

/// One is drawn while the other waits for the queue.
const MIN_IMAGES: u32 = 2;

pub struct Surface(pub(super) Arc<dyn Window>);

object!(vk::SurfaceKHR => Surface);

pub(super) fn create(
    instance: &Instance,
    window: impl Window + 'static,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result<()> {
    *out = Handle::create(Surface(Arc::new(window)), allocator.or(instance.allocator))?;
    Ok(())
}

pub fn create_headless(
    instance: &Instance,
    _info: &vk::HeadlessSurfaceCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result<()> {
    create(instance, Headless, allocator, out)
}

pub unsafe fn destroy(_instance: vk::Instance, surface: vk::SurfaceKHR, _allocator: Allocator) {
    // SAFETY: the application is done with the surface.
    unsafe { surface.destroy() };
}

pub fn support(_device: vk::PhysicalDevice, _family: u32, surface: &Surface, out: &mut vk::Bool32) -> Result<()> {
    *out = surface.0.state()?.is_supported.into();
    Ok(())
}

pub fn capabilities(
    _device: vk::PhysicalDevice,
    surface: &Surface,
    out: &mut vk::SurfaceCapabilitiesKHR,
) -> Result<()> {
    let state = surface.0.state()?;
    let extent_or = |side| state.extent.unwrap_or(vk::Extent2D { width: side, height: side });
    *out = vk::SurfaceCapabilitiesKHR {
        min_image_count: MIN_IMAGES,
        max_image_count: 0,
        current_extent: extent_or(u32::MAX),
        min_image_extent: extent_or(1),
        max_image_extent: extent_or(MAX_SIZE),
        max_image_array_layers: 1,
        supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
        current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
        supported_composite_alpha: state.composite_alpha,
        supported_usage_flags: Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::SAMPLED
            | Usage::STORAGE
            | Usage::COLOR_ATTACHMENT
            | Usage::INPUT_ATTACHMENT,
    };
    Ok(())
}

pub unsafe fn capabilities2(
    device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &mut vk::SurfaceCapabilities2KHR,
) -> Result<()> {
    // SAFETY: the handle and the chain are valid.
    unsafe {
        if let Some(protection) = out.find_mut::<vk::SurfaceProtectedCapabilitiesKHR>() {
            protection.supports_protected = vk::FALSE;
        }
        capabilities(device, info.surface.get()?, &mut out.surface_capabilities)
    }
}

fn surface_format(format: vk::Format) -> vk::SurfaceFormatKHR {
    vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR }
}

pub unsafe fn formats(
    _device: vk::PhysicalDevice,
    _surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate(&frame::FORMATS.map(surface_format), count, out) }
}

pub unsafe fn formats2(
    _device: vk::PhysicalDevice,
    _info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormat2KHR,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate_into(&frame::FORMATS, count, out, |&format, slot| slot.surface_format = surface_format(format)) }
}

pub unsafe fn present_modes(
    _device: vk::PhysicalDevice,
    surface: &Surface,
    count: &mut u32,
    out: *mut vk::PresentModeKHR,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate(surface.0.present_modes(), count, out) }
}

pub unsafe fn present_rectangles(
    _device: vk::PhysicalDevice,
    surface: &Surface,
    count: &mut u32,
    out: *mut vk::Rect2D,
) -> Result<vk::Result> {
    let extent = surface.0.state()?.extent.unwrap_or(vk::Extent2D { width: u32::MAX, height: u32::MAX });
    // SAFETY: the array is valid.
    Ok(unsafe { enumerate(&[extent.into()], count, out) })
}

/// The only device of a group presents its own images.
pub fn group_capabilities(_device: vk::Device, out: &mut vk::DeviceGroupPresentCapabilitiesKHR) {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
}

pub fn group_present_modes(
    _device: vk::Device,
    _surface: vk::SurfaceKHR,
    out: &mut vk::DeviceGroupPresentModeFlagsKHR,
) {
    *out = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
}
