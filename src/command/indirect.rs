//! Draws whose parameters are read from a buffer when they run.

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
