//! What the X server shows, through both kinds of surface, with and without shared memory.

use std::ffi::{CString, c_char, c_int, c_uint, c_ulong, c_void};

use ash::khr;
use libloading::os::unix::{Library, RTLD_NOW};

use super::screen::{Screen, colour, validated_instance};
use super::servers::Xvfb;
use crate::harness::*;

type Pointer = *mut c_void;

/// `call!(library, name(value => Type, …) -> Type)`.
macro_rules! call {
    ($library:expr, $name:ident($($value:expr => $kind:ty),*) -> $result:ty) => {
        // SAFETY: the types are those of Xlib's headers, and the display, window and image are alive.
        unsafe { $library.get::<unsafe extern "C" fn($($kind),*) -> $result>(stringify!($name).as_bytes()).unwrap()($($value),*) }
    };
}

struct Window {
    xlib: Library,
    display: Pointer,
    id: c_ulong,
    _server: Xvfb,
}

impl Window {
    fn open(server: Xvfb, width: u32, height: u32) -> Self {
        // SAFETY: Xlib may be opened at any time.
        let xlib = unsafe { Library::open(Some("libX11.so.6"), RTLD_NOW | libc::RTLD_NODELETE) }.unwrap();
        let name = CString::new(server.display.as_str()).unwrap();
        call!(xlib, XInitThreads() -> c_int);
        let display = call!(xlib, XOpenDisplay(name.as_ptr() => *const c_char) -> Pointer);
        assert!(!display.is_null());
        let root = call!(xlib, XDefaultRootWindow(display => Pointer) -> c_ulong);
        let id = call!(xlib, XCreateSimpleWindow(
            display => Pointer, root => c_ulong, 5 => c_int, 9 => c_int, width => c_uint, height => c_uint,
            0 => c_uint, 0 => c_ulong, 0 => c_ulong
        ) -> c_ulong);
        call!(xlib, XMapWindow(display => Pointer, id => c_ulong) -> c_int);
        Self { xlib, display, id, _server: server }
    }

    fn xlib_surface(&self, instance: &Instance) -> vk::SurfaceKHR {
        let extension = khr::xlib_surface::Instance::new(&instance.driver.entry, &instance.raw);
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(self.display).window(self.id);
        vulkan!(extension.create_xlib_surface(&info, None)).unwrap()
    }

    fn xcb_surface(&self, instance: &Instance) -> vk::SurfaceKHR {
        // SAFETY: the library may be opened at any time.
        let bridge = unsafe { Library::new("libX11-xcb.so.1") }.unwrap();
        let connection = call!(bridge, XGetXCBConnection(self.display => Pointer) -> Pointer);
        let extension = khr::xcb_surface::Instance::new(&instance.driver.entry, &instance.raw);
        let device = instance.physical_device().unwrap();
        assert!(!vulkan!(extension.get_physical_device_xcb_presentation_support(
            device,
            0,
            &mut *connection,
            u32::MAX
        )));
        let info = vk::XcbSurfaceCreateInfoKHR::default().connection(connection).window(self.id as u32);
        vulkan!(extension.create_xcb_surface(&info, None)).unwrap()
    }

    fn screenshot(&self, width: u32, height: u32) -> Picture<[u8; 3]> {
        let texels =
            self.pixels(width, height).texels.into_iter().map(|word| [16, 8, 0].map(|shift| (word >> shift) as u8));
        Picture { width, height, texels: texels.collect() }
    }

    fn pixels(&self, width: u32, height: u32) -> Picture<u32> {
        const Z_PIXMAP: c_int = 2;
        let image = call!(self.xlib, XGetImage(
            self.display => Pointer, self.id => c_ulong, 0 => c_int, 0 => c_int, width => c_uint, height => c_uint,
            !0 => c_ulong, Z_PIXMAP => c_int
        ) -> Pointer);
        let pixel = |at: u32| {
            call!(self.xlib, XGetPixel(image => Pointer, at % width => c_uint, at / width => c_uint) -> c_ulong) as u32
        };
        let texels = (0..width * height).map(pixel).collect();
        call!(self.xlib, XDestroyImage(image => Pointer) -> c_int);
        Picture { width, height, texels }
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        call!(self.xlib, XCloseDisplay(self.display => Pointer) -> c_int);
    }
}

fn shares_memory() -> bool {
    std::fs::read_to_string("/proc/self/maps").unwrap().contains("memfd:smalti-frame")
}

fn follow_a_window(has_shared_memory: bool, make_surface: fn(&Window, &Instance) -> vk::SurfaceKHR) {
    let window = Window::open(Xvfb::start(if has_shared_memory { &[] } else { &["-extension", "MIT-SHM"] }), 201, 77);
    let mut screen = Screen::new(validated_instance(), |instance| make_surface(&window, instance));
    assert_eq!(screen.extent(), Ok((201, 77)));
    screen.make_swapchain(Format::B8G8R8A8_SRGB, 201, 77);
    assert_eq!(shares_memory(), has_shared_memory);
    (0..5).for_each(|number| assert_eq!(screen.show(number), Ok(false)));
    window.screenshot(201, 77).expect("the last frame", |x, y| colour(x, y, 4));

    call!(window.xlib, XResizeWindow(window.display => Pointer, window.id => c_ulong, 90 => c_uint, 130 => c_uint) -> c_int);
    call!(window.xlib, XFlush(window.display => Pointer) -> c_int);
    assert_eq!(screen.show(0), Ok(true), "the resize went unnoticed");
    assert_eq!(screen.extent(), Ok((90, 130)));
    screen.make_swapchain(Format::R8G8B8A8_UNORM, 90, 130);
    (0..3).for_each(|number| assert_eq!(screen.show(number), Ok(false)));
    window.screenshot(90, 130).expect("after the resize", |x, y| colour(x, y, 2));

    // If an error of the driver's requests reached Xlib, it would end the process.
    call!(window.xlib, XDestroyWindow(window.display => Pointer, window.id => c_ulong) -> c_int);
    assert_eq!((0..4).find_map(|_| screen.show(0).err()), Some(vk::Result::ERROR_SURFACE_LOST_KHR));
    assert_eq!(screen.extent(), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
    drop(screen);
    assert!(!shares_memory());
}

#[test]
fn an_xlib_window_shows_frames_from_shared_memory() {
    Child::new(|| follow_a_window(true, Window::xlib_surface)).run(&[]).expect_message(&["smalti:", "window is gone"]);
}

#[test]
fn an_xcb_window_shows_frames_without_shared_memory() {
    Child::new(|| follow_a_window(false, Window::xcb_surface)).run(&[]).expect_message(&["smalti:", "window is gone"]);
}

#[test]
fn windows_of_other_depths_get_the_nearest_colours() {
    for (size, bits, more) in [("640x640x16", [5, 6, 5], &[][..]), ("640x640x30", [10; 3], &["-extension", "MIT-SHM"])]
    {
        let window = Window::open(Xvfb::start(&[&["-screen", "0", size], more].concat()), 201, 77);
        let mut screen = Screen::new(validated_instance(), |instance| window.xlib_surface(instance));
        screen.make_swapchain(Format::R8G8B8A8_UNORM, 201, 77);
        assert_eq!(screen.show(3), Ok(false));
        window.pixels(201, 77).expect(size, |x, y| {
            let nearest = |level: u8, bits: u32| (f32::from(level) / 255.0 * ((1 << bits) - 1) as f32).round() as u32;
            colour(x, y, 3).into_iter().zip(bits).fold(0, |pixel, (level, bits)| pixel << bits | nearest(level, bits))
        });
    }
}
