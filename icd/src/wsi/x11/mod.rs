//! `VK_KHR_xcb_surface` and `VK_KHR_xlib_surface`. Both speak through libxcb.

mod presenter;
mod xcb;

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha};
use smalti_core::{Error, Result};

use self::presenter::X11Presenter;
use self::xcb::{Connection, u16_at, u32_at};
use super::{Presenter, Window, WindowState, surface};
use crate::abi::Allocator;
use crate::instance::Instance;

struct X11Window {
    connection: Connection,
    id: u32,
}

impl Window for X11Window {
    fn state(&self) -> Result<WindowState> {
        let request = self.connection.ask_geometry(self.id);
        let (visual, geometry) = (self.connection.visual(self.id), self.connection.geometry(request)?);
        let blending = if geometry.depth == 32 { Alpha::PRE_MULTIPLIED } else { Alpha::empty() };
        Ok(WindowState {
            extent: Some(geometry.extent),
            composite_alpha: Alpha::OPAQUE | Alpha::INHERIT | blending,
            is_supported: is_supported(self.connection, visual?),
        })
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> Result<Box<dyn Presenter>> {
        if !self.state()?.is_supported {
            let message = "the X window's visual is not 24-bit RGB; start Xvfb with -screen 0 1280x1024x24";
            return Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message));
        }
        Ok(Box::new(X11Presenter::new(self.connection, self.id, info.image_extent)?))
    }
}

/// Whether the visual's pixels are the bytes blue, green, red and one more.
fn is_supported(connection: Connection, visual: u32) -> bool {
    // Offsets and sizes are those of the X protocol's connection setup.
    let search = |setup: &[u8]| {
        let (vendor_bytes, screens, format_count) = (u16_at(setup, 24)?, *setup.get(28)?, *setup.get(29)?);
        let is_little_endian = *setup.get(30)? == 0;
        let rest = setup.get(40 + usize::from(vendor_bytes).next_multiple_of(4)..)?;
        let (formats, mut rest) = rest.split_at_checked(8 * usize::from(format_count))?;
        let mut take = |bytes| rest.split_off(..bytes);
        for _ in 0..screens {
            for _ in 0..take(40)?[39] {
                let group = take(8)?;
                let visuals = take(24 * usize::from(u16_at(group, 2)?))?;
                if let Some(found) = visuals.chunks(24).find(|entry| u32_at(entry, 0) == Some(visual)) {
                    let masks = [8, 12, 16].map(|offset| u32_at(found, offset));
                    let has_words = formats.chunks(8).any(|format| format[..2] == [group[0], 32]);
                    return Some(is_little_endian && has_words && masks == [0xff_0000, 0xff00, 0xff].map(Some));
                }
            }
        }
        None
    };
    search(connection.setup()) == Some(true)
}

pub unsafe fn create_xcb(
    instance: &Instance,
    info: &vk::XcbSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result<()> {
    // SAFETY: the connection outlives the surface.
    let connection = unsafe { Connection::new(info.connection) }?;
    surface::create(instance, X11Window { connection, id: info.window }, allocator, out)
}

pub unsafe fn create_xlib(
    instance: &Instance,
    info: &vk::XlibSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SurfaceKHR,
) -> Result<()> {
    // SAFETY: the display outlives the surface.
    let connection = unsafe { Connection::of_display(info.dpy) }?;
    surface::create(instance, X11Window { connection, id: info.window as u32 }, allocator, out)
}

pub unsafe fn xcb_support(
    _device: vk::PhysicalDevice,
    _family: u32,
    connection: *mut vk::xcb_connection_t,
    visual: vk::xcb_visualid_t,
) -> Result<vk::Bool32> {
    // SAFETY: the connection is open.
    Ok(is_supported(unsafe { Connection::new(connection) }?, visual).into())
}

pub unsafe fn xlib_support(
    _device: vk::PhysicalDevice,
    _family: u32,
    display: *mut vk::Display,
    visual: vk::VisualID,
) -> Result<vk::Bool32> {
    // SAFETY: the display is open.
    Ok(is_supported(unsafe { Connection::of_display(display) }?, visual).into())
}
