//! A function under construction, which computes each expression once and tracks what is known of integers.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use smallvec::SmallVec;

use super::{Edge, Function, Id, Node, Op};
use crate::ir::{BinaryOp, Memory, Program, Type, UnaryOp, Width};
use crate::{LANES, Lanes};

/// What holds in every lane, active or not.
#[derive(Clone, Copy)]
pub struct Facts {
    /// An unsigned upper bound.
    pub max: u32,
    /// Unless it is `NONE`, lane `i` holds this uniform value plus `i * stride`.
    pub first: Id,
    pub stride: u32,
}

/// An expression that may be reused, in a hash chain.
struct Available {
    id: Id,
    bucket: u32,
    next: u32,
}

const END_OF_CHAIN: u32 = u32::MAX;

pub struct Graph {
    /// Nodes in the order they were made. Those that are not in `order` and do not float are abandoned.
    pub function: Function,
    pub order: Vec<Id>,
    pub fast_paths: bool,
    pub argument_bytes: u32,
    /// Where in scratch memory the stores go that their guard forbids.
    pub sink: u32,
    facts: Vec<Facts>,
    words: FxHashMap<u32, Id>,
    tables: FxHashMap<Lanes, Id>,
    floating: FxHashMap<Op, Id>,
    buckets: Vec<u32>,
    /// A stack, so that expressions can be forgotten where they no longer dominate.
    available: Vec<Available>,
    /// Loads of mutable memory before this node may be stale.
    last_clobber: Id,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;
    fn index(&self, id: Id) -> &Node {
        &self.function[id]
    }
}

impl Graph {
    pub fn new(program: &Program, fast_paths: bool) -> Self {
        const SINK_BYTES: u32 = 64;
        let (expected_nodes, sink) = (program.instructions.len(), program.scratch_bytes.next_multiple_of(64));
        let mut graph = Self {
            function: Function {
                nodes: Vec::with_capacity(expected_nodes),
                scratch_bytes: sink + SINK_BYTES,
                ..Function::default()
            },
            argument_bytes: program.argument_bytes,
            sink,
            order: Vec::with_capacity(expected_nodes),
            fast_paths,
            facts: Vec::with_capacity(expected_nodes),
            words: FxHashMap::with_capacity_and_hasher(100, FxBuildHasher),
            tables: FxHashMap::default(),
            floating: FxHashMap::default(),
            buckets: vec![END_OF_CHAIN; expected_nodes.max(256).next_power_of_two()],
            available: Vec::with_capacity(expected_nodes),
            last_clobber: Id::FALSE,
        };
        for bits in [0, 1] {
            graph.make(Node::new(Op::Constant(bits), Type::Bool, false, &[]));
        }
        graph.word(0);
        graph
    }

    pub fn word(&mut self, bits: u32) -> Id {
        if let Some(&id) = self.words.get(&bits) {
            return id;
        }
        let id = self.make(Node::new(Op::Constant(bits), Type::I32, false, &[]));
        self.words.insert(bits, id);
        id
    }

    /// A constant, given for each lane.
    pub fn table(&mut self, ty: Type, word: impl Fn(usize) -> u32) -> Id {
        let words: Lanes = std::array::from_fn(word);
        if ty == Type::Bool {
            let bits = self.word((0..LANES).map(|lane| words[lane] << lane).sum());
            return self.mask_from_bits(bits);
        }
        if words == [words[0]; LANES] {
            return self.word(words[0]);
        }
        if let Some(&id) = self.tables.get(&words) {
            return id;
        }
        self.function.tables.push(words);
        let id = self.make(Node::new(Op::Table(self.tables.len() as u32), Type::I32, true, &[]));
        self.tables.insert(words, id);
        id
    }

    /// Every lane of a constant of either kind.
    pub fn lanes(&self, id: Id) -> Option<Lanes> {
        self.constant(id).map(|bits| [bits; LANES]).or_else(|| self.function.table(id).copied())
    }

    pub fn typed_constant(&mut self, ty: Type, bits: u64) -> Id {
        match ty {
            Type::Bool => Id(bits as u32),
            Type::Ptr => self.floating(Op::Pointer(bits), ty),
            _ => self.word(bits as u32),
        }
    }

