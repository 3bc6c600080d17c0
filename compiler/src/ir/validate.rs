//! Checks types and nesting. Whether pointers are uniform is known only after lowering.

use super::Type::{Bool, F32, I32, Ptr, Void};
use super::{AtomicOp, BinaryOp, Instruction, Op, Program, Type, UnaryOp, Width};

const MAX_SCRATCH_BYTES: u32 = 1 << 30;
const MAX_OPERANDS: usize = 7;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum InvalidProgram {
    #[error("it needs more than {MAX_SCRATCH_BYTES} bytes of scratch memory")]
    TooMuchScratch,
    #[error("%{index} = {instruction}: {rule}")]
    Instruction { index: usize, instruction: Instruction, rule: Rule },
}

/// How an instruction is at fault.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Rule {
    #[error("too many operands")]
    TooManyOperands,
    #[error("an operand is not defined yet")]
    UndefinedOperand,
    #[error("variables are used through Get and Set alone")]
    MisusedVariable,
    #[error("its type cannot come from {0:?}")]
    WrongTypes(Vec<Type>),
    #[error("out of place")]
    OutOfPlace,
    #[error("its region never ends")]
    Unclosed,
}

impl Program {
    /// Names the first instruction that breaks a rule.
    pub fn validate(&self) -> Result<(), InvalidProgram> {
        if self.scratch_bytes > MAX_SCRATCH_BYTES {
            return Err(InvalidProgram::TooMuchScratch);
        }
        let blame = |index: usize, rule| InvalidProgram::Instruction {
            index,
            instruction: self.instructions[index].clone(),
            rule,
        };
        let mut open = Vec::new();
        for (index, instruction) in self.instructions.iter().enumerate() {
            self.check(index, instruction, &mut open).map_err(|rule| blame(index, rule))?;
        }
        open.last().map_or(Ok(()), |&index| Err(blame(index, Rule::Unclosed)))
    }

    /// `open` holds the instructions that began the open regions, in order.
    fn check(&self, index: usize, instruction: &Instruction, open: &mut Vec<usize>) -> Result<(), Rule> {
        let Instruction { op, ty, ref operands } = *instruction;
        if operands.len() > MAX_OPERANDS {
            return Err(Rule::TooManyOperands);
        }
        let mut types = [Void; MAX_OPERANDS];
        for (position, operand) in operands.iter().enumerate() {
            let Some(source) = self.instructions[..index].get(operand.0 as usize) else {
                return Err(Rule::UndefinedOperand);
            };
            if (source.op == Op::Variable) != (position == 0 && matches!(op, Op::Get | Op::Set)) {
                return Err(Rule::MisusedVariable);
            }
            types[position] = source.ty;
        }
        let types = &types[..operands.len()];
        if !is_well_typed(op, ty, types) {
            return Err(Rule::WrongTypes(types.into()));
        }
        let first = || operands[0].0 as usize;
        let is_well_placed = match op {
            Op::If | Op::Block | Op::Loop => {
                open.push(index);
                true
            }
            Op::Else => {
                let follows_if = open.pop().is_some_and(|start| self.instructions[start].op == Op::If);
                open.push(index);
                follows_if
            }
            Op::End => open.pop().is_some(),
            Op::Break => {
                matches!(self.instructions[first()].op, Op::Block | Op::Loop) && open.binary_search(&first()).is_ok()
            }
            Op::Word(word) => {
                let in_load = matches!(self.instructions[first()].op, Op::Load(Width::Words(count), _) if word < count);
                in_load && first() + usize::from(word) == index
            }
            Op::Scratch(offset) => offset <= self.scratch_bytes,
            _ => true,
        };
        if is_well_placed { Ok(()) } else { Err(Rule::OutOfPlace) }
    }
}

