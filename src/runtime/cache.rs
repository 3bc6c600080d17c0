//! A bounded cache of things that are expensive to make, under keys of any type.

use std::any::{Any, TypeId};
use std::hash::Hash;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::Result;

/// Entries of one kind that a generation holds. An entry that goes unused for two generations is dropped.
const GENERATION_SIZE: usize = 2048;

type Entry<V> = Arc<OnceLock<Result<Arc<V>>>>;

struct Generations<K, V> {
    young: FxHashMap<K, Entry<V>>,
    old: FxHashMap<K, Entry<V>>,
}

impl<K: Clone + Eq + Hash, V> Generations<K, V> {
    fn entry(&mut self, key: &K) -> Entry<V> {
        if let Some(entry) = self.young.get(key) {
            return entry.clone();
        }
        let entry = self.old.remove(key).unwrap_or_default();
        if self.young.len() >= GENERATION_SIZE {
            self.old = std::mem::take(&mut self.young);
        }
        self.young.insert(key.clone(), entry.clone());
        entry
    }
}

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
        self.with_kind(|kind: &mut Generations<K, V>| kind.young.get(key)?.get()?.as_ref().ok().cloned())
    }

    /// Threads that want the same key wait for one `make`; other keys are made in parallel.
    pub fn get_or_make<K, V>(&self, key: &K, make: impl FnOnce() -> Result<V>) -> Result<Arc<V>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Send + Sync + 'static,
    {
        let entry = self.with_kind(|kind: &mut Generations<K, V>| kind.entry(key));
        let made = entry.get_or_init(|| make().map(Arc::new)).clone();
        if made.is_err() {
            // Memory may be there next time.
            self.with_kind(|kind: &mut Generations<K, V>| kind.young.remove(key));
        }
        made
    }

    /// The one `V` that the cache has, which lasts as long as it does.
    pub fn single<V: Default + Send + Sync + 'static>(&self) -> Arc<V> {
        self.get_or_make(&(), || Ok(V::default())).expect("a default cannot fail")
    }

    fn with_kind<K, V, R>(&self, action: impl FnOnce(&mut Generations<K, V>) -> R) -> R
    where
        K: Send + 'static,
        V: Send + Sync + 'static,
    {
        let mut kinds = self.kinds.lock().unwrap_or_else(PoisonError::into_inner);
        let kind = kinds.entry(TypeId::of::<Generations<K, V>>()).or_insert_with(|| {
            Box::new(Generations::<K, V> { young: FxHashMap::default(), old: FxHashMap::default() })
        });
        action(kind.downcast_mut().expect("kinds are keyed by their type"))
    }
}
