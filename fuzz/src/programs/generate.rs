//! Writes random programs that end, and that stay within their two buffers.

use smalti_compiler::ir::BinaryOp::*;
use smalti_compiler::ir::Memory;
use smalti_compiler::{Address, AtomicOp, Builder, LANES, Label, Lanes, Type, Val, Var};

/// Offsets are below this, in either buffer.
const SPAN: u32 = 512;
pub const INPUT_WORDS: usize = 256;
/// The span, and then rows that record values.
pub const WORK_WORDS: usize = INPUT_WORDS + RECORDS * LANES;
const RECORDS: usize = 256;
const MAX_DEPTH: usize = 6;

/// A seeded sequence. Each of `changes` alters one number of it, so that a fuzzer can steer.
pub struct Random {
    state: u64,
    changes: std::vec::IntoIter<u8>,
}

impl Random {
    pub fn new(seed: u64, changes: &[u8]) -> Self {
        Self { state: seed, changes: Vec::from(changes).into_iter() }
    }

    fn bits(&mut self) -> u32 {
        self.state = self.state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        let bits = ((self.state ^ self.state >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        bits ^ self.changes.next().map_or(0, u32::from)
    }

    fn below(&mut self, limit: usize) -> usize {
        self.bits() as usize % limit
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Often an edge case, as an integer or as a float.
    pub fn word(&mut self) -> u32 {
        match self.below(8) {
            0 => self.pick(&[0, 1, 2, 31, 32, 255, 0xffff, 0x7fff_ffff, 0x8000_0000, 0x8000_8000, u32::MAX]),
            1 => self.pick(&[0.5, 1.0, -1.0, 2.0, 65520.0, 2_147_483_648.0, f32::INFINITY, 1e-40_f32]).to_bits(),
            2 => self.bits() | 0x7f80_0000,
            3 => self.bits() % 40,
            4 => self.bits() >> self.below(32),
            5 | 6 => (self.below(4000) as f32 / 8.0 - 250.0).to_bits(),
            _ => self.bits(),
        }
    }
}

#[derive(Clone, Copy)]
struct Known<'b> {
    value: Val<'b>,
    /// Defined in inactive lanes too.
    is_whole: bool,
}

struct Generator<'b> {
    b: &'b Builder,
    buffers: [Val<'b>; 4],
    random: Random,
    budget: usize,
    reads_inactive_lanes: bool,
    values: Vec<Known<'b>>,
    /// Integers that are certain to be uniform.
    uniforms: Vec<Val<'b>>,
    variables: Vec<Var<'b>>,
    labels: Vec<Label<'b>>,
    depth: usize,
    records: usize,
}

pub fn random_program(random: Random, size: usize, reads_inactive_lanes: bool) -> super::Case {
    super::case(|b, buffers| {
        let mut generator = Generator {
            b,
            buffers,
            random,
            budget: size,
            reads_inactive_lanes,
            values: Vec::new(),
            uniforms: Vec::new(),
            variables: Vec::new(),
            labels: Vec::new(),
            depth: 0,
            records: 0,
        };
        generator.program();
    })
}

extern "C" fn host_function(_: *const u8, rows: *mut Lanes, active: u32) {
    // SAFETY: the caller passes two arguments, so there are two rows.
    let [first, second] = unsafe { &mut *rows.cast::<[Lanes; 2]>() };
    for (first, second) in first.iter_mut().zip(second) {
        (*first, *second) = (first.wrapping_mul(*second) ^ active, (*first as f32 * 0.5).to_bits());
    }
}

impl<'b> Generator<'b> {
    fn program(&mut self) {
        let input = self.buffers[0];
        self.add(self.b.lane_index());
        for (index, ty) in [Type::I32, Type::F32, Type::I32, Type::F32].into_iter().enumerate() {
            self.add(input.at(64 * index).load_lanes(ty));
            self.add(input.field(400 + 4 * index, ty));
            self.uniforms.push(input.field(300 + 4 * index, Type::I32));
            self.declare();
        }
        while self.budget > 0 {
            self.statement();
        }
        self.variables.clone().into_iter().for_each(|variable| self.record(variable.get()));
        self.values.clone().into_iter().rev().take(40).for_each(|known| self.record(known.value));
    }

    fn add(&mut self, value: Val<'b>) {
        self.values.push(Known { value, is_whole: self.depth == 0 });
    }

    fn add_uniform(&mut self, value: Val<'b>) {
        self.uniforms.push(value);
        self.add(value);
    }

    fn record(&mut self, value: Val<'b>) {
        let word = if value.ty() == Type::Bool { value.select(7, 9) } else { value.to_bits() };
        let row = self.buffers[1].at(4 * (INPUT_WORDS + self.records % RECORDS * LANES));
        row.store_lanes(row.load_lanes(Type::I32) * 31 + word);
        self.records += 1;
    }

    fn uniform(&mut self) -> Val<'b> {
        if self.random.one_in(4) { self.b.uint(self.random.word()) } else { self.random.pick(&self.uniforms) }
    }

    fn value(&mut self, ty: Type) -> Val<'b> {
        let recent = &self.values[self.values.len().saturating_sub(5)..];
        let value = match self.random.below(10) {
            0 | 1 => self.b.uint(self.random.word()),
            2 => self.uniform(),
            3 | 4 if !self.variables.is_empty() => self.random.pick(&self.variables).get(),
            5 | 6 => self.random.pick(&self.values).value,
            _ => self.random.pick(recent).value,
        };
        match (value.ty(), ty) {
            (Type::Bool, Type::Bool) => value,
            (Type::Bool, _) => value.select(self.random.word(), self.random.word()).bitcast(ty),
            (_, Type::Bool) => (value.to_bits() & 1_u32 << self.random.pick(&[0, 1, 2, 24, 31])).ne(0),
            _ => value.bitcast(ty),
        }
    }

