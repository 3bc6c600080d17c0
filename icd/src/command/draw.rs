//! Draws, dispatches, and clears inside a render pass.

use ash::vk;
use smalti_core::Result;
use smalti_core::command::{Condition, IndirectDraws};
use smalti_core::pass::{Clear, DrawCall};

use super::CommandBuffer;
use crate::abi::{Handle, clear_bits, slice};
use crate::buffer::Buffer;

pub fn draw(buffer: &mut CommandBuffer, count: u32, instances: u32, first: u32, first_instance: u32) -> Result<()> {
    buffer.recorder()?.draw(DrawCall { first, count, first_instance, instance_count: instances, ..Default::default() })
}

pub fn draw_indexed(
    buffer: &mut CommandBuffer,
    count: u32,
    instance_count: u32,
    first: u32,
    vertex_offset: i32,
    first_instance: u32,
) -> Result<()> {
    let recorder = buffer.recorder()?;
    let indices = Some(recorder.index_buffer()?);
    recorder.draw(DrawCall { indices, first, count, vertex_offset, first_instance, instance_count, draw_index: 0 })
}

pub fn draw_indirect<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    parameters: &Buffer,
    offset: u64,
    count: u32,
    stride: u32,
) -> Result<()> {
    let Some(last) = count.checked_sub(1) else { return Ok(()) };
    let recorder = buffer.recorder()?;
    let indices = INDEXED.then(|| recorder.index_buffer()).transpose()?;
    let span = parameters.span(offset, vk::WHOLE_SIZE)?;
    let draws = IndirectDraws { indices, parameters: span, stride, max_count: count, count: None };
    parameters.span(offset, u64::from(last) * u64::from(stride) + draws.parameter_bytes() as u64)?;
    recorder.draw_indirect(draws)
}

pub fn draw_indirect_count<const INDEXED: bool>(
    buffer: &mut CommandBuffer,
    parameters: &Buffer,
    offset: u64,
    count: &Buffer,
    count_offset: u64,
    max_count: u32,
    stride: u32,
) -> Result<()> {
    if max_count == 0 {
        return Ok(());
    }
    let recorder = buffer.recorder()?;
    recorder.draw_indirect(IndirectDraws {
        indices: INDEXED.then(|| recorder.index_buffer()).transpose()?,
        parameters: parameters.span(offset, vk::WHOLE_SIZE)?,
        stride,
        max_count,
        count: Some(count.span(count_offset, size_of::<u32>() as u64)?),
    })
}

/// # Safety
/// There must be `count` values, `stride` bytes apart.
unsafe fn strided<T>(first: *const T, count: u32, stride: u32) -> impl Iterator<Item = (u32, T)> {
    let count = if first.is_null() { 0 } else { count };
    // SAFETY: each index is below the count, so a value lies there.
    (0..count).map(move |index| (index, unsafe { first.byte_add(index as usize * stride as usize).read_unaligned() }))
}

pub unsafe fn draw_multi(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
) -> Result<()> {
    let (recorder, call) = (buffer.recorder()?, DrawCall { instance_count, first_instance, ..Default::default() });
    // SAFETY: the array is valid.
    unsafe { strided(draws, count, stride) }.try_for_each(|(draw_index, one)| {
        recorder.draw(DrawCall { first: one.first_vertex, count: one.vertex_count, draw_index, ..call })
    })
}

pub unsafe fn draw_multi_indexed(
    buffer: &mut CommandBuffer,
    count: u32,
    draws: *const vk::MultiDrawIndexedInfoEXT,
    instance_count: u32,
    first_instance: u32,
    stride: u32,
    common_offset: Option<&i32>,
) -> Result<()> {
    let recorder = buffer.recorder()?;
    let call =
        DrawCall { indices: Some(recorder.index_buffer()?), instance_count, first_instance, ..Default::default() };
    // SAFETY: the array is valid. With a common offset, its elements may end before their own.
    unsafe {
        strided(draws.cast::<[u32; 2]>(), count, stride).try_for_each(|(draw_index, [first, count])| {
            let own = || draws.byte_add(draw_index as usize * stride as usize).read_unaligned().vertex_offset;
            recorder.draw(DrawCall {
                first,
                count,
                vertex_offset: common_offset.copied().unwrap_or_else(own),
                draw_index,
                ..call
            })
        })
    }
}

pub unsafe fn begin_condition(buffer: &mut CommandBuffer, info: &vk::ConditionalRenderingBeginInfoEXT) -> Result<()> {
    // SAFETY: the handle is valid.
    let word = unsafe { info.buffer.get() }?.span(info.offset, size_of::<u32>() as u64)?;
    let is_inverted = info.flags.contains(vk::ConditionalRenderingFlagsEXT::INVERTED);
    buffer.recorder().map(|recorder| recorder.set_condition(Some(Condition { word, is_inverted })))
}

pub fn end_condition(buffer: &mut CommandBuffer) -> Result<()> {
    buffer.recorder().map(|recorder| recorder.set_condition(None))
}

pub fn dispatch(buffer: &mut CommandBuffer, x: u32, y: u32, z: u32) -> Result<()> {
    buffer.recorder()?.dispatch([0; 3], [x, y, z])
}

pub fn shade_subpass(buffer: &mut CommandBuffer) -> Result<()> {
    buffer.recorder()?.shade_subpass()
}

pub fn dispatch_base(buffer: &mut CommandBuffer, x0: u32, y0: u32, z0: u32, x: u32, y: u32, z: u32) -> Result<()> {
    buffer.recorder()?.dispatch([x0, y0, z0], [x, y, z])
}

pub fn dispatch_indirect(buffer: &mut CommandBuffer, parameters: &Buffer, offset: u64) -> Result<()> {
    buffer.recorder()?.dispatch_indirect(parameters.span(offset, size_of::<vk::DispatchIndirectCommand>() as u64)?)
}

pub unsafe fn clear_attachments(
    buffer: &mut CommandBuffer,
    attachment_count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) -> Result<()> {
    use vk::ImageAspectFlags as Aspect;
    let recorder = buffer.recorder()?;
    // SAFETY: the arrays are valid.
    let (attachments, rects) = unsafe { (slice(attachments, attachment_count), slice(rects, rect_count)) };
    for attachment in attachments {
        for aspect in [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL] {
            let slot = if aspect == Aspect::COLOR { attachment.color_attachment } else { 0 };
            if attachment.aspect_mask.contains(aspect) && slot != vk::ATTACHMENT_UNUSED {
                let value = clear_bits(&attachment.clear_value, aspect);
                rects.iter().try_for_each(|&rect| recorder.clear(Clear { aspect, slot, value, rect }))?;
            }
        }
    }
    Ok(())
}
