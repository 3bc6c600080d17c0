//! `smalti info`.

use std::ffi::CStr;
use std::io::Write;

use smalti_client::{Driver, Instance, vk};

use crate::environment::{DRIVER_FILTERS, DRIVER_LISTS};
use crate::{Result, files};

const NO_LOADER: &str = "missing: programs need libvulkan.so.1, which is in libvulkan1 on Debian and Ubuntu, \
                         and in vulkan-loader on Fedora";

fn line(label: &str, value: impl std::fmt::Display) -> Result<()> {
    Ok(writeln!(std::io::stdout(), "{label:10}{value}")?)
}

fn version(number: u32) -> String {
    format!("{}.{}.{}", vk::api_version_major(number), vk::api_version_minor(number), vk::api_version_patch(number))
}

pub fn print() -> Result<()> {
    let library = files::library()?;
    let instance = Instance::new(&Driver::direct(&library)?)?;
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
    // SAFETY: the device is this instance's.
    unsafe { instance.raw.get_physical_device_properties2(instance.physical_device()?, &mut properties) };
    let ours = properties.properties;

    line("Smalti", driver.driver_info_as_c_str()?.to_string_lossy())?;
    line("Vulkan", version(ours.api_version))?;
    line("Library", library.display())?;
    line("Manifest", files::manifest(&library)?.display())?;
    let Ok(loader) = Driver::loader() else { return line("Loader", NO_LOADER) };
    // SAFETY: the call has no conditions.
    line("Loader", version(unsafe { loader.entry.try_enumerate_instance_version() }?.unwrap_or(vk::API_VERSION_1_0)))?;
    diagnose(&loader, &ours)
}

/// Tells what a program would get if it were started without `smalti run`.
fn diagnose(loader: &Driver, ours: &vk::PhysicalDeviceProperties) -> Result<()> {
    let devices = Instance::new(loader).map(|instance| devices(&instance)).unwrap_or_default();
    let name = |device: &vk::PhysicalDeviceProperties| {
        device.device_name_as_c_str().map(CStr::to_string_lossy).unwrap_or_default().into_owned()
    };
    let names: Vec<_> = devices.iter().map(name).collect();
    line("Devices", if names.is_empty() { "none".into() } else { names.join(", ") })?;

    let found = devices.iter().find(|device| name(device) == name(ours));
    let setting = |name| Some((name, std::env::var_os(name).filter(|value| !value.is_empty())?));
    let list = DRIVER_LISTS.into_iter().find_map(setting);
    let overrides: Vec<_> = list.into_iter().chain(DRIVER_FILTERS.into_iter().filter_map(setting)).collect();
    match found {
        Some(other) if other.driver_version != ours.driver_version => {
            line("Note", format_args!("the loader finds Smalti {}, not this one", version(other.driver_version)))
        }
        Some(_) if names.len() > 1 => {
            line("Note", "a program may pick another device; `smalti run` offers only this one")
        }
        Some(_) => Ok(()),
        None if overrides.is_empty() => {
            line("Note", "the loader does not find Smalti; use `smalti run` or `smalti install`")
        }
        None => overrides.iter().try_for_each(|(name, value)| {
            line(
                "Note",
                format_args!("{name}={} overrides the loader's search; unset it or use `smalti run`", value.display()),
            )
        }),
    }
}

fn devices(instance: &Instance) -> Vec<vk::PhysicalDeviceProperties> {
    // SAFETY: the devices are this instance's.
    unsafe {
        let devices = instance.raw.enumerate_physical_devices().unwrap_or_default();
        devices.into_iter().map(|device| instance.raw.get_physical_device_properties(device)).collect()
    }
}
