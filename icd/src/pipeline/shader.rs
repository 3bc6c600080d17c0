//! `VkShaderModule`, and the stages of pipelines.

use std::sync::Arc;
use std::time::Instant;

use ash::vk;
use smalti_compiler::spirv::{ExecutionModel, Specialization};
use smalti_core::pipeline::{self, Robustness, ShaderStage, StageSource};
use smalti_core::{Error, Result};

use super::cache::PipelineCache;
use crate::abi::handle::{annotations, object};
use crate::abi::{Allocator, Chain, Handle, c_string, slice};
use crate::device::Device;

pub struct ShaderModule(pipeline::ShaderModule);

object!(vk::ShaderModule => ShaderModule);

pub unsafe fn create_module(
    device: &Device,
    info: &vk::ShaderModuleCreateInfo,
    allocator: Allocator,
    out: &mut vk::ShaderModule,
) -> Result<()> {
    // SAFETY: the code is valid.
    device.create(ShaderModule(unsafe { module(info) }?), allocator, out)
}

/// # Safety
/// The pointer to the code must be valid.
unsafe fn module(info: &vk::ShaderModuleCreateInfo) -> Result<pipeline::ShaderModule> {
    let size = u32::try_from(info.code_size).ok().filter(|size| size.is_multiple_of(4)).ok_or_else(|| {
        let size = info.code_size;
        Error::invalid(format!("VUID-VkShaderModuleCreateInfo-codeSize-08735: {size} bytes cannot be SPIR-V"))
    })?;
    // SAFETY: the code is that long. It is read as bytes because programs embed it without regard to alignment.
    let words = bytemuck::pod_collect_to_vec::<u8, u32>(unsafe { slice(info.p_code.cast(), size) });
    Ok(pipeline::ShaderModule::new(&words))
}

/// The making of one pipeline.
pub struct Creation<'a> {
    pub device: &'a Device,
    cache: Option<&'a PipelineCache>,
    pub flags: vk::PipelineCreateFlags,
    pub robustness: Robustness,
    /// For each stage that has been made, by its index in the create info.
    pub feedback: Vec<(usize, vk::PipelineCreationFeedback)>,
}

/// `outer`, but for what the chain of `info` states.
///
/// # Safety
/// The chain must be valid.
unsafe fn robustness(device: &Device, info: &impl Chain, outer: Robustness) -> Robustness {
    use vk::{PipelineRobustnessBufferBehaviorEXT as Buffers, PipelineRobustnessImageBehaviorEXT as Images};
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let Some(own) = (unsafe { info.find::<vk::PipelineRobustnessCreateInfoEXT>() }) else { return outer };
    let (default, is_checked) = (device.robustness, device.debugger.checks().bounds);
    let buffers =
        |wanted, default| if wanted == Buffers::DEVICE_DEFAULT { default } else { wanted != Buffers::DISABLED };
    let stated = Robustness {
        uniform_buffers: buffers(own.uniform_buffers, default.uniform_buffers),
        storage_buffers: buffers(own.storage_buffers, default.storage_buffers),
        vertex_inputs: buffers(own.vertex_inputs, default.vertex_inputs),
        indices: own.vertex_inputs == Buffers::ROBUST_BUFFER_ACCESS_2
            || own.vertex_inputs == Buffers::DEVICE_DEFAULT && default.indices,
        images: if own.images == Images::DEVICE_DEFAULT { default.images } else { own.images != Images::DISABLED },
    };
    // The code is the same unless it is checked, and is then shared.
    if is_checked { stated } else { outer }
}

impl<'a> Creation<'a> {
    /// # Safety
    /// The chain must be valid.
    pub unsafe fn new(
        device: &'a Device,
        cache: Option<&'a PipelineCache>,
        info: &impl Chain,
        flags: vk::PipelineCreateFlags,
    ) -> Self {
        // SAFETY: the chain is valid, as Vulkan requires of the application.
        let robustness = unsafe { robustness(device, info, device.robustness) };
        Self { device, cache, flags, robustness, feedback: Vec::new() }
    }

