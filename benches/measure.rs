//! Times one scene on the driver that the loader finds.

use crate::Result;
use crate::scenes::{Scene, Timing};
use crate::stage::Stage;
use smalti_client::{Driver, Gpu, Instance};
use std::io::Write;
use std::time::{Duration, Instant};

const FRAMES: std::ops::Range<usize> = 3..60;
const ENOUGH: Duration = Duration::from_millis(400);

pub struct Measurement {
    pub milliseconds: f64,
    /// Of the whole process.
    pub peak_mebibytes: f64,
    pub picture: Vec<[u8; 4]>,
}

impl Measurement {
    /// Reads what `in_this_process` has printed.
    pub fn parse(output: &[u8]) -> Option<Self> {
        let (figures, picture) = output.split_at_checked(size_of::<[f64; 2]>())?;
        let [milliseconds, peak_mebibytes] = bytemuck::pod_read_unaligned(figures);
        Some(Self { milliseconds, peak_mebibytes, picture: picture.as_chunks().0.to_vec() })
    }
}

fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

pub fn in_this_process(scene: &Scene, scale: u32) -> Result<()> {
    // A driver that cannot run the scene gets one line.
    std::panic::set_hook(Box::new(|panic| {
        eprint!("{}", panic.payload().downcast_ref::<&str>().map_or(panic.to_string(), |text| (*text).to_owned()))
    }));
    let launch = Instant::now();
    let stage = Stage::new(Gpu::new(Instance::new(&Driver::loader()?)?)?, scale);
    let show = (scene.prepare)(&stage);
    let first = timed(&show.frame);
    let time = match scene.timing {
        Timing::FromLaunch => launch.elapsed() - stage.time_in_glslang(),
        Timing::FirstFrame => first,
        Timing::MedianFrame => {
            let mut times = Vec::new();
            while times.len() < FRAMES.start || (times.len() < FRAMES.end && times.iter().sum::<Duration>() < ENOUGH) {
                times.push(timed(&show.frame));
            }
            times.sort();
            times[times.len() / 2]
        }
    };
    let figures = [time.as_secs_f64() * 1e3, peak_mebibytes().ok_or("/proc/self/status has no VmHWM")?];
    let mut output = std::io::stdout().lock();
    output.write_all(bytemuck::bytes_of(&figures))?;
    output.write_all(stage.read::<[u8; 4]>(&show.picture).texels.as_flattened())?;
    Ok(output.flush()?)
}

fn peak_mebibytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes / 1024.0)
}
