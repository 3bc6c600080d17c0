//! Where each virtual register lives and is next used, by position in the code.

use crate::machine::code::{Flow, Machine};
use crate::machine::registers::VReg;

pub const NEVER: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub struct Interval {
    pub start: u32,
    /// The last use, or the end of the outermost loop that repeats it.
    pub end: u32,
    /// At first the first use; the allocator advances it.
    pub next_use: u32,
    /// A phi that it feeds, if any.
    pub feeds: VReg,
}

pub struct Liveness {
    pub intervals: Vec<Interval>,
    /// For each use, last first, the position of the same register's next.
    pub later_uses: Vec<u32>,
    /// By label, the position of its back edge.
    pub loop_ends: Vec<u32>,
}

impl Liveness {
    pub fn new(machine: &Machine) -> Self {
        let mut intervals = vec![Interval { start: 0, end: 0, next_use: NEVER, feeds: 0 }; machine.homes.len()];
        let mut label_positions = vec![0; machine.labels.len()];
        for (position, inst) in (0..).zip(&machine.insts) {
            intervals[inst.def as usize].start = position;
            if let Flow::Label(label) = inst.flow {
                label_positions[label as usize] = position;
                let phis = &machine.phis[machine.labels[label as usize].phis.clone()];
                phis.iter().for_each(|&phi| intervals[phi as usize].start = position);
            }
        }
        let mut liveness = Self {
            intervals,
            later_uses: Vec::with_capacity(2 * machine.insts.len()),
            loop_ends: vec![NEVER; machine.labels.len()],
        };
        // The header and the back edge of each loop around the position, outermost first.
        let mut loops: Vec<(u32, u32)> = Vec::new();
        for (position, inst) in machine.insts.iter().enumerate().rev() {
            let position = position as u32;
            match inst.flow {
                Flow::Label(_) => _ = loops.pop_if(|&mut (header, _)| header == position),
                Flow::Jump(edge) | Flow::Branch(edge) => {
                    let label = machine.edges[edge as usize].label as usize;
                    if label_positions[label] < position {
                        loops.push((label_positions[label], position));
                        liveness.loop_ends[label] = position;
                    }
                    for (input, phi) in machine.inputs_of(edge).zip(machine.labels[label].phis.clone()).rev() {
                        liveness.note_use(machine.inputs[input], position, &loops);
                        liveness.intervals[machine.inputs[input] as usize].feeds = machine.phis[phi];
                    }
                }
                _ => {
                    let mut slots = inst.used;
                    while let Some(slot) = slots.checked_ilog2() {
                        liveness.note_use(inst.uses[slot as usize], position, &loops);
                        slots ^= 1 << slot;
                    }
                }
            }
        }
        liveness
    }

    #[inline(always)]
    fn note_use(&mut self, vreg: VReg, position: u32, loops: &[(u32, u32)]) {
        let interval = &mut self.intervals[vreg as usize];
        if interval.next_use == NEVER {
            let repeating = loops.get(loops.partition_point(|&(header, _)| header <= interval.start));
            interval.end = repeating.map_or(position, |&(_, end)| end);
        }
        self.later_uses.push(std::mem::replace(&mut interval.next_use, position));
    }
}
