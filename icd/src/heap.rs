//! The one heap: its memory types, its budget, and what resources ask of it.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use smalti_core::{Error, Result};

use crate::abi::Chain;

pub const ORDINARY_TYPE: u32 = 0;
pub const LAZY_TYPE: u32 = 1;

/// The alignment of every buffer and image: a cache line, and the widest vector.
pub const RESOURCE_ALIGNMENT: u64 = 64;

/// No buffer or image can be larger.
pub const MAX_RESOURCE_SIZE: u64 = 1 << 40;

pub fn size() -> u64 {
    static SIZE: LazyLock<u64> = LazyLock::new(smalti_os::memory_limit);
    *SIZE
}

pub fn properties() -> vk::PhysicalDeviceMemoryProperties {
    use vk::MemoryPropertyFlags as Flags;
    let mut properties =
        vk::PhysicalDeviceMemoryProperties { memory_type_count: 2, memory_heap_count: 1, ..Default::default() };
    properties.memory_types[ORDINARY_TYPE as usize].property_flags =
        Flags::DEVICE_LOCAL | Flags::HOST_VISIBLE | Flags::HOST_COHERENT | Flags::HOST_CACHED;
    properties.memory_types[LAZY_TYPE as usize].property_flags = Flags::DEVICE_LOCAL | Flags::LAZILY_ALLOCATED;
    properties.memory_heaps[0] = vk::MemoryHeap { size: size(), flags: vk::MemoryHeapFlags::DEVICE_LOCAL };
    properties
}

/// What a buffer or image of so many bytes needs. Only transient attachments may be lazily allocated.
pub fn requirements(bytes: u64, transient: bool) -> vk::MemoryRequirements {
    let memory_type_bits = 1 << ORDINARY_TYPE | u32::from(transient) << LAZY_TYPE;
    vk::MemoryRequirements { size: bytes, alignment: RESOURCE_ALIGNMENT, memory_type_bits }
}

/// # Safety
/// The chain of `out` must be valid.
pub unsafe fn write_requirements(requirements: vk::MemoryRequirements, out: &mut vk::MemoryRequirements2) {
    out.memory_requirements = requirements;
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    if let Some(dedicated) = unsafe { out.find_mut::<vk::MemoryDedicatedRequirements>() } {
        dedicated.prefers_dedicated_allocation = vk::FALSE;
        dedicated.requires_dedicated_allocation = vk::FALSE;
    }
}

static ALLOCATED_BYTES: AtomicU64 = AtomicU64::new(0);

/// What this process has allocated, and how far that could grow with the RAM that is free now.
pub fn usage_and_budget() -> (u64, u64) {
    let used = ALLOCATED_BYTES.load(Ordering::Relaxed);
    (used, used.saturating_add(smalti_os::available_memory()).clamp(1, size()))
}

/// Bytes of the heap, which go back to it when this is dropped.
pub struct Charge(u64);

impl Charge {
    pub fn new(bytes: u64) -> Result<Self> {
        let add = |used: u64| used.checked_add(bytes).filter(|&total| total <= size());
        ALLOCATED_BYTES.fetch_update(Ordering::Relaxed, Ordering::Relaxed, add).map(|_| Self(bytes)).map_err(|used| {
            let heap = size();
            Error::out_of_memory(format_args!("an allocation of {bytes} bytes: {used} of the heap's {heap} are in use"))
        })
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        ALLOCATED_BYTES.fetch_sub(self.0, Ordering::Relaxed);
    }
}
