//! Rectangles of pixels.

use ash::vk;

/// The most pixels along a side of a framebuffer.
pub const MAX_FRAMEBUFFER_SIZE: u32 = 16_384;

/// Includes `left` and `top`, but not `right` and `bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    /// The rectangle that leaves any other unchanged in a union.
    pub const NOTHING: Rect = Rect { left: i32::MAX, top: i32::MAX, right: i32::MIN, bottom: i32::MIN };

    pub fn sized(left: i32, top: i32, width: u32, height: u32) -> Self {
        Self { left, top, right: left.saturating_add_unsigned(width), bottom: top.saturating_add_unsigned(height) }
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        (self.left >= self.right) | (self.top >= self.bottom)
    }

    /// Whether all edges are multiples of `step`, a power of two.
    pub fn is_aligned(self, step: i32) -> bool {
        (self.left | self.top | self.right | self.bottom) & (step - 1) == 0
    }

    /// The smallest rectangle around this one that is aligned to `step`.
    pub fn widened(self, step: i32) -> Self {
        let up = |edge: i32| edge.saturating_add(step - 1) & -step;
        Self { left: self.left & -step, top: self.top & -step, right: up(self.right), bottom: up(self.bottom) }
    }

    pub fn pixels(self) -> u64 {
        if self.is_empty() {
            0
        } else {
            u64::from(self.right.abs_diff(self.left)) * u64::from(self.bottom.abs_diff(self.top))
        }
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    /// The same pixels, counted from `origin`.
    #[inline(always)]
    pub fn relative_to(self, [x, y]: [i32; 2]) -> Self {
        Self { left: self.left - x, top: self.top - y, right: self.right - x, bottom: self.bottom - y }
    }

    /// The cells that this rectangle touches, in a grid whose cells are `1 << wide` by `1 << high` pixels.
    #[inline(always)]
    pub fn cells(self, [wide, high]: [u32; 2]) -> Self {
        Self {
            left: self.left >> wide,
            top: self.top >> high,
            right: ((self.right - 1) >> wide) + 1,
            bottom: ((self.bottom - 1) >> high) + 1,
        }
    }
}

impl From<vk::Rect2D> for Rect {
    fn from(rect: vk::Rect2D) -> Self {
        Self::sized(rect.offset.x, rect.offset.y, rect.extent.width, rect.extent.height)
    }
}
