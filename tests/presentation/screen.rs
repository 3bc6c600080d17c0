//! A device with a surface and a swapchain.

use std::ffi::CStr;

use ash::{ext, khr};

use crate::harness::*;

pub const EXTENSIONS: [&CStr; 6] = [
    khr::get_surface_capabilities2::NAME,
    khr::surface_protected_capabilities::NAME,
    khr::surface::NAME,
    ext::headless_surface::NAME,
    khr::xcb_surface::NAME,
    khr::xlib_surface::NAME,
];

/// What [`Screen::show`] draws.
pub fn colour(x: u32, y: u32, number: u32) -> [u8; 3] {
    [x as u8, y as u8, (number * 40 + 7) as u8]
}

pub struct Screen {
    pub gpu: Gpu,
    surfaces: khr::surface::Instance,
    swapchains: khr::swapchain::Device,
    pub surface: vk::SurfaceKHR,
    swapchain: vk::SwapchainKHR,
    images: Vec<vk::Image>,
    view: ImageInfo,
    /// How many rows at the bottom of a frame are not drawn.
    pub missing_rows: u32,
    /// What presents say has changed. None stands for all.
    pub changes: Vec<vk::RectLayerKHR>,
}

pub fn validated_instance() -> Instance {
    Instance::create(loader(), &EXTENSIONS, true).unwrap()
}

pub fn headless_surface(instance: &Instance) -> vk::SurfaceKHR {
    let extension = ext::headless_surface::Instance::new(&instance.driver.entry, &instance.raw);
    vulkan!(extension.create_headless_surface(&Default::default(), None)).unwrap()
}

pub fn headless() -> Screen {
    Screen::new(validated_instance(), headless_surface)
}

impl Screen {
    pub fn new(instance: Instance, make_surface: impl FnOnce(&Instance) -> vk::SurfaceKHR) -> Self {
        let surface = make_surface(&instance);
        let names = [khr::incremental_present::NAME, khr::swapchain::NAME, khr::swapchain_mutable_format::NAME]
            .map(CStr::as_ptr);
        let gpu = Gpu::create(instance, vk::DeviceCreateInfo::default().enabled_extension_names(&names)).unwrap();
        let surfaces = khr::surface::Instance::new(&gpu.instance.driver.entry, &gpu.instance.raw);
        assert_eq!(vulkan!(surfaces.get_physical_device_surface_support(gpu.physical_device, 0, surface)), Ok(true));
        let swapchains = khr::swapchain::Device::new(&gpu.instance.raw, &gpu.device);
        let (swapchain, view) = (vk::SwapchainKHR::null(), ImageInfo::new(Format::UNDEFINED, 0, 0));
        Self {
            gpu,
            surfaces,
            swapchains,
            surface,
            swapchain,
            images: Vec::new(),
            view,
            missing_rows: 0,
            changes: Vec::new(),
        }
    }

    pub fn extent(&self) -> Result<(u32, u32), vk::Result> {
        let capabilities =
            vulkan!(self.surfaces.get_physical_device_surface_capabilities(self.gpu.physical_device, self.surface))?;
        Ok((capabilities.current_extent.width, capabilities.current_extent.height))
    }

    pub fn make_swapchain(&mut self, format: Format, width: u32, height: u32) {
        self.try_make_swapchain(format, width, height).unwrap();
    }

    /// Replaces the swapchain by one of three images, which are drawn through views that are not sRGB.
    pub fn try_make_swapchain(&mut self, format: Format, width: u32, height: u32) -> Result<(), vk::Result> {
        let formats = match format {
            Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB => [Format::B8G8R8A8_UNORM, Format::B8G8R8A8_SRGB],
            _ => [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB],
        };
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        let info = vk::SwapchainCreateInfoKHR::default()
            .flags(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT)
            .surface(self.surface)
            .min_image_count(3)
            .image_format(format)
            .image_extent(vk::Extent2D { width, height })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(self.swapchain)
            .push_next(&mut list);
        let new = vulkan!(self.swapchains.create_swapchain(&info, None))?;
        vulkan!(self.swapchains.destroy_swapchain(std::mem::replace(&mut self.swapchain, new), None));
        self.images = vulkan!(self.swapchains.get_swapchain_images(new))?;
        self.view = ImageInfo::new(formats[0], width, height);
        Ok(())
    }

