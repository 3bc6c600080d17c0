//! What a device runs work with: its settings, threads and compiled routines.

mod cache;
mod float_mode;
mod lazy;
mod pool;
mod workers;

use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub use cache::Cache;
use fearless_simd::Level;
pub use float_mode::FloatMode;
pub use lazy::{LazyRoutine, RoutineKey};
use smalti_compiler::{Backend, Builder, Routine};
pub use workers::{Spread, Worker, Workers};

use crate::debug::{Debugger, Watchdog};
use crate::error::report;
use crate::settings::Settings;
use crate::{Error, Result};

pub struct Runtime {
    pub settings: Settings,
    pub workers: Workers,
    pub cache: Cache,
    pub debugger: Arc<Debugger>,
    pub(crate) watchdog: Watchdog,
    /// The instruction set of the SIMD code that is written in Rust.
    pub simd: Level,
    /// Floating-point depth is not clamped to the range from 0 to 1.
    pub has_unrestricted_depth: bool,
    /// Since a wait last said so.
    has_dropped_work: AtomicBool,
}

impl Runtime {
    pub fn new(settings: Settings, debugger: Debugger, has_unrestricted_depth: bool) -> Self {
        let debugger = Arc::new(debugger);
        let simd = simd_level(settings.compiler.backend);
        Self {
            workers: Workers::new(settings.threads, debugger.clone()),
            watchdog: Watchdog::new(debugger.clone()),
            debugger,
            cache: Cache::default(),
            has_dropped_work: AtomicBool::new(false),
            simd,
            has_unrestricted_depth,
            settings,
        }
    }

    /// Whether short cuts may be taken. Each must give the bits of the general path.
    pub fn fast_paths(&self) -> bool {
        self.settings.compiler.fast_paths
    }

    /// Lets a queue go on after work that lacked memory, and says whether the work was done. The program hears of
    /// it from [`Runtime::check_dropped_work`].
    pub(crate) fn survive(&self, outcome: Result<()>) -> Result<bool> {
        match outcome {
            Err(error) if error.is_out_of_memory() => {
                if !self.has_dropped_work.swap(true, Ordering::Relaxed) {
                    report(format_args!("{error}: submitted work is left undone"));
                }
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    /// For the end of a wait that the program makes. Fails once if work was dropped, with no second message.
    pub fn check_dropped_work(&self) -> Result<()> {
        let flag = &self.has_dropped_work;
        let has_dropped = flag.load(Ordering::Relaxed) && flag.swap(false, Ordering::Relaxed);
        if has_dropped { Err(Error::new(ash::vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "")) } else { Ok(()) }
    }

    pub fn compile(&self, name: &str, build: impl FnOnce(&Builder) -> Result<()>) -> Result<Routine> {
        let _span = self.debugger.span(format_args!("compile {name}"));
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

/// Follows the back end, so that choosing one exercises what a CPU with no more than that would run.
fn simd_level(backend: Backend) -> Level {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => Level::new().as_avx2().map_or(Level::new(), Level::Avx2),
        Backend::Portable => Level::baseline(),
        _ => Level::new(),
    }
}
