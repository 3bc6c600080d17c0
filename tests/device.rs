//! What the device says of itself, what it refuses, and how objects get their memory.

use std::alloc::Layout;
use std::collections::HashMap;
use std::ffi::{CStr, c_void};
use std::sync::Mutex;

use vk::Handle;

use crate::harness::*;

fn direct_instance() -> Instance {
    Instance::new(&Driver::direct(find_library().unwrap()).unwrap()).unwrap()
}

fn refusal(info: vk::DeviceCreateInfo<'_>) -> vk::Result {
    let instance = direct_instance();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = info.queue_create_infos(&queues);
    vulkan!(instance.raw.create_device(instance.physical_device().unwrap(), &info, None)).err().unwrap()
}

#[test]
fn the_identity_is_borrowed_from_nobody() {
    let gpu = gpu();
    let mut driver = vk::PhysicalDeviceDriverProperties::default();
    let mut all = vk::PhysicalDeviceProperties2::default().push_next(&mut driver);
    vulkan!(gpu.instance.raw.get_physical_device_properties2(gpu.physical_device, &mut all));
    assert_eq!((gpu.properties.vendor_id, driver.driver_id.as_raw(), driver.conformance_version.major), (0, 0, 0));
    assert_eq!(driver.driver_name_as_c_str().unwrap(), c"Smalti");

    let version = gpu.properties.api_version;
    let (minor, patch) = (vk::api_version_minor(version), vk::api_version_patch(version));
    assert!(include_str!("../json/smalti_icd.json").contains(&format!("\"1.{minor}.{patch}\"")));
}

#[test]
fn what_is_not_offered_is_refused_by_name() {
    let child = Child::new(|| {
        let sparse = vk::PhysicalDeviceFeatures::default().sparse_binding(true);
        let info = vk::DeviceCreateInfo::default();
        assert_eq!(refusal(info.enabled_features(&sparse)), vk::Result::ERROR_FEATURE_NOT_PRESENT);
        let mut protected = vk::PhysicalDeviceVulkan11Features::default().protected_memory(true);
        assert_eq!(refusal(info.push_next(&mut protected)), vk::Result::ERROR_FEATURE_NOT_PRESENT);
        let names = [c"VK_KHR_video_queue".as_ptr()];
        assert_eq!(refusal(info.enabled_extension_names(&names)), vk::Result::ERROR_EXTENSION_NOT_PRESENT);
    });
    let outcome = child.run(&[]);
    for name in ["sparseBinding", "protectedMemory", "VK_KHR_video_queue"] {
        outcome.expect_message(&["vkCreateDevice", name]);
    }
}

#[test]
fn an_alias_exists_only_with_its_extension() {
    let names = [ash::khr::synchronization2::NAME.as_ptr()];
    let gpu = Gpu::create(direct_instance(), vk::DeviceCreateInfo::default().enabled_extension_names(&names)).unwrap();
    let find = |name: &CStr| {
        vulkan!(gpu.instance.raw.get_device_proc_addr(gpu.device.handle(), name.as_ptr())).map(|found| found as usize)
    };
    assert!(find(c"vkQueueSubmit2").is_some());
    assert_eq!(find(c"vkQueueSubmit2KHR"), find(c"vkQueueSubmit2"));
    for absent in [c"vkQueueSubmit2EXT", c"vkCmdBeginRenderingKHR", c"vkCmdSetLogicOp", c"vkCreateDevice", c""] {
        assert_eq!(find(absent), None, "{absent:?}");
    }
}

#[derive(Default)]
struct Ledger {
    live: HashMap<usize, Layout>,
    refuses: bool,
}

unsafe extern "system" fn allocate(
    ledger: *mut c_void,
    size: usize,
    alignment: usize,
    _: vk::SystemAllocationScope,
) -> *mut c_void {
    let layout = Layout::from_size_align(size, alignment).unwrap();
    // SAFETY: the user data is the test's ledger, and the driver asks for no empty blocks.
    unsafe {
        let mut ledger = (*ledger.cast::<Mutex<Ledger>>()).lock().unwrap();
        if ledger.refuses {
            return std::ptr::null_mut();
        }
        let block = std::alloc::alloc(layout);
        ledger.live.insert(block.addr(), layout);
        block.cast()
    }
}

unsafe extern "system" fn free(ledger: *mut c_void, block: *mut c_void) {
    // SAFETY: the user data is the test's ledger, which knows the layout of each live block.
    unsafe {
        let layout = (*ledger.cast::<Mutex<Ledger>>()).lock().unwrap().live.remove(&block.addr()).unwrap();
        std::alloc::dealloc(block.cast(), layout);
    }
}

