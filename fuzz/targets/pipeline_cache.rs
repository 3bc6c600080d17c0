#![no_main]

mod linked;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| linked::GPUS.with(|gpus| smalti_fuzz::caches::use_cache(&gpus[0], bytes)));
