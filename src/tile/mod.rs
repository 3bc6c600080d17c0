//! Tile memory: a thread's copy of the attachments under one tile, and the loads, clears, resolves and stores on it.

mod copy;
mod memory;
mod plane;
mod resolve;
mod rotation;

pub use memory::{Tile, TileBuffer, TileMemory};
pub use plane::{InputPlanes, Plane};
pub use resolve::ResolveKey;
pub use rotation::Rotation;
