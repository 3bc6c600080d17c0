#![no_main]

mod linked;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| linked::expect_same_bits(bytes, smalti_fuzz::textures::decode));
