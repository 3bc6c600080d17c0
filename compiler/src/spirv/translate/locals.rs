//! Function, private and output variables: cells where possible, otherwise scratch memory with lanes interleaved.

use super::cells::{Cells, Region};
use super::context::Context;
use super::pointer::{Pointer, Root};
use super::values::{Entry, Values, from_storable, storable_type, to_storable};
use crate::ir::{LANES, Lanes, Val};
use crate::spirv::error::{Result, fail};
use crate::spirv::facts::Fact;
use crate::spirv::instruction::Instruction;
use crate::spirv::limits;
use crate::spirv::number::Words;
use crate::spirv::types::TypeId;

/// A variable of up to this many words stays in cells however it is indexed.
const ALWAYS_CELLS: u32 = 16;
/// One of more words than this is always in memory.
const NEVER_CELLS: u32 = 256;
/// A dynamic index with up to this many outcomes is a chain of selects in any variable.
const FEW_OUTCOMES: usize = 4;

const ROW_BYTES: u32 = size_of::<Lanes>() as u32;

#[derive(Clone, Copy)]
enum Home {
    /// The variable has not been used yet. Its life starts at its first store, in as narrow a region as can be.
    Pending,
    Cells {
        first: usize,
        region: Region,
        loop_depth: u32,
    },
    Memory {
        first_word: u32,
    },
}

#[derive(Clone, Copy)]
pub struct Local {
    id: u32,
    ty: TypeId,
    home: Home,
    loop_depth: u32,
    is_output: bool,
}

pub struct Locals<'a, 'b> {
    cx: &'a Context<'a, 'b>,
    pub cells: Cells<'a, 'b>,
    locals: Vec<Local>,
    private_memory: Option<Val<'b>>,
}

