//! The state that shapes the fragment and depth routines, with everything irrelevant left out.

use std::sync::Arc;

use ash::vk;
use smalti_compiler::spirv::BuiltIn;

use crate::descriptor::TextureKey;
use crate::pipeline::{AdvancedBlend, Linkage, SamplePattern, ShaderStage, built_in};
use crate::runtime::Runtime;
use crate::tile::{InputPlanes, Plane};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct FragmentKey {
    pub shader: Arc<ShaderStage>,
    pub textures: TextureKey,
    pub linkage: Linkage,
    pub grouping: Grouping,
    pub samples: SamplePattern,
    pub rate: Rate,
    pub tests: Option<(When, Tests)>,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    pub colors: Vec<ColorOutput>,
    pub inputs: InputPlanes,
    pub has_density_map: bool,
}

impl FragmentKey {
    pub(super) fn writes(&self, name: BuiltIn) -> bool {
        self.shader.info().outputs.contains(&built_in(name, 0))
    }

    pub(super) fn changes_coverage(&self) -> bool {
        self.shader.info().discards || self.alpha_to_coverage || self.writes(BuiltIn::SampleMask)
    }

    /// Its results depend on which other samples and fragments are shaded with it.
    pub(super) fn sees_coverage(&self) -> bool {
        let info = self.shader.info();
        let reads_mask = info.inputs.iter().any(|&(slot, _)| slot == built_in(BuiltIn::SampleMask, 0));
        let has_samples = self.samples.count() > 1;
        info.uses_subgroups || reads_mask && (has_samples || info.needs_helpers) || has_samples && info.uses_centroid
    }

    /// Where in the fragment routine the tests go, or `None` if they can run ahead of it.
    pub(super) fn fused_tests(&self, tests: &Tests, fast_paths: bool) -> Option<When> {
        let info = self.shader.info();
        let has_effects = tests.writes_depth() || tests.writes_stencil() || tests.counts_samples;
        let reads_tested = self.inputs.has_depth_or_stencil();
        let needs_shader = info.has_side_effects
            || self.writes(BuiltIn::FragDepth)
            || self.writes(BuiltIn::FragStencilRefEXT)
            || (has_effects && (self.changes_coverage() || reads_tested));
        if needs_shader && !info.early_fragment_tests {
            Some(When::AfterShader)
        } else {
            (self.sees_coverage() || has_effects && reads_tested || !fast_paths).then_some(When::BeforeShader)
        }
    }
}

/// Whether short cuts may pass over fragments, or reorder their stages.
pub(super) fn skips_fragments(runtime: &Runtime) -> bool {
    runtime.fast_paths() && !runtime.demands.every_fragment
}

/// The routine that tests blocks ahead of shading, and trims their masks.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct DepthKey {
    pub samples: SamplePattern,
    pub tests: Tests,
}

/// Where a batch's sixteen fragments come from. Both give the same bits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Grouping {
    /// Any four quads, which keeps lanes full.
    Quads,
    /// A block of one large primitive, which is cheaper to address.
    Blocks,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Rate {
    Pixel,
    /// The shader has inputs that differ by sample; its other inputs are those of the pixel.
    Sample,
    /// The pipeline asks for sample shading, so every input is that of the sample.
    SampleThroughout,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum When {
    BeforeShader,
    AfterShader,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tests {
    pub depth: Option<DepthTest>,
    pub stencil: Option<StencilTest>,
    pub counts_samples: bool,
}

impl Tests {
    pub fn writes_depth(&self) -> bool {
        self.depth.is_some_and(|depth| depth.writes)
    }

    pub fn writes_stencil(&self) -> bool {
        self.stencil.is_some_and(|stencil| stencil.writes())
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct DepthTest {
    pub plane: Plane,
    pub compare: vk::CompareOp,
    pub writes: bool,
    pub tests_bounds: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StencilTest {
    pub plane: Plane,
    /// Front, then back.
    pub faces: [StencilFace; 2],
}

impl StencilTest {
    pub fn writes(&self) -> bool {
        self.faces.iter().any(|face| [face.on_fail, face.on_depth_fail, face.on_pass] != [vk::StencilOp::KEEP; 3])
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct StencilFace {
    pub compare: vk::CompareOp,
    pub on_fail: vk::StencilOp,
    pub on_depth_fail: vk::StencilOp,
    pub on_pass: vk::StencilOp,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ColorOutput {
    pub location: u32,
    pub plane: Plane,
    pub combine: Combine,
    /// The bits of a texel that the write mask protects.
    pub kept_bits: [u32; 4],
}

impl ColorOutput {
    pub fn reads_target(&self) -> bool {
        self.combine != Combine::Replace || self.kept_bits != [0; 4]
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Combine {
    Replace,
    Logic(vk::LogicOp),
    Blend { color: Equation, alpha: Equation },
    Advanced(vk::BlendOp, AdvancedBlend),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Equation {
    pub source: vk::BlendFactor,
    pub destination: vk::BlendFactor,
    pub op: vk::BlendOp,
}
