//! The render area.

use ash::vk;
use smalti_core::error::report;

use crate::abi::{Chain, slice};

/// The rules that an area breaks by reaching out on the left, top, right and bottom.
pub type Rules = [&'static str; 4];

/// The area of the only device in the group if there is one, otherwise `plain`, cut to `bounds`.
///
/// # Safety
/// The chain of `info` must be valid.
pub unsafe fn render_area(
    command: &str,
    info: &impl Chain,
    plain: vk::Rect2D,
    bounds: vk::Extent2D,
    [plain_rules, group_rules]: [Rules; 2],
) -> vk::Rect2D {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let of_device = unsafe {
        let group = info.find::<vk::DeviceGroupRenderPassBeginInfo>();
        group.and_then(|group| slice(group.p_device_render_areas, group.device_render_area_count).first())
    };
    let (area, rules) = of_device.map_or((plain, plain_rules), |&area| (area, group_rules));
    let (x, y) = (i64::from(area.offset.x), i64::from(area.offset.y));
    let edges = [x, y, x + i64::from(area.extent.width), y + i64::from(area.extent.height)];
    let limits = [bounds.width, bounds.height, bounds.width, bounds.height];
    let cut: [i64; 4] = std::array::from_fn(|side| edges[side].clamp(0, limits[side].into()));
    if cut != edges {
        let side = [x < 0, y < 0, edges[2] > cut[2]].iter().position(|&is_outside| is_outside).unwrap_or(3);
        let vk::Extent2D { width, height } = area.extent;
        report(format_args!(
            "{command}: {}: the render area of {width}x{height} at ({x}, {y}) is cut to fit {}x{}",
            rules[side], bounds.width, bounds.height
        ));
    }
    vk::Rect2D {
        offset: vk::Offset2D { x: cut[0] as i32, y: cut[1] as i32 },
        extent: vk::Extent2D { width: (cut[2] - cut[0]) as u32, height: (cut[3] - cut[1]) as u32 },
    }
}