    pub fn floating(&mut self, op: Op, ty: Type) -> Id {
        if let Some(&id) = self.floating.get(&op) {
            return id;
        }
        let id = self.make(Node::new(op, ty, false, &[]));
        self.floating.insert(op, id);
        id
    }

    pub fn constant(&self, id: Id) -> Option<u32> {
        self.function.constant(id)
    }

    pub fn facts(&self, id: Id) -> Facts {
        self.facts[id.index()]
    }

    pub fn max(&self, id: Id) -> u32 {
        self.facts[id.index()].max
    }

    /// The operands, if this operation makes the value.
    pub fn as_binary(&self, op: BinaryOp, id: Id) -> Option<(Id, Id)> {
        let node = &self[id];
        matches!(node.op, Op::Binary(actual) if actual == op).then_some((node.args[0], node.args[1]))
    }

    /// The same, if the second operand is a constant.
    pub fn as_binary_with_constant(&self, op: BinaryOp, id: Id) -> Option<(Id, u32)> {
        let (a, b) = self.as_binary(op, id)?;
        Some((a, self.constant(b)?))
    }

    /// An operation that works lane by lane.
    #[inline(always)]
    pub fn pure(&mut self, op: Op, ty: Type, operands: &[Id]) -> Id {
        let varying = operands.iter().any(|&operand| self[operand].varying);
        self.reuse(Node::new(op, ty, varying, operands))
    }

    /// Appends a node of up to four operands, unless an equal one is at hand.
    pub fn reuse(&mut self, node: Node) -> Id {
        let memory = node.op.memory();
        if memory == Some(Memory::Volatile) {
            return self.append(node);
        }
        let oldest = if memory == Some(Memory::Mutable) { self.last_clobber } else { Id::FALSE };
        let [a, b, c, d, ..] = node.args;
        let hash = FxBuildHasher.hash_one((node.op, a, b, c, d));
        let bucket = hash as usize & (self.buckets.len() - 1);
        let mut link = self.buckets[bucket];
        while let Some(entry) = self.available.get(link as usize) {
            let other = &self[entry.id];
            if other.args[..4] == [a, b, c, d]
                && other.op == node.op
                && (other.ty == Type::Ptr) == (node.ty == Type::Ptr)
            {
                if entry.id >= oldest {
                    return entry.id;
                }
                break;
            }
            link = entry.next;
        }
        let id = self.append(node);
        let next = std::mem::replace(&mut self.buckets[bucket], self.available.len() as u32);
        self.available.push(Available { id, bucket: bucket as u32, next });
        id
    }

    pub fn effect(&mut self, op: Op, operands: &[Id]) -> Id {
        self.append(Node::new(op, Type::Void, false, operands))
    }

    pub fn append(&mut self, node: Node) -> Id {
        let id = self.make(node);
        self.order.push(id);
        if node.op.clobbers() || node.op == Op::Loop {
            self.last_clobber = id;
        }
        id
    }

    /// Appends a branch whose edge is yet to be connected.
    pub fn branch(&mut self, condition: Id) -> Id {
        let edge = self.function.edges.len() as u32;
        self.function.edges.push(Edge { target: Id::NONE, ordinal: 0 });
        match self.negation_of(condition) {
            _ if condition == Id::TRUE => self.effect(Op::Jump(edge), &[]),
            Some(inverse) => self.effect(Op::Branch(false, edge), &[inverse]),
            None => self.effect(Op::Branch(true, edge), &[condition]),
        }
    }

    pub fn connect(&mut self, jump: Id, target: Id, ordinal: usize) {
        if let Op::Jump(edge) | Op::Branch(_, edge) = self[jump].op {
            self.function.edges[edge as usize] = Edge { target, ordinal: ordinal as u32 };
        }
    }

    /// Appends a label that these jumps lead to.
    pub fn label(&mut self, op: Op, jumps: impl IntoIterator<Item = Id>) -> Id {
        let label = self.effect(op, &[]);
        jumps.into_iter().enumerate().for_each(|(ordinal, jump)| self.connect(jump, label, ordinal));
        label
    }

    pub fn phi(&mut self, ty: Type, varying: bool, inputs: SmallVec<[Id; 4]>) -> Id {
        self.function.phi_inputs.push(inputs);
        self.append(Node::new(Op::Phi(self.function.phi_inputs.len() as u32 - 1), ty, varying, &[]))
    }

