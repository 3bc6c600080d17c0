//! Evaluates a program as it is written, lane by lane. It shares only the definitions of arithmetic with the compiler.

use smalti_compiler::ir::{Instruction, LaneFunction, Op, Width};
use smalti_compiler::{LANES, Program, Type};

struct Evaluator<'p> {
    instructions: &'p [Instruction],
    work: *mut u32,
    scratch: *mut u8,
    values: Vec<[u64; LANES]>,
    /// By `If`, `Else`, `Block` or `Loop`: the `Else` or `End` that closes it.
    ends: Vec<usize>,
    /// By region: the values that start as 0 there.
    cleared: Vec<Vec<usize>>,
    /// By block or loop: the lanes that have left it.
    left: Vec<u32>,
}

/// # Safety
/// As for `Routine::run`. The second buffer is disturbed at each barrier.
pub unsafe fn evaluate(program: &Program, buffers: super::Buffers) {
    let (instructions, count) = (&program.instructions[..], program.instructions.len());
    let (mut ends, mut open) = (vec![0; count], Vec::<(usize, usize)>::new());
    // The regions around each instruction, as their first instruction and that of their arm.
    let mut nests = Vec::new();
    for (index, instruction) in instructions.iter().enumerate() {
        nests.push(open.clone());
        if matches!(instruction.op, Op::Else | Op::End) {
            let (start, arm) = open.pop().unwrap();
            ends[arm] = index;
            open.extend((instruction.op == Op::Else).then_some((start, index)));
        } else if matches!(instruction.op, Op::If | Op::Block | Op::Loop) {
            open.push((index, index));
        }
    }
    let mut outlived = vec![None; count];
    for (index, instruction) in instructions.iter().enumerate() {
        for value in instruction.operands.iter().map(|operand| operand.0 as usize) {
            if let Some(&(start, _)) = nests[value].iter().find(|region| !nests[index].contains(region)) {
                outlived[value] = Some(outlived[value].unwrap_or(start).min(start));
            }
        }
    }
    let mut cleared = vec![Vec::new(); count];
    (0..count).for_each(|value| outlived[value].into_iter().for_each(|start| cleared[start].push(value)));
    let mut scratch = vec![0_u64; program.scratch_bytes as usize / 8];
    scratch[..4].copy_from_slice(&buffers.map(|buffer| buffer as u64));
    let (scratch, values, left) = (scratch.as_mut_ptr().cast(), vec![[0; LANES]; count], vec![0; count]);
    Evaluator { instructions, work: buffers[1], scratch, values, ends, cleared, left }.run(0, count, 0xffff);
}

fn lanes(mask: u32) -> impl Iterator<Item = usize> {
    (0..LANES).filter(move |lane| mask >> lane & 1 != 0)
}

fn value_bytes(width: Width, ty: Type) -> usize {
    if ty == Type::Ptr { 8 } else { width.value_bytes() }
}

fn read(address: u64, bytes: usize) -> u64 {
    let mut value = [0; 8];
    // SAFETY: the address is one that the program accesses, and those are valid.
    unsafe { value.as_mut_ptr().copy_from(address as *const u8, bytes) };
    u64::from_le_bytes(value)
}

fn write(address: u64, bytes: usize, value: u64) {
    let value = value.to_le_bytes();
    // SAFETY: the address is one that the program accesses, and those are valid.
    unsafe { value.as_ptr().copy_to(address as *mut u8, bytes) };
}

