//! The lowered IR, which every back end runs: SSA with explicit lane masks and only scalar branches.
//!
//! Every operation is defined in all 16 lanes. A uniform value may stand wherever a varying one may. `I32` and `F32`
//! mix freely: the type only hints at the kind of register. A pointer, and whatever makes one, is uniform.

use std::fmt;

use smallvec::SmallVec;

use crate::Lanes;
use crate::ir::{AtomicOp, BinaryOp, Memory, Negate, Type, UnaryOp, Width};

/// The node at this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

impl Id {
    pub const FALSE: Id = Id(0);
    pub const TRUE: Id = Id(1);
    pub const ZERO: Id = Id(2);
    pub const NONE: Id = Id(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Operations that [`crate::ir::Op`] also has keep its meaning. An `i32` is a displacement in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(u32),
    /// A host address.
    Pointer(u64),
    /// The pointer at this offset among the arguments.
    Argument(u32),
    /// The start of scratch memory.
    Scratch,
    /// A constant that differs by lane. Indexes [`Function::tables`].
    Table(u32),

    /// Never `Bitcast`. `CountOnes` and `LeadingZeros` are uniform.
    Unary(UnaryOp),
    /// `UDiv` is uniform and never by zero. Shifts that are uniform or by a constant are by less than 32.
    Binary(BinaryOp),
    /// `!a & b`
    AndNot,
    Fma(Negate),
    Select,
    PtrOffset,
    PtrFromHalves,
    /// One bit for each lane where the operand is true.
    Bits,
    Any,
    MaskFromBits,
    /// `value, lane`, where the lane is below 16.
    Shuffle,
    QuadSwizzle([u8; 4]),

    /// `address`: one uniform value.
    Load(Width, Memory, i32),
    /// `address, value`: one uniform value.
    Store(Width, i32),
    /// `base, offset, enabled`. Other lanes read 0; unless the width is one or two words, there are none.
    Gather(Width, Memory, i32),
    /// Follows its `Gather` at once.
    Word(u8),
    /// `base, offset, enabled, values…`
    Scatter(Width, i32),
    /// `base, offset, enabled, value, comparator`. Other lanes give 0.
    Atomic(AtomicOp),
    /// `address, enabled`. Other lanes touch nothing and read 0.
    LoadLanes(Memory, i32),
    /// `address, enabled, value`
    StoreLanes(OtherLanes, i32),
    LoadQuads(Memory, i32),
    StoreQuads(i32),
    Fence,
    Call,
    Barrier,

    /// Reached by jumps alone. Its phis follow it.
    Label,
    /// A label with one edge from the node before it and one from the end of the loop.
    Loop,
    /// Indexes [`Function::phi_inputs`].
    Phi(u32),
    /// Indexes [`Function::edges`].
    Jump(u32),
    /// Takes the edge, which leads forward, if the uniform operand has this value.
    Branch(bool, u32),
    /// The last node, unless the end cannot be reached.
    Return,
}

/// What a store may do to the words of lanes that are not enabled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OtherLanes {
    Rewritten,
    Untouched,
}

impl Op {
    /// Whether it has its value everywhere, with no place in the order.
    pub fn floats(self) -> bool {
        matches!(self, Op::Constant(_) | Op::Pointer(_) | Op::Argument(_) | Op::Scratch | Op::Table(_))
    }

    pub fn memory(self) -> Option<Memory> {
        match self {
            Op::Load(_, memory, _) | Op::Gather(_, memory, _) => Some(memory),
            Op::LoadLanes(memory, _) | Op::LoadQuads(memory, _) => Some(memory),
            _ => None,
        }
    }

    pub fn is_control(self) -> bool {
        matches!(self, Op::Label | Op::Loop | Op::Jump(_) | Op::Branch(..) | Op::Return)
    }

    /// Whether memory may differ afterwards.
    pub fn clobbers(self) -> bool {
        matches!(self, Op::Store(..) | Op::Scatter(..) | Op::Atomic(_) | Op::StoreLanes(..) | Op::StoreQuads(_))
            || matches!(self, Op::Fence | Op::Call | Op::Barrier)
            || self.memory() == Some(Memory::Volatile)
    }

