//! From the regions of Vulkan's commands to transfers.

use std::array;

use ash::vk::{self, ImageAspectFlags as Aspects};
use smallvec::SmallVec;

use super::{Blit, Transfer};
use crate::error::report;
use crate::image::{Image, Surface};
use crate::image::{ImageDescriptor, TexelLayout};
use crate::memory::Span;
use crate::{Error, Result};

pub type Transfers = SmallVec<[Transfer; 2]>;

fn each_aspect(mask: Aspects) -> impl Iterator<Item = Aspects> {
    [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL]
        .into_iter()
        .chain(crate::image::PLANES)
        .filter(move |&aspect| mask.contains(aspect))
}

/// One side of a copy. Its third axis counts slices or layers.
struct Corner<'a> {
    image: &'a Image,
    level: u32,
    /// In blocks.
    first: [u32; 3],
    depth: u32,
}

impl<'a> Corner<'a> {
    fn new(image: &'a Image, layers: &vk::ImageSubresourceLayers, offset: vk::Offset3D, depth: u32) -> Result<Self> {
        if offset.x < 0 || offset.y < 0 || offset.z < 0 {
            return Err(Error::invalid(format!("{offset:?} is negative")));
        }
        let (z, depth) = if image.description.is_volume {
            (offset.z as u32, depth)
        } else {
            let layers = image.layers(layers.base_array_layer, layers.layer_count)?;
            (layers.start, layers.len() as u32)
        };
        let [width, height] = image.description.format.block();
        Ok(Self {
            image,
            level: layers.mip_level,
            first: [offset.x as u32 / width, offset.y as u32 / height, z],
            depth,
        })
    }

    fn blocks(&self, extent: vk::Extent3D) -> [u32; 3] {
        let [width, height] = self.image.description.format.block();
        [extent.width.div_ceil(width), extent.height.div_ceil(height), self.depth]
    }

    fn surface(&self, aspect: Aspects, size: [u32; 3]) -> Result<Surface> {
        self.image.surface(aspect, self.level)?.part(self.first, size)
    }

    /// Copies `source` here, and decodes it if the image keeps decoded texels.
    fn receive(&self, aspect: Aspects, source: Surface, transfers: &mut Transfers) -> Result<()> {
        let target = self.surface(aspect, source.size())?;
        if (source.format.bytes(), source.samples) != (target.format.bytes(), target.samples) {
            return Err(mismatch("copied", &source, &target));
        }
        transfers.push(Transfer::Copy(Box::new([source, target])));
        if let Some(decoded) = self.image.decoded_surface(self.level) {
            let [width, height] = target.format.block();
            let block = [width, height, 1];
            let first: [u32; 3] = array::from_fn(|axis| self.first[axis] * block[axis]);
            let room = |axis: usize| decoded.size()[axis].saturating_sub(first[axis]);
            let size = array::from_fn(|axis| room(axis).min(target.size()[axis] * block[axis]));
            transfers.push(Transfer::Decompress(Box::new([target, decoded.part(first, size)?])));
        }
        Ok(())
    }
}

fn mismatch(verb: &str, source: &Surface, target: &Surface) -> Error {
    let [source, target] = [source, target].map(|side| format!("{:?} with {} samples", side.format, side.samples));
    Error::invalid(format!("{source} cannot be {verb} to {target}"))
}

pub fn copy_images(source: &Image, target: &Image, region: &vk::ImageCopy) -> Result<Transfers> {
    let from = Corner::new(source, &region.src_subresource, region.src_offset, region.extent.depth)?;
    let to = Corner::new(target, &region.dst_subresource, region.dst_offset, region.extent.depth)?;
    let mut transfers = Transfers::new();
    for (read, written) in
        each_aspect(region.src_subresource.aspect_mask).zip(each_aspect(region.dst_subresource.aspect_mask))
    {
        to.receive(written, from.surface(read, from.blocks(region.extent))?, &mut transfers)?;
    }
    Ok(transfers)
}

pub fn resolve(source: &Image, target: &Image, region: &vk::ImageResolve) -> Result<Transfer> {
    let from = Corner::new(source, &region.src_subresource, region.src_offset, region.extent.depth)?;
    let to = Corner::new(target, &region.dst_subresource, region.dst_offset, region.extent.depth)?;
    let size = from.blocks(region.extent);
    let [from, to] = [from.surface(Aspects::COLOR, size)?, to.surface(Aspects::COLOR, size)?];
    let is_drawable =
        from.format.image_features(vk::ImageTiling::OPTIMAL).contains(vk::FormatFeatureFlags2::COLOR_ATTACHMENT);
    if from.format != to.format || to.samples != 1 || !is_drawable {
        return Err(mismatch("resolved", &from, &to));
    }
    Ok(Transfer::Resolve(Box::new([from, to])))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    ToImage,
    ToBuffer,
}

/// A copy between a buffer and an image.
pub struct BufferImage<'a> {
    pub buffer: Span,
    pub image: &'a Image,
    pub direction: Direction,
}

