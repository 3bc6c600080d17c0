//! Vulkan's unions.

use ash::vk::{self, ImageAspectFlags as Aspects};

/// The part of a clear value that belongs to one aspect.
pub fn clear_bits(value: &vk::ClearValue, aspect: Aspects) -> [u32; 4] {
    // SAFETY: the aspect tells which member the application has set, and any bits are a valid value of it.
    unsafe {
        match aspect {
            Aspects::DEPTH => [value.depth_stencil.depth.to_bits(), 0, 0, 0],
            Aspects::STENCIL => [value.depth_stencil.stencil & 0xff, 0, 0, 0],
            _ => value.color.uint32,
        }
    }
}
