//! Eight threads record, compile and submit on one device. `SOAK_SECONDS=600` makes a long run of it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use smalti_fuzz::{scenes, seeded_bytes, shaders};

use crate::harness::*;

const THREADS: u64 = 8;
/// Caches take this long to fill, so only a longer quarter of a run can tell whether memory is flat.
const WARM_UP: Duration = Duration::from_secs(120);
const READINGS: u32 = 100;

/// In KiB.
#[derive(Debug)]
struct Memory {
    resident: u64,
    /// Without what `malloc` keeps for reuse, which takes minutes longer to settle.
    in_use: u64,
}

impl Memory {
    fn now() -> Self {
        // SAFETY: it takes no arguments, and locks what it reads.
        let heap = unsafe { libc::mallinfo2() };
        Self { resident: process_kib("VmRSS"), in_use: (heap.uordblks + heap.hblkhd) as u64 / 1024 }
    }

    /// Medians, since one wild draw can add a third for a moment.
    fn typical_over(period: Duration) -> Self {
        let read_later = |_| {
            std::thread::sleep(period / READINGS);
            Self::now()
        };
        let readings: Vec<_> = (0..READINGS).map(read_later).collect();
        let median = |part: fn(&Self) -> u64| {
            let mut values: Vec<_> = readings.iter().map(part).collect();
            values.sort_unstable();
            values[values.len() / 2]
        };
        Self { resident: median(|memory| memory.resident), in_use: median(|memory| memory.in_use) }
    }
}

#[test]
fn many_threads_share_a_device_without_deadlock_or_growth() {
    let child = Child::new(|| {
        let seconds = std::env::var("SOAK_SECONDS").map_or(2, |text| text.parse().unwrap());
        let (gpu, quarter) = (gpu_for_invalid_use(), Duration::from_secs(seconds) / 4);
        let expected: Vec<_> = (0..THREADS).map(|seed| scenes::render(&gpu, &seeded_bytes(seed, 400))).collect();
        let next_seed = AtomicU64::new(THREADS);
        let quarters = [(); 4].map(|()| {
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
                            if start.elapsed() > quarter {
                                break;
                            }
                        }
                    });
                }
                Memory::typical_over(quarter)
            })
        });
        eprintln!("{next_seed:?} rounds; KiB in each quarter: {quarters:?}");
        if quarter >= WARM_UP {
            let [_, second, third, last] = quarters;
            assert!(last.in_use < second.in_use * 11 / 10, "the heap in use has grown");
            assert!(last.resident < third.resident * 11 / 10, "resident memory has grown");
        }
    });
    eprint!("{}", child.run(&[]).stderr);
}
