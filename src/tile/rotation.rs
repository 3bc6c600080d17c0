//! The transform of a render pass.
//!
//! A rotated pass is drawn upright, so that shaders see the coordinates, derivatives and point coordinates that
//! they were written for, and texels turn on their way between tile and image.

use crate::pipeline::SamplePattern;
use crate::rect::Rect;

/// Quarter turns clockwise, from the pass's coordinates to the image's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rotation {
    pub quarter_turns: u8,
    /// The framebuffer's size before it is turned.
    pub upright_size: [u32; 2],
}

impl Rotation {
    pub fn is_upright(self) -> bool {
        self.quarter_turns == 0
    }

    /// The rotation that undoes this one.
    pub fn inverse(self) -> Self {
        let [width, height] = self.upright_size;
        let upright_size = if self.quarter_turns % 2 == 1 { [height, width] } else { [width, height] };
        Self { quarter_turns: (4 - self.quarter_turns % 4) % 4, upright_size }
    }

    pub fn turn(self, rect: Rect) -> Rect {
        let Rect { left, top, right, bottom } = rect;
        let [width, height] = self.upright_size.map(|pixels| pixels as i32);
        match self.quarter_turns {
            1 => Rect { left: height - bottom, top: left, right: height - top, bottom: right },
            2 => Rect { left: width - right, top: height - bottom, right: width - left, bottom: height - top },
            3 => Rect { left: top, top: width - right, right: bottom, bottom: width - left },
            _ => rect,
        }
    }

    /// Where the image's samples lie as the upright pass sees them.
    pub fn upright_samples(self, samples: SamplePattern) -> SamplePattern {
        let back = Self { upright_size: [16, 16], ..self }.inverse();
        samples.map(|[x, y]| {
            let turned = back.turn(Rect::sized(x.into(), y.into(), 0, 0));
            [turned.left, turned.top].map(|sixteenths| sixteenths.min(15) as u8)
        })
    }
}
