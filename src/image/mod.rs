//! Images and their views.
//!
//! An image has a plane for each aspect. A plane holds its levels one after another, a level its layers or slices,
//! a layer its samples, and a sample its rows.
//!
//! A compressed image that can be sampled has one more plane, in which every copy to it leaves the decoded texels.
//! Where that plane could be out of date or hold the wrong values, because the host or a view writes the blocks, or a
//! view reads them with another sign, or where it would make the image too large, shaders decode the blocks as they read them.

mod descriptor;
mod layout;
mod plane;
mod surface;
mod view;

use std::ops::Range;

use arrayvec::ArrayVec;
use ash::vk::{self, ImageAspectFlags as Aspects, ImageUsageFlags as Usage};
use descriptor::REACH;
pub use descriptor::{ImageDescriptor, ViewState};
pub use layout::TexelLayout;
use plane::Plane;
pub use surface::Surface;
pub use view::{View, ViewDescription};

use crate::format::Format;

use crate::{Error, Result};

/// The most texels along any axis.
pub const MAX_SIZE: u32 = 16_384;
pub const MAX_LAYERS: u32 = 2048;

/// Every image of this many bytes can be created, as can most that are larger.
pub const MAX_RESOURCE_SIZE: u64 = 1 << 31;

pub const PLANES: [Aspects; 3] = [Aspects::PLANE_0, Aspects::PLANE_1, Aspects::PLANE_2];

#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub format: Format,
    pub is_volume: bool,
    pub size: [u32; 3],
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub is_linear: bool,
    /// For any aspect.
    pub usage: Usage,
    pub flags: vk::ImageCreateFlags,
}

impl Description {
    pub fn level_size(&self, level: u32) -> [u32; 3] {
        self.size.map(|size| (size >> level).max(1))
    }

    fn check(&self) -> Result<()> {
        let Self { size, levels, layers, samples, .. } = *self;
        let problem = if size.iter().any(|size| !(1..=MAX_SIZE).contains(size)) {
            format!("the extent {size:?} is not between 1 and {MAX_SIZE}")
        } else if levels == 0 || levels > (size[0] | size[1] | size[2]).ilog2() + 1 {
            format!("an image of extent {size:?} cannot have {levels} levels")
        } else if !(1..=MAX_LAYERS).contains(&layers) || (self.is_volume && layers > 1) {
            format!("this image cannot have {layers} layers")
        } else if !self.is_volume && size[2] > 1 {
            format!("only a 3D image can have a depth of {}", size[2])
        } else if !samples.is_power_of_two() || samples > 16 || (samples > 1 && (self.is_volume || levels > 1)) {
            format!("this image cannot have {samples} samples")
        } else {
            return Ok(());
        };
        Err(Error::invalid(problem))
    }
}

#[derive(Clone, Debug)]
pub struct Image {
    pub description: Description,
    /// Colour or depth, then stencil or the decoded texels; or the planes of a Y'CbCr format.
    planes: ArrayVec<Plane, 3>,
    /// What each plane's offset counts from.
    addresses: [Option<usize>; 3],
}

/// A range of levels or layers, whose count may be `VK_REMAINING_*`.
fn part(what: &str, first: u32, count: u32, total: u32) -> Result<Range<u32>> {
    let end = if count == vk::REMAINING_ARRAY_LAYERS { total } else { first.saturating_add(count) };
    if first >= end || end > total {
        return Err(Error::invalid(format!("{what} {first}..{end} are not among the image's {total}")));
    }
    Ok(first..end)
}

impl Image {
    pub fn new(description: Description) -> Result<Self> {
        description.check()?;
        let Description { format, usage, flags, .. } = description;
        let mut planes = ArrayVec::<Plane, 3>::new();
        for plane in 0..format.plane_count() {
            let ([width, height, depth], [x, y]) = (description.size, format.plane_shift(plane));
            let own = Description { size: [width.div_ceil(1 << x), height.div_ceil(1 << y), depth], ..description };
            let offset =
                planes.last().filter(|_| !flags.contains(vk::ImageCreateFlags::DISJOINT)).map_or(0, Plane::end);
            planes.push(Plane::new(&own, format.plane_format(plane).of_aspect(Aspects::DEPTH), offset));
        }
        let keeps_decoded = format.codec().is_some()
            && usage.contains(Usage::SAMPLED)
            && !description.is_linear
            && !flags.contains(vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE);
        let second = |format| Plane::new(&description, format, planes[0].end());
        let second = match format.aspects() == Aspects::DEPTH | Aspects::STENCIL {
            true => Some(second(format.of_aspect(Aspects::STENCIL))),
            false => keeps_decoded
                .then(|| second(format.decompressed()))
                .filter(|plane| plane.end() as u64 <= MAX_RESOURCE_SIZE),
        };
        planes.extend(second);
        let largest = planes.iter().map(Plane::bytes).max().unwrap_or(0);
        if largest > REACH && usage.intersects(Usage::SAMPLED | Usage::STORAGE) {
            return Err(Error::out_of_memory(format_args!("an image of {largest} bytes that shaders can access")));
        }
        Ok(Self { description, planes, addresses: [None; 3] })
    }

