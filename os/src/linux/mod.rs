//! Linux.

pub mod process;
mod quota;
mod shared;

use std::io;
use std::ops::Range;
use std::sync::Once;
use std::sync::atomic::{AtomicU32, Ordering};

use memmap2::{Advice, MmapMut};
pub use quota::{available_memory, memory_limit};
use rustix::time::{ClockId, clock_gettime};
pub use shared::SharedMemory;

static FORKS: AtomicU32 = AtomicU32::new(0);

/// The CPU that this thread has just run on.
#[inline]
pub fn current_cpu() -> usize {
    // SAFETY: the call has no conditions.
    unsafe { libc::sched_getcpu() as usize }
}

/// The clock that Vulkan calls the host's: `CLOCK_MONOTONIC`.
pub fn monotonic_nanoseconds() -> u64 {
    let now = clock_gettime(ClockId::Monotonic);
    now.tv_sec as u64 * 1_000_000_000 + now.tv_nsec as u64
}

/// Where `perf` looks for the names of this process's generated code.
pub fn perf_map_path() -> std::path::PathBuf {
    format!("/tmp/perf-{}.map", std::process::id()).into()
}

/// Makes [`fork_generation`] count.
pub fn watch_for_forks() {
    extern "C" fn in_child() {
        FORKS.fetch_add(1, Ordering::Relaxed);
    }
    static WATCH: Once = Once::new();
    // SAFETY: the handler only touches an atomic, and the library is linked so that it is never unmapped.
    WATCH.call_once(|| _ = unsafe { libc::pthread_atfork(None, None, Some(in_child)) });
}

/// Grows in the child of a fork, which has none of its parent's other threads.
#[inline]
pub fn fork_generation() -> u32 {
    FORKS.load(Ordering::Relaxed)
}

/// Only advice: the memory works without it.
pub fn advise_huge_pages(mapping: &MmapMut, bytes: Range<usize>, are_wanted: bool) {
    _ = mapping.advise_range(if are_wanted { Advice::HugePage } else { Advice::NoHugePage }, bytes.start, bytes.len());
}

/// `bytes` must start on a page.
pub fn resident_bytes(mapping: &MmapMut, bytes: Range<usize>) -> Option<usize> {
    let page = rustix::param::page_size();
    let mut residence = vec![0; bytes.len().div_ceil(page)];
    let start = mapping.as_ptr().wrapping_add(bytes.start).cast_mut();
    // SAFETY: the kernel checks the range, and writes one byte for each of its pages.
    let is_known = unsafe { libc::mincore(start.cast(), bytes.len(), residence.as_mut_ptr()) } == 0;
    is_known.then(|| residence.iter().filter(|&&flags| flags & 1 != 0).count() * page)
}

/// A failed write also sends its thread a signal, which by default ends the process. This blocks it, and takes it.
pub fn without_write_signals(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    const SIGNALS: [(i32, i32); 2] = [(libc::EPIPE, libc::SIGPIPE), (libc::EFBIG, libc::SIGXFSZ)];
    let set_of = |signals: &[(i32, i32)]| {
        // SAFETY: all zeros is the empty set, and the signals exist.
        unsafe {
            let mut set = std::mem::zeroed();
            signals.iter().for_each(|&(_, signal)| _ = libc::sigaddset(&mut set, signal));
            set
        }
    };
    let mut before = set_of(&[]);
    // SAFETY: both sets are initialised.
    unsafe { libc::pthread_sigmask(libc::SIG_BLOCK, &set_of(&SIGNALS), &mut before) };
    let outcome = write();
    let code = outcome.as_ref().err().and_then(io::Error::raw_os_error);
    // SAFETY: the sets and the time are initialised, and the signal's details are not asked for.
    unsafe {
        if let Some(raised) = SIGNALS.iter().find(|&&(error, _)| code == Some(error)) {
            libc::sigtimedwait(&set_of(&[*raised]), std::ptr::null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 });
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, std::ptr::null_mut());
    }
    outcome
}
