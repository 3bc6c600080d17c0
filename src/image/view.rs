//! A range of an image's levels and layers, as an attachment and as a descriptor.

use arrayvec::ArrayVec;
use ash::vk::{self, ImageAspectFlags as Aspects};

use super::descriptor::{Levels, MAX_LEVELS};
use super::{Image, ImageDescriptor, Surface, part};
use crate::format::Format;

use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct ViewDescription {
    pub format: Format,
    /// The view is 3D. The layers of any other view of a 3D image are its slices.
    pub is_volume: bool,
    pub components: vk::ComponentMapping,
    pub range: vk::ImageSubresourceRange,
}

#[derive(Clone)]
pub struct View {
    pub format: Format,
    /// One for each plane.
    pub descriptors: ArrayVec<ImageDescriptor, 3>,
    surfaces: ArrayVec<(Aspects, Surface), 2>,
}

impl View {
    pub fn new(image: &Image, view: &ViewDescription) -> Result<Self> {
        let stored = image.description.format;
        if stored.plane_count() == 1 {
            return Self::of_plane(image, view);
        }
        let range = view.range.aspect_mask(Aspects::COLOR);
        if view.range.aspect_mask != Aspects::COLOR {
            return Self::of_plane(
                &image.plane_image(image.plane(view.range.aspect_mask)?),
                &ViewDescription { range, ..*view },
            );
        }
        let descriptor = |plane: usize| {
            let own =
                ViewDescription { format: view.format.plane_format(plane), components: Default::default(), ..*view };
            Ok(Self::of_plane(&image.plane_image(plane), &own)?.descriptors[0])
        };
        Ok(Self {
            format: view.format,
            descriptors: (0..stored.plane_count()).map(descriptor).collect::<Result<_>>()?,
            surfaces: ArrayVec::new(),
        })
    }

    fn of_plane(image: &Image, view: &ViewDescription) -> Result<Self> {
        let (stored, range, address) = (image.description.format, view.range, image.address(0)?);
        let reads_blocks = stored.codec().is_some() && view.format.codec().is_none();
        let is_compatible = view.format.bytes() == stored.bytes()
            && view.format.aspects() == stored.aspects()
            && (reads_blocks || view.format.block() == stored.block());
        if !is_compatible {
            return Err(Error::invalid(format!("an image of {stored:?} cannot be viewed as {:?}", view.format)));
        }
        let is_volume = view.is_volume && image.description.is_volume;
        let mut levels = image.levels(range.base_mip_level, range.level_count)?;
        if reads_blocks || is_volume != image.description.is_volume {
            // The sizes of further levels would not follow from that of the first.
            levels.end = levels.start + 1;
        }
        let [width, height, depth] = image.description.level_size(levels.start);
        let layers = match is_volume {
            true => 0..depth,
            false => part("layers", range.base_array_layer, range.layer_count, depth * image.description.layers)?,
        };

        let mut surfaces = ArrayVec::new();
        for aspect in [Aspects::COLOR, Aspects::DEPTH, Aspects::STENCIL] {
            if stored.aspects().contains(aspect) {
                let surface = image.surface(aspect, levels.start)?.with_layers(&layers)?;
                surfaces.push((aspect, Surface { format: view.format.of_aspect(aspect), ..surface }));
            }
        }

        let &(aspect, first) =
            surfaces.iter().find(|(aspect, _)| range.aspect_mask.contains(*aspect)).unwrap_or(&surfaces[0]);
        let decodes_alike = view.format.codec() == stored.codec()
            && view.format.decompressed().bytes() == stored.decompressed().bytes()
            && (view.format.numeric() == stored.numeric() || view.format.channel(0).is_some_and(|red| red.width == 8));
        let (plane, format) = match image.decoded_plane().filter(|_| decodes_alike) {
            Some(plane) => (plane, view.format.decompressed()),
            None => (&image.planes[image.plane(aspect)?], first.format),
        };
        let starts = levels.map(|level| {
            let surface = plane.surface(address, level);
            surface.base.addr() + surface.layout.bytes(layers.start)
        });
        let levels = Levels {
            format,
            size: if reads_blocks { first.size() } else { [width, height, first.layers] },
            is_volume,
            samples: first.samples,
            row_padding: plane.row_padding,
            starts: &starts.collect::<ArrayVec<_, MAX_LEVELS>>(),
        };
        let descriptor = ImageDescriptor::new(&levels, first.format, view.components).unwrap_or_default();
        Ok(Self { format: view.format, descriptors: [descriptor].into_iter().collect(), surfaces })
    }

    /// The base level. A depth/stencil view has both aspects, whatever its mask.
    pub fn surface(&self, aspect: Aspects) -> Option<Surface> {
        self.surfaces.iter().find(|(own, _)| *own == aspect).map(|&(_, surface)| surface)
    }
}
