//! A level's texture is unloaded and another takes its place, but the descriptor set still names the first.

use super::tools::*;

pub fn run(gpu: &Gpu, version: Version) {
    let code = glsl(
        "wall.frag",
        "layout(binding = 0) uniform sampler2D wall;
        layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = texture(wall, uv); }",
    );
    let sampler = gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT);
    let load = |name| {
        let image = target(gpu, name, Format::R8G8B8A8_UNORM);
        gpu.paint(&image, |x, y| [180, 90 + ((x / 20 + y / 10) % 2 * 40) as u8, 60, 255]);
        image
    };
    let (pass, marble) =
        (gpu.pass(&[Attachment::overwrite(&target(gpu, "screen", Format::R8G8B8A8_UNORM))]), load("marble"));
    let walls = gpu.graphics(&pass, &card_vertex(), &code).bindings(&[Binding::Texture(marble, sampler)]).build();
    gpu.name(walls.raw, "walls");
    let show = |image: Image| {
        let image =
            [vk::DescriptorImageInfo { sampler, image_view: image.view, image_layout: vk::ImageLayout::GENERAL }];
        let write = vk::WriteDescriptorSet::default().dst_set(walls.set.unwrap()).image_info(&image);
        vulkan!(
            gpu.device
                .update_descriptor_sets(&[write.descriptor_type(vk::DescriptorType::COMBINED_IMAGE_SAMPLER)], &[])
        );
    };
    // The scope destroys the bricks when it ends.
    gpu.scope(|| show(load("bricks")));
    if version != Broken {
        show(marble);
    }
    gpu.render(&pass, |commands| commands.bind(&walls).push(&FULL).draw(6));
}
