//! `VkEvent`.

use std::sync::Arc;

use ash::vk;
use smalti_core::Result;
use smalti_core::sync::Flag;

use crate::abi::Allocator;
use crate::abi::handle::object;
use crate::device::Device;

pub struct Event(pub Arc<Flag>);

object!(vk::Event => Event);

pub fn create(device: &Device, _info: &vk::EventCreateInfo, allocator: Allocator, out: &mut vk::Event) -> Result<()> {
    device.create(Event(Arc::default()), allocator, out)
}

pub fn status(device: &Device, event: &Event) -> Result<vk::Result> {
    device.monitor.check()?;
    Ok(if event.0.is_set() { vk::Result::EVENT_SET } else { vk::Result::EVENT_RESET })
}

pub fn set(device: &Device, event: &Event) {
    event.0.set(&device.monitor);
}

pub fn reset(_device: vk::Device, event: &Event) {
    event.0.reset();
}
