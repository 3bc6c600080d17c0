//! The `SMALTI_*` environment variables.

mod debug;
mod variables;

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Once;

use ash::vk;
pub use debug::{CaptureRange, CaptureSettings, Checks, DebugSettings};
use smalti_compiler::{Backend, Options};
use variables::{Variables, words};

use crate::error::report;
use crate::{Error, Result};

/// Not a setting: `smalti run --check` names the file in which devices count their findings for it.
pub const TALLY_VARIABLE: &str = "SMALTI_TALLY";

const MAX_THREADS: usize = 1024;

type Switch = (&'static str, fn(&mut Options));

const DEBUG_SWITCHES: [Switch; 5] = [
    ("ir", |options| options.dump_ir = true),
    ("asm", |options| options.dump_assembly = true),
    ("nofast", |options| options.fast_paths = false),
    ("spill", |options| (options.force_spills, options.checks_allocation) = (true, true)),
    ("perfmap", |options| options.perf_map = true),
];

#[derive(Clone, Debug)]
pub struct Settings {
    pub compiler: Options,
    pub threads: usize,
    pub debug: DebugSettings,
    /// Where presented frames are written.
    pub frames: Option<PathBuf>,
    /// What the user wants reported in place of zero.
    pub conformance_version: Option<vk::ConformanceVersion>,
}

impl Settings {
    /// The first call also warns of variables that look like settings, but are none.
    pub fn from_environment() -> Result<Self> {
        static WARN: Once = Once::new();
        let variables =
            Variables::new(&|name| std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()));
        let settings = Self::read(&variables)?;
        WARN.call_once(|| {
            let names = std::env::vars_os().filter_map(|(name, _)| name.into_string().ok());
            names.filter(|name| name != TALLY_VARIABLE).filter_map(|name| variables.complaint(&name)).for_each(report);
        });
        Ok(settings)
    }

    pub fn parse(lookup: impl Fn(&str) -> Option<String>) -> Result<Self> {
        Self::read(&Variables::new(&lookup))
    }

    fn read(variables: &Variables) -> Result<Self> {
        let mut compiler = Options::new(backend(variables)?);
        let valid = DEBUG_SWITCHES.map(|(name, _)| name).join(", ");
        for switch in variables.optional("SMALTI_DEBUG", switches, &valid)?.unwrap_or_default() {
            switch(&mut compiler);
        }
        let threads = variables.automatic("SMALTI_THREADS", threads, &format!("1 to {MAX_THREADS}, or auto"))?;
        let valid = "up to four numbers below 256, such as 1.3.0.0";
        Ok(Self {
            compiler,
            // The standard library takes both the affinity mask and the cgroup quota into account.
            threads: threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get)),
            debug: DebugSettings::read(variables)?,
            frames: variables.path("SMALTI_FRAMES"),
            conformance_version: variables.optional("SMALTI_CONFORMANCE_VERSION", conformance_version, valid)?,
        })
    }
}

fn switches(list: &str) -> Option<Vec<fn(&mut Options)>> {
    words(list).map(|word| Some(DEBUG_SWITCHES.iter().find(|(name, _)| *name == word)?.1)).collect()
}

fn backend(variables: &Variables) -> Result<Backend> {
    let named = |name: &str| Backend::ALL.into_iter().find(|backend| backend.name() == name);
    let mut available = Backend::ALL.into_iter().filter(|backend| backend.is_available());
    match variables.automatic("SMALTI_BACKEND", named, &Backend::ALL.map(Backend::name).join(", "))? {
        None => Ok(available.next().unwrap_or(Backend::Portable)),
        Some(backend) if backend.is_available() => Ok(backend),
        Some(backend) => {
            let (wanted, names) = (backend.name(), available.map(Backend::name).collect::<Vec<_>>().join(", "));
            Err(Error::refused(format!("SMALTI_BACKEND: this machine cannot run {wanted}; it can run {names}")))
        }
    }
}

fn threads(text: &str) -> Option<usize> {
    text.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count))
}

/// Numbers that are left off the end are zero.
fn conformance_version(text: &str) -> Option<vk::ConformanceVersion> {
    let numbers = text.split('.').map(|number| number.parse().ok()).collect::<Option<Vec<u8>>>()?;
    let [major, minor, subminor, patch] = std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0));
    (numbers.len() <= 4).then_some(vk::ConformanceVersion { major, minor, subminor, patch })
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn parse(variables: &[(&str, &str)]) -> Settings {
        let lookup = |wanted: &str| Some(variables.iter().find(|(name, _)| wanted.ends_with(name))?.1.to_owned());
        Settings::parse(lookup).unwrap()
    }

    #[test]
    fn switches_take_any_word_for_on_and_off() {
        for on in ["1", "true", "ON", " Yes ", "All", "nan, Bounds,area  undefined"] {
            assert_eq!(parse(&[("CHECK", on)]).debug.checks, Checks::ALL, "{on}");
        }
        for off in ["0", "false", "Off", "NO", "none", ""] {
            let names = ["CHECK", "TIMEOUT", "CAPTURE", "TRACE", "FRAMES", "FINDINGS", "DEBUG", "PIXEL", "RANGE"];
            let settings = parse(&names.map(|name| (name, off)));
            assert!(!settings.debug.is_on() && settings.frames.is_none() && settings.debug.findings.is_none(), "{off}");
        }
        assert!(!parse(&[("DEBUG", "Spill, NOFAST"), ("THREADS", "Auto"), ("BACKEND", "auto")]).compiler.fast_paths);
    }

    #[test]
    fn amounts_take_units() {
        for (text, seconds) in
            [("10", 10.0), ("10s", 10.0), ("2m", 120.0), ("1.5 Min", 90.0), ("250ms", 0.25), ("1e1", 10.0)]
        {
            assert_eq!(parse(&[("TIMEOUT", text)]).debug.timeout, Some(Duration::from_secs_f64(seconds)), "{text}");
        }
        let details = [("CAPTURE", "Folder"), ("LIMIT", "2 GiB"), ("RANGE", "Frame: 2 - 5"), ("PIXEL", "3, 4")];
        let capture = parse(&details).debug.capture.unwrap();
        assert_eq!((capture.folder, capture.limit_bytes), ("Folder".into(), 2 << 30));
        assert_eq!((capture.range, capture.pixel), (CaptureRange::Frames(2..=5), Some([3, 4])));
    }
}
