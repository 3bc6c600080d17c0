//! Chooses the cheapest form of each load and store: uniform, consecutive across lanes, or lane by lane.

use smallvec::smallvec;

use super::graph::{Facts, Graph};
use super::{Id, Node, Op, OtherLanes};
use crate::LANES;
use crate::ir::BinaryOp::{Add, Eq, Mul, Shl, Sub};
use crate::ir::{Memory, Type, UnaryOp, Width};

/// What loads read in place of memory that their guard forbids.
static ZEROS: [u32; 4] = [0; 4];

/// Smaller constants move from a 32-bit offset to the 64-bit address; the IR's rule on offsets makes that exact.
const MOVABLE_CONSTANTS: u32 = 1 << 16;
const MAX_DISPLACEMENT: u32 = 1 << 29;

/// Where an access goes, and in which lanes.
#[derive(Clone, Copy)]
pub struct Access {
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

    pub fn scratch(&mut self, offset: u32) -> Id {
        let (start, offset) = (self.floating(Op::Scratch, Type::Ptr), self.word(offset));
        self.ptr_offset(start, offset)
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

    /// Moves what all lanes of a varying offset share to the base. An offset that rises evenly becomes a table.
    fn rebase(&mut self, access: Access) -> Access {
        let Facts { first, stride, .. } = self.facts(access.offset);
        let (shared, offset) = match self.as_binary_with_constant(Add, access.offset) {
            _ if self.fast_paths && first != Id::NONE && (1..MOVABLE_CONSTANTS / LANES as u32).contains(&stride) => {
                (first, self.table(Type::I32, |lane| lane as u32 * stride))
            }
            Some((rest, constant)) if constant < MOVABLE_CONSTANTS => (self.word(constant), rest),
            _ => return access,
        };
        Access { base: self.ptr_offset(access.base, shared), offset, ..access }
    }

    fn is_consecutive(&self, offset: Id, width: Width) -> bool {
        let Facts { first, stride, .. } = self.facts(offset);
        self.fast_paths && width == Width::Words(1) && (first, stride) == (Id::ZERO, 4)
    }

    /// Whether the guard holds in an active lane, of which there is at least one.
    fn is_reached(&mut self, Access { guard, active, .. }: Access) -> Id {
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
    pub fn load(&mut self, mut access: Access, width: Width, memory: Memory, ty: Type) -> [Id; 4] {
        if memory == Memory::Fixed {
            access.active = Id::TRUE;
        }
        let mut values = [Id::ZERO; 4];
        if access.guard == Id::FALSE {
            return [self.typed_constant(ty, 0); 4];
        }
        if !self[access.offset].varying {
            let (is_reached, address) = (self.is_reached(access), self.ptr_offset(access.base, access.offset));
            let (address, displacement) = self.or_zeros(is_reached, address);
            if ty == Type::Ptr && self[address].op == Op::Scratch && (displacement as u32) < self.argument_bytes {
                return [self.floating(Op::Argument(displacement as u32), ty); 4];
            }
            let single = if width.values() > 1 { Width::Words(1) } else { width };
            for (index, value) in values[..width.values()].iter_mut().enumerate() {
                let op = Op::Load(single, memory, displacement + 4 * index as i32);
                *value = self.pure(op, ty, &[address]);
                if self[access.guard].varying {
                    *value = self.select(ty, access.guard, *value, Id::ZERO);
                }
            }
            return values;
        }
        let (access, enabled) = (self.rebase(access), self.and(access.guard, access.active));
        let (base, displacement) = self.split_pointer(access.base);
        if self.is_consecutive(access.offset, width) {
            [self.reuse(Node::new(Op::LoadLanes(memory, displacement), ty, true, &[base, enabled])); 4]
        } else if enabled != Id::TRUE
            && width != Width::Words(1)
            && self.fast_paths
            && self.function.table(access.offset).is_some()
        {
            self.gather_from_table(access, width, memory, ty)
        } else if enabled == Id::TRUE || matches!(width, Width::Words(1 | 2)) {
            self.gather(Op::Gather(width, memory, displacement), ty, [base, access.offset, enabled])
        } else {
            self.gather_some_lanes(access, width, memory, ty)
        }
    }

    fn gather(&mut self, op: Op, ty: Type, operands: [Id; 3]) -> [Id; 4] {
        let node = Node::new(op, ty, true, &operands);
        let Op::Gather(Width::Words(count @ 2..), ..) = op else { return [self.reuse(node); 4] };
        let mut values = [self.append(node); 4];
        for word in 1..count {
            values[usize::from(word)] = self.append(Node::new(Op::Word(word), ty, true, &values[..1]));
        }
        values
    }

    /// Lanes that may not load repeat the load of one that may, so that there is no branch.
    fn gather_some_lanes(&mut self, access: Access, width: Width, memory: Memory, ty: Type) -> [Id; 4] {
        let (enabled, is_reached) = (self.and(access.guard, access.active), self.is_reached(access));
        let lane = self.last_lane(enabled);
        let spare = self.shuffle(Type::I32, access.offset, lane);
        let spare = self.select(Type::I32, is_reached, spare, Id::ZERO);
        let offset = self.select(Type::I32, enabled, access.offset, spare);
        let (base, displacement) = self.or_zeros(is_reached, access.base);
        let mut values = self.gather(Op::Gather(width, memory, displacement), ty, [base, offset, Id::TRUE]);
        for value in &mut values[..width.values()] {
            *value = self.select(ty, access.guard, *value, Id::ZERO);
        }
        values
    }

    /// Constant offsets are worth a branch that keeps them constant when all lanes load.
    fn gather_from_table(&mut self, access: Access, width: Width, memory: Memory, ty: Type) -> [Id; 4] {
        let enabled = self.and(access.guard, access.active);
        let bits = self.bits(enabled);
        let all_lanes = self.int_with(Eq, bits, 0xffff);
        if self.constant(all_lanes).is_some() {
            return self.gather_some_lanes(access, width, memory, ty);
        }
        let (available, shortcut) = (self.available_count(), self.branch(all_lanes));
        let some = self.gather_some_lanes(access, width, memory, ty);
        let first = self.branch(Id::TRUE);
        self.forget(available);
        self.label(Op::Label, [shortcut]);
        // Only the branch makes this load safe, so it must not be hoisted.
        let memory = if memory == Memory::Fixed { Memory::ReadOnly } else { memory };
        let (base, displacement) = self.split_pointer(access.base);
        let mut values = self.gather(Op::Gather(width, memory, displacement), ty, [base, access.offset, Id::TRUE]);
        let second = self.branch(Id::TRUE);
        self.forget(available);
        self.label(Op::Label, [first, second]);
        for (value, some) in values[..width.values()].iter_mut().zip(some) {
            *value = self.phi(ty, true, smallvec![some, *value]);
        }
        values
    }

    fn last_lane(&mut self, mask: Id) -> Id {
        let bits = self.bits(mask);
        let (above, top) = (self.unary(UnaryOp::LeadingZeros, Type::I32, bits), self.word(31));
        self.int(Sub, top, above)
    }

    pub fn store(&mut self, access: Access, width: Width, values: &[Id]) {
        let enabled = self.and(access.guard, access.active);
        if enabled == Id::FALSE {
            return;
        }
        if !self[access.offset].varying {
            let (is_reached, address) = (self.is_reached(access), self.ptr_offset(access.base, access.offset));
            let sink = self.scratch(self.sink);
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
            return;
        }
        let Access { base, offset, .. } = self.rebase(access);
        let (base, displacement) = self.split_pointer(base);
        if self.is_consecutive(offset, width) {
            self.effect(Op::StoreLanes(OtherLanes::Untouched, displacement), &[base, enabled, values[0]]);
        } else {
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
