//! Lays out the spill slots in the frame, reusing those of values that are gone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::liveness::Interval;
use crate::machine::allocation::Allocation;
use crate::machine::code::Machine;
use crate::machine::registers::{Class, Home, RegisterFile, VReg};

/// Gives each of `spilled` a home, from `end` on.
pub fn assign_slots(
    machine: &Machine,
    file: &RegisterFile,
    intervals: &[Interval],
    mut spilled: Vec<VReg>,
    mut end: usize,
    allocation: &mut Allocation,
) {
    let mut reserve = |bytes: usize| {
        end += bytes;
        (end - bytes) as i32
    };
    let largest = file.class(Class::Vector).spill_bytes;
    (allocation.cycle_slot, allocation.borrow_slot) = (reserve(largest), reserve(largest));
    spilled.sort_by_key(|&vreg| (intervals[vreg as usize].start, vreg));
    // The largest go first, which keeps all aligned.
    for class in [Class::Vector, Class::General, Class::Mask] {
        // Each slot, by when it comes free.
        let mut slots = BinaryHeap::new();
        for vreg in spilled.iter().map(|&vreg| vreg as usize).filter(|&vreg| machine.classes[vreg] == class) {
            let offset = match slots.peek() {
                Some(&Reverse((busy_until, offset))) if busy_until < intervals[vreg].start => {
                    slots.pop();
                    offset
                }
                _ => reserve(file.class(class).spill_bytes),
            };
            slots.push(Reverse((intervals[vreg].end, offset)));
            allocation.homes[vreg] = Some(Home::Frame(offset));
        }
    }
    allocation.frame_end = end;
}
