//! Device memory, which is host RAM.

mod allocation;

pub use allocation::{ALIGNMENT, Allocation, SLACK};
pub use smalti_os::{Commit, SharedMemory};

/// Bytes of an [`Allocation`]. The application keeps them alive while they are used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub address: usize,
    pub size: usize,
}

impl Span {
    pub fn as_ptr(self) -> *mut u8 {
        std::ptr::with_exposed_provenance_mut(self.address)
    }

    /// `size` bytes from `offset`, or all the rest for `VK_WHOLE_SIZE`; `None` if they do not lie inside.
    pub fn part(self, offset: u64, size: u64) -> Option<Self> {
        let rest = (self.size as u64).checked_sub(offset)?;
        let size = if size == ash::vk::WHOLE_SIZE { rest } else { size };
        (size <= rest).then(|| Self { address: self.address + offset as usize, size: size as usize })
    }

    /// `None` if the value does not lie inside.
    ///
    /// # Safety
    /// The memory must be alive.
    pub unsafe fn read<T: bytemuck::Pod>(self, offset: u64) -> Option<T> {
        // SAFETY: the part has the size of a `T`, for which any bits will do.
        self.part(offset, size_of::<T>() as u64).map(|part| unsafe { part.as_ptr().cast::<T>().read_unaligned() })
    }
}
