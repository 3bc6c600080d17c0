//! The portable back end, which interprets lowered code one operation at a time for all lanes.

use std::array::from_fn;
use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering, fence};

use crate::ir::{AtomicOp, BinaryOp, LaneFunction, Type, UnaryOp, Width};
use crate::lower::{Function, Id, Op};
use crate::{LANES, Lanes, Status};

/// The rows that follow scratch memory: where to resume, then the parameters.
const RESUME_ROW: u32 = 0;
const FIRST_PARAMETER_ROW: u32 = 1;
const FIRST_VALUE_ROW: u32 = 5;

/// A node whose values have become rows of the frame. A Boolean is 0 or 1; a pointer fills two lanes.
struct Step {
    op: Op,
    /// Whether the value that it moves, selects or compares is a pointer.
    on_pointer: bool,
    result: u32,
    args: [u32; 7],
}

pub struct Interpreter {
    steps: Vec<Step>,
    /// For each edge, the step that it leads to and its part of `moves`.
    edges: Vec<(usize, Range<usize>)>,
    /// Rows to copy, as destination and source, one after the other.
    moves: Vec<(u32, u32)>,
    tables: Vec<Lanes>,
    scratch_bytes: usize,
    rows: usize,
}

impl Interpreter {
    pub fn new(function: &Function) -> Self {
        let (rows, spare) = assign_rows(function);
        let steps = (function.nodes.iter().zip(&rows))
            .map(|(node, &result)| {
                let subject =
                    if matches!(node.op, Op::Store(..) | Op::Binary(_)) { &function[node.args[1]] } else { node };
                Step {
                    op: node.op,
                    on_pointer: subject.ty == Type::Ptr,
                    result,
                    args: node.args.map(|id| rows[id.index()]),
                }
            })
            .collect();
        let (mut edges, mut moves, mut row_count) = (vec![(0, 0..0); function.edges.len()], Vec::new(), spare);
        for node in &function.nodes {
            let (Op::Jump(edge) | Op::Branch(_, edge)) = node.op else { continue };
            let first = moves.len();
            // An input that is itself a phi may be overwritten, so it goes by way of a spare row.
            let (late, direct): (Vec<_>, Vec<_>) =
                function.moves(edge).partition(|&(_, input)| matches!(function[input].op, Op::Phi(_)));
            moves.extend((spare..).zip(&late).map(|(row, &(_, input))| (row, rows[input.index()])));
            moves.extend(direct.iter().map(|&(phi, input)| (rows[phi.index()], rows[input.index()])));
            moves.extend((spare..).zip(&late).map(|(row, &(phi, _))| (rows[phi.index()], row)));
            row_count = row_count.max(spare + late.len() as u32);
            let target = function.edges[edge as usize].target.index();
            edges[edge as usize] = (target + 1 + late.len() + direct.len(), first..moves.len());
        }
        Self {
            steps,
            edges,
            moves,
            tables: function.tables.clone(),
            scratch_bytes: function.scratch_bytes as usize,
            rows: row_count as usize,
        }
    }

    pub fn frame_bytes(&self) -> usize {
        self.scratch_bytes + self.rows * size_of::<Lanes>()
    }

    /// Starts with the parameters, or resumes without them.
    ///
    /// # Safety
    /// `frame` has [`Self::frame_bytes`] and is aligned, and the rest is as for [`crate::Routine::run`].
    pub unsafe fn run(&self, parameters: Option<[*const u8; 4]>, frame: *mut u8) -> Status {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            // SAFETY: the CPU has these instructions, and the caller vouches for the rest.
            return unsafe { self.execute_with_fma(parameters, frame) };
        }
        // SAFETY: the caller's promise.
        unsafe { self.execute(parameters, frame) }
    }

    /// Without the instructions, each lane's FMA and rounding would be a library call.
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    unsafe fn execute_with_fma(&self, parameters: Option<[*const u8; 4]>, frame: *mut u8) -> Status {
        // SAFETY: the caller's promise.
        unsafe { self.execute(parameters, frame) }
    }

    #[inline(always)]
    unsafe fn execute(&self, parameters: Option<[*const u8; 4]>, frame: *mut u8) -> Status {
        // SAFETY: the rows follow scratch memory, and the program has no pointer to them.
        let rows = unsafe { std::slice::from_raw_parts_mut(frame.add(self.scratch_bytes).cast(), self.rows) };
        let rows: &mut [Lanes] = rows;
        let mut next = rows[RESUME_ROW as usize][0] as usize;
        if let Some(parameters) = parameters {
            next = 0;
            for (row, parameter) in rows[FIRST_PARAMETER_ROW as usize..].iter_mut().zip(parameters) {
                *row = from_pointer(parameter);
            }
        }
        loop {
            let step = &self.steps[next];
            next += 1;
            match step.op {
                Op::Return => return Status::Finished,
                Op::Barrier => {
                    rows[RESUME_ROW as usize][0] = next as u32;
                    return Status::Suspended;
                }
                Op::Branch(sense, _) if (rows[step.args[0] as usize][0] != 0) != sense => {}
                Op::Jump(edge) | Op::Branch(_, edge) => {
                    let (target, moves) = self.edges[edge as usize].clone();
                    self.moves[moves].iter().for_each(|&(to, from)| rows[to as usize] = rows[from as usize]);
                    next = target;
                }
                Op::Table(index) => rows[step.result as usize] = self.tables[index as usize],
                Op::Scratch => rows[step.result as usize] = from_pointer(frame),
                _ => match compute(step, rows) {
                    Some(result) => rows[step.result as usize] = result,
                    // SAFETY: the caller vouches for the program's accesses.
                    None => unsafe { access(step, rows) },
                },
            }
        }
    }
}

