//! Random programs in the compiler's IR, which must follow its definition on every back end.

mod generate;
mod reference;

use std::sync::LazyLock;

pub use generate::Random;
use smalti_compiler::{Backend, Builder, Definition, Frame, Options, Routine, Status, Val, listing};

use self::generate::{INPUT_WORDS, WORK_WORDS, random_program};

/// The buffer that is only read, the one that is also written, and two null pointers.
pub type Buffers = [*mut u32; 4];
pub type Case = Definition<Buffers>;

/// Each back end that this machine has: as it is, with forced spills, and without fast paths.
pub static VARIANTS: LazyLock<Vec<Options>> = LazyLock::new(|| {
    let mut variants = Vec::new();
    for backend in Backend::ALL.into_iter().rev().filter(|backend| backend.is_available()) {
        let plain = Options { checks_allocation: true, ..Options::new(backend) };
        variants.extend([plain, Options { force_spills: true, ..plain }, Options { fast_paths: false, ..plain }]);
    }
    variants
});

pub fn case(write: impl for<'b> FnOnce(&'b Builder, [Val<'b>; 4])) -> Case {
    Case::new("case", |b, buffers| write(b, buffers.load().map(|buffer| buffer.address())))
}

/// Checks a program of about `size` statements. What is in inactive lanes is undefined, but the same everywhere.
pub fn check(mut random: Random, size: usize, reads_inactive_lanes: bool) {
    let mut data = Random::new(random.word().into(), &[]);
    let [input, work]: [Vec<_>; 2] = [INPUT_WORDS, WORK_WORDS].map(|count| (0..count).map(|_| data.word()).collect());
    let program = random_program(random, size, reads_inactive_lanes);
    // SAFETY: random programs stay within buffers of these sizes.
    unsafe {
        match reads_inactive_lanes {
            true => assert_gives(&program, &input, &work, &run(&program, &VARIANTS[0], &input, &work)),
            false => assert_follows_definition(&program, &input, &work),
        }
    }
    // Code that this CPU cannot run can still be encoded, and its registers checked.
    for backend in Backend::ALL.into_iter().filter(|backend| !backend.is_available()) {
        let outcome = listing(program.program(), &Options { checks_allocation: true, ..Options::new(backend) });
        assert!(
            outcome.as_ref().err().is_none_or(|error| *error == smalti_compiler::CompileError::Unavailable(backend)),
            "{outcome:?}"
        );
    }
}

fn buffers(input: &[u32], work: &mut [u32]) -> Buffers {
    [input.as_ptr().cast_mut(), work.as_mut_ptr(), std::ptr::null_mut(), std::ptr::null_mut()]
}

/// Stands in for what other subgroups do at a barrier.
///
/// # Safety
/// `work` must point to a word.
unsafe fn disturb(work: *mut u32) {
    // SAFETY: it points to a word.
    unsafe { *work = (*work).wrapping_mul(3).wrapping_add(1) };
}

/// Gives what the program leaves in a copy of `work`.
///
/// # Safety
/// The program must only read `input`, and access nothing else but `work`, which is not empty.
unsafe fn run(program: &Case, options: &Options, input: &[u32], work: &[u32]) -> Vec<u32> {
    let routine = Routine::compile(program, options).unwrap_or_else(|error| panic!("{error}, with {options:?}"));
    let (mut work, mut frame) = (work.to_vec(), Frame::default());
    let buffers = buffers(input, &mut work);
    // SAFETY: the program stays within the two buffers, which outlive its run.
    unsafe {
        let mut status = routine.run(buffers, &mut frame);
        while status == Status::Suspended {
            disturb(buffers[1]);
            status = routine.resume(&mut frame);
        }
    }
    work
}

/// # Safety
/// The program must only read `input`, and access nothing else but `work`, which is not empty.
pub unsafe fn assert_gives(program: &Case, input: &[u32], work: &[u32], expected: &[u32]) {
    for options in VARIANTS.iter() {
        // SAFETY: the program stays within the two buffers.
        let actual = unsafe { run(program, options, input, work) };
        if let Some(word) = (0..expected.len()).find(|&word| actual[word] != expected[word]) {
            panic!("word {word} is {:#x}, not {:#x}, with {options:?}", actual[word], expected[word]);
        }
    }
}

/// # Safety
/// As for [`assert_gives`].
pub unsafe fn assert_follows_definition(program: &Case, input: &[u32], work: &[u32]) {
    let mut expected = work.to_vec();
    // SAFETY: the program stays within the two buffers.
    unsafe {
        reference::evaluate(program.program(), buffers(input, &mut expected));
        assert_gives(program, input, work, &expected);
    }
}
