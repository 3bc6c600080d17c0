//! Descriptor sets: their layouts, pools and updates, and the commands that bind and push them.

pub mod bind;
pub mod layout;
pub mod pool;
pub mod template;
pub mod update;
