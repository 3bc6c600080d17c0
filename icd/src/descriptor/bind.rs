//! The commands that bind descriptor sets and push descriptors.

use std::ffi::c_void;

use ash::vk;
use smalti_core::descriptor::MAX_SETS;
use smalti_core::{Error, Result};

use super::layout::PipelineLayout;
use super::template::Template;
use super::update;
use crate::abi::{Handle, slice};
use crate::command::CommandBuffer;

#[expect(clippy::too_many_arguments, reason = "the signature is Vulkan's")]
pub unsafe fn sets(
    buffer: &mut CommandBuffer,
    bind_point: vk::PipelineBindPoint,
    layout: &PipelineLayout,
    first: u32,
    count: u32,
    handles: *const vk::DescriptorSet,
    offset_count: u32,
    offsets: *const u32,
) -> Result<()> {
    let mut sets = [None; MAX_SETS];
    let sets = sets
        .get_mut(..count as usize)
        .ok_or_else(|| Error::invalid(format!("{count} sets are more than {MAX_SETS}")))?;
    // SAFETY: the arrays and the handles are valid.
    let offsets = unsafe {
        for (set, handle) in sets.iter_mut().zip(slice(handles, count)) {
            *set = handle.get_optional()?.map(|own| &own.set);
        }
        slice(offsets, offset_count)
    };
    buffer.recorder()?.bindings_mut(bind_point)?.bind(&layout.0, first, sets, offsets)
}

pub unsafe fn push(
    buffer: &mut CommandBuffer,
    bind_point: vk::PipelineBindPoint,
    layout: &PipelineLayout,
    index: u32,
    count: u32,
    writes: *const vk::WriteDescriptorSet,
) -> Result<()> {
    let set = buffer.recorder()?.bindings_mut(bind_point)?.push(&layout.0, index)?;
    // SAFETY: the writes are valid, and nothing reads the set yet.
    unsafe { slice(writes, count).iter().try_for_each(|write| update::write(set, write)) }
}

pub unsafe fn push_with_template(
    buffer: &mut CommandBuffer,
    template: &Template,
    layout: &PipelineLayout,
    index: u32,
    data: *const c_void,
) -> Result<()> {
    let set = buffer.recorder()?.bindings_mut(template.bind_point)?.push(&layout.0, index)?;
    // SAFETY: the data is valid, and nothing reads the set yet.
    unsafe { template.write(set, data) }
}

/// The bind points that these stages belong to.
fn bind_points(stages: vk::ShaderStageFlags) -> impl Iterator<Item = vk::PipelineBindPoint> {
    use vk::{PipelineBindPoint as Point, ShaderStageFlags as Stage};
    let all = [
        (Stage::ALL_GRAPHICS, Point::GRAPHICS),
        (Stage::COMPUTE, Point::COMPUTE),
        (Stage::SUBPASS_SHADING_HUAWEI, Point::SUBPASS_SHADING_HUAWEI),
    ];
    all.into_iter().filter(move |&(own, _)| stages.intersects(own)).map(|(_, point)| point)
}

pub unsafe fn sets2(buffer: &mut CommandBuffer, info: &vk::BindDescriptorSetsInfoKHR) -> Result<()> {
    let vk::BindDescriptorSetsInfoKHR { first_set, descriptor_set_count: count, p_descriptor_sets: handles, .. } =
        *info;
    // SAFETY: the arrays and the handles are valid.
    bind_points(info.stage_flags).try_for_each(|point| unsafe {
        sets(
            buffer,
            point,
            info.layout.get()?,
            first_set,
            count,
            handles,
            info.dynamic_offset_count,
            info.p_dynamic_offsets,
        )
    })
}

pub unsafe fn push2(buffer: &mut CommandBuffer, info: &vk::PushDescriptorSetInfoKHR) -> Result<()> {
    // SAFETY: the array and the handles are valid.
    bind_points(info.stage_flags).try_for_each(|point| unsafe {
        push(buffer, point, info.layout.get()?, info.set, info.descriptor_write_count, info.p_descriptor_writes)
    })
}

pub unsafe fn push_with_template2(
    buffer: &mut CommandBuffer,
    info: &vk::PushDescriptorSetWithTemplateInfoKHR,
) -> Result<()> {
    // SAFETY: the data and the handles are valid.
    unsafe {
        push_with_template(buffer, info.descriptor_update_template.get()?, info.layout.get()?, info.set, info.p_data)
    }
}
