//! Looking at single samples, which no copy command can reach.

use super::*;

/// Vulkan's standard position of a sample, in sixteenths of a pixel.
pub fn sample_position(count: u32, sample: u32) -> [u32; 2] {
    let hex_digit_pairs: &[u32] = match count {
        1 => &[0x88],
        2 => &[0xcc, 0x44],
        4 => &[0x62, 0xe6, 0x2a, 0xae],
        8 => &[0x95, 0x7b, 0xd9, 0x53, 0x3d, 0x17, 0xbf, 0xf1],
        _ => &[0x99, 0x75, 0x5a, 0xc7, 0x36, 0xad, 0xdb, 0xb3, 0x6e, 0x81, 0x42, 0x2c, 0x08, 0xf4, 0xef, 0x10],
    };
    [hex_digit_pairs[sample as usize] >> 4, hex_digit_pairs[sample as usize] & 15]
}

/// Which of 1, 2, 4, 8 and 16 samples the format can have.
pub fn sample_counts(gpu: &Gpu, format: Format) -> Vec<u32> {
    let counts = gpu.sample_counts(ImageInfo::new(format, 1, 1));
    assert!(counts.contains(&4), "{format:?} cannot have 4 samples");
    let (had, lacked): (Vec<_>, Vec<_>) = [1, 2, 4, 8, 16].into_iter().partition(|count| counts.contains(count));
    if !lacked.is_empty() {
        note_skipped(format_args!("{format:?} with {lacked:?} samples, which the device does not offer"));
    }
    had
}

/// Every sample as a shader sees it, unsigned integers converted to floats. Sample `s` of pixel `x` is in column
/// `x * samples + s`.
pub fn read_samples(gpu: &Gpu, image: &Image, aspect: vk::ImageAspectFlags) -> Picture<[f32; 4]> {
    let ImageInfo { format, extent, layers, samples, .. } = image.info;
    let is_integer = match aspect {
        vk::ImageAspectFlags::COLOR => format!("{format:?}").contains("UINT"),
        _ => aspect == vk::ImageAspectFlags::STENCIL,
    };
    let (prefix, suffix) = (if is_integer { "u" } else { "" }, if samples > 1 { "MS" } else { "" });
    let code = compute(&format!(
        "layout(local_size_x = 16) in;
        layout(binding = 0) uniform {prefix}sampler2D{suffix}Array image;
        layout(binding = 1) buffer Data {{ vec4 data[]; }};
        layout(push_constant) uniform Push {{ int columns, rows, samples; }};
        void main() {{
            ivec3 at = ivec3(gl_GlobalInvocationID);
            if (at.x >= columns) return;
            data[(at.z * rows + at.y) * columns + at.x] = texelFetch(image, ivec3(at.x / samples, at.yz), at.x % samples);
        }}"
    ));
    let (width, height) = (extent.width * samples, extent.height);
    gpu.scope(|| {
        let view = gpu.view(image, |view| {
            let range = view.subresource_range.aspect_mask(aspect);
            view.view_type(vk::ImageViewType::TYPE_2D_ARRAY).subresource_range(range)
        });
        let buffer = gpu.buffer(&vec![[0f32; 4]; (width * height * layers) as usize]);
        let sampler = gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::CLAMP_TO_EDGE);
        let pipeline =
            gpu.compute(&code).bindings(&[Binding::Texture(view, sampler), Binding::Storage(buffer)]).build();
        gpu.run(|commands| {
            commands.bind(&pipeline).push(&[width, height, samples]).dispatch([width.div_ceil(16), height, layers]);
        });
        Picture { width, height, texels: gpu.read_buffer(&buffer) }
    })
}

/// The first channel of every sample of a colour image.
pub fn read_red_samples(gpu: &Gpu, image: &Image) -> Picture<f32> {
    let Picture { width, height, texels } = read_samples(gpu, image, vk::ImageAspectFlags::COLOR);
    Picture { width, height, texels: texels.into_iter().map(|[red, ..]| red).collect() }
}
