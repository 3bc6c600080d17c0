//! Programs that are made up from arbitrary bytes. **Internal:** nothing here is a stable interface.
//!
//! The fuzzers in `targets/` search the bytes, and the tests run seeded ones. See `docs/testing.md`.

/// Defines statics that hold the checked-in shaders of these names.
macro_rules! shaders {
    ($($constant:ident: $file:literal),*) => {$(
        static $constant: std::sync::LazyLock<Vec<u32>> = std::sync::LazyLock::new(|| {
            bytemuck::pod_collect_to_vec(include_bytes!(concat!("../../shaders/fuzz/", $file, ".spv")))
        });
    )*};
}

mod choices;
pub mod modules;
pub mod neighbours;
pub mod programs;
pub mod scenes;
pub mod shaders;
pub mod textures;
mod writer;

pub use choices::seeded_bytes;
