//! Memory that other processes can map too.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, memfd_create};

use super::Span;

pub struct SharedMemory {
    file: File,
    mapping: MmapRaw,
}

impl SharedMemory {
    pub fn new(bytes: usize) -> io::Result<Self> {
        let file = File::from(memfd_create(c"smalti", MemfdFlags::CLOEXEC)?);
        file.set_len(bytes as u64)?;
        Self::open(file.as_fd(), bytes)
    }

    /// Maps a file of at least this many bytes, and keeps a descriptor of its own.
    pub fn open(descriptor: BorrowedFd, bytes: usize) -> io::Result<Self> {
        let file = File::from(descriptor.try_clone_to_owned()?);
        if file.metadata()?.len() < bytes as u64 {
            return Err(io::Error::other(format!("the file is shorter than {bytes} bytes")));
        }
        Ok(Self { mapping: memmap2::MmapOptions::new().len(bytes).map_raw(&file)?, file })
    }

    pub fn span(&self) -> Span {
        Span { address: self.mapping.as_mut_ptr().expose_provenance(), size: self.mapping.len() }
    }

    pub fn export(&self) -> io::Result<OwnedFd> {
        self.file.as_fd().try_clone_to_owned()
    }
}
