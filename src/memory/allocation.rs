//! Zeroed host memory. Large blocks come straight from the kernel, which commits each page when it is first touched.

use std::alloc::{self, Layout};

use smalti_os::{Commit, Pages, SharedMemory};

use super::Span;
use crate::{Error, Result};

/// Every allocation starts on a multiple of this.
pub const ALIGNMENT: usize = 256;

/// Bytes after every allocation that a vector load may stray into.
pub const SLACK: usize = 64;

const SMALLEST_MAPPING: usize = 64 << 10;

enum Storage {
    Heap(Layout),
    Pages(Pages),
    Shared(SharedMemory),
    /// The application's own memory.
    Foreign,
}

pub struct Allocation {
    span: Span,
    storage: Storage,
}

impl Allocation {
    pub fn new(size: u64, commit: Commit) -> Result<Self> {
        let allocation = usize::try_from(size).ok().and_then(|size| match size < SMALLEST_MAPPING {
            true => Self::on_heap(size),
            false => Self::mapped(size, commit),
        });
        allocation.ok_or_else(|| Error::out_of_memory(format_args!("an allocation of {size} bytes")))
    }

    /// `memory` has the slack at its end.
    pub fn shared(memory: SharedMemory) -> Self {
        let (address, size) = (memory.bytes().expose_provenance(), memory.bytes().len().saturating_sub(SLACK));
        Self { span: Span { address, size }, storage: Storage::Shared(memory) }
    }

    /// It has no slack. Buffers need none, and an image's size includes its own.
    pub fn foreign(span: Span) -> Self {
        Self { span, storage: Storage::Foreign }
    }

    pub fn shared_memory(&self) -> Option<&SharedMemory> {
        if let Storage::Shared(memory) = &self.storage { Some(memory) } else { None }
    }

    fn on_heap(size: usize) -> Option<Self> {
        let layout = Layout::from_size_align(size + SLACK, ALIGNMENT).ok()?;
        // SAFETY: the slack keeps the size above zero.
        let address = unsafe { alloc::alloc_zeroed(layout) }.expose_provenance();
        (address != 0).then(|| Self { span: Span { address, size }, storage: Storage::Heap(layout) })
    }

    fn mapped(size: usize, commit: Commit) -> Option<Self> {
        let mut pages = Pages::new(size.checked_add(SLACK)?, commit).ok()?;
        Some(Self {
            span: Span { address: pages.as_mut_ptr().expose_provenance(), size },
            storage: Storage::Pages(pages),
        })
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// The bytes that occupy RAM at present.
    pub fn committed(&self) -> usize {
        if let Storage::Pages(pages) = &self.storage {
            pages.resident_bytes().min(self.span.size)
        } else {
            self.span.size
        }
    }
}

impl Drop for Allocation {
    fn drop(&mut self) {
        if let Storage::Heap(layout) = self.storage {
            // SAFETY: `on_heap` allocated it with this layout.
            unsafe { alloc::dealloc(self.span.as_ptr(), layout) };
        }
    }
}
