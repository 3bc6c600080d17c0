//! The `smalti` command as its user sees it.

#[path = "../../../examples/bugs/mod.rs"]
mod bugs;
mod capture;
mod demo;
mod diff;
mod examples;
mod programs;
mod selection;
