//! What the interpreter runs: one step for each operation of the lowered code.

use super::dispatch::code_of;
use super::rows::{Row, SCRATCH};
use crate::ir::{AtomicOp, BinaryOp, Memory, Type, UnaryOp, Width};
use crate::lower::{Function, Id, Node, Op, OtherLanes};

pub struct Step {
    /// Stands for `action` in dispatch.
    pub code: u8,
    pub action: Action,
    /// A displacement, a pattern or the index of a step, as the action says.
    pub immediate: u32,
    pub result: Row,
    pub args: [Row; 7],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Compute(Compute),
    Access(Access),
    Control(Control),
}

/// These touch no memory.
#[derive(Clone, Copy, PartialEq)]
pub enum Compute {
    Copy,
    Unary(UnaryOp),
    Binary(BinaryOp),
    /// The uniform actions work on one lane and give its result to all.
    UniformUnary(UnaryOp),
    UniformBinary(BinaryOp),
    /// The immediate is the pattern.
    Bytes,
    PointersEqual,
    AndNot,
    /// The immediate's bit 0 negates the product, and bit 1 the addend.
    Fma,
    Select,
    PtrOffset,
    PtrFromHalves,
    Bits,
    Any,
    MaskFromBits,
    Shuffle,
    UniformShuffle,
    /// The immediate is the pattern.
    QuadSwizzle,
}

/// These touch memory or call the host. The immediate is the displacement.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    LoadPointer,
    StorePointer,
    /// The loads that are named for all lanes, and `LoadWord`, are from memory that no other thread writes.
    LoadWord,
    GatherAllLanes(Width),
    LoadAllLanes,
    Load(Width),
    Store(Width),
    Gather(Width),
    Scatter(Width),
    Atomic(AtomicOp),
    LoadLanes,
    StoreLanes(OtherLanes),
    LoadQuads,
    StoreQuads,
    Fence,
    Call,
}

/// The immediate is the step to go to.
#[derive(Clone, Copy, PartialEq)]
pub enum Control {
    Jump,
    /// Jumps if the operand has this value.
    Branch(bool),
    Barrier,
    Return,
}

impl Step {
    pub fn new(action: Action, immediate: u32, result: Row, operands: &[Row]) -> Self {
        // Rows beyond the operands are never used, but must be set.
        let mut args = [SCRATCH; 7];
        args[..operands.len()].copy_from_slice(operands);
        Self { code: code_of(action), action, immediate, result, args }
    }
}

/// The action and its immediate. `None` for control flow, and for a node that needs no step.
pub fn action_of(function: &Function, node: &Node) -> Option<(Action, u32)> {
    let compute = compute_of(function, node).map(|(compute, pattern)| (Action::Compute(compute), pattern));
    compute.or_else(|| access_of(function, node).map(|(access, offset)| (Action::Access(access), offset as u32)))
}

fn compute_of(function: &Function, node: &Node) -> Option<(Compute, u32)> {
    use BinaryOp::UDiv;
    use UnaryOp::{CountOnes, FloatToHalf, HalfToFloat, LeadingZeros};
    let compute = match node.op {
        Op::Unary(UnaryOp::Bytes(pattern)) => return Some((Compute::Bytes, u32::from_le_bytes(pattern))),
        Op::QuadSwizzle(pattern) => return Some((Compute::QuadSwizzle, u32::from_le_bytes(pattern))),
        Op::Fma(negate) => return Some((Compute::Fma, u32::from(negate.product) | u32::from(negate.addend) << 1)),
        // What vectorises is as fast on a whole row as on one lane.
        Op::Unary(op @ (CountOnes | LeadingZeros | HalfToFloat | FloatToHalf)) if !node.varying => {
            Compute::UniformUnary(op)
        }
        Op::Binary(UDiv) if !node.varying => Compute::UniformBinary(UDiv),
        Op::Binary(_) if function[node.args[1]].ty == Type::Ptr => Compute::PointersEqual,
        Op::Unary(op) => Compute::Unary(op),
        Op::Binary(op) => Compute::Binary(op),
        Op::AndNot => Compute::AndNot,
        Op::Select => Compute::Select,
        Op::PtrOffset => Compute::PtrOffset,
        Op::PtrFromHalves => Compute::PtrFromHalves,
        Op::Bits => Compute::Bits,
        Op::Any => Compute::Any,
        Op::MaskFromBits => Compute::MaskFromBits,
        Op::Shuffle if !function[node.args[1]].varying => Compute::UniformShuffle,
        Op::Shuffle => Compute::Shuffle,
        _ => return None,
    };
    Some((compute, 0))
}

fn access_of(function: &Function, node: &Node) -> Option<(Access, i32)> {
    let is_steady = node.op.memory() != Some(Memory::Volatile);
    let is_whole = is_steady && node.operands().last() == Some(&Id::TRUE);
    Some(match node.op {
        // With no operand, a step is given the start of scratch memory.
        Op::Argument(offset) => (Access::LoadPointer, offset as i32),
        Op::Load(_, _, offset) if node.ty == Type::Ptr => (Access::LoadPointer, offset),
        Op::Store(_, offset) if function[node.args[1]].ty == Type::Ptr => (Access::StorePointer, offset),
        Op::Load(Width::Words(_), _, offset) if is_steady => (Access::LoadWord, offset),
        Op::Load(width, _, offset) => (Access::Load(width), offset),
        Op::Store(width, offset) => (Access::Store(width), offset),
        Op::Gather(width, _, offset) if is_whole => (Access::GatherAllLanes(width), offset),
        Op::Gather(width, _, offset) => (Access::Gather(width), offset),
        Op::Scatter(width, offset) => (Access::Scatter(width), offset),
        Op::Atomic(op) => (Access::Atomic(op), 0),
        Op::LoadLanes(_, offset) if is_whole => (Access::LoadAllLanes, offset),
        Op::LoadLanes(_, offset) => (Access::LoadLanes, offset),
        Op::StoreLanes(other_lanes, offset) => (Access::StoreLanes(other_lanes), offset),
        Op::LoadQuads(_, offset) => (Access::LoadQuads, offset),
        Op::StoreQuads(offset) => (Access::StoreQuads, offset),
        Op::Fence => (Access::Fence, 0),
        Op::Call => (Access::Call, 0),
        _ => return None,
    })
}
