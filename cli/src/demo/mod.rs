//! The demo: a sun among stars, set in glass and gold.
//!
//! A frame is two render passes. The first draws a shadow map. The second lights the mosaic in high dynamic range
//! with four samples a pixel, then tone-maps each sample in a second subpass, so the samples are never stored.
//!
//! The scene is built from exactly rounded arithmetic alone, so that the picture is the same on every machine.

mod camera;
mod cartoon;
mod grain;
mod mesh;
mod setting;

use smalti_client::vk::{self, Format, ImageUsageFlags as Usage};
use smalti_client::{Attachment, Binding, Buffer, Gpu, Image, ImageInfo, Pass, PassInfo, Picture, Pipeline, Subpass};

use camera::Camera;
use mesh::{Mesh, Vertex};

const SAMPLES: u32 = 4;
const SHADOW_MAP_SIDES: std::ops::RangeInclusive<u32> = 256..=4096;

macro_rules! shader {
    ($name:literal) => {
        &bytemuck::pod_collect_to_vec::<u8, u32>(include_bytes!(concat!("../../../shaders/demo/", $name, ".spv")))
    };
}

pub struct Demo<'a> {
    gpu: &'a Gpu,
    vertices: Buffer,
    indices: Buffer,
    index_count: u32,
    shadow_pass: Pass,
    main_pass: Pass,
    cast_shadows: Pipeline,
    light: Pipeline,
    tone_map: Pipeline,
    output: Image,
}

impl<'a> Demo<'a> {
    pub fn new(gpu: &'a Gpu, width: u32, height: u32) -> Self {
        let camera = Camera::new(width as f32 / height as f32);
        let mesh = Mesh::new(&setting::set_tesserae(|at| camera.sees(at)));

        let side = (width.max(height) * 3 / 2).clamp(*SHADOW_MAP_SIDES.start(), *SHADOW_MAP_SIDES.end());
        let shadow_map = ImageInfo::new(Format::D16_UNORM, side, side / 2);
        let shadow_map = gpu.create_image(shadow_map.usage(Usage::DEPTH_STENCIL_ATTACHMENT | Usage::SAMPLED));
        let shadow_pass = gpu.pass(&[Attachment::clear_depth(&shadow_map, 1.0, 0)]);

        let samples = |format, usage| {
            let info = ImageInfo::new(format, width, height).samples(SAMPLES);
            gpu.create_image(info.usage(usage | Usage::TRANSIENT_ATTACHMENT))
        };
        let radiance = samples(Format::R16G16B16A16_SFLOAT, Usage::COLOR_ATTACHMENT | Usage::INPUT_ATTACHMENT);
        let depth = samples(Format::D32_SFLOAT, Usage::DEPTH_STENCIL_ATTACHMENT);
        let output = ImageInfo::new(Format::R8G8B8A8_SRGB, width, height);
        let output = gpu.create_image(output.usage(Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC));
        let main_pass = gpu.create_pass(PassInfo::new(
            &[
                Attachment::clear(&radiance, [0.0; 4]).transient(),
                Attachment::clear_depth(&depth, 1.0, 0).transient(),
                Attachment::overwrite(&output),
            ],
            &[Subpass::colors(&[0]).depth_stencil(1), Subpass::colors(&[2]).inputs(&[0])],
        ));

        let scene = Binding::Uniform(gpu.buffer(&[camera.uniforms()]));
        let cast_shadows = gpu
            .graphics(&shadow_pass, shader!("shadow.vert"), &[])
            .bindings(&[scene])
            .vertices::<Vertex>(&Vertex::ATTRIBUTES[..1])
            .cull(vk::CullModeFlags::BACK, vk::FrontFace::COUNTER_CLOCKWISE)
            .depth(vk::CompareOp::LESS)
            .build();
        let shadow_sampler = gpu.sampler_with(vk::Filter::LINEAR, vk::SamplerAddressMode::CLAMP_TO_EDGE, |info| {
            info.compare_enable(true).compare_op(vk::CompareOp::LESS_OR_EQUAL)
        });
        let grain =
            Binding::Texture(grain::texture(gpu), gpu.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT));
        let light = gpu
            .graphics(&main_pass, shader!("mosaic.vert"), shader!("mosaic.frag"))
            .bindings(&[scene, grain, Binding::Texture(shadow_map, shadow_sampler)])
            .vertices::<Vertex>(&Vertex::ATTRIBUTES)
            .cull(vk::CullModeFlags::BACK, vk::FrontFace::COUNTER_CLOCKWISE)
            .depth(vk::CompareOp::LESS)
            .build();
        let tone_map = gpu
            .subpass_graphics(&main_pass, 1, shader!("screen.vert"), shader!("tone_map.frag"))
            .bindings(&[Binding::Input(radiance)])
            .build();

        let (vertices, indices) = (gpu.buffer(&mesh.vertices), gpu.buffer(&mesh.indices));
        let index_count = mesh.indices.len() as u32;
        Self { gpu, vertices, indices, index_count, shadow_pass, main_pass, cast_shadows, light, tone_map, output }
    }

    /// Records, submits and waits for one frame.
    pub fn render(&self) {
        self.gpu.run(|commands| {
            commands.vertex_buffers(&[self.vertices]).index_buffer(&self.indices, vk::IndexType::UINT32);
            let draw_mosaic = |pipeline| commands.bind(pipeline).draw_indexed(0..self.index_count, 0, 0..1);
            commands.render(&self.shadow_pass, || draw_mosaic(&self.cast_shadows));
            commands.render(&self.main_pass, || {
                draw_mosaic(&self.light);
                commands.next_subpass();
                commands.bind(&self.tone_map).draw(3);
            });
        });
    }

    /// The last frame, in sRGB.
    pub fn picture(&self) -> Picture<[u8; 4]> {
        self.gpu.read(&self.output)
    }

    pub fn triangles(&self) -> u32 {
        self.index_count / 3
    }
}
