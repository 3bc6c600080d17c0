//! The steps of fixed-function work that tools can add code to.

use std::sync::Arc;

use smalti_compiler::Val;

use crate::format::{Format, Words};
use crate::pipeline::{ShaderStage, VertexAttribute};

#[expect(clippy::large_enum_variant, reason = "an event is handled at once, and never stored")]
pub enum Event<'a, 'b> {
    /// An attribute has been fetched from this element of its buffer.
    Attribute {
        shader: &'a Arc<ShaderStage>,
        attribute: &'a VertexAttribute,
        /// `VertexIndex` and `InstanceIndex`.
        vertex: [Val<'b>; 2],
        element: Val<'b>,
        in_bounds: Val<'b>,
    },
    Fragments(Fragments<'b>, FragmentEvent<'a, 'b>),
}

/// Where the lanes' fragments are.
#[derive(Clone, Copy)]
pub struct Fragments<'b> {
    /// Counted in fragments from `origin`, which is a pixel. A fragment is `1 << coarseness` pixels wide and high.
    pub position: [Val<'b>; 2],
    pub origin: [Val<'b>; 2],
    pub coarseness: [Val<'b>; 2],
    pub layer: Val<'b>,
}

/// One sample of every fragment. `index` is uniform.
#[derive(Clone, Copy)]
pub struct Sample<'b> {
    pub index: Val<'b>,
    pub is_covered: Val<'b>,
}

/// One aspect of an attachment.
#[derive(Clone, Copy)]
pub struct Attachment {
    pub format: Format,
    /// Of its plane in tile memory, which tells it from the others of the pass.
    pub offset: u32,
}

#[derive(Clone, Copy)]
pub struct ColorTarget {
    pub attachment: Attachment,
    pub location: u32,
    /// The bits of a texel that the write mask protects.
    pub kept_bits: [u32; 4],
    pub is_blended: bool,
}

/// What has become of a sample.
#[derive(Clone, Copy)]
pub enum Verdict {
    Passed,
    DepthBounds,
    Stencil,
    Depth,
    Discard,
    SampleMask,
    AlphaToCoverage,
}

/// The depth or the stencil test of a sample.
#[derive(Clone, Copy)]
pub struct Test<'b> {
    pub attachment: Attachment,
    /// The texel before the test.
    pub stored: Val<'b>,
    /// Where the outcome depends on that.
    pub reads: Val<'b>,
    /// The depth that comes in, or the stencil value that is left.
    pub value: Val<'b>,
}

pub enum FragmentEvent<'a, 'b> {
    /// `corners` are x and y of the primitive's vertices, in subpixels.
    Rasterized {
        coverage: Val<'b>,
        depth: Val<'b>,
        is_front: Val<'b>,
        corners: [Val<'b>; 6],
    },
    /// `survivors` are those of the depth bounds test, then of the stencil test too, then of all.
    Tested {
        sample: Sample<'b>,
        depth: Option<Test<'b>>,
        stencil: Option<Test<'b>>,
        survivors: [Val<'b>; 3],
    },
    Input {
        shader: &'a Arc<ShaderStage>,
        is_helper: Val<'b>,
        attachment: Attachment,
        texel: &'a [Val<'b>],
    },
    /// Straight from the shader.
    Output {
        is_shaded: Val<'b>,
        target: ColorTarget,
        color: [Val<'b>; 4],
    },
    /// The sample is as it was before the shader had its say.
    Dropped {
        sample: Sample<'b>,
        survives: Val<'b>,
        verdict: Verdict,
    },
    DepthOutput {
        shader: &'a Arc<ShaderStage>,
        is_written: Val<'b>,
        depth: Val<'b>,
    },
    /// After all tests.
    ColorOutput {
        shader: &'a Arc<ShaderStage>,
        is_written: Val<'b>,
        target: ColorTarget,
        color: [Val<'b>; 4],
    },
    /// `new` is about to replace `old`. `blend` gives what would replace another texel.
    Write {
        shader: &'a Arc<ShaderStage>,
        target: ColorTarget,
        sample: Sample<'b>,
        color: [Val<'b>; 4],
        old: Words<'b>,
        new: &'a [Val<'b>],
        blend: &'a dyn Fn(&[Val<'b>]) -> Words<'b>,
    },
}