#[test]
fn objects_live_in_the_memory_of_their_callbacks() {
    let (gpu, ledger) = (Gpu::new(direct_instance()).unwrap(), Mutex::new(Ledger::default()));
    let callbacks = vk::AllocationCallbacks::default()
        .user_data(std::ptr::from_ref(&ledger).cast_mut().cast())
        .pfn_allocation(Some(allocate))
        .pfn_free(Some(free));
    let pool = vulkan!(gpu.device.create_command_pool(&Default::default(), Some(&callbacks))).unwrap();
    let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(3);
    vulkan!(gpu.device.allocate_command_buffers(&info)).unwrap();
    assert_eq!(ledger.lock().unwrap().live.len(), 1 + 3);

    ledger.lock().unwrap().refuses = true;
    assert_eq!(vulkan!(gpu.device.allocate_command_buffers(&info)), Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY));
    vulkan!(gpu.device.destroy_command_pool(pool, Some(&callbacks)));
    assert_eq!(ledger.lock().unwrap().live.len(), 0);
}

#[test]
fn private_data_belongs_to_one_slot_and_one_object() {
    let gpu = gpu();
    let slot = || vulkan!(gpu.device.create_private_data_slot(&Default::default(), None)).unwrap();
    let slots = [(); 2].map(|()| gpu.own(slot(), ash::Device::destroy_private_data_slot));
    let buffers = [(); 2].map(|()| gpu.buffer(&[0u32]).raw);
    for value in [7, buffers[0].as_raw()] {
        vulkan!(gpu.device.set_private_data(buffers[0], slots[0], value)).unwrap();
        let found = buffers.map(|buffer| slots.map(|slot| vulkan!(gpu.device.get_private_data(buffer, slot))));
        assert_eq!(found, [[value, 0], [0, 0]]);
    }
}

#[test]
fn memory_starts_as_zeros_and_is_committed_on_use() {
    let gpu = gpu();
    let types = vulkan!(gpu.instance.raw.get_physical_device_memory_properties(gpu.physical_device));
    let allocate = |size, wanted| {
        let index = types.memory_types_as_slice().iter().position(|kind| kind.property_flags.contains(wanted));
        let info = vk::MemoryAllocateInfo::default().allocation_size(size).memory_type_index(index.unwrap() as u32);
        gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory)
    };
    let lazy = allocate(1 << 30, vk::MemoryPropertyFlags::LAZILY_ALLOCATED);
    assert_eq!(vulkan!(gpu.device.get_device_memory_commitment(lazy)), 0);

    for size in [100, 100, 100_000, 100_000, 5_000_000, 5_000_000] {
        gpu.scope(|| {
            let memory = allocate(size, vk::MemoryPropertyFlags::HOST_VISIBLE);
            let start = vulkan!(gpu.device.map_memory(memory, 0, size, Default::default())).unwrap();
            assert!(start.addr().is_multiple_of(gpu.properties.limits.min_memory_map_alignment));
            // SAFETY: the mapping is that long.
            let bytes = unsafe { std::slice::from_raw_parts_mut(start.cast::<u8>(), size as usize) };
            assert!(bytes.iter().all(|&byte| byte == 0), "{size} bytes");
            bytes.fill(0xff);
        });
    }
}

#[test]
fn the_page_of_extensions_is_current() {
    let gpu = gpu_for_invalid_use();
    let mut extensions = vulkan!(gpu.instance.raw.enumerate_device_extension_properties(gpu.physical_device)).unwrap();
    extensions.extend(vulkan!(direct_instance().driver.entry.enumerate_instance_extension_properties(None)).unwrap());
    let row = |one: &vk::ExtensionProperties| {
        format!("| `{}` | {} |\n", one.extension_name_as_c_str().unwrap().to_string_lossy(), one.spec_version)
    };
    let rows: std::collections::BTreeSet<_> = extensions.iter().map(row).collect();
    let page = "# Extensions\n\nWhat the driver lists, for instance and device. `UPDATE_DOCS=1 cargo test --test driver page_of_extensions` writes this page.\n\n| Extension | Revision |\n|---|---|\n".to_owned() + &String::from_iter(rows);
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/extensions.md");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    assert_eq!(std::fs::read_to_string(path).unwrap(), page);
}

#[test]
fn a_device_group_has_its_commands_for_surfaces_without_a_swapchain() {
    let names = [ash::khr::device_group::NAME.as_ptr()];
    for instance_extensions in [&[ash::khr::surface::NAME][..], &[]] {
        let instance =
            Instance::create(&Driver::direct(find_library().unwrap()).unwrap(), instance_extensions, false).unwrap();
        let gpu = Gpu::create(instance, vk::DeviceCreateInfo::default().enabled_extension_names(&names)).unwrap();
        for name in [c"vkGetDeviceGroupPresentCapabilitiesKHR", c"vkGetDeviceGroupSurfacePresentModesKHR"] {
            let command = vulkan!(gpu.instance.raw.get_device_proc_addr(gpu.device.handle(), name.as_ptr()));
            assert_eq!(command.is_some(), !instance_extensions.is_empty(), "{name:?}");
        }
        let offered = vulkan!(gpu.instance.raw.enumerate_device_extension_properties(gpu.physical_device)).unwrap();
        let density =
            offered.iter().find(|one| one.extension_name_as_c_str() == Ok(ash::ext::fragment_density_map::NAME));
        assert_eq!(density.unwrap().spec_version, 3);
    }
}
