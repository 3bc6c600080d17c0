#![no_main]

use smalti_fuzz::programs::{Random, check};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    const CHOICES_PER_STATEMENT: usize = 12;
    check(Random::new(1, bytes), 1 + bytes.len() / CHOICES_PER_STATEMENT, bytes.len() % 2 == 1);
});
