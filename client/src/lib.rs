//! A terse Vulkan client that works with any Vulkan 1.3 driver. **Internal:** nothing here is a stable interface.
//!
//! It trades control for brevity:
//! - A [`Gpu`] owns every object made through it. [`Image`], [`Buffer`] and the rest are plain copyable handles.
//! - Between commands every image is in the `GENERAL` layout, and a full barrier follows each pass, dispatch and copy.
//! - Opening a driver returns errors. After that a failing call panics, except in the `try_` functions.
//!
//! Vulkan's rules of valid use still bind the caller; the tests hold it to them with the validation layer.

/// Calls into Vulkan.
macro_rules! vulkan {
    ($call:expr) => {
        // SAFETY: every pointer comes from a live borrow through ash's builders, and every handle belongs to a
        // `Gpu` or `Instance` that keeps both the object and the library alive.
        unsafe { $call }
    };
}

/// Calls into Vulkan, and panics with the name of a call that fails.
macro_rules! checked {
    ($call:expr) => {
        vulkan!($call).unwrap_or_else(|code| panic!("{} failed: {code:?}", stringify!($call)))
    };
}

mod buffer;
mod commands;
mod descriptor;
mod driver;
mod gpu;
mod graphics;
mod image;
mod instance;
mod names;
mod pass;
mod pass_objects;
mod pipeline;
mod random;
mod transfer;

pub use ash::vk;

pub use buffer::Buffer;
pub use commands::Commands;
pub use descriptor::Binding;
pub use driver::{Driver, Error, find_library};
pub use gpu::Gpu;
pub use graphics::Graphics;
pub use image::{Image, ImageInfo};
pub use instance::Instance;
pub use pass::{Attachment, Pass, PassApi, PassInfo, Subpass, UNUSED, rect};
pub use pipeline::{Compute, Pipeline};
pub use random::Random;
pub use transfer::Picture;
