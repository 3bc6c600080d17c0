//! `VkShaderModule`, and the stages of pipelines.

use std::sync::Arc;

use ash::vk;
use smalti_compiler::spirv::{ExecutionModel, Specialization};
use smalti_core::pipeline::{self, ShaderStage};
use smalti_core::{Error, Result};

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

/// # Safety
/// The pointers and handles must be valid.
pub(super) unsafe fn stage(
    device: &Device,
    info: &vk::PipelineShaderStageCreateInfo,
    layout: vk::PipelineLayout,
    flags: vk::PipelineCreateFlags,
) -> Result<Arc<ShaderStage>> {
    let model = match info.stage {
        vk::ShaderStageFlags::VERTEX => ExecutionModel::Vertex,
        vk::ShaderStageFlags::TESSELLATION_CONTROL => ExecutionModel::TessellationControl,
        vk::ShaderStageFlags::TESSELLATION_EVALUATION => ExecutionModel::TessellationEvaluation,
        vk::ShaderStageFlags::GEOMETRY => ExecutionModel::Geometry,
        vk::ShaderStageFlags::FRAGMENT => ExecutionModel::Fragment,
        vk::ShaderStageFlags::COMPUTE | vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI => ExecutionModel::GLCompute,
        other => return Err(Error::invalid(format!("the shader stage {other:?} is not supported"))),
    };
    let inline;
    // SAFETY: the caller vouches for the pointers and handles.
    let (module, name, constants, layout) = unsafe {
        let constants = info.p_specialization_info.as_ref().map_or(Ok(Vec::new()), |info| specialization(info))?;
        let module = match info.find::<vk::ShaderModuleCreateInfo>().filter(|_| info.module == vk::ShaderModule::null())
        {
            Some(code) => {
                inline = module(code)?;
                &inline
            }
            None => &info.module.get()?.0,
        };
        (module, c_string(info.p_name).to_string_lossy(), constants, layout.get()?)
    };
    let changed =
        flags.contains(vk::PipelineCreateFlags::VIEW_INDEX_FROM_DEVICE_INDEX).then(|| module.with_device_as_view());
    let stage =
        ShaderStage::new(&device.runtime, changed.as_ref().unwrap_or(module), model, &name, constants, &layout.0)
            .map_err(|error| Error::new(error.code, format!("{model:?} shader \"{name}\": {error}")))?;
    if info.module != vk::ShaderModule::null() {
        // SAFETY: the handle is valid.
        let annotations = unsafe { annotations(vk::ObjectType::SHADER_MODULE, vk::Handle::as_raw(info.module)) }?;
        annotations.iter().filter_map(|own| own.name.as_deref()).for_each(|name| stage.set_module_name(name));
    }
    Ok(stage)
}

/// # Safety
/// The pointers must be valid.
unsafe fn specialization(info: &vk::SpecializationInfo) -> Result<Vec<Specialization>> {
    // SAFETY: the caller vouches for the arrays.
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
