//! What the geometry stage works out once for all draws with the same state.

use std::sync::Arc;

use ash::vk::{self, PrimitiveTopology as Topology};
use smalti_compiler::spirv::BuiltIn;

use super::assembly::Assembly;
use super::feedback::CaptureLayout;
use super::output::{Layout, Output, Screen};
use super::patch::{ControlKey, EvaluationKey, MAX_PATCH_SIZE, PatchLayout};
use super::strips::StripKey;
use super::tessellator::{MAX_PATCH_POINTS, Rules};
use super::vertex::VertexKey;
use super::{Bias, Draw, Piece, SampleReach, Viewport};
use crate::descriptor::TextureKey;
use crate::format::Format;
use crate::pipeline::{
    GraphicsShaders, GraphicsState, Linkage, RasterState, SamplePattern, ScissoredViewport, ShaderStage, built_in,
};
use crate::rect::Rect;
use crate::runtime::{LazyRoutine, Runtime};

/// What the pass contributes to a draw's geometry.
#[derive(Clone, Copy)]
pub struct Framing {
    pub area: Rect,
    pub depth_format: Option<Format>,
    pub samples: SamplePattern,
    pub has_density_map: bool,
}

pub(super) struct Tessellation {
    pub control: LazyRoutine<ControlKey>,
    pub rules: Rules,
    pub evaluation: LazyRoutine<EvaluationKey>,
}

/// What tessellation and geometry shaders can make of one primitive.
#[derive(Clone, Copy)]
pub(super) struct Growth {
    pub bytes: usize,
    /// A guess at its cost, in vertices.
    pub weight: u32,
}

pub struct GeometrySetup {
    pub(super) assembly: Assembly,
    pub(super) vertex: LazyRoutine<VertexKey>,
    pub(super) numbers_primitives: bool,
    pub(super) tessellation: Option<Box<Tessellation>>,
    pub(super) strips: Option<LazyRoutine<StripKey>>,
    pub(super) growth: Option<Growth>,
    /// Of each primitive that leaves the last shader.
    pub(super) corners: usize,
    pub(super) screen: Screen,
    pub captures: CaptureLayout,
    pub record_words: usize,
    pub(super) raster: RasterState,
    area: Rect,
    /// All but points are cut to the viewport.
    stays_in_viewport: bool,
    viewport_per_view: bool,
    pub samples: SamplePattern,
    pub reach: SampleReach,
    pub bias: Option<Bias>,
    pub(super) writes_layer: bool,
    pub(super) point_coordinate_words: [Option<usize>; 2],
}

/// A draw with all that the geometry stage has worked out for it.
#[derive(Clone, Copy)]
pub struct GeometryDraw<'a> {
    pub draw: &'a Draw<'a>,
    pub setup: &'a GeometrySetup,
    /// Never empty.
    pub viewports: &'a [Viewport],
}

fn rules([control, evaluation]: &[Arc<ShaderStage>; 2], state: &GraphicsState) -> Rules {
    let (first, second) = (control.info().modes, evaluation.info().modes);
    let is_clockwise = second.is_clockwise.or(first.is_clockwise).unwrap_or(false);
    Rules {
        domain: second.domain.or(first.domain).unwrap_or_default(),
        spacing: second.spacing.or(first.spacing).unwrap_or_default(),
        point_mode: first.point_mode || second.point_mode,
        is_reversed: is_clockwise == (state.domain_origin == vk::TessellationDomainOrigin::LOWER_LEFT),
    }
}

