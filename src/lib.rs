//! Smalti's core: everything between a recorded command and the stored pixel.
//! **Internal:** nothing here is a stable interface. `docs/architecture.md` is the map.

pub mod compute;
pub mod descriptor;
pub mod error;
pub mod format;
pub mod image;
pub mod memory;
pub mod pass;
pub mod pipeline;
pub mod runtime;

pub use error::{Error, Result};
