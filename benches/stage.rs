//! The device of a measurement, and the props that scenes share.

use glam::Vec3;
use smalti_client::vk::{self, Format, ImageUsageFlags as Usage};
use smalti_client::{Binding, Buffer, Commands, Gpu, Graphics, Image, ImageInfo, Pass, Random};
use std::cell::Cell;
use std::process::Command;
use std::time::{Duration, Instant};

pub const FULL_HD: [u32; 2] = [1920, 1080];

/// The push constants of every shader.
pub type Push = [[f32; 4]; 2];
pub const WHOLE_SCREEN: Push = [[-1.0, -1.0, 2.0, 2.0], [1.0; 4]];

pub struct Stage {
    gpu: Gpu,
    pub scale: u32,
    time_in_glslang: Cell<Duration>,
}

impl std::ops::Deref for Stage {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        &self.gpu
    }
}

impl Stage {
    pub fn new(gpu: Gpu, scale: u32) -> Self {
        Self { gpu, scale, time_in_glslang: Cell::default() }
    }

    pub fn time_in_glslang(&self) -> Duration {
        self.time_in_glslang.get()
    }

    pub fn shader(&self, name: &str) -> &'static [u32] {
        self.shader_with(name, "")
    }

    /// `steps` defines the macro STEPS.
    pub fn shader_with(&self, name: &str, steps: &str) -> &'static [u32] {
        let start = Instant::now();
        let output = format!("{}/{}.spv", env!("CARGO_TARGET_TMPDIR"), std::process::id());
        let run = Command::new("glslangValidator")
            .args(["--quiet", "--target-env", "vulkan1.2", "-o", &output, &format!("-DSTEPS={steps}")])
            .arg(format!("{}/shaders/{name}", env!("CARGO_MANIFEST_DIR")))
            .output()
            .expect("the benchmark needs glslangValidator");
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stdout));
        let code = std::fs::read(&output).expect("glslang has written it");
        std::fs::remove_file(output).expect("it was just read");
        self.time_in_glslang.set(self.time_in_glslang() + start.elapsed());
        bytemuck::pod_collect_to_vec(&code).leak()
    }

    /// An attachment with no more uses than a real program would ask for.
    pub fn target(&self, format: Format, [width, height]: [u32; 2], samples: u32, more: Usage) -> Image {
        let info = ImageInfo::new(format, width, height).samples(samples);
        let is_color = info.aspects() == vk::ImageAspectFlags::COLOR;
        self.create_image(
            info.usage(more | if is_color { Usage::COLOR_ATTACHMENT } else { Usage::DEPTH_STENCIL_ATTACHMENT }),
        )
    }

    pub fn screen(&self, size: [u32; 2]) -> Image {
        self.target(Format::R8G8B8A8_UNORM, size, 1, Usage::TRANSFER_SRC)
    }

    pub fn depth(&self, size: [u32; 2], samples: u32) -> Image {
        self.target(Format::D32_SFLOAT, size, samples, Usage::TRANSIENT_ATTACHMENT)
    }

    /// A mipmapped image of soft blobs, opaque in about half of its area.
    pub fn blobs(&self, format: Format, side: u32, seed: u32) -> Image {
        let usage = Usage::SAMPLED | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let image = self.create_image(ImageInfo::new(format, side, side).levels(side.ilog2() + 1).usage(usage));
        let wave = |period: u32| -> Vec<f32> {
            let phase = |at: u32| (at * (period + seed)) as f32 * std::f32::consts::TAU / side as f32;
            (0..side).map(|at| phase(at).sin()).collect()
        };
        let waves = [3, 5, 7, 11, 4].map(wave);
        self.paint(&image, |x, y| {
            [0, 1, 2, 3]
                .map(|channel| (128.0 + 60.0 * (waves[channel][x as usize] + waves[channel + 1][y as usize])) as u8)
        });
        self.run(|commands| commands.generate_mipmaps(&image));
        image
    }

    pub fn trilinear(&self, image: Image) -> Binding {
        Binding::Texture(image, self.sampler(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT))
    }

    /// A lumpy ball of `4 * rings * rings` triangles.
    pub fn pebble(&self, rings: u32) -> Mesh {
        let (columns, mut vertices, mut indices) = (2 * rings + 1, Vec::new(), Vec::new());
        for (ring, column) in (0..=rings).flat_map(|ring| (0..columns).map(move |column| (ring, column))) {
            let [u, v] = [column, ring].map(|step| step as f32 / rings as f32);
            let [around, down] = [u, v].map(|half_turns| half_turns * std::f32::consts::PI);
            let normal = Vec3::new(down.sin() * around.cos(), down.cos(), down.sin() * around.sin());
            let position = normal * (1.0 + 0.1 * (5.0 * normal.x).sin() * (4.0 * normal.y).cos());
            vertices.push([position.x, position.y, position.z, normal.x, normal.y, normal.z, u, v]);
            let here = ring * columns + column;
            if ring < rings && column < columns - 1 {
                indices.extend([here, here + 1, here + columns, here + 1, here + columns + 1, here + columns]);
            }
        }
        Mesh { vertices: self.buffer(&vertices), indices: self.buffer(&indices), count: indices.len() as u32 }
    }

    /// A pipeline that draws a [`Mesh`] where the push constants say.
    pub fn solid<'a>(&'a self, pass: &'a Pass, vertex: &'a [u32], fragment: &'a [u32]) -> Graphics<'a> {
        let attributes = [(Format::R32G32B32_SFLOAT, 0), (Format::R32G32B32_SFLOAT, 12), (Format::R32G32_SFLOAT, 24)];
        (self.graphics(pass, vertex, fragment).vertices::<[f32; 8]>(&attributes))
            .cull(vk::CullModeFlags::BACK, vk::FrontFace::CLOCKWISE)
            .depth(vk::CompareOp::LESS)
    }
}

#[derive(Clone, Copy)]
pub struct Mesh {
    vertices: Buffer,
    indices: Buffer,
    count: u32,
}

impl Mesh {
    pub fn draw(&self, commands: &Commands, places: &[Push], instances: u32) {
        commands.vertex_buffers(&[self.vertices]).index_buffer(&self.indices, vk::IndexType::UINT32);
        places.iter().for_each(|place| commands.push(place).draw_indexed(0..self.count, 0, 0..instances));
    }
}

/// The centres, radii and colours of things strewn before the camera, in no order.
pub fn strewn(count: u32, radius: f32) -> Vec<Push> {
    let mut random = Random::new(1);
    let mut place = || {
        let center = [-7.0..7.0, -4.0..4.0, 7.0..13.0].map(|range| random.float(range));
        [[center[0], center[1], center[2], radius], [random.float(0.3..1.0), random.float(0.3..1.0), 0.7, 1.0]]
    };
    (0..count).map(|_| place()).collect()
}
