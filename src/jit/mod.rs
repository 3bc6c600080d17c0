//! A device's compiler, and the cache of all that it has made.

mod cache;

use std::hash::Hash;
use std::sync::Arc;

pub use cache::Cache;
use smalti_compiler::{Builder, Definition, Options, Ptr, Routine};

use crate::Result;
use crate::error::DroppedWork;
use crate::timeline::Timeline;

pub struct Jit {
    pub options: Options,
    pub cache: Cache,
    pub timeline: Timeline,
    pub dropped_work: DroppedWork,
}

impl Jit {
    pub fn new(options: Options, timeline: Timeline) -> Arc<Self> {
        Arc::new(Self { options, cache: Cache::default(), timeline, dropped_work: DroppedWork::default() })
    }

    /// The routine for `key`, compiled on first use. Each kind of routine has a key type of its own.
    pub fn routine<K, A>(
        &self,
        name: &str,
        key: &K,
        write: impl for<'b> FnOnce(&'b Builder, Ptr<'b, A>) -> Result<()>,
    ) -> Result<Arc<Routine<A>>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        A: Copy + 'static,
    {
        self.cache.get_or_make(key, || {
            let _span = self.timeline.span(format_args!("compile {name}"));
            Ok(Routine::compile(&Definition::try_new(name, write)?, &self.options)?)
        })
    }
}
