//! The driver, linked into the fuzzer so that its branches guide the search.

use smalti_client::{Driver, Gpu, Instance};

/// The back end, the threads and the debug switches of each device. The first back end is the machine's best.
const SETTINGS: [[&str; 3]; 3] = [["", "2", ""], ["avx2", "1", "spill"], ["portable", "1", "nofast"]];

thread_local! {
    pub static GPUS: Vec<Gpu> = SETTINGS.into_iter().filter_map(open).collect();
}

/// `None` if this machine lacks the back end.
fn open(settings: [&str; 3]) -> Option<Gpu> {
    for (name, value) in ["SMALTI_BACKEND", "SMALTI_THREADS", "SMALTI_DEBUG"].into_iter().zip(settings) {
        // SAFETY: no device has had work yet, so the driver has no threads, and libFuzzer's read no variables.
        unsafe { std::env::set_var(name, value) };
    }
    Instance::new(&Driver::linked(vulkan_smalti::vk_icdGetInstanceProcAddr)).and_then(Gpu::new).ok()
}

#[allow(dead_code, reason = "not every target compares")]
pub fn expect_same_bits(bytes: &[u8], program: fn(&Gpu, &[u8]) -> Vec<u8>) {
    GPUS.with(|gpus| {
        let expected = program(&gpus[0], bytes);
        for (index, gpu) in gpus.iter().enumerate().skip(1) {
            let difference = program(gpu, bytes).iter().zip(&expected).position(|(one, other)| one != other);
            assert_eq!(difference, None, "device {index} differs at this byte");
        }
    });
}
