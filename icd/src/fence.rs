//! `VkFence`.

use ash::vk;
use smallvec::SmallVec;
use smalti_core::Result;
use smalti_core::sync::Flag;

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice};
use crate::device::Device;
use crate::external::{self, Payload};

pub struct Fence(pub Payload<Flag>);

object!(vk::Fence => Fence);

pub unsafe fn create(
    device: &Device,
    info: &vk::FenceCreateInfo,
    allocator: Allocator,
    out: &mut vk::Fence,
) -> Result<()> {
    // SAFETY: the chain is valid.
    let export = unsafe { info.find::<vk::ExportFenceCreateInfo>() };
    let flag = Flag(external::new_words(device, export.is_some_and(|export| !export.handle_types.is_empty()))?);
    if info.flags.contains(vk::FenceCreateFlags::SIGNALED) {
        flag.set(&device.monitor);
    }
    device.create(Fence(Payload::new(flag)), allocator, out)
}

pub unsafe fn import(device: &Device, info: &vk::ImportFenceFdInfoKHR) -> Result<()> {
    // SAFETY: the handle is valid, and the application gives the descriptor away.
    let (fence, words) = unsafe { (info.fence.get()?, external::import_words(device, info.fd)?) };
    fence.0.replace(Flag(words), info.flags.contains(vk::FenceImportFlags::TEMPORARY));
    Ok(())
}

pub unsafe fn export(_device: vk::Device, info: &vk::FenceGetFdInfoKHR, out: &mut i32) -> Result<()> {
    // SAFETY: the handle is valid.
    *out = external::export(unsafe { info.fence.get() }?.0.current().0.shared_memory())?;
    Ok(())
}

pub unsafe fn reset(_device: vk::Device, count: u32, fences: *const vk::Fence) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe { slice(fences, count) }.iter().try_for_each(|fence| {
        // SAFETY: as above.
        let payload = &unsafe { fence.get() }?.0;
        payload.consume();
        payload.current().reset();
        Ok(())
    })
}

pub fn status(device: &Device, fence: &Fence) -> Result<vk::Result> {
    device.monitor.check()?;
    if !fence.0.current().is_set() {
        return Ok(vk::Result::NOT_READY);
    }
    device.runtime.check_dropped_work().map(|()| vk::Result::SUCCESS)
}

pub unsafe fn wait(
    device: &Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> Result<vk::Result> {
    // SAFETY: the array and its handles are valid.
    let fences: SmallVec<[_; 4]> =
        unsafe { slice(fences, count).iter().map(|fence| Ok(fence.get()?.0.current())).collect::<Result<_>>() }?;
    device.wait(&fences, all != vk::FALSE, timeout, |fence| fence.is_set())
}
