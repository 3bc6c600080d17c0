//! The state of a fence or semaphore, in this process alone or shared with others.

use std::sync::atomic::AtomicU64;

use smalti_os::SharedMemory;

pub enum Words {
    Local([AtomicU64; 2]),
    /// Of at least [`Words::BYTES`].
    Shared(SharedMemory),
}

impl Default for Words {
    fn default() -> Self {
        Self::Local(Default::default())
    }
}

impl Words {
    pub const BYTES: usize = size_of::<[AtomicU64; 2]>();

    pub(super) fn get(&self) -> &[AtomicU64; 2] {
        match self {
            Self::Local(words) => words,
            Self::Shared(memory) => {
                assert!(memory.bytes().len() >= Self::BYTES);
                // SAFETY: the mapping starts on a page, lives as long as `self`, and is only accessed atomically.
                unsafe { &*memory.bytes().cast() }
            }
        }
    }

    pub fn shared_memory(&self) -> Option<&SharedMemory> {
        if let Self::Shared(memory) = self { Some(memory) } else { None }
    }
}
