//! Sampling as a whole: which levels are read, and where.

use std::array;
use std::mem::offset_of;

use ash::vk::SamplerReductionMode as Reduction;
use smalti_compiler::spirv::Dim;
use smalti_compiler::{Type, Val};

use super::cube::Face;
use super::footprint::{self, Line, Vector};
use super::source::Source;
use super::{Action, Fields, MAX_LOD_BIAS, Request, SamplerDescriptor, SamplerState};

pub type Color<'b> = [Val<'b>; 4];

/// The weights of two levels are rounded to this many steps, so that they add up to exactly 1.
const LEVEL_STEPS: f32 = 256.0;

/// The filter within a level.
#[derive(Clone, Copy)]
pub enum Filter<'b> {
    Nearest,
    /// Everywhere, or where the value is true.
    Linear(Option<Val<'b>>),
}

pub struct Sampling<'a, 'b> {
    pub source: Source<'b>,
    pub state: SamplerState,
    sampler: Fields<'b>,
    pub request: &'a Request<Val<'b>>,
    pub face: Option<Face<'b>>,
    /// For a cube, that of its first face.
    pub layer: Val<'b>,
}

impl<'a, 'b> Sampling<'a, 'b> {
    pub fn new(
        source: Source<'b>,
        mut state: SamplerState,
        sampler: Fields<'b>,
        request: &'a Request<Val<'b>>,
    ) -> Self {
        if source.format.is_integer() {
            (state.magnifies_linearly, state.minifies_linearly, state.blends_levels) = (0, 0, 0);
        }
        let averages = !source.format.is_integer() && state.reduction() == Reduction::WEIGHTED_AVERAGE;
        if !averages || request.position.len() != 2 || request.level.is_some() || state.is_unnormalized != 0 {
            state.is_anisotropic = 0;
        }
        let face = (request.shape.dim == Dim::DimCube).then(|| Face::new(&request.position));
        let layer = request.layer.map_or(source.b.int(0), |layer| {
            let (layers, each) = (source.first_level().size[2], if face.is_some() { 6 } else { 1 });
            layer.clamp(0.0, ((layers / each).max(1) - 1).to_float()).round_to_int() * each
        });
        Self { source, state, sampler, request, face, layer }
    }

