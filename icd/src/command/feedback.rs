//! The commands of transform feedback.

use ash::vk;
use smalti_core::command::{CountedDraw, FeedbackCounters};
use smalti_core::geometry::{DrawCall, MAX_FEEDBACK_BUFFERS};
use smalti_core::{Error, Result};

use super::CommandBuffer;
use crate::abi::{Handle, slice};
use crate::buffer::Buffer;

const COUNTER_BYTES: u64 = 4;

fn bindings(first: u32, count: u32) -> Result<std::ops::Range<usize>> {
    let range = first as usize..first as usize + count as usize;
    if range.end > MAX_FEEDBACK_BUFFERS {
        return Err(Error::invalid(format!(
            "{count} buffers from index {first} exceed the limit of {MAX_FEEDBACK_BUFFERS}"
        )));
    }
    Ok(range)
}

pub unsafe fn bind_buffers(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
    sizes: *const u64,
) -> Result<()> {
    let bound = &mut buffer.recorder()?.feedback_buffers[bindings(first, count)?];
    // SAFETY: the arrays and handles are valid, and the sizes may be null.
    unsafe {
        for (index, (target, &offset)) in slice(buffers, count).iter().zip(slice(offsets, count)).enumerate() {
            bound[index] =
                target.get()?.span(offset, slice(sizes, count).get(index).copied().unwrap_or(vk::WHOLE_SIZE))?;
        }
    }
    Ok(())
}

pub unsafe fn switch<const ON: bool>(
    buffer: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: *const vk::Buffer,
    offsets: *const u64,
) -> Result<()> {
    let mut counters = FeedbackCounters::default();
    // SAFETY: the arrays and handles are valid or null.
    unsafe {
        for (index, (binding, counter)) in bindings(first, count)?.zip(slice(buffers, count)).enumerate() {
            let offset = slice(offsets, count).get(index).copied().unwrap_or(0);
            counters[binding] =
                counter.get_optional()?.map(|counter| counter.span(offset, COUNTER_BYTES)).transpose()?;
        }
    }
    buffer.recorder()?.switch_feedback(ON, counters)
}

pub fn draw(
    buffer: &mut CommandBuffer,
    instance_count: u32,
    first_instance: u32,
    counter: &Buffer,
    offset: u64,
    skipped_bytes: u32,
    stride: u32,
) -> Result<()> {
    let call = DrawCall { instance_count, first_instance, ..Default::default() };
    buffer.recorder()?.draw_counted(CountedDraw {
        call,
        counter: counter.span(offset, COUNTER_BYTES)?,
        skipped_bytes,
        stride,
    })
}
