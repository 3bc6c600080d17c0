//! The steps that touch memory or call the host.

use std::sync::atomic::{AtomicU32, Ordering, fence};

use super::rows::{Rows, bits, from_pointer, to_pointer};
use super::step::{Access, Step};
use crate::ir::{AtomicOp, LaneFunction, Width};
use crate::lower::OtherLanes;
use crate::{LANES, Lanes};

const WORD: Width = Width::Words(1);

/// # Safety
/// The accesses or the call that the step makes must be valid.
#[inline(always)]
pub unsafe fn perform(action: Access, step: &Step, rows: &mut Rows) {
    let (&Step { result, args: [a, b, c, d, e, f, _], .. }, offset) = (step, step.immediate as i32);
    // SAFETY: each address is one that the step names for an enabled lane, and those are valid.
    unsafe {
        match action {
            Access::LoadPointer => {
                rows.set(result, from_pointer(at(&rows[a], offset).cast::<*const u8>().read_unaligned()));
            }
            Access::StorePointer => at(&rows[a], offset).cast::<*mut u8>().write_unaligned(to_pointer(&rows[b])),
            Access::Load(width) => rows.set(result, [read(at(&rows[a], offset), width); LANES]),
            Access::Store(width) => write(at(&rows[a], offset), width, rows[b][0]),
            Access::LoadWord => rows.set(result, [read_steady(at(&rows[a], offset), WORD); LANES]),
            Access::GatherAllLanes(width) => gather_all_lanes(step, width, rows),
            Access::Gather(width) => gather(step, width, rows),
            Access::Scatter(width) => {
                for lane in lanes(bits(&rows[c])) {
                    let address = at(&rows[a], offset).wrapping_offset(rows[b][lane] as i32 as isize);
                    for word in 0..width.values() {
                        write(address.add(4 * word), width, rows[step.args[3 + word]][lane]);
                    }
                }
            }
            Access::Atomic(op) => {
                let mut old = [0; LANES];
                for lane in lanes(bits(&rows[c])) {
                    old[lane] = atomic(op, at(&rows[a], rows[b][lane] as i32), rows[d][lane], rows[e][lane]);
                }
                rows.set(result, old);
            }
            Access::LoadAllLanes => {
                rows.set(result, at(&rows[a], offset).cast::<Lanes>().read_unaligned());
            }
            Access::LoadLanes => {
                let (start, mut words) = (at(&rows[a], offset), [0; LANES]);
                lanes(bits(&rows[b])).for_each(|lane| words[lane] = read(start.wrapping_add(4 * lane), WORD));
                rows.set(result, words);
            }
            Access::StoreLanes(OtherLanes::Rewritten) => merge(at(&rows[a], offset), &rows[b], &rows[c]),
            Access::StoreLanes(OtherLanes::Untouched) => {
                let start = at(&rows[a], offset);
                lanes(bits(&rows[b])).for_each(|lane| write(start.wrapping_add(4 * lane), WORD, rows[c][lane]));
            }
            Access::LoadQuads => {
                let quad = |address| at(&rows[address], offset).cast::<[u32; 4]>().read_unaligned();
                rows.set(result, bytemuck::cast([quad(a), quad(b), quad(c), quad(d)]));
            }
            Access::StoreQuads => {
                let (enabled, values) = (rows[e].as_chunks::<4>().0, rows[f].as_chunks().0);
                for quad in 0..4 {
                    merge(at(&rows[step.args[quad]], offset), &enabled[quad], &values[quad]);
                }
            }
            Access::Fence => fence(Ordering::AcqRel),
            Access::Call => {
                let function = std::mem::transmute::<*mut u8, LaneFunction>(to_pointer(&rows[a]));
                function(to_pointer(&rows[b]), to_pointer(&rows[c]).cast(), rows[d][0]);
            }
        }
    }
}

/// # Safety
/// The address of each enabled lane must be valid.
#[inline(always)]
unsafe fn gather(step: &Step, width: Width, rows: &mut Rows) {
    let (base, offsets) = (at(&rows[step.args[0]], step.immediate as i32), &rows[step.args[1]]);
    let mut results = [[0; LANES]; 4];
    for lane in lanes(bits(&rows[step.args[2]])) {
        let address = base.wrapping_offset(offsets[lane] as i32 as isize);
        for (word, result) in results[..width.values()].iter_mut().enumerate() {
            // SAFETY: the lane is enabled, so its address is valid.
            result[lane] = unsafe { read(address.add(4 * word), width) };
        }
    }
    for (word, &result) in results[..width.values()].iter().enumerate() {
        rows.set(step.result.after(word), result);
    }
}

/// # Safety
/// The address of every lane must be valid.
#[inline(always)]
unsafe fn gather_all_lanes(step: &Step, width: Width, rows: &mut Rows) {
    for word in 0..width.values() {
        let (base, offsets) = (at(&rows[step.args[0]], step.immediate as i32 + 4 * word as i32), &rows[step.args[1]]);
        let mut result = [0; LANES];
        for (value, &offset) in result.iter_mut().zip(offsets) {
            // SAFETY: every lane's address is valid.
            *value = unsafe { read_steady(base.wrapping_offset(offset as i32 as isize), width) };
        }
        rows.set(step.result.after(word), result);
    }
}

#[inline(always)]
fn at(pointer: &Lanes, displacement: i32) -> *mut u8 {
    to_pointer(pointer).wrapping_offset(displacement as isize)
}

/// The lanes whose bit is set, in order.
#[inline(always)]
fn lanes(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then_some(bits.trailing_zeros() as usize % LANES);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Writes the enabled words, and rewrites the others unchanged.
///
/// # Safety
/// The address must be valid for all the words, unless none is enabled.
#[inline(always)]
unsafe fn merge<const N: usize>(address: *mut u8, enabled: &[u32; N], values: &[u32; N]) {
    if *enabled != [0; N] {
        // SAFETY: a word is enabled, so the address is valid for all of them.
        let mut words = unsafe { address.cast::<[u32; N]>().read_unaligned() };
        for index in 0..N {
            words[index] ^= (words[index] ^ values[index]) & enabled[index].wrapping_neg();
        }
        // SAFETY: as above.
        unsafe { address.cast::<[u32; N]>().write_unaligned(words) };
    }
}

/// # Safety
/// The address must be valid for one value of this width.
#[inline(always)]
unsafe fn read_steady(address: *mut u8, width: Width) -> u32 {
    // SAFETY: the address is valid for one value of this width.
    unsafe { if let Width::Words(_) = width { address.cast::<u32>().read_unaligned() } else { read(address, width) } }
}

/// An aligned word is read whole, since another thread may be writing it.
///
/// # Safety
/// The address must be valid for one value of this width.
#[inline(always)]
unsafe fn read(address: *mut u8, width: Width) -> u32 {
    // SAFETY: the address is valid for this width, and aligned where the access needs it.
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
#[inline(always)]
unsafe fn write(address: *mut u8, width: Width, value: u32) {
    // SAFETY: the address is valid for this width, and aligned where the access needs it.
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
    // SAFETY: the address is that of an aligned word, which others reach only by atomics or not at all.
    let word = unsafe { AtomicU32::from_ptr(address.cast()) };
    let update = |old| Some(op.evaluate(old, value, comparator));
    word.fetch_update(Ordering::SeqCst, Ordering::SeqCst, update).unwrap_or_else(|old| old)
}