    fn values<const N: usize>(&mut self, ty: Type) -> [Val<'b>; N] {
        std::array::from_fn(|_| self.value(ty))
    }

    fn any_type(&mut self) -> Type {
        self.random.pick(&[Type::I32, Type::F32, Type::Bool])
    }

    fn condition(&mut self) -> Val<'b> {
        match self.random.below(6) {
            0 | 1 => (self.uniform() & 1_u32 << self.random.below(3)).eq(0),
            2 => ((self.b.lane_index() + self.value(Type::I32)) & 7).lt(self.random.below(8)),
            _ => self.value(Type::Bool),
        }
    }

    fn declare(&mut self) {
        let ty = self.any_type();
        let initial = self.value(ty);
        self.variables.push(self.b.variable(initial));
    }

    fn statement(&mut self) {
        self.budget = self.budget.saturating_sub(1);
        match self.random.below(40) {
            0..14 => {
                let value = self.arithmetic();
                self.add(value);
            }
            14..20 => {
                let variable = self.random.pick(&self.variables);
                variable.set(self.value(variable.ty()));
            }
            20 => self.declare(),
            21 | 22 => self.uniform_arithmetic(),
            23 | 24 => self.across_lanes(),
            25..28 => self.load(),
            28 | 29 => self.store(),
            30 | 31 => {
                let ty = self.any_type();
                let value = self.value(ty);
                self.record(value);
            }
            32 => self.rare_statement(),
            33 | 34 if !self.labels.is_empty() => self.random.pick(&self.labels).leave_if(self.condition()),
            _ if self.depth < MAX_DEPTH => self.control(),
            _ => {}
        }
    }

    fn arithmetic(&mut self) -> Val<'b> {
        let ([i, j], [x, y, z], [p, q]) = (self.values(Type::I32), self.values(Type::F32), self.values(Type::Bool));
        let mut signed = |value: Val<'b>| if self.random.one_in(3) { -value } else { value };
        let (u, v, w) = (signed(x), signed(y), signed(z));
        match self.random.below(14) {
            0..3 => i.binary(self.random.pick(&[And, Or, Xor, Add, Sub, Mul, Shl, Shr, Sar]), j),
            3 => i.binary(self.random.pick(&[SMin, SMax, UMin, UMax, UMulHigh, UDiv, Eq, SLess, ULess]), j),
            4 => i.binary(self.random.pick(&[Add16, Sub16, USubSat16, Mul16, UMulHigh16, MulRound16, Dot16]), j),
            5 | 6 => {
                x.binary(self.random.pick(&[FAdd, FSub, FMul, FDiv, FMin, FMax, FEq, FLess, FLessEq, And, Xor]), y)
            }
            7 => u.mul_add(v, w),
            8 => self.random.pick(&[Val::sqrt, Val::floor, Val::ceil, Val::trunc, Val::round_even, Val::abs][..])(x),
            9 => self.random.pick(&[Val::trunc_to_int, Val::round_to_int, Val::float_to_half][..])(x),
            10 => self.random.pick(&[Val::to_float, Val::half_to_float, Val::count_ones, Val::leading_zeros][..])(i),
            11 => self.random.pick(&[!i, !i & j, !p, !p & q, !p | !q, p & q, p | q, p ^ q]),
            12 => {
                let bytes = [(); 4].map(|()| self.random.below(6) as u8);
                self.random.pick(&[i.bytes(bytes), i & 0xff, i >> 20, i.clamp(0, 100), x * 1.0, x / 4.0])
            }
            _ => {
                let (ty, condition) = (self.any_type(), self.condition());
                condition.select(self.value(ty), self.value(ty))
            }
        }
    }

    fn uniform_arithmetic(&mut self) {
        let (i, j, k) = (self.uniform(), self.uniform(), self.uniform());
        let value = match self.random.below(5) {
            0 => i.binary(self.random.pick(&[Eq, SLess, ULess]), j).select(j, k),
            1 => self.random.pick(&[
                i.count_ones(),
                i.leading_zeros(),
                !i & j,
                i.as_float().lt(j.as_float()).select(i, k),
            ]),
            2 => i.binary(self.random.pick(&[SMin, SMax, UMin, UMax, UMulHigh, UDiv, Dot16]), j),
            _ => i.binary(self.random.pick(&[And, Or, Xor, Add, Sub, Mul, Shl, Shr, Sar]), j),
        };
        self.add_uniform(value);
    }

    fn across_lanes(&mut self) {
        let sources = self.values.iter().filter(|known| known.is_whole || self.reads_inactive_lanes);
        let source = self.random.pick(&sources.map(|known| known.value).collect::<Vec<_>>());
        let (condition, lane, uniform) = (self.condition(), self.value(Type::I32), self.uniform());
        let pattern = [(); 4].map(|()| self.random.below(4) as u8);
        match self.random.below(7) {
            0 => self.add_uniform(condition.ballot()),
            1 => self.add_uniform(lane.first_active()),
            2 => self.add([condition.any(), condition.all(), self.b.active()][usize::from(pattern[0]) % 3]),
            3 => self.add(uniform.mask_from_bits()),
            4 => self.add(source.shuffle(uniform)),
            5 if self.random.one_in(2) => {
                self.add(source.shuffle(self.b.lane_index() >> 2 ^ u32::from(pattern[0] * 4)))
            }
            5 => self.add(source.shuffle(lane)),
            _ => self.add(source.quad_swizzle(pattern)),
        }
    }

    fn pointer(&mut self, parameter: u8, alignment: u32) -> Val<'b> {
        let start = self.buffers[usize::from(parameter)];
        match self.random.below(6) {
            4 => self.b.choose((self.uniform() & 2).eq(0), [Type::Ptr], || [start.offset(16)], || [start])[0],
            5 => start.offset(self.uniform() & 4).eq(start).select(start.offset(8), start),
            0 => start.offset(self.uniform() & (64 - alignment)),
            1 => (self.uniform() & 1).eq(0).select(start, start.offset(32)),
            2 => start.offset(60).offset(-20),
            _ => start,
        }
    }

    fn address(&mut self, parameter: u8, alignment: u32) -> Address<'b> {
        let (base, constant) = (self.pointer(parameter, alignment), 4 * self.random.below(9));
        let raw = if self.random.one_in(3) { self.uniform() } else { self.value(Type::I32) };
        let (offset, is_valid) = match self.random.below(6) {
            5 => (((self.uniform() & 31) + self.b.lane_index() - 8) * self.random.pick(&[8, 12, 16]), false),
            0 => (((self.uniform() & 63) + self.b.lane_index()) * 4 + constant, true),
            1 => (((self.uniform() & 255) + self.b.lane_index() - 40) * 4, false),
            2 => (raw & alignment.wrapping_neg() & self.random.pick(&[2 * SPAN - 1, u32::MAX]), false),
            _ => ((raw & (SPAN - alignment)) + constant, true),
        };
        let address = if is_valid { base.at(offset) } else { base.at(offset).guarded(offset.ult(SPAN)) };
        if self.random.one_in(3) { address.guarded(self.condition()) } else { address }
    }

    fn load(&mut self) {
        let (parameter, memory) =
            self.random.pick(&[(0, Memory::Fixed), (0, Memory::ReadOnly), (1, Memory::Mutable), (1, Memory::Volatile)]);
        let (ty, address) = (self.random.pick(&[Type::I32, Type::F32]), self.address(parameter, 1));
        let address = address.memory(memory);
        match self.random.below(8) {
            0 => self.add(address.load_u8()),
            1 => self.add(address.load_u16()),
            2 => {
                let row = self.pointer(parameter, 1).at(8).memory(memory);
                self.add(row.load_lanes(ty));
            }
            3 => {
                let quads = [(); 4].map(|()| self.pointer(parameter, 1));
                self.add(self.b.load_quads(ty, quads, 16, memory));
            }
            4 | 5 => self.add(address.load(ty)),
            _ => address.load_words(ty, 2 + self.random.below(3)).into_iter().for_each(|word| self.add(word)),
        }
    }

    fn store(&mut self) {
        let (address, words) = (self.address(1, 1), self.values::<4>(Type::I32));
        let guard = if self.random.one_in(2) { self.condition() } else { self.b.bool(true) };
        match self.random.below(8) {
            0 => address.store_u8(words[0]),
            1 => address.store_u16(words[0]),
            2 => self.pointer(1, 1).at(8).guarded(guard).store_lanes(words[0]),
            3 => self.b.store_quads([(); 4].map(|()| self.pointer(1, 1)), 16, guard, words[0]),
            4 | 5 => address.store(self.value(Type::F32)),
            _ => address.store_words(&words[..2 + self.random.below(3)]),
        }
    }

    fn rare_statement(&mut self) {
        use AtomicOp::*;
        let (address, [value, other]) = (self.address(1, 4), self.values(Type::I32));
        match self.random.below(7) {
            0 => self.b.barrier(),
            1 => self.b.fence(),
            2 => {
                let results = self.b.call(host_function, self.buffers[0], &[value, other], &[Type::I32, Type::F32]);
                results.into_iter().for_each(|result| self.add(result));
            }
            3 => self.add(address.compare_exchange(address.load(Type::I32) ^ other & 1, value)),
            4 => {
                let cell = self.b.scratch(8);
                cell.at(0).store(self.pointer(0, 1));
                let halves = cell.at(0).load_words(Type::I32, 2);
                self.add_uniform(cell.at(0).load(Type::Ptr).at(4).load(Type::I32));
                self.add_uniform(self.b.pointer_from_halves(halves[0], halves[1]).at(8).load(Type::I32));
            }
            _ => {
                let op = self.random.pick(&[Add, And, Or, Xor, SMin, SMax, UMin, UMax, Exchange]);
                self.add(address.atomic(op, value));
            }
        }
    }

    /// Writes the inside of a region. One of its values may outlive it.
    fn region(&mut self, prologue: impl FnOnce(&mut Self)) {
        let lengths = (self.values.len(), self.uniforms.len(), self.variables.len(), self.labels.len());
        self.depth += 1;
        prologue(self);
        let most = self.random.pick(&[2, 3, 8, 16]);
        for _ in 0..self.random.below(most).min(self.budget) {
            self.statement();
        }
        if !self.labels.is_empty() && self.random.one_in(8) {
            self.random.pick(&self.labels).leave();
        }
        self.depth -= 1;
        let escaping = self.values.drain(lengths.0..).next_back().filter(|_| self.random.one_in(2));
        self.values.extend(escaping);
        self.uniforms.truncate(lengths.1);
        self.variables.truncate(lengths.2);
        self.labels.truncate(lengths.3);
    }

    fn control(&mut self) {
        let b = self.b;
        match self.random.below(12) {
            0..6 => {
                b.begin_if(self.condition());
                self.region(|_| {});
                if self.random.one_in(2) {
                    b.begin_else();
                    self.region(|_| {});
                }
                b.end();
            }
            6 | 7 => {
                let label = b.begin_block();
                self.region(|inside| inside.labels.push(label));
                b.end();
            }
            9 => {
                // The test is at the end, and a pointer stays uniform while lanes leave.
                let (cursor, steps) = (b.variable(self.buffers[0]), b.variable(self.value(Type::I32) & 3));
                b.repeat(|exit| {
                    self.region(|inside| {
                        inside.labels.push(exit);
                        inside.add_uniform(cursor.get().at(0).load(Type::I32));
                    });
                    cursor.set(cursor.get().offset(4));
                    steps.set(steps.get() - 1);
                    exit.leave_if(steps.get().lt(0));
                });
            }
            8 => {
                let key = self.value(Type::I32) & 3;
                key.for_each_distinct(|key| self.region(|inside| inside.add_uniform(key)));
            }
            _ => {
                let limit = if self.random.one_in(2) { b.int(3) } else { self.value(Type::I32) & 3 };
                let counter = b.variable(0);
                b.repeat(|exit| {
                    let index = counter.get();
                    exit.leave_if(index.ge(limit));
                    let next = b.begin_block();
                    self.region(|inside| {
                        inside.labels.extend([exit, next]);
                        inside.add_uniform(index);
                    });
                    b.end();
                    counter.set(index + 1);
                });
                self.add(counter.get());
            }
        }
    }
}
