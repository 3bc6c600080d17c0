//! `VkFence`.

use std::sync::Arc;

use ash::vk;
use smallvec::SmallVec;
use smalti_core::Result;
use smalti_core::sync::Flag;

use crate::abi::handle::object;
use crate::abi::{Allocator, Handle, slice};
use crate::device::Device;

pub struct Fence(pub Arc<Flag>);

object!(vk::Fence => Fence);

pub fn create(device: &Device, info: &vk::FenceCreateInfo, allocator: Allocator, out: &mut vk::Fence) -> Result<()> {
    device.create(Fence(Arc::new(Flag::new(info.flags.contains(vk::FenceCreateFlags::SIGNALED)))), allocator, out)
}

pub unsafe fn reset(_device: vk::Device, count: u32, fences: *const vk::Fence) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe { slice(fences, count).iter().try_for_each(|fence| fence.get().map(|fence| fence.0.reset())) }
}

pub fn status(device: &Device, fence: &Fence) -> Result<vk::Result> {
    device.monitor.check()?;
    Ok(if fence.0.is_set() { vk::Result::SUCCESS } else { vk::Result::NOT_READY })
}

pub unsafe fn wait(
    device: &Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> Result<vk::Result> {
    // SAFETY: the array and its handles are valid.
    let fences: SmallVec<[_; 4]> = unsafe { slice(fences, count).iter().map(|f| f.get()).collect::<Result<_>>() }?;
    device.wait(&fences, all != vk::FALSE, timeout, |fence| fence.0.is_set())
}
