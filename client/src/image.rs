//! Images, their views, and samplers.

use ash::vk;
use vk::{FormatFeatureFlags as Feature, ImageAspectFlags as Aspect, ImageUsageFlags as Usage};

use crate::Gpu;

#[derive(Clone, Copy, Debug)]
pub struct ImageInfo {
    pub format: vk::Format,
    pub extent: vk::Extent3D,
    pub view_type: vk::ImageViewType,
    pub layers: u32,
    pub levels: u32,
    pub samples: u32,
    pub flags: vk::ImageCreateFlags,
    /// `None` asks for every usage that the format allows.
    pub usage: Option<Usage>,
}

impl ImageInfo {
    pub fn new(format: vk::Format, width: u32, height: u32) -> Self {
        Self {
            format,
            extent: vk::Extent3D { width, height, depth: 1 },
            view_type: vk::ImageViewType::TYPE_2D,
            layers: 1,
            levels: 1,
            samples: 1,
            flags: vk::ImageCreateFlags::empty(),
            usage: None,
        }
    }

    pub fn samples(self, samples: u32) -> Self {
        Self { samples, ..self }
    }

    pub fn levels(self, levels: u32) -> Self {
        Self { levels, ..self }
    }

    pub fn usage(self, usage: Usage) -> Self {
        Self { usage: Some(usage), ..self }
    }

    pub fn layers(self, layers: u32) -> Self {
        Self { layers, view_type: vk::ImageViewType::TYPE_2D_ARRAY, ..self }
    }

    pub fn cube(self) -> Self {
        Self { layers: 6, view_type: vk::ImageViewType::CUBE, flags: vk::ImageCreateFlags::CUBE_COMPATIBLE, ..self }
    }

    pub fn depth(self, depth: u32) -> Self {
        Self { extent: vk::Extent3D { depth, ..self.extent }, view_type: vk::ImageViewType::TYPE_3D, ..self }
    }

    pub fn aspects(&self) -> Aspect {
        use vk::Format as F;
        match self.format {
            F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
            F::S8_UINT => Aspect::STENCIL,
            F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => Aspect::DEPTH | Aspect::STENCIL,
            _ => Aspect::COLOR,
        }
    }

    /// The aspect meant where only one can be: depth, if there is also stencil.
    pub fn main_aspect(&self) -> Aspect {
        if self.aspects().contains(Aspect::DEPTH) { Aspect::DEPTH } else { self.aspects() }
    }

    pub fn whole_range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default();
        range.aspect_mask(self.aspects()).level_count(self.levels).layer_count(self.layers)
    }

    pub fn level_extent(&self, level: u32) -> vk::Extent3D {
        let shrink = |size: u32| (size >> level).max(1);
        let vk::Extent3D { width, height, depth } = self.extent;
        vk::Extent3D { width: shrink(width), height: shrink(height), depth: shrink(depth) }
    }

    fn image_type(&self) -> vk::ImageType {
        match self.view_type {
            vk::ImageViewType::TYPE_1D | vk::ImageViewType::TYPE_1D_ARRAY => vk::ImageType::TYPE_1D,
            vk::ImageViewType::TYPE_3D => vk::ImageType::TYPE_3D,
            _ => vk::ImageType::TYPE_2D,
        }
    }
}

/// An image and one view of it.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub raw: vk::Image,
    pub view: vk::ImageView,
    pub info: ImageInfo,
}

impl Gpu {
    /// A plain two-dimensional image.
    pub fn image(&self, format: vk::Format, width: u32, height: u32) -> Image {
        self.create_image(ImageInfo::new(format, width, height))
    }

    pub fn create_image(&self, info: ImageInfo) -> Image {
        self.view(&self.image_without_view(info), |view| view)
    }

