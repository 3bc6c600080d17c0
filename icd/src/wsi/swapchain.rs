//! `VkSwapchainKHR`, and acquiring its images.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk;
use smalti_core::image::{Description, Image};
use smalti_core::memory::{Allocation, Commit};
use smalti_core::{Error, Result};

use super::Window;
use super::capture::Capture;
use super::frame::{FORMATS, Frame};
use super::output::{Output, Targets};
use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Handle, enumerate_into};
use crate::device::Device;
use crate::fence::Fence;
use crate::format;
use crate::semaphore::Semaphore;

pub struct Swapchain {
    images: Vec<Owned<vk::Image>>,
    /// The images that the application does not hold. Giving out the oldest makes their order repeatable.
    idle: VecDeque<u32>,
    is_retired: bool,
    pub(super) is_synchronous: bool,
    pub(super) output: Arc<Output>,
    window: Arc<dyn Window>,
}

object!(vk::SwapchainKHR => Swapchain);

impl Swapchain {
    /// Asks the window system whether the swapchain still suits its window.
    pub(super) fn status(&self) -> vk::Result {
        let fit = || match self.window.extent() {
            Ok(Some(extent)) if extent != self.output.frame(0).extent() => vk::Result::SUBOPTIMAL_KHR,
            Ok(_) => vk::Result::SUCCESS,
            Err(error) => {
                self.output.fail(&error);
                error.code
            }
        };
        self.output.failure().unwrap_or_else(fit)
    }

    /// Takes an image back from the application.
    pub(super) fn release(&mut self, index: u32) -> Result<()> {
        if index as usize >= self.images.len() || self.idle.contains(&index) {
            let message = format!("VUID-VkPresentInfoKHR-pImageIndices-01430: image {index} has not been acquired");
            return Err(Error::invalid(message));
        }
        self.idle.push_back(index);
        Ok(())
    }

    /// Makes `image` another name for the swapchain's image `index`.
    pub fn bind_alias(&self, image: &mut Image, index: u32) -> Result<()> {
        let bytes = image.bytes(None)?;
        let memory = self.output.memory(index).filter(|memory| memory.size as u64 >= bytes);
        let refusal = || Error::invalid(format!("the swapchain has no image {index} that is like this one"));
        image.bind(None, memory.ok_or_else(refusal)?.address)
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        // The application may close its window and its display next.
        self.output.close();
    }
}

fn describe(info: &vk::SwapchainCreateInfoKHR) -> Result<Image> {
    if !FORMATS.contains(&info.image_format) {
        let format = info.image_format;
        let message = format!("VUID-VkSwapchainCreateInfoKHR-imageFormat-01273: surfaces do not offer {format:?}");
        return Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message));
    }
    let flags = match info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT) {
        true => vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE,
        false => vk::ImageCreateFlags::empty(),
    };
    Image::new(Description {
        format: format::known(info.image_format)?,
        is_volume: false,
        size: [info.image_extent.width, info.image_extent.height, 1],
        levels: 1,
        layers: info.image_array_layers,
        samples: 1,
        is_linear: false,
        usage: info.image_usage,
        flags,
    })
}

pub unsafe fn create(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    allocator: Allocator,
    out: &mut vk::SwapchainKHR,
) -> Result<()> {
    // SAFETY: the handles are valid, and the application synchronises access to the old swapchain.
    let window = unsafe {
        if !vk::Handle::is_null(info.old_swapchain) {
            info.old_swapchain.get_mut()?.is_retired = true;
        }
        &info.surface.get()?.0
    };
    let unbound = describe(info)?;
    let count = info.min_image_count.max(1);
    if u64::from(count).saturating_mul(unbound.bytes(None)?) > crate::heap::size() {
        return Err(Error::out_of_memory(format_args!("a swapchain of {count} images")));
    }
    let is_opaque = info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE;
    let (mut images, mut frames) = (Vec::new(), Vec::new());
    for _ in 0..count {
        let (mut image, memory) = (unbound.clone(), Allocation::new(unbound.bytes(None)?, Commit::Dense)?);
        image.bind(None, memory.span().address)?;
        // SAFETY: the output keeps the memory with the frame, and reads it only while the image is presented.
        frames.push((unsafe { Frame::new(image.surface(vk::ImageAspectFlags::COLOR, 0)?, is_opaque) }, memory));
        images.push(Owned::new(image, allocator.or(device.allocator))?);
    }
    let capture = device.runtime.settings.frames.as_deref().map(Capture::new).transpose()?;
    let swapchain = Swapchain {
        images,
        idle: (0..count).collect(),
        is_retired: false,
        // A program may exit right after its last frame, which must be on disk by then.
        is_synchronous: window.is_synchronous() || capture.is_some(),
        output: Arc::new(Output::new(
            frames,
            Targets { presenter: window.presenter(info)?, capture },
            device.monitor.clone(),
        )),
        window: window.clone(),
    };
    device.create(swapchain, allocator, out)
}

pub unsafe fn images(_device: vk::Device, swapchain: &Swapchain, count: &mut u32, out: *mut vk::Image) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate_into(&swapchain.images, count, out, |image, slot| *slot = image.handle()) }
}

pub fn acquire(
    device: &Device,
    swapchain: &mut Swapchain,
    timeout: u64,
    semaphore: Option<&Semaphore>,
    fence: Option<&Fence>,
    out: &mut u32,
) -> Result<vk::Result> {
    if swapchain.is_retired {
        return Ok(vk::Result::ERROR_OUT_OF_DATE_KHR);
    }
    let oldest = swapchain.idle.front().copied();
    if oldest.is_none() && timeout == u64::MAX {
        let message = "VUID-vkAcquireNextImageKHR-surface-07783: every image is acquired, so the wait would never end";
        return Err(Error::invalid(message));
    }
    let is_ready = || oldest.is_some_and(|index| swapchain.output.is_shown(index));
    let in_time = swapchain.output.wait(Some(timeout), is_ready)?;
    let Some(index) = oldest.filter(|_| in_time) else {
        return Ok(if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT });
    };
    let status = swapchain.status();
    if status.as_raw() >= 0 {
        swapchain.idle.pop_front();
        *out = index;
        if let Some(semaphore) = semaphore {
            semaphore.0.current().submit_signal(0).signal(&device.monitor);
        }
        if let Some(fence) = fence {
            fence.0.current().set(&device.monitor);
        }
    }
    Ok(status)
}

pub unsafe fn acquire2(device: &Device, info: &vk::AcquireNextImageInfoKHR, out: &mut u32) -> Result<vk::Result> {
    // SAFETY: the handles are valid, and the application synchronises access to the swapchain.
    let (swapchain, semaphore, fence) =
        unsafe { (info.swapchain.get_mut()?, info.semaphore.get_optional()?, info.fence.get_optional()?) };
    acquire(device, swapchain, info.timeout, semaphore, fence, out)
}
