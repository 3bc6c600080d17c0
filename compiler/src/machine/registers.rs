//! Virtual and physical registers.

/// A virtual register, which is defined once.
pub type VReg = u32;
pub const NO_VREG: VReg = 0;
/// Points to the routine's scratch memory, which its spills follow. It is never allocated.
pub const FRAME: VReg = 1;

/// A physical register, by a number below 64 that the back end chooses. A set of them is a `u64`.
pub type PReg = u8;
pub const NO_PREG: PReg = u8::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    General,
    Vector,
    /// One bit for each lane, where the CPU has such registers.
    Mask,
}

/// Where a value is kept in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Home {
    /// An offset from [`FRAME`].
    Frame(i32),
    /// An offset among the constants.
    Pool(u32),
}

#[derive(Clone, Copy)]
pub struct RegisterClass {
    pub allocatable: u64,
    /// Registers that hold nothing between instructions, and so are free for moves through memory.
    pub scratch: u64,
    pub spill_bytes: usize,
}

#[derive(Clone, Copy)]
pub struct RegisterFile {
    /// By [`Class`].
    pub classes: [RegisterClass; 3],
    /// They survive a call, and cost a save and a restore if they are used at all.
    pub callee_saved: u64,
    pub frame: PReg,
}

impl RegisterFile {
    pub fn class(&self, class: Class) -> &RegisterClass {
        &self.classes[class as usize]
    }

    pub fn class_of(&self, preg: PReg) -> Class {
        let has = |&class: &Class| (self.class(class).allocatable | self.class(class).scratch) >> preg & 1 != 0;
        [Class::Vector, Class::Mask].into_iter().find(has).unwrap_or(Class::General)
    }
}

/// The positions of the set bits, lowest first.
pub fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}
