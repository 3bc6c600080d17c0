#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    smalti_fuzz::modules::compile(bytes);
});
