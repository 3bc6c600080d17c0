//! `VkSemaphore`.

use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;
use smalti_core::{Result, sync};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice};
use crate::device::Device;

pub struct Semaphore(pub Arc<sync::Semaphore>);

object!(vk::Semaphore => Semaphore);

pub unsafe fn create(
    device: &Device,
    info: &vk::SemaphoreCreateInfo,
    allocator: Allocator,
    out: &mut vk::Semaphore,
) -> Result<()> {
    // SAFETY: the chain is valid.
    let semaphore = match unsafe { info.find::<vk::SemaphoreTypeCreateInfo>() } {
        Some(kind) if kind.semaphore_type == vk::SemaphoreType::TIMELINE => {
            sync::Semaphore::timeline(kind.initial_value)
        }
        _ => sync::Semaphore::binary(),
    };
    device.create(Semaphore(Arc::new(semaphore)), allocator, out)
}

pub fn value(device: &Device, semaphore: &Semaphore, out: &mut u64) -> Result<()> {
    *out = semaphore.0.value();
    device.monitor.check()
}

pub unsafe fn signal(device: &Device, info: &vk::SemaphoreSignalInfo) -> Result<()> {
    // SAFETY: the handle is valid. The clone outlives a thread that sees the signal and destroys the semaphore.
    let semaphore = unsafe { info.semaphore.get() }?.0.clone();
    semaphore.signal(info.value, &device.monitor);
    Ok(())
}

pub unsafe fn wait(device: &Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> Result<vk::Result> {
    // SAFETY: the arrays and handles are valid.
    let points: SmallVec<[_; 4]> = unsafe {
        let pairs =
            slice(info.p_semaphores, info.semaphore_count).iter().zip(slice(info.p_values, info.semaphore_count));
        pairs.map(|(semaphore, &value)| Ok((semaphore.get()?, value))).collect::<Result<_>>()?
    };
    let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
    device.wait(&points, all, timeout, |&(semaphore, value)| semaphore.0.value() >= value)
}
