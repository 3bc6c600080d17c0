//! A resolve is a render pass without draws, and so gives the same bits.

use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};

use crate::Result;
use crate::image::Surface;
use crate::memory::Alive;
use crate::pass::{Aspect, Attachment, Pass, PassRun, Resolve, Subpass};
use crate::runtime::Runtime;

pub fn run(runtime: &Runtime, alive: Alive, &[source, target]: &[Surface; 2]) -> Result<()> {
    let attachment = |surface, load, store| Attachment {
        color: Some(Aspect { surface, load, store, clear: [0; 4] }),
        ..Default::default()
    };
    let resolve =
        Resolve { source: 0, target: 1, aspect: vk::ImageAspectFlags::COLOR, mode: vk::ResolveModeFlags::AVERAGE };
    let pass = Pass {
        attachments: vec![
            attachment(source, Load::LOAD, Store::NONE),
            attachment(target, Load::DONT_CARE, Store::STORE),
        ],
        subpasses: [Subpass { colors: vec![Some(0)], resolves: vec![resolve], ..Default::default() }].into(),
        area: vk::Extent2D { width: target.width, height: target.height }.into(),
        layers: target.layers,
        ..Default::default()
    };
    PassRun::begin(runtime, &pass, alive)?.end()
}
