//! What the geometry stage works out once for all draws with the same state.

use ash::vk;
use ash::vk::PrimitiveTopology as Topology;
use smalti_compiler::spirv::{BuiltIn, Slot};

use super::routine::VertexKey;
use super::{Bias, Piece, SampleReach};
use crate::descriptor::TextureKey;
use crate::format::Format;
use crate::pipeline::{GraphicsShaders, GraphicsState, Linkage, RasterState, SamplePattern, built_in};
use crate::rect::Rect;
use crate::runtime::{LazyRoutine, Runtime};

/// Triangles are only clipped where they leave this range of pixels, which holds the largest framebuffer.
/// It is narrow enough for an edge function to fit 32 bits across a tile.
pub const GUARD_BAND: [f32; 2] = [-15_808.0, 32_192.0];

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Viewport {
    pub scale: [f32; 3],
    pub center: [f32; 3],
    /// The pixels that may be drawn: the scissor within the render area, and for all but points within the viewport.
    pub bounds: Rect,
    /// What fragment depth is clamped to.
    pub depth_range: [f32; 2],
}

impl Viewport {
    fn new(viewport: &vk::Viewport, scissor: Rect, raster: &RasterState, stays_inside: bool) -> Self {
        let (near, far) = (viewport.min_depth, viewport.max_depth);
        let (depth_scale, depth_center) =
            if raster.negative_one_to_one { ((far - near) * 0.5, (far + near) * 0.5) } else { (far - near, near) };
        let scale = [viewport.width * 0.5, viewport.height * 0.5, depth_scale];
        let center = [viewport.x + scale[0], viewport.y + scale[1], depth_center];
        let edge = |axis: usize, side: f32| (center[axis] + side * scale[axis].abs() - 0.5).ceil() as i32;
        let inside = Rect { left: edge(0, -1.0), top: edge(1, -1.0), right: edge(0, 1.0), bottom: edge(1, 1.0) };
        let bounds = if stays_inside { scissor.intersect(inside) } else { scissor };
        let depth_range = if raster.depth_clamp { [near.min(far), near.max(far)] } else { [0.0, 1.0] };
        Self { scale, center, bounds: if bounds.is_empty() { Rect::default() } else { bounds }, depth_range }
    }
}

/// What the pass contributes to a draw's geometry.
#[derive(Clone, Copy)]
pub struct Framing {
    pub area: Rect,
    pub depth_format: Option<Format>,
    pub samples: SamplePattern,
    pub has_density_map: bool,
}

pub struct GeometrySetup {
    pub(super) routine: LazyRoutine<VertexKey>,
    pub record_words: usize,
    pub(super) topology: Topology,
    pub(super) primitive_restart: bool,
    pub(super) raster: RasterState,
    /// Never empty.
    pub viewports: Vec<Viewport>,
    viewport_per_view: bool,
    pub samples: SamplePattern,
    pub reach: SampleReach,
    pub bias: Option<Bias>,
    pub(super) writes_layer: bool,
    pub(super) point_coordinate_words: [Option<usize>; 2],
}

fn corners_of(topology: Topology) -> usize {
    match topology {
        Topology::POINT_LIST => 1,
        Topology::LINE_LIST
        | Topology::LINE_STRIP
        | Topology::LINE_LIST_WITH_ADJACENCY
        | Topology::LINE_STRIP_WITH_ADJACENCY => 2,
        _ => 3,
    }
}

impl GeometrySetup {
    pub fn new(
        runtime: &Runtime,
        shaders: &GraphicsShaders,
        state: &GraphicsState,
        textures: TextureKey,
        framing: &Framing,
    ) -> Self {
        let Framing { area, depth_format, .. } = *framing;
        let raster = state.raster;
        let drawn_corners = match (corners_of(state.topology), raster.polygon_mode) {
            (3, vk::PolygonMode::POINT) => 1,
            (3, vk::PolygonMode::LINE) => 2,
            (corners, _) => corners,
        };
        let mut viewports: Vec<_> = (state.viewports.iter().zip(&state.scissors))
            .map(|(viewport, &scissor)| {
                Viewport::new(viewport, area.intersect(scissor.into()), &raster, drawn_corners > 1)
            })
            .collect();
        if viewports.is_empty() {
            viewports.push(Viewport::new(&vk::Viewport::default(), Rect::default(), &raster, true));
        }

        let mut samples = framing.samples;
        if drawn_corners == 2 && raster.line_mode == vk::LineRasterizationModeKHR::BRESENHAM {
            samples = samples.centered();
        }
        let outputs = &shaders.vertex.info().outputs;
        let writes = |wanted| outputs.iter().any(|slot| matches!(slot, Slot::BuiltIn { name, .. } if *name == wanted));
        let fragment = shaders.fragment.as_ref().filter(|_| !raster.discard);
        let key = VertexKey {
            shader: shaders.vertex.clone(),
            textures,
            attributes: state.attributes.clone(),
            linkage: Linkage::new(fragment.map(|shader| shader.info())),
            depth_clip: raster.depth_clip.unwrap_or(!raster.depth_clamp),
            negative_one_to_one: raster.negative_one_to_one,
            selects_viewport: writes(BuiltIn::ViewportIndex),
        };
        Self {
            record_words: key.linkage.record_words(),
            point_coordinate_words: [0, 1]
                .map(|axis| key.linkage.find(built_in(BuiltIn::PointCoord, axis)).map(|(word, _)| word)),
            routine: LazyRoutine::new(runtime, key),
            topology: state.topology,
            primitive_restart: state.primitive_restart,
            raster,
            viewports,
            viewport_per_view: state.viewport_per_view,
            reach: if framing.has_density_map { SampleReach::WHOLE_PIXELS } else { SampleReach::new(&samples) },
            samples,
            bias: depth_format.filter(|_| raster.depth_bias_enabled).map(|format| Bias::new(raster.depth_bias, format)),
            writes_layer: writes(BuiltIn::Layer),
        }
    }

    pub fn linkage(&self) -> &Linkage {
        &self.routine.key.linkage
    }

    pub fn is_compiled(&self) -> bool {
        self.routine.is_compiled()
    }

    pub fn compile(&self, runtime: &Runtime) -> crate::Result<()> {
        self.routine.get(runtime).map(drop)
    }

    /// The viewport of primitives that do not select one.
    pub(super) fn default_viewport(&self, piece: &Piece) -> u32 {
        piece.view.filter(|_| self.viewport_per_view).map_or(0, |view| view.min(self.viewports.len() as u32 - 1))
    }

    pub(super) fn corners_per_primitive(&self) -> usize {
        corners_of(self.topology)
    }

    pub(super) fn last_vertex_provokes(&self) -> bool {
        self.raster.provoking_vertex == vk::ProvokingVertexModeEXT::LAST_VERTEX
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
