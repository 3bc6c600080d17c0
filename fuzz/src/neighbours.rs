//! Passes of many small triangles, whose shaders show which invocations ran beside them: through subgroup
//! operations, helper invocations, and derivatives of coverage and of input attachments.

use smalti_client::{Attachment, Binding, Gpu, ImageInfo, PassInfo, Subpass, vk};

use crate::choices::Choices;

shaders!(VERTEX: "neighbours.vert", FRAGMENT: "neighbours.frag", FEEDBACK: "feedback.frag");

/// The bits of the shaders' constant.
const SIGHTS: u32 = 8;

/// Renders the scene that the bytes describe, and gives its picture.
pub fn render(gpu: &Gpu, bytes: &[u8]) -> Vec<u8> {
    gpu.scope(|| {
        let mut choices = Choices(bytes);
        let info = ImageInfo::new(vk::Format::R8G8B8A8_UNORM, 20 + choices.below(120), 20 + choices.below(60));
        let samples = choices.pick(&[1, 1, 4]);
        let (input, color) = (gpu.create_image(info), gpu.create_image(info.samples(samples)));
        let depth = gpu.create_image(ImageInfo { format: vk::Format::D32_SFLOAT, ..info.samples(samples) });
        let mut attachments = vec![Attachment::clear(&color, [0.2; 4]), Attachment::clear_depth(&depth, 0.9, 0)];
        attachments.push(Attachment::clear(&input, [0.4; 4]));
        // With one sample a shader may read the attachment that it draws to.
        let subpass = Subpass::colors(&[0]).depth_stencil(1);
        let (subpass, picture) =
            if samples == 1 { (subpass.inputs(&[0]), color) } else { (subpass.resolves(&[2]), input) };
        let pass = gpu.create_pass(PassInfo::new(&attachments, &[subpass]));
        let pipelines = [(); 3].map(|()| {
            let sights = (0..choices.below(3)).fold(0, |sights, _| sights | 1 << choices.below(SIGHTS));
            let mut all = match samples == 1 && choices.one_in(4) {
                true => gpu.graphics(&pass, &VERTEX, &FEEDBACK).bindings(&[Binding::Input(color)]),
                false => gpu.graphics(&pass, &VERTEX, &FRAGMENT),
            };
            all = all.constants(&[sights]);
            if choices.one_in(2) {
                all = all.depth(choices.pick(&[vk::CompareOp::LESS, vk::CompareOp::GREATER, vk::CompareOp::ALWAYS]));
            }
            if choices.one_in(3) {
                all = all.blend(vk::BlendFactor::SRC_ALPHA, vk::BlendOp::ADD, vk::BlendFactor::ONE_MINUS_SRC_ALPHA);
            }
            all.build()
        });
        gpu.render(&pass, |commands| {
            for _ in 0..=choices.below(5) {
                // The longest draws are cut into other chunks at each number of threads.
                let (triangles, instances, size) =
                    choices.pick(&[(30, 1, 1f32), (700, 2, 0.1), (9, 900, 0.05), (20_000, 1, 0.03)]);
                commands.bind(&choices.pick(&pipelines)).push(&[choices.word(), size.to_bits()]);
                commands.draw_instanced(0..3 * triangles, 0..instances);
            }
        });
        gpu.read::<[u8; 4]>(&picture).texels.into_flattened()
    })
}
