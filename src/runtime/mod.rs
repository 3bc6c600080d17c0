//! What a device runs work with: its settings, threads and compiled routines.

mod cache;
mod float_mode;
mod settings;
mod workers;

use std::hash::Hash;
use std::sync::Arc;

pub use cache::Cache;
pub use float_mode::FloatMode;
pub use settings::Settings;
use smalti_compiler::{Builder, Routine};
pub use workers::{Spread, Worker, Workers};

use crate::Result;

pub struct Runtime {
    pub settings: Settings,
    pub workers: Workers,
    pub cache: Cache,
}

impl Runtime {
    pub fn new(settings: Settings) -> Self {
        Self { workers: Workers::new(settings.threads), cache: Cache::default(), settings }
    }

    /// Whether short cuts may be taken. Each must give the bits of the general path.
    pub fn fast_paths(&self) -> bool {
        self.settings.compiler.fast_paths
    }

    pub fn compile(&self, name: &str, build: impl FnOnce(&Builder) -> Result<()>) -> Result<Routine> {
        let builder = Builder::new(name);
        build(&builder)?;
        Ok(Routine::compile(builder.finish(), &self.settings.compiler)?)
    }

    /// The routine for `key`, compiled on first use. Each kind of routine has a key type of its own.
    pub fn routine<K>(&self, name: &str, key: &K, build: impl FnOnce(&Builder) -> Result<()>) -> Result<Arc<Routine>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
    {
        self.cache.get_or_make(key, || self.compile(name, build))
    }
}
