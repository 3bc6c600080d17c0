//! Errors that carry both a Vulkan code and a message for the user.

use std::any::Any;
use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

use ash::vk;
use smalti_compiler::{CompileError, spirv};

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug)]
pub struct Error {
    pub code: vk::Result,
    pub message: String,
}

impl Error {
    pub fn new(code: vk::Result, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// The program broke a rule of Vulkan, or asked for something that the device does not offer.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_UNKNOWN, message)
    }

    /// An instance, a device or a swapchain cannot be set up as it was asked for.
    pub fn refused(message: impl Into<String>) -> Self {
        Self::new(vk::Result::ERROR_INITIALIZATION_FAILED, message)
    }

    /// What `catch_unwind` caught.
    #[cold]
    pub fn from_panic(panic: Box<dyn Any + Send>) -> Self {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Self::invalid(format!("internal error: {}", text.unwrap_or("unknown cause")))
    }

    pub fn out_of_memory(what: impl fmt::Display) -> Self {
        Self::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, format!("out of memory for {what}"))
    }

    pub fn is_out_of_memory(&self) -> bool {
        self.code == vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<std::collections::TryReserveError> for Error {
    fn from(_: std::collections::TryReserveError) -> Self {
        Self::out_of_memory("the triangles of a pass")
    }
}

impl From<spirv::Error> for Error {
    fn from(error: spirv::Error) -> Self {
        Self::invalid(format!("SPIR-V: {error}"))
    }
}

impl From<CompileError> for Error {
    fn from(error: CompileError) -> Self {
        match error {
            CompileError::OutOfMemory => Self::out_of_memory("generated code"),
            _ => Self::invalid(format!("cannot compile: {error}")),
        }
    }
}

/// Whether submitted work has been left undone since a wait last said so.
#[derive(Default)]
pub struct DroppedWork(AtomicBool);

impl DroppedWork {
    /// Lets a queue go on after work that lacked memory, and says whether the work was done. The program hears of
    /// it from [`DroppedWork::check`].
    pub fn survive(&self, outcome: Result<()>) -> Result<bool> {
        match outcome {
            Err(error) if error.is_out_of_memory() => {
                if !self.0.swap(true, Ordering::Relaxed) {
                    report(format_args!("{error}: submitted work is left undone"));
                }
                Ok(false)
            }
            outcome => outcome.map(|()| true),
        }
    }

    /// For the end of a wait that the program makes. Fails once if work was dropped, with no second message.
    pub fn check(&self) -> Result<()> {
        let has_dropped = self.0.load(Ordering::Relaxed) && self.0.swap(false, Ordering::Relaxed);
        if has_dropped { Err(Error::new(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, "")) } else { Ok(()) }
    }
}

/// Tells the user, on stderr.
pub fn report(message: impl fmt::Display) {
    smalti_os::print_error(format_args!("smalti: {message}"));
}
