//! What the workers are running, and the way to stop them.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use ash::vk;

use crate::{Error, Result};

#[derive(Default)]
pub struct Progress {
    /// For each worker, the id of the shader that it entered last, or 0 between jobs.
    signs: Mutex<Vec<Arc<AtomicU64>>>,
    stop: AtomicU32,
    reason: OnceLock<String>,
}

impl Progress {
    /// Where a new worker says what it runs.
    pub fn add_sign(&self) -> Arc<AtomicU64> {
        let sign = Arc::<AtomicU64>::default();
        self.signs.lock().unwrap_or_else(PoisonError::into_inner).push(sign.clone());
        sign
    }

    /// The ids of the shaders that run, each once.
    pub fn shaders(&self) -> Vec<u64> {
        let signs = self.signs.lock().unwrap_or_else(PoisonError::into_inner);
        let mut ids: Vec<_> = signs.iter().map(|sign| sign.load(Ordering::Relaxed)).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// For good: the device is lost.
    pub fn stop(&self, reason: String) {
        self.reason.get_or_init(|| reason);
        self.stop.store(1, Ordering::Release);
    }

    /// A word that is not zero once work must stop, for loops in shaders to poll.
    pub fn stop_flag(&self) -> *const u32 {
        self.stop.as_ptr()
    }

    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed) != 0
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_stopped() { Err(self.error()) } else { Ok(()) }
    }

    #[cold]
    fn error(&self) -> Error {
        Error::new(vk::Result::ERROR_DEVICE_LOST, self.reason.wait().as_str())
    }
}
