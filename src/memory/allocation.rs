//! Zeroed host memory. Large blocks come straight from the kernel, which commits each page when it is first touched.

use std::alloc::{self, Layout};

use memmap2::{MmapMut, MmapOptions};

use super::{SharedMemory, Span};
use crate::{Error, Result};

/// Every allocation starts on a multiple of this.
pub const ALIGNMENT: usize = 256;

/// Bytes after every allocation that a vector load may stray into.
pub const SLACK: usize = 64;

const SMALLEST_MAPPING: usize = 64 << 10;
const HUGE_PAGE: usize = 2 << 20;

/// How much of an allocation is likely to be touched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Commit {
    /// Most of it, so huge pages save faults and TLB misses.
    Dense,
    /// Little or none, as for attachments that stay in the tile.
    Sparse,
}

enum Storage {
    Heap(Layout),
    Mapping {
        _unmapped_on_drop: MmapMut,
    },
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
        let whole = memory.span();
        Self { span: Span { size: whole.size.saturating_sub(SLACK), ..whole }, storage: Storage::Shared(memory) }
    }

    /// It has no slack, so what is bound to it must ask for that itself.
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
        let huge = commit == Commit::Dense && size >= HUGE_PAGE;
        let padding = if huge { HUGE_PAGE } else { 0 };
        let mut mapping = MmapOptions::new().len(size.checked_add(SLACK + padding)?).map_anon().ok()?;
        let start = mapping.as_mut_ptr().expose_provenance();
        let address = if huge { start.next_multiple_of(HUGE_PAGE) } else { start };
        // Only advice: the memory works without it.
        #[cfg(target_os = "linux")]
        let _ = match (huge, commit) {
            (true, _) => mapping.advise_range(memmap2::Advice::HugePage, address - start, size - size % HUGE_PAGE),
            (false, Commit::Sparse) => mapping.advise(memmap2::Advice::NoHugePage),
            (false, Commit::Dense) => Ok(()),
        };
        Some(Self { span: Span { address, size }, storage: Storage::Mapping { _unmapped_on_drop: mapping } })
    }

    pub fn span(&self) -> Span {
        self.span
    }

    /// The bytes that occupy RAM at present.
    pub fn committed(&self) -> usize {
        let Storage::Mapping { .. } = self.storage else { return self.span.size };
        unsafe extern "C" {
            fn mincore(address: *mut u8, length: usize, residence: *mut u8) -> std::ffi::c_int;
        }
        let page = rustix::param::page_size();
        let mut residence = vec![0; self.span.size.div_ceil(page)];
        // SAFETY: the range is mapped and starts on a page, and there is a byte for each of its pages.
        if unsafe { mincore(self.span.as_ptr(), self.span.size, residence.as_mut_ptr()) } != 0 {
            return self.span.size;
        }
        (residence.iter().filter(|&&flags| flags & 1 != 0).count() * page).min(self.span.size)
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

/// The machine's RAM in bytes.
pub fn system_memory() -> u64 {
    let info = rustix::system::sysinfo();
    info.totalram as u64 * u64::from(info.mem_unit)
}
