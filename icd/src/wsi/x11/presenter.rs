//! Frames go to an X window through shared memory, or else in the requests themselves.

use std::os::fd::IntoRawFd;

use ash::vk;
use smalti_core::Result;
use smalti_os::SharedMemory;

use super::xcb::{Connection, Cookie, Shm};
use crate::wsi::Presenter;
use crate::wsi::frame::{Frame, PixelLayout};

const Z_PIXMAP: u8 = 2;
const GRAPHICS_EXPOSURES: u32 = 1 << 16;
/// Of a `PutImage` request in its long form.
const HEADER_BYTES: usize = 28;

pub struct X11Presenter {
    connection: Connection,
    window: u32,
    context: u32,
    depth: u8,
    layout: PixelLayout,
    transport: Transport,
    /// Asked after the latest frame. The answer shows that the server has read the frame.
    geometry: Option<Cookie>,
}

enum Transport {
    Shared { shm: &'static Shm, segment: u32, pixels: SharedMemory },
    Requests { pixels: Vec<u8> },
}

impl Transport {
    fn shared(connection: Connection, bytes: usize) -> Option<Self> {
        let shm = connection.shared_memory()?;
        let pixels = SharedMemory::named(c"smalti-frame", bytes).ok()?;
        let file = pixels.export().ok()?;
        let segment = connection.new_id();
        // SAFETY: the connection is open. It takes over the descriptor.
        let request = unsafe { (shm.xcb_shm_attach_fd_checked)(connection.raw, segment, file.into_raw_fd(), 1) };
        connection.succeeded(request).then_some(Self::Shared { shm, segment, pixels })
    }
}

impl X11Presenter {
    pub fn new(connection: Connection, window: u32, layout: PixelLayout, extent: vk::Extent2D) -> Result<Self> {
        let depth = connection.geometry(connection.ask_geometry(window))?.depth;
        let context = connection.new_id();
        // SAFETY: the connection is open, and there is one value for the one bit of the mask.
        connection.discard(unsafe {
            (connection.xcb.xcb_create_gc_checked)(connection.raw, context, window, GRAPHICS_EXPOSURES, &0)
        });
        let bytes = layout.bytes(extent);
        let transport =
            Transport::shared(connection, bytes).unwrap_or_else(|| Transport::Requests { pixels: vec![0; bytes] });
        Ok(Self { connection, window, context, depth, layout, transport, geometry: None })
    }

    fn send(&mut self, frame: &Frame) {
        let Self { connection, window, context, depth, layout, .. } = *self;
        let (Connection { xcb, raw }, extent) = (connection, frame.extent());
        let (width, height) = (extent.width as u16, extent.height as u16);
        match &mut self.transport {
            Transport::Shared { shm, segment, pixels } => {
                // SAFETY: the only other user of the memory is the server, which has finished reading it.
                frame.copy_to(&layout, unsafe { &mut *pixels.bytes() });
                let put = shm.xcb_shm_put_image_checked;
                // SAFETY: the connection is open.
                connection.discard(unsafe {
                    put(raw, window, context, width, height, 0, 0, width, height, 0, 0, depth, Z_PIXMAP, 0, *segment, 0)
                });
            }
            Transport::Requests { pixels } => {
                frame.copy_to(&layout, pixels);
                // SAFETY: the connection is open.
                let room =
                    (unsafe { (xcb.xcb_get_maximum_request_length)(raw) } as usize * 4).saturating_sub(HEADER_BYTES);
                let row_bytes = layout.row_bytes(extent);
                let band_rows = (room / row_bytes).max(1);
                for (top, band) in (0usize..).step_by(band_rows).zip(pixels.chunks(band_rows * row_bytes)) {
                    let (rows, top, bytes) = ((band.len() / row_bytes) as u16, top as i16, band.len() as u32);
                    let put = xcb.xcb_put_image_checked;
                    // SAFETY: the connection is open, and the length is the band's.
                    connection.discard(unsafe {
                        put(raw, Z_PIXMAP, window, context, width, rows, 0, top, 0, depth, bytes, band.as_ptr())
                    });
                }
            }
        }
    }
}

impl Presenter for X11Presenter {
    /// Waits for the previous frame rather than this one, so the server copies while the next is drawn.
    fn show(&mut self, frame: &Frame) -> Result<()> {
        self.geometry.take().map(|request| self.connection.geometry(request)).transpose()?;
        self.send(frame);
        self.geometry = Some(self.connection.ask_geometry(self.window));
        self.connection.flush();
        Ok(())
    }
}

impl Drop for X11Presenter {
    fn drop(&mut self) {
        let connection = self.connection;
        if let Some(request) = self.geometry.take() {
            connection.discard(request);
        }
        // SAFETY: the connection is open.
        unsafe {
            if let Transport::Shared { shm, segment, .. } = self.transport {
                connection.discard((shm.xcb_shm_detach_checked)(connection.raw, segment));
            }
            connection.discard((connection.xcb.xcb_free_gc_checked)(connection.raw, self.context));
        }
        connection.flush();
    }
}
