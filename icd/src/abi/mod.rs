//! The C boundary: handles, `pNext` chains, arrays, and the guard around every command.

mod allocator;
mod array;
mod chain;
pub mod guard;
pub mod handle;
pub mod newer;
mod unions;

pub use allocator::Allocator;
pub use array::{c_string, enumerate, enumerate_into, fixed_string, slice, slice_mut};
pub use chain::Chain;
pub use guard::required;
pub use handle::Handle;
pub use unions::clear_bits;

/// Those of ash, and the newer ones.
pub mod structures {
    pub use ash::vk::*;

    pub use super::newer::*;
}
