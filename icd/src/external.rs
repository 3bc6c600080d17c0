//! Sharing memory, fences and semaphores through file descriptors, which only Smalti can interpret.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::memory::SharedMemory;
use smalti_core::sync::Words;
use smalti_core::{Error, Result};

use crate::device::Device;

pub fn create(bytes: usize) -> Result<SharedMemory> {
    SharedMemory::new(bytes).map_err(|error| Error::out_of_memory(format_args!("{bytes} shared bytes ({error})")))
}

/// # Safety
/// The descriptor must be the caller's to give away. It is closed if the import succeeds.
pub unsafe fn import(descriptor: i32, bytes: usize) -> Result<SharedMemory> {
    // SAFETY: the descriptor is ours to take.
    unsafe { SharedMemory::adopt(descriptor, bytes) }.map_err(|why| {
        Error::new(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE, format!("cannot import descriptor {descriptor}: {why}"))
    })
}

pub fn export(memory: Option<&SharedMemory>) -> Result<i32> {
    let memory = memory.ok_or_else(|| Error::invalid("the object was not created for export"))?;
    memory.give_away().map_err(|error| Error::new(vk::Result::ERROR_TOO_MANY_OBJECTS, error.to_string()))
}

pub fn new_words(device: &Device, is_exported: bool) -> Result<Words> {
    if !is_exported {
        return Ok(Words::default());
    }
    device.monitor.expect_outsiders();
    create(Words::BYTES).map(Words::Shared)
}

/// # Safety
/// As for [`import`].
pub unsafe fn import_words(device: &Device, descriptor: i32) -> Result<Words> {
    device.monitor.expect_outsiders();
    // SAFETY: the descriptor is ours to take.
    unsafe { import(descriptor, Words::BYTES) }.map(Words::Shared)
}

/// What a fence or semaphore stands for: its own state, unless an import has replaced that for a while.
pub struct Payload<T>(Mutex<(Arc<T>, Option<Arc<T>>)>);

impl<T> Payload<T> {
    pub fn new(state: T) -> Self {
        Self(Mutex::new((Arc::new(state), None)))
    }

    fn lock(&self) -> MutexGuard<'_, (Arc<T>, Option<Arc<T>>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn current(&self) -> Arc<T> {
        let (own, temporary) = &*self.lock();
        temporary.as_ref().unwrap_or(own).clone()
    }

    /// The current state; from now on it is the object's own again.
    pub fn consume(&self) -> Arc<T> {
        let (own, temporary) = &mut *self.lock();
        temporary.take().unwrap_or_else(|| own.clone())
    }

    pub fn replace(&self, state: T, is_temporary: bool) {
        let (own, temporary) = &mut *self.lock();
        *temporary = Some(Arc::new(state));
        if let Some(permanent) = temporary.take_if(|_| !is_temporary) {
            *own = permanent;
        }
    }
}

pub fn memory_properties(handle_type: vk::ExternalMemoryHandleTypeFlags) -> vk::ExternalMemoryProperties {
    use vk::{ExternalMemoryFeatureFlags as Feature, ExternalMemoryHandleTypeFlags as Kind};
    let (external_memory_features, export_from_imported_handle_types) = match handle_type {
        Kind::OPAQUE_FD => (Feature::IMPORTABLE | Feature::EXPORTABLE, handle_type),
        Kind::HOST_ALLOCATION_EXT | Kind::HOST_MAPPED_FOREIGN_MEMORY_EXT => (Feature::IMPORTABLE, Kind::empty()),
        _ => Default::default(),
    };
    vk::ExternalMemoryProperties {
        external_memory_features,
        export_from_imported_handle_types,
        compatible_handle_types: handle_type,
    }
}

pub fn buffer_properties(
    _device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    out: &mut vk::ExternalBufferProperties,
) {
    out.external_memory_properties = memory_properties(info.handle_type);
}

pub fn fence_properties(
    _device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalFenceInfo,
    out: &mut vk::ExternalFenceProperties,
) {
    use vk::ExternalFenceFeatureFlags as Feature;
    *out = vk::ExternalFenceProperties { p_next: out.p_next, ..Default::default() };
    if info.handle_type == vk::ExternalFenceHandleTypeFlags::OPAQUE_FD {
        (out.export_from_imported_handle_types, out.compatible_handle_types) = (info.handle_type, info.handle_type);
        out.external_fence_features = Feature::IMPORTABLE | Feature::EXPORTABLE;
    }
}

pub fn semaphore_properties(
    _device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalSemaphoreInfo,
    out: &mut vk::ExternalSemaphoreProperties,
) {
    use vk::ExternalSemaphoreFeatureFlags as Feature;
    *out = vk::ExternalSemaphoreProperties { p_next: out.p_next, ..Default::default() };
    if info.handle_type == vk::ExternalSemaphoreHandleTypeFlags::OPAQUE_FD {
        (out.export_from_imported_handle_types, out.compatible_handle_types) = (info.handle_type, info.handle_type);
        out.external_semaphore_features = Feature::IMPORTABLE | Feature::EXPORTABLE;
    }
}
