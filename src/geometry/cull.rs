//! Culls filled triangles sixteen at a time, and bins those that need no clipping.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16};
use smalti_compiler::LANES;

use super::Triangle;
use super::emit::Emitter;
use crate::Result;
use crate::pipeline::{SUBPIXEL_BITS, SamplePattern, ScreenVertex};
use crate::rect::Rect;

const EXACT_PRODUCTS: f32 = (1 << f32::MANTISSA_DIGITS) as f32;

/// What to add to a range of screen positions, so that shifting gives the pixels with a sample in that range.
#[derive(Clone, Copy)]
pub struct SampleReach {
    low: [i32; 2],
    high: [i32; 2],
}

impl SampleReach {
    /// Every pixel that the range touches. A coarse fragment's samples can lie anywhere among its pixels.
    pub(super) const WHOLE_PIXELS: Self = Self { low: [0; 2], high: [1 << SUBPIXEL_BITS; 2] };

    pub(super) fn new(samples: &SamplePattern) -> Self {
        let pixel = 1 << SUBPIXEL_BITS;
        let along =
            |axis: usize| samples.positions().iter().map(move |position| i32::from(position[axis]) * pixel / 16);
        Self {
            low: [0, 1].map(|axis| pixel - 1 - along(axis).max().unwrap_or(0)),
            high: [0, 1].map(|axis| pixel - along(axis).min().unwrap_or(0)),
        }
    }

    /// [`SampleReach::pixels`] of sixteen triangles along one axis, cut to `bounds`.
    #[inline(always)]
    pub fn range<S: Simd>(&self, [a, b, c]: [i32x16<S>; 3], axis: usize, bounds: Rect) -> (i32x16<S>, i32x16<S>) {
        let (start, end) = [(bounds.left, bounds.right), (bounds.top, bounds.bottom)][axis];
        let (low, high) = (a.min(b).min(c) + self.low[axis], a.max(b).max(c) + self.high[axis]);
        ((low >> SUBPIXEL_BITS).max(start), (high >> SUBPIXEL_BITS).min(end))
    }

    /// The pixels that have a sample within the triangle's bounding box.
    #[inline(always)]
    pub fn pixels(&self, [a, b, c]: &[ScreenVertex; 3]) -> Rect {
        Rect {
            left: (a.x.min(b.x).min(c.x) + self.low[0]) >> SUBPIXEL_BITS,
            top: (a.y.min(b.y).min(c.y) + self.low[1]) >> SUBPIXEL_BITS,
            right: (a.x.max(b.x).max(c.x) + self.high[0]) >> SUBPIXEL_BITS,
            bottom: (a.y.max(b.y).max(c.y) + self.high[1]) >> SUBPIXEL_BITS,
        }
    }
}

impl Emitter<'_> {
    /// Takes triangles that are filled and all use the default viewport.
    #[inline(always)]
    pub(super) fn filled_triangles<S: Simd>(
        &mut self,
        simd: S,
        triangles: &[[u32; 3]],
        any_outside: bool,
    ) -> Result<()> {
        let setup = self.setup;
        let viewport = setup.default_viewport(self.piece, self.viewports);
        let (bounds, reach) = (self.viewports[viewport as usize].bounds, setup.reach);
        let keeps = [false, true].map(|is_clockwise| if setup.culls(is_clockwise) { 0 } else { u64::MAX });
        let tags =
            [false, true].map(|is_clockwise| self.tag(viewport, setup.is_front(is_clockwise)) | Triangle::FILLED);
        let mut positions = [[[0; LANES]; 3]; 2];
        for batch in triangles.chunks(LANES) {
            let mut outside = 0;
            for (lane, corners) in batch.iter().enumerate() {
                for (corner, &place) in corners.iter().enumerate() {
                    let vertex = self.chunk.vertex(self.record(place));
                    (positions[0][corner][lane], positions[1][corner][lane]) = (vertex.x, vertex.y);
                }
                if any_outside {
                    outside |=
                        u64::from(corners.iter().any(|&place| self.clip_space[place as usize].outcode != 0)) << lane;
                }
            }
            let x = load_corners(simd, &positions[0]);
            let y = load_corners(simd, &positions[1]);
            let (left, right) = reach.range(x, 0, bounds);
            let (top, bottom) = reach.range(y, 1, bounds);
            let has_samples = (left.simd_lt(right) & top.simd_lt(bottom)).to_bitmask();

            // The differences are exact as floats and rounding is monotonic, so unequal products give the winding.
            let along = (x[1] - x[0]).to_float::<f32x16<S>>() * (y[2] - y[0]).to_float::<f32x16<S>>();
            let across = (x[2] - x[0]).to_float::<f32x16<S>>() * (y[1] - y[0]).to_float::<f32x16<S>>();
            let (clockwise, counter) = (along.simd_gt(across).to_bitmask(), along.simd_lt(across).to_bitmask());
            // Equal products that are small enough to be exact mean that there is no area.
            let is_rounded = along.abs().simd_ge(EXACT_PRODUCTS).to_bitmask();
            let needs_care = outside | (has_samples & is_rounded & !(clockwise | counter));
            let visible = has_samples & (counter & keeps[0] | clockwise & keeps[1]);

            let (left, top, right, bottom) = (left.to_array(), top.to_array(), right.to_array(), bottom.to_array());
            let mut remaining = (visible | needs_care) & ((1 << batch.len()) - 1);
            while remaining != 0 {
                let lane = remaining.trailing_zeros() as usize % LANES;
                remaining &= remaining - 1;
                let [first, second, third] = batch[lane];
                if needs_care >> lane & 1 != 0 {
                    self.triangle([first, second, third])?;
                } else if let Some(layer) = self.layer(first) {
                    let is_clockwise = clockwise >> lane & 1 != 0;
                    let (second, third) = if is_clockwise { (second, third) } else { (third, second) };
                    let vertices = [self.record(first), self.record(second), self.record(third)];
                    let pixels = Rect { left: left[lane], top: top[lane], right: right[lane], bottom: bottom[lane] };
                    self.bin(Triangle { vertices, tag: tags[usize::from(is_clockwise)] }, pixels, layer);
                }
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn load_corners<S: Simd>(simd: S, [a, b, c]: &[[i32; LANES]; 3]) -> [i32x16<S>; 3] {
    [i32x16::load_array_ref(simd, a), i32x16::load_array_ref(simd, b), i32x16::load_array_ref(simd, c)]
}