    /// # Safety
    /// The pointers and handles must be valid.
    pub unsafe fn stage(
        &mut self,
        index: usize,
        info: &vk::PipelineShaderStageCreateInfo,
        layout: vk::PipelineLayout,
    ) -> Result<Arc<ShaderStage>> {
        use vk::PipelineCreationFeedbackFlags as Feedback;
        let (start, runtime) = (Instant::now(), &self.device.runtime);
        // SAFETY: the pointers are valid and the handles alive, as Vulkan requires of the application.
        let source = unsafe { self.source(info, layout) }?;
        let cached = self.cache.and_then(|cache| cache.get(&source));
        let hit = if cached.is_some() { Feedback::APPLICATION_PIPELINE_CACHE_HIT } else { Feedback::empty() };
        let stage = match cached {
            Some(stage) => stage,
            None if self.flags.contains(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED) => {
                ShaderStage::existing(&runtime.jit.cache, &source)
                    .ok_or(Error::new(vk::Result::PIPELINE_COMPILE_REQUIRED, ""))?
            }
            None => runtime.shader_stage(&source).map_err(|error| {
                Error::new(error.code, format!("{:?} shader \"{}\": {error}", source.model, source.entry_point))
            })?,
        };
        if let Some(cache) = self.cache.filter(|_| hit.is_empty()) {
            cache.insert(source, &stage);
        }
        if info.module != vk::ShaderModule::null() {
            // SAFETY: the handle is valid.
            let annotations = unsafe { annotations(vk::ObjectType::SHADER_MODULE, vk::Handle::as_raw(info.module)) }?;
            annotations.iter().filter_map(|own| own.name.as_deref()).for_each(|name| stage.names.set_module(name));
        }
        let duration = start.elapsed().as_nanos() as u64;
        self.feedback.push((index, vk::PipelineCreationFeedback { flags: Feedback::VALID | hit, duration }));
        Ok(stage)
    }

    /// # Safety
    /// The pointers and handles must be valid.
    unsafe fn source(
        &self,
        info: &vk::PipelineShaderStageCreateInfo,
        layout: vk::PipelineLayout,
    ) -> Result<StageSource> {
        let model = match info.stage {
            vk::ShaderStageFlags::VERTEX => ExecutionModel::Vertex,
            vk::ShaderStageFlags::TESSELLATION_CONTROL => ExecutionModel::TessellationControl,
            vk::ShaderStageFlags::TESSELLATION_EVALUATION => ExecutionModel::TessellationEvaluation,
            vk::ShaderStageFlags::GEOMETRY => ExecutionModel::Geometry,
            vk::ShaderStageFlags::FRAGMENT => ExecutionModel::Fragment,
            vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI => ExecutionModel::GLCompute,
            other => return Err(Error::invalid(format!("the shader stage {other:?} is not supported"))),
        };
        // SAFETY: the pointers are valid and the handles alive, as Vulkan requires of the application.
        unsafe {
            let module =
                match info.find::<vk::ShaderModuleCreateInfo>().filter(|_| info.module == vk::ShaderModule::null()) {
                    Some(code) => module(code)?,
                    None => info.module.get()?.0.clone(),
                };
            let has_device_as_view = self.flags.contains(vk::PipelineCreateFlags::VIEW_INDEX_FROM_DEVICE_INDEX);
            Ok(StageSource {
                module: if has_device_as_view { module.with_device_as_view() } else { module },
                model,
                entry_point: c_string(info.p_name).to_string_lossy().into_owned(),
                specialization: info
                    .p_specialization_info
                    .as_ref()
                    .map_or(Ok(Vec::new()), |info| specialization(info))?,
                layout: layout.get()?.0.clone(),
                robustness: robustness(self.device, info, self.robustness),
            })
        }
    }
}

/// # Safety
/// The pointers must be valid.
unsafe fn specialization(info: &vk::SpecializationInfo) -> Result<Vec<Specialization>> {
    // SAFETY: each pointer is to as many values as its count says.
    let (entries, data) = unsafe {
        (slice(info.p_map_entries, info.map_entry_count), slice(info.p_data.cast::<u8>(), info.data_size as u32))
    };
    let constant = |&vk::SpecializationMapEntry { constant_id: id, offset, size }| {
        let bytes = data.get(offset as usize..).and_then(|rest| rest.get(..size)).ok_or_else(|| {
            Error::invalid(format!(
                "VUID-VkSpecializationInfo-pMapEntries-00774: constant {id} has {size} bytes at offset {offset} of {}",
                data.len()
            ))
        })?;
        let bits = bytes.iter().take(8).rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        Ok(Specialization { id, bits })
    };
    entries.iter().map(constant).collect()
}
