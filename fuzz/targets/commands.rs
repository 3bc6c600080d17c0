#![no_main]

mod linked;

use smalti_fuzz::{neighbours, scenes};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    linked::expect_same_bits(bytes, if bytes.len() % 4 == 3 { neighbours::render } else { scenes::render })
});
