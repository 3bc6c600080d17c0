//! The little of libxcb that presenting takes.
//!
//! Every request is a checked one, so that an error never reaches the application's event queue, where Xlib would
//! answer it by exiting.

use std::ffi::{c_int, c_uint, c_void};
use std::ptr::{NonNull, null_mut};

use ash::vk;
use smalti_core::Result;

use crate::wsi::library::{Variable, library};
use crate::wsi::surface_lost;

type Raw = *mut c_void;

/// Names a request that has been sent.
#[repr(C)]
pub struct Cookie(c_uint);

library!(Xcb = "libxcb.so.1" {
    xcb_connection_has_error: unsafe extern "C" fn(Raw) -> c_int,
    xcb_create_gc_checked: unsafe extern "C" fn(Raw, u32, u32, u32, *const u32) -> Cookie,
    xcb_discard_reply: unsafe extern "C" fn(Raw, c_uint),
    xcb_flush: unsafe extern "C" fn(Raw) -> c_int,
    xcb_free_gc_checked: unsafe extern "C" fn(Raw, u32) -> Cookie,
    xcb_generate_id: unsafe extern "C" fn(Raw) -> u32,
    xcb_get_extension_data: unsafe extern "C" fn(Raw, Variable) -> *const u8,
    xcb_get_file_descriptor: unsafe extern "C" fn(Raw) -> c_int,
    xcb_get_geometry: unsafe extern "C" fn(Raw, u32) -> Cookie,
    xcb_get_maximum_request_length: unsafe extern "C" fn(Raw) -> u32,
    xcb_get_setup: unsafe extern "C" fn(Raw) -> *const u8,
    xcb_get_window_attributes: unsafe extern "C" fn(Raw, u32) -> Cookie,
    xcb_put_image_checked: unsafe extern "C" fn(Raw, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie,
    xcb_request_check: unsafe extern "C" fn(Raw, Cookie) -> *mut c_void,
    xcb_wait_for_reply: unsafe extern "C" fn(Raw, c_uint, *mut *mut c_void) -> *mut c_void,
});

library!(Shm = "libxcb-shm.so.0" {
    xcb_shm_attach_fd_checked: unsafe extern "C" fn(Raw, u32, c_int, u8) -> Cookie,
    xcb_shm_detach_checked: unsafe extern "C" fn(Raw, u32) -> Cookie,
    xcb_shm_id: Variable,
    xcb_shm_put_image_checked:
        unsafe extern "C" fn(Raw, u32, u32, u16, u16, u16, u16, u16, u16, i16, i16, u8, u8, u8, u32, u32) -> Cookie,
});

library!(
#[expect(non_snake_case, reason = "the name is Xlib's")]
XlibXcb = "libX11-xcb.so.1" {
    XGetXCBConnection: unsafe extern "C" fn(*mut vk::Display) -> Raw,
});

/// Every reply has at least this many bytes, and we need no more.
type Reply = [u8; 32];

/// The application's connection, which Vulkan has it keep open while its surfaces exist.
#[derive(Clone, Copy)]
pub struct Connection {
    pub xcb: &'static Xcb,
    pub raw: Raw,
}

// SAFETY: libxcb locks a connection itself.
unsafe impl Send for Connection {}
// SAFETY: as above.
unsafe impl Sync for Connection {}

pub struct Geometry {
    pub extent: vk::Extent2D,
    pub depth: u8,
}

pub fn u16_at(bytes: &[u8], offset: usize) -> Option<u16> {
    Some(u16::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

pub fn u32_at(bytes: &[u8], offset: usize) -> Option<u32> {
    Some(u32::from_ne_bytes(*bytes.get(offset..)?.first_chunk()?))
}

impl Connection {
    /// # Safety
    /// `raw` must be null, or stay open while the result is used.
    pub unsafe fn new(raw: Raw) -> Result<Self> {
        let xcb = Xcb::get()?;
        // SAFETY: the connection is open.
        if raw.is_null() || unsafe { (xcb.xcb_connection_has_error)(raw) } != 0 {
            return Err(surface_lost("there is no working connection to the X server"));
        }
        Ok(Self { xcb, raw })
    }

    /// # Safety
    /// As for [`Connection::new`].
    pub unsafe fn of_display(display: *mut vk::Display) -> Result<Self> {
        // SAFETY: the display is null or open.
        unsafe { Self::new(if display.is_null() { null_mut() } else { (XlibXcb::get()?.XGetXCBConnection)(display) }) }
    }

    /// What the server said when the connection was made.
    pub fn setup(&self) -> &[u8] {
        // SAFETY: the block lives as long as the connection. Its header of 8 bytes ends with the count of further words.
        unsafe {
            let Some(start) = NonNull::new((self.xcb.xcb_get_setup)(self.raw).cast_mut()) else { return &[] };
            std::slice::from_raw_parts(start.as_ptr(), 8 + 4 * usize::from(start.add(6).cast::<u16>().read()))
        }
    }

    pub fn new_id(self) -> u32 {
        // SAFETY: the connection is open.
        unsafe { (self.xcb.xcb_generate_id)(self.raw) }
    }

    pub fn flush(self) {
        // SAFETY: the connection is open.
        unsafe { (self.xcb.xcb_flush)(self.raw) };
    }

    /// Ignores the request's reply or error.
    pub fn discard(self, cookie: Cookie) {
        // SAFETY: the connection is open.
        unsafe { (self.xcb.xcb_discard_reply)(self.raw, cookie.0) };
    }

    /// Waits for a request that has no reply.
    pub fn succeeded(self, cookie: Cookie) -> bool {
        // SAFETY: the connection is open, and an error is ours to free.
        unsafe {
            let error = (self.xcb.xcb_request_check)(self.raw, cookie);
            libc::free(error);
            error.is_null() && (self.xcb.xcb_connection_has_error)(self.raw) == 0
        }
    }

    fn window_reply(self, cookie: Cookie) -> Result<Reply> {
        // SAFETY: the connection is open, and the reply or error is ours to free.
        unsafe {
            let mut error = null_mut();
            let reply = (self.xcb.xcb_wait_for_reply)(self.raw, cookie.0, &mut error);
            let bytes = reply.cast::<Reply>().as_ref().copied();
            libc::free(reply);
            libc::free(error);
            bytes.ok_or_else(|| surface_lost("the X window is gone"))
        }
    }

    pub fn ask_geometry(self, window: u32) -> Cookie {
        // SAFETY: the connection is open.
        unsafe { (self.xcb.xcb_get_geometry)(self.raw, window) }
    }

    pub fn geometry(self, cookie: Cookie) -> Result<Geometry> {
        let reply = self.window_reply(cookie)?;
        let [width, height] = [16, 18].map(|offset| u16_at(&reply, offset).map_or(0, u32::from));
        Ok(Geometry { extent: vk::Extent2D { width, height }, depth: reply[1] })
    }

    pub fn visual(self, window: u32) -> Result<u32> {
        // SAFETY: the connection is open.
        let reply = self.window_reply(unsafe { (self.xcb.xcb_get_window_attributes)(self.raw, window) })?;
        Ok(u32_at(&reply, 8).unwrap_or_default())
    }

    /// MIT-SHM, if the server has it and a file descriptor can reach the server.
    pub fn shared_memory(self) -> Option<&'static Shm> {
        const PRESENT: usize = 8;
        let shm = Shm::get().ok()?;
        // SAFETY: the connection is open, it owns the extension's data, and the length is that of the address.
        let is_usable = unsafe {
            let extension = (self.xcb.xcb_get_extension_data)(self.raw, shm.xcb_shm_id);
            let (mut address, mut length) = (std::mem::zeroed::<libc::sockaddr>(), size_of::<libc::sockaddr>() as _);
            !extension.is_null()
                && *extension.add(PRESENT) != 0
                && libc::getsockname((self.xcb.xcb_get_file_descriptor)(self.raw), &mut address, &mut length) == 0
                && c_int::from(address.sa_family) == libc::AF_UNIX
        };
        is_usable.then_some(shm)
    }
}
