//! A bounded cache of things that are expensive to make, under keys of any type.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hashlink::LruCache;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::Result;

/// Beyond this many entries of one kind, the one that has gone unused for longest is dropped.
const MAX_ENTRIES: usize = 4096;

type Kind<K, V> = LruCache<K, Arc<OnceLock<Result<Arc<V>>>>, FxBuildHasher>;

#[derive(Default)]
pub struct Cache {
    kinds: Mutex<FxHashMap<TypeId, Box<dyn Any + Send>>>,
}

impl Cache {
    /// The value for `key`, if it has been made.
    pub fn get<K, V>(&self, key: &K) -> Option<Arc<V>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Send + Sync + 'static,
    {
        self.with_kind(|kind: &mut Kind<K, V>| kind.get(key)?.get()?.as_ref().ok().cloned())
    }

    /// Threads that want the same key wait for one `make`; other keys are made in parallel.
    pub fn get_or_make<K, V>(&self, key: &K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Send + Sync + 'static,
    {
        let entry = self.with_kind(|kind: &mut Kind<K, V>| {
            kind.get(key).cloned().unwrap_or_else(|| {
                let entry = Arc::default();
                kind.insert(key.clone(), Arc::clone(&entry));
                entry
            })
        });
        let made = entry.get_or_init(|| make().map(Arc::new)).clone();
        if made.is_err() {
            // Memory may be there next time.
            self.with_kind(|kind: &mut Kind<K, V>| kind.remove(key));
        }
        made
    }

    /// The one `V` that the cache has, which lasts as long as it does.
    pub fn single<V: Default + Send + Sync + 'static>(&self) -> Arc<V> {
        self.get_or_make(&(), || Ok(V::default())).expect("a default cannot fail")
    }

    fn with_kind<K, V, R>(&self, action: impl FnOnce(&mut Kind<K, V>) -> R) -> R
    where
        K: Eq + Hash + Send + 'static,
        V: Send + Sync + 'static,
    {
        let mut kinds = self.kinds.lock().unwrap_or_else(PoisonError::into_inner);
        let kind = kinds
            .entry(TypeId::of::<Kind<K, V>>())
            .or_insert_with(|| Box::new(Kind::<K, V>::with_hasher(MAX_ENTRIES, FxBuildHasher)));
        action(kind.downcast_mut().expect("kinds are keyed by their type"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_cache_drops_only_what_has_gone_unused_for_longest() {
        let cache = Cache::default();
        for key in (0..MAX_ENTRIES).chain([0, MAX_ENTRIES]) {
            assert_eq!(*cache.get_or_make(&key, || Ok(key)).unwrap(), key);
        }
        let dropped: Vec<_> = (0..=MAX_ENTRIES).filter(|key| cache.get::<_, usize>(key).is_none()).collect();
        assert_eq!(dropped, [1]);
    }
}
