//! Reaching the freshly built driver through the loader.

use std::ffi::CStr;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use smalti_client::{Driver, Gpu, Instance, find_library, vk};

/// A device under the validation layer, whose every message fails the test.
pub fn gpu() -> Gpu {
    gpu_with(vk::DeviceCreateInfo::default())
}

/// The same, with the extensions and extension features of `extras`.
pub fn gpu_with(extras: vk::DeviceCreateInfo<'_>) -> Gpu {
    let instance = Instance::create(loader(), &[], true)
        .expect("no instance: is the validation layer installed? scripts/test installs it");
    Gpu::create(instance, extras).unwrap()
}

/// A device with extensions and just these of their features.
pub fn gpu_with_extensions(names: &[&CStr], features: &mut dyn vk::ExtendsDeviceCreateInfo) -> Gpu {
    let instance = current_instance(&[]);
    let names: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
    Gpu::create(instance, vk::DeviceCreateInfo::default().enabled_extension_names(&names).push_next(features)).unwrap()
}

/// Validated, unless the layer is the system's: that may be too old, and take newer structures for mistakes.
pub fn current_instance(extensions: &[&CStr]) -> Instance {
    Instance::create(loader(), extensions, tool_folder().is_some()).unwrap()
}

/// Where `scripts/test` has put a current loader, validation layer and shader compiler, if it could.
pub fn tool_folder() -> Option<PathBuf> {
    Some(Path::new(env!("CARGO_MANIFEST_DIR")).join("../target/tools")).filter(|folder| folder.join("bin").exists())
}

/// A device with no validation layer, for a test that breaks Vulkan's rules on purpose.
pub fn gpu_for_invalid_use() -> Gpu {
    Gpu::new(Instance::new(loader()).unwrap()).unwrap()
}

/// The loader, which sees no driver but the one under test, and no implicit layer.
pub fn loader() -> &'static Driver {
    static LOADER: OnceLock<Driver> = OnceLock::new();
    LOADER.get_or_init(|| {
        // SAFETY: Rust's own readers take a lock, and no C code that reads the environment has been loaded yet.
        unsafe {
            std::env::set_var("VK_DRIVER_FILES", manifest());
            std::env::set_var("VK_LOADER_LAYERS_DISABLE", "~implicit~");
            if let Some(tools) = tool_folder() {
                std::env::set_var("VK_LAYER_PATH", tools.join("share/vulkan/explicit_layer.d"));
            }
        }
        let current = tool_folder().map(|tools| Driver::loader_at(tools.join("lib/libvulkan.so.1")));
        current.unwrap_or_else(Driver::loader).expect("no Vulkan loader: scripts/test installs it")
    })
}

/// A manifest for the library that cargo built for these tests, or the one that `TEST_MANIFEST` names.
fn manifest() -> PathBuf {
    if let Some(other) = std::env::var_os("TEST_MANIFEST") {
        return other.into();
    }
    let library = find_library().unwrap();
    let icd = r#"{"library_path": "./libvulkan_smalti.so", "api_version": "1.4.0"}"#;
    let path = library.with_file_name("smalti_test_icd.json");
    publish(&path, format!(r#"{{"file_format_version": "1.0.1", "ICD": {icd}}}"#).as_bytes());
    path
}

/// A path in cargo's scratch folder that no other thread or process uses.
pub fn scratch_path(name: &str) -> PathBuf {
    use std::sync::atomic::{AtomicU32, Ordering};
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let number = TAKEN.fetch_add(1, Ordering::Relaxed);
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{}-{number}-{name}", std::process::id()))
}

/// Writes a file so that a concurrent reader sees all of it or none.
fn publish(path: &Path, contents: &[u8]) {
    let draft = scratch_path("draft");
    std::fs::write(&draft, contents).unwrap();
    std::fs::rename(draft, path).unwrap();
}
