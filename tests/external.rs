//! Memory and semaphores that two devices share through file descriptors.

use ash::khr::{external_memory_fd, external_semaphore_fd};

use crate::harness::*;

const PAGE: usize = 4096;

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

/// A buffer of a page of the host's, in which byte `i` is `i % 251`. The page after it cannot be read.
fn buffer_before_a_hole(gpu: &Gpu) -> Buffer {
    use vk::BufferUsageFlags as Usage;
    let kind = vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;
    // SAFETY: the mapping is new, and is never unmapped.
    let page = unsafe {
        let start = libc::mmap(std::ptr::null_mut(), 2 * PAGE, 0, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS, -1, 0);
        assert_eq!(libc::mprotect(start, PAGE, libc::PROT_READ | libc::PROT_WRITE), 0);
        std::slice::from_raw_parts_mut(start.cast::<u8>(), PAGE)
    };
    page.iter_mut().enumerate().for_each(|(at, byte)| *byte = (at % 251) as u8);
    let mut import =
        vk::ImportMemoryHostPointerInfoEXT::default().handle_type(kind).host_pointer(page.as_mut_ptr().cast());
    let info = vk::MemoryAllocateInfo::default().allocation_size(PAGE as u64).push_next(&mut import);
    let memory = gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory);
    let mut host = vk::ExternalMemoryBufferCreateInfo::default().handle_types(kind);
    let usage = Usage::STORAGE_BUFFER | Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::UNIFORM_TEXEL_BUFFER;
    let info = vk::BufferCreateInfo::default().size(PAGE as u64).usage(usage).push_next(&mut host);
    let raw = gpu.own(vulkan!(gpu.device.create_buffer(&info, None)).unwrap(), ash::Device::destroy_buffer);
    assert_eq!(vulkan!(gpu.device.get_buffer_memory_requirements(raw)).size, PAGE as u64);
    vulkan!(gpu.device.bind_buffer_memory(raw, memory, 0)).unwrap();
    Buffer { raw, size: PAGE, memory }
}

#[test]
fn a_buffer_in_host_memory_is_read_to_its_last_byte_and_no_further() {
    let child = Child::new(|| {
        let names = [ash::ext::external_memory_host::NAME.as_ptr()];
        let gpu = gpu_with(vk::DeviceCreateInfo::default().enabled_extension_names(&names));
        let (buffer, last) = (buffer_before_a_hole(&gpu), ((PAGE - 1) % 251) as u32);
        for (ty, bytes) in
            [("uint8_t", 1), ("uint16_t", 2), ("uint", 4), ("u8vec3", 3), ("u16vec3", 6), ("uvec3", 12), ("uvec4", 16)]
        {
            for (format, texel_bytes) in [(Format::R8_UINT, 1), (Format::R8G8_UINT, 2)]
                .into_iter()
                .filter(|&(_, size)| size == bytes || size == 1)
            {
                let code = compute(&format!(
                    "#extension GL_EXT_shader_explicit_arithmetic_types : require
                    #extension GL_EXT_scalar_block_layout : require
                    layout(local_size_x = 5) in;
                    layout(scalar, binding = 0) buffer In {{ layout(offset = {}) {ty} items[]; }};
                    layout(binding = 1) buffer Out {{ uvec4 found[]; }};
                    layout(binding = 2) uniform usamplerBuffer texels;
                    void main() {{
                        uint lane = gl_LocalInvocationIndex, last = {} - 1;
                        {ty} own = items[last - 4 + lane], shared_ = items[last], scattered = items[last - lane * lane];
                        items[last - 4 + lane] = own;
                        uvec4 texel = texelFetch(texels, textureSize(texels) - 1 - int(lane));
                        found[lane] = uvec4(own == shared_, scattered == shared_, texel[{texel_bytes} - 1], 0);
                    }}",
                    PAGE % bytes,
                    PAGE / bytes,
                ));
                let found = gpu.buffer(&[[0u32; 4]; 5]);
                let bindings = [Binding::Storage(buffer), Binding::Storage(found), gpu.texel_buffer(&buffer, format)];
                let pipeline = gpu.compute(&code).bindings(&bindings).build();
                gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
                let found = gpu.read_buffer::<[u32; 4]>(&found);
                assert_eq!((found[0], found[4][..2].to_vec()), ([0, 1, last, 0], vec![1, 0]), "{ty}, {format:?}");
            }
        }
        let corners = vertex(
            "layout(location = 0) in uvec4 bytes; layout(location = 0) out float value;
            void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 2; value = max(bytes.x, max(bytes.y, bytes.z)); }",
        );
        let copy = fragment(
            "layout(location = 0) in float value; layout(location = 0) out float result; void main() { result = value; }",
        );
        let target = gpu.image(Format::R32_SFLOAT, 2, 2);
        let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
        for (format, bytes) in [(Format::R8_UINT, 1), (Format::R8G8_UINT, 2), (Format::R8G8B8_UINT, 3)] {
            let points = gpu.graphics(&pass, &corners, &copy).topology(vk::PrimitiveTopology::POINT_LIST);
            let pipeline = points.vertices::<[u8; 4]>(&[(format, 4 - bytes)]).build();
            gpu.render(&pass, |commands| {
                commands.bind(&pipeline).vertex_buffers(&[buffer]).index_buffer(&buffer, vk::IndexType::UINT16);
                commands.draw_indexed(PAGE as u32 / 2 - 5..PAGE as u32 / 2, 0, 0..1);
                commands.draw(PAGE as u32 / 4);
            });
            gpu.read(&target).expect(format, |_, _| last as f32);
        }
    });
    for back_end in crate::same_bits::native_back_ends().into_iter().chain(["portable"]) {
        child.run(&[("SMALTI_BACKEND", back_end)]);
    }
}
