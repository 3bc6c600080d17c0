//! `VkCommandBuffer`.

use ash::vk;

use crate::abi::handle::object;

pub struct CommandBuffer {
    failure: Option<vk::Result>,
}

object!(vk::CommandBuffer => CommandBuffer);

impl CommandBuffer {
    /// Makes `vkEndCommandBuffer` fail.
    pub fn fail(&mut self, code: vk::Result) {
        self.failure.get_or_insert(code);
    }

    /// Records a copy, blit, clear or resolve.
    pub fn transfer<Transfer>(&mut self, _transfer: Transfer) -> smalti_core::Result<()> {
        Ok(())
    }
}
