//! `VkImageView`. Render passes use it only in `render_pass::target::Target::new`.

use ash::vk;
use smalti_core::format::Format;
use smalti_core::image::Surface;

use crate::abi::handle::object;

pub enum ImageView {}

object!(vk::ImageView => ImageView);

impl ImageView {
    pub fn format(&self) -> Format {
        match *self {}
    }

    pub fn surface(&self, _aspect: vk::ImageAspectFlags) -> Surface {
        match *self {}
    }

    pub fn usage(&self) -> vk::ImageUsageFlags {
        match *self {}
    }
}
