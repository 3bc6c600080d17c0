//! Transform feedback. Chunks collect their primitives side by side, and these are then written in order.

use std::sync::atomic::Ordering;

use smalti_compiler::spirv::{Capture, Slot};

use super::Counters;
use crate::memory::{Alive, Span};

pub const MAX_STREAMS: usize = 4;
pub const MAX_FEEDBACK_BUFFERS: usize = 4;

/// What a shader captures into one buffer.
#[derive(Clone, Default)]
struct Binding {
    stream: usize,
    stride: usize,
    /// Which of a vertex's captured words goes to which offset.
    words: Vec<(usize, usize)>,
}

#[derive(Default)]
pub struct CaptureLayout {
    pub slots: Vec<Slot>,
    bindings: [Binding; MAX_FEEDBACK_BUFFERS],
}

impl CaptureLayout {
    pub fn new(captures: &[Capture]) -> Self {
        let mut layout = Self::default();
        for capture in captures {
            let Some(binding) = layout.bindings.get_mut(capture.buffer as usize) else { continue };
            binding.stream = capture.stream as usize % MAX_STREAMS;
            binding.stride = binding.stride.max(capture.stride as usize).max(capture.offset as usize + 4);
            binding.words.push((layout.slots.len(), capture.offset as usize));
            layout.slots.push(capture.slot);
        }
        layout
    }
}

/// Consecutive primitives of one draw and stream.
pub struct CapturedRun {
    pub draw: u32,
    pub stream: usize,
    pub corners_each: usize,
    /// Where the captured words of each corner start in the chunk's vertices.
    pub corners: Vec<u32>,
}

/// The buffers while transform feedback is active.
#[derive(Clone, Copy)]
pub struct Feedback {
    pub buffers: [Span; MAX_FEEDBACK_BUFFERS],
    /// The bytes of each that are filled.
    pub filled: [usize; MAX_FEEDBACK_BUFFERS],
}

impl Feedback {
    /// Writes as many whole primitives as all buffers of the stream have room for.
    pub fn write(
        &mut self,
        alive: Alive,
        run: &CapturedRun,
        vertices: &[u32],
        layout: &CaptureLayout,
        counters: Option<&Counters>,
    ) {
        let is_used = |&index: &usize| {
            let binding = &layout.bindings[index];
            binding.stream == run.stream && !binding.words.is_empty() && self.buffers[index].address != 0
        };
        let used: Vec<_> = (0..MAX_FEEDBACK_BUFFERS).filter(is_used).collect();
        let room = |&index: &usize| {
            self.buffers[index].size.saturating_sub(self.filled[index])
                / (layout.bindings[index].stride * run.corners_each)
        };
        let needed = run.corners.len() / run.corners_each;
        let written = used.iter().map(room).fold(needed, usize::min);
        for &index in &used {
            let (binding, buffer) = (&layout.bindings[index], self.buffers[index]);
            for &corner in &run.corners[..written * run.corners_each] {
                for &(word, offset) in &binding.words {
                    buffer.write(alive, (self.filled[index] + offset) as u64, vertices[corner as usize + word]);
                }
                self.filled[index] += binding.stride;
            }
        }
        if let Some(counters) = counters {
            counters.feedback_written[run.stream].fetch_add(written as u64, Ordering::Relaxed);
            counters.feedback_needed[run.stream].fetch_add(needed as u64, Ordering::Relaxed);
        }
    }
}
