//! Where a pixel's samples lie.

use super::{MAX_SAMPLES, MultisampleState};

/// A position within a pixel, in sixteenths.
pub type SamplePosition = [u8; 2];

const CENTER: SamplePosition = [8, 8];

#[rustfmt::skip]
fn standard_positions(count: u32) -> &'static [SamplePosition] {
    match count {
        2 => &[[12, 12], [4, 4]],
        4 => &[[6, 2], [14, 6], [2, 10], [10, 14]],
        8 => &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
        16 => &[
            [9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
            [6, 14], [8, 1], [4, 2], [2, 12], [0, 8], [15, 4], [14, 15], [1, 0],
        ],
        _ => &[CENTER],
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SamplePattern {
    count: u8,
    positions: [SamplePosition; MAX_SAMPLES],
}

impl SamplePattern {
    pub fn new(state: &MultisampleState) -> Self {
        let standard = standard_positions(state.samples);
        let mut positions = [CENTER; MAX_SAMPLES];
        for (sample, position) in standard.iter().enumerate() {
            let custom = state.custom_locations[sample].map(|sixteenths| sixteenths.min(15));
            positions[sample] = if state.custom_locations_enabled { custom } else { *position };
        }
        Self { count: standard.len() as u8, positions }
    }

    /// As many samples, all at the centre, so that they are covered together.
    pub fn centered(self) -> Self {
        self.map(|_| CENTER)
    }

    pub fn map(self, change: impl Fn(SamplePosition) -> SamplePosition) -> Self {
        Self { positions: self.positions.map(change), ..self }
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count.into()
    }

    #[inline(always)]
    pub fn positions(&self) -> &[SamplePosition] {
        &self.positions[..self.count()]
    }

    /// A sample's distance from the pixel's centre, in pixels.
    pub fn offset(&self, sample: usize) -> [f32; 2] {
        self.positions[sample].map(|sixteenths| f32::from(sixteenths) / 16.0 - 0.5)
    }
}
