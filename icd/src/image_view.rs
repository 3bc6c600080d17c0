//! `VkImageView`.

use ash::vk;
use smalti_core::Result;
use smalti_core::debug::ledger;
use smalti_core::image::{View, ViewDescription};

use crate::abi::handle::object;
use crate::abi::{Allocator, Chain, Handle};
use crate::device::Device;
use crate::format;

pub struct ImageView {
    pub view: View,
    pub usage: vk::ImageUsageFlags,
    pub flags: vk::ImageViewCreateFlags,
}

object!(vk::ImageView => ImageView);

pub unsafe fn create(
    device: &Device,
    info: &vk::ImageViewCreateInfo,
    allocator: Allocator,
    out: &mut vk::ImageView,
) -> Result<()> {
    // SAFETY: the handle and the chain are valid.
    let (image, usage) = unsafe { (info.image.get()?, info.find::<vk::ImageViewUsageCreateInfo>()) };
    let description = ViewDescription {
        format: format::known(info.format)?,
        is_volume: info.view_type == vk::ImageViewType::TYPE_3D,
        components: info.components,
        range: info.subresource_range,
    };
    let usage = usage.map_or(image.description.usage, |own| own.usage);
    device.create(ImageView { view: View::new(image, &description)?, usage, flags: info.flags }, allocator, out)?;
    ledger::link(*out, info.image);
    Ok(())
}
