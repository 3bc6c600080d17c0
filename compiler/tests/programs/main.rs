//! Programs give the same, right bits on every back end.

mod cases;

use std::io::Write;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use smalti_compiler::Backend;
use smalti_fuzz::programs::{self, Case, Random, VARIANTS};

fn assert_gives(program: &Case, input: &[u32], work: &[u32], expected: &[u32]) {
    // SAFETY: the tests' programs stay within the two buffers.
    unsafe { programs::assert_gives(program, input, work, expected) }
}

fn assert_follows_definition(program: &Case, input: &[u32], work: &[u32]) {
    // SAFETY: the tests' programs stay within the two buffers.
    unsafe { programs::assert_follows_definition(program, input, work) }
}

#[test]
fn every_back_end_that_can_run_is_tried() {
    for backend in Backend::ALL {
        assert_eq!(VARIANTS.iter().any(|options| options.backend == backend), backend.is_available());
        if !backend.is_available() {
            // Unlike `eprintln!`, this shows when the tests pass.
            _ = writeln!(std::io::stderr(), "skipped {}: this machine cannot run it", backend.name());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_programs_follow_the_definition(size in 1..400_usize, seed in any::<u64>().no_shrink()) {
        programs::check(Random::new(seed, &[]), size, false);
    }

    #[test]
    fn inactive_lanes_agree_on_all_back_ends(size in 1..400_usize, seed in any::<u64>().no_shrink()) {
        programs::check(Random::new(seed, &[]), size, true);
    }
}