    pub fn setting(&self, offset: usize) -> Val<'b> {
        self.sampler.word(offset, Type::F32)
    }

    fn position(&self) -> Vector<'b> {
        self.face.map_or_else(|| self.request.position.clone(), |face| face.coordinates().into_iter().collect())
    }

    /// With the bias, but not yet clamped.
    fn level_of_detail(&self) -> (Val<'b>, Option<Line<'b>>) {
        let request = self.request;
        let scale = self.source.first_level().size.map(Val::to_float);
        let (base, line) = if let Some(level) = request.level {
            (level, None)
        } else if let Some(face) = self.face {
            let gradients = request.gradients().map(|gradient| face.gradient(&gradient).into_iter().collect());
            (footprint::isotropic(&gradients, &scale), None)
        } else if self.state.is_anisotropic != 0 {
            let limit = self.setting(offset_of!(SamplerDescriptor, max_anisotropy));
            let (base, line) = footprint::anisotropic(&request.gradients(), &scale, limit);
            (base, Some(line))
        } else if let Some(gradients) = &request.gradients {
            (footprint::isotropic(gradients, &scale), None)
        } else {
            (footprint::isotropic_in_quad(&request.position, &scale), None)
        };
        let bias = self.setting(offset_of!(SamplerDescriptor, bias));
        (base + request.bias.map_or(bias, |own| (own + bias).clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS)), line)
    }

    /// The level of detail within the sampler's limits, and within the view's levels too.
    fn limit(&self, lod: Val<'b>) -> (Val<'b>, Val<'b>) {
        let lod = self.request.min_lod.map_or(lod, |least| lod.max(least));
        let [least, most] =
            [offset_of!(SamplerDescriptor, min_lod), offset_of!(SamplerDescriptor, max_lod)].map(|at| self.setting(at));
        let last = (self.source.level_count() - 1).to_float();
        (lod.clamp(least, most), lod.clamp(least.clamp(0.0, last), most.clamp(0.0, last)))
    }

    fn nearest_level(level: Val<'b>) -> Val<'b> {
        (level + 0.5).ceil() - 1.0
    }

    pub fn perform(&self) -> Color<'b> {
        match self.request.action {
            Action::Gather(component) => self.gather(&self.position(), component),
            Action::QueryLod => {
                let lod = self.level_of_detail().0;
                let level = self.limit(lod).1;
                [if self.state.blends_levels != 0 { level } else { Self::nearest_level(level) }, lod, lod, lod]
            }
            _ => self.source.swizzle(self.sample()),
        }
    }

    fn sample(&self) -> Color<'b> {
        let (b, position) = (self.source.b, self.position());
        let (lod, line) = self.level_of_detail();
        let (lod, level) = self.limit(lod);
        let filter = match (self.state.magnifies_linearly != 0, self.state.minifies_linearly != 0) {
            (false, false) => Filter::Nearest,
            (true, true) => Filter::Linear(None),
            (true, false) => Filter::Linear(Some(lod.le(0.0))),
            (false, true) => Filter::Linear(Some(lod.gt(0.0))),
        };
        let Some(Line { count, direction }) = line else { return self.sample_levels(&position, level, filter) };
        let (sums, step) = (array::from_fn::<_, 4, _>(|_| b.variable(0.0)), b.variable(0.5));
        b.repeat(|exit| {
            let shift = step.get() / count - 0.5;
            let point: Vector = position.iter().zip(&direction).map(|(&at, along)| along.mul_add(shift, at)).collect();
            for (sum, value) in sums.iter().zip(self.sample_levels(&point, level, filter)) {
                sum.set(sum.get() + value);
            }
            step.set(step.get() + 1.0);
            exit.leave_if(step.get().gt(count));
        });
        sums.map(|sum| sum.get() / count)
    }

    fn sample_levels(&self, position: &[Val<'b>], level: Val<'b>, filter: Filter<'b>) -> Color<'b> {
        let color = if self.source.state.has_levels == 0 || self.state.is_unnormalized != 0 {
            self.filter(&self.source.first_level(), position, filter)
        } else if self.state.blends_levels == 0 {
            self.filter(&self.source.level(Self::nearest_level(level).trunc_to_int()), position, filter)
        } else {
            self.blend_levels(position, level, filter)
        };
        if self.is_fixed_point(filter) { self.normalize(color) } else { color }
    }

    /// A loop keeps the code to the size of one level. It runs again only if some lane needs the second level.
    fn blend_levels(&self, position: &[Val<'b>], level: Val<'b>, filter: Filter<'b>) -> Color<'b> {
        let (b, reduction) = (self.source.b, self.state.reduction());
        let steps = (level * LEVEL_STEPS).round_to_int();
        let fraction = (steps & (LEVEL_STEPS as i32 - 1)).to_float() * (1.0 / LEVEL_STEPS);
        let start = match reduction {
            Reduction::MIN => f32::INFINITY,
            Reduction::MAX => f32::NEG_INFINITY,
            _ => 0.0,
        };
        let results = array::from_fn::<_, 4, _>(|_| b.variable(start));
        let (index, weight) = (b.variable(steps >> (LEVEL_STEPS as u32).ilog2()), b.variable(b.float(1.0) - fraction));
        let goes_on = b.variable(fraction.gt(0.0).ballot());
        b.repeat(|exit| {
            let color = self.filter(&self.source.level(index.get()), position, filter);
            for (result, value) in results.iter().zip(color) {
                let (old, weight) = (result.get(), weight.get());
                let new = self.reduce(old, value, weight);
                result.set(if self.ignores_weightless() { weight.gt(0.0).select(new, old) } else { new });
            }
            exit.leave_if(goes_on.get().eq(0));
            goes_on.set(0);
            index.set(index.get() + 1);
            weight.set(fraction);
        });
        results.map(|result| result.get())
    }
}
