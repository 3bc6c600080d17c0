//! What the fragment and depth routines are given.

use crate::hooks::Environment;
use crate::raster::Primitive;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Arguments {
    pub environment: Environment,
    pub job: *mut Job,
    pub constants: *const Constants,
}

#[repr(C)]
pub struct Job {
    /// The list to work through: block records, or the entries that `packing` makes of their quads.
    pub items: *mut u32,
    pub item_bytes: u32,
    /// Set by a routine that counts.
    pub samples_passed: u32,
    /// What quad entries count their records from.
    pub records: *const u32,
    /// All primitives; for a routine that shades one large primitive, that one.
    pub primitives: *const Primitive,
    pub tile: *mut u8,
    pub origin: [i32; 2],
    pub coarseness: [u32; 2],
    pub view: u32,
    pub layer: u32,
}

/// The state that does not shape the code.
#[repr(C)]
pub struct Constants {
    pub blend: [f32; 4],
    pub depth_bounds: [f32; 2],
    /// Front, then back.
    pub stencil: [StencilValues; 2],
}

#[repr(C)]
pub struct StencilValues {
    pub reference: u32,
    pub compare_mask: u32,
    pub write_mask: u32,
}
