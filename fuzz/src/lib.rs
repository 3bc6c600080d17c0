//! Programs that are made up from arbitrary bytes. **Internal:** nothing here is a stable interface.
//!
//! The fuzzers in `targets/` search the bytes, and the tests run seeded ones. See `docs/testing.md`.

pub mod caches;
mod choices;
pub mod modules;
pub mod scenes;
pub mod shaders;
mod writer;

pub use choices::seeded_bytes;
