//! Eight threads record, compile and submit on one device. `SOAK_SECONDS=600` makes a long run of it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use smalti_fuzz::{scenes, seeded_bytes, shaders};

use crate::harness::*;

const THREADS: u64 = 8;
/// Caches take this long to fill, so only a longer run can tell whether memory is flat.
const WARM_UP: Duration = Duration::from_secs(120);

#[test]
fn many_threads_share_a_device_without_deadlock_or_growth() {
    let child = Child::new(|| {
        let seconds = std::env::var("SOAK_SECONDS").map_or(2, |text| text.parse().unwrap());
        let (gpu, half) = (gpu_for_invalid_use(), Duration::from_secs(seconds) / 2);
        let expected: Vec<_> = (0..THREADS).map(|seed| scenes::render(&gpu, &seeded_bytes(seed, 400))).collect();
        let next_seed = AtomicU64::new(THREADS);
        let resident = [(); 2].map(|()| {
            let start = Instant::now();
            std::thread::scope(|scope| {
                for (own, expected) in (0..).zip(&expected) {
                    let (open, next_seed) = (gpu.share(), &next_seed);
                    scope.spawn(move || {
                        let gpu = open();
                        loop {
                            let bytes = seeded_bytes(next_seed.fetch_add(1, Ordering::Relaxed), 400);
                            scenes::render(&gpu, &bytes);
                            shaders::run(&gpu, &bytes);
                            assert!(
                                scenes::render(&gpu, &seeded_bytes(own, 400)) == *expected,
                                "a picture has changed"
                            );
                            if start.elapsed() > half {
                                break;
                            }
                        }
                    });
                }
            });
            process_kib("VmRSS")
        });
        eprintln!("{next_seed:?} rounds; {resident:?} KiB resident halfway and at the end");
        assert!(half < WARM_UP || resident[1] < resident[0] * 11 / 10, "memory has grown");
    });
    eprint!("{}", child.run(&[]).stderr);
}
