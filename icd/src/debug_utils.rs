//! `VK_EXT_debug_utils`: object names and messengers.

use std::ffi::c_void;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::Result;

use crate::abi::handle::{Owned, annotations, object};
use crate::abi::{Allocator, Handle, c_string};
use crate::instance::Instance;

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
    for owned in instance.messengers.lock().iter() {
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
    annotations.get_or_insert_default().name = (!name.is_empty()).then(|| name.to_string_lossy().into_owned());
    Ok(())
}

/// Tags and labels are for tools; they mean nothing to a driver.
pub fn set_tag(_device: vk::Device, _info: *const vk::DebugUtilsObjectTagInfoEXT) {}

pub fn label<Target>(_target: Target, _label: *const vk::DebugUtilsLabelEXT) {}

pub fn end_label<Target>(_target: Target) {}
