//! Routines that are named by a key, and compiled when first needed.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use smalti_compiler::{Builder, Routine};

use super::Runtime;
use crate::Result;

/// All the state that a routine's code depends on.
pub trait RoutineKey: Clone + Eq + Hash + Send + Sync + 'static {
    /// Shown in dumps and profiles.
    fn name(&self) -> &'static str;

    fn build(&self, b: &Builder, runtime: &Runtime) -> Result<()>;
}

pub struct LazyRoutine<K> {
    pub key: K,
    routine: OnceLock<Arc<Routine>>,
}

impl<K: RoutineKey> LazyRoutine<K> {
    pub fn new(runtime: &Runtime, key: K) -> Self {
        let routine = runtime.cache.get(&key).map_or_else(OnceLock::new, OnceLock::from);
        Self { key, routine }
    }

    pub fn is_compiled(&self) -> bool {
        self.routine.get().is_some()
    }

    #[inline]
    pub fn get(&self, runtime: &Runtime) -> Result<&Routine> {
        match self.routine.get() {
            Some(routine) => Ok(routine),
            None => self.compile(runtime),
        }
    }

    #[cold]
    fn compile(&self, runtime: &Runtime) -> Result<&Routine> {
        let routine = runtime.routine(self.key.name(), &self.key, |b| self.key.build(b, runtime))?;
        Ok(self.routine.get_or_init(|| routine))
    }
}
