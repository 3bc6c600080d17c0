//! The IR that reads, filters and writes images.
//!
//! It is specialised on a [`State`]: the view's format and swizzle, and the sampler's modes. Sizes, addresses and
//! level-of-detail limits come from the descriptors at run time. Where the state is not known when a shader is
//! compiled, the shader calls a routine that is built from the same IR when it is first needed (`descriptor/call.rs`).
//!
//! Filtering computes in all lanes, so every coordinate is forced into the image after it last left a variable.

mod bounds;
mod cube;
mod fields;
mod filter;
mod fixed;
mod footprint;
mod request;
mod sample;
mod sampler;
mod source;
mod texel;
mod wrap;
mod ycbcr;

use std::hash::{Hash, Hasher};
use std::mem::offset_of;

pub(crate) use bounds::TexelBounds;
use bytemuck::bytes_of;
pub use fields::Fields;
pub use request::{Action, Request};
pub use sampler::{MAX_ANISOTROPY, MAX_LOD_BIAS, SamplerDescriptor, SamplerOptions, SamplerState};
use smalti_compiler::ir::Memory;
use smalti_compiler::{Type, Val};
use source::Source;
pub use texel::query;
pub use ycbcr::Conversion;

use crate::image::{ImageDescriptor, ViewState};

/// What code is specialised on.
#[derive(Clone, Copy, Debug, Default)]
pub struct State {
    pub view: ViewState,
    pub sampler: SamplerState,
}

impl State {
    /// States are looked up at every call, which is too often to go through them byte by byte.
    #[inline(always)]
    fn words(self) -> (u64, u64, u32) {
        let (sampler, pair) = (bytemuck::cast::<_, [u32; 3]>(self.sampler), bytemuck::cast::<[u32; 2], u64>);
        (bytemuck::cast(self.view), pair([sampler[0], sampler[1]]), sampler[2])
    }
}

impl PartialEq for State {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.words() == other.words()
    }
}

impl Eq for State {}

impl Hash for State {
    #[inline(always)]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.words().hash(hasher);
    }
}

/// An image and a sampler whose state is known.
#[derive(Clone, Copy)]
pub struct Texture<'b> {
    pub state: State,
    /// Of an [`ImageDescriptor`].
    pub image: Fields<'b>,
    /// Of a [`SamplerDescriptor`].
    pub sampler: Fields<'b>,
    /// `ReadOnly` if the image may be gone as long as no lane uses it, otherwise `Fixed`.
    pub memory: Memory,
}

impl<'b> Texture<'b> {
    /// Whether the descriptors really have this state.
    pub fn has_its_state(&self, has_sampler: bool) -> Val<'b> {
        let differences = |descriptor: Fields<'b>, offset: usize, state: &[u8]| {
            let words = (offset..).step_by(4).zip(state.as_chunks().0);
            words.map(|(at, &word)| descriptor.word(at, Type::I32) ^ u32::from_ne_bytes(word)).collect::<Vec<_>>()
        };
        let mut all = differences(self.image, offset_of!(ImageDescriptor, state), bytes_of(&self.state.view));
        if has_sampler {
            all.extend(differences(self.sampler, offset_of!(SamplerDescriptor, state), bytes_of(&self.state.sampler)));
        }
        all.into_iter().fold(self.image.shared.builder().int(0), |any, bits| any | bits).eq(0)
    }

    /// The results are `I32` or `F32`, as the format has it. A null descriptor gives zeros.
    pub fn perform(&self, request: &Request<Val<'b>>) -> [Val<'b>; 4] {
        let Some(source) = Source::new(self.image, self.state.view, self.memory) else {
            return [self.image.shared.builder().int(0); 4];
        };
        match request.action {
            Action::Sample | Action::Gather(_) | Action::QueryLod => {
                sample::Sampling::new(source, self.state.sampler, self.sampler, request).perform()
            }
            Action::Read => texel::read(&source, request),
            Action::Write => texel::write(&source, request),
            Action::Atomic(op) => texel::atomic(&source, request, op),
        }
    }
}

/// `values`, or what `change` makes of them in the lanes where `condition` holds. That is expected to be rare.
fn amend<'b>(condition: Val<'b>, values: &[Val<'b>], change: impl FnOnce() -> Vec<Val<'b>>) -> Vec<Val<'b>> {
    let b = condition.builder();
    let variables: Vec<_> = values.iter().map(|&value| b.variable(value)).collect();
    b.when(condition, || variables.iter().zip(change()).for_each(|(variable, value)| variable.set(value)));
    variables.iter().map(|variable| variable.get()).collect()
}