fn is_well_typed(op: Op, result: Type, operands: &[Type]) -> bool {
    let is_word = |ty: &Type| matches!(ty, I32 | F32);
    match (op, operands, result) {
        (Op::Constant(bits), [], Bool) => bits < 2,
        (Op::Constant(bits), [], I32 | F32) => bits <= u32::MAX.into(),
        (Op::Constant(_) | Op::Scratch(_), [], Ptr) => true,
        (Op::Unary(op), &[operand], _) => match op {
            UnaryOp::Bitcast => is_word(&operand) && is_word(&result),
            UnaryOp::Sqrt | UnaryOp::Floor | UnaryOp::Ceil | UnaryOp::Trunc | UnaryOp::RoundEven => {
                (operand, result) == (F32, F32)
            }
            UnaryOp::TruncToInt | UnaryOp::RoundToInt | UnaryOp::FloatToHalf => (operand, result) == (F32, I32),
            UnaryOp::IntToFloat | UnaryOp::HalfToFloat => (operand, result) == (I32, F32),
            UnaryOp::CountOnes | UnaryOp::LeadingZeros | UnaryOp::Bytes(_) => (operand, result) == (I32, I32),
        },
        (Op::Binary(op), &[a, b], _) => {
            let fits = match op {
                BinaryOp::And | BinaryOp::Or | BinaryOp::Xor => matches!(a, Bool | I32 | F32),
                BinaryOp::Eq => matches!(a, I32 | Ptr),
                _ => a == if op.is_float() { F32 } else { I32 },
            };
            fits && a == b && result == if op.is_comparison() { Bool } else { a }
        }
        (Op::Select, &[Bool, a, b], _) => a == b && a == result && a != Void,
        (Op::Shuffle, &[value, I32], _) | (Op::Word(1..4) | Op::Variable | Op::Get, &[value], _) => {
            value == result && value != Void && (op != Op::Shuffle || value != Ptr)
        }
        (Op::QuadSwizzle(pattern), &[value], Bool | I32 | F32) => value == result && pattern.iter().all(|&i| i < 4),
        (Op::Store(Width::Words(count @ 1..=4)), [Ptr, I32, Bool, values @ ..], Void) => {
            values.len() == count.into() && (values == [Ptr] || values.iter().all(is_word))
        }
        (Op::Atomic(op), [Ptr, I32, Bool, values @ ..], I32) => {
            values == &[I32; 2][..1 + usize::from(op == AtomicOp::CompareExchange)]
        }
        (Op::Set, [variable, value], Void) => variable == value,
        (Op::Fma(_), [F32, F32, F32], F32)
        | (Op::PtrOffset, [Ptr, I32], Ptr)
        | (Op::PtrFromHalves, [I32, I32], Ptr)
        | (Op::LaneIndex, [], I32)
        | (Op::Ballot, [Bool], I32)
        | (Op::MaskFromBits, [I32], Bool)
        | (Op::Load(Width::Byte | Width::Half, _), [Ptr, I32, Bool], I32)
        | (Op::Load(Width::Words(1..=4), _), [Ptr, I32, Bool], I32 | F32)
        | (Op::Load(Width::Words(1), _), [Ptr, I32, Bool], Ptr)
        | (Op::Store(Width::Byte | Width::Half), [Ptr, I32, Bool, I32], Void)
        | (Op::LoadLanes(_), [Ptr], I32 | F32)
        | (Op::StoreLanes, [Ptr, Bool, I32 | F32], Void)
        | (Op::LoadQuads(..), [Ptr, Ptr, Ptr, Ptr], I32 | F32)
        | (Op::StoreQuads(_), [Ptr, Ptr, Ptr, Ptr, Bool, I32 | F32], Void)
        | (Op::Call, [Ptr, Ptr, Ptr, I32], Void)
        | (Op::If, [Bool], Void)
        | (Op::Break, [Void], Void)
        | (Op::Fence | Op::Barrier | Op::Else | Op::Block | Op::Loop | Op::End, [], Void) => true,
        _ => false,
    }
}
