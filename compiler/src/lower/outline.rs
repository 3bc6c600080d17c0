//! What lowering must know ahead of its position: where regions end, and how long variables matter.
//!
//! A value that outlives its region counts as a variable here.

use rustc_hash::FxHashMap;

use crate::ir::{BinaryOp, Memory, Op, Program, UnaryOp};

pub const NEVER: u32 = u32::MAX;

/// Code that costs less than this is cheaper to run for no lane than to branch around.
const TINY: u32 = 14;

/// The positions between which a variable matters.
#[derive(Clone, Copy)]
pub struct LiveRange {
    /// It must survive the regions that start here or later. `NEVER` for a plain value.
    pub born: u32,
    /// No read can follow a later position.
    pub last_read: u32,
}

pub struct Outline {
    /// For an instruction that begins a region, the `Else` or `End` that closes it.
    pub ends: Vec<u32>,
    pub lives: Vec<LiveRange>,
    /// By region, the values that outlive it but not its parent.
    pub escaping: FxHashMap<u32, Vec<u32>>,
    /// In order, the position of each assignment and its variable.
    assignments: Vec<(u32, u32)>,
    /// The cost of everything before each position.
    costs: Vec<u32>,
}

impl Outline {
    pub fn new(program: &Program) -> Self {
        let count = program.instructions.len();
        let mut outline = Self {
            ends: vec![NEVER; count],
            lives: vec![LiveRange { born: NEVER, last_read: 0 }; count],
            escaping: FxHashMap::default(),
            assignments: Vec::new(),
            costs: Vec::with_capacity(count + 1),
        };
        outline.scan(program);
        for (value, life) in (0..).zip(&mut outline.lives).filter(|(_, life)| life.born != NEVER) {
            if life.born < value {
                outline.escaping.entry(life.born).or_default().push(value);
                outline.assignments.push((value, value));
            }
            // A read in a loop was noted as the loop's start.
            let mut end = outline.ends[life.last_read as usize];
            if program.instructions[life.last_read as usize].op != Op::Loop {
                end = life.last_read;
            }
            life.last_read = end;
        }
        outline.assignments.sort_unstable();
        outline
    }

    fn scan(&mut self, program: &Program) {
        // Each open region's first instruction, which for an else arm is the `If`, and that of its current arm.
        let mut open: Vec<(u32, u32)> = Vec::new();
        let mut loops: Vec<u32> = Vec::new();
        // Where the open region's arms began, or else the outermost closed region around each closed one.
        let mut enclosing = vec![NEVER; self.ends.len()];
        let mut region_start = vec![NEVER; self.ends.len()];
        let mut cost = 0_u32;
        for (position, instruction) in (0..).zip(&program.instructions) {
            self.costs.push(cost);
            cost = cost.wrapping_add(cost_of(instruction.op));
            let operands = if instruction.op == Op::Break { &[][..] } else { &instruction.operands };
            for (index, operand) in operands.iter().enumerate() {
                let value = operand.0 as usize;
                let arm = enclosing[value];
                if arm != NEVER && self.ends[arm as usize] != NEVER {
                    let outermost = self.outermost_closed(&mut enclosing, arm);
                    self.lives[value].born = self.lives[value].born.min(region_start[outermost as usize]);
                }
                let life = &mut self.lives[value];
                if instruction.op == Op::Set && index == 0 {
                    self.assignments.push((position, operand.0));
                } else if life.born != NEVER {
                    let repeated = loops.get(loops.partition_point(|&start| start < life.born));
                    life.last_read = repeated.copied().unwrap_or(position);
                }
            }
            if matches!(instruction.op, Op::Else | Op::End)
                && let Some((start, arm)) = open.pop()
            {
                self.ends[arm as usize] = position;
                loops.pop_if(|&mut innermost| innermost == start);
                region_start[position as usize] = start;
            }
            if !matches!(instruction.op, Op::Constant(_) | Op::Scratch(_) | Op::LaneIndex) {
                enclosing[position as usize] = open.last().map_or(NEVER, |&(_, arm)| arm);
            }
            match instruction.op {
                Op::If | Op::Block | Op::Loop => {
                    region_start[position as usize] = position;
                    open.push((position, position));
                    loops.extend((instruction.op == Op::Loop).then_some(position));
                }
                Op::Else => open.push((region_start[position as usize], position)),
                Op::Variable => self.lives[position as usize].born = position,
                _ => {}
            }
        }
        self.costs.push(cost);
    }

    /// Shortens the path that it follows, so that deep nests take linear time.
    fn outermost_closed(&self, enclosing: &mut [u32], arm: u32) -> u32 {
        let mut outermost = arm;
        while self.ends.get(enclosing[outermost as usize] as usize).is_some_and(|&end| end != NEVER) {
            outermost = enclosing[outermost as usize];
        }
        let mut inner = arm;
        while inner != outermost {
            inner = std::mem::replace(&mut enclosing[inner as usize], outermost);
        }
        outermost
    }

    /// The variables that are assigned in a region, with repeats.
    pub fn assigned_in(&self, start: u32) -> impl Iterator<Item = u32> {
        let first = self.assignments.partition_point(|&(position, _)| position < start);
        let end = self.ends[start as usize];
        self.assignments[first..]
            .iter()
            .take_while(move |&&(position, _)| position < end)
            .map(|&(_, variable)| variable)
    }

    /// Whether the code between two positions is cheap, and harmless when no lane is active.
    pub fn is_tiny(&self, after: u32, before: u32) -> bool {
        self.costs[before as usize].wrapping_sub(self.costs[after as usize + 1]) < TINY
    }
}

fn cost_of(op: Op) -> u32 {
    match op {
        Op::Constant(_) | Op::Scratch(_) | Op::LaneIndex | Op::Unary(UnaryOp::Bitcast) => 0,
        Op::Variable | Op::Get | Op::Set | Op::Else | Op::End | Op::Break | Op::Word(_) => 0,
        Op::Binary(BinaryOp::UDiv) => TINY,
        Op::Binary(BinaryOp::FDiv) | Op::Unary(UnaryOp::Sqrt) | Op::Load(_, Memory::Fixed) => 6,
        Op::Unary(_) | Op::Binary(_) | Op::Fma(_) | Op::Select | Op::QuadSwizzle(_) | Op::PtrOffset | Op::If => 1,
        _ => TINY,
    }
}
