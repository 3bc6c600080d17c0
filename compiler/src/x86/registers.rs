//! The registers as the allocator numbers them: 16 general ones, then 32 vectors, then 8 masks.

use iced_x86::Register;

use crate::machine::{Class, PReg, RegisterClass, RegisterFile};

const FIRST_VECTOR: PReg = 16;
const FIRST_MASK: PReg = 48;

/// Single instructions and the moves on edges use it.
const RAX: PReg = 0;
const RBX: PReg = 3;
/// `rbp` and `r12` to `r15`, besides the frame register.
pub const CALLEE_SAVED: u64 = 0xf020;
/// `rcx`, `rdx`, `rsi`, `rdi` and `r8` to `r11`.
const CALLER_SAVED: u64 = 0x0fc6;
/// `k0` cannot mask a write.
const MASKS: u64 = 0xfe;
/// As few of each class as any instruction needs.
const FEWEST: [u64; 3] = [0x1046, 0xf, 0xe];

pub fn register_file(avx512: bool, force_spills: bool) -> RegisterFile {
    let (vectors, vector_bytes) = if avx512 { (u32::MAX.into(), 64) } else { (u16::MAX.into(), 32) };
    let [general, vectors, masks] = if force_spills { FEWEST } else { [CALLER_SAVED | CALLEE_SAVED, vectors, MASKS] };
    RegisterFile {
        classes: [
            RegisterClass { allocatable: general, scratch: 1 << RAX, spill_bytes: 8 },
            RegisterClass { allocatable: vectors << FIRST_VECTOR, scratch: 0, spill_bytes: vector_bytes },
            RegisterClass { allocatable: masks << FIRST_MASK, scratch: 0, spill_bytes: 8 },
        ],
        callee_saved: CALLEE_SAVED,
        frame: RBX,
    }
}

pub fn class_of(preg: PReg) -> Class {
    match preg {
        ..FIRST_VECTOR => Class::General,
        FIRST_VECTOR..FIRST_MASK => Class::Vector,
        _ => Class::Mask,
    }
}

/// `view` is the first register of the size that is wanted.
pub fn register(view: Register, preg: PReg) -> Register {
    let number = match class_of(preg) {
        // The high bytes of the first four come before the low bytes of the others.
        Class::General if view == Register::AL && preg >= 4 => preg + 4,
        Class::General => preg,
        Class::Vector => preg - FIRST_VECTOR,
        Class::Mask => preg - FIRST_MASK,
    };
    view + u32::from(number)
}
