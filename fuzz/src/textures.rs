//! Compressed images of any bits, in every format, as a shader reads them.

use smalti_client::{Binding, Gpu, ImageInfo, vk};

shaders!(READ: "texels.comp");

const FIRST_FORMAT: vk::Format = vk::Format::BC1_RGB_UNORM_BLOCK;
const LAST_FORMAT: vk::Format = vk::Format::ASTC_12X12_SRGB_BLOCK;
/// Not a multiple of any block's side. The shader has it too.
const SIDE: u32 = 13;
/// Of the format with the most bytes in such an image.
const MOST_BYTES: usize = 4 * 4 * 16;

/// The first byte picks the format, and the others repeat to fill the blocks.
pub fn decode(gpu: &Gpu, bytes: &[u8]) -> Vec<u8> {
    let [choice, blocks @ ..] = bytes else { return Vec::new() };
    let formats = LAST_FORMAT.as_raw() - FIRST_FORMAT.as_raw() + 1;
    let format = vk::Format::from_raw(FIRST_FORMAT.as_raw() + i32::from(*choice) % formats);
    let blocks: Vec<_> = blocks.iter().chain(&[0]).copied().cycle().take(MOST_BYTES).collect();
    gpu.scope(|| {
        let image = gpu.create_image(ImageInfo::new(format, SIDE, SIDE));
        gpu.write(&image, &blocks);
        let texels = gpu.buffer(&[[0f32; 4]; (SIDE * SIDE) as usize]);
        let texture = Binding::Texture(image, gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT));
        let pipeline = gpu.compute(&READ).bindings(&[texture, Binding::Storage(texels)]).build();
        gpu.run(|commands| commands.bind(&pipeline).dispatch([1; 3]));
        gpu.read_buffer(&texels)
    })
}
