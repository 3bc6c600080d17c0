//! Atomics and barriers.

use ::spirv::{ExecutionModel, MemorySemantics, Op, Scope};

use super::pointer::Root;
use super::*;
use crate::spirv::ImageAction;
use crate::{AtomicOp, LANES};

#[derive(Clone, Copy)]
enum Action<'b> {
    Load,
    Store(Val<'b>),
    Modify { op: AtomicOp, value: Val<'b>, comparator: Option<Val<'b>> },
}

impl<'b> Translator<'_, 'b> {
    pub(super) fn atomic(&mut self, instruction: Instruction) -> Result {
        let first = if instruction.op == Op::AtomicStore { 0 } else { 2 };
        let operand = |index: usize| instruction.operand(first + index);
        let pointer = self.pointer(operand(0)?)?;
        let ty = match self.types[pointer.pointee].shape {
            Shape::Scalar(kind @ (Kind::Int { bits: 32, .. } | Kind::Float { bits: 32 })) => kind.word_type(),
            _ => fail!("only atomics of 32 bits are supported"),
        };
        let b = self.b;
        let mut value = |index| Ok(self.operand_as(operand(index)?, pointer.pointee)?[0].to_bits());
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
        if instruction.op == Op::AtomicStore { Ok(()) } else { self.define(instruction, &[old.bitcast(ty)]) }
    }

    fn atomic_word(&mut self, pointer: &Pointer<'b>, action: Action<'b>) -> Result<Val<'b>> {
        // A misaligned atomic is invalid, and can stall the whole machine or fault.
        let mut aligned =
            Pointer { offset: pointer.offset & !3, dynamic: pointer.dynamic.map(|offset| offset & !3), ..*pointer };
        if let Root::Address(Integer::Long([low, _])) = &mut aligned.root {
            *low = *low & !3;
        }
        let words = self.access(&aligned, !matches!(action, Action::Load), &|window| {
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
        self.perform(&ImageOperation { action, texel_type, ..self.texels[index].clone() })[0]
    }

    pub(super) fn control_barrier(&mut self, instruction: Instruction) -> Result {
        self.order_memory(instruction.operand(1)?, instruction.operand(2)?)?;
        let waits_for_workgroup = self.constant(instruction.operand(0)?)? == Scope::Workgroup as u32;
        if waits_for_workgroup
            && self.entry_point.model == ExecutionModel::GLCompute
            && self.workgroup_invocations() > LANES as u32
        {
            self.describe(|info| info.has_barriers = true);
            self.b.barrier();
        }
        Ok(())
    }

    /// A workgroup runs on one thread, and x86 orders all that acquire and release ask for, so few orderings take code.
    pub(super) fn order_memory(&mut self, scope: u32, semantics: u32) -> Result {
        const ORDERED: MemorySemantics = MemorySemantics::ACQUIRE
            .union(MemorySemantics::RELEASE)
            .union(MemorySemantics::ACQUIRE_RELEASE)
            .union(MemorySemantics::SEQUENTIALLY_CONSISTENT);
        let scope = self.word(scope)?.as_constant().and_then(Scope::from_u32);
        let semantics = self.word(semantics)?.as_constant().map_or(ORDERED, MemorySemantics::from_bits_truncate);
        let spans_threads = !matches!(scope, Some(Scope::Workgroup | Scope::Subgroup | Scope::Invocation));
        if !cfg!(target_arch = "x86_64") && spans_threads && semantics.intersects(ORDERED) {
            self.b.fence();
        }
        Ok(())
    }
}