    /// Whether it may run wherever its operands are known.
    pub fn is_pure(self) -> bool {
        let is_placed = self.is_control() || self.clobbers() || matches!(self, Op::Phi(_));
        !is_placed && self.memory().is_none_or(|memory| memory == Memory::Fixed)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub op: Op,
    pub ty: Type,
    pub varying: bool,
    pub count: u8,
    /// Padded with [`Id::FALSE`].
    pub args: [Id; 7],
}

impl Node {
    #[inline(always)]
    pub fn new(op: Op, ty: Type, varying: bool, operands: &[Id]) -> Self {
        let mut args = [Id::FALSE; 7];
        args[..operands.len()].copy_from_slice(operands);
        Self { op, ty, varying, count: operands.len() as u8, args }
    }

    pub fn operands(&self) -> &[Id] {
        &self.args[..self.count.into()]
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub target: Id,
    /// Which input of the target's phis belongs to this edge.
    pub ordinal: u32,
}

/// Nodes in the order that they run. Loops are contiguous and nest.
#[derive(Default)]
pub struct Function {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub phi_inputs: Vec<SmallVec<[Id; 4]>>,
    pub tables: Vec<Lanes>,
    /// A multiple of 64.
    pub scratch_bytes: u32,
}

impl std::ops::Index<Id> for Function {
    type Output = Node;
    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}

impl Function {
    pub fn constant(&self, id: Id) -> Option<u32> {
        if let Op::Constant(bits) = self[id].op { Some(bits) } else { None }
    }

    pub fn table(&self, id: Id) -> Option<&Lanes> {
        if let Op::Table(index) = self[id].op { Some(&self.tables[index as usize]) } else { None }
    }

    /// Each phi that an edge sets, with its new value. They all change at once.
    pub fn moves(&self, edge: u32) -> impl Iterator<Item = (Id, Id)> {
        let Edge { target, ordinal } = self.edges[edge as usize];
        (target.0 + 1..self.nodes.len() as u32).map(Id).map_while(move |phi| match self[phi].op {
            Op::Phi(inputs) => Some((phi, self.phi_inputs[inputs as usize][ordinal as usize])),
            _ => None,
        })
    }
}

impl fmt::Display for Function {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let operand = |f: &mut fmt::Formatter, id: Id| match self.constant(id) {
            Some(bits) => write!(f, " {bits:#x}"),
            None => write!(f, " %{}", id.0),
        };
        for (index, node) in self.nodes.iter().enumerate() {
            match (node.op, node.ty) {
                (Op::Constant(_), _) => continue,
                (Op::Label | Op::Loop, _) => write!(f, "%{index} = ")?,
                (_, Type::Void) => write!(f, "  ")?,
                (_, ty) => write!(f, "  %{index}: {}{ty:?} = ", if node.varying { "" } else { "uniform " })?,
            }
            match node.op {
                Op::Unary(op) => write!(f, "{op:?}")?,
                Op::Binary(op) => write!(f, "{op:?}")?,
                Op::Table(index) => write!(f, "{:x?}", self.tables[index as usize])?,
                Op::Phi(_) => write!(f, "Phi")?,
                // It would differ from run to run.
                Op::Pointer(_) => write!(f, "Pointer")?,
                Op::Jump(_) => write!(f, "Jump")?,
                Op::Branch(sense, _) => write!(f, "{}", if sense { "If" } else { "Unless" })?,
                op => write!(f, "{op:?}")?,
            }
            node.operands().iter().try_for_each(|&id| operand(f, id))?;
            if let Op::Jump(edge) | Op::Branch(_, edge) = node.op {
                write!(f, " to %{}", self.edges[edge as usize].target.0)?;
                for (phi, input) in self.moves(edge) {
                    write!(f, ", %{} =", phi.0)?;
                    operand(f, input)?;
                }
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
