//! Calibrated timestamps. The device's clock is `CLOCK_MONOTONIC`.

use ash::vk::{self, TimeDomainKHR as Domain};

use crate::abi::{enumerate, slice_mut};

pub unsafe fn domains(_device: vk::PhysicalDevice, count: &mut u32, out: *mut Domain) -> vk::Result {
    // SAFETY: the array is valid.
    unsafe { enumerate(&[Domain::DEVICE, Domain::CLOCK_MONOTONIC], count, out) }
}

pub unsafe fn read(
    _device: vk::Device,
    count: u32,
    _infos: *const vk::CalibratedTimestampInfoKHR,
    out: *mut u64,
    deviation: &mut u64,
) {
    // SAFETY: the array is valid.
    unsafe { slice_mut(out, count) }.fill(smalti_os::monotonic_nanoseconds());
    *deviation = 1;
}
