//! `VkSemaphore`.

use ash::vk;
use smallvec::SmallVec;
use smalti_core::{Result, sync};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice};
use crate::device::Device;
use crate::external::{self, Payload};

pub struct Semaphore(pub Payload<sync::Semaphore>);

object!(vk::Semaphore => Semaphore);

pub unsafe fn create(
    device: &Device,
    info: &vk::SemaphoreCreateInfo,
    allocator: Allocator,
    out: &mut vk::Semaphore,
) -> Result<()> {
    // SAFETY: the chain is valid.
    let (kind, export) =
        unsafe { (info.find::<vk::SemaphoreTypeCreateInfo>(), info.find::<vk::ExportSemaphoreCreateInfo>()) };
    let timeline = kind.filter(|kind| kind.semaphore_type == vk::SemaphoreType::TIMELINE);
    let words = external::new_words(device, export.is_some_and(|export| !export.handle_types.is_empty()))?;
    let semaphore = sync::Semaphore { words, is_timeline: timeline.is_some() };
    timeline.inspect(|timeline| semaphore.signal(timeline.initial_value, &device.monitor));
    device.create(Semaphore(Payload::new(semaphore)), allocator, out)
}

pub unsafe fn import(device: &Device, info: &vk::ImportSemaphoreFdInfoKHR) -> Result<()> {
    // SAFETY: the handle is valid, and the application gives the descriptor away.
    let (payload, words) = unsafe { (&info.semaphore.get()?.0, external::import_words(device, info.fd)?) };
    let imported = sync::Semaphore { words, is_timeline: payload.current().is_timeline };
    payload.replace(imported, info.flags.contains(vk::SemaphoreImportFlags::TEMPORARY));
    Ok(())
}

pub unsafe fn export(_device: vk::Device, info: &vk::SemaphoreGetFdInfoKHR, out: &mut i32) -> Result<()> {
    // SAFETY: the handle is valid.
    *out = external::export(unsafe { info.semaphore.get() }?.0.current().words.shared_memory())?;
    Ok(())
}

pub fn value(device: &Device, semaphore: &Semaphore, out: &mut u64) -> Result<()> {
    *out = semaphore.0.current().value();
    device.monitor.check()
}

pub unsafe fn signal(device: &Device, info: &vk::SemaphoreSignalInfo) -> Result<()> {
    // SAFETY: the handle is valid. The clone outlives a thread that sees the signal and destroys the semaphore.
    let semaphore = unsafe { info.semaphore.get() }?.0.current();
    semaphore.signal(info.value, &device.monitor);
    Ok(())
}

pub unsafe fn wait(device: &Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> Result<vk::Result> {
    // SAFETY: the arrays and handles are valid.
    let points: SmallVec<[_; 4]> = unsafe {
        let pairs =
            slice(info.p_semaphores, info.semaphore_count).iter().zip(slice(info.p_values, info.semaphore_count));
        pairs.map(|(semaphore, &value)| Ok((semaphore.get()?.0.current(), value))).collect::<Result<_>>()?
    };
    let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
    device.wait(&points, all, timeout, |(semaphore, value)| semaphore.value() >= *value)
}
