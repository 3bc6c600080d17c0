//! Everything a test needs, in one `use crate::harness::*`.

mod child;
mod device;
mod expect;
mod offering;
mod queries;
mod recording;
mod samples;
mod shader;
mod shapes;

pub use smalti_client::vk::Format;
pub use smalti_client::*;

pub use child::*;
pub use device::*;
pub use expect::*;
pub use offering::*;
pub use queries::*;
pub(crate) use recording::{Record, call, vulkan};
pub use samples::*;
pub use shader::*;
pub use shapes::*;
