//! The portable back end, which interprets lowered code one operation at a time for all lanes.
//!
//! Each node becomes a closure that is made for its operation alone, so running it costs one indirect call.

mod access;
mod compute;
mod rows;
mod step;

use self::rows::{Layout, Row, from_pointer};
use self::step::Step;
use crate::lower::{Function, Op};
use crate::{Lanes, Status};

/// Steps that run one after the other, and where control goes then.
struct Block {
    steps: Vec<Step>,
    exit: Exit,
}

enum Exit {
    Next,
    Jump(Edge),
    Branch(Row, bool, Edge),
    Barrier,
    Return,
}

struct Edge {
    block: usize,
    /// Rows to copy, as destination and source, one after the other.
    moves: Vec<(Row, Row)>,
}

pub struct Interpreter {
    blocks: Vec<Block>,
    constants: Vec<Lanes>,
    scratch_bytes: usize,
    rows: usize,
}

fn ends_block(op: Op) -> bool {
    op.is_control() || op == Op::Barrier
}

impl Interpreter {
    pub fn new(function: &Function) -> Self {
        let mut layout = Layout::new(function);
        let ends: Vec<_> = (0..function.nodes.len()).filter(|&index| ends_block(function.nodes[index].op)).collect();
        let (mut blocks, mut steps) = (Vec::new(), Vec::new());
        for (index, node) in function.nodes.iter().enumerate() {
            let (result, args) = (layout.rows[index], node.args.map(|id| layout.rows[id.index()]));
            let mut follow = |edge: u32| {
                let label = function.edges[edge as usize].target.index();
                Edge { block: ends.partition_point(|&end| end <= label), moves: layout.moves(function, edge) }
            };
            let exit = match node.op {
                Op::Label | Op::Loop => Exit::Next,
                Op::Jump(edge) => Exit::Jump(follow(edge)),
                Op::Branch(sense, edge) => Exit::Branch(args[0], sense, follow(edge)),
                Op::Barrier => Exit::Barrier,
                Op::Return => Exit::Return,
                _ => {
                    let step = compute::step(function, node, result, args);
                    steps.extend(step.or_else(|| access::step(function, node, result, args)));
                    continue;
                }
            };
            blocks.push(Block { steps: std::mem::take(&mut steps), exit });
        }
        Self { blocks, constants: layout.constants, scratch_bytes: function.scratch_bytes as usize, rows: layout.count }
    }

    pub fn frame_bytes(&self) -> usize {
        self.scratch_bytes + self.rows * size_of::<Lanes>()
    }

    /// Starts with the parameters, or resumes without them.
    ///
    /// # Safety
    /// `frame` has [`Self::frame_bytes`], initialised and aligned, and the rest is as for [`crate::Routine::run`].
    pub unsafe fn run(&self, parameters: Option<[*const u8; 4]>, frame: *mut u8) -> Status {
        // SAFETY: the rows follow scratch memory, and the program has no pointer to them.
        let rows = unsafe { std::slice::from_raw_parts_mut(frame.add(self.scratch_bytes).cast(), self.rows) };
        let rows: &mut [Lanes] = rows;
        let mut next = rows[rows::RESUME][0] as usize;
        if let Some(parameters) = parameters {
            next = 0;
            rows[rows::SCRATCH] = from_pointer(frame);
            rows[rows::FIRST_PARAMETER..][..parameters.len()].copy_from_slice(&parameters.map(from_pointer));
            rows[rows::FIRST_CONSTANT..][..self.constants.len()].copy_from_slice(&self.constants);
        }
        loop {
            let block = &self.blocks[next];
            next += 1;
            for step in &block.steps {
                // SAFETY: the caller vouches for the program's accesses.
                unsafe { step.run(rows) };
            }
            match &block.exit {
                Exit::Next => {}
                Exit::Branch(condition, sense, _) if (rows[*condition][0] != 0) != *sense => {}
                Exit::Jump(edge) | Exit::Branch(_, _, edge) => {
                    edge.moves.iter().for_each(|&(to, from)| rows[to] = rows[from]);
                    next = edge.block;
                }
                Exit::Barrier => {
                    rows[rows::RESUME][0] = next as u32;
                    return Status::Suspended;
                }
                Exit::Return => return Status::Finished,
            }
        }
    }
}
