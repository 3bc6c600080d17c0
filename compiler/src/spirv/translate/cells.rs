//! Mutable words (variables, phis and function results) that remember what was last written to them.
//!
//! A read gives that value back while the region of the write is still open. Most cells are only ever read like
//! that, and never become variables of the IR.

use super::context::Context;
use crate::ir::{Label, Type, Val, Var};
use crate::spirv::facts::Fact;

#[derive(Clone, Copy)]
pub struct Region {
    depth: u32,
    serial: u32,
}

/// The open `if` arms, blocks and loops.
pub struct Regions {
    serials: Vec<u32>,
    /// The depths of those that are loops.
    loops: Vec<u32>,
    opened: u32,
}

impl Regions {
    pub fn new() -> Self {
        Self { serials: vec![0], loops: Vec::new(), opened: 0 }
    }

    pub fn current(&self) -> Region {
        let depth = self.serials.len() - 1;
        Region { depth: depth as u32, serial: self.serials[depth] }
    }

    pub fn is_open(&self, region: Region) -> bool {
        self.serials.get(region.depth as usize) == Some(&region.serial)
    }

    pub fn loop_depth(&self) -> u32 {
        self.loops.len() as u32
    }

    fn open(&mut self) {
        self.opened += 1;
        self.serials.push(self.opened);
    }

    fn close(&mut self) {
        let depth = self.current().depth;
        self.loops.pop_if(|last| *last == depth);
        self.serials.pop();
    }
}

pub struct Cell<'b> {
    /// The id that facts about the cell are kept under.
    owner: u32,
    variable: Option<Var<'b>>,
    known: Val<'b>,
    known_in: Region,
    /// A loop may write it, so what is known outside that loop does not hold inside.
    varies: bool,
    pub written: bool,
}

impl Cell<'_> {
    pub fn ty(&self) -> Type {
        self.known.ty()
    }
}

pub struct Cells<'a, 'b> {
    cx: &'a Context<'a, 'b>,
    pub cells: Vec<Cell<'b>>,
    pub regions: Regions,
}

impl<'a, 'b> Cells<'a, 'b> {
    pub fn new(cx: &'a Context<'a, 'b>) -> Self {
        Self { cx, cells: Vec::new(), regions: Regions::new() }
    }

    pub fn begin_if(&mut self, condition: Val<'b>) {
        self.cx.b.begin_if(condition);
        self.regions.open();
    }

    pub fn begin_else(&mut self) {
        self.cx.b.begin_else();
        self.regions.close();
        self.regions.open();
    }

    pub fn begin_block(&mut self) -> Label<'b> {
        self.regions.open();
        self.cx.b.begin_block()
    }

    pub fn begin_loop(&mut self) -> Label<'b> {
        self.regions.open();
        self.regions.loops.push(self.regions.current().depth);
        self.cx.b.begin_loop()
    }

    pub fn end(&mut self) {
        self.cx.b.end();
        self.regions.close();
    }

    /// Returns the index of the first.
    pub fn add_cells(&mut self, owner: u32, initial: &[Val<'b>], varies: bool) -> usize {
        let (b, first, known_in) = (self.cx.b, self.cells.len(), self.regions.current());
        let is_variable = !self.cx.is_surveying() && self.cx.holds(owner, Fact::ReadBack);
        self.cells.extend(initial.iter().map(|&known| {
            let variable = is_variable.then(|| b.variable(known));
            Cell { owner, variable, known, known_in, varies, written: false }
        }));
        first
    }

    pub fn read_cell(&mut self, index: usize) -> Val<'b> {
        let Cell { known, known_in, varies, .. } = self.cells[index];
        let may_be_stale = varies && self.regions.loops.last().is_some_and(|&depth| depth > known_in.depth);
        if self.regions.is_open(known_in) && !may_be_stale { known } else { self.reload_cell(index) }
    }

    /// Reads a cell without trusting what is known of it.
    pub fn reload_cell(&mut self, index: usize) -> Val<'b> {
        self.cx.note(self.cells[index].owner, Fact::ReadBack);
        let cell = &mut self.cells[index];
        cell.known = match (self.cx.unknown(), cell.variable) {
            (Some(unknown), _) => unknown.value(cell.ty()),
            (None, Some(variable)) => variable.get(),
            // Only a module that uses ids where they are not defined gets here.
            (None, None) => self.cx.b.constant(cell.ty(), 0),
        };
        cell.known_in = self.regions.current();
        cell.known
    }

    /// The value must have the cell's type.
    pub fn write_cell(&mut self, index: usize, value: Val<'b>) {
        let cell = &mut self.cells[index];
        if let Some(variable) = cell.variable {
            variable.set(value);
        }
        (cell.known, cell.known_in, cell.written) = (value, self.regions.current(), true);
    }
}
