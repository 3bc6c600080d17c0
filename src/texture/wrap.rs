//! From a coordinate to the texels along one axis.

use ash::vk::SamplerAddressMode as Mode;
use smalti_compiler::Val;

/// Positions between texels are rounded to this many bits.
pub const FRACTION_BITS: u32 = 8;
pub const ONE_TEXEL: i32 = 1 << FRACTION_BITS;

/// Keeps far coordinates on their side of the image when they become integers.
const FAR: f32 = (1 << 30) as f32;

/// The two texels around a position.
#[derive(Clone, Copy)]
pub struct Taps<'b> {
    /// Inside the image.
    pub index: [Val<'b>; 2],
    /// True where the border takes the texel's place.
    pub is_border: [Option<Val<'b>>; 2],
    /// Its low [`FRACTION_BITS`] are the second texel's weight.
    pub position: Val<'b>,
    /// Where neither of these holds, the texel that follows the first in memory may stand for the second.
    pub same: Option<Val<'b>>,
    /// Comes with the second texel's index in the lanes where it holds.
    pub apart: Option<(Val<'b>, Val<'b>)>,
}

impl<'b> Taps<'b> {
    pub fn weights(&self) -> [Val<'b>; 2] {
        let second = (self.position & (ONE_TEXEL - 1)).to_float() * (1.0 / ONE_TEXEL as f32);
        [second.builder().float(1.0) - second, second]
    }
}

/// What is done with the two texels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A weighted sum of finite values, in which a texel without weight may be any.
    Sum,
    /// A texel without weight must not count, so the other takes its place.
    Exact,
    Gather,
}

#[derive(Clone, Copy)]
pub struct Axis<'b> {
    pub coordinate: Val<'b>,
    pub is_normalized: bool,
    pub size: Val<'b>,
    pub is_power_of_two: bool,
    /// The first level's size and this level's index, unless this is the first.
    pub halvings: Option<(Val<'b>, Val<'b>)>,
    pub offset: Option<Val<'b>>,
    pub mode: Mode,
}

/// Never negative. Beyond the precision of a float it is arbitrary, but still below `period`.
fn modulo<'b>(value: Val<'b>, period: Val<'b>) -> Val<'b> {
    let turns = ((value.to_float() + 0.5) / period.to_float()).floor().trunc_to_int();
    (value - turns * period).umin(period - 1)
}

impl<'b> Axis<'b> {
    fn wraps_by_mask(&self) -> bool {
        self.mode == Mode::REPEAT && self.is_power_of_two
    }

    /// Repeating before the coordinate is scaled needs no division.
    fn wraps_early(&self) -> bool {
        self.mode == Mode::REPEAT && !self.is_power_of_two && self.offset.is_none() && self.is_normalized
    }

    /// `coordinate` in units of which a texel has `per_texel`, plus `shift`.
    fn scaled(&self, per_texel: f32, shift: f32) -> Val<'b> {
        let b = self.size.builder();
        let coordinate = if self.wraps_early() { self.coordinate - self.coordinate.floor() } else { self.coordinate };
        let texels = if self.is_normalized { self.size.to_float() } else { b.float(1.0) };
        let scaled = if shift == 0.0 { coordinate * texels } else { (coordinate * per_texel).mul_add(texels, shift) };
        if self.wraps_by_mask() || self.wraps_early() { scaled } else { scaled.clamp(-FAR, FAR) }
    }

    fn containing_texel(&self) -> Val<'b> {
        let texel = self.scaled(1.0, 0.0).floor().trunc_to_int();
        self.offset.map_or(texel, |offset| texel + offset)
    }

    fn wrap(&self, index: Val<'b>) -> (Val<'b>, Option<Val<'b>>) {
        let (size, last) = (self.size, self.size - 1);
        let wrapped = match self.mode {
            Mode::REPEAT if self.is_power_of_two => index & last,
            Mode::REPEAT if self.wraps_early() => index.umin(last),
            Mode::REPEAT => modulo(index, size),
            Mode::MIRRORED_REPEAT => {
                let phase = if self.is_power_of_two { index & (size + last) } else { modulo(index, size + size) };
                phase.min(size + last - phase)
            }
            Mode::MIRROR_CLAMP_TO_EDGE => (index ^ index.sar(31)).min(last),
            Mode::CLAMP_TO_BORDER => return (index.umin(last), Some(last.ult(index))),
            _ => index.clamp(0, last),
        };
        (wrapped, None)
    }

    /// The texel, and whether it is the border.
    pub fn nearest(&self) -> (Val<'b>, Option<Val<'b>>) {
        self.wrap(self.containing_texel())
    }

    /// Fixed point, from the centre of texel 0. Where `is_linear` is false, it is the centre of the nearest texel.
    pub fn position(&self, is_linear: Option<Val<'b>>) -> Val<'b> {
        let between = match self.halvings.filter(|_| self.wraps_by_mask()) {
            // All levels share the conversion to fixed point.
            Some((first_size, level)) => {
                let phase = self.coordinate - self.coordinate.floor();
                ((phase * (first_size << FRACTION_BITS).to_float()).round_to_int() >> level) - ONE_TEXEL / 2
            }
            None => self.scaled(ONE_TEXEL as f32, -0.5 * ONE_TEXEL as f32).round_to_int(),
        };
        let between = self.offset.map_or(between, |offset| between + (offset << FRACTION_BITS));
        let Some(is_linear) = is_linear else { return between };
        let nearest = if self.mode == Mode::CLAMP_TO_BORDER {
            self.containing_texel().clamp(-1, self.size)
        } else {
            self.nearest().0
        };
        is_linear.select(between, nearest << FRACTION_BITS)
    }

    pub fn taps(&self, is_linear: Option<Val<'b>>, purpose: Purpose) -> Taps<'b> {
        let stays_inside = self.mode == Mode::CLAMP_TO_EDGE && purpose != Purpose::Gather;
        let position = self.position(is_linear);
        let position = if stays_inside { position.clamp(0, (self.size - 1) << FRACTION_BITS) } else { position };
        let first = position.sar(FRACTION_BITS);
        let second = match purpose == Purpose::Exact || stays_inside {
            true => (position + (ONE_TEXEL - 1)).sar(FRACTION_BITS),
            false => first + 1,
        };
        let [(left, left_border), (right, right_border)] = if stays_inside {
            [(first, None), (second, None)]
        } else if self.wraps_early() {
            let left = self.wrap(first).0;
            let right = left + (second - first).umin(1);
            [(left, None), (right.umin(right - self.size), None)]
        } else {
            [first, second].map(|index| self.wrap(index))
        };
        let same = (purpose == Purpose::Exact).then(|| left.eq(right));
        let b = left.builder();
        let (apart, second) = match same {
            Some(_) => (b.int(1).ult(right - left), right),
            None if self.mode == Mode::REPEAT => (left.eq(self.size - 1), b.int(0)),
            None => (right.ne(left + 1), right),
        };
        let apart = (!stays_inside).then(|| (right_border.map_or(apart, |is_border| apart & !is_border), second));
        Taps { index: [left, right], is_border: [left_border, right_border], position, same, apart }
    }
}
