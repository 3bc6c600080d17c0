//! Memory that comes straight from the kernel.

use std::io;
use std::ops::Deref;

use memmap2::{Mmap, MmapMut, MmapOptions};

use crate::system;

const HUGE_PAGE: usize = 2 << 20;

/// How much of some pages is likely to be touched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Commit {
    /// Most of them, so huge pages save faults and TLB misses.
    Dense,
    /// Few or none, as for attachments that stay in the tile.
    Sparse,
}

/// Zeroed pages, each of which occupies RAM only once it is touched.
pub struct Pages {
    mapping: MmapMut,
    /// Where the bytes that were asked for lie in the mapping.
    start: usize,
    bytes: usize,
}

impl Pages {
    pub fn new(bytes: usize, commit: Commit) -> io::Result<Self> {
        let is_huge = commit == Commit::Dense && bytes >= HUGE_PAGE;
        let mut options = MmapOptions::new();
        options.len(bytes.saturating_add(if is_huge { HUGE_PAGE } else { 0 }));
        if commit == Commit::Sparse {
            options.no_reserve_swap();
        }
        let mapping = options.map_anon()?;
        let start = if is_huge { mapping.as_ptr().align_offset(HUGE_PAGE) } else { 0 };
        if is_huge {
            system::advise_huge_pages(&mapping, start..start + bytes - bytes % HUGE_PAGE, true);
        } else if commit == Commit::Sparse {
            system::advise_huge_pages(&mapping, 0..bytes, false);
        }
        Ok(Self { mapping, start, bytes })
    }

    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.mapping[self.start..].as_mut_ptr()
    }

    /// How much of them occupies RAM at present.
    pub fn resident_bytes(&self) -> usize {
        system::resident_bytes(&self.mapping, self.start..self.start + self.bytes)
            .map_or(self.bytes, |bytes| bytes.min(self.bytes))
    }
}

/// Whether the process could grow by this much. Rust aborts when a small allocation fails, so code that makes
/// many of them asks now and then.
pub fn has_headroom(bytes: usize) -> bool {
    MmapOptions::new().len(bytes).map_anon().is_ok()
}

/// Machine code. Its pages are never writable and executable at once.
pub struct Code(Mmap);

impl Code {
    pub fn new(bytes: &[u8]) -> io::Result<Self> {
        let mut pages = MmapOptions::new().len(bytes.len()).populate().map_anon()?;
        pages.copy_from_slice(bytes);
        pages.make_exec().map(Self)
    }
}

impl Deref for Code {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}
