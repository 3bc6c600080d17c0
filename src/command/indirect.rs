//! Parameters of commands that are read from a buffer when they run.

use ash::vk;

use crate::memory::Span;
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
    ///
    /// # Safety
    /// The buffers must be alive while the iterator is.
    pub(super) unsafe fn calls(&self) -> impl Iterator<Item = DrawCall> {
        // SAFETY: the caller vouches for the buffer.
        let count = self.count.map_or(Some(u32::MAX), |span| unsafe { span.read(0) }).unwrap_or(0);
        // SAFETY: as above.
        (0..count.min(self.max_count)).map_while(|draw_index| unsafe { self.call(draw_index) })
    }

    /// # Safety
    /// The buffer must be alive.
    unsafe fn call(&self, draw_index: u32) -> Option<DrawCall> {
        let offset = u64::from(draw_index) * u64::from(self.stride);
        // SAFETY: the caller vouches for the buffer.
        let [count, instance_count, first, vertex_offset, first_instance] = unsafe {
            match self.indices {
                Some(_) => self.parameters.read::<[u32; 5]>(offset)?,
                None => self.parameters.read(offset).map(|[a, b, c, d]: [u32; 4]| [a, b, c, 0, d])?,
            }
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
    /// # Safety
    /// The buffer must be alive.
    pub(super) unsafe fn call(&self) -> DrawCall {
        // SAFETY: the caller vouches for the buffer.
        let bytes = unsafe { self.counter.read::<u32>(0) }.unwrap_or(0).saturating_sub(self.skipped_bytes);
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
    /// # Safety
    /// The buffer must be alive.
    pub(super) unsafe fn holds(&self) -> bool {
        // SAFETY: the caller vouches for the buffer.
        (unsafe { self.word.read(0) } == Some(0u32)) == self.is_inverted
    }
}
