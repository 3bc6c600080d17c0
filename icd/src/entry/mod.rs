//! The library's exports, and the tables in which commands are looked up.

mod device;
mod instance;
mod presentation;
mod recording;
mod resources;
mod table;

use std::ffi::{CStr, c_char};
use std::sync::LazyLock;

use ash::vk;

use self::table::{Function, Index};
use crate::abi::{Handle, c_string, guard};
use crate::device::Device;
use crate::instance::Instance;

/// Versions below 5 would make us reject an `apiVersion` that we do not know.
const LOADER_INTERFACES: std::ops::RangeInclusive<u32> = 5..=7;

static GLOBAL: LazyLock<Index> = LazyLock::new(|| Index::new(&[instance::GLOBAL]));
static INSTANCE: LazyLock<Index> = LazyLock::new(|| Index::new(&[instance::INSTANCE, presentation::INSTANCE]));
static PHYSICAL_DEVICE: LazyLock<Index> = LazyLock::new(|| {
    Index::new(&[instance::PHYSICAL_DEVICE, resources::PHYSICAL_DEVICE, presentation::PHYSICAL_DEVICE])
});
static DEVICE: LazyLock<Index> =
    LazyLock::new(|| Index::new(&[device::DEVICE, recording::DEVICE, resources::DEVICE, presentation::DEVICE]));

/// # Safety
/// `name` must be null or a string.
unsafe fn name_of<'a>(name: *const c_char) -> &'a str {
    // SAFETY: the pointer is null or to a terminated string.
    unsafe { c_string(name) }.to_str().unwrap_or_default()
}

unsafe fn instance_command(instance: Option<&Instance>, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a string.
    let name = unsafe { name_of(name) };
    let global = GLOBAL.find(name, u32::MAX, &|_| true).or_else(|| loader_function(name));
    let Some(instance) = instance else { return global };
    let is_available = |extension: &CStr| instance.has(extension);
    let tables = [&INSTANCE, &PHYSICAL_DEVICE, &DEVICE];
    global.or_else(|| tables.iter().find_map(|table| table.find(name, u32::MAX, &is_available)))
}

unsafe fn physical_device_command(instance: &Instance, name: *const c_char) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a string.
    PHYSICAL_DEVICE.find(unsafe { name_of(name) }, u32::MAX, &|extension| instance.has(extension))
}

unsafe fn device_command(device: &Device, name: *const c_char) -> vk::PFN_vkVoidFunction {
    let is_enabled =
        |extension: &CStr| device.extensions.contains(extension) || device.instance_extensions.contains(extension);
    // SAFETY: the name is a string.
    DEVICE.find(unsafe { name_of(name) }, device.application_version, &is_enabled)
}

fn loader_function(name: &str) -> vk::PFN_vkVoidFunction {
    let address = match name {
        "vk_icdNegotiateLoaderICDInterfaceVersion" => vk_icdNegotiateLoaderICDInterfaceVersion as *const (),
        "vk_icdGetPhysicalDeviceProcAddr" => vk_icdGetPhysicalDeviceProcAddr as *const (),
        _ => return None,
    };
    // SAFETY: it is the address of a function, which the loader casts back to its type.
    Some(unsafe { std::mem::transmute::<*const (), Function>(address) })
}

/// # Safety
/// `version` must be null or valid.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    // SAFETY: the pointer is null or to a live value.
    match unsafe { version.as_mut() } {
        Some(version) if *version >= *LOADER_INTERFACES.start() => {
            *version = (*version).min(*LOADER_INTERFACES.end());
            vk::Result::SUCCESS
        }
        _ => vk::Result::ERROR_INCOMPATIBLE_DRIVER,
    }
}

/// # Safety
/// As for `vkGetInstanceProcAddr`.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the instance is null or alive, and the name a terminated string.
    unsafe { guard::run("vkGetInstanceProcAddr", instance, || Ok(instance_command(instance.get_optional()?, name))) }
}

/// # Safety
/// As for `vkGetInstanceProcAddr`.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the instance is null or alive, and the name a terminated string.
    unsafe {
        guard::run("vk_icdGetPhysicalDeviceProcAddr", instance, || Ok(physical_device_command(instance.get()?, name)))
    }
}
