//! Programs give the same, right bits on every back end.

mod cases;
mod generate;
mod reference;

use std::io::Write;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use smalti_compiler::{Backend, Frame, Options, Program, Routine, Status};

use crate::generate::{INPUT_WORDS, Random, WORK_WORDS, random_program};

/// Each back end that this machine has: as it is, with forced spills, and without fast paths.
static VARIANTS: LazyLock<Vec<Options>> = LazyLock::new(|| {
    let mut variants = Vec::new();
    for backend in Backend::ALL.into_iter().rev() {
        let plain = Options::new(backend);
        if backend.is_available() {
            variants.extend([plain, Options { force_spills: true, ..plain }, Options { fast_paths: false, ..plain }]);
        } else {
            // Unlike `eprintln!`, this shows when the tests pass.
            _ = writeln!(std::io::stderr(), "skipped {}: this machine cannot run it", backend.name());
        }
    }
    variants
});

fn parameters(input: &[u32], work: *mut u32) -> [*const u8; 4] {
    [input.as_ptr().cast(), work.cast_const().cast(), std::ptr::null(), std::ptr::null()]
}

/// Stands in for what other subgroups do at a barrier.
///
/// # Safety
/// `work` must point to a word.
unsafe fn disturb(work: *mut u32) {
    // SAFETY: the caller's promise.
    unsafe { *work = (*work).wrapping_mul(3).wrapping_add(1) };
}

/// Runs a program that reads `input` and accesses only a copy of `work`, and gives that copy.
fn run(program: &Program, options: &Options, input: &[u32], work: &[u32]) -> Vec<u32> {
    let routine = Routine::compile(program.clone(), options).unwrap();
    let (mut work, mut frame) = (work.to_vec(), Frame::default());
    let memory = work.as_mut_ptr();
    // SAFETY: the tests' programs stay within the two buffers.
    unsafe {
        let mut status = routine.run(parameters(input, memory), &mut frame);
        while status == Status::Suspended {
            disturb(memory);
            status = routine.resume(&mut frame);
        }
    }
    work
}

fn assert_gives(program: &Program, input: &[u32], work: &[u32], expected: &[u32]) {
    for options in VARIANTS.iter() {
        let actual = run(program, options, input, work);
        if let Some(word) = (0..expected.len()).find(|&word| actual[word] != expected[word]) {
            panic!("word {word} is {:#x}, not {:#x}, with {options:?}", actual[word], expected[word]);
        }
    }
}

fn assert_follows_definition(program: &Program, input: &[u32], work: &[u32]) {
    let mut expected = work.to_vec();
    // SAFETY: the tests' programs stay within the two buffers.
    unsafe { reference::evaluate(program, parameters(input, expected.as_mut_ptr())) };
    assert_gives(program, input, work, &expected);
}

fn random_case(seed: u64, size: usize, reads_inactive_lanes: bool) -> (Program, Vec<u32>, Vec<u32>) {
    let mut random = Random(seed);
    let [input, work] = [INPUT_WORDS, WORK_WORDS].map(|count| (0..count).map(|_| random.word()).collect());
    (random_program(random, size, reads_inactive_lanes), input, work)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_programs_follow_the_definition(size in 1..400_usize, seed in any::<u64>().no_shrink()) {
        let (program, input, work) = random_case(seed, size, false);
        assert_follows_definition(&program, &input, &work);
    }

    #[test]
    fn inactive_lanes_agree_on_all_back_ends(size in 1..400_usize, seed in any::<u64>().no_shrink()) {
        let (program, input, work) = random_case(seed, size, true);
        assert_gives(&program, &input, &work, &run(&program, &VARIANTS[0], &input, &work));
    }
}
