//! Loads and stores. Every access to a buffer, to push constants or to workgroup memory is checked against its size.

use super::Access;
use crate::ir::{Address, Memory, Type, Val};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Integer, Words};
use crate::spirv::translate::globals::Resource;
use crate::spirv::translate::layout::{self, Narrow, Piece, Pieces, Unit};
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::translate::values::{from_storable, storable_type, to_storable};
use crate::spirv::types::Shape;
use crate::spirv::{Buffer, Descriptor, Resources};

/// Device addresses below this are null pointers with an offset, and read as zero.
const NULL_PAGE_BYTES: u32 = 1 << 16;

/// Memory with a uniform base, and where a pointer points in it.
#[derive(Clone, Copy)]
pub struct Window<'b> {
    base: Val<'b>,
    /// `None` behind a device address.
    size: Option<Val<'b>>,
    memory: Memory,
    offset: u32,
    dynamic: Option<Val<'b>>,
    guard: Option<Val<'b>>,
}

impl<'b> Window<'b> {
    pub fn at(&self, offset: u32, bytes: u32, volatile: bool) -> Address<'b> {
        let (b, offset) = (self.base.builder(), self.offset.wrapping_add(offset));
        let address = match (self.size, self.dynamic) {
            (Some(size), None) => self.base.at(offset).guarded(b.uint(offset.saturating_add(bytes - 1)).ult(size)),
            (Some(size), Some(dynamic)) => {
                let offset = if offset == 0 { dynamic } else { dynamic + offset };
                self.base.at(offset).guarded(offset.ult((size - (bytes - 1)).max(0)))
            }
            (None, dynamic) => self.base.offset(offset).at(dynamic.unwrap_or_else(|| b.int(0))),
        };
        let memory = if volatile && self.memory == Memory::Mutable { Memory::Volatile } else { self.memory };
        self.guard.map_or(address, |guard| address.guarded(guard)).memory(memory)
    }

    fn load(&self, Piece { offset, unit, volatile }: Piece, words: &mut Words<'b>) {
        match unit {
            Unit::Narrow(Narrow::Byte) => words.push(self.at(offset, 1, volatile).load_u8()),
            Unit::Narrow(narrow) => words.push(widen(narrow, self.at(offset, 2, volatile).load_u16())),
            Unit::Packed(narrow, count) => {
                for word in self.at(offset, 4 * u32::from(count), volatile).load_words(Type::I32, count.into()) {
                    let shifts = (0..32).step_by(narrow.bits() as usize);
                    words.extend(shifts.map(|shift: u32| widen(narrow, word >> shift & mask(narrow))));
                }
            }
            Unit::Words(ty, count) => {
                let loaded =
                    self.at(offset, 4 * u32::from(count), volatile).load_words(storable_type(ty), count.into());
                words.extend(loaded.into_iter().map(|word| from_storable(word, ty)));
            }
        }
    }

    /// Returns the words that remain.
    fn store<'w>(&self, Piece { offset, unit, volatile }: Piece, words: &'w [Val<'b>]) -> &'w [Val<'b>] {
        match unit {
            Unit::Narrow(Narrow::Byte) => self.at(offset, 1, volatile).store_u8(words[0]),
            Unit::Narrow(narrow) => self.at(offset, 2, volatile).store_u16(stored_bits(narrow, words[0])),
            Unit::Packed(narrow, count) => {
                let per_word = 32 / narrow.bits() as usize;
                let (scalars, rest) = words.split_at(per_word * usize::from(count));
                let pack = |scalars: &[Val<'b>]| {
                    let bits = scalars.iter().map(|&scalar| stored_bits(narrow, scalar) & mask(narrow));
                    bits.rfold(self.base.builder().int(0), |word, bits| word << narrow.bits() | bits)
                };
                let stored: Words = scalars.chunks(per_word).map(pack).collect();
                self.at(offset, 4 * u32::from(count), volatile).store_words(&stored);
                return rest;
            }
            Unit::Words(_, count) => {
                let stored: Words = words[..count.into()].iter().map(|&word| to_storable(word)).collect();
                self.at(offset, 4 * u32::from(count), volatile).store_words(&stored);
                return &words[count.into()..];
            }
        }
        &words[1..]
    }
}

fn mask(narrow: Narrow) -> u32 {
    (1 << narrow.bits()) - 1
}

