//! Debug names and labels. The instance must have `VK_EXT_debug_utils`, as one that validates does.

use std::ffi::CString;

use ash::ext::debug_utils;
use ash::vk;

use crate::{Commands, Gpu};

impl Gpu {
    fn debug_utils(&self) -> debug_utils::Device {
        debug_utils::Device::new(&self.instance.raw, &self.device)
    }

    pub fn name(&self, handle: impl vk::Handle, name: &str) {
        let name = CString::new(name).expect("a name has no zero byte");
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&name);
        checked!(self.debug_utils().set_debug_utils_object_name(&info));
    }

    /// Puts the commands that `body` records under a label.
    pub fn label(&self, commands: &Commands<'_>, name: &str, body: impl FnOnce()) {
        let (utils, name) = (self.debug_utils(), CString::new(name).expect("a label has no zero byte"));
        vulkan!(utils.cmd_begin_debug_utils_label(commands.raw, &vk::DebugUtilsLabelEXT::default().label_name(&name)));
        body();
        vulkan!(utils.cmd_end_debug_utils_label(commands.raw));
    }
}
