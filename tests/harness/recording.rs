//! Command buffers and submissions that a test manages itself.

use smalti_client::{Commands, Gpu, vk};

/// Calls into Vulkan.
macro_rules! vulkan {
    ($call:expr) => {
        // SAFETY: the test's objects and structures outlive the call.
        unsafe { $call }
    };
}
pub(crate) use vulkan;

/// Calls a device's command by its type: `call!(gpu, vk::PFN_vkCmdSetLogicOpEXT, commands.raw, op)`.
macro_rules! call {
    ($gpu:expr, $module:ident::$command:ident, $($argument:expr),* $(,)?) => {{
        let name = concat!(stringify!($command), "\0").trim_start_matches("PFN_");
        let address = vulkan!($gpu.instance.raw.get_device_proc_addr($gpu.device.handle(), name.as_ptr().cast()));
        let command = vulkan!(std::mem::transmute::<unsafe extern "system" fn(), $module::$command>(address.expect(name)));
        vulkan!(command($($argument),*))
    }};
}
pub(crate) use call;

pub trait Record {
    /// With `inherited`, a secondary command buffer, which continues a pass if one is named.
    fn try_record(
        &self,
        inherited: Option<vk::CommandBufferInheritanceInfo<'_>>,
        record: impl FnOnce(&Commands<'_>),
    ) -> Result<vk::CommandBuffer, vk::Result>;

    #[track_caller]
    fn record(&self, record: impl FnOnce(&Commands<'_>)) -> vk::CommandBuffer {
        self.try_record(None, record).unwrap()
    }

    fn submit_and_wait(&self, buffers: &[vk::CommandBuffer]);
}

impl Record for Gpu {
    fn try_record(
        &self,
        inherited: Option<vk::CommandBufferInheritanceInfo<'_>>,
        record: impl FnOnce(&Commands<'_>),
    ) -> Result<vk::CommandBuffer, vk::Result> {
        use vk::CommandBufferUsageFlags as Usage;
        let mut info = vk::CommandBufferAllocateInfo::default().command_pool(self.command_pool).command_buffer_count(1);
        let mut begin = vk::CommandBufferBeginInfo::default().flags(Usage::SIMULTANEOUS_USE);
        if let Some(inherited) = &inherited {
            info.level = vk::CommandBufferLevel::SECONDARY;
            begin = begin.inheritance_info(inherited);
            if inherited.render_pass != vk::RenderPass::null() || !inherited.p_next.is_null() {
                begin.flags |= Usage::RENDER_PASS_CONTINUE;
            }
        }
        let raw = vulkan!(self.device.allocate_command_buffers(&info))?[0];
        vulkan!(self.device.begin_command_buffer(raw, &begin))?;
        record(&Commands::new(&self.device, raw));
        vulkan!(self.device.end_command_buffer(raw)).map(|()| raw)
    }

    fn submit_and_wait(&self, buffers: &[vk::CommandBuffer]) {
        let submit = vk::SubmitInfo::default().command_buffers(buffers);
        vulkan!(self.device.queue_submit(self.queue, &[submit], vk::Fence::null())).unwrap();
        vulkan!(self.device.queue_wait_idle(self.queue)).unwrap();
    }
}
