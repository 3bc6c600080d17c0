//! Everything that depends on the operating system. **Internal:** nothing here is a stable interface.
//!
//! Each system has a folder that provides the items which this file takes from `system`.

mod pages;

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
mod system;

use std::fmt::Display;
use std::io::{self, Write};

pub use pages::{Code, Commit, Pages, has_headroom};
pub use system::{
    SharedMemory, available_memory, current_cpu, fork_generation, memory_limit, monotonic_nanoseconds, perf_map_path,
    process, watch_for_forks,
};

/// Writes all of `bytes`. A closed pipe or a file at its size limit is an error, never a signal to the host.
pub fn write_quietly(to: &mut impl Write, bytes: &[u8]) -> io::Result<()> {
    system::without_write_signals(|| to.write_all(bytes).and_then(|()| to.flush()))
}

/// `eprintln!` in one write, and without its panic when nobody reads stderr.
pub fn print_error(line: impl Display) {
    _ = write_quietly(&mut io::stderr().lock(), format!("{line}\n").as_bytes());
}
