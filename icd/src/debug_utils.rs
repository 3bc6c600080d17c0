//! `VK_EXT_debug_utils`: object names, labels and messengers.

use std::ffi::{CString, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::Result;
use smalti_core::debug::{Message, Object, Remark, ledger};

use crate::abi::handle::{Owned, annotations, object};
use crate::abi::{Allocator, Handle, c_string};
use crate::command::CommandBuffer;
use crate::instance::Instance;
use crate::pipeline::Pipeline;
use crate::queue::DeviceQueue;

#[derive(Clone, Copy)]
pub struct Messenger {
    severities: vk::DebugUtilsMessageSeverityFlagsEXT,
    types: vk::DebugUtilsMessageTypeFlagsEXT,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: *mut c_void,
}

object!(vk::DebugUtilsMessengerEXT => Messenger);

#[derive(Default)]
pub struct Messengers(Mutex<Vec<Owned<vk::DebugUtilsMessengerEXT>>>);

impl Messengers {
    fn lock(&self) -> MutexGuard<'_, Vec<Owned<vk::DebugUtilsMessengerEXT>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// # Safety
    /// The pointers in `data` must be valid.
    unsafe fn send(
        &self,
        severity: vk::DebugUtilsMessageSeverityFlagsEXT,
        types: vk::DebugUtilsMessageTypeFlagsEXT,
        data: &vk::DebugUtilsMessengerCallbackDataEXT,
    ) -> Result<()> {
        for owned in self.lock().iter() {
            // SAFETY: the list owns the messenger, and its callback may not call Vulkan.
            unsafe {
                let messenger = owned.handle().get()?;
                if let Some(callback) = messenger.callback
                    && messenger.severities.intersects(severity)
                    && messenger.types.intersects(types)
                {
                    callback(severity, types, data, messenger.user_data);
                }
            }
        }
        Ok(())
    }

    /// Passes on a finding, a hang or what a shader has printed.
    pub fn tell(&self, message: &Message) {
        use vk::DebugUtilsMessageTypeFlagsEXT as Type;
        let c_text = |text: &str| CString::new(text.replace('\0', "")).unwrap_or_default();
        let names: Vec<_> = message.objects.iter().map(|object| object.name().as_deref().map(c_text)).collect();
        let object = |(object, name): (&Object, &Option<CString>)| vk::DebugUtilsObjectNameInfoEXT {
            object_type: object.kind,
            object_handle: object.handle,
            p_object_name: name.as_ref().map_or(std::ptr::null(), |name| name.as_ptr()),
            ..Default::default()
        };
        let objects: Vec<_> = message.objects.iter().zip(&names).map(object).collect();
        let label_names: Vec<_> = message.labels.iter().map(|label| c_text(label)).collect();
        let labels: Vec<_> =
            label_names.iter().map(|name| vk::DebugUtilsLabelEXT::default().label_name(name)).collect();
        let (of_queue, of_commands) = labels.split_at(message.labels.of_queue());
        let (id, text) = (c_text(message.id), c_text(message.text));
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(&id).message(&text);
        // SAFETY: all that the data points to is alive.
        _ = unsafe {
            self.send(
                message.severity,
                Type::GENERAL | Type::VALIDATION,
                &data.objects(&objects).queue_labels(of_queue).cmd_buf_labels(of_commands),
            )
        };
    }
}

pub fn create_messenger(
    instance: &Instance,
    info: &vk::DebugUtilsMessengerCreateInfoEXT,
    allocator: Allocator,
    out: &mut vk::DebugUtilsMessengerEXT,
) -> Result<()> {
    let messenger = Messenger {
        severities: info.message_severity,
        types: info.message_type,
        callback: info.pfn_user_callback,
        user_data: info.p_user_data,
    };
    let messenger = Owned::new(messenger, allocator.or(instance.allocator))?;
    *out = messenger.handle();
    instance.messengers.lock().push(messenger);
    Ok(())
}

pub fn destroy_messenger(instance: &Instance, messenger: vk::DebugUtilsMessengerEXT, _allocator: Allocator) {
    instance.messengers.lock().retain(|owned| owned.handle() != messenger);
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
            Pipeline::Graphics(pipeline) => pipeline.shaders.stages().for_each(|shader| shader.add_pipeline_name(name)),
            Pipeline::Compute(shader) => shader.add_pipeline_name(name),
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
    // SAFETY: the caller vouches for the name.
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
