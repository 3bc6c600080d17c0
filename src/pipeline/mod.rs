//! Pipelines: shaders, fixed-function state, and what the stages of a draw agree on.

mod linkage;
mod names;
mod samples;
mod shader;
mod state;

pub use linkage::{Linkage, SUBPIXEL_BITS, SUBPIXELS, ScreenVertex, built_in};
pub use samples::SamplePattern;
pub use shader::{GraphicsShaders, Robustness, ShaderModule, ShaderStage, StageSource};
pub use state::*;
