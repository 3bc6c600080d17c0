//! An image view as an attachment.

use std::ops::Range;

use ash::vk::{self, ImageAspectFlags as Aspects};
use smalti_core::format::Format;
use smalti_core::image::Surface;
use smalti_core::memory::Alive;
use smalti_core::pass::{Aspect, DensityMap};
use smalti_core::{Error, Result};

use crate::abi::{Handle, clear_bits};
use crate::image_view::ImageView;

#[derive(Clone)]
pub struct Target {
    pub view: vk::ImageView,
    pub format: Format,
    /// The colour, or else the depth, or else the stencil.
    pub first: Surface,
    stencil: Option<Surface>,
    /// It can be a sampled or storage image.
    pub is_shader_visible: bool,
    /// As a density map, it is read when the pass runs rather than when it is recorded.
    is_dynamic: bool,
}

impl Target {
    pub fn new(view: &ImageView) -> Result<Self> {
        let format = view.view.format;
        let surface = |aspect| view.view.surface(aspect);
        let stencil = surface(Aspects::STENCIL);
        let first = surface(Aspects::COLOR).or(surface(Aspects::DEPTH)).or(stencil);
        Ok(Self {
            view: vk::ImageView::of(view),
            format,
            first: first.ok_or_else(|| Error::invalid(format!("{:?} cannot be an attachment", format.vk())))?,
            stencil,
            is_shader_visible: view.usage.intersects(vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::STORAGE),
            is_dynamic: view.flags.contains(vk::ImageViewCreateFlags::FRAGMENT_DENSITY_MAP_DYNAMIC_EXT),
        })
    }

    /// `None` if the format lacks the aspect.
    pub fn aspect(
        &self,
        aspect: Aspects,
        load: vk::AttachmentLoadOp,
        store: vk::AttachmentStoreOp,
        clear: Option<&vk::ClearValue>,
    ) -> Option<Aspect> {
        let surface = if aspect == Aspects::STENCIL { self.stencil? } else { self.first };
        let clear = clear.map_or([0; 4], |value| clear_bits(value, aspect));
        self.format.aspects().contains(aspect).then_some(Aspect { surface, load, store, clear })
    }

    /// # Safety
    /// The view's memory must be valid.
    pub unsafe fn density_map(&self, framebuffer: vk::Extent2D) -> DensityMap {
        let map = DensityMap::new(self.first, framebuffer);
        // SAFETY: the memory is valid, and Vulkan forbids writing a map that is not dynamic once it is recorded.
        if self.is_dynamic { map } else { map.snapshot(unsafe { Alive::promised() }) }
    }

    /// From the first byte of each aspect to its last, whatever lies between.
    fn extents(&self) -> impl Iterator<Item = Range<usize>> {
        std::iter::once(self.first)
            .chain(self.stencil)
            .map(|surface| surface.span())
            .map(|span| span.address..span.address + span.size)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.extents().any(|ours| other.extents().any(|theirs| ours.start < theirs.end && theirs.start < ours.end))
    }
}

/// Whether an attachment in this layout may be both drawn to and read through a descriptor.
pub fn allows_feedback(layout: vk::ImageLayout) -> bool {
    matches!(layout, vk::ImageLayout::GENERAL | vk::ImageLayout::ATTACHMENT_FEEDBACK_LOOP_OPTIMAL_EXT)
}
