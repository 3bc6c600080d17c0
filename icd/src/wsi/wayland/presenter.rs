//! Frames go to a Wayland surface in `wl_shm` buffers.

use std::cell::Cell;
use std::ffi::{CStr, c_char};
use std::os::fd::AsRawFd;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use ash::vk;
use smalti_core::{Error, Result};
use smalti_os::SharedMemory;

use super::client::{Argument, EventQueue, NEW_ID, Proxy, Raw, number};
use crate::wsi::frame::{Frame, PixelLayout};
use crate::wsi::{Presenter, surface_lost};

// The opcodes of requests, from the core protocol.
const DISPLAY_GET_REGISTRY: u32 = 1;
const REGISTRY_BIND: u32 = 0;
const SHM_CREATE_POOL: u32 = 0;
const POOL_CREATE_BUFFER: u32 = 0;
const POOL_DESTROY: u32 = 1;
const BUFFER_DESTROY: u32 = 0;
const SURFACE_ATTACH: u32 = 1;
const SURFACE_DAMAGE: u32 = 2;
const SURFACE_FRAME: u32 = 3;
const SURFACE_COMMIT: u32 = 6;
const SURFACE_DAMAGE_BUFFER: u32 = 9;
const DAMAGE_BUFFER_SINCE: u32 = 4;

const SHM: &CStr = c"wl_shm";
const ARGB8888: u32 = 0;
const XRGB8888: u32 = 1;

/// With this many held by the compositor, we wait for one rather than make another.
const ENOUGH_BUFFERS: usize = 4;

/// A compositor asks no frames of a hidden window, and the program must go on all the same.
const PATIENCE: Duration = Duration::from_secs(1);

/// A compositor that answers later than this has been too busy to ask for a frame.
const PROMPT_ANSWER: Duration = Duration::from_millis(100);

/// The way to one surface. Proxies are dropped before the flags that their events set, and before their queue.
pub struct Link {
    frame_callback: Option<Proxy>,
    wants_frame: Box<Cell<bool>>,
    shm: Proxy,
    surface: Proxy,
    queue: EventQueue,
}

// SAFETY: libwayland locks the display itself, and only the link's owner dispatches the queue that sets the flags.
unsafe impl Send for Link {}

pub struct WaylandPresenter {
    /// They are touched only while the link is locked.
    buffers: Vec<Buffer>,
    link: Arc<Mutex<Link>>,
    format: u32,
    is_paced: bool,
}

// SAFETY: the buffers' flags are set and read only under the link's lock.
unsafe impl Send for WaylandPresenter {}

struct Buffer {
    proxy: Proxy,
    is_free: Box<Cell<bool>>,
    pixels: SharedMemory,
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the request has no arguments.
        unsafe { self.proxy.send(BUFFER_DESTROY, &mut []) };
    }
}

#[repr(C)]
struct RegistryListener(
    unsafe extern "C" fn(&Cell<Option<u32>>, Raw, u32, *const c_char, u32),
    extern "C" fn(&Cell<Option<u32>>, Raw, u32),
);

unsafe extern "C" fn on_global(shm: &Cell<Option<u32>>, _: Raw, name: u32, interface: *const c_char, _version: u32) {
    // SAFETY: the library passes a string.
    if unsafe { CStr::from_ptr(interface) } == SHM {
        shm.set(Some(name));
    }
}

extern "C" fn on_global_removed(_: &Cell<Option<u32>>, _: Raw, _name: u32) {}

extern "C" fn on_release(is_free: &Cell<bool>, _: Raw) {
    is_free.set(true);
}

extern "C" fn on_frame(wants_frame: &Cell<bool>, _: Raw, _time: u32) {
    wants_frame.set(true);
}

static REGISTRY_LISTENER: RegistryListener = RegistryListener(on_global, on_global_removed);
static BUFFER_LISTENER: extern "C" fn(&Cell<bool>, Raw) = on_release;
static FRAME_LISTENER: extern "C" fn(&Cell<bool>, Raw, u32) = on_frame;

fn made(proxy: Option<Proxy>) -> Result<Proxy> {
    proxy.ok_or_else(|| surface_lost("libwayland cannot make an object"))
}

impl Link {
    /// # Safety
    /// The display and its surface must outlive the link.
    pub unsafe fn new(display: Raw, surface: Raw) -> Result<Self> {
        // SAFETY: both objects outlive the link, the arguments are the protocol's, and `name` outlives the registry.
        let (queue, shm, surface) = unsafe {
            let (queue, name) = (EventQueue::new(display)?, Cell::new(None));
            let client = queue.client;
            let registry =
                made(queue.wrap(display)?.make(DISPLAY_GET_REGISTRY, &mut [NEW_ID], client.wl_registry_interface))?;
            registry.listen(&REGISTRY_LISTENER, &name);
            queue.round_trip()?;
            let name = name.get().ok_or_else(|| surface_lost("the Wayland compositor has no wl_shm"))?;
            let mut arguments = [number(name), Argument { pointer: SHM.as_ptr().cast() }, number(1), NEW_ID];
            let shm = made(registry.make(REGISTRY_BIND, &mut arguments, client.wl_shm_interface))?;
            let surface = queue.wrap(surface)?;
            (queue, shm, surface)
        };
        Ok(Self { frame_callback: None, wants_frame: Box::new(true.into()), shm, surface, queue })
    }

