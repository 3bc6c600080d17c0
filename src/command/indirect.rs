//! Parameters of commands that are read from a buffer when they run.

use ash::vk;

use crate::memory::{Alive, Span};
use crate::pass::{DrawCall, IndexBuffer};

pub struct IndirectDraws {
    pub indices: Option<IndexBuffer>,
    /// From the first draw's parameters to the end of the buffer.
    pub parameters: Span,
    pub stride: u32,
    pub max_count: u32,
    /// Four bytes that hold the number of draws.
    pub count: Option<Span>,
}

impl IndirectDraws {
    pub fn parameter_bytes(&self) -> usize {
        match self.indices {
            Some(_) => size_of::<vk::DrawIndexedIndirectCommand>(),
            None => size_of::<vk::DrawIndirectCommand>(),
        }
    }

    /// Stops at the end of the buffer.
    pub(super) fn calls(&self, alive: Alive) -> impl Iterator<Item = DrawCall> {
        let count = self.count.map_or(Some(u32::MAX), |span| span.read(alive, 0)).unwrap_or(0);
        (0..count.min(self.max_count)).map_while(move |draw_index| self.call(alive, draw_index))
    }

    fn call(&self, alive: Alive, draw_index: u32) -> Option<DrawCall> {
        let offset = u64::from(draw_index) * u64::from(self.stride);
        let [count, instance_count, first, vertex_offset, first_instance] = match self.indices {
            Some(_) => self.parameters.read::<[u32; 5]>(alive, offset)?,
            None => self.parameters.read(alive, offset).map(|[a, b, c, d]: [u32; 4]| [a, b, c, 0, d])?,
        };
        let vertex_offset = vertex_offset as i32;
        Some(DrawCall {
            indices: self.indices,
            first,
            count,
            vertex_offset,
            first_instance,
            instance_count,
            draw_index,
        })
    }
}

/// A draw of as many vertices as transform feedback has written.
pub struct CountedDraw {
    pub call: DrawCall,
    pub counter: Span,
    pub skipped_bytes: u32,
    pub stride: u32,
}

impl CountedDraw {
    pub(super) fn call(&self, alive: Alive) -> DrawCall {
        let bytes = self.counter.read::<u32>(alive, 0).unwrap_or(0).saturating_sub(self.skipped_bytes);
        DrawCall { count: bytes.checked_div(self.stride).unwrap_or(0), ..self.call }
    }
}

/// Four bytes that decide whether draws, dispatches and clears of attachments happen.
#[derive(Clone, Copy)]
pub struct Condition {
    pub word: Span,
    pub is_inverted: bool,
}

impl Condition {
    pub(super) fn holds(&self, alive: Alive) -> bool {
        (self.word.read(alive, 0) == Some(0u32)) == self.is_inverted
    }
}
