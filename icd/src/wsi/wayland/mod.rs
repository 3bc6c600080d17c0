//! `VK_KHR_wayland_surface`.

mod client;
mod presenter;

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha};
use smalti_core::{Error, Result};

use self::presenter::WaylandPresenter;
use super::{Presenter, Window, WindowState, surface};
use crate::abi::Allocator;
use crate::instance::Instance;

struct WaylandWindow {
    display: *mut vk::wl_display,
    surface: *mut vk::wl_surface,
}

impl Window for WaylandWindow {
    fn state(&self) -> Result<WindowState> {
        Ok(WindowState { extent: None, composite_alpha: Alpha::OPAQUE | Alpha::PRE_MULTIPLIED, is_supported: true })
    }

    fn present_modes(&self) -> &'static [vk::PresentModeKHR] {
        &[vk::PresentModeKHR::MAILBOX, vk::PresentModeKHR::FIFO]
    }

    /// The commit also applies the application's own changes to the surface.
    fn is_synchronous(&self) -> bool {
        true
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> Result<Box<dyn Presenter>> {
        // SAFETY: Vulkan has the application keep both alive while the surface and its swapchains exist.
        Ok(Box::new(unsafe { WaylandPresenter::new(self.display, self.surface, info) }?))
    }
}

pub fn create(
    instance: &Instance,
    info: &vk::WaylandSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result<()> {
    if info.display.is_null() || info.surface.is_null() {
        return Err(Error::invalid("the wl_display or the wl_surface is null"));
    }
    surface::create(instance, WaylandWindow { display: info.display, surface: info.surface }, allocator, out)
}

/// Every compositor takes shared memory in the two formats that we send.
pub fn support(_device: vk::PhysicalDevice, _family: u32, _display: *mut vk::wl_display) -> vk::Bool32 {
    vk::TRUE
}
