//! Moving texels between the host and images.

use std::ops::Index;

use ash::vk;
use bytemuck::Pod;

use crate::{Buffer, Commands, Gpu, Image};

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// Texels read back from an image, row by row. Layers and slices follow each other.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture<T> {
    pub width: u32,
    pub height: u32,
    pub texels: Vec<T>,
}

impl<T: Clone> Picture<T> {
    pub fn layer(&self, layer: u32) -> Self {
        let size = (self.width * self.height) as usize;
        Self { texels: self.texels[layer as usize * size..][..size].to_vec(), ..*self }
    }
}

impl<T> Index<(u32, u32)> for Picture<T> {
    type Output = T;

    fn index(&self, (x, y): (u32, u32)) -> &T {
        &self.texels[(y * self.width + x) as usize]
    }
}

impl Gpu {
    /// Fills every layer of the first level. For this and its kin, `T` has the size of one texel.
    pub fn write<T: Pod>(&self, image: &Image, texels: &[T]) {
        self.write_part(image, image.info.main_aspect(), 0, texels);
    }

    /// Fills a one-layer image with `texel(x, y)`.
    pub fn paint<T: Pod>(&self, image: &Image, texel: impl Fn(u32, u32) -> T) {
        let vk::Extent3D { width, height, .. } = image.info.extent;
        self.write(image, &(0..width * height).map(|at| texel(at % width, at / width)).collect::<Vec<_>>());
    }

    pub fn write_part<T: Pod>(&self, image: &Image, aspect: vk::ImageAspectFlags, level: u32, texels: &[T]) {
        self.scope(|| {
            let staging = self.buffer(texels);
            self.run(|commands| commands.upload(&staging, image, aspect, level));
        });
    }

    pub fn read<T: Pod>(&self, image: &Image) -> Picture<T> {
        self.read_part(image, image.info.main_aspect(), 0)
    }

    pub fn read_stencil(&self, image: &Image) -> Picture<u8> {
        self.read_part(image, vk::ImageAspectFlags::STENCIL, 0)
    }

    pub fn read_part<T: Pod>(&self, image: &Image, aspect: vk::ImageAspectFlags, level: u32) -> Picture<T> {
        let vk::Extent3D { width, height, depth } = image.info.level_extent(level);
        self.scope(|| {
            let count = width as usize * height as usize * (depth * image.info.layers) as usize;
            let staging = self.uninitialised_buffer(count * size_of::<T>());
            self.run(|commands| commands.read_back(image, aspect, level, &staging));
            Picture { width, height, texels: self.read_buffer(&staging) }
        })
    }
}

impl Commands<'_> {
    pub fn upload(&self, buffer: &Buffer, image: &Image, aspect: vk::ImageAspectFlags, level: u32) {
        let regions = [whole_level(image, aspect, level)];
        vulkan!(self.device.cmd_copy_buffer_to_image(self.raw, buffer.raw, image.raw, GENERAL, &regions));
        self.barrier();
    }

    pub fn read_back(&self, image: &Image, aspect: vk::ImageAspectFlags, level: u32, buffer: &Buffer) {
        let regions = [whole_level(image, aspect, level)];
        vulkan!(self.device.cmd_copy_image_to_buffer(self.raw, image.raw, GENERAL, buffer.raw, &regions));
        self.barrier();
    }

    /// Fills every level but the first by halving the one before it.
    pub fn generate_mipmaps(&self, image: &Image) {
        let side = |level| {
            let copy = whole_level(image, image.info.main_aspect(), level);
            let vk::Extent3D { width, height, depth } = copy.image_extent;
            let end = vk::Offset3D { x: width as i32, y: height as i32, z: depth as i32 };
            (copy.image_subresource, [vk::Offset3D::default(), end])
        };
        for level in 1..image.info.levels {
            let ((src_subresource, src_offsets), (dst_subresource, dst_offsets)) = (side(level - 1), side(level));
            let regions = [vk::ImageBlit { src_subresource, src_offsets, dst_subresource, dst_offsets }];
            let (raw, filter) = (image.raw, vk::Filter::LINEAR);
            vulkan!(self.device.cmd_blit_image(self.raw, raw, GENERAL, raw, GENERAL, &regions, filter));
            self.barrier();
        }
    }

    pub(crate) fn make_general(&self, image: vk::Image, range: vk::ImageSubresourceRange) {
        let barrier = vk::ImageMemoryBarrier::default().image(image).subresource_range(range).new_layout(GENERAL);
        let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        vulkan!(self.device.cmd_pipeline_barrier(self.raw, all, all, flags, &[], &[], &[barrier]));
    }
}

fn whole_level(image: &Image, aspect_mask: vk::ImageAspectFlags, mip_level: u32) -> vk::BufferImageCopy {
    let layers =
        vk::ImageSubresourceLayers { aspect_mask, mip_level, base_array_layer: 0, layer_count: image.info.layers };
    vk::BufferImageCopy::default().image_subresource(layers).image_extent(image.info.level_extent(mip_level))
}
