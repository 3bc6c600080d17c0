//! Loads and stores. Every access to a buffer, to push constants or to workgroup memory is checked against its size.

use ::spirv::{MemoryAccess, Op};

use super::layout::{Narrow, Piece, Unit};
use super::pointer::Root;
use super::*;
use crate::Address;
use crate::ir::Memory;
use crate::spirv::{Buffer, Descriptor};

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

/// Whether memory operands say that other threads take part.
fn is_shared(mask: u32) -> bool {
    MemoryAccess::from_bits_truncate(mask).intersects(MemoryAccess::VOLATILE | MemoryAccess::NON_PRIVATE_POINTER)
}

impl<'b> Translator<'_, 'b> {
    pub(super) fn transfer(&mut self, instruction: Instruction) -> Result {
        let shared_by = |mask: usize| instruction.operands.get(mask).is_some_and(|&mask| is_shared(mask));
        match instruction.op {
            Op::Load => {
                let mut source = self.pointer(instruction.operand(2)?)?;
                source.volatile |= shared_by(3);
                let words = self.load(&source)?;
                self.define(instruction, &words)
            }
            Op::Store => {
                let target = self.pointer(instruction.operand(0)?)?;
                let words = self.operand_words(instruction.operand(1)?)?;
                self.store(&target, &words)
            }
            _ => {
                let target = self.pointer(instruction.operand(0)?)?;
                let mut source = self.pointer(instruction.operand(1)?)?;
                // Either of two sets of memory operands may ask for it, and it does no harm.
                source.volatile |= instruction.operands.len() > 2;
                let words = self.load(&source)?;
                self.store(&target, &words)
            }
        }
    }

    pub(super) fn load(&mut self, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        if let Root::Local(_) | Root::Input(_) | Root::Shared(_) = pointer.root {
            self.inspect_indices(pointer, false);
        }
        match pointer.root {
            Root::Local(index) => self.load_local(index, pointer),
            Root::Input(first) => self.load_input(first, pointer, None),
            Root::Shared(shared) => self.load_shared(shared, pointer),
            Root::Descriptors(number) => self.load_handles(number, pointer),
            _ => {
                let pieces = self.pieces(pointer)?;
                self.access(pointer, false, &|window| {
                    let mut words = Words::new();
                    pieces.iter().for_each(|&piece| window.load(piece, &mut words));
                    words
                })
            }
        }
    }

    pub(super) fn store(&mut self, pointer: &Pointer<'b>, words: &[Val<'b>]) -> Result {
        if !self.suits(pointer.pointee, words)? {
            fail!("the value does not have the type that the pointer points to");
        }
        if let Root::Local(_) | Root::Shared(_) = pointer.root {
            self.inspect_indices(pointer, true);
        }
        match pointer.root {
            Root::Local(index) => return self.store_local(index, pointer, words),
            Root::Shared(shared) => return self.store_shared(shared, pointer, words),
            _ => {}
        }
        let pieces = self.pieces(pointer)?;
        self.access(pointer, true, &|window| {
            pieces.iter().fold(words, |rest, &piece| window.store(piece, rest));
            Words::new()
        })?;
        Ok(())
    }

    /// Runs `body` for each piece of memory that the pointer points into in some lane, with those lanes active.
    pub(super) fn access(
        &mut self,
        pointer: &Pointer<'b>,
        writes: bool,
        body: &dyn Fn(&Window<'b>) -> Words<'b>,
    ) -> Result<Words<'b>> {
        let b = self.b;
        let is_visible = writes && !matches!(pointer.root, Root::Workgroup);
        self.describe(|info| info.has_side_effects |= is_visible);
        let guard = if is_visible { self.not_helper() } else { None };
        let guard = guard.into_iter().chain(self.inspect_access(pointer, writes)?).reduce(|one, other| one & other);
        let within = |Buffer { base, size, memory }| {
            // What may not change may not be written either, whatever the module claims.
            let size = if writes && matches!(memory, Memory::ReadOnly | Memory::Fixed) { b.int(0) } else { size };
            body(&Window { base, size: Some(size), memory, offset: pointer.offset, dynamic: pointer.dynamic, guard })
        };
        match pointer.root {
            Root::PushConstants if !writes => Ok(within(self.resources.push_constants())),
            Root::Workgroup => match self.stage.workgroup_memory() {
                Some(base) => Ok(within(Buffer { base, size: b.uint(self.workgroup_bytes), memory: Memory::Mutable })),
                None => fail!("this stage has no workgroup memory"),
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
            _ => fail!("its pointer's storage class does not allow this access"),
        }
    }

    fn access_buffers(
        &mut self,
        resource: Val<'b>,
        index: Val<'b>,
        body: &dyn Fn(Buffer<'b>) -> Words<'b>,
    ) -> Result<Words<'b>> {
        let b = self.b;
        let nothing = || body(Buffer { base: b.parameter(0), size: b.int(0), memory: Memory::Mutable });
        let in_resource = |this: &mut Self, number: u32| match this.resource(number) {
            Some(Resource { binding, length: 1, .. }) => {
                body(this.resources.buffer(Descriptor { binding, index: b.int(0) }))
            }
            Some(Resource { binding, .. }) => {
                index.for_each_distinct(|index| body(this.resources.buffer(Descriptor { binding, index })))
            }
            None => nothing(),
        };
        if let Some(number) = resource.as_constant() {
            return Ok(in_resource(self, number));
        }
        // The survey may not have met every candidate yet, so it must not take the result for a constant.
        let mut words = match self.unknown {
            Some(mut unknown) => body(unknown.push_constants()),
            None => nothing(),
        };
        for number in self.facts.selectable_buffers.clone() {
            self.spend(1 + words.len())?;
            let is_selected = resource.eq(number);
            let found = b.when(is_selected, || in_resource(self, number));
            words.iter_mut().zip(found).for_each(|(word, found)| *word = is_selected.select(found, *word));
        }
        Ok(words)
    }

    pub(super) fn resource(&self, number: u32) -> Option<Resource> {
        self.bound.get(number.checked_sub(1)? as usize).copied()
    }

    pub(super) fn array_length(&mut self, instruction: Instruction) -> Result {
        let pointer = self.pointer(instruction.operand(2)?)?;
        let member = match self.types[pointer.pointee].shape {
            Shape::Struct { first, length, .. } => {
                self.types.members(first, length).get(instruction.operand(3)? as usize)
            }
            _ => None,
        };
        let (Some((start, Shape::Array { stride: stride @ 1.., .. })), Root::Buffer { resource, index }) =
            (member.map(|member| (member.decorations.offset, self.types[member.ty].shape)), pointer.root)
        else {
            fail!("it does not name an array with a stride in a buffer")
        };
        let start = pointer.whole_offset(self.b) + start;
        let length = self.access_buffers(resource, index, &|buffer| {
            Words::from_slice(&[(buffer.size - start).max(0).udiv(stride)])
        })?;
        self.define_vector(instruction, &[Integer::Word(length[0])])
    }
}
