//! `VkPrivateDataSlot`. The values live with the objects that they belong to.

use std::sync::atomic::{AtomicU64, Ordering};

use ash::vk;
use smalti_core::Result;

use crate::abi::Allocator;
use crate::abi::handle::{annotations, object};
use crate::device::Device;

/// Never reused, so that a new slot cannot see the values of a destroyed one.
pub struct PrivateDataSlot(u64);

object!(vk::PrivateDataSlot => PrivateDataSlot);

pub fn create(
    device: &Device,
    _info: &vk::PrivateDataSlotCreateInfo,
    allocator: Allocator,
    out: &mut vk::PrivateDataSlot,
) -> Result<()> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    device.create(PrivateDataSlot(NEXT.fetch_add(1, Ordering::Relaxed)), allocator, out)
}

pub unsafe fn set(_: vk::Device, kind: vk::ObjectType, object: u64, slot: &PrivateDataSlot, value: u64) -> Result<()> {
    // SAFETY: the handle is valid.
    let mut annotations = unsafe { annotations(kind, object) }?;
    let values = &mut annotations.get_or_insert_default().private_data;
    values.retain(|&(owner, _)| owner != slot.0);
    values.push((slot.0, value));
    Ok(())
}

pub unsafe fn get(
    _device: vk::Device,
    kind: vk::ObjectType,
    object: u64,
    slot: &PrivateDataSlot,
    out: &mut u64,
) -> Result<()> {
    *out = 0;
    // SAFETY: the handle is valid.
    if let Some(annotations) = &*unsafe { annotations(kind, object) }? {
        *out = annotations.private_data.iter().find(|&&(owner, _)| owner == slot.0).map_or(0, |&(_, value)| value);
    }
    Ok(())
}
