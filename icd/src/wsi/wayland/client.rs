//! The little of libwayland-client that presenting takes.

use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::time::Instant;

use smalti_core::{Error, Result};

use crate::wsi::library::{Variable, library};
use crate::wsi::surface_lost;

pub type Raw = *mut c_void;

library!(Client = "libwayland-client.so.0" {
    wl_buffer_interface: Variable,
    wl_callback_interface: Variable,
    wl_registry_interface: Variable,
    wl_shm_interface: Variable,
    wl_shm_pool_interface: Variable,
    wl_display_cancel_read: unsafe extern "C" fn(Raw),
    wl_display_create_queue: unsafe extern "C" fn(Raw) -> Raw,
    wl_display_dispatch_queue_pending: unsafe extern "C" fn(Raw, Raw) -> c_int,
    wl_display_flush: unsafe extern "C" fn(Raw) -> c_int,
    wl_display_get_fd: unsafe extern "C" fn(Raw) -> c_int,
    wl_display_prepare_read_queue: unsafe extern "C" fn(Raw, Raw) -> c_int,
    wl_display_read_events: unsafe extern "C" fn(Raw) -> c_int,
    wl_display_roundtrip_queue: unsafe extern "C" fn(Raw, Raw) -> c_int,
    wl_event_queue_destroy: unsafe extern "C" fn(Raw),
    wl_proxy_add_listener: unsafe extern "C" fn(Raw, *const c_void, *const c_void) -> c_int,
    wl_proxy_create_wrapper: unsafe extern "C" fn(Raw) -> Raw,
    wl_proxy_destroy: unsafe extern "C" fn(Raw),
    wl_proxy_get_version: unsafe extern "C" fn(Raw) -> u32,
    wl_proxy_marshal_array_constructor_versioned: unsafe extern "C" fn(Raw, u32, *mut Argument, Variable, u32) -> Raw,
    wl_proxy_set_queue: unsafe extern "C" fn(Raw, Raw),
    wl_proxy_wrapper_destroy: unsafe extern "C" fn(Raw),
});

/// `union wl_argument`.
#[repr(C)]
pub union Argument {
    pub number: u32,
    pub pointer: *const c_void,
}

/// Stands for the object that a request makes.
pub const NEW_ID: Argument = Argument { pointer: std::ptr::null() };

pub fn number(number: u32) -> Argument {
    Argument { number }
}

fn broken() -> Error {
    surface_lost("the connection to the Wayland compositor has failed")
}

/// An object of the protocol, or a wrapper that sends the application's object's events to our queue.
pub struct Proxy {
    client: &'static Client,
    raw: NonNull<c_void>,
    destroy: unsafe extern "C" fn(Raw),
}

impl Proxy {
    pub fn argument(&self) -> Argument {
        Argument { pointer: self.raw.as_ptr() }
    }

    pub fn version(&self) -> u32 {
        // SAFETY: the proxy is alive.
        unsafe { (self.client.wl_proxy_get_version)(self.raw.as_ptr()) }
    }

    /// # Safety
    /// The arguments must be those of the request.
    pub unsafe fn send(&self, opcode: u32, arguments: &mut [Argument]) {
        // SAFETY: the arguments have the request's signature.
        _ = unsafe { self.make(opcode, arguments, Variable::NULL) };
    }

    /// Sends a request that makes an object of version 1.
    ///
    /// # Safety
    /// The arguments and the interface must be those of the request.
    pub unsafe fn make(&self, opcode: u32, arguments: &mut [Argument], interface: Variable) -> Option<Self> {
        let (client, marshal) = (self.client, self.client.wl_proxy_marshal_array_constructor_versioned);
        // SAFETY: the arguments have the request's signature.
        let raw = unsafe { marshal(self.raw.as_ptr(), opcode, arguments.as_mut_ptr(), interface, 1) };
        Some(Self { client, raw: NonNull::new(raw)?, destroy: client.wl_proxy_destroy })
    }

    /// # Safety
    /// `listener` must hold a function for each of the interface's events, and `data` must outlive the proxy.
    pub unsafe fn listen<Listener, Data>(&self, listener: &'static Listener, data: &Data) {
        let (listener, data) = (std::ptr::from_ref(listener).cast(), std::ptr::from_ref(data).cast());
        // SAFETY: the listener has a function for each event, and the data outlives the proxy.
        unsafe { (self.client.wl_proxy_add_listener)(self.raw.as_ptr(), listener, data) };
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        // SAFETY: the proxy is ours, and this is the destructor for its kind.
        unsafe { (self.destroy)(self.raw.as_ptr()) };
    }
}

/// An event queue of our own on the application's display, so that neither dispatches the other's events.
pub struct EventQueue {
    pub client: &'static Client,
    display: Raw,
    raw: NonNull<c_void>,
}

impl EventQueue {
    /// # Safety
    /// The display must outlive the queue, and the queue its proxies.
    pub unsafe fn new(display: Raw) -> Result<Self> {
        let client = Client::get()?;
        // SAFETY: the display is alive.
        let raw = NonNull::new(unsafe { (client.wl_display_create_queue)(display) }).ok_or_else(broken)?;
        Ok(Self { client, display, raw })
    }

    /// # Safety
    /// `object` must be a proxy of the display that outlives the wrapper.
    pub unsafe fn wrap(&self, object: Raw) -> Result<Proxy> {
        let client = self.client;
        // SAFETY: the object is a live proxy of this display.
        unsafe {
            let raw = NonNull::new((client.wl_proxy_create_wrapper)(object)).ok_or_else(broken)?;
            (client.wl_proxy_set_queue)(raw.as_ptr(), self.raw.as_ptr());
            Ok(Proxy { client, raw, destroy: client.wl_proxy_wrapper_destroy })
        }
    }

    pub fn flush(&self) {
        // SAFETY: the display is alive.
        unsafe { (self.client.wl_display_flush)(self.display) };
    }

    pub fn round_trip(&self) -> Result<()> {
        // SAFETY: the display and the queue are alive.
        check(unsafe { (self.client.wl_display_roundtrip_queue)(self.display, self.raw.as_ptr()) })
    }

    /// Dispatches events until the condition holds or the deadline passes. What has arrived is always read.
    pub fn dispatch_until(&self, deadline: Instant, condition: impl Fn() -> bool) -> Result<()> {
        let (client, display, queue) = (self.client, self.display, self.raw.as_ptr());
        let mut milliseconds = 0;
        loop {
            // SAFETY: the display and the queue are alive, and a prepared read is either made or cancelled.
            unsafe {
                if (client.wl_display_prepare_read_queue)(display, queue) == 0 {
                    self.flush();
                    let fd = (client.wl_display_get_fd)(display);
                    match libc::poll(&mut libc::pollfd { fd, events: libc::POLLIN, revents: 0 }, 1, milliseconds) {
                        1 => check((client.wl_display_read_events)(display))?,
                        _ => (client.wl_display_cancel_read)(display),
                    }
                }
                check((client.wl_display_dispatch_queue_pending)(display, queue))?;
            }
            milliseconds = deadline.saturating_duration_since(Instant::now()).as_millis() as c_int;
            if condition() || milliseconds == 0 {
                return Ok(());
            }
        }
    }
}

impl Drop for EventQueue {
    fn drop(&mut self) {
        self.flush();
        // SAFETY: the queue is ours, and its proxies are gone.
        unsafe { (self.client.wl_event_queue_destroy)(self.raw.as_ptr()) };
    }
}

fn check(code: c_int) -> Result<()> {
    if code < 0 { Err(broken()) } else { Ok(()) }
}
