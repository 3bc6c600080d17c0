//! The part of the framebuffer that a tile stands for.

use crate::rect::Rect;

/// A tile holds one fragment for each pixel, unless a density map makes its fragments larger.
#[derive(Clone, Copy)]
pub struct Window {
    /// The top left pixel.
    pub origin: [i32; 2],
    /// The tile's part of the render area.
    pub area: Rect,
    /// A fragment is `1 << coarseness` pixels wide and high.
    pub coarseness: [u32; 2],
}

impl Window {
    pub fn is_coarse(&self) -> bool {
        self.coarseness != [0; 2]
    }

    /// The tile's fragments that have a pixel in both `pixels` and the area.
    #[inline(always)]
    pub fn fragments(&self, pixels: Rect) -> Rect {
        let inside = pixels.intersect(self.area).relative_to(self.origin);
        if inside.is_empty() { Rect::default() } else { inside.cells(self.coarseness) }
    }

    /// The pixels of the area that these fragments stand for.
    pub fn pixels(&self, fragments: Rect) -> Rect {
        let Rect { left, top, right, bottom } = fragments.intersect(self.fragments(self.area));
        if left >= right || top >= bottom {
            return Rect::default();
        }
        let ([x, y], [wide, high]) = (self.origin, self.coarseness);
        let pixels = Rect {
            left: x + (left << wide),
            top: y + (top << high),
            right: x + (right << wide),
            bottom: y + (bottom << high),
        };
        pixels.intersect(self.area)
    }
}
