//! `VkPipelineCache`. It keeps checked shaders while the process lives. Its data is only the header, since machine
//! code is never loaded from an application's file.

use std::collections::HashMap;
use std::ffi::c_void;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ash::vk;
use rustc_hash::FxBuildHasher;
use smalti_core::Result;
use smalti_core::pipeline::{ShaderStage, StageSource};

use crate::abi::handle::object;
use crate::abi::{Allocator, Handle, slice};
use crate::device::Device;
use crate::physical_device::properties::{DEVICE_ID, VENDOR_ID, driver_uuid};

#[derive(Default)]
pub struct PipelineCache(Mutex<HashMap<StageSource, Arc<ShaderStage>, FxBuildHasher>>);

impl PipelineCache {
    fn stages(&self) -> MutexGuard<'_, HashMap<StageSource, Arc<ShaderStage>, FxBuildHasher>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, source: &StageSource) -> Option<Arc<ShaderStage>> {
        self.stages().get(source).cloned()
    }

    pub fn insert(&self, source: StageSource, stage: &Arc<ShaderStage>) {
        self.stages().insert(source, stage.clone());
    }
}

object!(vk::PipelineCache => PipelineCache);

pub fn create(
    device: &Device,
    _info: &vk::PipelineCacheCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineCache,
) -> Result<()> {
    device.create(PipelineCache::default(), allocator, out)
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

pub unsafe fn merge(
    _device: vk::Device,
    target: &PipelineCache,
    count: u32,
    sources: *const vk::PipelineCache,
) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    unsafe {
        for source in slice(sources, count) {
            let stages = source.get()?.stages().clone();
            target.stages().extend(stages);
        }
    }
    Ok(())
}