fn widen(narrow: Narrow, bits: Val<'_>) -> Val<'_> {
    if narrow == Narrow::Half { bits.half_to_float() } else { bits }
}

fn stored_bits(narrow: Narrow, scalar: Val<'_>) -> Val<'_> {
    if narrow == Narrow::Half { scalar.float_to_half() } else { scalar }
}

impl<'b> Access<'_, '_, 'b> {
    pub fn pieces(&self, pointer: &Pointer<'b>) -> Result<Pieces> {
        self.cx.spend((self.values.types[pointer.pointee].weight as usize).saturating_mul(4))?;
        layout::pieces(
            &self.values.types,
            pointer.pointee,
            pointer.layout,
            pointer.volatile,
            self.globals.has_explicit_layout(pointer.root),
        )
    }

    pub fn load_memory(&mut self, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        let pieces = self.pieces(pointer)?;
        self.access(pointer, false, &|window| {
            let mut words = Words::new();
            pieces.iter().for_each(|&piece| window.load(piece, &mut words));
            words
        })
    }

    pub fn store_memory(&mut self, pointer: &Pointer<'b>, words: &[Val<'b>]) -> Result {
        let pieces = self.pieces(pointer)?;
        self.access(pointer, true, &|window| {
            pieces.iter().fold(words, |rest, &piece| window.store(piece, rest));
            Words::new()
        })?;
        Ok(())
    }

    /// Runs `body` for each piece of memory that the pointer points into in some lane, with those lanes active.
    pub fn access(
        &mut self,
        pointer: &Pointer<'b>,
        writes: bool,
        body: &dyn Fn(&Window<'b>) -> Words<'b>,
    ) -> Result<Words<'b>> {
        let b = self.cx.b;
        let is_visible = writes && !matches!(pointer.root, Root::Workgroup);
        self.cx.describe(|info| info.has_side_effects |= is_visible);
        let guard = if is_visible { self.driver.not_helper() } else { None };
        let guard = guard.into_iter().chain(self.inspect_access(pointer, writes)?).reduce(|one, other| one & other);
        let within = |Buffer { base, size, memory }| {
            // What may not change may not be written either, whatever the module claims.
            let size = if writes && matches!(memory, Memory::ReadOnly | Memory::Fixed) { b.int(0) } else { size };
            body(&Window { base, size: Some(size), memory, offset: pointer.offset, dynamic: pointer.dynamic, guard })
        };
        match pointer.root {
            Root::PushConstants if !writes => Ok(within(self.driver.resources.push_constants())),
            Root::Workgroup => match self.driver.stage.workgroup_memory() {
                Some(base) => {
                    Ok(within(Buffer { base, size: b.uint(self.globals.workgroup_bytes), memory: Memory::Mutable }))
                }
                None => fail!(NoWorkgroupMemory),
            },
            Root::Buffer { resource, index } => self.access_buffers(resource, index, &within),
            Root::Address(address) => {
                // Offsets are signed and may have constants added, so each GiB is reached from a base of its own.
                let [low, high] = address.pair();
                Ok((high << 2 | low >> 30).for_each_distinct(|gibibyte| {
                    let is_valid = high.ne(0) | !low.ult(NULL_PAGE_BYTES);
                    body(&Window {
                        base: b.pointer_from_halves(gibibyte << 30, gibibyte >> 2),
                        size: None,
                        memory: Memory::Mutable,
                        offset: pointer.offset,
                        dynamic: Some(low & ((1 << 30) - 1)),
                        guard: Some(guard.map_or(is_valid, |guard| guard & is_valid)),
                    })
                }))
            }
            _ => fail!(ForbiddenAccess),
        }
    }

    fn access_buffers(
        &mut self,
        resource: Val<'b>,
        index: Val<'b>,
        body: &dyn Fn(Buffer<'b>) -> Words<'b>,
    ) -> Result<Words<'b>> {
        let b = self.cx.b;
        let nothing = || body(Buffer { base: b.scratch(0), size: b.int(0), memory: Memory::Mutable });
        let in_resource = |this: &mut Self, number: u32| match this.globals.resource(number) {
            Some(Resource { binding, length: 1, .. }) => {
                body(this.driver.resources.buffer(Descriptor { binding, index: b.int(0) }))
            }
            Some(Resource { binding, .. }) => {
                index.for_each_distinct(|index| body(this.driver.resources.buffer(Descriptor { binding, index })))
            }
            None => nothing(),
        };
        if let Some(number) = resource.as_constant() {
            return Ok(in_resource(self, number));
        }
        // The survey may not have met every candidate yet, so it must not take the result for a constant.
        let mut words = match self.cx.unknown() {
            Some(mut unknown) => body(unknown.push_constants()),
            None => nothing(),
        };
        for number in self.cx.facts(|facts| facts.selectable_buffers.clone()) {
            self.cx.spend(1 + words.len())?;
            let is_selected = resource.eq(number);
            let found = b.when(is_selected, || in_resource(self, number));
            words.iter_mut().zip(found).for_each(|(word, found)| *word = is_selected.select(found, *word));
        }
        Ok(words)
    }

    pub fn array_length(&mut self, instruction: Instruction) -> Result {
        let pointer = self.values.pointer(instruction.operand(2)?)?;
        let member = match self.values.types[pointer.pointee].shape {
            Shape::Struct { first, length, .. } => {
                self.values.types.members(first, length).get(instruction.operand(3)? as usize)
            }
            _ => None,
        };
        let (Some((start, Shape::Array { stride: stride @ 1.., .. })), Root::Buffer { resource, index }) =
            (member.map(|member| (member.decorations.offset, self.values.types[member.ty].shape)), pointer.root)
        else {
            fail!(Needs("an array with a stride in a buffer"))
        };
        let start = pointer.whole_offset(self.cx.b) + start;
        let length = self.access_buffers(resource, index, &|buffer| {
            Words::from_slice(&[(buffer.size - start).max(0).udiv(stride)])
        })?;
        self.values.define_vector(instruction, &[Integer::Word(length[0])])
    }
}
