//! Gives each value a row of the frame. A Boolean is 0 or 1 in each lane; a pointer fills each pair of lanes.

use std::ops::Index;

use crate::ir::Type;
use crate::lower::{Function, Id, Op};
use crate::{LANES, Lanes};

/// A row of the frame, as its offset in bytes.
#[derive(Clone, Copy)]
pub struct Row(u32);

impl Row {
    /// The offsets of more rows would wrap.
    pub const LIMIT: usize = u32::MAX as usize / size_of::<Lanes>();

    const fn new(index: usize) -> Self {
        Self((index * size_of::<Lanes>()) as u32)
    }

    #[inline(always)]
    pub const fn after(self, rows: usize) -> Self {
        Self(self.0 + Self::new(rows).0)
    }
}

/// The rows of a running routine.
#[derive(Clone, Copy)]
pub struct Rows(*mut Lanes);

impl Rows {
    /// # Safety
    /// Every row that is used must be there, and be set before it is read.
    pub unsafe fn new(first: *mut Lanes) -> Self {
        Self(first)
    }

    #[inline(always)]
    pub fn set(&mut self, row: Row, value: Lanes) {
        // SAFETY: the promise made to `new`.
        unsafe { self.0.byte_add(row.0 as usize).write(value) }
    }
}

impl Index<Row> for Rows {
    type Output = Lanes;

    #[inline(always)]
    fn index(&self, row: Row) -> &Lanes {
        // SAFETY: the promise made to `new`.
        unsafe { &*self.0.byte_add(row.0 as usize) }
    }
}

/// Holds the step to go on from after a barrier.
pub const RESUME: Row = Row::new(0);
pub const SCRATCH: Row = Row::new(1);
pub const FIRST_CONSTANT: Row = Row::new(FIXED_ROWS);
const FIXED_ROWS: usize = 2;

/// The last use of a value whose row is never given to another.
const KEPT: usize = usize::MAX;

pub struct Layout {
    /// One for each node.
    pub rows: Vec<Row>,
    pub constants: Vec<Lanes>,
    pub count: usize,
    first_spare: usize,
}

impl Layout {
    /// Values that never cross a branch or label share rows.
    pub fn new(function: &Function) -> Self {
        let mut last_uses = last_uses(function);
        let is_constant = |op: Op| matches!(op, Op::Constant(_) | Op::Pointer(_) | Op::Table(_));
        let mut count = FIXED_ROWS + function.nodes.iter().filter(|node| is_constant(node.op)).count();
        let (mut rows, mut constants, mut free) = (Vec::<Row>::with_capacity(last_uses.len()), Vec::new(), Vec::new());
        for (position, node) in function.nodes.iter().enumerate() {
            let mut fresh = |length: usize| {
                count += length;
                Row::new(count - length)
            };
            let mut constant = |lanes: Lanes| {
                constants.push(lanes);
                FIRST_CONSTANT.after(constants.len() - 1)
            };
            rows.push(match node.op {
                Op::Constant(bits) => constant([bits; LANES]),
                Op::Table(index) => constant(function.tables[index as usize]),
                Op::Pointer(address) => constant(bytemuck::cast([address; LANES / 2])),
                Op::Scratch => SCRATCH,
                Op::Gather(width, ..) if width.values() > 1 => fresh(width.values()),
                Op::Word(word) => rows[node.args[0].index()].after(word.into()),
                _ if node.ty == Type::Void => RESUME,
                _ if last_uses[position] == KEPT => fresh(1),
                _ => free.pop().unwrap_or_else(|| fresh(1)),
            });
            for operand in node.operands() {
                if last_uses[operand.index()] == position {
                    last_uses[operand.index()] = KEPT;
                    free.push(rows[operand.index()]);
                }
            }
        }
        Self { rows, constants, count, first_spare: count }
    }

    /// The copies that set an edge's phis, as destination and source.
    pub fn moves(&mut self, function: &Function, edge: u32) -> Vec<(Row, Row)> {
        // An input that is itself a phi may be overwritten, so it goes by way of a spare row.
        let (late, direct): (Vec<_>, Vec<_>) =
            function.moves(edge).partition(|&(_, input)| matches!(function[input].op, Op::Phi(_)));
        self.count = self.count.max(self.first_spare + late.len());
        let (row, spared) = (|id: Id| self.rows[id.index()], (self.first_spare..).map(Row::new).zip(&late));
        let saves = spared.clone().map(|(spare, &(_, input))| (spare, row(input)));
        let sets = direct.iter().map(|&(phi, input)| (row(phi), row(input)));
        saves.chain(sets).chain(spared.map(|(spare, &(phi, _))| (row(phi), spare))).collect()
    }
}

fn last_uses(function: &Function) -> Vec<usize> {
    let mut last_uses = vec![KEPT; function.nodes.len()];
    let mut block_start = 0;
    for (position, node) in function.nodes.iter().enumerate() {
        for &Id(operand) in node.operands() {
            last_uses[operand as usize] = if operand as usize >= block_start { position } else { KEPT };
        }
        if node.op.is_control() || node.op.floats() || matches!(node.op, Op::Phi(_)) {
            block_start = position + 1;
        }
    }
    for input in function.phi_inputs.iter().flatten().filter(|&&input| input != Id::NONE) {
        last_uses[input.index()] = KEPT;
    }
    last_uses
}

#[inline(always)]
pub fn each_lane(value: impl Fn(usize) -> u32) -> Lanes {
    let mut result = [0; LANES];
    for (lane, word) in result.iter_mut().enumerate() {
        *word = value(lane);
    }
    result
}

/// One bit for each lane that is true.
#[inline(always)]
pub fn bits(row: &Lanes) -> u32 {
    let mut bits = 0;
    for (lane, &word) in row.iter().enumerate() {
        // With a shift in every lane, the compiler treats none apart.
        bits |= word << (lane + 1);
    }
    bits >> 1
}

#[inline(always)]
pub fn from_pointer(pointer: *const u8) -> Lanes {
    bytemuck::cast([pointer.expose_provenance() as u64; LANES / 2])
}

#[inline(always)]
pub fn to_pointer(row: &Lanes) -> *mut u8 {
    std::ptr::with_exposed_provenance_mut(bytemuck::cast::<_, u64>([row[0], row[1]]) as usize)
}
