//! The places in tile memory that a subpass's draws read and write.

use crate::tile::{InputPlanes, Plane};

/// A buffer of tile memory.
#[derive(Clone, Copy)]
pub struct Target {
    pub buffer: usize,
    pub plane: Plane,
}

/// The attachments of a subpass.
#[derive(Default)]
pub struct Targets {
    pub colors: Vec<Option<Target>>,
    pub depth: Option<Target>,
    pub stencil: Option<Target>,
    /// Input attachments by their index. Depth and stencil may share one.
    pub inputs: Vec<(Option<u32>, Target)>,
    /// The render area is large enough to repay compiling for large primitives.
    pub is_large: bool,
    pub has_density_map: bool,
}

impl Targets {
    pub fn input_planes(&self) -> InputPlanes {
        InputPlanes(self.inputs.iter().map(|&(index, target)| (index, target.plane)).collect())
    }
}
