//! Runs steps, finding each one's code by conditional branches alone.
//!
//! A jump table or a call through a pointer is mispredicted at nearly every step on some CPUs and virtual machines,
//! which costs more than the step does. Conditional branches are predicted well everywhere.

use super::rows::{RESUME, Rows};
use super::step::{Access, Action, Compute, Control, Step};
use super::{access, compute};
use crate::ir::{BinaryOp, UnaryOp, Width};
use crate::lower::OtherLanes;
use crate::{LANES, Status};

macro_rules! actions {
    ($($group:ident: $($action:expr),*;)*) => { &[$($(Action::$group($action),)*)*] };
}

/// Each of these has code of its own, in which loops over lanes vectorise. Any other action is merely slower.
/// They come in groups of 8, 16 and the rest: the more frequent, the fewer branches it takes to find one.
const SPECIALISED: &[Action] = {
    use {Access::*, BinaryOp::*, Compute::*, Control::*, UnaryOp::*, Width::*};
    actions! {
        Compute: Select, Binary(Add), Binary(And), Binary(FMul), Binary(FAdd), Fma, Copy;
        Access: LoadWord;

        Compute: PtrOffset, Binary(Or), Binary(Xor), Binary(Shl), Binary(Shr), Binary(UMin), Binary(Eq), Binary(ULess),
            Binary(FSub), Binary(FMin), Binary(FMax), Unary(IntToFloat);
        Access: LoadAllLanes, StoreLanes(OtherLanes::Rewritten);
        Control: Branch(false), Jump;

        Compute: Unary(Sqrt), Unary(Floor), Unary(Ceil), Unary(Trunc), Unary(RoundEven), Unary(RoundToInt),
            Unary(TruncToInt), Binary(Mul), Binary(Sub), Binary(Sar), Binary(SMin), Binary(SMax), Binary(UMax),
            Binary(UMulHigh), Binary(SLess), Binary(FDiv), Binary(FEq), Binary(FLess), Binary(FLessEq), Binary(Add16),
            Binary(Sub16), Binary(USubSat16), Binary(Mul16), Binary(UMulHigh16), Binary(MulRound16), Binary(Dot16),
            UniformUnary(CountOnes), UniformUnary(LeadingZeros), Compute::Bytes, AndNot, PtrFromHalves, Bits, Any,
            MaskFromBits, Shuffle, UniformShuffle, QuadSwizzle;
        Access: LoadPointer, StorePointer, Load(Byte), Load(Half), Store(Words(1)), GatherAllLanes(Byte),
            GatherAllLanes(Half), GatherAllLanes(Words(1)), GatherAllLanes(Words(2)), GatherAllLanes(Words(3)),
            GatherAllLanes(Words(4)), Gather(Words(1)), Gather(Words(2)), Scatter(Byte), Scatter(Half),
            Scatter(Words(1)), Scatter(Words(2)), Scatter(Words(3)), Scatter(Words(4)), LoadLanes,
            StoreLanes(OtherLanes::Untouched), LoadQuads, StoreQuads, Call;
        Control: Branch(true), Return;
    }
};

// The last code is left for all other actions.
const _: () = assert!(SPECIALISED.len() < 8 + 16 + 64);

pub fn code_of(action: Action) -> u8 {
    SPECIALISED.iter().position(|&specialised| specialised == action).unwrap_or(SPECIALISED.len()) as u8
}

/// Runs from step `first`, with the best instructions that the CPU has.
///
/// # Safety
/// The steps must be made for these rows, and the accesses and calls that they make must be valid.
pub unsafe fn run(steps: &[Step], first: usize, rows: Rows) -> Status {
    #[cfg(target_arch = "x86_64")]
    if *HAS_FMA {
        // SAFETY: the CPU has the instructions, the steps fit the rows, and their accesses are valid.
        return unsafe { run_with_fma(steps, first, rows) };
    }
    // SAFETY: the steps fit the rows, and their accesses are valid.
    unsafe { run_inlined(steps, first, rows) }
}

#[cfg(target_arch = "x86_64")]
static HAS_FMA: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
    use std::arch::is_x86_feature_detected as has;
    has!("avx2") && has!("fma") && has!("bmi1") && has!("lzcnt")
});

/// Without these instructions, each lane's FMA and rounding would be a library call.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,bmi1,lzcnt")]
unsafe fn run_with_fma(steps: &[Step], first: usize, rows: Rows) -> Status {
    // SAFETY: as for `run`.
    unsafe { run_inlined(steps, first, rows) }
}

#[inline(always)]
unsafe fn run_inlined(steps: &[Step], mut next: usize, mut rows: Rows) -> Status {
    loop {
        let step = &steps[next];
        next += 1;
        let code = step.code;
        // The compiler does not turn these comparisons back into a jump table, as it would tests for equality.
        macro_rules! search {
            ($found:expr;) => {
                perform(const { specialised($found) }, step, &mut rows, &mut next)
            };
            ($found:expr; $half:literal $($lower:literal)*) => {
                if code < $found + $half { search!($found; $($lower)*) } else { search!($found + $half; $($lower)*) }
            };
        }
        // SAFETY: as for `run`.
        let status = unsafe {
            if code < 24 {
                if code < 8 { search!(0; 4 2 1) } else { search!(8; 8 4 2 1) }
            } else {
                search!(24; 32 16 8 4 2 1)
            }
        };
        if let Some(status) = status {
            return status;
        }
    }
}

const fn specialised(code: usize) -> Option<Action> {
    if code < SPECIALISED.len() { Some(SPECIALISED[code]) } else { None }
}

/// `action` is the step's own, if it is known when this is compiled. Gives a status if the run ends here.
#[inline(always)]
unsafe fn perform(action: Option<Action>, step: &Step, rows: &mut Rows, next: &mut usize) -> Option<Status> {
    match action.unwrap_or(step.action) {
        Action::Control(control) => return follow(control, step, rows, next),
        // SAFETY: as for `run`.
        _ if action.is_none() => unsafe { perform_rare(step, *rows) },
        Action::Compute(action) => rows.set(step.result, compute::evaluate(action, step, rows)),
        // SAFETY: as for `run`.
        Action::Access(action) => unsafe { access::perform(action, step, rows) },
    }
    None
}

#[inline(never)]
unsafe fn perform_rare(step: &Step, mut rows: Rows) {
    match step.action {
        Action::Compute(action) => rows.set(step.result, compute::evaluate(action, step, &rows)),
        // SAFETY: as for `run`.
        Action::Access(action) => unsafe { access::perform(action, step, &mut rows) },
        Action::Control(_) => {}
    }
}

#[inline(always)]
fn follow(control: Control, step: &Step, rows: &mut Rows, next: &mut usize) -> Option<Status> {
    match control {
        Control::Branch(sense) if (rows[step.args[0]][0] != 0) != sense => {}
        Control::Jump | Control::Branch(_) => *next = step.immediate as usize,
        Control::Barrier => {
            rows.set(RESUME, [*next as u32; LANES]);
            return Some(Status::Suspended);
        }
        Control::Return => return Some(Status::Finished),
    }
    None
}
