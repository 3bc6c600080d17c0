//! Host memory, from the application's callbacks if it gave any.

use std::alloc::{self, Layout};
use std::ffi::c_void;
use std::ptr::NonNull;

use ash::vk;
use smalti_core::{Error, Result};

/// A `pAllocator` argument. The default is the system's allocator.
#[derive(Clone, Copy, Default)]
pub struct Allocator(Option<Callbacks>);

#[derive(Clone, Copy)]
struct Callbacks {
    user_data: *mut c_void,
    allocate: unsafe extern "system" fn(*mut c_void, usize, usize, vk::SystemAllocationScope) -> *mut c_void,
    free: unsafe extern "system" fn(*mut c_void, *mut c_void),
}

impl Allocator {
    /// # Safety
    /// The callbacks must behave as Vulkan demands for as long as the allocator is used.
    pub unsafe fn new(callbacks: Option<&vk::AllocationCallbacks>) -> Self {
        Self(callbacks.and_then(|callbacks| {
            let (allocate, free) = (callbacks.pfn_allocation?, callbacks.pfn_free?);
            Some(Callbacks { user_data: callbacks.p_user_data, allocate, free })
        }))
    }

    /// This allocator if the application gave one, otherwise the parent object's.
    pub fn or(self, parent: Self) -> Self {
        Self(self.0.or(parent.0))
    }

    pub(super) fn allocate<T>(self, scope: vk::SystemAllocationScope) -> Result<NonNull<T>> {
        const { assert!(size_of::<T>() > 0) };
        let address = match self.0 {
            // SAFETY: `new` requires the callbacks to stay callable.
            Some(own) => unsafe { (own.allocate)(own.user_data, size_of::<T>(), align_of::<T>(), scope).cast() },
            // SAFETY: the size is not zero.
            None => unsafe { alloc::alloc(Layout::new::<T>()).cast() },
        };
        // The application's own allocator has refused, which needs no message.
        NonNull::new(address).ok_or_else(|| Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, ""))
    }

    /// # Safety
    /// `address` must come from `allocate::<T>` of this allocator.
    pub(super) unsafe fn free<T>(self, address: *mut T) {
        // SAFETY: the memory goes back to where it came from.
        unsafe {
            match self.0 {
                Some(own) => (own.free)(own.user_data, address.cast()),
                None => alloc::dealloc(address.cast(), Layout::new::<T>()),
            }
        }
    }
}
