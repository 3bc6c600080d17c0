//! `VkDevice`.

use std::sync::Arc;

use ash::vk;
use smalti_core::Result;
use smalti_core::runtime::Runtime;

use crate::abi::handle::object;
use crate::abi::{Allocator, Handle};

pub struct Device {
    pub runtime: Arc<Runtime>,
    pub allocator: Allocator,
}

object!(vk::Device => Device);

impl Device {
    /// Gives `object` a handle, in memory from `allocator` or else from the device's own.
    pub fn create<H: Handle>(&self, object: H::Object, allocator: Allocator, out: &mut H) -> Result<()> {
        *out = H::create(object, allocator.or(self.allocator))?;
        Ok(())
    }
}