    pub fn image_without_view(&self, info: ImageInfo) -> Image {
        let create_info = vk::ImageCreateInfo::default()
            .flags(info.flags)
            .image_type(info.image_type())
            .format(info.format)
            .extent(info.extent)
            .mip_levels(info.levels)
            .array_layers(info.layers)
            .samples(vk::SampleCountFlags::from_raw(info.samples))
            .usage(self.usage(&info));
        let raw = self.own(checked!(self.device.create_image(&create_info, None)), ash::Device::destroy_image);
        let needs = vulkan!(self.device.get_image_memory_requirements(raw));
        checked!(self.device.bind_image_memory(raw, self.allocate(needs, vk::MemoryPropertyFlags::empty()), 0));
        self.run(|commands| commands.make_general(raw, info.whole_range()));
        Image { raw, view: vk::ImageView::null(), info }
    }

    /// The same image through another view, described as a change to the view of all of it.
    pub fn view(
        &self,
        image: &Image,
        change: impl FnOnce(vk::ImageViewCreateInfo<'static>) -> vk::ImageViewCreateInfo<'static>,
    ) -> Image {
        let whole = vk::ImageViewCreateInfo::default()
            .image(image.raw)
            .view_type(image.info.view_type)
            .format(image.info.format)
            .subresource_range(image.info.whole_range());
        let view = checked!(self.device.create_image_view(&change(whole), None));
        Image { view: self.own(view, ash::Device::destroy_image_view), ..*image }
    }

    pub fn aspect_view(&self, image: &Image, aspect: Aspect) -> Image {
        self.view(image, |view| view.subresource_range(view.subresource_range.aspect_mask(aspect)))
    }

    /// The sample counts with which `create_image` can make such an image.
    pub fn sample_counts(&self, info: ImageInfo) -> Vec<u32> {
        let properties = vulkan!(self.instance.raw.get_physical_device_image_format_properties(
            self.physical_device,
            info.format,
            info.image_type(),
            vk::ImageTiling::OPTIMAL,
            self.usage(&info.samples(4)),
            info.flags,
        ));
        let counts = properties.map_or(0, |properties| properties.sample_counts.as_raw());
        (0..7).map(|bit| 1 << bit).filter(|count| counts & count != 0).collect()
    }

    /// A sampler that filters texels and levels alike, and wraps alike on every axis.
    pub fn sampler(&self, filter: vk::Filter, address: vk::SamplerAddressMode) -> vk::Sampler {
        self.sampler_with(filter, address, |info| info)
    }

    pub fn sampler_with(
        &self,
        filter: vk::Filter,
        address: vk::SamplerAddressMode,
        change: impl FnOnce(vk::SamplerCreateInfo<'static>) -> vk::SamplerCreateInfo<'static>,
    ) -> vk::Sampler {
        let info = vk::SamplerCreateInfo::default()
            .mag_filter(filter)
            .min_filter(filter)
            .mipmap_mode(vk::SamplerMipmapMode::from_raw(filter.as_raw()))
            .address_mode_u(address)
            .address_mode_v(address)
            .address_mode_w(address)
            .max_lod(vk::LOD_CLAMP_NONE);
        self.own(checked!(self.device.create_sampler(&change(info), None)), ash::Device::destroy_sampler)
    }

    fn usage(&self, info: &ImageInfo) -> Usage {
        let features = self.format_features(info.format);
        let storage = if info.samples == 1 { Usage::STORAGE } else { Usage::empty() };
        let by_feature = [
            (Feature::SAMPLED_IMAGE, Usage::SAMPLED),
            (Feature::STORAGE_IMAGE, storage),
            (Feature::COLOR_ATTACHMENT, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT),
            (Feature::DEPTH_STENCIL_ATTACHMENT, Usage::DEPTH_STENCIL_ATTACHMENT | Usage::INPUT_ATTACHMENT),
        ];
        let allowed = by_feature.into_iter().filter(|&(feature, _)| features.contains(feature));
        info.usage.unwrap_or(allowed.fold(Usage::TRANSFER_SRC | Usage::TRANSFER_DST, |all, (_, usage)| all | usage))
    }
}
