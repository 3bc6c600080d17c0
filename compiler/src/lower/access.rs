//! Chooses the cheapest form of each load and store: uniform, consecutive across lanes, or lane by lane.

use super::graph::Graph;
use super::{Id, Node, Op, OtherLanes};
use crate::ir::BinaryOp::{Add, Mul, Shl, Sub};
use crate::ir::{Memory, Type, UnaryOp, Width};

/// What loads read in place of memory that their guard forbids.
static ZEROS: [u32; 4] = [0; 4];

/// The first bytes of scratch memory take the stores that their guard forbids.
pub const SINK_BYTES: u32 = 64;

/// Smaller constants move from a 32-bit offset to the 64-bit address; the IR's rule on offsets makes that exact.
const MOVABLE_CONSTANTS: u32 = 1 << 16;
const MAX_DISPLACEMENT: u32 = 1 << 29;

/// Where an access goes, and in which lanes.
#[derive(Clone, Copy)]
pub struct Place {
    pub base: Id,
    pub offset: Id,
    pub guard: Id,
    pub active: Id,
}

impl Graph {
    /// Keeps any constant part outermost, where accesses can take it as their displacement.
    pub fn ptr_offset(&mut self, pointer: Id, offset: Id) -> Id {
        let (mut pointer, displacement) = self.split_pointer(pointer);
        let (rest, constant) = match self.split_constant(offset, 4) {
            (rest, constant) if rest == Id::ZERO || constant < MOVABLE_CONSTANTS => (rest, constant as i32),
            _ => (offset, 0),
        };
        let parts = match displacement.checked_add(constant) {
            Some(sum) => [rest, Id::ZERO, self.word(sum as u32)],
            None => [rest, self.word(constant as u32), self.word(displacement as u32)],
        };
        for part in parts.into_iter().filter(|&part| part != Id::ZERO) {
            pointer = self.pure(Op::PtrOffset, Type::Ptr, &[pointer, part]);
        }
        pointer
    }

    pub fn split_pointer(&self, pointer: Id) -> (Id, i32) {
        let Node { op, args: [base, offset, ..], .. } = self[pointer];
        match self.constant(offset) {
            Some(bits) if op == Op::PtrOffset && (bits as i32).unsigned_abs() < MAX_DISPLACEMENT => (base, bits as i32),
            _ => (pointer, 0),
        }
    }

    /// Writes an integer as a wrapping sum of a value and a constant, looking `depth` operations deep.
    fn split_constant(&mut self, id: Id, depth: u32) -> (Id, u32) {
        let Node { op, args: [a, b, ..], .. } = self[id];
        let (op, factor) = match op {
            Op::Constant(bits) => return (Id::ZERO, bits),
            Op::Binary(Add) if depth > 0 => (Add, None),
            Op::Binary(op @ (Mul | Shl)) if depth > 0 && self.constant(b).is_some() => (op, self.constant(b)),
            _ => return (id, 0),
        };
        let (a, x) = self.split_constant(a, depth - 1);
        let (b, y) = factor.map_or_else(|| self.split_constant(b, depth - 1), |factor| (b, factor));
        match op.evaluate(x, y) {
            0 => (id, 0),
            constant => (self.int(op, a, b), constant),
        }
    }

    /// Moves a constant from a varying offset to its base.
    fn rebase(&mut self, base: Id, offset: Id) -> (Id, Id) {
        match self.as_binary_with_constant(Add, offset) {
            Some((rest, constant)) if constant < MOVABLE_CONSTANTS => {
                let constant = self.word(constant);
                (self.ptr_offset(base, constant), rest)
            }
            _ => (base, offset),
        }
    }

    /// The address of the first lane's word, if the other lanes' follow it.
    fn consecutive(&mut self, place: Place, width: Width) -> Option<(Id, i32)> {
        let facts = self.facts(place.offset);
        (self.fast_paths && width == Width::Words(1) && facts.first != Id::NONE && facts.stride == 4).then(|| {
            let address = self.ptr_offset(place.base, facts.first);
            self.split_pointer(address)
        })
    }

    /// Whether the guard holds in an active lane, of which there is at least one.
    fn is_reached(&mut self, Place { guard, active, .. }: Place) -> Id {
        let enabled = if self[guard].varying { self.and(guard, active) } else { guard };
        self.any(enabled)
    }

    fn or_zeros(&mut self, is_reached: Id, pointer: Id) -> (Id, i32) {
        if is_reached == Id::TRUE {
            return self.split_pointer(pointer);
        }
        let zeros = self.typed_constant(Type::Ptr, ZEROS.as_ptr().expose_provenance() as u64);
        (self.select(Type::Ptr, is_reached, pointer, zeros), 0)
    }

