//! `VkDeviceMemory`.

use std::ffi::c_void;

use ash::vk;
use smalti_core::memory::{Allocation, Commit, SLACK, Span};
use smalti_core::{Error, Result};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle};
use crate::device::Device;
use crate::external;
use crate::heap::{Charge, LAZY_TYPE, MAX_RESOURCE_SIZE, ORDINARY_TYPE};

pub struct DeviceMemory {
    allocation: Allocation,
    _charge: Charge,
}

object!(vk::DeviceMemory => DeviceMemory);

impl DeviceMemory {
    /// `size` may be `VK_WHOLE_SIZE`. It is an error if the bytes do not lie inside the allocation.
    pub fn span(&self, offset: u64, size: u64) -> Result<Span> {
        let whole = self.allocation.span();
        whole.part(offset, size).ok_or_else(|| {
            Error::invalid(format!("{size} bytes at offset {offset} do not fit in memory of {} bytes", whole.size))
        })
    }
}

pub unsafe fn allocate(
    device: &Device,
    info: &vk::MemoryAllocateInfo,
    allocator: Allocator,
    out: &mut vk::DeviceMemory,
) -> Result<()> {
    let commit = match info.memory_type_index {
        ORDINARY_TYPE => Commit::Dense,
        LAZY_TYPE => Commit::Sparse,
        index => {
            let message = format!("VUID-vkAllocateMemory-pAllocateInfo-01714: there is no memory type {index}");
            return Err(Error::invalid(message));
        }
    };
    if info.allocation_size > MAX_RESOURCE_SIZE {
        return Err(Error::out_of_memory(format_args!("an allocation of {} bytes", info.allocation_size)));
    }
    let size = info.allocation_size as usize;
    // SAFETY: the chain is valid.
    let (from_file, from_host) = unsafe {
        (
            info.find::<vk::ImportMemoryFdInfoKHR>().filter(|import| !import.handle_type.is_empty()),
            info.find::<vk::ImportMemoryHostPointerInfoEXT>().filter(|import| !import.handle_type.is_empty()),
        )
    };
    // Imported memory exists already, and lazily allocated memory is seldom touched.
    let is_new = from_file.is_none() && from_host.is_none() && commit == Commit::Dense;
    let _charge = Charge::new(if is_new { info.allocation_size } else { 0 })?;
    // SAFETY: the chain is valid, and the application gives an imported descriptor away.
    let allocation = unsafe {
        if let Some(import) = from_file {
            Allocation::shared(external::import(import.fd, size + SLACK)?)
        } else if let Some(import) = from_host {
            Allocation::foreign(Span { address: import.p_host_pointer.expose_provenance(), size })
        } else if info.find::<vk::ExportMemoryAllocateInfo>().is_some_and(|export| !export.handle_types.is_empty()) {
            Allocation::shared(external::create(size + SLACK)?)
        } else {
            device.debugger.allocate(info.allocation_size, commit)?
        }
    };
    device.create(DeviceMemory { allocation, _charge }, allocator, out)
}

pub unsafe fn free(device: &Device, memory: vk::DeviceMemory, _allocator: Allocator) -> Result<()> {
    // SAFETY: the application is done with the memory.
    unsafe {
        if memory.get_optional()?.is_some() && device.debugger.checks().bounds {
            let stand_in = Allocation::foreign(Span::default());
            device.debugger.retire(std::mem::replace(&mut memory.get_mut()?.allocation, stand_in));
        }
        memory.destroy();
    }
    Ok(())
}

pub unsafe fn export(_device: vk::Device, info: &vk::MemoryGetFdInfoKHR, out: &mut i32) -> Result<()> {
    // SAFETY: the handle is valid.
    *out = external::export(unsafe { info.memory.get() }?.allocation.shared_memory())?;
    Ok(())
}

/// This may not be asked of opaque descriptors, and no others are offered.
pub fn descriptor_properties(
    _device: vk::Device,
    kind: vk::ExternalMemoryHandleTypeFlags,
    _descriptor: i32,
    _out: *mut vk::MemoryFdPropertiesKHR,
) -> Result<()> {
    Err(Error::new(
        vk::Result::ERROR_INVALID_EXTERNAL_HANDLE,
        format!("a handle of the type {kind:?} has no properties"),
    ))
}

pub fn host_pointer_properties(
    _device: vk::Device,
    _kind: vk::ExternalMemoryHandleTypeFlags,
    _pointer: *const c_void,
    out: &mut vk::MemoryHostPointerPropertiesEXT,
) {
    out.memory_type_bits = 1 << ORDINARY_TYPE;
}

/// Runs one bind of several, and writes its outcome where its chain asks for that.
///
/// # Safety
/// The chains must be valid.
pub unsafe fn bind_each<Info: Chain>(infos: &[Info], bind: impl Fn(&Info) -> Result<()>) -> Result<()> {
    let each = infos.iter().map(|info| {
        let outcome = bind(info);
        // SAFETY: the chain is valid, as Vulkan requires of the application.
        let status = unsafe { info.find::<vk::BindMemoryStatusKHR>().and_then(|own| own.p_result.as_mut()) };
        if let Some(status) = status {
            *status = outcome.as_ref().map_or_else(|error| error.code, |()| vk::Result::SUCCESS);
        }
        outcome
    });
    each.reduce(Result::and).unwrap_or(Ok(()))
}

pub fn map(
    _device: vk::Device,
    memory: &DeviceMemory,
    offset: u64,
    size: u64,
    _flags: vk::MemoryMapFlags,
    out: &mut *mut c_void,
) -> Result<()> {
    let span = memory.span(offset, size).map_err(|error| Error { code: vk::Result::ERROR_MEMORY_MAP_FAILED, ..error });
    *out = span?.as_ptr().cast();
    Ok(())
}

pub unsafe fn map2(device: vk::Device, info: &vk::MemoryMapInfoKHR, out: &mut *mut c_void) -> Result<()> {
    // SAFETY: the handle is valid.
    map(device, unsafe { info.memory.get() }?, info.offset, info.size, info.flags, out)
}

pub fn unmap2(_device: vk::Device, _info: &vk::MemoryUnmapInfoKHR) {}

/// Memory is always mapped.
pub fn unmap(_device: vk::Device, _memory: &DeviceMemory) {}

/// Memory is always coherent.
pub fn synchronize_ranges(_device: vk::Device, _count: u32, _ranges: *const vk::MappedMemoryRange) {}

pub fn commitment(_device: vk::Device, memory: &DeviceMemory, out: &mut u64) {
    *out = memory.allocation.committed() as u64;
}

/// Capture and replay of addresses is not offered, and zero says so.
pub fn opaque_capture_address<Info>(_device: vk::Device, _info: *const Info) -> u64 {
    0
}

/// There is only one device, which can do anything with its own memory.
pub fn peer_features(_device: vk::Device, _heap: u32, _local: u32, _remote: u32, out: &mut vk::PeerMemoryFeatureFlags) {
    use vk::PeerMemoryFeatureFlags as Flags;
    *out = Flags::COPY_SRC | Flags::COPY_DST | Flags::GENERIC_SRC | Flags::GENERIC_DST;
}
