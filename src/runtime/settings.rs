//! The `SMALTI_*` environment variables.

use std::num::NonZero;
use std::path::PathBuf;

use ash::vk;
use smalti_compiler::{Backend, Options};

use crate::debug::DebugSettings;
use crate::{Error, Result};

const MAX_THREADS: usize = 1024;

type Switch = (&'static str, fn(&mut Options));

const DEBUG_SWITCHES: [Switch; 5] = [
    ("ir", |options| options.dump_ir = true),
    ("asm", |options| options.dump_assembly = true),
    ("nofast", |options| options.fast_paths = false),
    ("spill", |options| options.force_spills = true),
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
    pub fn from_environment() -> Result<Self> {
        Self::parse(|name| std::env::var_os(name).map(|value| value.to_string_lossy().into_owned()))
    }

    /// An empty variable counts as unset.
    pub fn parse(lookup: impl Fn(&str) -> Option<String>) -> Result<Self> {
        let variable = |name| lookup(name).map(|value| value.trim().to_owned()).filter(|value| !value.is_empty());
        let mut compiler = Options::new(backend(variable("SMALTI_BACKEND"))?);
        for word in variable("SMALTI_DEBUG").unwrap_or_default().split([',', ' ']).filter(|word| !word.is_empty()) {
            choose("SMALTI_DEBUG", word, &DEBUG_SWITCHES)?(&mut compiler);
        }
        Ok(Self {
            compiler,
            threads: threads(variable("SMALTI_THREADS"))?,
            debug: DebugSettings::parse(variable)?,
            frames: variable("SMALTI_FRAMES").map(PathBuf::from),
            conformance_version: variable("SMALTI_CONFORMANCE_VERSION").map(conformance_version).transpose()?,
        })
    }
}

fn refuse(message: String) -> Error {
    Error::new(vk::Result::ERROR_INITIALIZATION_FAILED, message)
}

fn choose<T: Copy>(variable: &str, word: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, choice)| choice).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|&(name, _)| name).collect();
        refuse(format!("{variable}: unknown value \"{word}\"; valid values are {}", names.join(", ")))
    })
}

fn backend(wanted: Option<String>) -> Result<Backend> {
    let mut available = Backend::ALL.into_iter().filter(|backend| backend.is_available());
    let Some(wanted) = wanted else { return Ok(available.next().unwrap_or(Backend::Portable)) };
    let backend = choose("SMALTI_BACKEND", &wanted, &Backend::ALL.map(|backend| (backend.name(), backend)))?;
    if backend.is_available() {
        return Ok(backend);
    }
    let names: Vec<_> = available.map(Backend::name).collect();
    Err(refuse(format!("SMALTI_BACKEND: this machine cannot run {wanted}; it can run {}", names.join(", "))))
}

fn threads(wanted: Option<String>) -> Result<usize> {
    // The standard library takes both the affinity mask and the cgroup quota into account.
    let Some(wanted) = wanted else { return Ok(std::thread::available_parallelism().map_or(1, NonZero::get)) };
    wanted.parse().ok().filter(|count| (1..=MAX_THREADS).contains(count)).ok_or_else(|| {
        refuse(format!("SMALTI_THREADS: unknown value \"{wanted}\"; valid values are 1 to {MAX_THREADS}"))
    })
}

/// Numbers that are left off the end are zero.
fn conformance_version(wanted: String) -> Result<vk::ConformanceVersion> {
    let numbers = wanted.split('.').map(|number| number.parse().ok()).collect::<Option<Vec<u8>>>();
    let numbers = numbers.filter(|numbers| numbers.len() <= 4).ok_or_else(|| {
        let valid = "valid values are up to four numbers below 256, such as 1.3.0.0";
        refuse(format!("SMALTI_CONFORMANCE_VERSION: unknown value \"{wanted}\"; {valid}"))
    })?;
    let [major, minor, subminor, patch] = std::array::from_fn(|index| numbers.get(index).copied().unwrap_or(0));
    Ok(vk::ConformanceVersion { major, minor, subminor, patch })
}
