//! Host-visible buffers that may be used for anything.

use ash::vk;
use bytemuck::Pod;

use crate::Gpu;

#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    pub raw: vk::Buffer,
    pub size: usize,
    pub memory: vk::DeviceMemory,
}

impl Gpu {
    pub fn buffer<T: Pod>(&self, contents: &[T]) -> Buffer {
        let buffer = self.uninitialised_buffer(size_of_val(contents));
        self.write_buffer(&buffer, contents);
        buffer
    }

    pub fn write_buffer<T: Pod>(&self, buffer: &Buffer, contents: &[T]) {
        self.mapped(buffer, |bytes| bytes[..size_of_val(contents)].copy_from_slice(bytemuck::cast_slice(contents)));
    }

    pub fn read_buffer<T: Pod>(&self, buffer: &Buffer) -> Vec<T> {
        self.mapped(buffer, |bytes| bytemuck::pod_collect_to_vec(bytes))
    }

    pub(crate) fn uninitialised_buffer(&self, size: usize) -> Buffer {
        self.buffer_for(vk::BufferUsageFlags::empty(), size)
    }

    /// An uninitialised buffer that also has the usage of an extension.
    pub fn buffer_for(&self, more: vk::BufferUsageFlags, size: usize) -> Buffer {
        use vk::BufferUsageFlags as Usage;
        let usage = more
            | Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::UNIFORM_TEXEL_BUFFER
            | Usage::STORAGE_TEXEL_BUFFER
            | Usage::UNIFORM_BUFFER
            | Usage::STORAGE_BUFFER
            | Usage::INDEX_BUFFER
            | Usage::VERTEX_BUFFER
            | Usage::INDIRECT_BUFFER;
        let info = vk::BufferCreateInfo::default().size(size as u64).usage(usage);
        let raw = self.own(checked!(self.device.create_buffer(&info, None)), ash::Device::destroy_buffer);
        let mut flags = vk::MemoryAllocateFlags::empty();
        if more.contains(Usage::SHADER_DEVICE_ADDRESS) {
            flags |= vk::MemoryAllocateFlags::DEVICE_ADDRESS;
        }
        let memory = self.allocate_with(
            flags,
            vulkan!(self.device.get_buffer_memory_requirements(raw)),
            vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT,
        );
        checked!(self.device.bind_buffer_memory(raw, memory, 0));
        Buffer { raw, size, memory }
    }

    /// The buffer must have been made for that.
    pub fn address(&self, buffer: &Buffer) -> u64 {
        vulkan!(self.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(buffer.raw)))
    }

    fn mapped<R>(&self, buffer: &Buffer, access: impl FnOnce(&mut [u8]) -> R) -> R {
        let start = checked!(self.device.map_memory(buffer.memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()));
        // SAFETY: the mapping holds the whole buffer, and submissions are waited for, so the device is not using it.
        let result = access(unsafe { std::slice::from_raw_parts_mut(start.cast(), buffer.size) });
        vulkan!(self.device.unmap_memory(buffer.memory));
        result
    }
}
