//! What a shader reads, writes and needs.

use std::ops::Range;

use super::BuiltIn;

/// One 32-bit word of a stage's interface. A 64-bit component takes two; a narrower one is widened to 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// `index` is 1 for the second source of dual-source blending, and for what a patch has only once.
    Location { location: u32, component: u32, index: u32 },
    /// `element` counts the components of a vector or the elements of an array.
    BuiltIn { name: BuiltIn, element: u32 },
}

impl Slot {
    /// For the interface between the tessellation stages.
    pub fn is_per_patch(self) -> bool {
        matches!(
            self,
            Self::Location { index: 1, .. }
                | Self::BuiltIn { name: BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner, .. }
        )
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Interpolation {
    #[default]
    Perspective,
    Linear,
    Flat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Binding {
    pub set: u32,
    pub binding: u32,
}

/// An image, texel buffer or sampler that an image operation uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ImageSource {
    pub binding: Binding,
    /// `None` if the element is chosen when the shader runs.
    pub index: Option<u32>,
}

/// A word that transform feedback writes to a buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    pub slot: Slot,
    pub stream: u32,
    pub buffer: u32,
    /// In bytes, within a vertex of `stride` bytes.
    pub offset: u32,
    pub stride: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Domain {
    #[default]
    Triangles,
    Quads,
    Isolines,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spacing {
    #[default]
    Equal,
    FractionalEven,
    FractionalOdd,
}

/// The execution modes of geometry and tessellation shaders. Either tessellation stage may state those of both.
#[derive(Clone, Copy, Debug, Default)]
pub struct PrimitiveModes {
    pub domain: Option<Domain>,
    pub spacing: Option<Spacing>,
    pub is_clockwise: Option<bool>,
    pub point_mode: bool,
    pub output_vertices: Option<u32>,
    pub invocations: Option<u32>,
    /// Of each primitive in a geometry shader's strips.
    pub output_corners: Option<u32>,
}

#[derive(Clone, Debug, Default)]
pub struct ShaderInfo {
    /// The inputs that are read, in slot order.
    pub inputs: Vec<(Slot, Interpolation)>,
    /// The inputs that are read from the vertices of a primitive or patch, in slot order.
    pub vertex_inputs: Vec<Slot>,
    /// The outputs that may be written, in slot order.
    pub outputs: Vec<Slot>,
    pub captures: Vec<Capture>,
    pub modes: PrimitiveModes,
    /// Sorted, each once.
    pub image_sources: Vec<ImageSource>,
    /// How many image operations there are once calls are expanded.
    pub image_operations: u32,
    pub workgroup_size: [u32; 3],
    pub workgroup_bytes: u32,
    /// The bytes of workgroup memory whose variables have initialisers.
    pub zeroed_workgroup_bytes: Vec<Range<u32>>,
    pub has_barriers: bool,
    /// It stores to buffers or images, or prints.
    pub has_side_effects: bool,
    pub prints: bool,
    pub discards: bool,
    /// Fragments on one pixel must take turns.
    pub has_interlock: bool,
    /// It takes derivatives, samples with an implicit level or has quad operations.
    pub needs_helpers: bool,
    /// It asks whether it is a helper.
    pub reads_helper: bool,
    /// Its results depend on which invocations share a subgroup.
    pub uses_subgroups: bool,
    pub reads_input_attachments: bool,
    /// It has an input decorated `Sample`, or `SampleId` or `SamplePosition`.
    pub runs_per_sample: bool,
    /// It interpolates an input at the centroid.
    pub uses_centroid: bool,
    pub early_fragment_tests: bool,
    pub post_depth_coverage: bool,
    /// The number of IR instructions, as a guide to its cost.
    pub size: u32,
}
