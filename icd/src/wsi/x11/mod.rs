//! `VK_KHR_xcb_surface` and `VK_KHR_xlib_surface`. Both speak through libxcb.

mod presenter;
mod xcb;

use ash::vk::{self, CompositeAlphaFlagsKHR as Alpha};
use smalti_core::{Error, Result};

use self::presenter::X11Presenter;
use self::xcb::{Connection, u16_at, u32_at};
use super::frame::PixelLayout;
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
            is_supported: pixel_layout(self.connection, visual?).is_some(),
        })
    }

    fn extent(&self) -> Result<Option<vk::Extent2D>> {
        self.connection.geometry(self.connection.ask_geometry(self.id)).map(|geometry| Some(geometry.extent))
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> Result<Box<dyn Presenter>> {
        let layout = pixel_layout(self.connection, self.connection.visual(self.id)?).ok_or_else(|| {
            Error::refused("the X window's visual uses a palette; start Xvfb with -screen 0 1280x1024x24")
        })?;
        Ok(Box::new(X11Presenter::new(self.connection, self.id, layout, info.image_extent)?))
    }
}

/// `None` unless the visual's pixels hold red, green and blue.
fn pixel_layout(connection: Connection, visual: u32) -> Option<PixelLayout> {
    const TRUE_COLOR: u8 = 4;
    // Offsets and sizes are those of the X protocol's connection setup.
    let search = |setup: &[u8]| {
        let (vendor_bytes, screens, format_count) = (u16_at(setup, 24)?, *setup.get(28)?, *setup.get(29)?);
        let is_big_endian = *setup.get(30)? != 0;
        let rest = setup.get(40 + usize::from(vendor_bytes).next_multiple_of(4)..)?;
        let (formats, mut rest) = rest.split_at_checked(8 * usize::from(format_count))?;
        let mut take = |bytes| rest.split_off(..bytes);
        for _ in 0..screens {
            for _ in 0..take(40)?[39] {
                let group = take(8)?;
                let visuals = take(24 * usize::from(u16_at(group, 2)?))?;
                if let Some(found) = visuals.chunks(24).find(|entry| u32_at(entry, 0) == Some(visual)) {
                    let &[_, bits, row_bits, ..] = formats.chunks(8).find(|format| format[0] == group[0])? else {
                        return None;
                    };
                    let [red, green, blue] = [u32_at(found, 8)?, u32_at(found, 12)?, u32_at(found, 16)?];
                    // Alpha gets the spare bits, which a visual without it ignores.
                    let alpha = if bits == 32 { !(red | green | blue) } else { 0 };
                    let (pixel_bytes, row_alignment) = (usize::from(bits / 8), usize::from(row_bits / 8).max(1));
                    let layout =
                        PixelLayout { masks: [blue, green, red, alpha], pixel_bytes, row_alignment, is_big_endian };
                    return (found[4] >= TRUE_COLOR && (1..=4).contains(&pixel_bytes)).then_some(layout);
                }
            }
        }
        None
    };
    search(connection.setup())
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
    Ok(pixel_layout(unsafe { Connection::new(connection) }?, visual).is_some().into())
}

pub unsafe fn xlib_support(
    _device: vk::PhysicalDevice,
    _family: u32,
    display: *mut vk::Display,
    visual: vk::VisualID,
) -> Result<vk::Bool32> {
    // SAFETY: the display is open.
    Ok(pixel_layout(unsafe { Connection::of_display(display) }?, visual).is_some().into())
}
