//! Finds the kind of register that each value is computed in, and the kinds that its users want.

use crate::ir::{BinaryOp, Type, UnaryOp, Width};
use crate::lower::{Function, Id, Node, Op};

/// A value that is wanted in neither kind is folded into its users.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub scalar: bool,
    pub vector: bool,
    pub computed_in_vector: bool,
}

impl Needs {
    pub fn any(self) -> bool {
        self.scalar || self.vector
    }
}

/// Whether a uniform Boolean is made by an instruction that sets the flags, which its users can repeat.
pub fn sets_flags(node: &Node) -> bool {
    matches!(node.op, Op::Any | Op::Binary(BinaryOp::Eq | BinaryOp::SLess | BinaryOp::ULess))
}

/// Whether the second operand of a scalar operation is encoded in the instruction, when it is a constant.
pub fn takes_immediate(op: Op) -> bool {
    use BinaryOp::*;
    matches!(op, Op::PtrOffset | Op::Binary(And | Or | Xor | Add | Mul | Shl | Shr | Sar | Eq | SLess | ULess))
}

/// Where a value would be computed, if its users had no say.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Scalar,
    /// Its operands come to either at no cost.
    Either,
    Vector,
}

fn unit_of(node: &Node, units: &[Unit]) -> Unit {
    use BinaryOp::*;
    let follows_operands = || node.operands().iter().all(|operand| units[operand.index()] != Unit::Scalar);
    match node.op {
        _ if node.varying => Unit::Vector,
        _ if node.ty == Type::Ptr => Unit::Scalar,
        Op::Constant(_) | Op::Load(Width::Words(_), ..) | Op::Shuffle => Unit::Either,
        Op::Unary(UnaryOp::CountOnes | UnaryOp::LeadingZeros) | Op::Binary(UDiv | UMulHigh) => Unit::Scalar,
        Op::Unary(_) | Op::Binary(Add16 | Sub16 | USubSat16 | Mul16 | UMulHigh16 | MulRound16 | Dot16) => Unit::Vector,
        Op::Binary(op) if op.is_float() => Unit::Vector,
        _ if node.ty == Type::F32 => Unit::Vector,
        Op::Binary(_) | Op::AndNot | Op::Select if follows_operands() => Unit::Either,
        _ => Unit::Scalar,
    }
}

struct Finder<'f> {
    function: &'f Function,
    needs: Vec<Needs>,
    avx512: bool,
}

pub fn find(function: &Function, avx512: bool) -> Vec<Needs> {
    let mut finder = Finder { function, needs: vec![Needs::default(); function.nodes.len()], avx512 };
    let mut units = Vec::with_capacity(function.nodes.len());
    for node in &function.nodes {
        let unit = unit_of(node, &units);
        units.push(unit);
        if let Op::Phi(inputs) = node.op {
            finder.want(&function.phi_inputs[inputs as usize], unit == Unit::Vector);
        }
    }
    for ((index, node), unit) in function.nodes.iter().enumerate().zip(units).rev() {
        let needs = &mut finder.needs[index];
        needs.computed_in_vector = unit == Unit::Vector || unit == Unit::Either && !needs.scalar;
        if needs.any() || node.op.is_control() || node.op.clobbers() {
            let in_vector = needs.computed_in_vector;
            finder.visit(node, in_vector);
        }
    }
    finder.needs
}

impl Finder<'_> {
    fn want(&mut self, values: &[Id], in_vector: bool) {
        for value in values {
            let needs = &mut self.needs[value.index()];
            *(if in_vector { &mut needs.vector } else { &mut needs.scalar }) = true;
        }
    }

    fn want_flags(&mut self, condition: Id) {
        let node = &self.function[condition];
        if sets_flags(node) { self.visit(node, false) } else { self.want(&[condition], false) }
    }

    fn visit(&mut self, node: &Node, in_vector: bool) {
        let operands = node.operands();
        let is_constant = |index: usize| self.function.constant(operands[index]).is_some();
        // The operands up to here are wanted in general registers, and the rest in vectors.
        let scalars = match node.op {
            Op::Branch(..) => return self.want_flags(operands[0]),
            Op::Select if !in_vector => {
                self.want_flags(operands[0]);
                return self.want(&operands[1..], false);
            }
            Op::Shuffle if !in_vector || !node.varying => {
                self.want(&operands[..1], true);
                return self.want(&operands[1..], false);
            }
            Op::Binary(BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Sar) if is_constant(1) => {
                return self.want(&operands[..1], in_vector);
            }
            op if !in_vector && takes_immediate(op) && is_constant(1) => return self.want(&operands[..1], false),
            Op::Bits | Op::Any => 0,
            Op::MaskFromBits => self.avx512.into(),
            Op::Load(..)
            | Op::Gather(..)
            | Op::Scatter(..)
            | Op::Atomic(_)
            | Op::LoadLanes(..)
            | Op::StoreLanes(..) => 1,
            Op::LoadQuads(..) | Op::StoreQuads(_) => 4,
            _ if in_vector => 0,
            _ => operands.len(),
        };
        self.want(&operands[..scalars], false);
        self.want(&operands[scalars..], true);
    }
}
