//! What `VK_KHR_maintenance5` adds.

use ash::khr::maintenance5;

use crate::harness::*;

fn open() -> (Gpu, maintenance5::Device) {
    let gpu = offering("KHR_maintenance5 KHR_dynamic_rendering EXT_robustness2");
    let extension = maintenance5::Device::new(&gpu.instance.raw, &gpu.device);
    (gpu, extension)
}

#[test]
fn a_stage_may_bring_its_code_without_a_module() {
    let (gpu, _) = open();
    let buffer = gpu.buffer(&[2u32]);
    let times = |factor: u32| {
        compute(&format!("layout(binding = 0) buffer Data {{ uint value; }}; void main() {{ value *= {factor}; }}"))
    };
    let ordinary = gpu.compute(&times(3)).bindings(&[Binding::Storage(buffer)]).build();
    let code = times(21);
    let mut module = vk::ShaderModuleCreateInfo::default().code(&code);
    let stage = vk::PipelineShaderStageCreateInfo::default().stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
    let info = vk::ComputePipelineCreateInfo::default().stage(stage.push_next(&mut module)).layout(ordinary.layout);
    let raw = vulkan!(gpu.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None)).unwrap()[0];
    let inline = Pipeline { raw: gpu.own(raw, ash::Device::destroy_pipeline), ..ordinary };
    gpu.run(|commands| commands.bind(&inline).dispatch([1; 3]));
    assert_eq!(gpu.read_buffer::<u32>(&buffer), [42]);
}

#[test]
fn indices_beyond_the_bound_size_read_as_zero() {
    let (gpu, extension) = open();
    let (target, indices) = (gpu.image(Format::R32_SFLOAT, 8, 8), gpu.buffer(&[0u32, 1, 2]));
    let pass = gpu.pass(&[Attachment::clear(&target, [0.0; 4])]);
    let one = fragment("layout(location = 0) out float value; void main() { value = 1; }");
    let pipeline = gpu.graphics(&pass, &full_screen(), &one).build();
    for (bytes, expected) in [(12, 1.0f32), (8, 0.0), (vk::WHOLE_SIZE, 1.0)] {
        gpu.render(&pass, |commands| {
            vulkan!(extension.cmd_bind_index_buffer2(commands.raw, indices.raw, 0, bytes, vk::IndexType::UINT32));
            commands.bind(&pipeline).draw_indexed(0..3, 0, 0..1);
        });
        gpu.read(&target).expect(bytes, |_, _| expected);
    }
}

#[test]
fn a_layout_can_be_asked_for_without_an_image() {
    let (_gpu, extension) = open();
    let image = vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(Format::R8G8B8A8_UNORM)
        .extent(vk::Extent3D { width: 10, height: 4, depth: 1 })
        .mip_levels(1)
        .array_layers(2)
        .samples(vk::SampleCountFlags::TYPE_1)
        .tiling(vk::ImageTiling::LINEAR)
        .usage(vk::ImageUsageFlags::TRANSFER_DST);
    let second = vk::ImageSubresource { aspect_mask: vk::ImageAspectFlags::COLOR, mip_level: 0, array_layer: 1 };
    let (second, mut out) = (vk::ImageSubresource2KHR::default().image_subresource(second), Default::default());
    let info = vk::DeviceImageSubresourceInfoKHR::default().create_info(&image).subresource(&second);
    vulkan!(extension.get_device_image_subresource_layout(&info, &mut out));
    let layout = out.subresource_layout;
    assert_eq!((layout.offset, layout.row_pitch, layout.size), (160, 40, 160));
}
