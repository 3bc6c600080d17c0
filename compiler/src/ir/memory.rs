//! Loads, stores and atomics.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use arrayvec::ArrayVec;

use super::{AtomicOp, Builder, IntoVal, Memory, Op, Type, Val, Width};
use crate::{LANES, Lanes};

/// A uniform pointer plus a signed byte offset that may differ by lane. Nothing needs to be aligned but atomics.
#[derive(Clone, Copy)]
pub struct Address<'b> {
    base: Val<'b>,
    offset: Val<'b>,
    guard: Val<'b>,
    memory: Memory,
}

impl<'b> Val<'b> {
    pub fn at(self, offset: impl IntoVal<'b>) -> Address<'b> {
        let b = self.builder;
        Address { base: self, offset: offset.into_val(b), guard: b.bool(true), memory: Memory::Mutable }
    }

    /// Loads a field of a structure that is [`Memory::Fixed`].
    pub fn field(self, offset: usize, ty: Type) -> Self {
        self.at(offset).memory(Memory::Fixed).load(ty)
    }
}

impl<'b> Address<'b> {
    /// Where `condition` is false, loads give 0 and stores do nothing.
    pub fn guarded(self, condition: Val<'b>) -> Self {
        Self { guard: self.guard & condition, ..self }
    }

    pub fn memory(self, memory: Memory) -> Self {
        Self { memory, ..self }
    }

    fn emit(self, op: Op, ty: Type, values: &[Val<'b>]) -> Val<'b> {
        let operands: ArrayVec<_, 7> =
            [self.base, self.offset, self.guard].into_iter().chain(values.iter().copied()).collect();
        self.base.builder.emit(op, ty, &operands)
    }

    /// Loads an `I32`, an `F32`, or from a uniform address a `Ptr`.
    pub fn load(self, ty: Type) -> Val<'b> {
        self.emit(Op::Load(Width::Words(1), self.memory), ty, &[])
    }

    pub fn load_u8(self) -> Val<'b> {
        self.emit(Op::Load(Width::Byte, self.memory), Type::I32, &[])
    }

    pub fn load_u16(self) -> Val<'b> {
        self.emit(Op::Load(Width::Half, self.memory), Type::I32, &[])
    }

    /// Loads up to four consecutive words, which is faster than loading them one by one.
    pub fn load_words(self, ty: Type, count: usize) -> ArrayVec<Val<'b>, 4> {
        let first = self.emit(Op::Load(Width::Words(count as u8), self.memory), ty, &[]);
        let word = |index| if index == 0 { first } else { first.builder.emit(Op::Word(index), ty, &[first]) };
        (0..count as u8).map(word).collect()
    }

    pub fn store(self, value: Val<'b>) {
        self.store_words(&[value]);
    }

    pub fn store_u8(self, value: Val<'b>) {
        self.emit(Op::Store(Width::Byte), Type::Void, &[value]);
    }

    pub fn store_u16(self, value: Val<'b>) {
        self.emit(Op::Store(Width::Half), Type::Void, &[value]);
    }

    /// Stores up to four consecutive words, each an `I32` or `F32`.
    pub fn store_words(self, values: &[Val<'b>]) {
        self.emit(Op::Store(Width::Words(values.len() as u8)), Type::Void, values);
    }

    pub fn atomic(self, op: AtomicOp, value: Val<'b>) -> Val<'b> {
        self.emit(Op::Atomic(op), Type::I32, &[value])
    }

    pub fn compare_exchange(self, expected: Val<'b>, value: Val<'b>) -> Val<'b> {
        self.emit(Op::Atomic(AtomicOp::CompareExchange), Type::I32, &[value, expected])
    }

    /// The same on 64 bits. It is atomic where the address is a multiple of 8; workgroup memory needs no more.
    pub fn compare_exchange_pair(self, expected: [Val<'b>; 2], value: [Val<'b>; 2]) -> [Val<'b>; 2] {
        let (b, arguments) = (self.base.builder, [expected[0], expected[1], value[0], value[1], self.offset]);
        let swap = || {
            let found = b.call(swap_pairs, self.base, &arguments, &[Type::I32; 2]);
            [found[0], found[1]]
        };
        b.choose(self.guard, [Type::I32; 2], swap, || [b.int(0); 2])
    }

    /// See [`Op::LoadLanes`]. The address must be uniform, and the guard is not used.
    pub fn load_lanes(self, ty: Type) -> Val<'b> {
        self.base.builder.emit(Op::LoadLanes(self.memory), ty, &[self.base.offset(self.offset)])
    }

    /// See [`Op::StoreLanes`]. The address must be uniform, and no other thread may use the 16 words.
    pub fn store_lanes(self, value: Val<'b>) {
        self.base.builder.emit(Op::StoreLanes, Type::Void, &[self.base.offset(self.offset), self.guard, value]);
    }
}

impl Builder {
    /// See [`Op::LoadQuads`].
    pub fn load_quads<'b>(&'b self, ty: Type, quads: [Val<'b>; 4], offset: i32, memory: Memory) -> Val<'b> {
        self.emit(Op::LoadQuads(offset, memory), ty, &quads)
    }

    /// See [`Op::StoreQuads`]. Quads may share an address; no other thread may use their words.
    pub fn store_quads<'b>(&'b self, [a, b, c, d]: [Val<'b>; 4], offset: i32, guard: Val<'b>, value: Val<'b>) {
        self.emit(Op::StoreQuads(offset), Type::Void, &[a, b, c, d, guard, value]);
    }

    pub fn fence(&self) {
        self.emit(Op::Fence, Type::Void, &[]);
    }
}

unsafe extern "C" fn swap_pairs(base: *const u8, rows: *mut Lanes, active_lanes: u32) {
    // SAFETY: `compare_exchange_pair` passes five rows.
    let rows = unsafe { &mut *rows.cast::<[Lanes; 5]>() };
    for lane in (0..LANES).filter(|lane| active_lanes >> lane & 1 != 0) {
        let [expected, value] = [0, 2].map(|row| u64::from(rows[row + 1][lane]) << 32 | u64::from(rows[row][lane]));
        let address = base.cast_mut().wrapping_offset(rows[4][lane] as i32 as isize).cast::<u64>();
        // SAFETY: the guard holds in this lane, so the eight bytes may be accessed.
        let found = unsafe {
            if address.is_aligned() {
                AtomicU64::from_ptr(address)
                    .compare_exchange(expected, value, SeqCst, SeqCst)
                    .unwrap_or_else(|found| found)
            } else {
                let found = address.read_unaligned();
                address.write_unaligned(if found == expected { value } else { found });
                found
            }
        };
        [rows[0][lane], rows[1][lane]] = [found as u32, (found >> 32) as u32];
    }
}
