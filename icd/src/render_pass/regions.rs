//! The extensions that divide or turn a render area: areas by view, stripes and the transform.

use ash::vk::{self, SurfaceTransformFlagsKHR as Transform};
use smalti_core::error::report;
use smalti_core::pass::{Rect, Rotation};

use crate::abi::{Chain, slice};
use crate::physical_device::limits::MAX_STRIPES;

/// # Safety
/// The chain must be valid.
pub unsafe fn view_areas(info: &impl Chain) -> Vec<vk::Rect2D> {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    unsafe {
        let given = info.find::<vk::MultiviewPerViewRenderAreasRenderPassBeginInfoQCOM>();
        given.map_or_else(Vec::new, |given| {
            slice(given.p_per_view_render_areas, given.per_view_render_area_count).to_vec()
        })
    }
}

/// Stripes that do not tile `area` are replaced by one for all of it, and empty ones that keep their number.
///
/// # Safety
/// The chain must be valid.
pub unsafe fn stripes(command: &str, info: &impl Chain, area: vk::Rect2D, coverage_rule: &str) -> Vec<vk::Rect2D> {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let given = unsafe {
        let Some(given) = info.find::<vk::RenderPassStripeBeginInfoARM>() else { return Vec::new() };
        slice(given.p_stripe_infos, given.stripe_info_count)
    };
    let mut stripes: Vec<_> = given.iter().map(|stripe| stripe.stripe_area).collect();
    let Some(fault) = stripe_fault(&stripes, area.into(), coverage_rule) else { return stripes };
    report(format_args!("{command}: {fault}; the pass runs as one stripe"));
    stripes.fill(vk::Rect2D::default());
    stripes.iter_mut().take(1).for_each(|first| *first = area);
    stripes
}

fn stripe_fault(stripes: &[vk::Rect2D], area: Rect, coverage_rule: &str) -> Option<String> {
    const RULES: &str = "VUID-VkRenderPassStripeBeginInfoARM";
    if stripes.len() > MAX_STRIPES as usize {
        return Some(format!(
            "{RULES}-stripeInfoCount-09450: {} stripes exceed the limit of {MAX_STRIPES}",
            stripes.len()
        ));
    }
    let inside: Vec<_> = stripes.iter().map(|&stripe| area.intersect(stripe.into())).collect();
    for (later, stripe) in inside.iter().enumerate() {
        if let Some(earlier) = inside[..later].iter().position(|other| !other.intersect(*stripe).is_empty()) {
            return Some(format!("{RULES}-stripeArea-09451: stripes {earlier} and {later} overlap"));
        }
    }
    let (covered, wanted) = (inside.iter().map(|stripe| stripe.pixels()).sum::<u64>(), area.pixels());
    (covered < wanted).then(|| format!("{coverage_rule}: the stripes cover {covered} of the area's {wanted} pixels"))
}

/// # Safety
/// The chain must be valid.
pub unsafe fn rotation(info: &vk::RenderPassBeginInfo, framebuffer: vk::Extent2D) -> Rotation {
    // SAFETY: the chain is valid, as Vulkan requires of the application.
    let given = unsafe { info.find::<vk::RenderPassTransformBeginInfoQCOM>() };
    let transform = given.map_or(Transform::IDENTITY, |given| given.transform);
    let rotations = [Transform::IDENTITY, Transform::ROTATE_90, Transform::ROTATE_180, Transform::ROTATE_270];
    let quarter_turns = rotations.iter().position(|&rotation| rotation == transform).unwrap_or_else(|| {
        let rule = "VUID-VkRenderPassTransformBeginInfoQCOM-transform-02871";
        report(format_args!("vkCmdBeginRenderPass: {rule}: {transform:?} is not a rotation, and is ignored"));
        0
    });
    let vk::Extent2D { width, height } = framebuffer;
    let upright_size = if quarter_turns % 2 == 1 { [height, width] } else { [width, height] };
    Rotation { quarter_turns: quarter_turns as u8, upright_size }
}
