//! The state of descriptors that a shader's routine is specialised on.

use smallvec::SmallVec;
use smalti_compiler::spirv::{Descriptor, FixedDescriptor, ShaderInfo};

use super::{Bindings, PipelineLayout};
use crate::image::ImageDescriptor;
use crate::texture::{SamplerDescriptor, State};

/// A shader with more image operations calls them, since compiling them all would take longer than it saves.
const MAX_INLINE_OPERATIONS: u32 = 48;

/// The state of a shader's images and samplers that its routine is specialised on.
/// The default specialises on nothing and serves any descriptors, more slowly.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TextureKey {
    /// One for each of the shader's fixed descriptors, or none.
    states: SmallVec<[State; 3]>,
}

impl TextureKey {
    /// # Safety
    /// The bound sets must be alive.
    pub unsafe fn new(layout: &PipelineLayout, shader: &ShaderInfo, bindings: &Bindings) -> Self {
        // SAFETY: the caller's promise.
        Self { states: unsafe { Self::bound_states(layout, shader, bindings) }.collect() }
    }

    /// Whether [`Self::new`] would give this key again.
    ///
    /// # Safety
    /// The bound sets must be alive.
    pub unsafe fn describes(&self, layout: &PipelineLayout, shader: &ShaderInfo, bindings: &Bindings) -> bool {
        // SAFETY: the caller's promise.
        unsafe { Self::bound_states(layout, shader, bindings) }.eq(self.states.iter().copied())
    }

    /// # Safety
    /// The bound sets must stay alive while the iterator is used.
    #[inline]
    unsafe fn bound_states(
        layout: &PipelineLayout,
        shader: &ShaderInfo,
        bindings: &Bindings,
    ) -> impl Iterator<Item = State> {
        let inlined: &[_] =
            if shader.image_operations > MAX_INLINE_OPERATIONS { &[] } else { &shader.fixed_descriptors };
        let state = |&FixedDescriptor { binding: name, index }| {
            let mut state = State::default();
            let Some(binding) = layout.binding(name) else { return state };
            let (kind, offset) = (binding.description.kind, binding.element(index.min(binding.description.count - 1)));
            // SAFETY: the caller vouches for the sets.
            unsafe {
                if kind.has_image() {
                    state.view = bindings.descriptor::<ImageDescriptor>(name.set, offset).state;
                }
                if let Some(within) = kind.sampler_offset() {
                    state.sampler = bindings.descriptor::<SamplerDescriptor>(name.set, offset + within).state;
                }
            }
            state
        };
        inlined.iter().map(state)
    }

    /// The descriptor's state, and whether that is certain. If not it is a guess, from the first of its array.
    pub(super) fn state(&self, shader: &ShaderInfo, descriptor: Descriptor) -> Option<(State, bool)> {
        let find = |index| {
            let fixed = FixedDescriptor { binding: descriptor.binding, index };
            self.states.get(shader.fixed_descriptors.binary_search(&fixed).ok()?).copied()
        };
        descriptor.index.as_constant().and_then(find).map(|state| (state, true)).or_else(|| Some((find(0)?, false)))
    }
}
