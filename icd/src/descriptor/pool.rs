//! `VkDescriptorPool` and `VkDescriptorSet`. Each set has memory of its own, so a pool limits only their number.

use ash::vk;
use smalti_core::descriptor::DescriptorSet;
use smalti_core::{Error, Result};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice, slice_mut};
use crate::device::Device;

pub struct Set {
    pub set: DescriptorSet,
    /// Its place in the pool's list.
    position: usize,
}

object!(vk::DescriptorSet => Set);

pub struct Pool {
    sets: Vec<vk::DescriptorSet>,
    max_sets: usize,
    allocator: Allocator,
}

object!(vk::DescriptorPool => Pool);

impl Pool {
    /// Frees all but the first `count` sets.
    fn truncate(&mut self, count: usize) {
        // SAFETY: the pool owns its sets, and the application is done with them.
        self.sets.drain(count..).for_each(|set| unsafe { set.destroy() });
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.truncate(0);
    }
}

pub fn create(
    device: &Device,
    info: &vk::DescriptorPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorPool,
) -> Result<()> {
    let pool = Pool { sets: Vec::new(), max_sets: info.max_sets as usize, allocator: allocator.or(device.allocator) };
    device.create(pool, allocator, out)
}

pub fn reset(_device: vk::Device, pool: &mut Pool, _flags: vk::DescriptorPoolResetFlags) {
    pool.truncate(0);
}

pub unsafe fn allocate(
    _device: vk::Device,
    info: &vk::DescriptorSetAllocateInfo,
    out: *mut vk::DescriptorSet,
) -> Result<vk::Result> {
    // SAFETY: the handle, the chain and the arrays are valid.
    let (pool, layouts, out, counts) = unsafe {
        let counts = info.find::<vk::DescriptorSetVariableDescriptorCountAllocateInfo>();
        let counts = counts.map_or(&[][..], |own| slice(own.p_descriptor_counts, own.descriptor_set_count));
        let count = info.descriptor_set_count;
        (info.descriptor_pool.get_mut()?, slice(info.p_set_layouts, count), slice_mut(out, count), counts)
    };
    out.fill(vk::DescriptorSet::null());
    let first = pool.sets.len();
    if first + layouts.len() > pool.max_sets {
        // Applications rely on this to learn that they need another pool, so it deserves no message.
        return Ok(vk::Result::ERROR_OUT_OF_POOL_MEMORY);
    }
    let outcome = layouts.iter().enumerate().try_for_each(|(index, layout)| -> Result<()> {
        // SAFETY: the handle is valid.
        let set = DescriptorSet::new(&unsafe { layout.get() }?.0, counts.get(index).copied().unwrap_or(0))?;
        pool.sets.push(Handle::create(Set { set, position: first + index }, pool.allocator)?);
        Ok(())
    });
    outcome.inspect_err(|_| pool.truncate(first))?;
    out.iter_mut().zip(&pool.sets[first..]).for_each(|(slot, &set)| *slot = set);
    Ok(vk::Result::SUCCESS)
}

pub unsafe fn free(_device: vk::Device, pool: &mut Pool, count: u32, sets: *const vk::DescriptorSet) -> Result<()> {
    // SAFETY: the array and its handles are valid, and the pool's sets are alive.
    unsafe {
        for handle in slice(sets, count) {
            let Some(position) = handle.get_optional()?.map(|set| set.position) else { continue };
            if pool.sets.get(position) != Some(handle) {
                return Err(Error::invalid(
                    "VUID-vkFreeDescriptorSets-pDescriptorSets-parent: a set is from another pool",
                ));
            }
            pool.sets.swap_remove(position).destroy();
            if let Some(moved) = pool.sets.get(position) {
                moved.get_mut()?.position = position;
            }
        }
    }
    Ok(())
}