    /// Of the whole image, or of one plane if they are bound apart.
    pub fn bytes(&self, part: Option<Aspects>) -> Result<u64> {
        let planes = self.bound_together(part)?;
        Ok(self.planes[planes].iter().map(Plane::end).max().unwrap_or(0) as u64)
    }

    /// `address` is the first of [`Image::bytes`] bytes.
    pub fn bind(&mut self, part: Option<Aspects>, address: usize) -> Result<()> {
        self.bound_together(part).map(|planes| self.addresses[planes].fill(Some(address)))
    }

    fn bound_together(&self, part: Option<Aspects>) -> Result<Range<usize>> {
        match part.filter(|_| self.description.flags.contains(vk::ImageCreateFlags::DISJOINT)) {
            Some(aspect) => self.plane(aspect).map(|plane| plane..plane + 1),
            None => Ok(0..self.planes.len()),
        }
    }

    fn address(&self, plane: usize) -> Result<usize> {
        self.addresses[plane].ok_or_else(|| Error::invalid("the image is not bound to memory"))
    }

    pub fn levels(&self, first: u32, count: u32) -> Result<Range<u32>> {
        part("levels", first, count, self.description.levels)
    }

    pub fn layers(&self, first: u32, count: u32) -> Result<Range<u32>> {
        part("layers", first, count, self.description.layers)
    }

    fn plane(&self, aspect: Aspects) -> Result<usize> {
        let format = self.description.format;
        let named = PLANES[..format.plane_count()].iter().position(|&plane| plane == aspect);
        let is_own =
            aspect.as_raw().count_ones() == 1 && format.aspects().contains(aspect) && format.plane_count() == 1;
        let own = is_own.then(|| if aspect == Aspects::STENCIL { self.planes.len() - 1 } else { 0 });
        named.or(own).ok_or_else(|| Error::invalid(format!("{aspect:?} is not one aspect of {format:?}")))
    }

    fn decoded_plane(&self) -> Option<&Plane> {
        self.description.format.codec().and(self.planes.get(1))
    }

    /// All layers or slices of one level. A compressed image's surface counts blocks.
    pub fn surface(&self, aspect: Aspects, level: u32) -> Result<Surface> {
        let plane = self.plane(aspect)?;
        Ok(self.planes[plane].surface(self.address(plane)?, self.levels(level, 1)?.start))
    }

    /// The decoded texels of a level, if the image keeps them.
    pub fn decoded_surface(&self, level: u32) -> Option<Surface> {
        Some(self.decoded_plane()?.surface(self.addresses[1]?, level))
    }

    /// All the memory of a range, decoded texels included.
    pub fn surfaces(&self, range: &vk::ImageSubresourceRange) -> Result<Vec<Surface>> {
        let (mask, layers) = (range.aspect_mask, self.layers(range.base_array_layer, range.layer_count)?);
        let named =
            [Aspects::DEPTH, Aspects::STENCIL].into_iter().chain(PLANES).filter(|&aspect| mask.contains(aspect));
        let planes: Vec<_> = match mask.contains(Aspects::COLOR) {
            true => (0..self.planes.len()).collect(),
            false => named.map(|aspect| self.plane(aspect)).collect::<Result<_>>()?,
        };
        let surface = |(level, plane): (u32, usize)| {
            let whole = self.planes[plane].surface(self.address(plane)?, level);
            if self.description.is_volume { Ok(whole) } else { whole.with_layers(&layers) }
        };
        let levels = self.levels(range.base_mip_level, range.level_count)?;
        levels.flat_map(|level| planes.iter().map(move |&plane| (level, plane))).map(surface).collect()
    }

    /// One of several planes, as if it were an image.
    fn plane_image(&self, plane: usize) -> Self {
        let own = self.planes[plane].clone();
        Self {
            description: Description { format: own.format, ..own.description },
            planes: [own].into_iter().collect(),
            addresses: [self.addresses[plane]; 3],
        }
    }

    pub fn subresource_layout(&self, subresource: &vk::ImageSubresource) -> Result<vk::SubresourceLayout> {
        let (level, layer) = (self.levels(subresource.mip_level, 1)?.start, self.layers(subresource.array_layer, 1)?);
        let surface = self.planes[self.plane(subresource.aspect_mask)?].surface(0, level);
        let slices = if self.description.is_volume { surface.layers } else { 1 };
        Ok(surface.layout.subresource(surface.base.addr(), layer.start, slices))
    }
}
