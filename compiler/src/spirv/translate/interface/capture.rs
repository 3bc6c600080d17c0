//! Which words of the outputs transform feedback captures, and where they go.

use super::Port;
use crate::spirv::Capture;
use crate::spirv::decorations::Decorations;
use crate::spirv::translate::Context;
use crate::spirv::types::{Shape, TypeId, Types};

/// Walks a variable's words in the order of its ports.
struct Walk<'a> {
    ports: std::slice::Iter<'a, Port>,
    /// Where the next word goes; `None` in a part that is not captured.
    offset: Option<u32>,
    captures: Vec<Capture>,
}

pub fn list_captures(cx: &Context, types: &Types, ty: TypeId, decorations: &Decorations, ports: &[Port]) {
    if cx.is_surveying() {
        let offset = decorations.has_offset.then_some(decorations.offset);
        let mut walk = Walk { ports: ports.iter(), offset, captures: Vec::new() };
        walk_captures(types, ty, decorations, &mut walk);
        cx.describe(|info| info.captures.append(&mut walk.captures));
    }
}

fn walk_captures(types: &Types, ty: TypeId, decorations: &Decorations, walk: &mut Walk) {
    let alignment = if has_wide_scalar(types, ty) { 8 } else { 4 };
    let align = |offset: Option<u32>| offset?.checked_next_multiple_of(alignment);
    walk.offset = align(walk.offset);
    match types[ty].shape {
        Shape::Array { element, length, .. } | Shape::Matrix { column: element, length } => {
            // Each block of an array has a buffer of its own.
            let (start, blocks) = (walk.offset, block_count(types, element));
            for index in 0..length {
                let feedback_buffer = decorations.feedback_buffer.map(|first| first.saturating_add(index * blocks));
                walk.offset = if blocks > 0 { start } else { walk.offset };
                walk_captures(types, element, &Decorations { feedback_buffer, ..*decorations }, walk);
            }
        }
        Shape::Struct { first, length, .. } => {
            let start = walk.offset;
            for member in types.members(first, length) {
                let own = member.decorations;
                let inherited = Decorations {
                    feedback_buffer: own.feedback_buffer.or(decorations.feedback_buffer),
                    feedback_stride: own.feedback_stride.or(decorations.feedback_stride),
                    stream: own.stream.or(decorations.stream),
                    ..own
                };
                let own_offset = own.has_offset.then(|| start.unwrap_or(0).saturating_add(own.offset));
                walk.offset = own_offset.or(start.and(walk.offset));
                walk_captures(types, member.ty, &inherited, walk);
            }
            walk.offset = align(walk.offset);
        }
        _ => {
            let Decorations { feedback_buffer, feedback_stride, stream, .. } = *decorations;
            let (stream, stride) = (stream.unwrap_or(0), feedback_stride.unwrap_or(0));
            for port in walk.ports.by_ref().take(types[ty].words as usize) {
                if let Some((buffer, offset)) = feedback_buffer.zip(walk.offset) {
                    walk.captures.push(Capture { slot: port.slot, stream, buffer, offset, stride });
                }
                walk.offset = walk.offset.and_then(|offset| offset.checked_add(4));
            }
        }
    }
}

fn block_count(types: &Types, ty: TypeId) -> u32 {
    match types[ty].shape {
        Shape::Array { element, length, .. } => length.saturating_mul(block_count(types, element)),
        shape => matches!(shape, Shape::Struct { block: true, .. }).into(),
    }
}

fn has_wide_scalar(types: &Types, ty: TypeId) -> bool {
    match types[ty].shape {
        Shape::Array { element, .. } | Shape::Matrix { column: element, .. } | Shape::Vector { element, .. } => {
            has_wide_scalar(types, element)
        }
        Shape::Struct { first, length, .. } => {
            types.members(first, length).iter().any(|member| has_wide_scalar(types, member.ty))
        }
        _ => types[ty].words == 2,
    }
}
