//! Device memory, which is host RAM.

mod allocation;

use std::marker::PhantomData;

pub use allocation::{ALIGNMENT, Allocation, SLACK};
pub use smalti_os::{Commit, SharedMemory};

/// Proof that, for `'a`, the memory and the descriptor sets which the commands in hand refer to exist, and that
/// nothing else uses what they write. Vulkan makes the application promise that when it submits them.
#[derive(Clone, Copy)]
pub struct Alive<'a>(PhantomData<&'a ()>);

impl Alive<'_> {
    /// # Safety
    /// That must hold for every span, surface and binding that is passed along with the result.
    pub unsafe fn promised() -> Self {
        Self(PhantomData)
    }
}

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
    pub fn read<T: bytemuck::Pod>(self, _: Alive, offset: u64) -> Option<T> {
        // SAFETY: the part is alive and has the size of a `T`, for which any bits will do.
        self.part(offset, size_of::<T>() as u64).map(|part| unsafe { part.as_ptr().cast::<T>().read_unaligned() })
    }

    /// Does nothing if the value does not lie inside.
    #[inline]
    pub fn write<T: bytemuck::Pod>(self, _: Alive, offset: u64, value: T) {
        if let Some(part) = self.part(offset, size_of::<T>() as u64) {
            // SAFETY: the part is alive and has the size of a `T`.
            unsafe { part.as_ptr().cast::<T>().write_unaligned(value) };
        }
    }

    pub fn bytes<'a>(self, _: Alive<'a>) -> &'a [u8] {
        // SAFETY: the span is alive for `'a`, and its address is not null unless it is empty.
        if self.size == 0 { &[] } else { unsafe { std::slice::from_raw_parts(self.as_ptr(), self.size) } }
    }
}
