//! Memory that a display server can map too.

use std::fs::File;
use std::io;
use std::os::fd::FromRawFd;

use memmap2::MmapMut;

/// A file to send to the server, and our own mapping of it.
pub fn create(bytes: usize) -> io::Result<(File, MmapMut)> {
    // SAFETY: the name is a string.
    let descriptor = unsafe { libc::memfd_create(c"smalti-frame".as_ptr(), libc::MFD_CLOEXEC) };
    if descriptor < 0 {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: the descriptor is open, and nothing else owns it.
    let file = unsafe { File::from_raw_fd(descriptor) };
    file.set_len(bytes as u64)?;
    // SAFETY: the only other user of the file is the server, which just reads it.
    let pixels = unsafe { MmapMut::map_mut(&file) }?;
    Ok((file, pixels))
}