impl<'a, 'b> Locals<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>) -> Self {
        let words = cx.facts(|facts| facts.private_words);
        let private_memory = (cx.is_surveying() || words > 0).then(|| cx.b.scratch(words * ROW_BYTES));
        Self { cx, cells: Cells::new(cx), locals: Vec::new(), private_memory }
    }

    pub fn declare_local(
        &mut self,
        values: &mut Values<'_, 'b>,
        variable: Instruction,
        ty: TypeId,
        is_output: bool,
    ) -> Result<usize> {
        let (id, index) = (variable.operand(1)?, self.locals.len());
        self.locals.push(Local { id, ty, home: Home::Pending, loop_depth: self.cells.regions.loop_depth(), is_output });
        let initializer = variable.operands.get(3).copied();
        let is_zero = initializer.is_none_or(|id| matches!(values.entry(id), Entry::Zero(_)));
        if let Some(first_word) = self.cx.facts(|facts| facts.private_offsets.get(&id).copied()) {
            self.move_to_memory(values, index)?;
            if is_zero {
                self.clear_private(first_word, values.types[ty].words);
            }
        } else if is_output || self.cx.holds(id, Fact::Wide) {
            self.start_life(values, index, None)?;
        }
        if let Some(initializer) = initializer.filter(|_| is_output || !is_zero) {
            let words = values.operand_as(initializer, ty)?;
            self.store_local(values, index, &Pointer::new(Root::Local(index), ty), &words)?;
        }
        Ok(index)
    }

    fn clear_private(&self, first_word: u32, words: u32) {
        let (b, Some(memory)) = (self.cx.b, self.private_memory) else { return };
        let (start, end) = (first_word * ROW_BYTES, (first_word + words) * ROW_BYTES);
        b.for_range(start, end, ROW_BYTES, |offset| memory.at(offset).store_lanes(b.int(0)));
    }

    fn start_life(&mut self, values: &Values<'_, 'b>, index: usize, initial: Option<&[Val<'b>]>) -> Result {
        let Local { id, ty, is_output, .. } = self.locals[index];
        let holds = |fact| self.cx.holds(id, fact);
        let is_wide = is_output || holds(Fact::Wide);
        let varies = self.cx.is_surveying()
            || holds(if is_wide { Fact::VariesAfterDeclaration } else { Fact::VariesAfterFirstStore });
        let first = match initial {
            Some(words) => self.cells.add_cells(id, words, varies),
            None => {
                let zero = values.zero(ty)?;
                self.cells.add_cells(id, &zero, varies)
            }
        };
        self.locals[index].home =
            Home::Cells { first, region: self.cells.regions.current(), loop_depth: self.cells.regions.loop_depth() };
        Ok(())
    }

    fn move_to_memory(&mut self, values: &Values<'_, 'b>, index: usize) -> Result {
        let Local { id, ty, .. } = self.locals[index];
        let words = values.types[ty].words;
        let first_word = self.cx.facts(|facts| facts.private_offsets.get(&id).copied().unwrap_or(facts.private_words));
        let end = first_word.saturating_add(words);
        if end > limits::PRIVATE_WORDS {
            fail!(PrivateMemory);
        }
        self.cx.record(|facts| {
            facts.private_offsets.insert(id, first_word);
            facts.private_words = facts.private_words.max(end);
        });
        self.locals[index].home = Home::Memory { first_word };
        Ok(())
    }

    fn may_move_to_memory(&self, values: &Values<'_, 'b>, index: usize) -> bool {
        let local = &self.locals[index];
        self.cx.is_surveying() && !local.is_output && values.types[local.ty].words > ALWAYS_CELLS
    }

    /// Moves the variable to memory if this access is better made there.
    fn reconsider_home(&mut self, values: &Values<'_, 'b>, index: usize, pointer: &Pointer<'b>) -> Result<Home> {
        if self.may_move_to_memory(values, index)
            && (values.types[self.locals[index].ty].words > NEVER_CELLS || pointer.outcomes().len() > FEW_OUTCOMES)
        {
            self.move_to_memory(values, index)?;
        }
        Ok(self.locals[index].home)
    }

    /// The first cell of a variable that is not in memory.
    pub fn first_cell(&mut self, values: &Values<'_, 'b>, index: usize) -> Result<usize> {
        loop {
            match self.locals[index].home {
                Home::Cells { first, region, .. } if self.cells.regions.is_open(region) => return Ok(first),
                _ => {
                    self.cx.note(self.locals[index].id, Fact::Wide);
                    // The survey's cells start afresh here, and must not seem to hold constants.
                    self.start_life(values, index, None)?;
                    if let (Home::Cells { first, .. }, true) = (self.locals[index].home, self.cx.is_surveying()) {
                        (first..self.cells.cells.len()).for_each(|cell| _ = self.cells.reload_cell(cell));
                    }
                }
            }
        }
    }

    pub fn load_local(&mut self, values: &Values<'_, 'b>, index: usize, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        if let (Home::Memory { first_word }, Some(memory)) =
            (self.reconsider_home(values, index, pointer)?, self.private_memory)
        {
            let (types, lane_offset) = (values.word_types(pointer.pointee)?, self.lane_offset(pointer));
            let load = |(word, ty)| {
                let row = (first_word + pointer.offset + word) * ROW_BYTES;
                let stored = match lane_offset {
                    Some(offset) => memory.offset(row).at(offset).load(storable_type(ty)),
                    None => memory.at(row).load_lanes(storable_type(ty)),
                };
                from_storable(stored, ty)
            };
            return Ok((0..).zip(types).map(load).collect());
        }
        let first = self.first_cell(values, index)?;
        // Memory remembers no constants, so the survey must not count on any in a variable that may end up there.
        let read = if self.may_move_to_memory(values, index) { Cells::reload_cell } else { Cells::read_cell };
        pointer.select_words(self.cx, &values.types, &mut |word| read(&mut self.cells, first + word))
    }

    /// The first cell of a variable that has some.
    pub fn known_first_cell(&self, index: usize) -> Option<usize> {
        if let Home::Cells { first, .. } = self.locals[index].home { Some(first) } else { None }
    }

    /// `words` must suit the pointer.
    pub fn store_local(
        &mut self,
        values: &Values<'_, 'b>,
        index: usize,
        pointer: &Pointer<'b>,
        words: &[Val<'b>],
    ) -> Result {
        let Local { id, ty, loop_depth, .. } = self.locals[index];
        if self.cells.regions.loop_depth() > loop_depth {
            self.cx.note(id, Fact::VariesAfterDeclaration);
        }
        match (self.reconsider_home(values, index, pointer)?, self.private_memory) {
            (Home::Memory { first_word }, Some(memory)) => {
                let lane_offset = self.lane_offset(pointer);
                for (word, &value) in (0..).zip(words) {
                    let row = (first_word + pointer.offset + word) * ROW_BYTES;
                    match lane_offset {
                        Some(offset) => memory.offset(row).at(offset).store(to_storable(value)),
                        None => memory.at(row).store_lanes(to_storable(value)),
                    }
                }
                return Ok(());
            }
            (Home::Pending, _) if pointer.pointee == ty => return self.start_life(values, index, Some(words)),
            (Home::Cells { loop_depth, .. }, _) if self.cells.regions.loop_depth() > loop_depth => {
                self.cx.note(id, Fact::VariesAfterFirstStore);
            }
            _ => {}
        }
        let first = self.first_cell(values, index)? + pointer.offset as usize;
        self.cx.spend(pointer.outcomes().len().saturating_mul(words.len()))?;
        for outcome in pointer.outcomes() {
            let is_hit = pointer.dynamic.map(|dynamic| dynamic.eq(outcome));
            for (cell, &value) in (first + outcome as usize..).zip(words) {
                match is_hit {
                    None => self.cells.write_cell(cell, value),
                    Some(is_hit) if self.cells.cells[cell].ty() == value.ty() => {
                        let old = self.cells.read_cell(cell);
                        self.cells.write_cell(cell, is_hit.select(value, old));
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// Each lane's bytes from the row that the pointer's constant part names, if it has a dynamic part.
    fn lane_offset(&self, pointer: &Pointer<'b>) -> Option<Val<'b>> {
        pointer.dynamic.map(|words| (words << (4 * LANES).ilog2()) + (self.cx.b.lane_index() << 2))
    }
}
