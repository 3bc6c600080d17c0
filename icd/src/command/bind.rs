//! Commands that bind pipelines, descriptor sets, push constants and buffers.

use std::ffi::c_void;

use ash::vk;
use smalti_core::debug::{Remark, Remarks};
use smalti_core::memory::Span;
use smalti_core::pass::IndexBuffer;
use smalti_core::{Error, Result};

use super::CommandBuffer;
use crate::abi::{Handle, slice};
use crate::buffer::Buffer;
use crate::pipeline::Pipeline;

pub fn pipeline(buffer: &mut CommandBuffer, bind_point: vk::PipelineBindPoint, pipeline: &Pipeline) -> Result<()> {
    match (bind_point, pipeline) {
        (vk::PipelineBindPoint::GRAPHICS, Pipeline::Graphics(pipeline)) => {
            buffer.recorder()?.bind_graphics_pipeline(pipeline);
        }
        (vk::PipelineBindPoint::COMPUTE, Pipeline::Compute(shader)) => buffer.recorder()?.bind_compute_pipeline(shader),
        (vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI, Pipeline::Compute(shader)) => {
            buffer.recorder()?.bind_subpass_pipeline(shader)
        }
        (_, Pipeline::Library(_)) => {
            return Err(Error::invalid("VUID-vkCmdBindPipeline-pipeline-03382: it is a library"));
        }
        _ => return Err(Error::invalid(format!("the pipeline is not made for the bind point {bind_point:?}"))),
    }
    buffer.recorder()?.remark(|| Remark::Pipeline(bind_point, pipeline.record()));
    Ok(())
}

pub unsafe fn push_constants(
    buffer: &mut CommandBuffer,
    _layout: vk::PipelineLayout,
    stages: vk::ShaderStageFlags,
    offset: u32,
    size: u32,
    values: *const c_void,
) -> Result<()> {
    // SAFETY: the array is valid.
    buffer.recorder()?.push_constants(stages, offset, unsafe { slice(values.cast(), size) })
}

pub unsafe fn push_constants2(buffer: &mut CommandBuffer, info: &vk::PushConstantsInfoKHR) -> Result<()> {
    // SAFETY: the array is valid.
    unsafe { push_constants(buffer, info.layout, info.stage_flags, info.offset, info.size, info.p_values) }
}

pub fn index_buffer(
    buffer: &mut CommandBuffer,
    indices: Option<&Buffer>,
    offset: u64,
    kind: vk::IndexType,
) -> Result<()> {
    index_buffer2(buffer, indices, offset, vk::WHOLE_SIZE, kind)
}

pub fn index_buffer2(
    buffer: &mut CommandBuffer,
    indices: Option<&Buffer>,
    offset: u64,
    size: u64,
    kind: vk::IndexType,
) -> Result<()> {
    let index_bytes = match kind {
        vk::IndexType::UINT8_KHR => 1,
        vk::IndexType::UINT16 => 2,
        vk::IndexType::UINT32 => 4,
        _ => return Err(Error::invalid(format!("the index type {kind:?} is not supported"))),
    };
    let Span { address, size } = indices.map_or(Ok(Span::default()), |indices| indices.span(offset, size))?;
    buffer.recorder()?.bind_index_buffer(IndexBuffer { address, size, index_bytes });
    Ok(())
}

pub unsafe fn vertex_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) -> Result<()> {
    // SAFETY: sizes and strides are optional.
    unsafe { vertex_buffers2(buffer, first, count, buffers, offsets, std::ptr::null(), std::ptr::null()) }
}

pub unsafe fn vertex_buffers2(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
    strides: *const u64,
) -> Result<()> {
    let recorder = buffer.recorder()?;
    // SAFETY: the arrays are valid or null.
    let (buffers, [offsets, sizes, strides]) =
        unsafe { (slice(buffers, count), [offsets, sizes, strides].map(|values| slice(values, count))) };
    for (index, (vertices, &offset)) in buffers.iter().zip(offsets).enumerate() {
        let binding = first.saturating_add(index as u32);
        // SAFETY: the handle is valid or null.
        let span = match unsafe { vertices.get_optional() }? {
            Some(vertices) => vertices.span(offset, vk::WHOLE_SIZE)?,
            None => Span::default(),
        };
        recorder.bind_vertex_buffer(binding, sizes.get(index).and_then(|&size| span.part(0, size)).unwrap_or(span))?;
        if let Some(&stride) = strides.get(index) {
            recorder.set_vertex_stride(binding, stride as u32)?;
        }
    }
    Ok(())
}
