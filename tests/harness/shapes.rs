//! Drawing coloured shapes, given in pixels, with no shader of the test's own.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use super::*;

/// The side of the square targets that shapes are drawn to: more than one tile, and a power of two, so that
/// coordinates pass through clip space unrounded.
pub const SIDE: u32 = 128;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct Corner {
    pub position: [f32; 4],
    pub color: [f32; 4],
}

/// A white corner at depth 0.5.
pub fn corner(x: f32, y: f32) -> Corner {
    let to_clip = |pixels: f32| pixels * 2.0 / SIDE as f32 - 1.0;
    Corner { position: [to_clip(x), to_clip(y), 0.5, 1.0], color: [1.0; 4] }
}

impl Corner {
    pub fn color(self, color: [f32; 4]) -> Self {
        Self { color, ..self }
    }

    pub fn depth(mut self, depth: f32) -> Self {
        self.position[2] = depth * self.position[3];
        self
    }

    /// The same place on the screen, `w` times as far from the eye.
    pub fn distance(self, w: f32) -> Self {
        Self { position: self.position.map(|coordinate| coordinate * w), ..self }
    }
}

/// Two triangles that are clockwise on the screen.
pub fn quad(area: vk::Rect2D, depth: f32, color: [f32; 4]) -> [Corner; 6] {
    let (left, top) = (area.offset.x as f32, area.offset.y as f32);
    let (right, bottom) = (left + area.extent.width as f32, top + area.extent.height as f32);
    [(left, top), (right, top), (left, bottom), (left, bottom), (right, top), (right, bottom)]
        .map(|(x, y)| corner(x, y).depth(depth).color(color))
}

pub fn whole() -> vk::Rect2D {
    rect(0, 0, SIDE, SIDE)
}

/// A pipeline that draws `Corner`s in their colours.
pub fn shapes<'a>(gpu: &'a Gpu, pass: &'a Pass) -> Graphics<'a> {
    static COLOR: LazyLock<Vec<u32>> = LazyLock::new(|| {
        fragment(
            "layout(location = 0) in vec4 color; layout(location = 0) out vec4 result; void main() { result = color; }",
        )
    });
    shaded_shapes(gpu, pass, if pass.info.subpasses[0].colors.is_empty() { &[] } else { &COLOR })
}

/// The same with another fragment shader, which finds the colour at location 0.
pub fn shaded_shapes<'a>(gpu: &'a Gpu, pass: &'a Pass, fragment: &'a [u32]) -> Graphics<'a> {
    static PLACE: LazyLock<Vec<u32>> = LazyLock::new(|| {
        vertex(
            "layout(location = 0) in vec4 position;
            layout(location = 1) in vec4 color;
            layout(location = 0) out vec4 result;
            void main() { gl_Position = position; gl_PointSize = color.a; result = color; }",
        )
    });
    let attributes = [(Format::R32G32B32A32_SFLOAT, 0), (Format::R32G32B32A32_SFLOAT, 16)];
    gpu.graphics(pass, &PLACE, fragment).vertices::<Corner>(&attributes)
}

/// Runs the pass with one draw for each pipeline and its corners.
pub fn draw_shapes(gpu: &Gpu, pass: &Pass, draws: &[(Pipeline, &[Corner])]) {
    gpu.render(pass, |commands| {
        for (pipeline, corners) in draws {
            commands.bind(pipeline).vertex_buffers(&[gpu.buffer(corners)]).draw(corners.len() as u32);
        }
    });
}

/// A one-channel float target, and a pass that clears it to 0.
pub fn canvas(gpu: &Gpu) -> (Image, Pass) {
    let target = gpu.image(Format::R32_SFLOAT, SIDE, SIDE);
    (target, gpu.pass(&[Attachment::clear(&target, [0.0; 4])]))
}
