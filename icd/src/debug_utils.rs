//! `VK_EXT_debug_utils`: object names, labels and messengers.

use ash::vk;
use smalti_core::Result;
use smalti_core::debug::{Remark, Remarks, ledger};

use crate::abi::handle::annotations;
use crate::abi::{Allocator, Handle, c_string};
use crate::command::CommandBuffer;
use crate::device::DeviceQueue;
use crate::instance::Instance;
use crate::pipeline::Pipeline;

pub fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> Result<()> {
    *out = instance.messengers.add(info, allocator.or(instance.allocator))?;
    Ok(())
}

pub fn destroy_messenger(instance: &Instance, messenger: vk::DebugUtilsMessengerEXT, _allocator: Allocator) {
    instance.messengers.remove(messenger);
}

pub unsafe fn submit_message(
    instance: &Instance,
    severity: vk::DebugUtilsMessageSeverityFlagsEXT,
    types: vk::DebugUtilsMessageTypeFlagsEXT,
    data: &vk::DebugUtilsMessengerCallbackDataEXT,
) -> Result<()> {
    // SAFETY: the data is valid.
    unsafe { instance.messengers.send(severity, types, data) }
}

pub unsafe fn set_name(_device: vk::Device, info: &vk::DebugUtilsObjectNameInfoEXT) -> Result<()> {
    use vk::ObjectType as Type;
    // Some loaders pass their own handles for these.
    if let Type::INSTANCE
    | Type::PHYSICAL_DEVICE
    | Type::SURFACE_KHR
    | Type::DEBUG_UTILS_MESSENGER_EXT
    | Type::DEBUG_REPORT_CALLBACK_EXT = info.object_type
    {
        return Ok(());
    }
    // SAFETY: the handle and the string are valid.
    let (mut annotations, name) =
        unsafe { (annotations(info.object_type, info.object_handle)?, c_string(info.p_object_name)) };
    let name = (!name.is_empty()).then(|| name.to_string_lossy().into_owned());
    if ledger::is_open() {
        ledger::object_of_type(info.object_type, info.object_handle).set_name(name.clone());
    }
    if let Some(name) = name.as_deref().filter(|_| info.object_type == Type::PIPELINE) {
        // SAFETY: the handle is valid.
        match unsafe { <vk::Pipeline as vk::Handle>::from_raw(info.object_handle).get() }? {
            Pipeline::Graphics(pipeline) => {
                pipeline.shaders.stages().for_each(|shader| shader.names.add_pipeline(name))
            }
            Pipeline::Compute(shader) => shader.names.add_pipeline(name),
            Pipeline::Library(_) => {}
        }
    }
    annotations.get_or_insert_default().name = name;
    Ok(())
}

/// Tags are for tools; they mean nothing to a driver.
pub fn set_tag(_device: vk::Device, _info: *const vk::DebugUtilsObjectTagInfoEXT) {}

/// # Safety
/// The name must be valid.
unsafe fn text(label: &vk::DebugUtilsLabelEXT) -> String {
    // SAFETY: the name is a terminated string.
    unsafe { c_string(label.p_label_name) }.to_string_lossy().into_owned()
}

pub unsafe fn begin_label(buffer: &mut CommandBuffer, label: &vk::DebugUtilsLabelEXT) -> Result<()> {
    // SAFETY: the name is valid.
    buffer.recorder().map(|recorder| recorder.remark(|| Remark::BeginLabel(unsafe { text(label) })))
}

pub fn end_label(buffer: &mut CommandBuffer) -> Result<()> {
    buffer.recorder().map(|recorder| recorder.remark(|| Remark::EndLabel))
}

pub unsafe fn begin_queue_label(queue: &mut DeviceQueue, label: &vk::DebugUtilsLabelEXT) {
    if ledger::is_open() {
        // SAFETY: the name is valid.
        queue.0.labels.begin(unsafe { text(label) });
    }
}

pub fn end_queue_label(queue: &mut DeviceQueue) {
    queue.0.labels.end();
}

pub unsafe fn insert_label(buffer: &mut CommandBuffer, label: &vk::DebugUtilsLabelEXT) -> Result<()> {
    // SAFETY: the name is valid.
    buffer.recorder().map(|recorder| recorder.remark(|| Remark::InsertLabel(unsafe { text(label) })))
}

pub unsafe fn insert_queue_label(queue: &mut DeviceQueue, label: &vk::DebugUtilsLabelEXT) {
    if ledger::is_open() {
        // SAFETY: the name is valid.
        queue.0.labels.insert(unsafe { text(label) });
    }
}
