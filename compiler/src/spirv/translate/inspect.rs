//! Tells the [`Inspector`](crate::spirv::Inspector), if there is one, what the shader is about to do.

use super::layout::{Piece, Unit};
use super::pointer::Root;
use super::*;
use crate::spirv::{Argument, Block, Descriptor, Event, Number, Reach};
use crate::{Label, Var};

/// The one instruction of `NonSemantic.DebugPrintf`.
const DEBUG_PRINTF: u32 = 1;

/// The first index of an access chain that is out of range. It matters only once the pointer is used.
#[derive(Clone, Copy)]
pub struct Stray<'b> {
    is_outside: Val<'b>,
    index: Val<'b>,
    length: Val<'b>,
}

/// The way out of the whole shader.
#[derive(Clone, Copy)]
pub struct Stop<'b> {
    flag: Val<'b>,
    exit: Label<'b>,
    /// Of the loop that was given up, or 0.
    position: Var<'b>,
}

fn end_of(piece: &Piece) -> u32 {
    piece.offset.saturating_add(match piece.unit {
        Unit::Narrow(narrow) => narrow.bits() / 8,
        Unit::Packed(_, count) | Unit::Words(_, count) => 4 * u32::from(count),
    })
}

impl<'b> Translator<'_, 'b> {
    #[inline]
    pub(super) fn checks_bounds(&self) -> bool {
        self.inspector.as_ref().is_some_and(|inspector| inspector.checks_bounds())
    }

    pub(super) fn observe(&mut self, event: Event<'_, 'b>) {
        if let Some(inspector) = &mut self.inspector {
            inspector.observe(self.stage, self.position, event);
        }
    }

    /// `length` is 0 for a runtime array.
    #[inline]
    pub(super) fn inspect_index(&mut self, pointer: &mut Pointer<'b>, index: Val<'b>, length: u32) {
        let Some(inspector) = self.inspector.as_ref().filter(|inspector| inspector.checks_bounds()) else { return };
        let matters = match pointer.root {
            Root::Descriptors(_) => false,
            Root::Buffer { resource, .. } => inspector
                .checks_buffer_indices(resource.as_constant().and_then(|number| Some(self.resource(number)?.binding))),
            _ => true,
        };
        if !matters || length == 0 || index.as_constant().is_some_and(|index| index < length) {
            return;
        }
        let own = Stray { is_outside: !index.ult(length), index, length: self.b.uint(length) };
        self.strays.push(self.stray(pointer).map_or(own, |first| Stray {
            is_outside: first.is_outside | own.is_outside,
            index: first.is_outside.select(first.index, own.index),
            length: first.is_outside.select(first.length, own.length),
        }));
        pointer.stray = self.strays.len() as u32;
    }

    fn stray(&self, pointer: &Pointer<'b>) -> Option<Stray<'b>> {
        self.strays.get(pointer.stray.checked_sub(1)? as usize).copied()
    }

    /// Returns where the pointer's indices are in range, if they may not be.
    #[inline]
    pub(super) fn inspect_indices(&mut self, pointer: &Pointer<'b>, writes: bool) -> Option<Val<'b>> {
        let (b, Stray { is_outside, index, length }) = (self.b, self.stray(pointer)?);
        b.when(is_outside, || self.observe(Event::StrayIndex { index, length, writes }));
        Some(!is_outside)
    }

    /// Returns where a device address may be accessed, if that is checked.
    #[inline]
    pub(super) fn inspect_access(&mut self, pointer: &Pointer<'b>, writes: bool) -> Result<Option<Val<'b>>> {
        if !self.checks_bounds() {
            return Ok(None);
        }
        let (b, pieces) = (self.b, self.pieces(pointer)?);
        let Some(start) = pieces.iter().map(|piece| piece.offset).min() else { return Ok(None) };
        let bytes = pieces.iter().map(end_of).max().unwrap_or(start) - start;
        let reach = Reach { offset: pointer.whole_offset(b) + start, bytes, writes };
        // A stray index is reason enough; the access beyond the buffer that it may cause is the same mistake.
        let is_in_range = self.inspect_indices(pointer, writes).unwrap_or(b.bool(true));
        if let (Root::Address(address), Some(inspector)) = (pointer.root, &mut self.inspector) {
            let [offset, high] = (address + Integer::Word(reach.offset)).pair();
            return Ok(Some(inspector.admit(self.stage, self.position, high, Reach { offset, ..reach })));
        }
        b.when(is_in_range, || match pointer.root {
            Root::PushConstants => {
                let size = self.resources.push_constants().size;
                self.observe(Event::Block { block: Block::PushConstants, size, reach });
            }
            // Where every index is in range, only a variable pointer could lead outside.
            Root::Workgroup if pointer.stray == 0 => {
                self.observe(Event::Block { block: Block::Workgroup, size: b.uint(self.workgroup_bytes), reach });
            }
            Root::Buffer { resource, index } => self.inspect_buffers(resource, index, reach),
            _ => {}
        });
        Ok(None)
    }

    fn inspect_buffers(&mut self, resource: Val<'b>, index: Val<'b>, reach: Reach<'b>) {
        let b = self.b;
        for number in resource.as_constant().map_or_else(|| self.facts.selectable_buffers.clone(), |one| vec![one]) {
            let Some(Resource { binding, length, .. }) = self.resource(number) else { continue };
            let index = if length == 1 { b.int(0) } else { index };
            b.when(resource.eq(number), || {
                index.for_each_distinct(|index| {
                    self.observe(Event::Buffer { descriptor: Descriptor { binding, index }, reach });
                });
            });
        }
    }

    #[inline]
    pub(super) fn inspect_image(&mut self, operation: &ImageOperation<'b>) {
        if self.checks_bounds() {
            self.observe(Event::Image(operation));
        }
    }

    /// A store to the cells from `first` on.
    #[inline]
    pub(super) fn inspect_store(&mut self, first: usize) {
        if self.inspector.is_some()
            && let Some(port) = self.outputs.iter().find_map(|(start, ports)| ports.get(first.checked_sub(*start)?))
        {
            self.observe(Event::Output(port.slot));
        }
    }

    /// The block is none of the translator's regions, since the survey has not seen it.
    pub(super) fn begin_stoppable(&mut self) {
        if let Some(flag) = self.inspector.as_ref().and_then(|inspector| inspector.stop_flag()) {
            let position = self.b.variable(0);
            self.stop = Some(Stop { flag, position, exit: self.b.begin_block() });
        }
    }

    pub(super) fn poll_stop(&mut self, loop_position: u32) {
        let Some(Stop { flag, exit, position }) = self.stop else { return };
        self.b.when(flag.at(0).memory(crate::ir::Memory::Volatile).load(Type::I32).ne(0), || {
            position.set(loop_position);
            exit.leave();
        });
    }

    pub(super) fn end_stoppable(&mut self) {
        let (b, Some(stop)) = (self.b, self.stop.take()) else { return };
        b.end();
        let position = stop.position.get();
        b.when(position.ne(0), || self.observe(Event::Stopped { position }));
    }

    /// It has no meaning to the program, so one that is malformed is left out.
    pub(super) fn print(&mut self, instruction: Instruction) -> Result {
        let &[_, _, _, DEBUG_PRINTF, format, ref ids @ ..] = instruction.operands else { return Ok(()) };
        let Ok(arguments) = ids.iter().map(|&id| self.argument(id)).collect::<Result<Vec<_>>>() else { return Ok(()) };
        self.describe(|info| (info.prints, info.has_side_effects) = (true, true));
        if let Some(format) = self.inspector.as_ref().and_then(|_| self.module.string(format)) {
            self.observe(Event::Print { format: &format, arguments: &arguments });
        }
        Ok(())
    }

    fn argument(&mut self, id: u32) -> Result<Argument<'b>> {
        let value = self.value(id)?;
        let kind = self.stored_kind(value.ty)?;
        let number = match kind {
            Kind::Float { .. } => Number::Float { bits: kind.bits().max(32) },
            Kind::Int { signed: true, .. } => Number::Signed { bits: kind.bits() },
            _ => Number::Unsigned { bits: kind.bits() },
        };
        Ok(Argument { number, words: self.words_of(value).iter().map(|&word| to_storable(word)).collect() })
    }
}
