//! Memory and semaphores that two devices share through file descriptors.

use ash::khr::{external_memory_fd, external_semaphore_fd};

use crate::harness::*;

fn open() -> Gpu {
    let names = [external_memory_fd::NAME.as_ptr(), external_semaphore_fd::NAME.as_ptr()];
    gpu_with(vk::DeviceCreateInfo::default().enabled_extension_names(&names))
}

#[test]
fn one_device_sees_what_another_wrote_before_its_signal() {
    let (giver, taker) = (open(), open());
    let kind = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
    let allocate = |gpu: &Gpu, extra: &mut dyn vk::ExtendsMemoryAllocateInfo| {
        let info = vk::MemoryAllocateInfo::default().allocation_size(4096).push_next(extra);
        let memory = gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory);
        (memory, vulkan!(gpu.device.map_memory(memory, 0, 4096, Default::default())).unwrap().cast::<u32>())
    };
    let (memory, written) = allocate(&giver, &mut vk::ExportMemoryAllocateInfo::default().handle_types(kind));
    let info = vk::MemoryGetFdInfoKHR::default().memory(memory).handle_type(kind);
    let descriptor = vulkan!(external_memory_fd::Device::new(&giver.instance.raw, &giver.device).get_memory_fd(&info));
    let (_, read) =
        allocate(&taker, &mut vk::ImportMemoryFdInfoKHR::default().handle_type(kind).fd(descriptor.unwrap()));

    let kind = vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD;
    let [(sent, exporter), (received, importer)] = [&giver, &taker].map(|gpu| {
        let mut timeline = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
        let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(kind);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut timeline).push_next(&mut export);
        let semaphore =
            gpu.own(vulkan!(gpu.device.create_semaphore(&info, None)).unwrap(), ash::Device::destroy_semaphore);
        (semaphore, external_semaphore_fd::Device::new(&gpu.instance.raw, &gpu.device))
    });
    let descriptor =
        vulkan!(exporter.get_semaphore_fd(&vk::SemaphoreGetFdInfoKHR::default().semaphore(sent).handle_type(kind)));
    let import = vk::ImportSemaphoreFdInfoKHR::default().semaphore(received).handle_type(kind).fd(descriptor.unwrap());
    vulkan!(importer.import_semaphore_fd(&import)).unwrap();

    let device = &taker.device;
    std::thread::scope(|scope| {
        let waiter = scope.spawn(|| {
            vulkan!(
                device
                    .wait_semaphores(&vk::SemaphoreWaitInfo::default().semaphores(&[received]).values(&[5]), u64::MAX)
            )
        });
        vulkan!(written.add(1000).write(42));
        vulkan!(giver.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(sent).value(5))).unwrap();
        waiter.join().unwrap().unwrap();
    });
    assert_eq!(vulkan!(read.add(1000).read()), 42);
}

#[test]
fn a_buffer_in_host_memory_asks_for_room_that_vector_loads_may_stray_into() {
    let names = [ash::ext::external_memory_host::NAME.as_ptr()];
    let gpu = gpu_with(vk::DeviceCreateInfo::default().enabled_extension_names(&names));
    let sizes = [vk::BufferUsageFlags::TRANSFER_SRC, vk::BufferUsageFlags::VERTEX_BUFFER].map(|usage| {
        let mut host = vk::ExternalMemoryBufferCreateInfo::default()
            .handle_types(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT);
        let info = vk::BufferCreateInfo::default().size(4096).usage(usage).push_next(&mut host);
        let buffer = gpu.own(vulkan!(gpu.device.create_buffer(&info, None)).unwrap(), ash::Device::destroy_buffer);
        vulkan!(gpu.device.get_buffer_memory_requirements(buffer)).size
    });
    assert_eq!(sizes, [4096, 4096 + 64]);
}
