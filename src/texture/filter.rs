//! Filtering within one level.

use std::array;
use std::mem::offset_of;

use arrayvec::ArrayVec;
use ash::vk::{CompareOp, SamplerAddressMode as AddressMode, SamplerReductionMode as Reduction};
use smalti_compiler::Val;

use super::sample::{Color, Filter, Sampling};
use super::source::{Level, Row};
use super::wrap::{Axis, FRACTION_BITS, ONE_TEXEL, Purpose, Taps};
use super::{SamplerDescriptor, amend, cube};
use crate::format::Numeric;

/// Texels with x changing fastest, then y, then z.
type Texels<'b> = ArrayVec<Color<'b>, 8>;
pub type AllTaps<'b> = ArrayVec<Taps<'b>, 3>;

fn either<'b>(first: Option<Val<'b>>, second: Option<Val<'b>>) -> Option<Val<'b>> {
    first.into_iter().chain(second).reduce(|first, second| first | second)
}

impl<'b> Sampling<'_, 'b> {
    pub fn reference(&self) -> Option<Val<'b>> {
        let format = self.source.format;
        let reference = self.request.reference.filter(|_| !format.is_integer())?;
        Some(if format.numeric() == Numeric::Unorm { reference.clamp(0.0, 1.0) } else { reference })
    }

    /// Whether a texel of weight zero would still change the result, by being infinite or an extreme.
    pub fn ignores_weightless(&self) -> bool {
        (self.source.format.is_float() && self.reference().is_none())
            || self.state.reduction() != Reduction::WEIGHTED_AVERAGE
    }

    pub fn reduce(&self, so_far: Val<'b>, value: Val<'b>, weight: Val<'b>) -> Val<'b> {
        match self.state.reduction() {
            Reduction::MIN => so_far.min(value),
            Reduction::MAX => so_far.max(value),
            _ => value.mul_add(weight, so_far),
        }
    }

    fn axis(&self, level: &Level<'b>, position: &[Val<'b>], axis: usize) -> Axis<'b> {
        // The third size counts layers unless the view is 3D, whatever the shader takes it for.
        let is_spatial = axis < 2 || self.source.state.is_volume != 0;
        Axis {
            coordinate: position[axis],
            is_normalized: self.state.is_unnormalized == 0,
            size: level.size[axis],
            is_power_of_two: self.source.state.is_power_of_two != 0 && is_spatial,
            halvings: level.index.map(|index| (self.source.first_level().size[axis], index)),
            offset: self.request.offset.get(axis).copied(),
            mode: if self.face.is_some() && self.state.has_seams == 0 {
                AddressMode::CLAMP_TO_EDGE
            } else {
                self.state.address(axis)
            },
        }
    }

    /// The layer that is read, which is inside the level even if the view is not what the shader expects.
    fn plane(&self, level: &Level<'b>, face: Option<Val<'b>>) -> Val<'b> {
        match face {
            Some(face) => (self.layer + face).umin(level.size[2] - 1),
            None if self.source.state.is_volume != 0 => self.layer.umin(level.size[2] - 1),
            None => self.layer,
        }
    }

    fn border(&self, channel: usize) -> Val<'b> {
        let (format, value) = (self.source.format, self.setting(offset_of!(SamplerDescriptor, border) + 4 * channel));
        match format.numeric() {
            Numeric::Unorm | Numeric::Srgb => value.clamp(0.0, 1.0),
            Numeric::Snorm => value.clamp(-1.0, 1.0),
            Numeric::Ufloat => value.max(0.0),
            _ => value.bitcast(format.value_type()),
        }
    }

    /// Decodes a texel, lets the border replace it, and compares it.
    fn texel(&self, words: &[Val<'b>], is_border: Option<Val<'b>>) -> Color<'b> {
        let mut color = self.source.format.decode(words);
        if let Some(is_border) = is_border {
            color = array::from_fn(|channel| is_border.select(self.border(channel), color[channel]));
        }
        if let Some(reference) = self.reference() {
            let passes = match CompareOp::from_raw(self.state.compare.into()) {
                CompareOp::LESS => reference.lt(color[0]),
                CompareOp::EQUAL => reference.eq(color[0]),
                CompareOp::LESS_OR_EQUAL => reference.le(color[0]),
                CompareOp::GREATER => reference.gt(color[0]),
                CompareOp::NOT_EQUAL => reference.ne(color[0]),
                CompareOp::GREATER_OR_EQUAL => reference.ge(color[0]),
                other => self.source.b.bool(other == CompareOp::ALWAYS),
            };
            color[0] = passes.select(1.0, 0.0);
        }
        color
    }

    fn nearest(&self, level: &Level<'b>, position: &[Val<'b>]) -> Color<'b> {
        let mut texel =
            [self.source.b.int(0), self.source.b.int(0), self.plane(level, self.face.map(|face| face.index))];
        let mut is_border = None;
        for (axis, index) in texel.iter_mut().enumerate().take(position.len()) {
            let (nearest, is_outside) = self.axis(level, position, axis).nearest();
            (*index, is_border) = (nearest, either(is_border, is_outside));
        }
        self.texel(&self.source.load(self.source.row(level, texel[1], texel[2]), texel[0]), is_border)
    }

    /// The rows between which the taps lie, in one slice of a 3D image or else in the layer.
    pub fn rows(&self, level: &Level<'b>, taps: &[Taps<'b>], slice: usize) -> ArrayVec<Row<'b>, 2> {
        let plane = taps.get(2).map_or_else(|| self.plane(level, self.face.map(|face| face.index)), |z| z.index[slice]);
        match taps.get(1) {
            Some(y) => y.index.map(|y| self.source.row(level, y, plane)).into(),
            None => [self.source.row(level, self.source.b.int(0), plane)].into_iter().collect(),
        }
    }

    fn taps(
        &self,
        level: &Level<'b>,
        position: &[Val<'b>],
        is_linear: Option<Val<'b>>,
        purpose: Purpose,
    ) -> AllTaps<'b> {
        (0..position.len()).map(|axis| self.axis(level, position, axis).taps(is_linear, purpose)).collect()
    }

    fn neighbourhood(
        &self,
        level: &Level<'b>,
        position: &[Val<'b>],
        is_linear: Option<Val<'b>>,
        purpose: Purpose,
    ) -> (AllTaps<'b>, Texels<'b>) {
        if let Some(face) = self.face.filter(|_| self.state.has_seams == 0) {
            return self.across_faces(level, position, is_linear, purpose, face.index);
        }
        let taps = self.taps(level, position, is_linear, purpose);
        let is_border = |axis: usize, side: usize| taps.get(axis).and_then(|taps| taps.is_border[side]);
        let mut texels = Texels::new();
        for z in 0..if taps.len() == 3 { 2 } else { 1 } {
            for (y, pair) in self.source.load_pairs(&self.rows(level, &taps, z), &taps[0]).iter().enumerate() {
                let row_is_border = either(is_border(1, y), is_border(2, z));
                texels.extend([0, 1].map(|x| self.texel(&pair[x], either(is_border(0, x), row_is_border))));
            }
        }
        (taps, texels)
    }

    fn across_faces(
        &self,
        level: &Level<'b>,
        position: &[Val<'b>],
        is_linear: Option<Val<'b>>,
        purpose: Purpose,
        face: Val<'b>,
    ) -> (AllTaps<'b>, Texels<'b>) {
        let [last, last_row] = [0, 1].map(|axis| level.size[axis] - 1);
        let [x, y] = [0, 1].map(|axis| {
            let position = self.axis(level, position, axis).position(is_linear);
            let position = position.clamp(-ONE_TEXEL / 2, (last << FRACTION_BITS) + ONE_TEXEL / 2);
            let reach = if purpose == Purpose::Exact { ONE_TEXEL - 1 } else { ONE_TEXEL };
            let index = [position, position + reach].map(|position| position.sar(FRACTION_BITS));
            Taps { index, is_border: [None; 2], position, same: None, apart: None }
        });
        let places: [_; 4] = array::from_fn(|tap| [x.index[tap % 2], y.index[tap / 2], face]);
        let [beyond_x, beyond_y] = [x, y].map(|taps| last.ult(taps.index[0].umax(taps.index[1])));
        let moved = amend(beyond_x | beyond_y, places.as_flattened(), || {
            places.iter().flat_map(|&place| cube::cross_edge(place, last)).collect()
        });
        let load = |place: &[Val<'b>]| {
            let row = self.source.row(level, place[1].umin(last_row), self.plane(level, Some(place[2])));
            self.texel(&self.source.load(row, place[0].umin(last)), None)
        };
        let mut texels: Texels = moved.chunks(3).map(load).collect();
        if !self.source.format.is_integer() {
            // Only three faces meet at a corner, so their mean stands for the fourth texel.
            let mended = amend(beyond_x & beyond_y, texels.as_flattened(), || {
                let missing = places.map(|[x, y, _]| last.ult(x) & last.ult(y));
                let means: Color = array::from_fn(|channel| {
                    let [a, b, c, d] = array::from_fn(|tap| missing[tap].select(0.0, texels[tap][channel]));
                    (a + b + c + d) / 3.0
                });
                (0..16).map(|at| missing[at / 4].select(means[at % 4], texels[at / 4][at % 4])).collect()
            });
            texels.as_flattened_mut().copy_from_slice(&mended);
        }
        ([x, y].into_iter().collect(), texels)
    }

    /// If [`Self::is_fixed_point`], the result is still to be normalised.
    pub fn filter(&self, level: &Level<'b>, position: &[Val<'b>], filter: Filter<'b>) -> Color<'b> {
        let Filter::Linear(is_linear) = filter else { return self.nearest(level, position) };
        if self.is_fixed_point(filter) {
            return self.filter_fixed_point(level, &self.taps(level, position, is_linear, Purpose::Sum));
        }
        let purpose = if self.ignores_weightless() { Purpose::Exact } else { Purpose::Sum };
        let (taps, texels) = self.neighbourhood(level, position, is_linear, purpose);
        let weights = taps[1..].iter().fold(taps[0].weights().to_vec(), |weights, taps| {
            taps.weights().into_iter().flat_map(|factor| weights.iter().map(move |&weight| weight * factor)).collect()
        });
        let averages = self.state.reduction() == Reduction::WEIGHTED_AVERAGE;
        array::from_fn(|channel| {
            let first = if averages { texels[0][channel] * weights[0] } else { texels[0][channel] };
            (1..texels.len()).fold(first, |so_far, tap| self.reduce(so_far, texels[tap][channel], weights[tap]))
        })
    }

    pub fn gather(&self, position: &[Val<'b>], component: u8) -> Color<'b> {
        let texels = self.neighbourhood(&self.source.first_level(), position, None, Purpose::Gather).1;
        [2, 3, 1, 0].map(|tap| self.source.swizzle(texels[tap % texels.len()])[usize::from(component & 3)])
    }
}
