//! Lowers a [`Program`] to a [`Function`] in one walk, which promotes variables, finds what is uniform, makes lane
//! masks explicit, simplifies and removes repeats. [`schedule`] then drops what is dead and orders the rest.

mod access;
mod expand;
mod function;
mod graph;
mod loops;
mod merge;
mod outline;
mod regions;
mod schedule;
mod simplify;
mod variables;

pub use function::{Edge, Function, Id, Node, Op, OtherLanes};
use rustc_hash::FxHashMap;
pub use schedule::NotUniform;

use self::access::Access;
use self::graph::Graph;
use self::outline::Outline;
use self::regions::{Kind, Region};
use self::variables::Variables;
use crate::ir::{self, Instruction, Program, Value};

/// The program must be valid.
pub fn lower(program: &Program, fast_paths: bool) -> Result<Function, NotUniform> {
    let mut outline = Outline::new(program);
    let mut lowering = Lowering {
        program,
        variables: Variables::new(program, &mut outline),
        outline,
        graph: Graph::new(program, fast_paths),
        regions: Vec::new(),
        loop_facts: FxHashMap::default(),
        position: 0,
        mask: Id::TRUE,
        is_reachable: true,
    };
    lowering.walk();
    schedule::finish(lowering.graph.function, lowering.graph.order)
}

struct Lowering<'p> {
    program: &'p Program,
    outline: Outline,
    graph: Graph,
    variables: Variables,
    regions: Vec<Region>,
    /// By the position of their loop.
    loop_facts: FxHashMap<u32, loops::LoopFacts>,
    /// The instruction being lowered. The walk goes on from the one after it.
    position: u32,
    /// The active lanes.
    mask: Id,
    is_reachable: bool,
}

impl Lowering<'_> {
    fn walk(&mut self) {
        while let Some(instruction) = self.program.instructions.get(self.position as usize) {
            if let Some(value) = self.instruction(instruction) {
                self.define(self.position, value);
            }
            self.position += 1;
            if !self.is_reachable {
                let Some(region) = self.regions.last() else { return };
                self.position = region.end;
            }
        }
        self.graph.effect(Op::Return, &[]);
    }

    fn define(&mut self, position: u32, value: Id) {
        let outlives_region = self.variables.lives[position as usize].born < position;
        if outlives_region {
            self.variables.set(position, value)
        } else {
            self.variables.values[position as usize] = value
        }
    }

    #[inline(always)]
    fn operand(&mut self, value: Value) -> Id {
        match self.variables.get(value.0) {
            Id::NONE => self.operand_without_place(value),
            id => id,
        }
    }

    /// Makes a value that needs no operands where it is used, since its own position may never be reached.
    fn operand_without_place(&mut self, value: Value) -> Id {
        let Instruction { op, ty, .. } = self.program.instructions[value.0 as usize];
        let id = match op {
            ir::Op::Constant(bits) => self.graph.typed_constant(ty, bits),
            ir::Op::LaneIndex => self.graph.table(ty, |lane| lane as u32),
            ir::Op::Scratch(offset) => self.graph.scratch(offset),
            _ => Id::FALSE,
        };
        if self.graph[id].op.floats() {
            self.variables.values[value.0 as usize] = id;
        }
        id
    }

    /// Gives the instruction's value, if it is to be noted.
    fn instruction(&mut self, instruction: &Instruction) -> Option<Id> {
        let Instruction { op, ty, ref operands } = *instruction;
        let mut args = [Id::ZERO; 7];
        for (arg, &operand) in args.iter_mut().zip(operands.iter()) {
            *arg = self.operand(operand);
        }
        let [a, b, c, d, ..] = args;
        let access = Access { base: a, offset: b, guard: c, active: self.mask };
        let graph = &mut self.graph;
        Some(match op {
            ir::Op::Unary(op) => graph.unary(op, ty, a),
            ir::Op::Binary(op) => graph.binary(op, ty, a, b),
            ir::Op::Fma(negate) => graph.fma(negate, a, b, c),
            ir::Op::Select => graph.select(ty, a, b, c),
            ir::Op::PtrOffset => graph.ptr_offset(a, b),
            ir::Op::PtrFromHalves => graph.pure(Op::PtrFromHalves, ty, &[a, b]),
            ir::Op::Ballot => {
                let mask = graph.and(a, self.mask);
                graph.bits(mask)
            }
            ir::Op::MaskFromBits => graph.mask_from_bits(a),
            ir::Op::Shuffle => graph.shuffle(ty, a, b),
            ir::Op::QuadSwizzle(pattern) => graph.quad_swizzle(ty, a, pattern),
            ir::Op::Load(width, memory) => {
                let values = graph.load(access, width, memory, ty);
                for (position, &value) in (self.position..).zip(&values[..width.values()]).skip(1) {
                    let following = self.program.instructions.get(position as usize);
                    if following.is_some_and(|following| following.op == ir::Op::Word((position - self.position) as u8))
                    {
                        self.define(position, value);
                    }
                }
                values[0]
            }
            ir::Op::Atomic(op) => {
                let enabled = graph.and(c, self.mask);
                graph.append(Node::new(Op::Atomic(op), ty, true, &[a, b, enabled, d, args[4]]))
            }
            ir::Op::LoadLanes(memory) => {
                let (address, displacement) = graph.split_pointer(a);
                graph.reuse(Node::new(Op::LoadLanes(memory, displacement), ty, true, &[address, Id::TRUE]))
            }
            ir::Op::LoadQuads(offset, memory) => {
                let (quads, displacement) = graph.split_quads([a, b, c, d], offset);
                graph.reuse(Node::new(Op::LoadQuads(memory, displacement), ty, true, &quads))
            }
            ir::Op::Variable | ir::Op::Get => a,
            _ => {
                self.statement(instruction, access, &args[..operands.len()]);
                return None;
            }
        })
    }

    fn statement(&mut self, instruction: &Instruction, access: Access, args: &[Id]) {
        let graph = &mut self.graph;
        match (instruction.op, args) {
            (ir::Op::Store(width), [_, _, _, values @ ..]) => graph.store(access, width, values),
            (ir::Op::StoreLanes, &[address, guard, value]) => {
                let (enabled, (address, displacement)) = (graph.and(guard, self.mask), graph.split_pointer(address));
                graph.effect(Op::StoreLanes(OtherLanes::Rewritten, displacement), &[address, enabled, value]);
            }
            (ir::Op::StoreQuads(offset), &[a, b, c, d, guard, value]) => {
                let enabled = graph.and(guard, self.mask);
                let ([a, b, c, d], displacement) = graph.split_quads([a, b, c, d], offset);
                graph.effect(Op::StoreQuads(displacement), &[a, b, c, d, enabled, value]);
            }
            (ir::Op::Fence, _) => _ = graph.effect(Op::Fence, args),
            (ir::Op::Call, _) => _ = graph.effect(Op::Call, args),
            (ir::Op::Barrier, _) => _ = graph.effect(Op::Barrier, args),
            (ir::Op::Set, &[_, value]) => self.variables.set(instruction.operands[0].0, value),
            (ir::Op::If, &[condition]) => self.begin_if(condition),
            (ir::Op::Else, _) => self.begin_else(),
            (ir::Op::Block, _) => self.open(Kind::Block),
            (ir::Op::Loop, _) => self.begin_loop(),
            (ir::Op::End, _) => self.end_region(),
            (ir::Op::Break, _) => self.break_out(),
            _ => {}
        }
    }
}