impl Evaluator<'_> {
    fn operand(&self, index: usize, position: usize, lane: usize) -> u64 {
        let value = self.instructions[index].operands[position].0 as usize;
        match self.instructions[value].op {
            Op::Constant(bits) => bits,
            Op::Scratch(offset) => self.scratch as u64 + u64::from(offset),
            Op::LaneIndex => lane as u64,
            _ => self.values[value][lane],
        }
    }

    fn where_true(&self, index: usize, mask: u32) -> u32 {
        lanes(mask).map(|lane| (self.operand(index, 0, lane) as u32) << lane).sum()
    }

    /// Gives the lanes that reach the end.
    fn run(&mut self, mut index: usize, end: usize, mut mask: u32) -> u32 {
        while index < end && mask != 0 {
            let instruction = &self.instructions[index];
            for &value in &self.cleared[index] {
                lanes(mask).for_each(|lane| self.values[value][lane] = 0);
            }
            match instruction.op {
                Op::If => {
                    let taken = self.where_true(index, mask);
                    let (survivors, mut others) = (self.run(index + 1, self.ends[index], taken), mask & !taken);
                    index = self.ends[index];
                    if self.instructions[index].op == Op::Else {
                        others = self.run(index + 1, self.ends[index], others);
                        index = self.ends[index];
                    }
                    mask = survivors | others;
                }
                Op::Block | Op::Loop => {
                    self.left[index] = 0;
                    mask = self.run(index + 1, self.ends[index], mask);
                    while instruction.op == Op::Loop && mask != 0 {
                        mask = self.run(index + 1, self.ends[index], mask);
                    }
                    mask |= self.left[index];
                    index = self.ends[index];
                }
                Op::Break => self.left[instruction.operands[0].0 as usize] |= std::mem::take(&mut mask),
                // SAFETY: the work buffer is not empty.
                Op::Barrier => unsafe { super::disturb(self.work) },
                Op::Call => {
                    let [function, context, rows, active] =
                        [0, 1, 2, 3].map(|position| self.operand(index, position, mask.trailing_zeros() as usize));
                    // SAFETY: the builder took a `LaneFunction`, and reserved its rows.
                    unsafe {
                        std::mem::transmute::<u64, LaneFunction>(function)(context as _, rows as _, active as u32)
                    };
                }
                op => {
                    let target = if op == Op::Set { instruction.operands[0].0 as usize } else { index };
                    lanes(mask).for_each(|lane| self.values[target][lane] = self.in_lane(index, lane, mask));
                }
            }
            index += 1;
        }
        mask
    }

    fn in_lane(&self, index: usize, lane: usize, mask: u32) -> u64 {
        let Instruction { op, ty, ref operands } = self.instructions[index];
        let arg = |position| self.operand(index, position, lane);
        let word = |position| arg(position) as u32;
        let address_of =
            |access| self.operand(access, 0, lane).wrapping_add(self.operand(access, 1, lane) as i32 as u64);
        let in_quad = |offset: i32| arg(lane / 4).wrapping_add(offset as u64) + lane as u64 % 4 * 4;
        match op {
            Op::Unary(op) => return op.evaluate(word(0)).into(),
            Op::Binary(op) => return op.evaluate(word(0), word(1)).into(),
            Op::Fma(negate) => return negate.evaluate_fma(word(0), word(1), word(2)).into(),
            Op::Select => return arg(if arg(0) != 0 { 1 } else { 2 }),
            Op::PtrOffset => return address_of(index),
            Op::PtrFromHalves => return arg(0) | arg(1) << 32,
            Op::Ballot => return self.where_true(index, mask).into(),
            Op::MaskFromBits => return arg(0) >> lane & 1,
            Op::Shuffle => return self.operand(index, 0, word(1) as usize % LANES),
            Op::QuadSwizzle(pattern) => return self.operand(index, 0, lane / 4 * 4 + usize::from(pattern[lane % 4])),
            Op::Variable | Op::Get => return arg(0),
            Op::Set => return arg(1),
            Op::Load(width, _) if arg(2) != 0 => return read(address_of(index), value_bytes(width, ty)),
            Op::Word(which) if self.operand(operands[0].0 as usize, 2, lane) != 0 => {
                return read(address_of(operands[0].0 as usize) + 4 * u64::from(which), 4);
            }
            Op::LoadLanes(_) => return read(arg(0) + 4 * lane as u64, 4),
            Op::LoadQuads(offset, _) => return read(in_quad(offset), 4),
            Op::Atomic(op) if arg(2) != 0 => {
                let old = read(address_of(index), 4);
                write(address_of(index), 4, op.evaluate(old as u32, word(3), word(operands.len() - 1)).into());
                return old;
            }
            Op::Store(width) if arg(2) != 0 => {
                let bytes = value_bytes(width, self.instructions[operands[3].0 as usize].ty);
                (0..width.values())
                    .for_each(|which| write(address_of(index) + 4 * which as u64, bytes, arg(3 + which)));
            }
            Op::StoreLanes if arg(1) != 0 => write(arg(0) + 4 * lane as u64, 4, arg(2)),
            Op::StoreQuads(offset) if arg(4) != 0 => write(in_quad(offset), 4, arg(5)),
            _ => {}
        }
        0
    }
}
