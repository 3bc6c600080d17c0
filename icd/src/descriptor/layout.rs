//! `VkDescriptorSetLayout` and `VkPipelineLayout`.

use std::sync::Arc;

use ash::vk;
use smalti_core::Result;
use smalti_core::descriptor::{self, BindingDescription, Kind};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle, slice};
use crate::device::Device;
use crate::physical_device::limits::MAX_DESCRIPTORS;

pub struct SetLayout(pub Arc<descriptor::SetLayout>);

object!(vk::DescriptorSetLayout => SetLayout);

pub struct PipelineLayout(pub descriptor::PipelineLayout);

object!(vk::PipelineLayout => PipelineLayout);

/// # Safety
/// The pointers and handles must be valid.
unsafe fn bindings(info: &vk::DescriptorSetLayoutCreateInfo) -> Result<Vec<BindingDescription>> {
    // SAFETY: the chain is valid, and each array as long as its count.
    let (bindings, flags) = unsafe {
        let flags = info.find::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>();
        (
            slice(info.p_bindings, info.binding_count),
            flags.map_or(&[][..], |own| slice(own.p_binding_flags, own.binding_count)),
        )
    };
    let describe = |(index, binding): (usize, &vk::DescriptorSetLayoutBinding)| {
        let (kind, count) = (Kind::new(binding.descriptor_type)?, binding.descriptor_count);
        // SAFETY: the pointer is valid if the type has samplers.
        let (samplers, conversions): (Vec<_>, Vec<_>) = unsafe {
            let handles = slice(
                binding.p_immutable_samplers,
                if matches!(kind, Kind::Sampler | Kind::Combined) { count } else { 0 },
            );
            handles.iter().map(|handle| handle.get().map(|sampler| (sampler.0, sampler.1))).collect::<Result<_>>()?
        };
        let kind = if kind == Kind::Combined && conversions.iter().any(Option::is_some) { Kind::Planar } else { kind };
        let flags = flags.get(index).copied().unwrap_or_default();
        Ok(BindingDescription { number: binding.binding, kind, count, flags, samplers, conversions })
    };
    bindings.iter().enumerate().map(describe).collect()
}

pub unsafe fn create_set_layout(
    device: &Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorSetLayout,
) -> Result<()> {
    // SAFETY: the pointers and handles are valid.
    let layout = descriptor::SetLayout::new(unsafe { bindings(info) }?)?;
    device.create(SetLayout(Arc::new(layout)), allocator, out)
}

pub unsafe fn support(
    _device: vk::Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    out: &mut vk::DescriptorSetLayoutSupport,
) {
    let is_variable =
        |binding: &BindingDescription| binding.flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
    // SAFETY: the pointers and handles are valid.
    let bindings = unsafe { bindings(info) };
    let has_variable = bindings.as_ref().is_ok_and(|bindings| bindings.iter().any(is_variable));
    let is_supported = bindings.is_ok_and(|mut bindings| {
        let is_within_limit =
            bindings.iter().filter(|binding| is_variable(binding)).all(|binding| binding.count <= MAX_DESCRIPTORS);
        bindings.iter_mut().filter(|binding| is_variable(binding)).for_each(|binding| binding.count = MAX_DESCRIPTORS);
        is_within_limit && descriptor::SetLayout::new(bindings).is_ok()
    });
    out.supported = is_supported.into();
    // SAFETY: the chain is valid.
    if let Some(variable) = unsafe { out.find_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>() } {
        variable.max_variable_descriptor_count = if has_variable && is_supported { MAX_DESCRIPTORS } else { 0 };
    }
}

pub unsafe fn create_pipeline_layout(
    device: &Device,
    info: &vk::PipelineLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineLayout,
) -> Result<()> {
    // SAFETY: the array and its handles are valid.
    let sets = unsafe {
        let handles = slice(info.p_set_layouts, info.set_layout_count).iter();
        handles
            .map(|handle| Ok(handle.get_optional()?.map(|set| set.0.clone()).unwrap_or_default()))
            .collect::<Result<_>>()?
    };
    device.create(PipelineLayout(descriptor::PipelineLayout::new(sets)?), allocator, out)
}
