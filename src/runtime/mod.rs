//! What a device runs work with: its settings, threads, compiler and hooks.

mod float_mode;
mod lazy;
mod pool;
mod workers;

use std::sync::Arc;

use fearless_simd::Level;
pub use float_mode::FloatMode;
pub use lazy::{LazyRoutine, RoutineKey};
use smalti_compiler::{Backend, Ptr};
pub use workers::{Spread, Worker, Workers};

use crate::Result;
use crate::hooks::{Demands, Environment, Hooks, Progress, StageBuilder};
use crate::jit::Jit;
use crate::pipeline::{ShaderStage, StageSource};
use crate::settings::Settings;

pub struct Runtime {
    pub settings: Settings,
    pub workers: Workers,
    pub jit: Arc<Jit>,
    hooks: Arc<dyn Hooks>,
    pub demands: Demands,
    pub progress: Arc<Progress>,
    /// The instruction set of the SIMD code that is written in Rust.
    pub simd: Level,
    /// Floating-point depth is not clamped to the range from 0 to 1.
    pub has_unrestricted_depth: bool,
}

impl Runtime {
    pub fn new(settings: Settings, hooks: Arc<dyn Hooks>, has_unrestricted_depth: bool) -> Self {
        Self {
            workers: Workers::new(settings.threads, hooks.progress(), hooks.timeline()),
            jit: Jit::new(settings.compiler, hooks.timeline()),
            demands: hooks.demands(),
            progress: hooks.progress(),
            simd: simd_level(settings.compiler.backend),
            hooks,
            has_unrestricted_depth,
            settings,
        }
    }

    /// Whether short cuts may be taken. Each must give the bits of the general path.
    pub fn fast_paths(&self) -> bool {
        self.settings.compiler.fast_paths
    }

    /// See [`DroppedWork::survive`](crate::error::DroppedWork::survive).
    pub(crate) fn survive(&self, outcome: Result<()>) -> Result<bool> {
        self.jit.dropped_work.survive(outcome)
    }

    /// See [`DroppedWork::check`](crate::error::DroppedWork::check).
    pub fn check_dropped_work(&self) -> Result<()> {
        self.jit.dropped_work.check()
    }

    pub fn shader_stage(&self, source: &StageSource) -> Result<Arc<ShaderStage>> {
        ShaderStage::new(&self.jit.cache, source, self.demands.only_real_vertices)
    }

    pub(crate) fn stage_builder<'b>(&'b self, environment: Ptr<'b, Environment>) -> StageBuilder<'b> {
        StageBuilder::new(&self.jit, &*self.hooks, environment)
    }
}

/// Follows the back end, so that choosing one exercises what a CPU with no more than that would run.
fn simd_level(backend: Backend) -> Level {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => Level::new().as_avx2().map_or(Level::new(), Level::Avx2),
        Backend::Portable => Level::baseline(),
        _ => Level::new(),
    }
}
