//! Atomics and barriers.

use ::spirv::{ExecutionModel, MemorySemantics, Op, Scope};

use super::Access;
use crate::ir::{AtomicOp, LANES, Type, Val};
use crate::spirv::error::{Result, fail};
use crate::spirv::instruction::Instruction;
use crate::spirv::number::{Float, Integer, Scalar, Words, Wordwise};
use crate::spirv::translate::cells::Cells;
use crate::spirv::translate::pointer::{Pointer, Root};
use crate::spirv::types::{Kind, Shape};
use crate::spirv::{ImageAction, ImageOperation};

#[derive(Clone, Copy)]
enum Action<'b> {
    Load,
    Store(Val<'b>),
    Modify { op: AtomicOp, value: Val<'b>, comparator: Option<Val<'b>> },
}

impl<'b> Access<'_, '_, 'b> {
    pub fn atomic(&mut self, cells: &mut Cells<'_, 'b>, instruction: Instruction) -> Result {
        let first = if instruction.op == Op::AtomicStore { 0 } else { 2 };
        let operand = |index: usize| instruction.operand(first + index);
        let pointer = self.values.pointer(operand(0)?)?;
        let is_arithmetic = matches!(instruction.op, Op::AtomicFAddEXT | Op::AtomicFMinEXT | Op::AtomicFMaxEXT);
        let ty = match self.values.types[pointer.pointee].shape {
            Shape::Scalar(kind @ (Kind::Int { bits: 32, .. } | Kind::Float { bits: 32 })) if !is_arithmetic => {
                kind.word_type()
            }
            Shape::Scalar(kind) if kind.bits() >= 32 && kind != Kind::Bool => {
                // Zink of Mesa 22 does float arithmetic through pointers to integers, and other drivers let it.
                let kind = if is_arithmetic { Kind::Float { bits: kind.bits() as u8 } } else { kind };
                return self.atomic_by_swaps(cells, instruction, &pointer, kind);
            }
            _ => fail!(AtomicWidth),
        };
        let b = self.cx.b;
        let mut value = |index| Ok(self.values.operand_as(operand(index)?, pointer.pointee)?[0].to_bits());
        let modify = |op, value| Action::Modify { op, value, comparator: None };
        let action = match instruction.op {
            Op::AtomicLoad => Action::Load,
            Op::AtomicStore => Action::Store(value(3)?),
            Op::AtomicExchange => modify(AtomicOp::Exchange, value(3)?),
            Op::AtomicIIncrement => modify(AtomicOp::Add, b.int(1)),
            Op::AtomicIDecrement => modify(AtomicOp::Add, b.int(-1)),
            Op::AtomicIAdd => modify(AtomicOp::Add, value(3)?),
            Op::AtomicISub => modify(AtomicOp::Add, -value(3)?),
            Op::AtomicSMin => modify(AtomicOp::SMin, value(3)?),
            Op::AtomicUMin => modify(AtomicOp::UMin, value(3)?),
            Op::AtomicSMax => modify(AtomicOp::SMax, value(3)?),
            Op::AtomicUMax => modify(AtomicOp::UMax, value(3)?),
            Op::AtomicAnd => modify(AtomicOp::And, value(3)?),
            Op::AtomicOr => modify(AtomicOp::Or, value(3)?),
            Op::AtomicXor => modify(AtomicOp::Xor, value(3)?),
            _ => Action::Modify { op: AtomicOp::CompareExchange, value: value(4)?, comparator: Some(value(5)?) },
        };
        self.order_memory(operand(1)?, operand(2)?)?;
        let old = match pointer.root {
            Root::Texel(index) => self.atomic_texel(index, action, ty),
            _ => self.atomic_word(&pointer, action)?,
        };
        self.order_memory(operand(1)?, operand(2)?)?;
        if instruction.op == Op::AtomicStore { Ok(()) } else { self.values.define(instruction, &[old.bitcast(ty)]) }
    }

    /// What the CPU has no instruction for is a loop that swaps in the new value, if the old one is still there.
    fn atomic_by_swaps(
        &mut self,
        cells: &mut Cells<'_, 'b>,
        instruction: Instruction,
        pointer: &Pointer<'b>,
        kind: Kind,
    ) -> Result {
        let (b, op) = (self.cx.b, instruction.op);
        let first = if op == Op::AtomicStore { 0 } else { 2 };
        let given = instruction.operands_from(first + if op == Op::AtomicCompareExchange { 4 } else { 3 });
        let mut given: Vec<_> =
            given.iter().map(|&id| self.values.operand_as(id, pointer.pointee)).collect::<Result<_>>()?;
        given.iter_mut().flatten().for_each(|word| *word = word.bitcast(kind.word_type()));
        self.order_memory(instruction.operand(first + 1)?, instruction.operand(first + 2)?)?;
        let guess: Vec<_> = (0..kind.words()).map(|_| b.variable(0)).collect();
        let exit = cells.begin_loop();
        let old: Words = guess.iter().map(|word| word.get().bitcast(kind.word_type())).collect();
        let [expected, new] = [old.clone(), combine(op, kind, &old, &given)]
            .map(|words| words.iter().map(|word| word.to_bits()).collect::<Words>());
        let swap = Action::Modify { op: AtomicOp::CompareExchange, value: new[0], comparator: Some(expected[0]) };
        let found = match (pointer.root, kind.words()) {
            (Root::Texel(index), 1) => Words::from_slice(&[self.atomic_texel(index, swap, Type::I32)]),
            (_, 1) => Words::from_slice(&[self.atomic_word(pointer, swap)?]),
            _ => self.access(&aligned(pointer), op != Op::AtomicLoad, &|window| {
                Words::from_slice(
                    &window.at(0, 8, true).compare_exchange_pair([expected[0], expected[1]], [new[0], new[1]]),
                )
            })?,
        };
        exit.leave_if(
            found.iter().zip(&expected).fold(b.bool(true), |same, (&found, &expected)| same & found.eq(expected)),
        );
        guess.iter().zip(found).for_each(|(guess, found)| guess.set(found));
        cells.end();
        self.order_memory(instruction.operand(first + 1)?, instruction.operand(first + 2)?)?;
        let old: Words = guess.iter().map(|word| word.get().bitcast(kind.word_type())).collect();
        if op == Op::AtomicStore { Ok(()) } else { self.values.define(instruction, &old) }
    }

