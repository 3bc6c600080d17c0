//! Frames go to an X window through shared memory, or else in the requests themselves.

use std::os::fd::IntoRawFd;

use ash::vk;
use memmap2::MmapMut;
use smalti_core::Result;

use super::xcb::{Connection, Cookie, Shm};
use crate::wsi::frame::{self, Frame, PIXEL_BYTES};
use crate::wsi::{Fit, Presenter, shared_memory};

const Z_PIXMAP: u8 = 2;
const GRAPHICS_EXPOSURES: u32 = 1 << 16;
/// Of a `PutImage` request in its long form.
const HEADER_BYTES: usize = 28;

pub struct X11Presenter {
    connection: Connection,
    window: u32,
    context: u32,
    depth: u8,
    transport: Transport,
    /// Asked after the latest frame. The answer shows that the server has read the frame, and tells of a resize.
    geometry: Option<Cookie>,
}

enum Transport {
    Shared { shm: &'static Shm, segment: u32, pixels: MmapMut },
    Requests { pixels: Vec<u8> },
}

impl Transport {
    fn shared(connection: Connection, bytes: usize) -> Option<Self> {
        let shm = connection.shared_memory()?;
        let (file, pixels) = shared_memory::create(bytes).ok()?;
        let segment = connection.new_id();
        // SAFETY: the connection is open. It takes over the descriptor.
        let request = unsafe { (shm.xcb_shm_attach_fd_checked)(connection.raw, segment, file.into_raw_fd(), 1) };
        connection.succeeded(request).then_some(Self::Shared { shm, segment, pixels })
    }
}

impl X11Presenter {
    pub fn new(connection: Connection, window: u32, extent: vk::Extent2D) -> Result<Self> {
        let depth = connection.geometry(connection.ask_geometry(window))?.depth;
        let context = connection.new_id();
        // SAFETY: the connection is open, and there is one value for the one bit of the mask.
        connection.discard(unsafe {
            (connection.xcb.xcb_create_gc_checked)(connection.raw, context, window, GRAPHICS_EXPOSURES, &0)
        });
        let bytes = frame::packed_bytes(extent);
        let transport =
            Transport::shared(connection, bytes).unwrap_or_else(|| Transport::Requests { pixels: vec![0; bytes] });
        Ok(Self { connection, window, context, depth, transport, geometry: None })
    }

    fn send(&mut self, frame: &Frame) {
        let Self { connection, window, context, depth, .. } = *self;
        let (Connection { xcb, raw }, extent) = (connection, frame.extent());
        let (width, height) = (extent.width as u16, extent.height as u16);
        match &mut self.transport {
            Transport::Shared { shm, segment, pixels } => {
                frame.copy_to(pixels);
                let put = shm.xcb_shm_put_image_checked;
                // SAFETY: the connection is open.
                connection.discard(unsafe {
                    put(raw, window, context, width, height, 0, 0, width, height, 0, 0, depth, Z_PIXMAP, 0, *segment, 0)
                });
            }
            Transport::Requests { pixels } => {
                frame.copy_to(pixels);
                // SAFETY: the connection is open.
                let room =
                    (unsafe { (xcb.xcb_get_maximum_request_length)(raw) } as usize * 4).saturating_sub(HEADER_BYTES);
                let row_bytes = usize::from(width) * PIXEL_BYTES;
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
    fn show(&mut self, frame: &Frame) -> Result<Fit> {
        let geometry = self.geometry.take().map(|request| self.connection.geometry(request)).transpose()?;
        self.send(frame);
        self.geometry = Some(self.connection.ask_geometry(self.window));
        self.connection.flush();
        Ok(if geometry.is_none_or(|geometry| geometry.extent == frame.extent()) { Fit::Exact } else { Fit::Resized })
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
