//! The parts of the `smalti` command that the tests share. **Internal:** nothing here is a stable interface.

pub mod demo;
