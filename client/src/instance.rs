//! A Vulkan instance, with or without the validation layer.

use std::ffi::{CStr, c_void};
use std::sync::{Arc, Mutex};

use ash::ext::debug_utils;
use ash::vk;

use crate::{Driver, Error};

type Complaints = Mutex<Vec<String>>;

pub struct Instance {
    pub raw: ash::Instance,
    pub driver: Driver,
    messenger: Option<vk::DebugUtilsMessengerEXT>,
    complaints: Arc<Complaints>,
    excused: Mutex<Vec<&'static str>>,
}

impl Instance {
    pub fn new(driver: &Driver) -> Result<Self, Error> {
        Self::create(driver, &[], false)
    }

    /// With `validate`, any warning or error of the validation layer becomes a panic: at the next submission, or
    /// else when the instance is dropped.
    pub fn create(driver: &Driver, extensions: &[&CStr], validate: bool) -> Result<Self, Error> {
        use vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
        let complaints = Arc::new(Complaints::default());
        let listener = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(collect))
            .user_data(Arc::as_ptr(&complaints).cast_mut().cast());

        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let layers = [c"VK_LAYER_KHRONOS_validation".as_ptr()];
        let mut extensions: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let mut early_listener = listener;
        let mut info = vk::InstanceCreateInfo::default().application_info(&application);
        if validate {
            extensions.push(debug_utils::NAME.as_ptr());
            info = info.enabled_layer_names(&layers).push_next(&mut early_listener);
        }
        let raw = vulkan!(driver.entry.create_instance(&info.enabled_extension_names(&extensions), None))
            .map_err(|code| Error::Call("vkCreateInstance", code))?;
        let messenger = validate.then(|| {
            checked!(debug_utils::Instance::new(&driver.entry, &raw).create_debug_utils_messenger(&listener, None))
        });
        Ok(Self { raw, driver: driver.clone(), messenger, complaints, excused: Mutex::default() })
    }

    pub fn physical_device(&self) -> Result<vk::PhysicalDevice, Error> {
        vulkan!(self.raw.enumerate_physical_devices())
            .and_then(|devices| devices.first().copied().ok_or(vk::Result::ERROR_INITIALIZATION_FAILED))
            .map_err(|code| Error::Call("vkEnumeratePhysicalDevices", code))
    }

    /// Lets complaints that hold this text pass: for a rule that the layer has wrong, or that is broken on purpose.
    pub fn excuse(&self, text: &'static str) {
        self.excused.lock().unwrap().push(text);
    }

    /// Panics if the validation layer has said anything.
    pub fn assert_valid(&self) {
        let mut complaints = std::mem::take(&mut *self.complaints.lock().unwrap());
        complaints.retain(|complaint| !self.excused.lock().unwrap().iter().any(|text| complaint.contains(text)));
        assert!(complaints.is_empty(), "the validation layer says:\n{}", complaints.join("\n"));
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if let Some(messenger) = self.messenger {
            let debug_utils = debug_utils::Instance::new(&self.driver.entry, &self.raw);
            vulkan!(debug_utils.destroy_debug_utils_messenger(messenger, None));
        }
        vulkan!(self.raw.destroy_instance(None));
        if std::thread::panicking() {
            self.complaints.lock().unwrap().iter().for_each(|complaint| eprintln!("{complaint}"));
        } else {
            self.assert_valid();
        }
    }
}

unsafe extern "system" fn collect(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    complaints: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes a valid message, and the list that `Instance` keeps until it is destroyed.
    let (id, message, complaints) =
        unsafe { ((*data).message_id_name_as_c_str(), (*data).message_as_c_str(), &*complaints.cast::<Complaints>()) };
    // The findings of the driver's own checks are not the layer's complaints.
    if !id.unwrap_or_default().to_bytes().starts_with(b"smalti-") {
        complaints.lock().unwrap().push(message.unwrap_or_default().to_string_lossy().into_owned());
    }
    vk::FALSE
}
