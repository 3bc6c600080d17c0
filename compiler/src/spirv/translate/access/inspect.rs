//! Tells the inspector of accesses to memory.

use crate::spirv::Block;

use super::Access;
use crate::ir::Val;
use crate::spirv::error::Result;
use crate::spirv::number::Integer;
use crate::spirv::translate::globals::Resource;
use crate::spirv::translate::layout::Piece;
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::{Descriptor, Event, Reach};

impl<'b> Access<'_, '_, 'b> {
    /// Returns where a device address may be accessed, if that is checked.
    #[inline]
    pub fn inspect_access(&mut self, pointer: &Pointer<'b>, writes: bool) -> Result<Option<Val<'b>>> {
        if !self.driver.checks_bounds() {
            return Ok(None);
        }
        let (b, pieces) = (self.cx.b, self.pieces(pointer)?);
        let Some(start) = pieces.iter().map(|piece| piece.offset).min() else { return Ok(None) };
        let bytes = pieces.iter().map(Piece::end).max().unwrap_or(start) - start;
        let reach = Reach { offset: pointer.whole_offset(b) + start, bytes, writes };
        // A stray index is reason enough; the access beyond the buffer that it may cause is the same mistake.
        let is_in_range = self.driver.inspect_indices(self.cx, pointer, writes).unwrap_or(b.bool(true));
        if let (Root::Address(address), Some(inspector)) = (pointer.root, &mut self.driver.inspector) {
            let [offset, high] = (address + Integer::Word(reach.offset)).pair();
            return Ok(Some(inspector.admit(
                self.driver.stage,
                self.cx.position.get(),
                high,
                Reach { offset, ..reach },
            )));
        }
        b.when(is_in_range, || match pointer.root {
            Root::PushConstants => {
                let size = self.driver.resources.push_constants().size;
                self.driver.observe(self.cx, Event::Block { block: Block::PushConstants, size, reach });
            }
            // Where every index is in range, only a variable pointer could lead outside.
            Root::Workgroup if pointer.stray == 0 => {
                self.driver.observe(
                    self.cx,
                    Event::Block { block: Block::Workgroup, size: b.uint(self.globals.workgroup_bytes), reach },
                );
            }
            Root::Buffer { resource, index } => self.inspect_buffers(resource, index, reach),
            _ => {}
        });
        Ok(None)
    }

    fn inspect_buffers(&mut self, resource: Val<'b>, index: Val<'b>, reach: Reach<'b>) {
        let b = self.cx.b;
        for number in resource
            .as_constant()
            .map_or_else(|| self.cx.facts(|facts| facts.selectable_buffers.clone()), |one| vec![one])
        {
            let Some(Resource { binding, length, .. }) = self.globals.resource(number) else { continue };
            let index = if length == 1 { b.int(0) } else { index };
            b.when(resource.eq(number), || {
                index.for_each_distinct(|index| {
                    self.driver.observe(self.cx, Event::Buffer { descriptor: Descriptor { binding, index }, reach });
                });
            });
        }
    }
}
