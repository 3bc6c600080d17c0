//! What the programs share.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::process::Command;

pub use smalti_client::vk::Format;
pub use smalti_client::*;

pub use super::Version::{self, Broken};

pub const WIDTH: u32 = 320;
pub const HEIGHT: u32 = 200;
pub const NIGHT: [f32; 4] = [0.05, 0.07, 0.2, 1.0];

/// Calls into Vulkan.
macro_rules! vulkan {
    ($call:expr) => {
        // SAFETY: the handles belong to the program's `Gpu`, and the structures outlive the call.
        unsafe { $call }
    };
}
pub(crate) use vulkan;

/// Compiles GLSL as the file `name`, with `-g` so that findings can quote it. Results are kept beside the program.
pub fn glsl(name: &str, source: &str) -> Vec<u32> {
    let mut hasher = DefaultHasher::new();
    (name, source).hash(&mut hasher);
    let cache = std::env::current_exe().unwrap().with_file_name("bugs-shaders");
    let cached = cache.join(format!("{:016x}.spv", hasher.finish()));
    if !cached.exists() {
        let folder = cache.join(std::process::id().to_string());
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join(name), format!("#version 460\n{source}")).unwrap();
        let arguments = ["--quiet", "-g", "--target-env", "vulkan1.3", name, "-o", "out.spv"];
        let status = Command::new("glslangValidator").args(arguments).current_dir(&folder).status();
        assert!(status.expect("cannot run glslangValidator").success(), "{name} does not compile");
        std::fs::rename(folder.join("out.spv"), &cached).unwrap();
        std::fs::remove_dir_all(folder).unwrap();
    }
    bytemuck::pod_collect_to_vec(&std::fs::read(cached).unwrap())
}

/// A rectangle to draw with [`card_vertex`], as its push constants. It takes six vertices.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct Card {
    /// Left, top, width and height, as shares of the viewport.
    pub place: [f32; 4],
    pub color: [f32; 4],
    pub depth: f32,
}

pub const FULL: Card = Card { place: [0.0, 0.0, 1.0, 1.0], color: [1.0; 4], depth: 0.5 };

pub fn card_vertex() -> Vec<u32> {
    glsl(
        "card.vert",
        "layout(push_constant) uniform Card { vec4 place; vec4 color; float depth; } card;
        layout(location = 0) out vec2 uv;
        layout(location = 1) out vec4 color;
        void main() {
            uv = vec2(0x32 >> gl_VertexIndex & 1, 0x2c >> gl_VertexIndex & 1);
            color = card.color;
            gl_Position = vec4((card.place.xy + uv * card.place.zw) * 2 - 1, card.depth, 1);
        }",
    )
}

/// Shades a card from its colour at the top to a darker one at the bottom.
pub fn card_fragment() -> Vec<u32> {
    glsl(
        "card.frag",
        "layout(location = 0) in vec2 uv;
        layout(location = 1) in vec4 color;
        layout(location = 0) out vec4 result;
        void main() { result = vec4(color.rgb * (1 - 0.4 * uv.y), color.a); }",
    )
}

pub fn target(gpu: &Gpu, name: &str, format: Format) -> Image {
    let image = gpu.image(format, WIDTH, HEIGHT);
    gpu.name(image.raw, name);
    image
}

pub fn named_buffer<T: bytemuck::Pod>(gpu: &Gpu, name: &str, contents: &[T]) -> Buffer {
    let buffer = gpu.buffer(contents);
    gpu.name(buffer.raw, name);
    buffer
}

pub fn named_pass(gpu: &Gpu, name: &str, info: PassInfo) -> Pass {
    let pass = gpu.create_pass(info);
    gpu.name(pass.raw, name);
    pass
}

pub fn named(gpu: &Gpu, name: &str, pipeline: Pipeline) -> Pipeline {
    gpu.name(pipeline.raw, name);
    pipeline
}