    /// Gives as many values as the width has.
    pub fn load(&mut self, mut place: Place, width: Width, memory: Memory, ty: Type) -> [Id; 4] {
        if memory == Memory::Fixed {
            place.active = Id::TRUE;
        }
        let mut values = [Id::ZERO; 4];
        if place.guard == Id::FALSE {
            return [self.typed_constant(ty, 0); 4];
        }
        if !self[place.offset].varying {
            let (is_reached, address) = (self.is_reached(place), self.ptr_offset(place.base, place.offset));
            let (address, displacement) = self.or_zeros(is_reached, address);
            let single = if width.values() > 1 { Width::Words(1) } else { width };
            for (index, value) in values[..width.values()].iter_mut().enumerate() {
                let op = Op::Load(single, memory, displacement + 4 * index as i32);
                *value = self.pure(op, ty, &[address]);
                if self[place.guard].varying {
                    *value = self.select(ty, place.guard, *value, Id::ZERO);
                }
            }
            return values;
        }
        let enabled = self.and(place.guard, place.active);
        if let Some((address, displacement)) = self.consecutive(place, width) {
            return [self.reuse(Node::new(Op::LoadLanes(memory, displacement), ty, true, &[address, enabled])); 4];
        }
        let (base, mut offset) = self.rebase(place.base, place.offset);
        if width == Width::Words(1) {
            let (base, displacement) = self.split_pointer(base);
            return [self.reuse(Node::new(Op::Gather(width, memory, displacement), ty, true, &[base, offset, enabled]));
                4];
        }
        // Lanes that may not load repeat the load of one that may, so that no back end needs a branch.
        let is_reached = self.is_reached(place);
        if enabled != Id::TRUE {
            let lane = self.last_lane(enabled);
            let spare = self.shuffle(Type::I32, offset, lane);
            let spare = self.select(Type::I32, is_reached, spare, Id::ZERO);
            offset = self.select(Type::I32, enabled, offset, spare);
        }
        let (base, displacement) = self.or_zeros(is_reached, base);
        let gather =
            self.append(Node::new(Op::Gather(width, memory, displacement), ty, true, &[base, offset, Id::TRUE]));
        values[0] = gather;
        for (index, value) in values[..width.values()].iter_mut().enumerate().skip(1) {
            *value = self.append(Node::new(Op::Word(index as u8), ty, true, &[gather]));
        }
        for value in &mut values[..width.values()] {
            *value = self.select(ty, place.guard, *value, Id::ZERO);
        }
        values
    }

    fn last_lane(&mut self, mask: Id) -> Id {
        let bits = self.bits(mask);
        let (above, top) = (self.unary(UnaryOp::LeadingZeros, Type::I32, bits), self.word(31));
        self.int(Sub, top, above)
    }

    pub fn store(&mut self, place: Place, width: Width, values: &[Id]) {
        let enabled = self.and(place.guard, place.active);
        if enabled == Id::FALSE {
            return;
        }
        if !self[place.offset].varying {
            let (is_reached, address) = (self.is_reached(place), self.ptr_offset(place.base, place.offset));
            let sink = self.floating(Op::Scratch, Type::Ptr);
            let address = self.select(Type::Ptr, is_reached, address, sink);
            let (address, displacement) = self.split_pointer(address);
            let single = if width.values() > 1 { Width::Words(1) } else { width };
            for (index, mut value) in values.iter().copied().enumerate() {
                if self[value].varying && self[value].ty != Type::Ptr {
                    let lane = self.last_lane(enabled);
                    value = self.shuffle(Type::I32, value, lane);
                }
                self.effect(Op::Store(single, displacement + 4 * index as i32), &[address, value]);
            }
        } else if let Some((address, displacement)) = self.consecutive(place, width) {
            self.effect(Op::StoreLanes(OtherLanes::Untouched, displacement), &[address, enabled, values[0]]);
        } else {
            let (base, offset) = self.rebase(place.base, place.offset);
            let (base, displacement) = self.split_pointer(base);
            let mut operands = [base, offset, enabled, Id::NONE, Id::NONE, Id::NONE, Id::NONE];
            operands[3..3 + values.len()].copy_from_slice(values);
            self.effect(Op::Scatter(width, displacement), &operands[..3 + values.len()]);
        }
    }

    /// Takes a displacement that all four addresses share out of them.
    pub fn split_quads(&self, quads: [Id; 4], offset: i32) -> ([Id; 4], i32) {
        let parts = quads.map(|quad| self.split_pointer(quad));
        let is_shared = parts.iter().all(|part| part.1 == parts[0].1) && offset.unsigned_abs() < MAX_DISPLACEMENT;
        if is_shared { (parts.map(|part| part.0), offset + parts[0].1) } else { (quads, offset) }
    }
}
