//! A graphics pipeline as four parts, which may come from as many libraries. Linking them compiles nothing.

use std::sync::Arc;

use ash::vk::{self, DynamicState as Dynamic, GraphicsPipelineLibraryFlagsEXT as Parts, ShaderStageFlags as Stage};
use smalti_core::command::{DynamicState, GraphicsPipeline};
use smalti_core::descriptor::PipelineLayout;
use smalti_core::pipeline::{
    GraphicsShaders, GraphicsState, MAX_VERTEX_BINDINGS, MultisampleState, Robustness, ShaderStage, Viewports,
};
use smalti_core::runtime::Runtime;
use smalti_core::{Error, Result};

#[derive(Clone, Default)]
pub struct Library {
    pub parts: Parts,
    pub shaders: Vec<(Stage, Arc<ShaderStage>)>,
    pub state: GraphicsState,
    pub viewports: Viewports,
    /// Of the vertex input.
    pub robustness: Robustness,
    pub strides: Option<[u32; MAX_VERTEX_BINDINGS]>,
    pub dynamic: Vec<Dynamic>,
}

/// The parts in which a state can be made dynamic.
pub fn parts_with(state: Dynamic) -> Parts {
    match state {
        Dynamic::VERTEX_INPUT_EXT
        | Dynamic::VERTEX_INPUT_BINDING_STRIDE
        | Dynamic::PRIMITIVE_TOPOLOGY
        | Dynamic::PRIMITIVE_RESTART_ENABLE => Parts::VERTEX_INPUT_INTERFACE,
        Dynamic::DEPTH_TEST_ENABLE
        | Dynamic::DEPTH_WRITE_ENABLE
        | Dynamic::DEPTH_COMPARE_OP
        | Dynamic::DEPTH_BOUNDS_TEST_ENABLE
        | Dynamic::DEPTH_BOUNDS
        | Dynamic::STENCIL_TEST_ENABLE
        | Dynamic::STENCIL_OP
        | Dynamic::STENCIL_COMPARE_MASK
        | Dynamic::STENCIL_WRITE_MASK
        | Dynamic::STENCIL_REFERENCE => Parts::FRAGMENT_SHADER,
        Dynamic::RASTERIZATION_SAMPLES_EXT
        | Dynamic::SAMPLE_MASK_EXT
        | Dynamic::ALPHA_TO_COVERAGE_ENABLE_EXT
        | Dynamic::ALPHA_TO_ONE_ENABLE_EXT
        | Dynamic::SAMPLE_LOCATIONS_ENABLE_EXT
        | Dynamic::SAMPLE_LOCATIONS_EXT => Parts::FRAGMENT_SHADER | Parts::FRAGMENT_OUTPUT_INTERFACE,
        Dynamic::LOGIC_OP_ENABLE_EXT
        | Dynamic::LOGIC_OP_EXT
        | Dynamic::BLEND_CONSTANTS
        | Dynamic::COLOR_WRITE_ENABLE_EXT
        | Dynamic::COLOR_BLEND_ENABLE_EXT
        | Dynamic::COLOR_WRITE_MASK_EXT
        | Dynamic::COLOR_BLEND_EQUATION_EXT
        | Dynamic::COLOR_BLEND_ADVANCED_EXT => Parts::FRAGMENT_OUTPUT_INTERFACE,
        _ => Parts::PRE_RASTERIZATION_SHADERS,
    }
}

impl Library {
    pub fn rasterizes(&self) -> bool {
        !self.state.raster.discard || self.dynamic.contains(&Dynamic::RASTERIZER_DISCARD_ENABLE)
    }

    /// Takes over the parts that `other` has.
    pub fn include(&mut self, other: &Self) {
        let (to, from) = (&mut self.state, &other.state);
        if other.parts.contains(Parts::VERTEX_INPUT_INTERFACE) {
            (to.attributes, self.robustness) = (from.attributes.clone(), other.robustness);
            (to.topology, to.primitive_restart, self.strides) = (from.topology, from.primitive_restart, other.strides);
        }
        if other.parts.contains(Parts::PRE_RASTERIZATION_SHADERS) {
            self.viewports = other.viewports.clone();
            (to.raster, to.patch_size, to.domain_origin) = (from.raster, from.patch_size, from.domain_origin);
        }
        if other.parts.contains(Parts::FRAGMENT_SHADER) {
            to.depth_stencil = from.depth_stencil;
            to.remap =
                smalti_core::pipeline::AttachmentRemap { color_locations: to.remap.color_locations, ..from.remap };
        }
        // Either fragment part may ask for sample shading.
        let min_sample_shading = to.multisample.min_sample_shading.max(from.multisample.min_sample_shading);
        if other.parts.contains(Parts::FRAGMENT_OUTPUT_INTERFACE) {
            to.unused = from.unused;
            (to.multisample, to.blend, to.remap.color_locations) =
                (from.multisample, from.blend, from.remap.color_locations);
        }
        to.multisample = MultisampleState { min_sample_shading, ..to.multisample };
        self.parts |= other.parts;
        self.shaders.extend_from_slice(&other.shaders);
        self.dynamic.extend_from_slice(&other.dynamic);
    }

    /// A library's layout may lack the sets that its own shaders do not use; `layout` has them all.
    pub fn link(self, runtime: &Runtime, layout: Option<&PipelineLayout>) -> Result<GraphicsPipeline> {
        let shader = |stage: Stage| {
            let found = self.shaders.iter().find(|(own, _)| *own == stage);
            found
                .map(|(_, shader)| {
                    layout.map_or(Ok(shader.clone()), |layout| shader.with_layout(&runtime.jit.cache, layout))
                })
                .transpose()
        };
        let missing = || Error::invalid("VUID-VkGraphicsPipelineCreateInfo-stage-02096: there is no vertex shader");
        let shaders = GraphicsShaders {
            vertex: shader(Stage::VERTEX)?.ok_or_else(missing)?.with_inputs_of(&runtime.jit.cache, self.robustness)?,
            tessellation: match (shader(Stage::TESSELLATION_CONTROL)?, shader(Stage::TESSELLATION_EVALUATION)?) {
                (Some(control), Some(evaluation)) => Some([control, evaluation]),
                (None, None) => None,
                _ => {
                    return Err(Error::invalid(
                        "VUID-VkGraphicsPipelineCreateInfo-pStages-00729: there is only one of the two tessellation shaders",
                    ));
                }
            },
            geometry: shader(Stage::GEOMETRY)?,
            fragment: shader(Stage::FRAGMENT)?.filter(|_| self.rasterizes()),
        };
        let unknown = |state: vk::DynamicState| Error::invalid(format!("the dynamic state {state:?} is not supported"));
        let dynamic = self.dynamic.iter().map(|&state| DynamicState::new(state).ok_or_else(|| unknown(state)));
        Ok(GraphicsPipeline::new(shaders, (self.state, &self.viewports), self.strides, dynamic.collect::<Result<_>>()?))
    }
}
