//! A draw command with its state resolved.

use std::sync::atomic::AtomicU64;

use super::MAX_STREAMS;
use crate::hooks::Resources;
use crate::pipeline::{GraphicsShaders, GraphicsState, MAX_VERTEX_BINDINGS, ScissoredViewport};

/// Draws that share state should share its address: that is how repeated work is recognised.
#[derive(Clone)]
pub struct Draw<'a> {
    pub shaders: &'a GraphicsShaders,
    pub state: &'a GraphicsState,
    /// Never empty.
    pub viewports: &'a [ScissoredViewport],
    pub resources: Resources<'a>,
    pub vertex_buffers: &'a VertexBuffers,
    pub call: DrawCall,
    /// Where to count, while a query is active. The counts are complete once the pass has ended or flushed.
    pub counters: Option<&'a Counters>,
}

pub type VertexBuffers = [VertexBuffer; MAX_VERTEX_BINDINGS];

/// A size of zero stands for no buffer.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct VertexBuffer {
    pub address: usize,
    pub size: u32,
    pub stride: u32,
}

#[derive(Clone, Copy, Default)]
pub struct IndexBuffer {
    pub address: usize,
    pub size: usize,
    /// 1, 2 or 4.
    pub index_bytes: u32,
}

#[derive(Clone, Copy, Default)]
pub struct DrawCall {
    pub indices: Option<IndexBuffer>,
    /// The first vertex or index.
    pub first: u32,
    pub count: u32,
    /// Added to each index.
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    pub draw_index: u32,
}

impl DrawCall {
    pub(super) fn base_vertex(&self) -> u32 {
        if self.indices.is_some() { self.vertex_offset as u32 } else { self.first }
    }
}

/// What queries can ask about draws, summed over views.
#[derive(Default)]
pub struct Counters {
    pub samples_passed: AtomicU64,
    pub input_vertices: AtomicU64,
    pub input_primitives: AtomicU64,
    pub vertex_invocations: AtomicU64,
    pub clipper_inputs: AtomicU64,
    pub clipper_outputs: AtomicU64,
    pub fragment_invocations: AtomicU64,
    pub control_patches: AtomicU64,
    pub evaluations: AtomicU64,
    pub geometry_invocations: AtomicU64,
    pub geometry_primitives: AtomicU64,
    /// Primitives, by stream.
    pub generated: [AtomicU64; MAX_STREAMS],
    pub feedback_written: [AtomicU64; MAX_STREAMS],
    pub feedback_needed: [AtomicU64; MAX_STREAMS],
}
