//! A viewport and its scissor, as routines and the rasterizer read them.

use ash::vk;

use crate::pipeline::RasterState;
use crate::rect::Rect;
use crate::runtime::Runtime;

/// Triangles are only clipped where they leave this range of pixels, which holds the largest framebuffer.
/// It is narrow enough for an edge function to fit 32 bits across a tile.
pub const GUARD_BAND: [f32; 2] = [-15_808.0, 32_192.0];

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Viewport {
    pub scale: [f32; 3],
    pub center: [f32; 3],
    /// The pixels that may be drawn: the scissor within the render area, and for all but points within the viewport.
    pub bounds: Rect,
    /// What fragment depth is clamped to.
    pub depth_range: [f32; 2],
}

impl Viewport {
    pub(super) fn new(
        runtime: &Runtime,
        viewport: &vk::Viewport,
        scissor: Rect,
        raster: &RasterState,
        stays_inside: bool,
    ) -> Self {
        let (near, far) = (viewport.min_depth, viewport.max_depth);
        let (depth_scale, depth_center) =
            if raster.negative_one_to_one { ((far - near) * 0.5, (far + near) * 0.5) } else { (far - near, near) };
        let scale = [viewport.width * 0.5, viewport.height * 0.5, depth_scale];
        let center = [viewport.x + scale[0], viewport.y + scale[1], depth_center];
        let edge = |axis: usize, side: f32| (center[axis] + side * scale[axis].abs() - 0.5).ceil() as i32;
        let inside = Rect { left: edge(0, -1.0), top: edge(1, -1.0), right: edge(0, 1.0), bottom: edge(1, 1.0) };
        let bounds = if stays_inside { scissor.intersect(inside) } else { scissor };
        let depth_range = match (raster.depth_clamp, runtime.has_unrestricted_depth) {
            (true, _) => [near.min(far), near.max(far)],
            (false, true) => [f32::NEG_INFINITY, f32::INFINITY],
            (false, false) => [0.0, 1.0],
        };
        Self { scale, center, bounds: if bounds.is_empty() { Rect::default() } else { bounds }, depth_range }
    }
}
