//! Every handle is the address of a [`Header`] followed by the object.

use std::cell::UnsafeCell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use smalti_core::debug::ledger;
use smalti_core::{Error, Result};

use super::Allocator;

/// The loader looks for this in a dispatchable object's first word, then overwrites it.
const LOADER_MAGIC: usize = 0x01CD_C0DE;

#[repr(C)]
struct Header {
    loader_word: UnsafeCell<usize>,
    object_type: vk::ObjectType,
    allocator: Allocator,
    annotations: Mutex<Option<Box<Annotations>>>,
}

#[repr(C)]
struct Slot<T> {
    header: Header,
    object: T,
}

/// What the application attaches to an object.
#[derive(Default)]
pub struct Annotations {
    pub name: Option<String>,
    /// Pairs of a private data slot's identity and its value.
    pub private_data: Vec<(u64, u64)>,
}

/// A handle type that [`object!`] has tied to one of our types.
///
/// All methods but `create` and `of` require that the handle is null or alive, and stays so while the result is used.
pub trait Handle: vk::Handle + Copy {
    type Object;

    fn create(object: Self::Object, allocator: Allocator) -> Result<Self> {
        let scope = match Self::TYPE {
            vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
            vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
            _ => vk::SystemAllocationScope::OBJECT,
        };
        let slot = allocator.allocate::<Slot<Self::Object>>(scope)?;
        let loader_word = UnsafeCell::new(LOADER_MAGIC);
        let header = Header { loader_word, object_type: Self::TYPE, allocator, annotations: Mutex::default() };
        // SAFETY: the memory is fresh and fits a slot.
        unsafe { slot.write(Slot { header, object }) };
        Ok(Self::from_raw(slot.as_ptr().expose_provenance() as u64))
    }

    /// The handle of an object that came from one.
    fn of(object: &Self::Object) -> Self {
        Self::from_raw((std::ptr::from_ref(object).addr() - std::mem::offset_of!(Slot<Self::Object>, object)) as u64)
    }

    /// The object; an error if the handle is null or of another type.
    unsafe fn get<'a>(self) -> Result<&'a Self::Object> {
        // SAFETY: the handle is alive.
        unsafe { checked_slot(self).map(|slot| &(*slot).object) }
    }

    /// [`get`](Self::get) for an object that the command has to itself.
    unsafe fn get_mut<'a>(self) -> Result<&'a mut Self::Object> {
        // SAFETY: the handle is alive, and the application synchronises access.
        unsafe { checked_slot(self).map(|slot| &mut (*slot).object) }
    }

    /// [`get`](Self::get) where a null handle is allowed.
    unsafe fn get_optional<'a>(self) -> Result<Option<&'a Self::Object>> {
        // SAFETY: the handle is not null, so it is alive.
        if self.is_null() { Ok(None) } else { unsafe { self.get().map(Some) } }
    }

    /// Drops the object. A null handle is ignored.
    unsafe fn destroy(self) {
        // SAFETY: the handle is alive, and its memory came from the allocator in its header.
        unsafe {
            if let Ok(slot) = checked_slot(self) {
                if ledger::is_open() {
                    ledger::destroy(self.as_raw());
                }
                let allocator = (*slot).header.allocator;
                slot.drop_in_place();
                (&raw mut (*slot).header.object_type).write_volatile(vk::ObjectType::UNKNOWN);
                allocator.free(slot);
            }
        }
    }
}

/// # Safety
/// The handle must be null or alive.
#[inline]
unsafe fn checked_slot<H: Handle>(handle: H) -> Result<*mut Slot<H::Object>> {
    let slot: *mut Slot<H::Object> = std::ptr::with_exposed_provenance_mut(handle.as_raw() as usize);
    // SAFETY: every live handle starts with a header.
    if slot.is_null() || unsafe { (*slot).header.object_type } != H::TYPE {
        return Err(bad_handle(H::TYPE, handle.as_raw()));
    }
    Ok(slot)
}

#[cold]
fn bad_handle(wanted: vk::ObjectType, raw: u64) -> Error {
    Error::invalid(match raw {
        0 => format!("a {wanted:?} handle is null"),
        _ => format!("{raw:#x} is not a live {wanted:?} handle"),
    })
}

/// The annotations of an object of any type.
///
/// # Safety
/// `raw` must be null or a live handle.
pub unsafe fn annotations<'a>(
    object_type: vk::ObjectType,
    raw: u64,
) -> Result<MutexGuard<'a, Option<Box<Annotations>>>> {
    let header: *const Header = std::ptr::with_exposed_provenance(raw as usize);
    // SAFETY: every live handle starts with a header.
    let header = unsafe { header.as_ref() }.filter(|header| header.object_type == object_type);
    let header = header.ok_or_else(|| bad_handle(object_type, raw))?;
    Ok(header.annotations.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Destroys its handle when dropped: for objects that belong to another, such as a device's queues.
pub struct Owned<H: Handle>(H);

impl<H: Handle> Owned<H> {
    pub fn new(object: H::Object, allocator: Allocator) -> Result<Self> {
        H::create(object, allocator).map(Self)
    }

    pub fn handle(&self) -> H {
        self.0
    }
}

impl<H: Handle> Drop for Owned<H> {
    fn drop(&mut self) {
        // SAFETY: the handle was created here, and is destroyed nowhere else.
        unsafe { self.0.destroy() };
    }
}

/// Serves as `vkDestroy*` for every object that only needs dropping.
pub unsafe fn destroy<H: Handle>(_device: vk::Device, handle: H, _allocator: Allocator) -> Result<()> {
    // SAFETY: the application is done with the object.
    unsafe {
        handle.get_optional()?;
        handle.destroy();
    }
    Ok(())
}

/// `object!(vk::Buffer => Buffer)` ties a handle type to the type behind it. Commands can then take the handle as
/// `&Buffer`, `&mut Buffer` or `Option<&Buffer>`.
macro_rules! object {
    ($handle:ty => $object:ty) => {
        impl $crate::abi::Handle for $handle {
            type Object = $object;
        }
        $crate::abi::handle::object!(@argument $handle, &$object, get);
        $crate::abi::handle::object!(@argument $handle, &mut $object, get_mut);
        $crate::abi::handle::object!(@argument $handle, Option<&$object>, get_optional);
    };
    (@argument $handle:ty, $argument:ty, $get:ident) => {
        impl $crate::abi::guard::Argument<$handle> for $argument {
            #[inline]
            unsafe fn convert(raw: $handle) -> smalti_core::Result<Self> {
                // SAFETY: the application passes live handles.
                unsafe { $crate::abi::Handle::$get(raw) }
            }
        }
    };
}
pub(crate) use object;
