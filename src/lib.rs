//! Smalti's core: everything between a recorded command and the stored pixel.
//! **Internal:** nothing here is a stable interface. `docs/architecture.md` is the map.

pub mod command;
pub mod compute;
pub mod debug;
pub mod descriptor;
pub mod error;
pub mod format;
mod fragment;
pub mod geometry;
pub mod hooks;
pub mod image;
pub mod jit;
pub mod memory;
pub mod pass;
pub mod pipeline;
pub mod query;
pub mod queue;
mod raster;
mod rect;
pub mod runtime;
pub mod settings;
mod stream;
pub mod sync;
mod text;
pub mod texture;
mod tile;
pub mod timeline;
pub mod transfer;

pub use error::{Error, Result};
