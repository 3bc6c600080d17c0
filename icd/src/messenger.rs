//! `VkDebugUtilsMessengerEXT`: the callbacks that an instance sends messages to.

use std::ffi::{CString, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::Result;
use smalti_core::debug::{Message, Object};

use crate::abi::handle::{Owned, object};
use crate::abi::{Allocator, Handle};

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
    pub fn add(
        &self,
        info: &vk::DebugUtilsMessengerCreateInfoEXT,
        allocator: Allocator,
    ) -> Result<vk::DebugUtilsMessengerEXT> {
        let messenger = Messenger {
            severities: info.message_severity,
            types: info.message_type,
            callback: info.pfn_user_callback,
            user_data: info.p_user_data,
        };
        let messenger = Owned::new(messenger, allocator)?;
        let handle = messenger.handle();
        self.lock().push(messenger);
        Ok(handle)
    }

    pub fn remove(&self, messenger: vk::DebugUtilsMessengerEXT) {
        self.lock().retain(|owned| owned.handle() != messenger);
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Owned<vk::DebugUtilsMessengerEXT>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// # Safety
    /// The pointers in `data` must be valid.
    pub unsafe fn send(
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