impl GeometrySetup {
    /// `textures` has a key for each of [`GraphicsShaders::stages`].
    pub fn new(
        runtime: &Runtime,
        shaders: &GraphicsShaders,
        state: &GraphicsState,
        textures: &[TextureKey],
        framing: &Framing,
    ) -> Self {
        let mut textures = textures.iter().cloned();
        let mut textures = || textures.next().unwrap_or_default();
        let assembly = Assembly {
            // Only tessellation can take patches, and it can take nothing else.
            topology: match (&shaders.tessellation, state.topology) {
                (Some(_), _) => Topology::PATCH_LIST,
                (None, Topology::PATCH_LIST) => Topology::POINT_LIST,
                (None, topology) => topology,
            },
            restarts: state.primitive_restart,
            last_provokes: state.raster.provoking_vertex == vk::ProvokingVertexModeEXT::LAST_VERTEX,
            patch_size: state.patch_size.clamp(1, MAX_PATCH_SIZE),
            keeps_adjacent: shaders.geometry.is_some(),
        };
        let rules = shaders.tessellation.as_ref().map(|stages| rules(stages, state));
        let corners = match &shaders.geometry {
            Some(shader) => shader.info().modes.output_corners.unwrap_or(1) as usize,
            None => rules.map_or(assembly.corners(), |rules| rules.corners()),
        };
        let Framing { area, depth_format, .. } = *framing;
        let raster = state.raster;
        let drawn_corners = match (corners, raster.polygon_mode) {
            (3, vk::PolygonMode::POINT) => 1,
            (3, vk::PolygonMode::LINE) => 2,
            (corners, _) => corners,
        };

        let is_smooth = drawn_corners == 2 && raster.line_mode == vk::LineRasterizationModeKHR::RECTANGULAR_SMOOTH;
        let mut samples = framing.samples;
        if drawn_corners == 2 && (is_smooth || raster.line_mode == vk::LineRasterizationModeKHR::BRESENHAM) {
            samples = samples.centered();
        }
        let last = shaders.last_before_fragments().info();
        let writes = |wanted| last.outputs.contains(&built_in(wanted, 0));
        let fragment = shaders.fragment.as_ref().filter(|_| !raster.discard);
        let captures = CaptureLayout::new(&last.captures);
        let screen = Screen {
            linkage: Linkage::new(fragment.map(|shader| shader.info()), is_smooth),
            captured: captures.slots.clone(),
            depth_clip: raster.depth_clip.unwrap_or(!raster.depth_clamp),
            negative_one_to_one: raster.negative_one_to_one,
            selects_viewport: writes(BuiltIn::ViewportIndex),
        };

        let input = |shader: &ShaderStage| Layout(shader.info().vertex_inputs.clone());
        let towards = |next: Option<&Arc<ShaderStage>>| {
            next.map_or_else(|| Output::Screen(screen.clone()), |next| Output::Shader(input(next)))
        };
        let output = towards(shaders.tessellation.as_ref().map(|[control, _]| control).or(shaders.geometry.as_ref()));
        let vertex = VertexKey {
            shader: shaders.vertex.clone(),
            textures: textures(),
            attributes: state.attributes.clone(),
            output,
        };
        let tessellation = shaders.tessellation.clone().zip(rules).map(|([control, evaluation], rules)| {
            let vertices = control.info().modes.output_vertices.or(evaluation.info().modes.output_vertices);
            let (patch, output) =
                (PatchLayout::new(&control.info().outputs, vertices.unwrap_or(1)), towards(shaders.geometry.as_ref()));
            let control =
                ControlKey { input: input(&control), shader: control, textures: textures(), patch: patch.clone() };
            let evaluation =
                EvaluationKey { shader: evaluation, textures: textures(), patch, domain: rules.domain, output };
            Box::new(Tessellation {
                control: LazyRoutine::new(runtime, control),
                rules,
                evaluation: LazyRoutine::new(runtime, evaluation),
            })
        });
        let strips = shaders.geometry.clone().map(|shader| {
            LazyRoutine::new(
                runtime,
                StripKey { input: input(&shader), shader, textures: textures(), output: towards(None) },
            )
        });

        let mut setup = Self {
            assembly,
            numbers_primitives: vertex.numbers_primitives(),
            vertex: LazyRoutine::new(runtime, vertex),
            tessellation,
            strips,
            growth: None,
            corners,
            captures,
            record_words: screen.record_words(),
            point_coordinate_words: [0, 1]
                .map(|axis| screen.linkage.find(built_in(BuiltIn::PointCoord, axis)).map(|(word, _)| word)),
            screen,
            raster,
            area,
            stays_in_viewport: drawn_corners > 1,
            viewport_per_view: state.viewport_per_view,
            reach: if framing.has_density_map { SampleReach::WHOLE_PIXELS } else { SampleReach::new(&samples) },
            samples,
            bias: depth_format.filter(|_| raster.depth_bias_enabled).map(|format| Bias::new(raster.depth_bias, format)),
            writes_layer: writes(BuiltIn::Layer),
        };
        setup.growth = setup.growth();
        setup
    }

    fn growth(&self) -> Option<Growth> {
        let emitted =
            self.strips.as_ref().map(|routine| routine.key.max_vertices().max(1) * routine.key.invocations() as usize);
        let (vertices, weight) = match (self.tessellation.is_some(), emitted) {
            (false, emitted) => (emitted?, emitted?.div_ceil(4)),
            (true, None) => (MAX_PATCH_POINTS, 64),
            (true, Some(emitted)) => (2 * MAX_PATCH_POINTS * emitted, 64 * emitted),
        };
        Some(Growth { bytes: vertices * (self.bytes_per_vertex(false) + 32), weight: weight.min(4096) as u32 })
    }

    /// About what a vertex and its share of the triangles take up in a chunk.
    #[inline]
    pub(super) fn bytes_per_vertex(&self, is_shared: bool) -> usize {
        let record = 4 * self.record_words;
        match self.corners {
            3 if is_shared && !self.numbers_primitives => record / 2 + 8,
            3 => record + 8,
            _ => 5 * record + 40,
        }
    }

    pub fn linkage(&self) -> &Linkage {
        &self.screen.linkage
    }

    pub fn is_compiled(&self) -> bool {
        self.vertex.is_compiled()
    }

    pub fn compile(&self, runtime: &Runtime) -> crate::Result<()> {
        self.vertex.get(runtime).map(drop)
    }

    pub fn viewport(&self, runtime: &Runtime, given: &ScissoredViewport) -> Viewport {
        let scissor = self.area.intersect(given.scissor.into());
        Viewport::new(runtime, &given.viewport, scissor, &self.raster, self.stays_in_viewport)
    }

    /// Which of `viewports` primitives take that do not select one.
    pub(super) fn default_viewport(&self, piece: &Piece, viewports: &[Viewport]) -> u32 {
        piece.view.filter(|_| self.viewport_per_view).map_or(0, |view| view.min(viewports.len() as u32 - 1))
    }

    #[inline]
    pub(super) fn stipples_strips(&self) -> bool {
        let is_strip = matches!(self.assembly.topology, Topology::LINE_STRIP | Topology::LINE_STRIP_WITH_ADJACENCY);
        self.raster.stipple_enabled && self.corners == 2 && (is_strip || self.growth.is_some())
    }

    pub(super) fn last_vertex_provokes(&self) -> bool {
        self.assembly.last_provokes
    }

    /// `is_clockwise` is as seen on the screen.
    #[inline(always)]
    pub(super) fn is_front(&self, is_clockwise: bool) -> bool {
        is_clockwise == (self.raster.front_face == vk::FrontFace::CLOCKWISE)
    }

    #[inline(always)]
    pub(super) fn culls(&self, is_clockwise: bool) -> bool {
        let face = if self.is_front(is_clockwise) { vk::CullModeFlags::FRONT } else { vk::CullModeFlags::BACK };
        self.raster.cull_mode.contains(face)
    }
}
