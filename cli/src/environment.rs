//! `smalti run` and `smalti env`: the environment that puts a program on the driver.

use std::ffi::{OsStr, OsString};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Args, ValueEnum};
use smalti_core::debug::open_findings;
use smalti_core::error::report;
use smalti_core::settings::Settings;

use crate::{Result, files, supervise};

/// Each replaces the loader's search. Loaders before 1.3.207 know only the second.
pub const DRIVER_LISTS: [&str; 2] = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"];
/// The loader applies these even to a driver that it was pointed at.
pub const DRIVER_FILTERS: [&str; 2] = ["VK_LOADER_DRIVERS_SELECT", "VK_LOADER_DRIVERS_DISABLE"];

const ZINK: [(&str, &str); 4] = [
    ("__GLX_VENDOR_LIBRARY_NAME", "mesa"),
    ("MESA_LOADER_DRIVER_OVERRIDE", "zink"),
    ("GALLIUM_DRIVER", "zink"),
    // Without it Zink refuses a CPU device.
    ("LIBGL_ALWAYS_SOFTWARE", "1"),
];

const VERSION_FOR_WGPU: &str = "1.3.0.0";

#[derive(Args)]
struct Flags {
    /// How many threads draw and compute [SMALTI_THREADS]
    #[arg(long, value_name = "COUNT")]
    threads: Option<OsString>,
    /// avx512, avx2 or portable [SMALTI_BACKEND]
    #[arg(long, value_name = "NAME")]
    backend: Option<OsString>,
    /// Write each presented frame into this folder as PNG [SMALTI_FRAMES]
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
    /// Report this conformanceVersion in place of 0 [SMALTI_CONFORMANCE_VERSION]
    #[arg(long, value_name = "VERSION")]
    conformance_version: Option<OsString>,
    /// Report mistakes, and fail if there are any: all, or some of undefined,area,bounds,nan [SMALTI_CHECK]
    #[arg(long, value_name = "CHECKS", num_args = 0..=1, default_missing_value = "all")]
    check: Option<OsString>,
    /// Also add the findings of the checks to this file [SMALTI_FINDINGS]
    #[arg(long, value_name = "FILE")]
    findings: Option<PathBuf>,
    /// Stop a submit that runs for longer than this, such as 10s or 2m, and lose the device [SMALTI_TIMEOUT]
    #[arg(long, value_name = "TIME")]
    timeout: Option<OsString>,
    /// Write an HTML report of the passes into this folder [SMALTI_CAPTURE]
    #[arg(long, value_name = "DIR")]
    capture: Option<PathBuf>,
    /// Capture only these, such as frames:3, frames:2-5 or submits:10- [SMALTI_CAPTURE_RANGE]
    #[arg(long, value_name = "RANGE")]
    capture_range: Option<OsString>,
    /// End the capture when the report reaches this size; 100 unless given [SMALTI_CAPTURE_LIMIT]
    #[arg(long, value_name = "MIB")]
    capture_limit: Option<OsString>,
    /// Add the history of this pixel to the report [SMALTI_PIXEL]
    #[arg(long, value_name = "X,Y")]
    pixel: Option<OsString>,
    /// Write a timeline that Perfetto opens [SMALTI_TRACE]
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Switches for debugging the driver, separated by commas [SMALTI_DEBUG]
    #[arg(long, value_name = "SWITCHES")]
    debug: Option<OsString>,
    /// Keep wgpu from hiding the device: short for --conformance-version 1.3.0.0
    #[arg(long)]
    wgpu: bool,
    /// Run OpenGL on the driver too, through Mesa's Zink
    #[arg(long)]
    gl: bool,
}

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    flags: Flags,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

/// The arguments, in which a `--check` that the program follows has become `--check=all`. The word after it is the
/// program if it names no checks, and no `--` follows to say otherwise.
pub fn arguments() -> Vec<OsString> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let takes_value = |flag: &OsStr| {
        let flags = Flags::augment_args(clap::Command::default());
        let mut all = flags.get_arguments().filter(|one| one.get_action().takes_values());
        all.any(|one| flag.to_str().and_then(|flag| flag.strip_prefix("--")) == one.get_long())
    };
    let mut at = if arguments.get(1).is_some_and(|command| command == "run") { 2 } else { arguments.len() };
    while let [flag, next, rest @ ..] = &arguments[at.min(arguments.len())..]
        && flag != "--"
        && flag.as_encoded_bytes().starts_with(b"-")
    {
        let is_value = takes_value(flag) && !next.as_encoded_bytes().starts_with(b"-");
        if flag == "--check" && is_value && !names_checks(next, rest) {
            arguments[at] = "--check=all".into();
            break;
        }
        at += 1 + usize::from(is_value);
    }
    arguments
}

/// `true` and `yes` are both values and programs, so a value must leave something to run.
fn names_checks(word: &OsStr, rest: &[OsString]) -> bool {
    let lookup = |name: &str| (name == "SMALTI_CHECK").then(|| word.to_string_lossy().into_owned());
    let is_flag = rest.first().is_some_and(|next| next.as_encoded_bytes().starts_with(b"-"));
    let is_misspelt = is_flag && rest.iter().any(|later| later == "--") && !is_program(word);
    is_misspelt || Settings::parse(lookup).is_ok() && !rest.is_empty()
}

