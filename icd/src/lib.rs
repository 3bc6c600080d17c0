//! The driver library: it translates Vulkan's commands and structures into the core's types.
//!
//! [`entry`] lists the commands, [`abi`] holds what they share, and each other module is one kind of object.
//! An `unsafe fn` that is listed in [`entry`] has one condition: its arguments follow Vulkan's rules for pointers,
//! handles and synchronisation.

mod abi;
mod buffer;
mod buffer_view;
mod clock;
mod command;
mod debug_utils;
mod dependency;
mod descriptor;
mod device;
mod entry;
mod event;
mod external;
mod features;
mod fence;
mod format;
mod heap;
mod host_copy;
mod image;
mod image_view;
mod instance;
mod memory;
mod messenger;
mod physical_device;
mod pipeline;
mod private_data;
mod query_pool;
mod queue;
mod render_pass;
mod sampler;
mod semaphore;
mod wsi;

// The fuzzers link the driver, and enter it here.
pub use entry::vk_icdGetInstanceProcAddr;
