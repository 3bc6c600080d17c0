//! Listing extensions, and enabling them.

use std::ffi::{CStr, c_char};

use std::sync::LazyLock;

use ash::vk;
use smalti_core::{Error, Result};

use super::{Extension, Row, rows};
use crate::abi::{c_string, enumerate_into, fixed_string, slice};

fn sorted(of_row: fn(&Row) -> &[Extension]) -> Vec<Extension> {
    let mut all: Vec<_> = rows().flat_map(of_row).copied().collect();
    all.sort_by_key(|extension| extension.name);
    all
}

pub static INSTANCE: LazyLock<Vec<Extension>> = LazyLock::new(|| sorted(|row| row.instance_extensions));
pub static DEVICE: LazyLock<Vec<Extension>> = LazyLock::new(|| sorted(|row| row.device_extensions));

/// The extensions that an instance or a device was created with.
pub struct Enabled(Vec<&'static CStr>);

impl Enabled {
    /// # Safety
    /// `names` must point to `count` strings.
    pub unsafe fn new(offered: &[Extension], names: *const *const c_char, count: u32) -> Result<Self> {
        let find = |name: &CStr| {
            offered.iter().map(|extension| extension.name).find(|&offered| offered == name).ok_or_else(|| {
                let message = format!("the extension {} is not supported", name.to_string_lossy());
                Error::new(vk::Result::ERROR_EXTENSION_NOT_PRESENT, message)
            })
        };
        // SAFETY: there are `count` pointers, each to a terminated string.
        unsafe { slice(names, count).iter().map(|&name| find(c_string(name))).collect::<Result<_>>().map(Self) }
    }

    pub fn contains(&self, name: &CStr) -> bool {
        self.0.contains(&name)
    }
}

/// # Safety
/// `out` must be null or have room for `count` values.
unsafe fn list(
    offered: &[Extension],
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    if !layer.is_null() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    // SAFETY: the pointer is to as many values as the count says.
    unsafe {
        enumerate_into(offered, count, out, |extension, slot| {
            slot.extension_name = fixed_string(extension.name.to_bytes());
            slot.spec_version = extension.revision;
        })
    }
}

pub unsafe fn of_instance(layer: *const c_char, count: &mut u32, out: *mut vk::ExtensionProperties) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { list(&INSTANCE, layer, count, out) }
}

pub unsafe fn of_device(
    _device: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { list(&DEVICE, layer, count, out) }
}
