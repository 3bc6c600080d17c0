//! The state of descriptors that a shader's routine is specialised on.

use smallvec::SmallVec;
use smalti_compiler::spirv::{Descriptor, ImageSource, ShaderInfo};

use super::layout::Binding;
use super::{Bindings, Kind, PipelineLayout};
use crate::image::ImageDescriptor;
use crate::memory::Alive;
use crate::texture::{SamplerDescriptor, State};

/// A shader with more image operations calls them, since compiling them all would take longer than it saves.
const MAX_INLINE_OPERATIONS: u32 = 48;
/// Arrays often start with empty elements. The search for a written one is part of every bind, so it is short.
const MAX_SEARCHED_ELEMENTS: u32 = 32;

/// The state of a shader's images and samplers that its routine is specialised on.
/// The default specialises on nothing and serves any descriptors, more slowly.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TextureKey {
    /// One for each of the shader's image sources, or none.
    states: SmallVec<[State; 3]>,
}

impl TextureKey {
    pub fn new(layout: &PipelineLayout, shader: &ShaderInfo, bindings: &Bindings, alive: Alive) -> Self {
        Self { states: Self::bound_states(layout, shader, bindings, alive).collect() }
    }

    /// Whether [`Self::new`] would give this key again.
    pub fn describes(&self, layout: &PipelineLayout, shader: &ShaderInfo, bindings: &Bindings, alive: Alive) -> bool {
        Self::bound_states(layout, shader, bindings, alive).eq(self.states.iter().copied())
    }

    #[inline]
    fn bound_states(
        layout: &PipelineLayout,
        shader: &ShaderInfo,
        bindings: &Bindings,
        alive: Alive,
    ) -> impl Iterator<Item = State> {
        let inlined: &[_] = if shader.image_operations > MAX_INLINE_OPERATIONS { &[] } else { &shader.image_sources };
        inlined.iter().map(move |&ImageSource { binding: name, index }| {
            let Some(binding) = layout.binding(name) else { return State::default() };
            let state = |index| element_state(bindings, alive, name.set, binding, index);
            let count = binding.description.count;
            let written = |index| Some(state(index)).filter(|&(_, is_written)| is_written);
            let found = match index {
                Some(index) => Some(state(index.min(count - 1))),
                None => (0..count.min(MAX_SEARCHED_ELEMENTS)).find_map(written),
            };
            found.unwrap_or_default().0
        })
    }

    /// The descriptor's state, and whether that is certain. If not it is a guess: the first written one of its array.
    pub(super) fn state(&self, shader: &ShaderInfo, descriptor: Descriptor) -> Option<(State, bool)> {
        let find = |index| {
            let source = ImageSource { binding: descriptor.binding, index };
            self.states.get(shader.image_sources.binary_search(&source).ok()?).map(|&state| (state, index.is_some()))
        };
        find(descriptor.index.as_constant()).or_else(|| find(None))
    }
}

/// An element's state, and whether it has been written with something other than null.
#[inline]
fn element_state(bindings: &Bindings, alive: Alive, set: u32, binding: &Binding, index: u32) -> (State, bool) {
    let (kind, offset) = (binding.description.kind, binding.element(index));
    let image = kind.has_image().then(|| bindings.descriptor::<ImageDescriptor>(alive, set, offset));
    let sampler =
        kind.sampler_offset().map(|within| bindings.descriptor::<SamplerDescriptor>(alive, set, offset + within));
    let state = State {
        view: image.map(|image| image.state).unwrap_or_default(),
        sampler: sampler.map(|sampler| sampler.state).unwrap_or_default(),
    };
    // A null image can come with a real sampler.
    let may_be_sampler = image.is_none() || kind == Kind::Mutable;
    (state, state.view.format != 0 || may_be_sampler && sampler.is_some_and(SamplerDescriptor::is_written))
}
