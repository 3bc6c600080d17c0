//! `VkPipelineCache`. Its data is only the header: the device already shares shaders and routines between
//! pipelines, and machine code is never loaded from an application's file.

use std::ffi::c_void;

use ash::vk;
use smalti_core::Result;

use crate::abi::Allocator;
use crate::abi::handle::object;
use crate::device::Device;
use crate::physical_device::properties::{DEVICE_ID, VENDOR_ID, driver_uuid};

pub struct PipelineCache;

object!(vk::PipelineCache => PipelineCache);

pub fn create(
    device: &Device,
    _info: &vk::PipelineCacheCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineCache,
) -> Result<()> {
    device.create(PipelineCache, allocator, out)
}

pub unsafe fn data(_device: vk::Device, _cache: &PipelineCache, size: &mut usize, out: *mut c_void) -> vk::Result {
    let header_size = size_of::<vk::PipelineCacheHeaderVersionOne>();
    if !out.is_null() {
        if *size < header_size {
            *size = 0;
            return vk::Result::INCOMPLETE;
        }
        let header = vk::PipelineCacheHeaderVersionOne {
            header_size: header_size as u32,
            header_version: vk::PipelineCacheHeaderVersion::ONE,
            vendor_id: VENDOR_ID,
            device_id: DEVICE_ID,
            pipeline_cache_uuid: driver_uuid(),
        };
        // SAFETY: there is room for the header.
        unsafe { out.cast::<vk::PipelineCacheHeaderVersionOne>().write_unaligned(header) };
    }
    *size = header_size;
    vk::Result::SUCCESS
}

pub fn merge(_device: vk::Device, _target: &PipelineCache, _count: u32, _sources: *const vk::PipelineCache) {}
