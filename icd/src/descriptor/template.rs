//! `VkDescriptorUpdateTemplate`.

use std::ffi::c_void;

use ash::vk;
use smalti_core::Result;
use smalti_core::descriptor::{DescriptorSet, Element, Kind};

use super::pool::Set;
use super::update::Run;
use crate::abi::handle::object;
use crate::abi::{Allocator, slice};
use crate::device::Device;

pub struct Template {
    /// Each with its offset in the data.
    runs: Vec<(usize, Run)>,
    /// Has a meaning only for push descriptors.
    pub bind_point: vk::PipelineBindPoint,
}

object!(vk::DescriptorUpdateTemplate => Template);

impl Template {
    /// # Safety
    /// `data` must be what the template describes.
    pub unsafe fn write(&self, set: &DescriptorSet, data: *const c_void) -> Result<()> {
        // SAFETY: the data holds a structure of the right kind for each descriptor.
        self.runs
            .iter()
            .try_for_each(|(offset, run)| unsafe { run.write(set, data.cast::<u8>().wrapping_add(*offset)) })
    }
}

pub unsafe fn create(
    device: &Device,
    info: &vk::DescriptorUpdateTemplateCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorUpdateTemplate,
) -> Result<()> {
    let run = |entry: &vk::DescriptorUpdateTemplateEntry| {
        let kind = Kind::new(entry.descriptor_type)?;
        let first = Element { binding: entry.dst_binding, element: entry.dst_array_element };
        let stride = if kind == Kind::InlineBlock { 1 } else { entry.stride };
        Ok((entry.offset, Run { first, count: entry.descriptor_count, kind, stride }))
    };
    // SAFETY: the array is valid.
    let entries = unsafe { slice(info.p_descriptor_update_entries, info.descriptor_update_entry_count) };
    let runs = entries.iter().map(run).collect::<Result<_>>()?;
    device.create(Template { runs, bind_point: info.pipeline_bind_point }, allocator, out)
}

pub unsafe fn update_set(_device: vk::Device, set: &Set, template: &Template, data: *const c_void) -> Result<()> {
    // SAFETY: the data is valid.
    unsafe { template.write(&set.set, data) }
}
