//! Descriptor sets, and how generated code reads them.

use smalti_compiler::Val;
use smalti_compiler::spirv::{Buffer, Descriptor, ImageOperation, Resources, ShaderInfo};

use crate::runtime::Runtime;

pub const MAX_PUSH_CONSTANT_BYTES: usize = 256;

pub type PushConstants = [u8; MAX_PUSH_CONSTANT_BYTES];

/// Where each binding lies. Layouts that are defined alike compare equal.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct PipelineLayout {}

/// The bound sets and their dynamic offsets, as generated code reads them.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Bindings {}

/// The state of a shader's images and samplers that its routine is specialised on.
/// The default specialises on nothing and serves any descriptors, more slowly.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct TextureKey {}

impl TextureKey {
    /// # Safety
    /// The bound sets must be alive.
    pub unsafe fn new(_layout: &PipelineLayout, _shader: &ShaderInfo, _bindings: &Bindings) -> Self {
        todo!()
    }
}

/// Gives a shader its resources. `bindings` and `push_constants` point to a [`Bindings`] and a [`PushConstants`].
pub struct Access<'a, 'b> {
    pub runtime: &'a Runtime,
    pub layout: &'a PipelineLayout,
    pub shader: &'a ShaderInfo,
    pub textures: &'a TextureKey,
    pub bindings: Val<'b>,
    pub push_constants: Val<'b>,
}

impl<'b> Resources<'b> for Access<'_, 'b> {
    fn push_constants(&mut self) -> Buffer<'b> {
        todo!()
    }
    fn buffer(&mut self, _descriptor: Descriptor<'b>) -> Buffer<'b> {
        todo!()
    }
    fn image(&mut self, _operation: &ImageOperation<'b>) -> [Val<'b>; 4] {
        todo!()
    }
}
