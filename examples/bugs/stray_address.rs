//! The address of a table's second half is computed with its size in bytes, and then scaled to bytes once more.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let code = glsl(
        "mark.comp",
        "#extension GL_EXT_buffer_reference : require
        layout(buffer_reference, buffer_reference_align = 4) buffer Entry { uint value; };
        layout(push_constant) uniform Arguments { Entry entry; };
        void main() { entry.value = 1; }",
    );
    let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
    let table =
        vulkan!(gpu.device.create_buffer(&vk::BufferCreateInfo::default().size(1024).usage(usage), None)).unwrap();
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
    let needs = vulkan!(gpu.device.get_buffer_memory_requirements(table));
    let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).push_next(&mut flags);
    let info = info.memory_type_index(needs.memory_type_bits.trailing_zeros());
    let memory = gpu.own(vulkan!(gpu.device.allocate_memory(&info, None)).unwrap(), ash::Device::free_memory);
    vulkan!(gpu.device.bind_buffer_memory(gpu.own(table, ash::Device::destroy_buffer), memory, 0)).unwrap();
    gpu.name(table, "table");
    let start = vulkan!(gpu.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(table)));
    let half = if version == Broken { 512 * 4 } else { 512 };
    let mark = named(gpu, "mark", gpu.compute(&code).build());
    gpu.run(|commands| commands.bind(&mark).push(&(start + half)).dispatch([1; 3]));
}
