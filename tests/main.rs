//! Tests that use the driver as any Vulkan program would. One binary, one module a topic; see `docs/testing.md`.

mod harness;

mod blending;
mod clipping;
mod command_buffers;
mod compute;
mod coverage;
mod depth_stencil;
mod descriptors;
mod device;
mod draws;
mod fragments;
mod guest;
mod invalid_use;
mod lifecycle;
mod load_store;
mod maintenance5;
mod messages;
mod pass_regions;
mod pass_shading;
mod presentation;
mod queries;
mod random_passes;
mod resolve;
mod same_bits;
mod sampling;
mod shader_faults;
mod shader_flow;
mod shader_memory;
mod shader_numbers;
mod shader_subgroups;
mod subpasses;
mod synchronization;
mod textures;
mod transfers;
