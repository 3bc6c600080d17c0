//! The portable back end, which interprets lowered code one operation at a time for all lanes.

mod access;
mod compute;
mod dispatch;
mod rows;
mod step;

use self::rows::{Layout, RESUME, Row, Rows, from_pointer};
use self::step::{Action, Compute, Control, Step, action_of};
use crate::lower::{Function, Id, Op};
use crate::{CompileError, Lanes, Status};

pub struct Interpreter {
    steps: Vec<Step>,
    constants: Vec<Lanes>,
    scratch_bytes: usize,
    rows: usize,
}

impl Interpreter {
    pub fn new(function: &Function) -> Result<Self, CompileError> {
        let mut layout = Layout::new(function);
        let steps = assemble(function, &mut layout);
        if layout.count > Row::LIMIT {
            return Err(CompileError::OutOfMemory);
        }
        Ok(Self {
            steps,
            constants: layout.constants,
            scratch_bytes: function.scratch_bytes as usize,
            rows: layout.count,
        })
    }

    pub fn scratch_bytes(&self) -> usize {
        self.scratch_bytes
    }

    pub fn frame_bytes(&self) -> usize {
        self.scratch_bytes + self.rows * size_of::<Lanes>()
    }

    /// # Safety
    /// `frame` is aligned and has [`Self::frame_bytes`], the first [`Self::scratch_bytes`] of them initialised.
    /// Those start with arguments for which the program's accesses are valid.
    pub unsafe fn run(&self, resumes: bool, frame: *mut u8) -> Status {
        // SAFETY: the rows follow scratch memory, and every value is defined before its uses.
        let mut rows = unsafe { Rows::new(frame.add(self.scratch_bytes).cast()) };
        let mut first = 0;
        if !resumes {
            rows.set(rows::SCRATCH, from_pointer(frame));
            for (index, &constant) in self.constants.iter().enumerate() {
                rows.set(rows::FIRST_CONSTANT.after(index), constant);
            }
        } else {
            first = rows[RESUME][0] as usize;
        }
        // SAFETY: `new` made the steps for these rows, and the arguments make their accesses valid.
        unsafe { dispatch::run(&self.steps, first, rows) }
    }
}

fn assemble(function: &Function, layout: &mut Layout) -> Vec<Step> {
    let control =
        |control, target: Id, operands: &[Row]| Step::new(Action::Control(control), target.0, RESUME, operands);
    let mut steps = Vec::with_capacity(function.nodes.len());
    // The first step of each node.
    let mut starts = Vec::with_capacity(function.nodes.len());
    for (index, node) in function.nodes.iter().enumerate() {
        starts.push(steps.len() as u32);
        let (result, args) = (layout.rows[index], node.args.map(|id| layout.rows[id.index()]));
        let args = &args[..node.count.into()];
        let following = Id(index as u32 + 1);
        match node.op {
            Op::Jump(edge) | Op::Branch(_, edge) => {
                let (target, moves) = (function.edges[edge as usize].target, layout.moves(function, edge));
                if let Op::Branch(sense, _) = node.op {
                    if moves.is_empty() {
                        steps.push(control(Control::Branch(sense), target, args));
                        continue;
                    }
                    steps.push(control(Control::Branch(!sense), following, args));
                }
                steps.extend(moves.iter().map(|&(to, from)| Step::new(Action::Compute(Compute::Copy), 0, to, &[from])));
                if target != following {
                    steps.push(control(Control::Jump, target, &[]));
                }
            }
            Op::Barrier => steps.push(control(Control::Barrier, following, &[])),
            Op::Return => steps.push(control(Control::Return, following, &[])),
            _ => steps.extend(
                action_of(function, node).map(|(action, immediate)| Step::new(action, immediate, result, args)),
            ),
        }
    }
    starts.push(steps.len() as u32);
    for step in steps.iter_mut().filter(|step| matches!(step.action, Action::Control(_))) {
        step.immediate = starts[step.immediate as usize];
    }
    steps
}
