//! The `SMALTI_*` variables that turn debugging on.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use ash::vk;

use crate::pass::MAX_FRAMEBUFFER_SIZE;
use crate::{Error, Result};

const DEFAULT_LIMIT_MIB: u64 = 100;
const MAX_LIMIT_MIB: u64 = 1 << 20;
const MAX_TIMEOUT_SECONDS: f64 = 1e6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    pub undefined: bool,
    pub area: bool,
    pub bounds: bool,
    pub nan: bool,
}

impl Checks {
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CaptureRange {
    Frames(RangeInclusive<u64>),
    Submits(RangeInclusive<u64>),
}

#[derive(Clone, Debug)]
pub struct CaptureSettings {
    pub folder: PathBuf,
    pub range: CaptureRange,
    pub limit_bytes: u64,
    pub pixel: Option<[i32; 2]>,
}

#[derive(Clone, Debug, Default)]
pub struct DebugSettings {
    pub checks: Checks,
    /// A file that findings are added to.
    pub findings: Option<PathBuf>,
    pub timeout: Option<Duration>,
    pub capture: Option<CaptureSettings>,
    pub trace: Option<PathBuf>,
}

pub(super) fn refuse(message: String) -> Error {
    Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message)
}

impl DebugSettings {
    /// `variable` gives those that are set and not empty.
    pub fn parse(variable: impl Fn(&'static str) -> Option<String>) -> Result<Self> {
        fn read<T>(name: &str, text: Option<String>, parse: fn(&str) -> Option<T>, valid: &str) -> Result<Option<T>> {
            let unknown = |text: &str| refuse(format!("{name}: unknown value \"{text}\"; valid values are {valid}"));
            text.map(|text| parse(&text).ok_or_else(|| unknown(&text))).transpose()
        }
        macro_rules! read {
            ($name:literal, $parse:expr, $valid:expr) => {
                read($name, variable($name), $parse, $valid)?
            };
        }
        let range = read!("SMALTI_CAPTURE_RANGE", range, "ranges such as frames:3, frames:2-5 and submits:10-");
        let limit = read!("SMALTI_CAPTURE_LIMIT", limit, "1 to 1048576, in MiB");
        let pixel = read!("SMALTI_PIXEL", pixel, "two numbers below 16384, such as 120,45");
        let folder = variable("SMALTI_CAPTURE");
        let details = [("SMALTI_PIXEL", pixel.is_some()), ("SMALTI_CAPTURE_RANGE", range.is_some())];
        if let Some((name, _)) = details.into_iter().find(|&(_, is_set)| is_set && folder.is_none()) {
            return Err(refuse(format!("{name} needs SMALTI_CAPTURE (--capture DIR) to name a folder for the report")));
        }
        let valid_checks = "all, or any of undefined, area, bounds and nan, separated by commas";
        Ok(Self {
            checks: read!("SMALTI_CHECK", checks, valid_checks).unwrap_or_default(),
            findings: variable("SMALTI_FINDINGS").map(PathBuf::from),
            timeout: read!("SMALTI_TIMEOUT", timeout, "seconds above 0, such as 10 or 0.5"),
            capture: folder.map(|folder| CaptureSettings {
                folder: folder.into(),
                range: range.unwrap_or(CaptureRange::Submits(0..=u64::MAX)),
                limit_bytes: limit.unwrap_or(DEFAULT_LIMIT_MIB) << 20,
                pixel,
            }),
            trace: variable("SMALTI_TRACE").map(PathBuf::from),
        })
    }

    /// Whether commands are observed.
    #[inline]
    pub fn is_on(&self) -> bool {
        self.checks.any() || self.timeout.is_some() || self.capture.is_some() || self.trace.is_some()
    }

    /// The pixel whose history is kept.
    pub fn pixel(&self) -> Option<[i32; 2]> {
        self.capture.as_ref()?.pixel
    }
}

fn checks(list: &str) -> Option<Checks> {
    let mut checks = Checks::default();
    for word in list.to_ascii_lowercase().split([',', ' ']).filter(|word| !word.is_empty()) {
        match word {
            "all" => checks = Checks { undefined: true, area: true, bounds: true, nan: true },
            "undefined" => checks.undefined = true,
            "area" => checks.area = true,
            "bounds" => checks.bounds = true,
            "nan" => checks.nan = true,
            _ => return None,
        }
    }
    Some(checks)
}

fn timeout(text: &str) -> Option<Duration> {
    text.parse().ok().filter(|&seconds| seconds > 0.0 && seconds <= MAX_TIMEOUT_SECONDS).map(Duration::from_secs_f64)
}

fn limit(text: &str) -> Option<u64> {
    text.parse().ok().filter(|mebibytes| (1..=MAX_LIMIT_MIB).contains(mebibytes))
}

fn pixel(text: &str) -> Option<[i32; 2]> {
    let coordinate = |text: &str| text.trim().parse().ok().filter(|at| (0..MAX_FRAMEBUFFER_SIZE as i32).contains(at));
    let (x, y) = text.split_once(',')?;
    Some([coordinate(x)?, coordinate(y)?])
}

fn range(text: &str) -> Option<CaptureRange> {
    let (unit, numbers) = text.split_once(':')?;
    let (first, last) = numbers.split_once('-').unwrap_or((numbers, numbers));
    let numbers = first.parse().ok()?..=if last.is_empty() { u64::MAX } else { last.parse().ok()? };
    match unit {
        _ if numbers.is_empty() => None,
        "frames" => Some(CaptureRange::Frames(numbers)),
        "submits" => Some(CaptureRange::Submits(numbers)),
        _ => None,
    }
}
