//! The steps that touch memory or call the host.

use std::sync::atomic::{AtomicU32, Ordering, fence};

use super::rows::{Row, bits, from_pointer, to_pointer};
use super::step::{Step, step};
use crate::ir::{AtomicOp, LaneFunction, Memory, Type, Width};
use crate::lower::{Function, Node, Op, OtherLanes};
use crate::{LANES, Lanes};

const WORD: Width = Width::Words(1);
const ALL_LANES: u32 = (1 << LANES) - 1;

/// `None` for a node that needs no step.
pub fn step(function: &Function, node: &Node, result: Row, args: [Row; 7]) -> Option<Step> {
    let [a, b, c, d, e, f, _] = args;
    // A step of its own for each width keeps the choice out of the loop over lanes.
    macro_rules! for_width {
        ($width:ident, |$rows:ident| $body:expr) => {
            for_width!($width, $rows, $body, Byte, Half, Words(1), Words(2), Words(3))
        };
        ($width:ident, $rows:ident, $body:expr, $($name:ident $(($count:literal))?),*) => {
            match $width {
                $(Width::$name $(($count))? => step!(|$rows| { let $width = Width::$name $(($count))?; $body }),)*
                Width::Words(_) => step!(|$rows| { let $width = Width::Words(4); $body }),
            }
        };
    }
    // SAFETY: each address is one that the node names for an enabled lane, and whoever runs a step vouches for those.
    Some(unsafe {
        match node.op {
            Op::Load(_, _, offset) if node.ty == Type::Ptr => {
                step!(|rows| rows[result] = from_pointer(at(&rows[a], offset).cast::<*const u8>().read_unaligned()))
            }
            Op::Store(_, offset) if function[node.args[1]].ty == Type::Ptr => {
                step!(|rows| at(&rows[a], offset).cast::<*mut u8>().write_unaligned(to_pointer(&rows[b])))
            }
            Op::Load(Width::Words(_), _, offset) => {
                step!(|rows| rows[result] = [read(at(&rows[a], offset), WORD); LANES])
            }
            Op::Load(width, _, offset) => step!(|rows| rows[result] = [read(at(&rows[a], offset), width); LANES]),
            Op::Store(width, offset) => step!(|rows| write(at(&rows[a], offset), width, rows[b][0])),
            Op::Gather(width, _, offset) => for_width!(width, |rows| {
                let (base, offsets, enabled) = (at(&rows[a], offset), rows[b], bits(&rows[c]));
                let results = &mut rows[result..result + width.values()];
                results.fill([0; LANES]);
                for lane in lanes(enabled) {
                    let address = base.wrapping_offset(offsets[lane] as i32 as isize);
                    for (word, result) in results.iter_mut().enumerate() {
                        result[lane] = read(address.add(4 * word), width);
                    }
                }
            }),
            Op::Scatter(width, offset) => for_width!(width, |rows| {
                for lane in lanes(bits(&rows[c])) {
                    let address = at(&rows[a], offset).wrapping_offset(rows[b][lane] as i32 as isize);
                    for word in 0..width.values() {
                        write(address.add(4 * word), width, rows[args[3 + word]][lane]);
                    }
                }
            }),
            Op::Atomic(op) => step!(|rows| {
                let mut old = [0; LANES];
                for lane in lanes(bits(&rows[c])) {
                    let address = at(&rows[a], rows[b][lane] as i32);
                    old[lane] = atomic(op, address, rows[d][lane], rows[e][lane]);
                }
                rows[result] = old;
            }),
            Op::LoadLanes(memory, offset) => step!(|rows| {
                let (start, enabled) = (at(&rows[a], offset), bits(&rows[b]));
                if enabled == ALL_LANES && memory != Memory::Volatile {
                    rows[result] = start.cast::<Lanes>().read_unaligned();
                } else {
                    rows[result] = [0; LANES];
                    lanes(enabled).for_each(|lane| rows[result][lane] = read(start.wrapping_add(4 * lane), WORD));
                }
            }),
            Op::StoreLanes(OtherLanes::Rewritten, offset) => {
                step!(|rows| merge(at(&rows[a], offset), &rows[b], &rows[c]))
            }
            Op::StoreLanes(OtherLanes::Untouched, offset) => step!(|rows| {
                let start = at(&rows[a], offset);
                lanes(bits(&rows[b])).for_each(|lane| write(start.wrapping_add(4 * lane), WORD, rows[c][lane]));
            }),
            Op::LoadQuads(_, offset) => step!(|rows| {
                let quad = |address: Row| at(&rows[address], offset).cast::<[u32; 4]>().read_unaligned();
                rows[result] = bytemuck::cast([quad(a), quad(b), quad(c), quad(d)]);
            }),
            Op::StoreQuads(offset) => step!(|rows| {
                let (enabled, values) = (rows[e].as_chunks::<4>().0, rows[f].as_chunks().0);
                for quad in 0..4 {
                    merge(at(&rows[args[quad]], offset), &enabled[quad], &values[quad]);
                }
            }),
            Op::Fence => step!(|_rows| fence(Ordering::SeqCst)),
            Op::Call => step!(|rows| {
                let function = std::mem::transmute::<*mut u8, LaneFunction>(to_pointer(&rows[a]));
                function(to_pointer(&rows[b]), to_pointer(&rows[c]).cast(), rows[d][0]);
            }),
            _ => return None,
        }
    })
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
        // SAFETY: the caller's promise.
        let mut words = unsafe { address.cast::<[u32; N]>().read_unaligned() };
        for index in 0..N {
            words[index] ^= (words[index] ^ values[index]) & enabled[index].wrapping_neg();
        }
        // SAFETY: as above.
        unsafe { address.cast::<[u32; N]>().write_unaligned(words) };
    }
}

/// An aligned word is read whole, since another thread may be writing it.
///
/// # Safety
/// The address must be valid for one value of this width.
#[inline(always)]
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
#[inline(always)]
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