/// Gives each node's row, and the first unused one. Values that never cross a branch or label share rows.
fn assign_rows(function: &Function) -> (Vec<u32>, u32) {
    const KEPT: usize = usize::MAX;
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
    let (mut rows, mut free, mut count) = (Vec::<u32>::with_capacity(last_uses.len()), Vec::new(), FIRST_VALUE_ROW);
    for (position, node) in function.nodes.iter().enumerate() {
        let mut fresh = |length: usize| {
            count += length as u32;
            count - length as u32
        };
        rows.push(match node.op {
            Op::Parameter(index) => FIRST_PARAMETER_ROW + u32::from(index),
            Op::Gather(width, ..) if width.values() > 1 => fresh(width.values()),
            Op::Word(word) => rows[node.args[0].index()] + u32::from(word),
            _ if node.ty == Type::Void => RESUME_ROW,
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
    (rows, count)
}

fn from_pointer(pointer: *const u8) -> Lanes {
    let address = pointer.expose_provenance() as u64;
    from_fn(|lane| (address >> (lane % 2 * 32)) as u32)
}

fn to_pointer(row: &Lanes) -> *mut u8 {
    std::ptr::with_exposed_provenance_mut((u64::from(row[0]) | u64::from(row[1]) << 32) as usize)
}

#[inline(always)]
fn each_lane(value: impl Fn(usize) -> u32) -> Lanes {
    let mut result = [0; LANES];
    for (lane, word) in result.iter_mut().enumerate() {
        *word = value(lane);
    }
    result
}

/// The result of a step that touches no memory.
#[inline(always)]
fn compute(step: &Step, rows: &[Lanes]) -> Option<Lanes> {
    let (a, b, c) = (&rows[step.args[0] as usize], &rows[step.args[1] as usize], &rows[step.args[2] as usize]);
    // Choosing the operation outside the loop over lanes lets the compiler vectorise each loop.
    macro_rules! dispatch {
        ($op:ident: $kind:ident, $($name:ident)*, |$chosen:ident, $lane:ident| $body:expr) => {
            match $op {
                $($kind::$name => each_lane(#[inline(always)] |$lane| { let $chosen = $kind::$name; $body }),)*
                $chosen => each_lane(#[inline(always)] |$lane| $body),
            }
        };
    }
    Some(match step.op {
        Op::Constant(bits) => [bits; LANES],

        Op::Binary(_) if step.on_pointer => [(to_pointer(a) == to_pointer(b)).into(); LANES],
        Op::Unary(op) => dispatch!(op: UnaryOp, Sqrt Floor TruncToInt RoundToInt IntToFloat, |op, i| op.evaluate(a[i])),
        Op::Binary(op) => dispatch!(
            op: BinaryOp,
            And Or Xor Add Sub Mul Shl Shr Sar SMin SMax UMin UMax Eq SLess ULess FAdd FSub FMul FDiv FMin FMax FEq FLess
            FLessEq Add16 Sub16 USubSat16 Mul16 UMulHigh16 MulRound16 Dot16,
            |op, i| op.evaluate(a[i], b[i])
        ),
        Op::AndNot => each_lane(|i| !a[i] & b[i]),
        Op::Fma(negate) => each_lane(
            #[inline(always)]
            |i| negate.evaluate_fma(a[i], b[i], c[i]),
        ),
        Op::Select => each_lane(|i| if a[i] != 0 { b[i] } else { c[i] }),
        Op::PtrOffset => from_pointer(to_pointer(a).wrapping_offset(b[0] as i32 as isize)),
        Op::PtrFromHalves => each_lane(|lane| [a[0], b[0]][lane % 2]),
        Op::Bits => [(0..LANES).fold(0, |bits, lane| bits | a[lane] << lane); LANES],
        Op::Any => [a.iter().fold(0, |any, lane| any | lane); LANES],
        Op::MaskFromBits => each_lane(|lane| a[0] >> lane & 1),
        Op::Shuffle => each_lane(|lane| a[b[lane] as usize % LANES]),
        Op::QuadSwizzle(pattern) => each_lane(|lane| a[lane & !3 | usize::from(pattern[lane % 4] % 4)]),
        _ => return None,
    })
}

/// # Safety
/// The accesses or the call that the step makes must be valid.
unsafe fn access(step: &Step, rows: &mut [Lanes]) {
    const WORD: Width = Width::Words(1);
    let arg = |index: usize| &rows[step.args[index] as usize];
    let at = |index: usize, displacement: i32| to_pointer(arg(index)).wrapping_offset(displacement as isize);
    let scattered = |lane: usize, displacement: i32| at(0, displacement).wrapping_offset(arg(1)[lane] as i32 as isize);
    let in_row = |lane: usize, displacement: i32| at(0, displacement).wrapping_add(4 * lane);
    let in_quad = |lane: usize, displacement: i32| at(lane / 4, displacement).wrapping_add(lane % 4 * 4);
    let enabled = |index: usize| (0..LANES).filter(move |&lane| arg(index)[lane] != 0);
    let mut results = [[0; LANES]; 4];
    // SAFETY: each address is one that the step names for an enabled lane.
    unsafe {
        match step.op {
            Op::Load(_, _, offset) if step.on_pointer => {
                results[0] = from_pointer(at(0, offset).cast::<*const u8>().read_unaligned());
            }
            Op::Load(width, _, offset) => results[0] = [read(at(0, offset), width); LANES],
            Op::Gather(width, _, offset) => {
                for (word, result) in results[..width.values()].iter_mut().enumerate() {
                    enabled(2).for_each(|lane| result[lane] = read(scattered(lane, offset).add(4 * word), width));
                }
                let first = step.result as usize;
                return rows[first..first + width.values()].copy_from_slice(&results[..width.values()]);
            }
            Op::LoadLanes(_, offset) => enabled(1).for_each(|lane| results[0][lane] = read(in_row(lane, offset), WORD)),
            Op::LoadQuads(_, offset) => results[0] = each_lane(|lane| read(in_quad(lane, offset), WORD)),
            Op::Atomic(op) => {
                enabled(2)
                    .for_each(|lane| results[0][lane] = atomic(op, scattered(lane, 0), arg(3)[lane], arg(4)[lane]));
            }
            Op::Store(_, offset) if step.on_pointer => {
                return at(0, offset).cast::<*mut u8>().write_unaligned(at(1, 0));
            }
            Op::Store(width, offset) => return write(at(0, offset), width, arg(1)[0]),
            Op::Scatter(width, offset) => {
                for (lane, word) in enabled(2).flat_map(|lane| (0..width.values()).map(move |word| (lane, word))) {
                    write(scattered(lane, offset).add(4 * word), width, arg(3 + word)[lane]);
                }
                return;
            }
            Op::StoreLanes(_, offset) => return enabled(1).for_each(|i| write(in_row(i, offset), WORD, arg(2)[i])),
            Op::StoreQuads(offset) => return enabled(4).for_each(|i| write(in_quad(i, offset), WORD, arg(5)[i])),
            Op::Fence => return fence(Ordering::SeqCst),
            Op::Call => {
                return std::mem::transmute::<*mut u8, LaneFunction>(at(0, 0))(at(1, 0), at(2, 0).cast(), arg(3)[0]);
            }
            _ => return,
        }
    }
    rows[step.result as usize] = results[0];
}

/// An aligned word is read whole, since another thread may be writing it.
///
/// # Safety
/// The address must be valid for one value of this width.
unsafe fn read(address: *mut u8, width: Width) -> u32 {
    // SAFETY: the caller's promise.
    unsafe {
        match width {
            Width::Byte => address.read_volatile().into(),
            Width::Half => address.cast::<u16>().read_unaligned().into(),
            Width::Words(_) if address.cast::<u32>().is_aligned() => address.cast::<u32>().read_volatile(),
            Width::Words(_) => address.cast::<u32>().read_unaligned(),
        }
    }
}

/// # Safety
/// The address must be valid for one value of this width.
unsafe fn write(address: *mut u8, width: Width, value: u32) {
    // SAFETY: the caller's promise.
    unsafe {
        match width {
            Width::Byte => address.write_volatile(value as u8),
            Width::Half => address.cast::<u16>().write_unaligned(value as u16),
            Width::Words(_) if address.cast::<u32>().is_aligned() => address.cast::<u32>().write_volatile(value),
            Width::Words(_) => address.cast::<u32>().write_unaligned(value),
        }
    }
}

/// # Safety
/// The address must be that of an aligned word.
unsafe fn atomic(op: AtomicOp, address: *mut u8, value: u32, comparator: u32) -> u32 {
    // SAFETY: the caller's promise.
    let word = unsafe { AtomicU32::from_ptr(address.cast()) };
    let update = |old| Some(op.evaluate(old, value, comparator));
    word.fetch_update(Ordering::SeqCst, Ordering::SeqCst, update).unwrap_or_else(|old| old)
}
