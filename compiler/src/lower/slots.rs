//! The current value of everything that can be assigned, with a log to compare against or return to.

use super::Id;
use super::outline::{Life, Outline};
use crate::ir::{Program, Type};

/// Below the program's length, the value or variable of that instruction. It is right for the active lanes only.
///
/// Above it, a *tally*: what a block or loop collects from lanes as they leave it. It is right for all lanes, and so
/// follows the scalar control flow through both arms of a divergent `if`.
pub type Slot = u32;

#[derive(Clone, Copy)]
pub struct Change {
    pub slot: Slot,
    pub old: Id,
    pub new: Id,
}

pub struct Slots {
    pub values: Vec<Id>,
    pub lives: Vec<Life>,
    types: Vec<Type>,
    first_tally: Slot,
    /// Each assignment and the value that it replaced.
    log: Vec<(Slot, Id)>,
    visits: Vec<u32>,
    visit: u32,
}

impl Slots {
    pub fn new(program: &Program, outline: &mut Outline) -> Self {
        let count = program.instructions.len();
        Self {
            values: vec![Id::NONE; count],
            lives: std::mem::take(&mut outline.lives),
            types: program.instructions.iter().map(|instruction| instruction.ty).collect(),
            first_tally: count as u32,
            log: Vec::new(),
            visits: vec![0; count],
            visit: 0,
        }
    }

    pub fn add_tally(&mut self, ty: Type, life: Life, initial: Id) -> Slot {
        self.values.push(initial);
        self.lives.push(life);
        self.types.push(ty);
        self.visits.push(0);
        self.values.len() as u32 - 1
    }

    pub fn is_tally(&self, slot: Slot) -> bool {
        slot >= self.first_tally
    }

    pub fn ty(&self, slot: Slot) -> Type {
        self.types[slot as usize]
    }

    pub fn get(&self, slot: Slot) -> Id {
        self.values[slot as usize]
    }

    pub fn set(&mut self, slot: Slot, value: Id) {
        self.log.push((slot, std::mem::replace(&mut self.values[slot as usize], value)));
    }

    pub fn mark(&self) -> usize {
        self.log.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (slot, old) in self.log.drain(mark..).rev() {
            self.values[slot as usize] = old;
        }
    }

    /// Whether a slot comes from outside the region at `start` and may be read after `position`.
    pub fn matters(&self, slot: Slot, start: u32, position: u32) -> bool {
        let life = self.lives[slot as usize];
        life.born <= start && life.last_read >= position
    }

    /// The slots that matter and differ from what they were at `mark`.
    pub fn changes(&mut self, mark: usize, start: u32, position: u32) -> Vec<Change> {
        self.visit += 1;
        let mut changes = Vec::new();
        for &(slot, old) in &self.log[mark..] {
            let is_first = std::mem::replace(&mut self.visits[slot as usize], self.visit) != self.visit;
            if is_first && self.matters(slot, start, position) && self.get(slot) != old {
                changes.push(Change { slot, old, new: self.get(slot) });
            }
        }
        changes
    }
}
