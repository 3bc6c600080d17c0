//! `VkDevice`, and the queues that it owns.

use std::sync::Arc;

use ash::vk;
use smalti_core::debug::{Debugger, Listener, Message, Watchdog, WatchedQueue};
use smalti_core::pipeline::Robustness;
use smalti_core::runtime::Runtime;
use smalti_core::sync::Monitor;
use smalti_core::{Error, Result};

use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Chain, Handle, newer, slice};
use crate::features;
use crate::features::extensions::{self, Enabled};
use crate::physical_device::{PhysicalDevice, QUEUE_COUNT};

pub struct DeviceQueue(pub WatchedQueue);

object!(vk::Queue => DeviceQueue);

pub struct Device {
    pub runtime: Arc<Runtime>,
    pub debugger: Arc<Debugger>,
    pub monitor: Arc<Monitor>,
    pub allocator: Allocator,
    pub extensions: Enabled,
    pub application_version: u32,
    pub instance_extensions: Arc<Enabled>,
    /// That of pipelines which do not state their own.
    pub robustness: Robustness,
    /// A draw with no index buffer reads zeros.
    pub has_null_indices: bool,
    pub has_per_view_viewports: bool,
    queues: Vec<Owned<vk::Queue>>,
}

object!(vk::Device => Device);

impl Device {
    /// Gives `object` a handle, in memory from `allocator` or else from the device's own.
    pub fn create<H: Handle>(&self, object: H::Object, allocator: Allocator, out: &mut H) -> Result<()> {
        *out = H::create(object, allocator.or(self.allocator))?;
        Ok(())
    }

    /// Whether pipelines and secondary command buffers may lack the formats of some attachments.
    pub fn has_unused_attachments(&self) -> bool {
        self.extensions.contains(ash::ext::dynamic_rendering_unused_attachments::NAME)
    }

    /// Waits until all of the items, or any, are ready.
    pub fn wait<T>(&self, items: &[T], all: bool, timeout: u64, is_ready: impl Fn(&T) -> bool) -> Result<vk::Result> {
        let condition = || if all { items.iter().all(&is_ready) } else { items.iter().any(&is_ready) };
        if !self.monitor.wait_for(timeout, condition)? {
            return Ok(vk::Result::TIMEOUT);
        }
        self.runtime.check_dropped_work().map(|()| vk::Result::SUCCESS)
    }
}

impl Drop for Device {
    fn drop(&mut self) {
        // A queue that still waits for something must give up, or it could not be joined.
        self.monitor.close();
    }
}

fn queue_count(requests: &[vk::DeviceQueueCreateInfo]) -> Result<u32> {
    let refuse = |message| Err(Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message));
    if let Some(family) = requests.iter().map(|request| request.queue_family_index).find(|&family| family != 0) {
        return refuse(format!("VUID-VkDeviceQueueCreateInfo-queueFamilyIndex-00381: there is no family {family}"));
    }
    match requests.iter().map(|request| request.queue_count).fold(0, u32::saturating_add) {
        count @ ..=QUEUE_COUNT => Ok(count),
        count => refuse(format!("VUID-VkDeviceQueueCreateInfo-queueCount-00382: {count} queues of {QUEUE_COUNT}")),
    }
}

/// Whether a feature is enabled in one structure of the chain of a valid create info.
macro_rules! has {
    ($info:ident, $module:ident::$structure:ident.$($field:ident).+) => {
        $info.find::<$module::$structure>().is_some_and(|features| features.$($field).+ != vk::FALSE)
    };
}

/// # Safety
/// The pointers must be valid.
unsafe fn robustness(info: &vk::DeviceCreateInfo) -> Robustness {
    // SAFETY: each pointer is null or to as many values as its count says.
    unsafe {
        let buffers =
            info.p_enabled_features.as_ref().is_some_and(|features| features.robust_buffer_access != vk::FALSE)
                || has!(info, vk::PhysicalDeviceFeatures2.features.robust_buffer_access);
        Robustness {
            uniform_buffers: buffers,
            storage_buffers: buffers,
            vertex_inputs: buffers,
            indices: has!(info, vk::PhysicalDeviceRobustness2FeaturesEXT.robust_buffer_access2),
            images: has!(info, vk::PhysicalDeviceVulkan13Features.robust_image_access)
                || has!(info, vk::PhysicalDeviceImageRobustnessFeatures.robust_image_access)
                || has!(info, vk::PhysicalDeviceRobustness2FeaturesEXT.robust_image_access2),
        }
    }
}

