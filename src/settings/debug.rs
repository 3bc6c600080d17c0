//! The settings that turn debugging on.

use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::time::Duration;

use super::variables::{ON, Variables, amount, words};
use crate::rect::MAX_FRAMEBUFFER_SIZE;
use crate::{Error, Result};

const DEFAULT_LIMIT_MIB: u64 = 100;
const MAX_LIMIT_MIB: f64 = (1 << 20) as f64;
const MAX_TIMEOUT_SECONDS: f64 = 1e6;

const SECONDS: [(&[&str], f64); 4] = [
    (&["ms"], 1e-3),
    (&["s", "sec", "secs", "second", "seconds"], 1.0),
    (&["m", "min", "mins", "minute", "minutes"], 60.0),
    (&["h", "hour", "hours"], 3600.0),
];
const MEBIBYTES: [(&[&str], f64); 2] = [(&["m", "mb", "mib"], 1.0), (&["g", "gb", "gib"], 1024.0)];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checks {
    pub undefined: bool,
    pub area: bool,
    pub bounds: bool,
    pub nan: bool,
}

impl Checks {
    pub const ALL: Self = Self { undefined: true, area: true, bounds: true, nan: true };

    pub fn any(self) -> bool {
        self != Self::default()
    }

    fn parse(list: &str) -> Option<Self> {
        let mut checks = Self::default();
        for word in words(list) {
            match word {
                _ if word == "all" || ON.contains(&word) => checks = Self::ALL,
                "undefined" => checks.undefined = true,
                "area" => checks.area = true,
                "bounds" => checks.bounds = true,
                "nan" => checks.nan = true,
                _ => return None,
            }
        }
        Some(checks)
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

impl DebugSettings {
    pub(super) fn read(variables: &Variables) -> Result<Self> {
        let range =
            variables.optional("SMALTI_CAPTURE_RANGE", range, "ranges such as frames:3, frames:2-5 and submits:10-")?;
        let limit = variables.automatic("SMALTI_CAPTURE_LIMIT", limit, "1 to 1048576, in MiB")?;
        let pixel = variables.optional("SMALTI_PIXEL", pixel, "two numbers below 16384, such as 120,45")?;
        let folder = variables.path("SMALTI_CAPTURE");
        let details = [("SMALTI_PIXEL", pixel.is_some()), ("SMALTI_CAPTURE_RANGE", range.is_some())];
        if let Some((name, _)) = details.into_iter().find(|&(_, is_set)| is_set && folder.is_none()) {
            let message = format!("{name} needs SMALTI_CAPTURE (--capture DIR) to name a folder for the report");
            return Err(Error::refused(message));
        }
        let valid_checks = "all, or any of undefined, area, bounds and nan, separated by commas";
        Ok(Self {
            checks: variables.optional("SMALTI_CHECK", Checks::parse, valid_checks)?.unwrap_or_default(),
            findings: variables.path("SMALTI_FINDINGS"),
            timeout: variables.optional("SMALTI_TIMEOUT", timeout, "seconds above 0, or times such as 500ms and 2m")?,
            capture: folder.map(|folder| CaptureSettings {
                folder,
                range: range.unwrap_or(CaptureRange::Submits(0..=u64::MAX)),
                limit_bytes: limit.unwrap_or(DEFAULT_LIMIT_MIB) << 20,
                pixel,
            }),
            trace: variables.path("SMALTI_TRACE"),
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

fn timeout(text: &str) -> Option<Duration> {
    amount(text, &SECONDS)
        .filter(|&seconds| seconds > 0.0 && seconds <= MAX_TIMEOUT_SECONDS)
        .map(Duration::from_secs_f64)
}

fn limit(text: &str) -> Option<u64> {
    amount(text, &MEBIBYTES).filter(|mebibytes| (1.0..=MAX_LIMIT_MIB).contains(mebibytes)).map(|size| size as u64)
}

fn pixel(text: &str) -> Option<[i32; 2]> {
    let coordinate = |word: &str| word.parse().ok().filter(|at| (0..MAX_FRAMEBUFFER_SIZE as i32).contains(at));
    words(text).map(coordinate).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn range(text: &str) -> Option<CaptureRange> {
    let text = text.replace(' ', "");
    let (unit, numbers) = text.split_once([':', '='])?;
    let (first, last) = numbers.split_once('-').unwrap_or((numbers, numbers));
    let numbers = first.parse().ok()?..=if last.is_empty() { u64::MAX } else { last.parse().ok()? };
    match unit {
        _ if numbers.is_empty() => None,
        "frame" | "frames" => Some(CaptureRange::Frames(numbers)),
        "submit" | "submits" => Some(CaptureRange::Submits(numbers)),
        _ => None,
    }
}
