//! Surfaces and swapchains: headless here, and on display servers that the tests start for themselves.

mod screen;
mod servers;
mod vkcube;
mod x11;

use std::path::Path;

use self::screen::{Screen, colour, headless};
use crate::harness::*;

fn read_png(path: &Path) -> Picture<[u8; 3]> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    let texels = bytes.chunks(frame.color_type.samples()).map(|pixel| [pixel[0], pixel[1], pixel[2]]).collect();
    Picture { width: frame.width, height: frame.height, texels }
}

#[test]
fn presented_frames_are_written_as_png() {
    // Each has an sRGB or a plain swapchain drawn through a plain view, so the bytes are the shader's.
    const FORMATS: [Format; 4] =
        [Format::B8G8R8A8_SRGB, Format::B8G8R8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R8G8B8A8_UNORM];
    let child = Child::new(|| {
        let mut screen = headless();
        for (number, format) in (0..).zip(FORMATS) {
            screen.make_swapchain(format, 150, 70);
            assert_eq!(screen.show(number), Ok(false));
        }
        std::mem::forget(screen);
    });
    let folder = scratch_path("frames").join("new");
    for _ in 0..2 {
        assert_eq!(child.run(&[("SMALTI_FRAMES", folder.to_str().unwrap())]).stderr, "");
    }
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 8);
    for number in 0..8 {
        let picture = read_png(&folder.join(format!("frame-0000{number}.png")));
        assert_eq!((picture.width, picture.height), (150, 70));
        picture.expect(number, |x, y| colour(x, y, number % 4));
    }
}

#[test]
fn presenting_discarded_contents_is_a_finding() {
    let child = Child::new(|| {
        let mut screen = headless();
        screen.make_swapchain(Format::B8G8R8A8_SRGB, 150, 70);
        for (number, missing_rows) in (0..).zip([0, 0, 2, 2, 0]) {
            screen.missing_rows = missing_rows;
            assert_eq!(screen.show(number), Ok(false));
        }
    });
    let outcome = child.run(&[("SMALTI_CHECK", "all")]);
    outcome.expect_findings(&[&[
        "a frame is presented with contents that were discarded",
        "by the load op DONT_CARE of frame 2, submit 2, pass 0",
        "the present of frame 2, pixel (0, 68)",
    ]]);
    outcome.expect_message(&["2 times in all"]);
}

#[test]
fn an_unusable_folder_for_frames_is_named() {
    let child = Child::new(|| {
        let failure = headless().try_make_swapchain(Format::B8G8R8A8_UNORM, 8, 8);
        assert_eq!(failure, Err(vk::Result::ERROR_INITIALIZATION_FAILED));
    });
    child.run(&[("SMALTI_FRAMES", "/dev/null/frames")]).expect_message(&["SMALTI_FRAMES", "/dev/null/frames"]);
}

#[test]
fn images_come_back_in_the_order_of_their_presentation() {
    let mut screen = headless();
    screen.make_swapchain(Format::B8G8R8A8_UNORM, 8, 8);
    assert_eq!([(); 3].map(|()| screen.acquire(0).unwrap()), [0, 1, 2]);
    assert_eq!(screen.acquire(0), Err(vk::Result::NOT_READY));
    assert_eq!(screen.acquire(1000), Err(vk::Result::TIMEOUT));
    for index in [2, 0, 1] {
        assert_eq!(screen.draw_and_present(index, 0), Ok(false));
    }
    assert_eq!([(); 2].map(|()| screen.acquire(u64::MAX).unwrap()), [2, 0]);
}

#[test]
fn no_window_system_is_loaded_until_it_is_used() {
    let child = Child::new(|| {
        let instance = Instance::create(&Driver::direct(find_library().unwrap()).unwrap(), &screen::EXTENSIONS, false);
        let mut screen = Screen::new(instance.unwrap(), screen::headless_surface);
        screen.make_swapchain(Format::B8G8R8A8_UNORM, 8, 8);
        assert_eq!(screen.show(0), Ok(false));
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        assert!(!["libxcb", "libX11", "libwayland"].iter().any(|name| maps.contains(name)), "{maps}");
    });
    child.run(&[]);
}

#[test]
fn presents_go_on_while_an_earlier_submit_waits_for_the_host() {
    let child = Child::new(|| {
        let mut screen = headless();
        screen.make_swapchain(Format::B8G8R8A8_UNORM, 8, 8);
        (0..3).for_each(|number| assert_eq!(screen.show(number), Ok(false)));
        let (device, mut timeline) =
            (&screen.gpu.device, vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE));
        let gate = vulkan!(device.create_semaphore(&vk::SemaphoreCreateInfo::default().push_next(&mut timeline), None));
        let gate = [screen.gpu.own(gate.unwrap(), ash::Device::destroy_semaphore)];
        let mut values = vk::TimelineSemaphoreSubmitInfo::default().wait_semaphore_values(&[1]);
        let submit = vk::SubmitInfo::default()
            .wait_semaphores(&gate)
            .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS]);
        vulkan!(device.queue_submit(screen.gpu.queue, &[submit.push_next(&mut values)], vk::Fence::null())).unwrap();
        (0..5).for_each(|_| assert_eq!(screen.present(screen.acquire(60_000_000_000).unwrap()), Ok(false)));
        // From the images that have come back, the layer concludes that the gate must have opened.
        screen.gpu.instance.excuse("VUID-VkSemaphoreSignalInfo-value-03258");
        vulkan!(device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(gate[0]).value(1))).unwrap();
        vulkan!(device.device_wait_idle()).unwrap();
    });
    child.run(&[]);
    let folder = scratch_path("frames");
    child.run_through(&["timeout", "60"], &[("SMALTI_FRAMES", folder.to_str().unwrap())]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 8);
    read_png(&folder.join("frame-00007.png")).expect("the last", |x, y| colour(x, y, 1));
}

#[test]
fn a_surface_is_unprotected_and_a_partial_present_shows_the_whole_frame() {
    let child = Child::new(|| {
        let mut screen = headless();
        let (gpu, mut protection) =
            (&screen.gpu, vk::SurfaceProtectedCapabilitiesKHR::default().supports_protected(true));
        let queries = ash::khr::get_surface_capabilities2::Instance::new(&gpu.instance.driver.entry, &gpu.instance.raw);
        let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(screen.surface);
        let mut all = vk::SurfaceCapabilities2KHR::default().push_next(&mut protection);
        vulkan!(queries.get_physical_device_surface_capabilities2(gpu.physical_device, &info, &mut all)).unwrap();
        assert_eq!((all.surface_capabilities.min_image_count, protection.supports_protected), (2, vk::FALSE));
        screen.make_swapchain(Format::B8G8R8A8_UNORM, 20, 10);
        screen.changes.push(vk::RectLayerKHR::default().extent(vk::Extent2D { width: 2, height: 3 }));
        assert_eq!(screen.show(1), Ok(false));
    });
    let folder = scratch_path("frames");
    child.run(&[("SMALTI_FRAMES", folder.to_str().unwrap())]);
    read_png(&folder.join("frame-00000.png")).expect("frame", |x, y| colour(x, y, 1));
}
