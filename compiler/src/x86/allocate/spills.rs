//! Lays out the homes of spilled values in the frame, reusing those of values that are gone.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::liveness::Interval;
use crate::x86::machine::{Class, Home, Machine};

/// Gives where the homes end.
pub fn assign_homes(machine: &mut Machine, intervals: &[Interval], mut end: usize) -> usize {
    let mut spilled: Vec<_> = (0..intervals.len()).filter(|&reg| machine.homes[reg] == Home::Wanted).collect();
    spilled.sort_by_key(|&reg| intervals[reg].start);
    for is_vector in [true, false] {
        let size = if is_vector { machine.vector_bytes() } else { 8 };
        // Each home, by when it comes free.
        let mut homes = BinaryHeap::new();
        for &reg in spilled.iter().filter(|&&reg| (machine.classes[reg] == Class::Vector) == is_vector) {
            let offset = match homes.peek() {
                Some(&Reverse((busy_until, offset))) if busy_until < intervals[reg].start => {
                    homes.pop();
                    offset
                }
                _ => {
                    end += size;
                    end - size
                }
            };
            homes.push(Reverse((intervals[reg].end, offset)));
            machine.homes[reg] = Home::Frame(offset as i32);
        }
    }
    end
}
