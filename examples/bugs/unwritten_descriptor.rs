//! A second frame gets a descriptor set of its own, but the copy that fills it leaves out the last binding.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let code = glsl(
        "scale.comp",
        "layout(binding = 0) buffer Data { float value; };
        layout(binding = 1) buffer Settings { float factor; };
        void main() { value *= factor; }",
    );
    let bindings = ["data", "settings"].map(|name| Binding::Storage(named_buffer(gpu, name, &[2f32])));
    let first = named(gpu, "scale", gpu.compute(&code).bindings(&bindings).build());
    let sizes = [vk::DescriptorPoolSize { ty: vk::DescriptorType::STORAGE_BUFFER, descriptor_count: 2 }];
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
    let pool =
        gpu.own(vulkan!(gpu.device.create_descriptor_pool(&info, None)).unwrap(), ash::Device::destroy_descriptor_pool);
    let layouts = [first.set_layout];
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    let set = vulkan!(gpu.device.allocate_descriptor_sets(&info)).unwrap()[0];
    for binding in 0..if version == Broken { 1 } else { 2 } {
        let copy = vk::CopyDescriptorSet::default().src_set(first.set.unwrap()).dst_set(set).descriptor_count(1);
        vulkan!(gpu.device.update_descriptor_sets(&[], &[copy.src_binding(binding).dst_binding(binding)]));
    }
    gpu.run(|commands| commands.bind(&Pipeline { set: Some(set), ..first }).dispatch([1; 3]));
}
