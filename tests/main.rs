//! Tests that use the driver as any Vulkan program would. One binary, one module a topic; see `docs/testing.md`.

mod harness;

mod blending;
mod clipping;
mod compute;
mod coverage;
mod depth_stencil;
mod draws;
mod fragments;
mod lifecycle;
mod load_store;
mod messages;
mod random_passes;
mod resolve;
mod same_bits;
mod sampling;
mod subpasses;
