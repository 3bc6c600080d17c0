//! Pipelines: shaders, fixed-function state, and the routines that fuse the two.

mod shader;
mod state;

pub use shader::{GraphicsShaders, ShaderModule, ShaderStage};
pub use state::*;
