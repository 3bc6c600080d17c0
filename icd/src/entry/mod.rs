//! The library's exports, and the tables in which commands are looked up.

mod device;
mod resources;
pub mod table;
