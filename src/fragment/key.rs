//! The state that shapes the fragment and depth routines, with everything irrelevant left out.

use std::sync::Arc;

use ash::vk;

use crate::descriptor::TextureKey;
use crate::pipeline::{AdvancedBlend, Linkage, SamplePattern, ShaderStage};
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