    pub fn acquire(&self, timeout: u64) -> Result<u32, vk::Result> {
        let device = &self.gpu.device;
        let fence = vulkan!(device.create_fence(&Default::default(), None)).unwrap();
        self.gpu.own(fence, ash::Device::destroy_fence);
        let (index, _) =
            vulkan!(self.swapchains.acquire_next_image(self.swapchain, timeout, vk::Semaphore::null(), fence))?;
        vulkan!(device.wait_for_fences(&[fence], true, u64::MAX)).map(|()| index)
    }

    /// Presents a frame of [`colour`], and tells whether the swapchain has become suboptimal.
    pub fn show(&self, number: u32) -> Result<bool, vk::Result> {
        self.draw_and_present(self.acquire(u64::MAX)?, number)
    }

    /// Presents an image again as it is, with no semaphore.
    pub fn present(&self, index: u32) -> Result<bool, vk::Result> {
        let (swapchains, indices) = ([self.swapchain], [index]);
        let present = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        vulkan!(self.swapchains.queue_present(self.gpu.queue, &present))
    }

    pub fn draw_and_present(&self, index: u32, number: u32) -> Result<bool, vk::Result> {
        use vk::ImageLayout as Layout;
        let (gpu, device) = (&self.gpu, &self.gpu.device);
        let raw = self.images[index as usize];
        let transition = |commands: &Commands<'_>, from, to| {
            let barrier = vk::ImageMemoryBarrier::default().image(raw).subresource_range(self.view.whole_range());
            let (all, barriers) = (vk::PipelineStageFlags::ALL_COMMANDS, [barrier.old_layout(from).new_layout(to)]);
            vulkan!(device.cmd_pipeline_barrier(commands.raw, all, all, Default::default(), &[], &[], &barriers));
        };
        let pattern = fragment(
            "layout(push_constant) uniform Frame { uint number; };
            layout(location = 0) out vec4 colour;
            void main() { colour = vec4(uvec2(gl_FragCoord.xy) & 255u, number * 40 + 7, 0) / 255; }",
        );
        gpu.scope(|| {
            let target = gpu.view(&Image { raw, view: vk::ImageView::null(), info: self.view }, |view| view);
            let pass = gpu.pass(&[Attachment::overwrite(&target)]);
            let pipeline = gpu.graphics(&pass, &full_screen(), &pattern).build();
            let buffers = [gpu.record(|commands| {
                transition(commands, Layout::UNDEFINED, Layout::GENERAL);
                let drawn = rect(0, 0, self.view.extent.width, self.view.extent.height - self.missing_rows);
                commands.render(&pass, || commands.bind(&pipeline).push(&number).scissor(drawn).draw(3));
                transition(commands, Layout::GENERAL, Layout::PRESENT_SRC_KHR);
            })];
            let drawn = vulkan!(device.create_semaphore(&Default::default(), None)).unwrap();
            let drawn = [gpu.own(drawn, ash::Device::destroy_semaphore)];
            let submit = vk::SubmitInfo::default().command_buffers(&buffers).signal_semaphores(&drawn);
            vulkan!(device.queue_submit(gpu.queue, &[submit], vk::Fence::null())).unwrap();
            let (swapchains, indices) = ([self.swapchain], [index]);
            let present = vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains);
            let regions = [vk::PresentRegionKHR::default().rectangles(&self.changes)];
            let mut regions = vk::PresentRegionsKHR::default().regions(&regions);
            let present = present.push_next(&mut regions);
            let outcome = vulkan!(self.swapchains.queue_present(gpu.queue, &present.image_indices(&indices)));
            vulkan!(device.queue_wait_idle(gpu.queue)).unwrap();
            outcome
        })
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        vulkan!(self.swapchains.destroy_swapchain(self.swapchain, None));
        vulkan!(self.surfaces.destroy_surface(self.surface, None));
    }
}
