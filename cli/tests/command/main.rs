//! The `smalti` command as its user sees it.

mod demo;
mod selection;
