//! A device with its first queue, and the owner of everything made on it.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use ash::vk;

use crate::{Error, Instance};

type Destructor = Box<dyn FnOnce(&ash::Device)>;

/// The device, which several threads may each have a [`Gpu`] for.
pub(crate) struct Shared {
    device: ash::Device,
    physical_device: vk::PhysicalDevice,
    instance: Arc<Instance>,
    pub queue_lock: Mutex<()>,
}

impl Drop for Shared {
    fn drop(&mut self) {
        vulkan!(self.device.destroy_device(None));
    }
}

pub struct Gpu {
    pub device: ash::Device,
    pub queue: vk::Queue,
    pub physical_device: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
    pub command_pool: vk::CommandPool,
    pub instance: Arc<Instance>,
    pub(crate) shared: Arc<Shared>,
    destructors: RefCell<Vec<Destructor>>,
}

impl Gpu {
    pub fn new(instance: Instance) -> Result<Self, Error> {
        Self::create(instance, vk::DeviceCreateInfo::default())
    }

    /// Enables every core feature that the device has, and whatever extensions and features `extras` asks for.
    pub fn create(instance: Instance, extras: vk::DeviceCreateInfo<'_>) -> Result<Self, Error> {
        Self::open(instance, extras, true)
    }

    /// A device on which an access out of range is a mistake.
    pub fn without_robustness(instance: Instance) -> Result<Self, Error> {
        Self::open(instance, vk::DeviceCreateInfo::default(), false)
    }

    fn open(instance: Instance, extras: vk::DeviceCreateInfo<'_>, is_robust: bool) -> Result<Self, Error> {
        let physical_device = instance.physical_device()?;
        let mut features11 = vk::PhysicalDeviceVulkan11Features::default();
        let mut features12 = vk::PhysicalDeviceVulkan12Features::default();
        let mut features13 = vk::PhysicalDeviceVulkan13Features::default();
        let mut features = vk::PhysicalDeviceFeatures2::default()
            .push_next(&mut features11)
            .push_next(&mut features12)
            .push_next(&mut features13);
        vulkan!(instance.raw.get_physical_device_features2(physical_device, &mut features));

        let mut core = features.features;
        core.robust_buffer_access &= u32::from(is_robust);
        features13.robust_image_access &= u32::from(is_robust);
        // The chain through the other structures still stands.
        let mut features = vk::PhysicalDeviceFeatures2::default().features(core).push_next(&mut features13);
        let families = vulkan!(instance.raw.get_physical_device_queue_family_properties(physical_device));
        let priorities = vec![1.0; families[0].queue_count.min(2) as usize];
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&priorities)];
        let info = extras.queue_create_infos(&queues).push_next(&mut features);
        let device = vulkan!(instance.raw.create_device(physical_device, &info, None))
            .map_err(|code| Error::Call("vkCreateDevice", code))?;
        Ok(Self::on(Arc::new(Shared {
            device,
            physical_device,
            instance: Arc::new(instance),
            queue_lock: Mutex::new(()),
        })))
    }

    fn on(shared: Arc<Shared>) -> Self {
        let (device, physical_device, instance) =
            (shared.device.clone(), shared.physical_device, shared.instance.clone());
        let pool_info = vk::CommandPoolCreateInfo::default().flags(vk::CommandPoolCreateFlags::RESET_COMMAND_BUFFER);
        Self {
            queue: vulkan!(device.get_device_queue(0, 0)),
            properties: vulkan!(instance.raw.get_physical_device_properties(physical_device)),
            command_pool: checked!(device.create_command_pool(&pool_info, None)),
            destructors: RefCell::default(),
            device,
            physical_device,
            instance,
            shared,
        }
    }

    /// Gives another thread a `Gpu` of its own on the same device and queue.
    pub fn share(&self) -> impl FnOnce() -> Self + Send + use<> {
        let shared = self.shared.clone();
        || Self::on(shared)
    }

    pub fn format_features(&self, format: vk::Format) -> vk::FormatFeatureFlags {
        vulkan!(self.instance.raw.get_physical_device_format_properties(self.physical_device, format))
            .optimal_tiling_features
    }

    /// Takes over an object, given its destructor: `gpu.own(fence, ash::Device::destroy_fence)`.
    pub fn own<T: Copy + 'static>(
        &self,
        handle: T,
        destroy: unsafe fn(&ash::Device, T, Option<&vk::AllocationCallbacks<'_>>),
    ) -> T {
        self.destructors.borrow_mut().push(Box::new(move |device| vulkan!(destroy(device, handle, None))));
        handle
    }

    /// Destroys the objects that `body` makes as soon as it returns. Their handles must not leave it.
    pub fn scope<R>(&self, body: impl FnOnce() -> R) -> R {
        let older = self.destructors.borrow().len();
        let result = body();
        self.destroy_all_but(older);
        result
    }

    fn destroy_all_but(&self, oldest: usize) {
        self.destructors.borrow_mut().drain(oldest..).rev().for_each(|destroy| destroy(&self.device));
    }

    pub fn allocate(&self, needs: vk::MemoryRequirements, wanted: vk::MemoryPropertyFlags) -> vk::DeviceMemory {
        self.allocate_with(vk::MemoryAllocateFlags::empty(), needs, wanted)
    }

    pub fn allocate_with(
        &self,
        flags: vk::MemoryAllocateFlags,
        needs: vk::MemoryRequirements,
        wanted: vk::MemoryPropertyFlags,
    ) -> vk::DeviceMemory {
        let memory = vulkan!(self.instance.raw.get_physical_device_memory_properties(self.physical_device));
        let (index, _) = (0..)
            .zip(memory.memory_types_as_slice())
            .find(|(index, kind)| needs.memory_type_bits >> index & 1 == 1 && kind.property_flags.contains(wanted))
            .expect("no memory type fits");
        let info = vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
        let mut more = vk::MemoryAllocateFlagsInfo::default().flags(flags);
        let info = if flags.is_empty() { info } else { info.push_next(&mut more) };
        self.own(checked!(self.device.allocate_memory(&info, None)), ash::Device::free_memory)
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // A lost device is idle too, and has failed a submission already.
        let _ = self.shared.queue_lock.lock().map(|_held| vulkan!(self.device.device_wait_idle()));
        self.destroy_all_but(0);
        vulkan!(self.device.destroy_command_pool(self.command_pool, None));
    }
}
