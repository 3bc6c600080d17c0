//! Gives each aspect of each attachment a buffer in tile memory.

use ash::vk::ImageAspectFlags as Aspects;
use smalti_os::{Commit, Pages};

use super::{AttachmentRef, Pass, Subpass};
use crate::fragment::{Target, Targets};
use crate::image::{Surface, TexelLayout};
use crate::pipeline::AttachmentRemap;
use crate::rect::Rect;
use crate::tile::{Plane, Rotation, TileBuffer};
use crate::{Error, Result};

/// From this many pixels on, a render area counts as large.
const LARGE_AREA: u64 = 512 * 512;
/// Routines address tile memory with 32-bit offsets.
const MAX_TILE_BYTES: usize = 1 << 30;

pub const ASPECTS: [Aspects; 3] = [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL];

#[derive(Clone, Copy, PartialEq, Eq)]
struct Owner {
    attachment: u32,
    aspect: Aspects,
    /// Set for the hidden samples of a single-sampled attachment.
    hidden_samples: Option<u32>,
}

pub struct TileBuffers {
    pub all: Vec<TileBuffer>,
    owners: Vec<Owner>,
    /// The render area, cut to what every attachment has.
    pub area: Rect,
    rotation: Rotation,
    /// Backs hidden samples in case the pass is split. Otherwise it is never paged in.
    spill_memory: Vec<Pages>,
}

impl TileBuffers {
    pub fn new(pass: &Pass, max_size: u32) -> Result<Self> {
        let area = Rect::from(pass.area).intersect(Rect::sized(0, 0, max_size, max_size));
        let mut buffers =
            Self { all: Vec::new(), owners: Vec::new(), area, rotation: pass.rotation, spill_memory: Vec::new() };
        for subpass in pass.subpasses.iter() {
            for (attachment, aspect) in
                subpass.attachments().flat_map(|attachment| ASPECTS.map(|aspect| (attachment, aspect)))
            {
                if let Some(used) = pass.aspect(attachment, aspect) {
                    buffers.add(Owner { attachment, aspect, hidden_samples: None }, |_| Ok(used.surface))?;
                }
            }
            for (attachment, aspect) in subpass.outputs() {
                let single = pass.aspect(attachment, aspect).filter(|used| used.surface.samples == 1);
                if let Some((used, samples)) =
                    single.zip(subpass.render_to_single_sampled.filter(|&samples| samples > 1))
                {
                    let owner = Owner { attachment, aspect, hidden_samples: Some(samples) };
                    buffers.add(owner, |buffers| buffers.spill_surface(used.surface, samples))?;
                }
            }
        }
        Ok(buffers)
    }

    fn add(&mut self, owner: Owner, surface: impl FnOnce(&mut Self) -> Result<Surface>) -> Result<()> {
        if self.owners.contains(&owner) {
            return Ok(());
        }
        let surface = surface(self)?;
        let offset = self.all.last().map_or(0, |last| last.plane.offset as usize + last.plane.bytes());
        if offset > MAX_TILE_BYTES {
            return Err(Error::out_of_memory("the attachments of one tile"));
        }
        self.area = self.area.intersect(self.rotation.inverse().turn(Rect::sized(0, 0, surface.width, surface.height)));
        self.all.push(TileBuffer {
            surface,
            rotation: self.rotation,
            plane: Plane { format: surface.format, samples: surface.samples, offset: offset as u32 },
        });
        self.owners.push(owner);
        Ok(())
    }

    fn spill_surface(&mut self, like: Surface, samples: u32) -> Result<Surface> {
        let layout = TexelLayout::new(like.format, like.width, like.height, samples);
        let memory = Pages::new(layout.bytes(like.layers), Commit::Sparse);
        let mut memory = memory.map_err(|_| Error::out_of_memory("the samples of a single-sampled attachment"))?;
        let base = memory.as_mut_ptr();
        self.spill_memory.push(memory);
        Ok(Surface { base, samples, layout, ..like })
    }

    fn target(&self, owner: Owner) -> Option<Target> {
        let buffer = self.owners.iter().position(|known| *known == owner)?;
        Some(Target { buffer, plane: self.all[buffer].plane })
    }

    /// The offset of each plane, with its attachment and aspect.
    pub fn planes(&self) -> impl Iterator<Item = (u32, u32, Aspects)> {
        self.all.iter().zip(&self.owners).map(|(buffer, owner)| (buffer.plane.offset, owner.attachment, owner.aspect))
    }

    /// The buffer that mirrors the attachment's own image.
    pub fn own(&self, attachment: u32, aspect: Aspects) -> Option<Target> {
        self.target(Owner { attachment, aspect, hidden_samples: None })
    }

    /// The buffer of the samples that a subpass renders in place of a single-sampled attachment.
    pub fn hidden(&self, subpass: &Subpass, attachment: u32, aspect: Aspects) -> Option<Target> {
        let hidden_samples = Some(subpass.render_to_single_sampled?);
        let is_output = subpass.outputs().any(|output| output == (attachment, aspect));
        self.target(Owner { attachment, aspect, hidden_samples }).filter(|_| is_output)
    }

    /// The buffer that a subpass draws to.
    pub fn drawn(&self, subpass: &Subpass, attachment: AttachmentRef, aspect: Aspects) -> Option<Target> {
        self.hidden(subpass, attachment?, aspect).or_else(|| self.own(attachment?, aspect))
    }

    pub fn targets(&self, pass: &Pass, subpass: &Subpass, remap: &AttachmentRemap) -> Targets {
        let mut targets = Targets {
            colors: subpass.colors.iter().map(|&color| self.drawn(subpass, color, Aspects::COLOR)).collect(),
            depth: self.drawn(subpass, subpass.depth, Aspects::DEPTH),
            stencil: self.drawn(subpass, subpass.stencil, Aspects::STENCIL),
            inputs: Vec::new(),
            is_large: self.area.pixels() >= LARGE_AREA,
            has_density_map: pass.density_map.is_some(),
        };
        if pass.is_dynamic {
            let colors = remap.color_inputs.iter().zip(&targets.colors).filter(|(index, _)| index.is_some());
            let all = colors.chain([(&remap.depth_input, &targets.depth), (&remap.stencil_input, &targets.stencil)]);
            targets.inputs = all.filter_map(|(&index, &target)| Some((index, target?))).collect();
        } else {
            for (index, &input) in subpass.inputs.iter().enumerate() {
                let aspects = ASPECTS.iter().filter_map(|&aspect| self.drawn(subpass, input, aspect));
                targets.inputs.extend(aspects.map(|target| (Some(index as u32), target)));
            }
        }
        targets
    }
}
