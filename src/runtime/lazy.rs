//! Routines that are named by a key, and compiled when first needed.

use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use smalti_compiler::{Builder, Ptr, Routine};

use super::Runtime;
use crate::Result;

/// All the state that a routine's code depends on.
pub trait RoutineKey: Clone + Eq + Hash + Send + Sync + 'static {
    type Arguments: Copy + 'static;

    /// Shown in dumps and profiles.
    fn name(&self) -> &'static str;

    fn build<'b>(&self, b: &'b Builder, arguments: Ptr<'b, Self::Arguments>, runtime: &'b Runtime) -> Result<()>;
}

pub struct LazyRoutine<K: RoutineKey> {
    pub key: K,
    routine: OnceLock<Arc<Routine<K::Arguments>>>,
}

impl<K: RoutineKey> LazyRoutine<K> {
    pub fn new(runtime: &Runtime, key: K) -> Self {
        let routine = runtime.jit.cache.get(&key).map_or_else(OnceLock::new, OnceLock::from);
        Self { key, routine }
    }

    pub fn is_compiled(&self) -> bool {
        self.routine.get().is_some()
    }

    #[inline]
    pub fn get(&self, runtime: &Runtime) -> Result<&Routine<K::Arguments>> {
        match self.routine.get() {
            Some(routine) => Ok(routine),
            None => self.compile(runtime),
        }
    }

    #[cold]
    fn compile(&self, runtime: &Runtime) -> Result<&Routine<K::Arguments>> {
        let routine =
            runtime.jit.routine(self.key.name(), &self.key, |b, arguments| self.key.build(b, arguments, runtime))?;
        Ok(self.routine.get_or_init(|| routine))
    }
}
