//! Descriptor sets, and how generated code reads them.
//!
//! A set is flat memory that holds copies of all that a shader needs, so reading a descriptor never follows a
//! pointer to an object that may be gone. All zeros is a null descriptor, and that is what a shader gets for one
//! that was never written, or that lies outside the bound set.

mod access;
mod bindings;
mod call;
mod key;
mod layout;
mod mixed;
mod part;
mod set;
mod site;
mod tracker;

pub use access::Access;
pub use bindings::Bindings;
pub use key::TextureKey;
pub use layout::{BindingDescription, Kind, PipelineLayout, SetLayout};
pub use part::Part;
pub use set::{BufferDescriptor, Contents, DescriptorSet, Element};
pub use tracker::{Tracker, track, tracker};

pub const MAX_SETS: usize = 8;
/// Of each kind, uniform and storage, in a pipeline layout.
pub const MAX_DYNAMIC_BUFFERS: usize = 1 << 20;
pub const MAX_PUSH_DESCRIPTORS: u32 = 32;
pub const MAX_PUSH_CONSTANT_BYTES: usize = 256;

pub type PushConstants = [u8; MAX_PUSH_CONSTANT_BYTES];
