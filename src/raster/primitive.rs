//! The plane equations of a triangle, which routines interpolate with.

use glam::{Vec4, vec4};

use crate::geometry::{Bias, Chunk, Triangle, Viewport};
use crate::pipeline::{SUBPIXELS, ScreenVertex};

/// Planes are anchored at the first vertex, so they lose no precision far from the origin. Attributes stay in the
/// vertex records and are read only for fragments that get shaded. Routines read this in groups of four words.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Primitive {
    /// The first vertex, counted from the centre of the tile's first pixel.
    pub anchor: [f32; 2],
    pub depth: f32,
    pub inverse_w: f32,
    /// The change per pixel along x, then y, of the second and third vertex's barycentric weights over their `w`,
    /// of depth, and of `inverse_w`.
    pub slopes: [[f32; 4]; 2],
    pub depth_range: [f32; 2],
    pub is_front: u32,
    padding: u32,
    pub vertices: [usize; 3],
}

impl Primitive {
    /// Places in [`Primitive::slopes`].
    pub const WEIGHT_SLOPES: [usize; 2] = [0, 1];
    pub const DEPTH_SLOPE: usize = 2;
    pub const INVERSE_W_SLOPE: usize = 3;

    #[inline(always)]
    pub(super) fn new(
        chunk: &Chunk,
        triangle: &Triangle,
        [a, b, c]: &[ScreenVertex; 3],
        viewport: &Viewport,
        bias: &Option<Bias>,
    ) -> Self {
        let (to_b, to_c) = ([b.x - a.x, b.y - a.y], [c.x - a.x, c.y - a.y]);
        let doubled_area = i64::from(to_b[0]) * i64::from(to_c[1]) - i64::from(to_c[0]) * i64::from(to_b[1]);
        let scale = SUBPIXELS / doubled_area as f32;
        let at_b = vec4(b.inverse_w, 0.0, b.depth - a.depth, b.inverse_w - a.inverse_w);
        let at_c = vec4(0.0, c.inverse_w, c.depth - a.depth, c.inverse_w - a.inverse_w);
        let per_x: Vec4 = (at_b * to_c[1] as f32 - at_c * to_b[1] as f32) * scale;
        let per_y: Vec4 = (at_c * to_b[0] as f32 - at_b * to_c[0] as f32) * scale;

        let mut depth = a.depth;
        if let Some(bias) = bias.as_ref().filter(|_| triangle.is_filled()) {
            depth += bias.offset([a.depth, b.depth, c.depth], [per_x[Self::DEPTH_SLOPE], per_y[Self::DEPTH_SLOPE]]);
        }
        let from_center = |position: i32| position as f32 / SUBPIXELS - 0.5;
        let address = |corner: usize| {
            chunk.vertices.as_ptr().wrapping_add(triangle.vertices[corner] as usize).expose_provenance()
        };
        Self {
            anchor: [from_center(a.x), from_center(a.y)],
            depth,
            inverse_w: a.inverse_w,
            slopes: [per_x.into(), per_y.into()],
            depth_range: viewport.depth_range,
            is_front: triangle.is_front().into(),
            padding: 0,
            vertices: [address(0), address(1), address(2)],
        }
    }
}
