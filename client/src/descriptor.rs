//! Descriptor sets, laid out after the resources that go into them.

use ash::vk;

use crate::{Buffer, Gpu, Image, Pipeline};

/// A resource for set 0. Its place in a list of bindings is its binding number.
#[derive(Clone, Copy, Debug)]
pub enum Binding {
    Uniform(Buffer),
    Storage(Buffer),
    Texture(Image, vk::Sampler),
    /// The sampler is part of the layout.
    FixedTexture(Image, vk::Sampler),
    /// An array in one binding.
    Textures(&'static [Image], vk::Sampler),
    SampledImages(&'static [Image]),
    Samplers(&'static [vk::Sampler]),
    StorageImage(Image),
    Input(Image),
    Texels(vk::BufferView),
}

impl Binding {
    fn kind(&self) -> vk::DescriptorType {
        match self {
            Self::Uniform(_) => vk::DescriptorType::UNIFORM_BUFFER,
            Self::Storage(_) => vk::DescriptorType::STORAGE_BUFFER,
            Self::Texture(..) | Self::FixedTexture(..) | Self::Textures(..) => {
                vk::DescriptorType::COMBINED_IMAGE_SAMPLER
            }
            Self::SampledImages(_) => vk::DescriptorType::SAMPLED_IMAGE,
            Self::Samplers(_) => vk::DescriptorType::SAMPLER,
            Self::StorageImage(_) => vk::DescriptorType::STORAGE_IMAGE,
            Self::Input(_) => vk::DescriptorType::INPUT_ATTACHMENT,
            Self::Texels(_) => vk::DescriptorType::UNIFORM_TEXEL_BUFFER,
        }
    }

    fn count(&self) -> u32 {
        match self {
            Self::Textures(images, _) | Self::SampledImages(images) => images.len() as u32,
            Self::Samplers(samplers) => samplers.len() as u32,
            _ => 1,
        }
    }

    fn stages(&self) -> vk::ShaderStageFlags {
        if let Self::Input(_) = self { vk::ShaderStageFlags::FRAGMENT } else { vk::ShaderStageFlags::ALL }
    }
}

impl Gpu {
    pub fn texel_buffer(&self, buffer: &Buffer, format: vk::Format) -> Binding {
        let info = vk::BufferViewCreateInfo::default().buffer(buffer.raw).format(format).range(vk::WHOLE_SIZE);
        Binding::Texels(
            self.own(checked!(self.device.create_buffer_view(&info, None)), ash::Device::destroy_buffer_view),
        )
    }

    /// The same pipeline with other resources of the same kinds.
    pub fn rebind(&self, pipeline: &Pipeline, bindings: &[Binding]) -> Pipeline {
        Pipeline { set: (!bindings.is_empty()).then(|| self.set(pipeline.set_layout, bindings)), ..*pipeline }
    }

    pub(crate) fn set_layout(&self, bindings: &[Binding]) -> vk::DescriptorSetLayout {
        let entry = |(number, binding): (u32, &Binding)| {
            let entry = vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_count(binding.count());
            let p_immutable_samplers =
                if let Binding::FixedTexture(_, sampler) = binding { sampler } else { std::ptr::null() };
            vk::DescriptorSetLayoutBinding { p_immutable_samplers, ..entry }
                .descriptor_type(binding.kind())
                .stage_flags(binding.stages())
        };
        let entries: Vec<_> = (0..).zip(bindings).map(entry).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&entries);
        let layout = checked!(self.device.create_descriptor_set_layout(&info, None));
        self.own(layout, ash::Device::destroy_descriptor_set_layout)
    }

    fn set(&self, layout: vk::DescriptorSetLayout, bindings: &[Binding]) -> vk::DescriptorSet {
        let sizes: Vec<_> = bindings
            .iter()
            .map(|binding| vk::DescriptorPoolSize { ty: binding.kind(), descriptor_count: binding.count() })
            .collect();
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = checked!(self.device.create_descriptor_pool(&info, None));
        self.own(pool, ash::Device::destroy_descriptor_pool);
        let layouts = [layout];
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        let set = checked!(self.device.allocate_descriptor_sets(&info))[0];
        (0..).zip(bindings).for_each(|(number, binding)| self.write_descriptor(set, number, binding));
        set
    }

    fn write_descriptor(&self, set: vk::DescriptorSet, number: u32, binding: &Binding) {
        let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(number).descriptor_type(binding.kind());
        let update = |write: vk::WriteDescriptorSet<'_>| vulkan!(self.device.update_descriptor_sets(&[write], &[]));
        let update_images = |images: &[Image], sampler| {
            let info = |image: &Image| vk::DescriptorImageInfo {
                sampler,
                image_view: image.view,
                image_layout: vk::ImageLayout::GENERAL,
            };
            update(write.image_info(&images.iter().map(info).collect::<Vec<_>>()));
        };
        match *binding {
            Binding::Uniform(buffer) | Binding::Storage(buffer) => {
                update(
                    write.buffer_info(&[vk::DescriptorBufferInfo::default().buffer(buffer.raw).range(vk::WHOLE_SIZE)]),
                );
            }
            Binding::Texture(image, sampler) | Binding::FixedTexture(image, sampler) => {
                update_images(&[image], sampler)
            }
            Binding::Texels(view) => update(write.texel_buffer_view(&[view])),
            Binding::Textures(images, sampler) => update_images(images, sampler),
            Binding::SampledImages(images) => update_images(images, vk::Sampler::null()),
            Binding::Samplers(samplers) => {
                let info = |&sampler| vk::DescriptorImageInfo::default().sampler(sampler);
                update(write.image_info(&samplers.iter().map(info).collect::<Vec<_>>()));
            }
            Binding::StorageImage(image) | Binding::Input(image) => update_images(&[image], vk::Sampler::null()),
        }
    }
}
