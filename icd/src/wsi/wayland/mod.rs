//! `VK_KHR_wayland_surface`.

mod client;
mod presenter;

use std::sync::{Arc, Mutex, PoisonError, Weak};

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha};
use smalti_core::{Error, Result};

use self::presenter::{Link, WaylandPresenter};
use super::{Presenter, Window, WindowState, surface};
use crate::abi::Allocator;
use crate::instance::Instance;

struct WaylandWindow {
    display: *mut vk::wl_display,
    surface: *mut vk::wl_surface,
    /// Swapchains that replace each other share it, so that the first frame of one waits for the last of the other.
    link: Mutex<Weak<Mutex<Link>>>,
}

// SAFETY: libwayland locks the display itself.
unsafe impl Send for WaylandWindow {}
// SAFETY: as above.
unsafe impl Sync for WaylandWindow {}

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
        let mut shared = self.link.lock().unwrap_or_else(PoisonError::into_inner);
        let link = match shared.upgrade() {
            Some(link) => link,
            // SAFETY: Vulkan has the application keep both alive while the surface and its swapchains exist.
            None => Arc::new(Mutex::new(unsafe { Link::new(self.display, self.surface) }?)),
        };
        *shared = Arc::downgrade(&link);
        Ok(Box::new(WaylandPresenter::new(link, info)))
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
    surface::create(
        instance,
        WaylandWindow { display: info.display, surface: info.surface, link: Mutex::default() },
        allocator,
        out,
    )
}

/// Every compositor takes shared memory in the two formats that we send.
pub fn support(_device: vk::PhysicalDevice, _family: u32, _display: *mut vk::wl_display) -> vk::Bool32 {
    vk::TRUE
}
