//! The current value of everything that can be assigned, with a log to compare against or return to.

use super::Id;
use super::outline::{LiveRange, Outline};
use crate::ir::{Program, Type};

/// Below the program's length, the value or variable of that instruction. It is right for the active lanes only.
///
/// Above it, an *accumulator*: what a block or loop collects from lanes as they leave it. It is right for all lanes, and so
/// follows the scalar control flow through both arms of a divergent `if`.
pub type Variable = u32;

#[derive(Clone, Copy)]
pub struct Change {
    pub var: Variable,
    pub old: Id,
    pub new: Id,
}

pub struct Variables {
    pub values: Vec<Id>,
    pub lives: Vec<LiveRange>,
    types: Vec<Type>,
    first_accumulator: Variable,
    /// Each assignment and the value that it replaced.
    log: Vec<(Variable, Id)>,
    visits: Vec<u32>,
    visit: u32,
}

impl Variables {
    pub fn new(program: &Program, outline: &mut Outline) -> Self {
        let count = program.instructions.len();
        Self {
            values: vec![Id::NONE; count],
            lives: std::mem::take(&mut outline.lives),
            types: program.instructions.iter().map(|instruction| instruction.ty).collect(),
            first_accumulator: count as u32,
            log: Vec::new(),
            visits: vec![0; count],
            visit: 0,
        }
    }

    pub fn add_accumulator(&mut self, ty: Type, life: LiveRange, initial: Id) -> Variable {
        self.values.push(initial);
        self.lives.push(life);
        self.types.push(ty);
        self.visits.push(0);
        self.values.len() as u32 - 1
    }

    pub fn is_accumulator(&self, var: Variable) -> bool {
        var >= self.first_accumulator
    }

    pub fn ty(&self, var: Variable) -> Type {
        self.types[var as usize]
    }

    pub fn get(&self, var: Variable) -> Id {
        self.values[var as usize]
    }

    pub fn set(&mut self, var: Variable, value: Id) {
        self.log.push((var, std::mem::replace(&mut self.values[var as usize], value)));
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (var, old) in self.log.drain(mark..).rev() {
            self.values[var as usize] = old;
        }
    }

    /// Whether a variable comes from outside the region at `start` and may be read after `position`.
    pub fn matters(&self, var: Variable, start: u32, position: u32) -> bool {
        let life = self.lives[var as usize];
        life.born <= start && life.last_read >= position
    }

    /// The variables that matter and differ from what they were at `mark`.
    pub fn changes(&mut self, mark: usize, start: u32, position: u32) -> Vec<Change> {
        self.visit += 1;
        let mut changes = Vec::new();
        for &(var, old) in &self.log[mark..] {
            let is_first = std::mem::replace(&mut self.visits[var as usize], self.visit) != self.visit;
            if is_first && self.matters(var, start, position) && self.get(var) != old {
                changes.push(Change { var, old, new: self.get(var) });
            }
        }
        changes
    }
}
