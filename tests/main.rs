//! Tests that use the driver as any Vulkan program would. One binary, one module a topic; see `docs/testing.md`.

mod harness;

mod compute;
mod lifecycle;
mod load_store;
mod messages;