fn is_program(name: &OsStr) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    Path::new(name).components().count() > 1 || std::env::split_paths(&path).any(|folder| folder.join(name).is_file())
}

#[derive(Args)]
pub struct EnvOptions {
    #[command(flatten)]
    flags: Flags,
    /// How to print the variables
    #[arg(long, value_enum, default_value_t = Form::Shell)]
    format: Form,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// export NAME='value', for eval
    Shell,
    /// NAME=value, to append to $GITHUB_ENV
    Github,
}

impl Flags {
    /// The `SMALTI_*` variables, and what the driver will make of them.
    fn settings(&self) -> Result<(Vec<(&'static str, OsString)>, Settings)> {
        let absolute = |path: &Option<PathBuf>| {
            path.as_ref().map(|path| std::path::absolute(path).map(OsString::from)).transpose()
        };
        let for_wgpu = self.wgpu.then(|| VERSION_FOR_WGPU.into());
        let flags = [
            ("SMALTI_THREADS", self.threads.clone()),
            ("SMALTI_BACKEND", self.backend.clone()),
            ("SMALTI_FRAMES", absolute(&self.frames)?),
            ("SMALTI_CONFORMANCE_VERSION", self.conformance_version.clone().or(for_wgpu)),
            ("SMALTI_CHECK", self.check.clone()),
            ("SMALTI_FINDINGS", absolute(&self.findings)?),
            ("SMALTI_TIMEOUT", self.timeout.clone()),
            ("SMALTI_CAPTURE", absolute(&self.capture)?),
            ("SMALTI_CAPTURE_RANGE", self.capture_range.clone()),
            ("SMALTI_CAPTURE_LIMIT", self.capture_limit.clone()),
            ("SMALTI_PIXEL", self.pixel.clone()),
            ("SMALTI_TRACE", absolute(&self.trace)?),
            ("SMALTI_DEBUG", self.debug.clone()),
        ];
        let given: Vec<_> = flags.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let lookup = |name: &str| {
            let flag = given.iter().find(|(variable, _)| *variable == name).map(|(_, value)| value.clone());
            flag.or_else(|| std::env::var_os(name)).map(|value| value.to_string_lossy().into_owned())
        };
        let settings = Settings::parse(lookup).map_err(|error| error.message)?;
        Ok((given, settings))
    }

    /// The variables to set, and with `None` those to remove.
    fn variables(&self) -> Result<Vec<(&'static str, Option<OsString>)>> {
        let (settings, _) = self.settings()?;
        let manifest = files::manifest(&files::library()?)?.into_os_string();
        if manifest.as_encoded_bytes().contains(&b':') {
            return Err(format!("the loader would split {} at its colon", manifest.display()).into());
        }
        let lists = DRIVER_LISTS.map(|name| (name, manifest.clone()));
        let zink = ZINK.into_iter().filter(|_| self.gl).map(|(name, value)| (name, value.into()));
        let set = lists.into_iter().chain(settings).chain(zink).map(|(name, value)| (name, Some(value)));
        let filters = DRIVER_FILTERS.into_iter().filter(|name| std::env::var_os(name).is_some());
        Ok(set.chain(filters.map(|name| (name, None))).collect())
    }
}

/// Unless there are findings to wait for, it becomes the program, so that signals and the exit status need no relaying.
pub fn run(options: &RunOptions) -> Result<ExitCode> {
    let mut command = Command::new(&options.command[0]);
    for (name, value) in options.flags.variables()? {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    command.args(&options.command[1..]);
    if let Some(trace) = options.flags.trace.as_ref().filter(|path| path.is_file()) {
        // The driver adds to a trace, since several processes may share it.
        std::fs::write(trace, "").map_err(|error| format!("cannot write {}: {error}", trace.display()))?;
    }
    let debug = options.flags.settings()?.1.debug;
    // Opening a pipe here would end it for its reader.
    if let Some(path) =
        debug.findings.filter(|path| debug.checks.any() && (path.is_file() || path.is_dir() || !path.exists()))
    {
        open_findings(&path).map_err(|error| error.message)?;
    }
    let error = match debug.checks.any() {
        true => match supervise::run(&mut command, supervise::Findings::new()?) {
            Ok(status) => return Ok(status),
            Err(error) => error,
        },
        false => smalti_os::process::replace_with(&mut command),
    };
    report(format_args!("cannot run {}: {error}", options.command[0].display()));
    // As shells do.
    Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
}

pub fn print(options: &EnvOptions) -> Result<()> {
    let mut text = Vec::new();
    for (name, value) in options.flags.variables()? {
        let bytes = value.as_deref().map(OsStr::as_encoded_bytes);
        match (options.format, bytes) {
            (Form::Shell, None) => write!(text, "unset {name}")?,
            (Form::Shell, Some(bytes)) => {
                let pieces: Vec<_> = bytes.split(|&byte| byte == b'\'').collect();
                text.extend([b"export ", name.as_bytes(), b"='", &pieces.join(br"'\''".as_slice()), b"'"].concat());
            }
            (Form::Github, Some(bytes)) if bytes.contains(&b'\n') => {
                return Err(format!("the value of {name} has a line break").into());
            }
            (Form::Github, _) => text.extend([name.as_bytes(), b"=", bytes.unwrap_or_default()].concat()),
        }
        text.push(b'\n');
    }
    Ok(std::io::stdout().write_all(&text)?)
}
