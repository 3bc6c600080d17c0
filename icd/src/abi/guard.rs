//! What happens around every command: its arguments become references, and errors and panics become a message
//! and an error code.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;
use smalti_core::error::report;
use smalti_core::{Error, Result};

use super::Allocator;

/// A type that a command may take in place of the C type `Raw`.
pub trait Argument<Raw>: Sized {
    /// # Safety
    /// Pointers and handles must be null or valid until the command returns.
    unsafe fn convert(raw: Raw) -> Result<Self>;
}

impl<T> Argument<T> for T {
    unsafe fn convert(raw: T) -> Result<T> {
        Ok(raw)
    }
}

#[cold]
fn null_pointer(type_name: &str) -> Error {
    let name = type_name.split('<').next().and_then(|path| path.rsplit("::").next()).unwrap_or(type_name);
    Error::invalid(format!("the pointer to {name} is null"))
}

/// What a pointer that must not be null points to.
///
/// # Safety
/// The pointer must be null or valid for `'a`.
pub unsafe fn required<'a, T>(pointer: *const T) -> Result<&'a T> {
    // SAFETY: the pointer is null or to a live value.
    unsafe { pointer.as_ref() }.ok_or_else(|| null_pointer(std::any::type_name::<T>()))
}

impl<T> Argument<*const T> for &T {
    unsafe fn convert(raw: *const T) -> Result<Self> {
        // SAFETY: the pointer is null or valid.
        unsafe { required(raw) }
    }
}

impl<T> Argument<*mut T> for &mut T {
    unsafe fn convert(raw: *mut T) -> Result<Self> {
        // SAFETY: the pointer is null or valid.
        unsafe { raw.as_mut() }.ok_or_else(|| null_pointer(std::any::type_name::<T>()))
    }
}

impl<T> Argument<*const T> for Option<&T> {
    unsafe fn convert(raw: *const T) -> Result<Self> {
        // SAFETY: the pointer is null or valid.
        Ok(unsafe { raw.as_ref() })
    }
}

impl Argument<*const vk::AllocationCallbacks<'_>> for Allocator {
    unsafe fn convert(raw: *const vk::AllocationCallbacks) -> Result<Self> {
        // SAFETY: the pointer is null or valid, and so are the callbacks.
        Ok(unsafe { Allocator::new(raw.as_ref()) })
    }
}

/// A type that a command may return in place of the C type `Raw`.
pub trait Outcome<Raw> {
    fn into_result(self) -> Result<Raw>;
}

impl<T> Outcome<T> for T {
    fn into_result(self) -> Result<T> {
        Ok(self)
    }
}

impl<T> Outcome<T> for Result<T> {
    fn into_result(self) -> Result<T> {
        self
    }
}

impl Outcome<vk::Result> for Result<()> {
    fn into_result(self) -> Result<vk::Result> {
        self.map(|()| vk::Result::SUCCESS)
    }
}

impl Outcome<vk::Result> for () {
    fn into_result(self) -> Result<vk::Result> {
        Ok(vk::Result::SUCCESS)
    }
}

/// A C return type, and its value when the command has failed.
pub trait Returned {
    fn failure(code: vk::Result) -> Self;
}

impl Returned for vk::Result {
    fn failure(code: vk::Result) -> Self {
        code
    }
}

impl Returned for () {
    fn failure(_: vk::Result) {}
}

impl Returned for vk::Bool32 {
    fn failure(_: vk::Result) -> Self {
        vk::FALSE
    }
}

impl Returned for u64 {
    fn failure(_: vk::Result) -> Self {
        0
    }
}

impl Returned for vk::PFN_vkVoidFunction {
    fn failure(_: vk::Result) -> Self {
        None
    }
}

/// A command's first argument.
pub trait Receiver: Copy {
    /// Tells whether the failure is news, rather than what follows from an earlier one.
    ///
    /// # Safety
    /// A handle must be null or alive.
    unsafe fn note_failure(self, _code: vk::Result) -> bool {
        true
    }
}

impl<T> Receiver for *const T {}
impl<T> Receiver for *mut T {}
impl Receiver for vk::Instance {}
impl Receiver for vk::PhysicalDevice {}
impl Receiver for vk::Device {}
impl Receiver for vk::Queue {}

/// Runs the body of the command `name`. An error with an empty message is not reported.
///
/// # Safety
/// `receiver` must be null or alive.
#[inline]
pub unsafe fn run<R: Returned>(name: &str, receiver: impl Receiver, body: impl FnOnce() -> Result<R>) -> R {
    let error = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(value)) => return value,
        Ok(Err(error)) => error,
        Err(panic) => Error::from_panic(panic),
    };
    // SAFETY: the receiver is null or a live handle.
    R::failure(unsafe { announce(name, receiver, error) })
}

/// # Safety
/// `receiver` must be null or alive.
#[cold]
unsafe fn announce(name: &str, receiver: impl Receiver, error: Error) -> vk::Result {
    // SAFETY: the receiver is null or a live handle.
    if unsafe { receiver.note_failure(error.code) } && !error.message.is_empty() {
        report(format_args!("{name}: {error}"));
    }
    error.code
}
