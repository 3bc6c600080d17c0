//! Function, private and output variables: cells where possible, otherwise scratch memory with lanes interleaved.

use super::cells::Region;
use super::*;
use crate::{LANES, Lanes};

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

impl<'b> Translator<'_, 'b> {
    pub(super) fn reserve_private_memory(&mut self) {
        if self.is_surveying() || self.facts.private_words > 0 {
            self.private_memory = Some(self.b.scratch(self.facts.private_words * ROW_BYTES));
        }
    }

    pub(super) fn declare_local(&mut self, variable: Instruction, ty: TypeId, is_output: bool) -> Result<usize> {
        let (id, index) = (variable.operand(1)?, self.locals.len());
        self.locals.push(Local { id, ty, home: Home::Pending, loop_depth: self.regions.loop_depth(), is_output });
        let initializer = variable.operands.get(3).copied();
        let is_zero = initializer.is_none_or(|id| matches!(self.entry(id), Entry::Zero(_)));
        if let Some(&first_word) = self.facts.private_offsets.get(&id) {
            self.move_to_memory(index)?;
            if is_zero {
                self.clear_private(first_word, self.types[ty].words);
            }
        } else if is_output || self.facts.holds(id, Fact::Wide) {
            self.start_life(index, None)?;
        }
        if let Some(initializer) = initializer.filter(|_| is_output || !is_zero) {
            let words = self.operand_as(initializer, ty)?;
            self.store_local(index, &Pointer::new(pointer::Root::Local(index), ty), &words)?;
        }
        Ok(index)
    }

    fn clear_private(&mut self, first_word: u32, words: u32) {
        let (b, Some(memory)) = (self.b, self.private_memory) else { return };
        let (start, end) = (first_word * ROW_BYTES, (first_word + words) * ROW_BYTES);
        b.for_range(start, end, ROW_BYTES, |offset| memory.at(offset).store_lanes(b.int(0)));
    }

    fn start_life(&mut self, index: usize, initial: Option<&[Val<'b>]>) -> Result {
        let Local { id, ty, is_output, .. } = self.locals[index];
        let holds = |fact| self.facts.holds(id, fact);
        let is_wide = is_output || holds(Fact::Wide);
        let varies = self.is_surveying()
            || holds(if is_wide { Fact::VariesAfterDeclaration } else { Fact::VariesAfterFirstStore });
        let first = match initial {
            Some(words) => self.add_cells(id, words, varies),
            None => {
                let zero = self.zero(ty)?;
                self.add_cells(id, &zero, varies)
            }
        };
        self.locals[index].home =
            Home::Cells { first, region: self.regions.current(), loop_depth: self.regions.loop_depth() };
        Ok(())
    }

    fn move_to_memory(&mut self, index: usize) -> Result {
        let Local { id, ty, .. } = self.locals[index];
        let words = self.types[ty].words;
        let first_word = self.facts.private_offsets.get(&id).copied().unwrap_or(self.facts.private_words);
        let end = first_word.saturating_add(words);
        if end > limits::PRIVATE_WORDS {
            fail!("private and function variables exceed {} bytes", limits::PRIVATE_WORDS * 4);
        }
        self.record(|facts| {
            facts.private_offsets.insert(id, first_word);
            facts.private_words = facts.private_words.max(end);
        });
        self.locals[index].home = Home::Memory { first_word };
        Ok(())
    }

    fn may_move_to_memory(&self, index: usize) -> bool {
        let local = &self.locals[index];
        self.is_surveying() && !local.is_output && self.types[local.ty].words > ALWAYS_CELLS
    }

    /// Moves the variable to memory if this access is better made there.
    fn reconsider_home(&mut self, index: usize, pointer: &Pointer<'b>) -> Result<Home> {
        if self.may_move_to_memory(index)
            && (self.types[self.locals[index].ty].words > NEVER_CELLS || pointer.outcomes().len() > FEW_OUTCOMES)
        {
            self.move_to_memory(index)?;
        }
        Ok(self.locals[index].home)
    }

    /// The first cell of a variable that is not in memory.
    pub(super) fn first_cell(&mut self, index: usize) -> Result<usize> {
        loop {
            match self.locals[index].home {
                Home::Cells { first, region, .. } if self.regions.is_open(region) => return Ok(first),
                _ => {
                    self.note(self.locals[index].id, Fact::Wide);
                    // The survey's cells start afresh here, and must not seem to hold constants.
                    self.start_life(index, None)?;
                    if let (Home::Cells { first, .. }, true) = (self.locals[index].home, self.is_surveying()) {
                        (first..self.cells.len()).for_each(|cell| _ = self.reload_cell(cell));
                    }
                }
            }
        }
    }

    pub(super) fn load_local(&mut self, index: usize, pointer: &Pointer<'b>) -> Result<Words<'b>> {
        if let (Home::Memory { first_word }, Some(memory)) =
            (self.reconsider_home(index, pointer)?, self.private_memory)
        {
            let (types, lane_offset) = (self.word_types(pointer.pointee)?, self.lane_offset(pointer));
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
        let first = self.first_cell(index)?;
        // Memory remembers no constants, so the survey must not count on any in a variable that may end up there.
        let read = if self.may_move_to_memory(index) { Self::reload_cell } else { Self::read_cell };
        self.select_words(pointer, &mut |this, word| Ok(read(this, first + word)))
    }

    /// `words` must suit the pointer.
    pub(super) fn store_local(&mut self, index: usize, pointer: &Pointer<'b>, words: &[Val<'b>]) -> Result {
        let Local { id, ty, loop_depth, .. } = self.locals[index];
        if self.regions.loop_depth() > loop_depth {
            self.note(id, Fact::VariesAfterDeclaration);
        }
        match (self.reconsider_home(index, pointer)?, self.private_memory) {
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
            (Home::Pending, _) if pointer.pointee == ty => return self.start_life(index, Some(words)),
            (Home::Cells { loop_depth, .. }, _) if self.regions.loop_depth() > loop_depth => {
                self.note(id, Fact::VariesAfterFirstStore);
            }
            _ => {}
        }
        let first = self.first_cell(index)? + pointer.offset as usize;
        self.inspect_store(first);
        self.spend(pointer.outcomes().len().saturating_mul(words.len()))?;
        for outcome in pointer.outcomes() {
            let is_hit = pointer.dynamic.map(|dynamic| dynamic.eq(outcome));
            for (cell, &value) in (first + outcome as usize..).zip(words) {
                match is_hit {
                    None => self.write_cell(cell, value),
                    Some(is_hit) if self.cells[cell].ty() == value.ty() => {
                        let old = self.read_cell(cell);
                        self.write_cell(cell, is_hit.select(value, old));
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// Each lane's bytes from the row that the pointer's constant part names, if it has a dynamic part.
    fn lane_offset(&self, pointer: &Pointer<'b>) -> Option<Val<'b>> {
        pointer.dynamic.map(|words| (words << (4 * LANES).ilog2()) + (self.b.lane_index() << 2))
    }

    /// Reads through a pointer that counts words, choosing among all that its dynamic part may name.
    pub(super) fn select_words(
        &mut self,
        pointer: &Pointer<'b>,
        read: &mut dyn FnMut(&mut Self, usize) -> Result<Val<'b>>,
    ) -> Result<Words<'b>> {
        let (first, length) = (pointer.offset as usize, self.types[pointer.pointee].words as usize);
        self.spend(pointer.outcomes().len().saturating_mul(length))?;
        let mut words = Words::with_capacity(length);
        for word in first..first + length {
            words.push(read(self, word)?);
        }
        let Some(dynamic) = pointer.dynamic else { return Ok(words) };
        for outcome in pointer.outcomes().skip(1) {
            let is_hit = dynamic.eq(outcome);
            for (word, chosen) in (first + outcome as usize..).zip(&mut words) {
                let candidate = read(self, word)?;
                // Two dynamic indices list some outcomes that cannot occur, and those may fall on other members.
                if candidate.ty() == chosen.ty() {
                    *chosen = is_hit.select(candidate, *chosen);
                }
            }
        }
        Ok(words)
    }
}
