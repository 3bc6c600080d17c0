//! A device with some extensions, and every feature of theirs that the driver has.

use std::collections::HashMap;
use std::ffi::CString;
use std::sync::LazyLock;

use super::*;

/// Extensions whose structure of features has another name.
const IRREGULAR: [(&str, &str); 1] = [("global_priority", "global_priority_query")];

/// Room for any structure of features.
#[repr(C)]
struct Features {
    head: vk::BaseOutStructure<'static>,
    flags: [vk::Bool32; 64],
}

fn plain(name: &str) -> String {
    name.to_lowercase().replace('_', "")
}

/// The structures of features that Vulkan 1.3 does not include, by the words that they share with their extension.
static STRUCTURES: LazyLock<HashMap<String, vk::StructureType>> = LazyLock::new(|| {
    let tags = (0..700).flat_map(|extension| (0..20).map(move |index| 1_000_000_000 + 1000 * extension + index));
    let entry = |tag| {
        let known = Some(format!("{:?}", vk::StructureType::from_raw(tag))).filter(|name| name.contains('_'));
        let name = known.unwrap_or_else(|| format!("{:?}", vulkanalia_sys::StructureType::from_raw(tag)));
        let (words, _vendor) = name.strip_prefix("PHYSICAL_DEVICE_")?.split_once("_FEATURES_")?;
        Some((plain(words), vk::StructureType::from_raw(tag)))
    };
    tags.filter_map(entry).collect()
});

/// `names` are separated by spaces, and lack their `VK_`.
pub fn offering(names: &str) -> Gpu {
    offering_on(current_instance(&[]), names)
}

pub fn offering_on(instance: Instance, names: &str) -> Gpu {
    let mut structures = Vec::new();
    for words in names.split_whitespace().map(|name| name.split_once('_').unwrap().1) {
        let words = IRREGULAR.iter().find(|(own, _)| *own == words).map_or(words, |(_, other)| other);
        let head = |&s_type| vk::BaseOutStructure { s_type, ..Default::default() };
        structures.extend(STRUCTURES.get(&plain(words)).map(|tag| Features { head: head(tag), flags: [0; 64] }));
    }
    let mut all = vk::PhysicalDeviceFeatures2::default();
    for structure in &mut structures {
        structure.head.p_next = std::mem::replace(&mut all.p_next, std::ptr::from_mut(structure).cast()).cast();
    }
    vulkan!(instance.raw.get_physical_device_features2(instance.physical_device().unwrap(), &mut all));
    let names: Vec<_> = names.split_whitespace().map(|name| CString::new(format!("VK_{name}")).unwrap()).collect();
    let names: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
    let info = vk::DeviceCreateInfo { p_next: all.p_next, ..Default::default() };
    Gpu::create(instance, info.enabled_extension_names(&names)).unwrap()
}

/// Tells that the test is skipped if its shaders would need a newer compiler than the system's.
pub fn lacks_current_tools() -> bool {
    tool_folder().is_none().then(|| note_skipped("a test that needs a current glslang")).is_some()
}

/// `#extension` lines for names that are separated by spaces and lack their `GL_`.
pub fn requiring(names: &str) -> String {
    names.split_whitespace().map(|name| format!("#extension GL_{name} : require\n")).collect()
}

/// Gives a structure the life of the test, so that it can be chained to any other.
pub fn leak<T>(structure: T) -> &'static mut T {
    Box::leak(Box::new(structure))
}