    /// Waits for a condition on the flags, unless the compositor is answering and yet does not meet it.
    fn wait(&self, condition: impl Fn() -> bool) -> Result<()> {
        loop {
            self.queue.dispatch_until(Instant::now() + PATIENCE, &condition)?;
            let asked = Instant::now();
            if condition() || self.queue.round_trip().map(|()| asked.elapsed() < PROMPT_ANSWER)? {
                return Ok(());
            }
        }
    }

    fn new_buffer(&self, extent: vk::Extent2D, format: u32) -> Result<Buffer> {
        let bytes = PixelLayout::BGRA.bytes(extent);
        let (file, pixels) = SharedMemory::named(c"smalti-frame", bytes)
            .and_then(|pixels| Ok((pixels.export()?, pixels)))
            .map_err(|error| Error::out_of_memory(format_args!("a Wayland buffer: {error}")))?;
        let (client, is_free) = (self.queue.client, Box::new(Cell::new(true)));
        let [offset, width, height, stride] =
            [0, extent.width, extent.height, PixelLayout::BGRA.row_bytes(extent) as u32].map(number);
        // SAFETY: the arguments are the protocol's, the library duplicates the descriptor, and the buffer keeps its flag.
        unsafe {
            let mut arguments = [NEW_ID, number(file.as_raw_fd() as u32), number(bytes as u32)];
            let pool = made(self.shm.make(SHM_CREATE_POOL, &mut arguments, client.wl_shm_pool_interface))?;
            let mut arguments = [NEW_ID, offset, width, height, stride, number(format)];
            let proxy = made(pool.make(POOL_CREATE_BUFFER, &mut arguments, client.wl_buffer_interface))?;
            pool.send(POOL_DESTROY, &mut []);
            proxy.listen(&BUFFER_LISTENER, &*is_free);
            Ok(Buffer { proxy, is_free, pixels })
        }
    }
}

impl WaylandPresenter {
    pub fn new(link: Arc<Mutex<Link>>, info: &vk::SwapchainCreateInfoKHR) -> Self {
        let format = if info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE { XRGB8888 } else { ARGB8888 };
        Self { buffers: Vec::new(), link, format, is_paced: info.present_mode == vk::PresentModeKHR::FIFO }
    }

    fn free_buffer(&self) -> Option<usize> {
        self.buffers.iter().position(|buffer| buffer.is_free.get())
    }
}

impl Drop for WaylandPresenter {
    fn drop(&mut self) {
        let link = self.link.lock().unwrap_or_else(PoisonError::into_inner);
        self.buffers.clear();
        link.queue.flush();
    }
}

impl Presenter for WaylandPresenter {
    fn show(&mut self, frame: &Frame) -> Result<()> {
        let link = &mut *self.link.lock().unwrap_or_else(PoisonError::into_inner);
        let has_room = || self.buffers.len() < ENOUGH_BUFFERS || self.free_buffer().is_some();
        link.wait(|| (link.wants_frame.get() || !self.is_paced) && has_room())?;
        if !has_room() && !self.is_paced {
            return Ok(());
        }
        let index = self.free_buffer().unwrap_or(self.buffers.len());
        if index == self.buffers.len() {
            self.buffers.push(link.new_buffer(frame.extent(), self.format)?);
        }
        let buffer = &mut self.buffers[index];
        // SAFETY: the only other user of the memory is the compositor, which has released it.
        frame.copy_to(&PixelLayout::BGRA, unsafe { &mut *buffer.pixels.bytes() });
        buffer.is_free.set(false);
        let damage = if link.surface.version() >= DAMAGE_BUFFER_SINCE { SURFACE_DAMAGE_BUFFER } else { SURFACE_DAMAGE };
        // SAFETY: the arguments are the protocol's, and the flag outlives the callback.
        unsafe {
            if self.is_paced {
                let callback = link.surface.make(SURFACE_FRAME, &mut [NEW_ID], link.queue.client.wl_callback_interface);
                link.frame_callback.insert(made(callback)?).listen(&FRAME_LISTENER, &*link.wants_frame);
                link.wants_frame.set(false);
            }
            link.surface.send(SURFACE_ATTACH, &mut [buffer.proxy.argument(), number(0), number(0)]);
            link.surface.send(damage, &mut [0, 0, i32::MAX as u32, i32::MAX as u32].map(number));
            link.surface.send(SURFACE_COMMIT, &mut []);
        }
        link.queue.flush();
        Ok(())
    }
}
