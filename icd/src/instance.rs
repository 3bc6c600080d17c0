//! `VkInstance`.

use std::ffi::CStr;
use std::sync::{Arc, Once};

use ash::vk;
use smalti_core::error::report;
use smalti_core::settings::Settings;
use smalti_core::{Error, Result};

use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Handle, c_string, enumerate, enumerate_into};
use crate::features::extensions::{self, Enabled};
use crate::messenger::Messengers;
use crate::physical_device::PhysicalDevice;
use crate::physical_device::properties::API_VERSION;

const WGPU_HINT: &str = "wgpu hides drivers that Khronos has not certified; to show it Smalti, use `smalti run --wgpu` \
                         or set SMALTI_CONFORMANCE_VERSION=1.3.0.0";

pub struct Instance {
    pub allocator: Allocator,
    extensions: Arc<Enabled>,
    pub messengers: Arc<Messengers>,
    physical_device: Owned<vk::PhysicalDevice>,
}

object!(vk::Instance => Instance);

impl Instance {
    /// Whether the instance gives out an extension's commands: those of any device extension, since no device has
    /// chosen yet, and those of its own that are enabled.
    pub fn has(&self, extension: &CStr) -> bool {
        self.extensions.contains(extension)
            || extensions::DEVICE.binary_search_by_key(&extension, |offered| offered.name).is_ok()
    }
}

pub unsafe fn create(info: &vk::InstanceCreateInfo, allocator: Allocator, out: &mut vk::Instance) -> Result<()> {
    // SAFETY: the pointers are valid.
    let (application, extensions) = unsafe {
        let (names, count) = (info.pp_enabled_extension_names, info.enabled_extension_count);
        (info.p_application_info.as_ref(), Arc::new(Enabled::new(&extensions::INSTANCE, names, count)?))
    };
    if info.enabled_layer_count > 0 && !info.pp_enabled_layer_names.is_null() {
        return Err(Error::new(vk::Result::ERROR_LAYER_NOT_PRESENT, "layers need the Vulkan loader"));
    }
    let settings = Settings::from_environment()?;
    // SAFETY: the name is null or a string.
    let engine = application.map_or(c"", |application| unsafe { c_string(application.p_engine_name) });
    if engine.to_bytes().starts_with(b"wgpu") && settings.conformance_version.is_none() {
        static HINT: Once = Once::new();
        HINT.call_once(|| report(WGPU_HINT));
    }
    let messengers = Arc::<Messengers>::default();
    let physical_device = PhysicalDevice {
        settings,
        messengers: messengers.clone(),
        allocator,
        application_version: application.map_or(0, |application| application.api_version).max(vk::API_VERSION_1_0),
        instance_extensions: extensions.clone(),
    };
    let physical_device = Owned::new(physical_device, allocator)?;
    let instance = Instance { allocator, extensions, messengers, physical_device };
    *out = Handle::create(instance, allocator)?;
    Ok(())
}

pub unsafe fn destroy(instance: vk::Instance, _allocator: Allocator) {
    // SAFETY: the application is done with the instance.
    unsafe { instance.destroy() };
}

pub fn version(out: &mut u32) {
    *out = API_VERSION;
}

pub fn layers(count: &mut u32, _out: *mut vk::LayerProperties) {
    *count = 0;
}

pub unsafe fn physical_devices(instance: &Instance, count: &mut u32, out: *mut vk::PhysicalDevice) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate(&[instance.physical_device.handle()], count, out) }
}

pub unsafe fn physical_device_groups(
    instance: &Instance,
    count: &mut u32,
    out: *mut vk::PhysicalDeviceGroupProperties,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe {
        enumerate_into(&[instance.physical_device.handle()], count, out, |&device, group| {
            group.physical_device_count = 1;
            group.physical_devices = Default::default();
            group.physical_devices[0] = device;
            group.subset_allocation = vk::FALSE;
        })
    }
}