impl BufferImage<'_> {
    pub fn copy(&self, region: &vk::BufferImageCopy) -> Result<Transfers> {
        let (extent, aspect) = (region.image_extent, region.image_subresource.aspect_mask);
        let corner = Corner::new(self.image, &region.image_subresource, region.image_offset, extent.depth)?;
        let texels = corner.surface(aspect, corner.blocks(extent))?;
        if texels.size().contains(&0) {
            return Ok(Transfers::new());
        }
        let [row_length, rows, _] = corner.blocks(vk::Extent3D {
            width: region.buffer_row_length.max(extent.width),
            height: region.buffer_image_height.max(extent.height),
            depth: 1,
        });
        let layout = TexelLayout::new(texels.format, row_length, rows, 1);
        let bytes = layout.reach(texels.size(), 1) as u64;
        let span = self.buffer.part(region.buffer_offset, bytes.min(i64::MAX as u64)).ok_or_else(|| {
            let (offset, size) = (region.buffer_offset, self.buffer.size);
            Error::invalid(format!(
                "a region of {bytes} bytes at offset {offset} does not fit a buffer of {size} bytes"
            ))
        })?;
        let packed = Surface { base: span.as_ptr(), samples: 1, layout, ..texels };
        let mut transfers = Transfers::new();
        match self.direction {
            Direction::ToImage => corner.receive(aspect, packed, &mut transfers)?,
            Direction::ToBuffer => {
                if texels.samples > 1 {
                    report(format_args!(
                        "VUID-vkCmdCopyImageToBuffer-srcImage-07973: the image has {} samples; the first is copied",
                        texels.samples
                    ));
                }
                transfers.push(Transfer::Copy(Box::new([Surface { samples: 1, ..texels }, packed])));
            }
        }
        Ok(transfers)
    }
}

/// `value` gives the bits of an aspect's clear value.
pub fn clear(
    image: &Image,
    range: &vk::ImageSubresourceRange,
    value: impl Fn(Aspects) -> [u32; 4],
) -> Result<Transfers> {
    let format = image.description.format;
    if format.codec().is_some() {
        return Err(Error::invalid(format!("an image of {format:?} cannot be cleared")));
    }
    let (layers, mut transfers) = (image.layers(range.base_array_layer, range.layer_count)?, Transfers::new());
    for aspect in each_aspect(range.aspect_mask) {
        let texel = format.of_aspect(aspect).encode_constant(value(aspect));
        for level in image.levels(range.base_mip_level, range.level_count)? {
            let whole = image.surface(aspect, level)?;
            let target = if image.description.is_volume { whole } else { whole.with_layers(&layers)? };
            transfers.push(Transfer::Clear { target: Box::new(target), texel });
        }
    }
    Ok(transfers)
}

/// Both ends of a blit's region along each axis, in the order given.
fn ends(image: &Image, layers: &vk::ImageSubresourceLayers, offsets: [vk::Offset3D; 2]) -> Result<[[i32; 2]; 3]> {
    let z = match image.description.is_volume {
        true => offsets.map(|offset| offset.z),
        false => {
            image.layers(layers.base_array_layer, layers.layer_count).map(|all| [all.start as i32, all.end as i32])?
        }
    };
    Ok([offsets.map(|offset| offset.x), offsets.map(|offset| offset.y), z])
}

pub fn blit(source: &Image, target: &Image, region: &vk::ImageBlit, filter: vk::Filter) -> Result<Transfers> {
    let mut from = ends(source, &region.src_subresource, region.src_offsets)?;
    let mut to = ends(target, &region.dst_subresource, region.dst_offsets)?;
    for (from, to) in from.iter_mut().zip(&mut to).filter(|(_, to)| to[0] > to[1]) {
        from.reverse();
        to.reverse();
    }
    let size = to.map(|[start, end]| end.abs_diff(start));
    let (level, is_volume) = (region.src_subresource.mip_level, source.description.is_volume);
    let mut transfers = Transfers::new();
    for aspect in each_aspect(region.src_subresource.aspect_mask).filter(|_| !size.contains(&0)) {
        let whole = source.surface(aspect, level)?;
        let written =
            target.surface(aspect, region.dst_subresource.mip_level)?.part(to.map(|ends| ends[0] as u32), size)?;
        if whole.samples > 1 || written.samples > 1 || written.format.codec().is_some() {
            return Err(mismatch("blitted", &whole, &written));
        }
        let is_unscaled = from.map(|[start, end]| end.wrapping_sub(start) as u32) == size;
        if let Ok(read) = whole.part(from.map(|ends| ends[0] as u32), size)
            && is_unscaled
            && read.format == written.format
        {
            transfers.push(Transfer::Copy(Box::new([read, written])));
            continue;
        }
        let [width, height, _] = source.description.level_size(level);
        let texels = source.decoded_surface(level).unwrap_or(whole);
        let descriptor = ImageDescriptor::of_surface(&texels, whole.format, [width, height, whole.layers], is_volume);
        transfers.push(Transfer::Blit(Box::new(Blit {
            source: descriptor.ok_or_else(|| Error::out_of_memory("a blit from a level of 4 GiB or more"))?,
            origin: from.map(|ends| ends[0] as f32),
            step: array::from_fn(|axis| (from[axis][1] as f32 - from[axis][0] as f32) / size[axis] as f32),
            target: written,
            is_volume,
            filter,
        })));
    }
    Ok(transfers)
}