    pub fn available_count(&self) -> usize {
        self.available.len()
    }

    /// Stops reusing all but the first `count` expressions.
    pub fn forget(&mut self, count: usize) {
        for entry in self.available.drain(count.min(self.available.len())..).rev() {
            self.buckets[entry.bucket as usize] = entry.next;
        }
    }

    fn make(&mut self, node: Node) -> Id {
        let (first, stride) =
            if node.varying { self.progression(&node).unwrap_or((Id::NONE, 0)) } else { (Id::NONE, 0) };
        let max = self.bound(&node).unwrap_or(u32::MAX);
        self.facts.push(Facts { max, first, stride });
        self.function.nodes.push(node);
        Id(self.facts.len() as u32 - 1)
    }

    /// The first lane's value and the step to the next, if that is the same throughout.
    fn progression(&mut self, node: &Node) -> Option<(Id, u32)> {
        use BinaryOp::{Add, Mul, Shl, Sub};
        let [a, b, ..] = node.args;
        let parts = |id: Id| match self.facts(id) {
            _ if !self[id].varying => Some((id, 0)),
            Facts { first: Id::NONE, .. } => None,
            Facts { first, stride, .. } => Some((first, stride)),
        };
        let (op, (a, a_stride), (b, b_stride)) = match node.op {
            Op::Table(index) => {
                let words = self.function.tables[index as usize];
                let stride = words[1].wrapping_sub(words[0]);
                let is_even = words.windows(2).all(|pair| pair[1].wrapping_sub(pair[0]) == stride);
                return is_even.then(|| (self.word(words[0]), stride));
            }
            Op::Binary(op @ (Add | Sub)) => (op, parts(a)?, parts(b)?),
            Op::Binary(op @ (Mul | Shl)) => (op, parts(a)?, (b, self.constant(b)?)),
            _ => return None,
        };
        Some((self.binary(op, Type::I32, a, b), op.evaluate(a_stride, b_stride)))
    }

    fn bound(&self, node: &Node) -> Option<u32> {
        use BinaryOp::*;
        const SIGNED_MAX: u32 = i32::MAX as u32;
        let [a, b, c, ..] = node.args;
        let smear = |bits: u32| u32::MAX.checked_shr(bits.leading_zeros()).unwrap_or(0);
        match node.op {
            Op::Constant(bits) => Some(bits),
            Op::Table(index) => self.function.tables[index as usize].into_iter().max(),
            Op::Bits | Op::Unary(UnaryOp::FloatToHalf) => Some(0xffff),
            Op::Unary(UnaryOp::CountOnes | UnaryOp::LeadingZeros) => Some(32),
            Op::Unary(UnaryOp::Bytes(pattern)) => Some(UnaryOp::Bytes(pattern).evaluate(u32::MAX)),
            Op::Load(Width::Byte, ..) | Op::Gather(Width::Byte, ..) => Some(0xff),
            Op::Load(Width::Half, ..) | Op::Gather(Width::Half, ..) => Some(0xffff),
            Op::Shuffle | Op::QuadSwizzle(_) => Some(self.max(a)),
            Op::AndNot => Some(self.max(b)),
            Op::Select => Some(self.max(b).max(self.max(c))),
            Op::Binary(op) => {
                let (x, y) = (self.max(a), self.max(b));
                match op {
                    And => Some((smear(x) & smear(y)).min(x).min(y)),
                    UMin => Some(x.min(y)),
                    Or | Xor => Some(smear(x | y).min(x.saturating_add(y))),
                    Add => x.checked_add(y),
                    Mul => x.checked_mul(y),
                    Shl => x.checked_mul(1_u32.checked_shl(y)?),
                    Shr => x.checked_shr(self.constant(b).unwrap_or(0)),
                    UMax => Some(x.max(y)),
                    UMulHigh => Some(op.evaluate(x, y)),
                    UDiv => Some(x),
                    SMin => (x.max(y) <= SIGNED_MAX).then_some(x.min(y)),
                    SMax => (x.min(y) <= SIGNED_MAX).then_some(x.max(y).min(SIGNED_MAX)),
                    _ => None,
                }
            }
            _ => None,
        }
    }
}