    fn atomic_word(&mut self, pointer: &Pointer<'b>, action: Action<'b>) -> Result<Val<'b>> {
        let words = self.access(&aligned(pointer), !matches!(action, Action::Load), &|window| {
            let address = window.at(0, 4, true);
            Words::from_slice(&[match action {
                Action::Load => address.load(Type::I32),
                Action::Store(value) => {
                    address.store(value);
                    value
                }
                Action::Modify { value, comparator: Some(comparator), .. } => {
                    address.compare_exchange(comparator, value)
                }
                Action::Modify { op, value, .. } => address.atomic(op, value),
            }])
        })?;
        Ok(words[0])
    }

    fn atomic_texel(&mut self, index: usize, action: Action<'b>, ty: Type) -> Val<'b> {
        let (action, texel_type) = match action {
            Action::Load => (ImageAction::Read { level: None }, ty),
            Action::Store(value) => (ImageAction::Write { texel: [value.bitcast(ty); 4] }, ty),
            Action::Modify { op, value, comparator } => (ImageAction::Atomic { op, value, comparator }, Type::I32),
        };
        self.perform(&ImageOperation { action, texel_type, ..self.values.texels[index].clone() })[0]
    }

    pub fn control_barrier(&mut self, instruction: Instruction) -> Result {
        self.order_memory(instruction.operand(1)?, instruction.operand(2)?)?;
        let waits_for_workgroup = self.values.constant(instruction.operand(0)?)? == Scope::Workgroup as u32;
        let has_company = match self.cx.entry_point.model {
            ExecutionModel::GLCompute => self.globals.workgroup_invocations() > LANES as u32,
            model => model == ExecutionModel::TessellationControl,
        };
        if waits_for_workgroup && has_company {
            self.cx.describe(|info| info.has_barriers = true);
            self.cx.b.barrier();
        }
        Ok(())
    }

    /// A workgroup runs on one thread, so only wider scopes take a fence.
    pub fn order_memory(&mut self, scope: u32, semantics: u32) -> Result {
        const ORDERED: MemorySemantics = MemorySemantics::ACQUIRE
            .union(MemorySemantics::RELEASE)
            .union(MemorySemantics::ACQUIRE_RELEASE)
            .union(MemorySemantics::SEQUENTIALLY_CONSISTENT);
        let scope = self.values.word(scope)?.as_constant().and_then(Scope::from_u32);
        let semantics = self.values.word(semantics)?.as_constant().map_or(ORDERED, MemorySemantics::from_bits_truncate);
        let spans_threads = !matches!(scope, Some(Scope::Workgroup | Scope::Subgroup | Scope::Invocation));
        if spans_threads && semantics.intersects(ORDERED) {
            self.cx.b.fence();
        }
        Ok(())
    }
}

/// A misaligned atomic is invalid, and can stall the whole machine or fault.
fn aligned<'b>(pointer: &Pointer<'b>) -> Pointer<'b> {
    let mask = !3u32;
    let mut aligned =
        Pointer { offset: pointer.offset & mask, dynamic: pointer.dynamic.map(|offset| offset & mask), ..*pointer };
    if let Root::Address(Integer::Long([low, _])) = &mut aligned.root {
        *low = *low & mask;
    }
    aligned
}

/// What an atomic leaves in memory. `given` is its value, and then its comparator.
fn combine<'b>(op: Op, kind: Kind, old: &[Val<'b>], given: &[Words<'b>]) -> Words<'b> {
    let (operand, mut new) = (|index: usize| given.get(index).map_or(old, |words| words.as_slice()), Words::new());
    if let Kind::Float { .. } = kind {
        let (old, value) = (Float::read(kind, old), Float::read(kind, operand(0)));
        let result = match op {
            Op::AtomicFAddEXT => old + value,
            Op::AtomicFMinEXT => old.min_number(value),
            Op::AtomicFMaxEXT => old.max_number(value),
            _ => value,
        };
        result.write(kind, &mut new);
        return new;
    }
    let [old, value, comparator] = [old, operand(0), operand(1)].map(|words| Integer::read(kind, words));
    let result = match op {
        Op::AtomicIIncrement => old + old.like(1),
        Op::AtomicIDecrement => old - old.like(1),
        Op::AtomicIAdd => old + value,
        Op::AtomicISub => old - value,
        Op::AtomicSMin => old.smin(value),
        Op::AtomicUMin => old.umin(value),
        Op::AtomicSMax => old.smax(value),
        Op::AtomicUMax => old.umax(value),
        Op::AtomicAnd => old.zip(value, |a, b| a & b),
        Op::AtomicOr => old.zip(value, |a, b| a | b),
        Op::AtomicXor => old.zip(value, |a, b| a ^ b),
        Op::AtomicCompareExchange => value.when(old.eq(comparator), old),
        _ => value,
    };
    result.write(kind, &mut new);
    new
}
