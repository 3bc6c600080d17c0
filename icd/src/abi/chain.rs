//! `pNext` chains. Structures that nobody asks for are skipped.

use ash::vk::{self, TaggedStructure};

/// Searches the chain of any structure that has an `sType`.
pub trait Chain: TaggedStructure + Sized {
    /// Each structure that is chained to this one.
    ///
    /// # Safety
    /// The chain must be valid.
    unsafe fn links(&self) -> impl Iterator<Item = (vk::StructureType, *mut vk::BaseOutStructure<'static>)> {
        let mut link = std::ptr::from_ref(self).cast::<vk::BaseOutStructure>().cast_mut();
        std::iter::from_fn(move || {
            // SAFETY: every tagged structure starts with `sType` and `pNext`, and each link is null or to another.
            unsafe {
                let next = std::ptr::NonNull::new((*link).p_next)?;
                link = next.as_ptr();
                Some(((*link).s_type, link))
            }
        })
    }

    /// # Safety
    /// The chain must be valid.
    unsafe fn find<T: TaggedStructure>(&self) -> Option<&T> {
        // SAFETY: the tag tells the type.
        unsafe { self.links().find(|&(tag, _)| tag == T::STRUCTURE_TYPE).map(|(_, link)| &*link.cast()) }
    }

    /// # Safety
    /// The chain must be valid and writable.
    unsafe fn find_mut<T: TaggedStructure>(&mut self) -> Option<&mut T> {
        // SAFETY: the tag tells the type.
        unsafe { self.links().find(|&(tag, _)| tag == T::STRUCTURE_TYPE).map(|(_, link)| &mut *link.cast()) }
    }
}

impl<S: TaggedStructure> Chain for S {}