pub unsafe fn create(
    physical: &PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
    out: &mut vk::Device,
) -> Result<()> {
    // SAFETY: the pointers are valid.
    let (extensions, queue_count) = unsafe {
        features::check(info)?;
        (
            Enabled::new(&extensions::DEVICE, info.pp_enabled_extension_names, info.enabled_extension_count)?,
            queue_count(slice(info.p_queue_create_infos, info.queue_create_info_count))?,
        )
    };
    // SAFETY: the pointers are valid.
    let (robustness, has_per_view_viewports, has_null_descriptors, has_null_indices) = unsafe {
        (
            robustness(info),
            has!(info, vk::PhysicalDeviceMultiviewPerViewViewportsFeaturesQCOM.multiview_per_view_viewports),
            has!(info, vk::PhysicalDeviceRobustness2FeaturesEXT.null_descriptor),
            has!(info, vk::PhysicalDeviceMaintenance6FeaturesKHR.maintenance6)
                || has!(info, newer::PhysicalDeviceVulkan14Features.maintenance6),
        )
    };
    let allocator = allocator.or(physical.allocator);
    let messengers =
        physical.instance_extensions.contains(ash::ext::debug_utils::NAME).then(|| physical.messengers.clone());
    let listener = messengers.map(|messengers| Box::new(move |message: &Message| messengers.tell(message)) as Listener);
    let debugger = Arc::new(Debugger::new(physical.settings.debug.clone(), has_null_descriptors, listener)?);
    let watchdog = Arc::new(Watchdog::new(debugger.clone()));
    let has_unrestricted_depth = extensions.contains(ash::ext::depth_range_unrestricted::NAME);
    let runtime = Arc::new(Runtime::new(physical.settings.clone(), debugger.clone(), has_unrestricted_depth));
    let monitor = Arc::new(Monitor::new(physical.settings.threads));
    let new_queue =
        |_| Owned::new(DeviceQueue(WatchedQueue::new(runtime.clone(), monitor.clone(), &watchdog)), allocator);
    let device = Device {
        queues: (0..queue_count).map(new_queue).collect::<Result<_>>()?,
        runtime,
        debugger,
        monitor,
        allocator,
        extensions,
        application_version: physical.application_version,
        has_per_view_viewports,
        has_null_indices,
        robustness,
        instance_extensions: physical.instance_extensions.clone(),
    };
    *out = Handle::create(device, allocator)?;
    Ok(())
}

pub unsafe fn destroy(device: vk::Device, _allocator: Allocator) {
    // SAFETY: the application is done with the device.
    unsafe {
        // After a fork there are no threads to join, and the files that the device writes are the parent's.
        if !device.get().is_ok_and(|own| own.monitor.is_left_behind() || own.runtime.workers.are_left_behind()) {
            device.destroy();
        }
    }
}

pub fn queue(device: &Device, family: u32, index: u32, out: &mut vk::Queue) -> Result<()> {
    *out = vk::Queue::null();
    let queue = device.queues.get(index as usize).filter(|_| family == 0);
    *out = queue.ok_or_else(|| Error::invalid(format!("queue {index} of family {family} was not created")))?.handle();
    Ok(())
}

pub fn queue2(device: &Device, info: &vk::DeviceQueueInfo2, out: &mut vk::Queue) -> Result<()> {
    *out = vk::Queue::null();
    if info.flags.is_empty() { queue(device, info.queue_family_index, info.queue_index, out) } else { Ok(()) }
}

pub fn wait_idle(device: &Device) -> Result<()> {
    // SAFETY: the queues live as long as the device.
    device.queues.iter().try_for_each(|queue| unsafe { queue.handle().get() }?.0.wait_idle())?;
    device.runtime.check_dropped_work()
}
