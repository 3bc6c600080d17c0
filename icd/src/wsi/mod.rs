//! Presentation. Swapchain images are ordinary images; presenting copies one to the window system.
//!
//! A window system's libraries are opened when its first surface is made, so the driver links to none of them.

mod capture;
mod frame;
mod library;
mod output;
pub mod present;
pub mod surface;
pub mod swapchain;
pub mod wayland;
pub mod x11;

use ash::vk;
use smalti_core::{Error, Result};

use self::frame::Frame;

/// What a surface shows its frames in.
trait Window: Send + Sync {
    fn state(&self) -> Result<WindowState>;

    /// The part of the state that is asked for at every frame.
    fn extent(&self) -> Result<Option<vk::Extent2D>> {
        Ok(None)
    }

    fn present_modes(&self) -> &'static [vk::PresentModeKHR] {
        use vk::PresentModeKHR as Mode;
        &[Mode::IMMEDIATE, Mode::MAILBOX, Mode::FIFO, Mode::FIFO_RELAXED]
    }

    /// Whether a frame must have been sent by the time `vkQueuePresentKHR` returns.
    fn is_synchronous(&self) -> bool {
        false
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> Result<Box<dyn Presenter>>;
}

struct WindowState {
    /// `None` if the window takes the size of its swapchain.
    extent: Option<vk::Extent2D>,
    composite_alpha: vk::CompositeAlphaFlagsKHR,
    /// Whether its pixels have a layout that we can write.
    is_supported: bool,
}

/// A swapchain's link to its window.
trait Presenter: Send {
    /// Keeps no reference to the frame's memory.
    fn show(&mut self, frame: &Frame) -> Result<()>;
}

fn surface_lost(message: impl Into<String>) -> Error {
    Error::new(vk::Result::ERROR_SURFACE_LOST_KHR, message)
}

/// The surface of `VK_EXT_headless_surface`, which shows nothing.
struct Headless;

impl Window for Headless {
    fn state(&self) -> Result<WindowState> {
        use vk::CompositeAlphaFlagsKHR as Alpha;
        Ok(WindowState { extent: None, composite_alpha: Alpha::OPAQUE | Alpha::PRE_MULTIPLIED, is_supported: true })
    }

    fn presenter(&self, _info: &vk::SwapchainCreateInfoKHR) -> Result<Box<dyn Presenter>> {
        Ok(Box::new(Self))
    }
}

impl Presenter for Headless {
    fn show(&mut self, _frame: &Frame) -> Result<()> {
        Ok(())
    }
}
