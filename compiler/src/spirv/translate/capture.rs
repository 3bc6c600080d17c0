//! Which words of the outputs transform feedback captures, and where they go.

use super::Translator;
use super::interface::Port;
use crate::spirv::Capture;
use crate::spirv::decorations::Decorations;
use crate::spirv::types::{Shape, TypeId};

/// Walks a variable's words in the order of its ports.
struct Walk<'a> {
    ports: std::slice::Iter<'a, Port>,
    /// Where the next word goes; `None` in a part that is not captured.
    offset: Option<u32>,
    captures: Vec<Capture>,
}

impl Translator<'_, '_> {
    pub(super) fn list_captures(&mut self, ty: TypeId, decorations: &Decorations, ports: &[Port]) {
        if self.is_surveying() {
            let offset = decorations.has_offset.then_some(decorations.offset);
            let mut walk = Walk { ports: ports.iter(), offset, captures: Vec::new() };
            self.walk_captures(ty, decorations, &mut walk);
            self.describe(|info| info.captures.append(&mut walk.captures));
        }
    }

    fn walk_captures(&self, ty: TypeId, decorations: &Decorations, walk: &mut Walk) {
        let alignment = if self.has_wide_scalar(ty) { 8 } else { 4 };
        let align = |offset: Option<u32>| offset?.checked_next_multiple_of(alignment);
        walk.offset = align(walk.offset);
        match self.types[ty].shape {
            Shape::Array { element, length, .. } | Shape::Matrix { column: element, length } => {
                // Each block of an array has a buffer of its own.
                let (start, blocks) = (walk.offset, self.block_count(element));
                for index in 0..length {
                    let feedback_buffer = decorations.feedback_buffer.map(|first| first.saturating_add(index * blocks));
                    walk.offset = if blocks > 0 { start } else { walk.offset };
                    self.walk_captures(element, &Decorations { feedback_buffer, ..*decorations }, walk);
                }
            }
            Shape::Struct { first, length, .. } => {
                let start = walk.offset;
                for member in self.types.members(first, length) {
                    let own = member.decorations;
                    let inherited = Decorations {
                        feedback_buffer: own.feedback_buffer.or(decorations.feedback_buffer),
                        feedback_stride: own.feedback_stride.or(decorations.feedback_stride),
                        stream: own.stream.or(decorations.stream),
                        ..own
                    };
                    let own_offset = own.has_offset.then(|| start.unwrap_or(0).saturating_add(own.offset));
                    walk.offset = own_offset.or(start.and(walk.offset));
                    self.walk_captures(member.ty, &inherited, walk);
                }
                walk.offset = align(walk.offset);
            }
            _ => {
                let Decorations { feedback_buffer, feedback_stride, stream, .. } = *decorations;
                let (stream, stride) = (stream.unwrap_or(0), feedback_stride.unwrap_or(0));
                for port in walk.ports.by_ref().take(self.types[ty].words as usize) {
                    if let Some((buffer, offset)) = feedback_buffer.zip(walk.offset) {
                        walk.captures.push(Capture { slot: port.slot, stream, buffer, offset, stride });
                    }
                    walk.offset = walk.offset.and_then(|offset| offset.checked_add(4));
                }
            }
        }
    }

    fn block_count(&self, ty: TypeId) -> u32 {
        match self.types[ty].shape {
            Shape::Array { element, length, .. } => length.saturating_mul(self.block_count(element)),
            shape => matches!(shape, Shape::Struct { block: true, .. }).into(),
        }
    }

    fn has_wide_scalar(&self, ty: TypeId) -> bool {
        match self.types[ty].shape {
            Shape::Array { element, .. } | Shape::Matrix { column: element, .. } | Shape::Vector { element, .. } => {
                self.has_wide_scalar(element)
            }
            Shape::Struct { first, length, .. } => {
                self.types.members(first, length).iter().any(|member| self.has_wide_scalar(member.ty))
            }
            _ => self.types[ty].words == 2,
        }
    }
}
