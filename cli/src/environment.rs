//! `smalti run` and `smalti env`: the environment that puts a program on the driver.

use std::ffi::{OsStr, OsString};
use std::io::{ErrorKind, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use clap::{Args, ValueEnum};
use smalti_core::runtime::Settings;

use crate::{Result, files};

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
    /// The `SMALTI_*` variables, checked by the driver's own rules.
    fn settings(&self) -> Result<Vec<(&'static str, OsString)>> {
        let for_wgpu = self.wgpu.then(|| VERSION_FOR_WGPU.into());
        let flags = [
            ("SMALTI_THREADS", self.threads.clone()),
            ("SMALTI_BACKEND", self.backend.clone()),
            ("SMALTI_FRAMES", self.frames.as_ref().map(std::path::absolute).transpose()?.map(OsString::from)),
            ("SMALTI_CONFORMANCE_VERSION", self.conformance_version.clone().or(for_wgpu)),
            ("SMALTI_DEBUG", self.debug.clone()),
        ];
        let given: Vec<_> = flags.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let lookup = |name: &str| {
            let flag = given.iter().find(|(variable, _)| *variable == name).map(|(_, value)| value.clone());
            flag.or_else(|| std::env::var_os(name)).map(|value| value.to_string_lossy().into_owned())
        };
        Settings::parse(lookup).map_err(|error| error.message)?;
        Ok(given)
    }

    /// The variables to set, and with `None` those to remove.
    fn variables(&self) -> Result<Vec<(&'static str, Option<OsString>)>> {
        let settings = self.settings()?;
        let manifest = files::manifest(&files::library()?)?.into_os_string();
        if manifest.as_bytes().contains(&b':') {
            return Err(format!("the loader would split {} at its colon", manifest.display()).into());
        }
        let lists = DRIVER_LISTS.map(|name| (name, manifest.clone()));
        let zink = ZINK.into_iter().filter(|_| self.gl).map(|(name, value)| (name, value.into()));
        let set = lists.into_iter().chain(settings).chain(zink).map(|(name, value)| (name, Some(value)));
        let filters = DRIVER_FILTERS.into_iter().filter(|name| std::env::var_os(name).is_some());
        Ok(set.chain(filters.map(|name| (name, None))).collect())
    }
}

/// Becomes the program, so that signals and the exit status need no relaying. Returns only if it cannot start.
pub fn run(options: &RunOptions) -> Result<ExitCode> {
    let mut command = Command::new(&options.command[0]);
    for (name, value) in options.flags.variables()? {
        match value {
            Some(value) => command.env(name, value),
            None => command.env_remove(name),
        };
    }
    let error = command.args(&options.command[1..]).exec();
    eprintln!("smalti: cannot run {}: {error}", options.command[0].display());
    // As shells do.
    Ok(ExitCode::from(if error.kind() == ErrorKind::NotFound { 127 } else { 126 }))
}

pub fn print(options: &EnvOptions) -> Result<()> {
    let mut text = Vec::new();
    for (name, value) in options.flags.variables()? {
        let bytes = value.as_deref().map(OsStr::as_bytes);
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
