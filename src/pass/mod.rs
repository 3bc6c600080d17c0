//! Render passes: one form for all three of Vulkan's, and the tiled executor that runs it.

mod buffers;
mod chunks;
mod density;
mod description;
mod draws;
mod run;
mod spare;
mod steps;
mod tiles;

pub(crate) use buffers::ASPECTS;
pub use density::{DENSITY_TEXEL_SIZES, DensityMap};
pub use description::*;
pub use run::{MAX_FRAMEBUFFER_LAYERS, PassRun};

pub use crate::geometry::{Draw, DrawCall, IndexBuffer, VertexBuffer, VertexBuffers};
pub use crate::rect::{MAX_FRAMEBUFFER_SIZE, Rect};
pub use crate::tile::Rotation;
