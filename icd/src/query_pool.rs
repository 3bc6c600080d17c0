//! `VkQueryPool`, and the commands that use one.

use std::ffi::c_void;
use std::sync::Arc;

use ash::vk;
use smalti_core::command::SyncCommand;
use smalti_core::geometry::MAX_STREAMS;
use smalti_core::memory::{Alive, Span};
use smalti_core::query::{self, QueryKind, ResultLayout};
use smalti_core::{Error, Result};

use crate::abi::Allocator;
use crate::abi::handle::object;
use crate::buffer::Buffer;
use crate::command::CommandBuffer;
use crate::device::Device;

pub struct QueryPool(Arc<query::QueryPool>);

object!(vk::QueryPool => QueryPool);

pub fn create(
    device: &Device,
    info: &vk::QueryPoolCreateInfo,
    allocator: Allocator,
    out: &mut vk::QueryPool,
) -> Result<()> {
    let kind = match info.query_type {
        vk::QueryType::OCCLUSION => QueryKind::Occlusion,
        vk::QueryType::PIPELINE_STATISTICS => QueryKind::Statistics(info.pipeline_statistics),
        vk::QueryType::TRANSFORM_FEEDBACK_STREAM_EXT => QueryKind::Feedback,
        vk::QueryType::PRIMITIVES_GENERATED_EXT => QueryKind::PrimitivesGenerated,
        vk::QueryType::TIMESTAMP => QueryKind::Timestamp,
        other => return Err(Error::invalid(format!("the query type {other:?} is not supported"))),
    };
    device.create(QueryPool(Arc::new(query::QueryPool::new(kind, info.query_count)?)), allocator, out)
}

#[expect(clippy::too_many_arguments, reason = "Vulkan's signature")]
pub unsafe fn results(
    device: &Device,
    pool: &QueryPool,
    first: u32,
    count: u32,
    size: usize,
    data: *mut c_void,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> Result<vk::Result> {
    let target = Span { address: data.expose_provenance(), size: if data.is_null() { 0 } else { size } };
    // SAFETY: `data` has room for `size` bytes, which are this command's until it returns.
    let alive = unsafe { Alive::promised() };
    let complete = pool.0.range(first, count)?.copy(&ResultLayout { target, stride, flags }, &device.monitor, alive);
    Ok(if complete? { vk::Result::SUCCESS } else { vk::Result::NOT_READY })
}

pub fn reset(_device: vk::Device, pool: &QueryPool, first: u32, count: u32) -> Result<()> {
    pool.0.range(first, count).map(|range| range.reset())
}

pub fn record_reset(buffer: &mut CommandBuffer, pool: &QueryPool, first: u32, count: u32) -> Result<()> {
    buffer.recorder()?.sync(SyncCommand::ResetQueries(pool.0.range(first, count)?))
}

/// Every occlusion query is precise.
pub fn record_begin(
    buffer: &mut CommandBuffer,
    pool: &QueryPool,
    index: u32,
    flags: vk::QueryControlFlags,
) -> Result<()> {
    record_begin_on_stream(buffer, pool, index, flags, 0)
}

pub fn record_begin_on_stream(
    buffer: &mut CommandBuffer,
    pool: &QueryPool,
    index: u32,
    _: vk::QueryControlFlags,
    stream: u32,
) -> Result<()> {
    if stream as usize >= MAX_STREAMS {
        return Err(Error::invalid(format!("stream {stream} is not below the limit of {MAX_STREAMS}")));
    }
    buffer.recorder()?.sync(SyncCommand::BeginQuery(pool.0.query(index)?, stream as usize))
}

pub fn record_end_on_stream(buffer: &mut CommandBuffer, pool: &QueryPool, index: u32, _stream: u32) -> Result<()> {
    record_end(buffer, pool, index)
}

pub fn record_end(buffer: &mut CommandBuffer, pool: &QueryPool, index: u32) -> Result<()> {
    buffer.recorder()?.sync(SyncCommand::EndQuery(pool.0.query(index)?))
}

/// The time is taken once all earlier commands have finished, whatever the stage.
pub fn record_timestamp<Stage>(buffer: &mut CommandBuffer, _stage: Stage, pool: &QueryPool, index: u32) -> Result<()> {
    buffer.recorder()?.sync(SyncCommand::WriteTimestamp(pool.0.query(index)?))
}

#[expect(clippy::too_many_arguments, reason = "Vulkan's signature")]
pub fn record_copy(
    buffer: &mut CommandBuffer,
    pool: &QueryPool,
    first: u32,
    count: u32,
    target: &Buffer,
    offset: u64,
    stride: u64,
    flags: vk::QueryResultFlags,
) -> Result<()> {
    let range = pool.0.range(first, count)?;
    let layout = ResultLayout { target: target.span(offset, vk::WHOLE_SIZE)?, stride, flags };
    range.check(&layout)?;
    buffer.recorder()?.sync(SyncCommand::CopyQueries(range, layout))
}
