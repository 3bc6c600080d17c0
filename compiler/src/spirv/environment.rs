//! What the driver supplies while a shader is written into a routine.

use super::{Binding, Dim, Interpolation, Slot};
use crate::ir::Memory;
use crate::{AtomicOp, Type, Val};

/// Each output slot's final value: `F32` for floats, otherwise `I32`.
pub type Outputs<'b> = Vec<(Slot, Val<'b>)>;

/// Where in its pixel a fragment's input is interpolated.
#[derive(Clone, Copy)]
pub enum InterpolateAt<'b> {
    Center,
    Centroid,
    /// The sample being shaded.
    OwnSample,
    Sample(Val<'b>),
    Offset([Val<'b>; 2]),
}

/// The fixed-function stage around a shader. Subgroup built-ins other than `SubgroupId` and `NumSubgroups`, and
/// `HelperInvocation`, never reach it. Lanes 0 to 3 of a quad are its top left, top right, bottom left, bottom right.
pub trait Stage<'b> {
    /// An `I32` or `F32` with the slot's bits; a Boolean is 0 or 1. Called where the shader reads the input.
    fn input(&mut self, slot: Slot, interpolation: Interpolation, at: InterpolateAt<'b>) -> Val<'b>;

    /// An input of one vertex of the primitive or patch. `vertex` is not yet checked against their number.
    fn vertex_input(&mut self, _slot: Slot, vertex: Val<'b>) -> Val<'b> {
        vertex.builder().int(0)
    }

    /// The outputs of a tessellation control shader lie in memory that its invocations share.
    /// `vertex` means nothing for a slot that is per patch.
    fn read_output(&mut self, _slot: Slot, vertex: Val<'b>) -> Val<'b> {
        vertex.builder().int(0)
    }

    fn write_output(&mut self, _slot: Slot, _vertex: Val<'b>, _word: Val<'b>) {}

    fn emit_vertex(&mut self, _stream: u32, _outputs: Outputs<'b>) {}

    fn end_primitive(&mut self, _stream: u32) {}

    /// The texel under the fragment. `index` is `None` without an `InputAttachmentIndex`.
    fn input_attachment(&mut self, _index: Option<u32>, ty: Type, sample: Val<'b>) -> [Val<'b>; 4] {
        [sample.builder().constant(ty, 0); 4]
    }

    /// One more than the highest index that has an input attachment.
    fn input_attachment_count(&self) -> u32 {
        0
    }

    /// Turns the active lanes into helpers.
    fn demote(&mut self) {}

    /// True in lanes whose stores and atomics must not happen; `None` if the stage has no such lanes.
    fn is_helper(&mut self) -> Option<Val<'b>> {
        None
    }

    /// A pointer to the workgroup's memory, zeroed at the start of each workgroup.
    fn workgroup_memory(&mut self) -> Option<Val<'b>> {
        None
    }
}

/// A descriptor, whose index is not yet checked against the array's length.
/// It is uniform, except in [`Resources::mixed_image`].
#[derive(Clone, Copy)]
pub struct Descriptor<'b> {
    pub binding: Binding,
    pub index: Val<'b>,
}

/// Memory that the shader may access at offsets below `size`, which is under 2 GiB.
#[derive(Clone, Copy)]
pub struct Buffer<'b> {
    pub base: Val<'b>,
    pub size: Val<'b>,
    /// What holds for loads that are guarded by `size`.
    pub memory: Memory,
}

/// The descriptors and push constants of a pipeline.
pub trait Resources<'b> {
    fn push_constants(&mut self) -> Buffer<'b>;

    fn buffer(&mut self, descriptor: Descriptor<'b>) -> Buffer<'b>;

    /// Texels come as `operation.texel_type`; sizes and counts as `I32`. Unused results are arbitrary.
    fn image(&mut self, operation: &ImageOperation<'b>) -> [Val<'b>; 4];

    /// The same where many descriptors are named, for all lanes at once. The operation writes nothing.
    /// `None` leaves it to [`Self::image`], once for each descriptor.
    fn mixed_image(&mut self, _operation: &ImageOperation<'b>) -> Option<[Val<'b>; 4]> {
        None
    }
}

/// An image's type as the shader declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageShape {
    pub dim: Dim,
    pub arrayed: bool,
    pub multisampled: bool,
    pub storage: bool,
}

#[derive(Clone)]
pub struct ImageOperation<'b> {
    pub action: ImageAction<'b>,
    pub shape: ImageShape,
    pub image: Descriptor<'b>,
    /// The same as `image` for a combined image sampler.
    pub sampler: Option<Descriptor<'b>>,
    /// `F32` or `I32`.
    pub texel_type: Type,
    /// The position, then the layer; already projected. `F32` with a sampler, otherwise `I32`. Padded with 0.
    pub coordinates: [Val<'b>; 4],
    /// Whole texels to add to the position.
    pub offset: Option<[Val<'b>; 3]>,
    /// The reference of a depth comparison, already projected.
    pub reference: Option<Val<'b>>,
    pub sample: Option<Val<'b>>,
    /// Other threads may write the image meanwhile.
    pub volatile: bool,
}

#[derive(Clone, Copy)]
pub enum ImageAction<'b> {
    Sample {
        lod: Lod<'b>,
        min_lod: Option<Val<'b>>,
    },
    /// The front end turns four separate offsets into four gathers.
    Gather {
        component: u8,
    },
    /// Both `OpImageFetch` and `OpImageRead`.
    Read {
        level: Option<Val<'b>>,
    },
    Write {
        texel: [Val<'b>; 4],
    },
    Atomic {
        op: AtomicOp,
        value: Val<'b>,
        comparator: Option<Val<'b>>,
    },
    QuerySize {
        level: Option<Val<'b>>,
    },
    QueryLevels,
    QuerySamples,
    /// Takes derivatives of the coordinates across each quad.
    QueryLod,
}

#[derive(Clone, Copy)]
pub enum Lod<'b> {
    /// From derivatives of the coordinates across each quad.
    Implicit {
        bias: Option<Val<'b>>,
    },
    Explicit(Val<'b>),
    Gradients {
        dx: [Val<'b>; 3],
        dy: [Val<'b>; 3],
    },
}

/// The value of a specialisation constant, zero-extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Specialization {
    pub id: u32,
    pub bits: u64,
}
