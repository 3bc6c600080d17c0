//! Memory that other processes can map too.

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};
use std::path::PathBuf;

use memmap2::{MmapOptions, MmapRaw};
use rustix::fs::{MemfdFlags, memfd_create};

pub struct SharedMemory {
    file: File,
    mapping: MmapRaw,
}

impl SharedMemory {
    pub fn new(bytes: usize) -> io::Result<Self> {
        Self::named(c"smalti", bytes)
    }

    /// The name shows only in lists of the process's mappings.
    pub fn named(name: &CStr, bytes: usize) -> io::Result<Self> {
        let file = File::from(memfd_create(name, MemfdFlags::CLOEXEC)?);
        super::without_write_signals(|| file.set_len(bytes as u64))?;
        Self::open(file.as_fd(), bytes)
    }

    /// Maps a file of at least this many bytes, and keeps a descriptor of its own.
    pub fn open(descriptor: BorrowedFd, bytes: usize) -> io::Result<Self> {
        let file = File::from(descriptor.try_clone_to_owned()?);
        if file.metadata()?.len() < bytes as u64 {
            return Err(io::Error::other(format!("the file is shorter than {bytes} bytes")));
        }
        Ok(Self { mapping: MmapOptions::new().len(bytes).map_raw(&file)?, file })
    }

    /// [`open`](Self::open), which also closes the descriptor if it succeeds.
    ///
    /// # Safety
    /// The descriptor must be negative, or the caller's to give away.
    pub unsafe fn adopt(descriptor: RawFd, bytes: usize) -> io::Result<Self> {
        if descriptor < 0 {
            return Err(io::Error::other("it is negative"));
        }
        // SAFETY: the descriptor is open, and nobody else will close it.
        unsafe {
            Self::open(BorrowedFd::borrow_raw(descriptor), bytes).inspect(|_| drop(OwnedFd::from_raw_fd(descriptor)))
        }
    }

    /// A new descriptor, which the receiver must close.
    pub fn give_away(&self) -> io::Result<RawFd> {
        self.export().map(IntoRawFd::into_raw_fd)
    }

    /// It starts on a page.
    pub fn bytes(&self) -> *mut [u8] {
        std::ptr::slice_from_raw_parts_mut(self.mapping.as_mut_ptr(), self.mapping.len())
    }

    pub fn export(&self) -> io::Result<OwnedFd> {
        self.file.as_fd().try_clone_to_owned()
    }

    /// A name by which other processes can open it as a file, while this one lives.
    pub fn path(&self) -> PathBuf {
        format!("/proc/{}/fd/{}", std::process::id(), self.file.as_raw_fd()).into()
    }
}
