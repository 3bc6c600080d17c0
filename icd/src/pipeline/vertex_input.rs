//! Vertex bindings and attributes, from a pipeline or a command.

use ash::vk;
use smalti_core::format::Format;
use smalti_core::pipeline::{MAX_VERTEX_ATTRIBUTES, MAX_VERTEX_BINDINGS, VertexAttribute};
use smalti_core::{Error, Result};

use crate::abi::{Chain, slice};
use crate::format::as_words;

fn by_location(
    whole: &vk::VertexInputAttributeDescription2EXT,
) -> impl Iterator<Item = vk::VertexInputAttributeDescription2EXT<'static>> {
    let formats = as_words(whole.format).unwrap_or(std::slice::from_ref(&whole.format));
    (0..).zip(formats).map(|(part, &format)| vk::VertexInputAttributeDescription2EXT {
        location: whole.location.saturating_add(part),
        binding: whole.binding,
        format,
        offset: whole.offset.saturating_add(16 * part),
        ..Default::default()
    })
}

pub fn attributes(
    bindings: &[vk::VertexInputBindingDescription2EXT],
    attributes: &[vk::VertexInputAttributeDescription2EXT],
) -> Result<Vec<VertexAttribute>> {
    let convert = |attribute: vk::VertexInputAttributeDescription2EXT| {
        let vk::VertexInputAttributeDescription2EXT { location, binding, format, offset, .. } = attribute;
        let refuse = |why: String| Error::invalid(format!("the vertex attribute at location {location} {why}"));
        if location as usize >= MAX_VERTEX_ATTRIBUTES || binding as usize >= MAX_VERTEX_BINDINGS {
            return Err(refuse(format!("in binding {binding} exceeds the device's limits")));
        }
        let source = bindings.iter().find(|source| source.binding == binding);
        let source = source.ok_or_else(|| refuse(format!("uses binding {binding}, which is not described")))?;
        let format = Format::new(format).ok_or_else(|| refuse(format!("has the unsupported format {format:?}")))?;
        let instance_divisor = (source.input_rate == vk::VertexInputRate::INSTANCE).then_some(source.divisor);
        Ok(VertexAttribute { location, binding, offset, format, instance_divisor })
    };
    attributes.iter().flat_map(by_location).map(convert).collect()
}

/// The attributes, and each binding's stride.
///
/// # Safety
/// The pointers must be valid.
pub(super) unsafe fn of_pipeline(
    info: &vk::PipelineVertexInputStateCreateInfo,
) -> Result<(Vec<VertexAttribute>, [u32; MAX_VERTEX_BINDINGS])> {
    // SAFETY: the chain is valid, and each array as long as its count.
    let (bindings, described, divisors) = unsafe {
        (
            slice(info.p_vertex_binding_descriptions, info.vertex_binding_description_count),
            slice(info.p_vertex_attribute_descriptions, info.vertex_attribute_description_count),
            info.find::<vk::PipelineVertexInputDivisorStateCreateInfoKHR>()
                .map_or(&[][..], |info| slice(info.p_vertex_binding_divisors, info.vertex_binding_divisor_count)),
        )
    };
    let widen_binding = |&vk::VertexInputBindingDescription { binding, stride, input_rate }| {
        let divisor = divisors.iter().find(|one| one.binding == binding).map_or(1, |one| one.divisor);
        vk::VertexInputBindingDescription2EXT { binding, stride, input_rate, divisor, ..Default::default() }
    };
    let widen_attribute = |&vk::VertexInputAttributeDescription { location, binding, format, offset }| {
        vk::VertexInputAttributeDescription2EXT { location, binding, format, offset, ..Default::default() }
    };
    let strides = std::array::from_fn(|index| {
        bindings.iter().find(|one| one.binding as usize == index).map_or(0, |one| one.stride)
    });
    let bindings: Vec<_> = bindings.iter().map(widen_binding).collect();
    Ok((attributes(&bindings, &described.iter().map(widen_attribute).collect::<Vec<_>>())?, strides))
}
