//! `smalti run --check`: runs the program as a child, so that findings can fail a run that the program calls a success.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

use crate::Result;

const RELAYED_SIGNALS: [libc::c_int; 6] =
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

static CHILD: AtomicI32 = AtomicI32::new(0);

/// The file that every device of the program and of its children adds its findings to.
pub struct Findings {
    pub path: PathBuf,
    file: File,
    is_temporary: bool,
}

impl Findings {
    /// What a given file holds already is kept, and not counted.
    pub fn new(given: Option<&Path>) -> Result<Self> {
        let mut options = OpenOptions::new();
        options.read(true).append(true);
        let (mut path, mut attempt) = (PathBuf::new(), 0);
        let file = loop {
            let temporary = || std::env::temp_dir().join(format!("smalti-findings-{}-{attempt}", std::process::id()));
            given.map_or_else(temporary, Path::to_owned).clone_into(&mut path);
            match options.create(true).create_new(given.is_none()).open(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
                outcome => break outcome.and_then(|mut file| file.seek(SeekFrom::End(0)).map(|_| file)),
            }
        };
        let file = file.map_err(|error| format!("cannot keep findings in {}: {error}", path.display()))?;
        Ok(Self { path: std::path::absolute(path)?, file, is_temporary: given.is_none() })
    }

    /// A finding's first line names its check. The others are indented, and totals start with a number.
    fn count(mut self) -> io::Result<usize> {
        let mut text = Vec::new();
        self.file.read_to_end(&mut text)?;
        let is_first =
            |line: &&str| line.strip_prefix("smalti: ").is_some_and(|rest| rest.starts_with(char::is_alphabetic));
        Ok(String::from_utf8_lossy(&text).lines().filter(is_first).count())
    }
}

impl Drop for Findings {
    fn drop(&mut self) {
        if self.is_temporary {
            _ = fs::remove_file(&self.path);
        }
    }
}

extern "C" fn relay(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    let child = CHILD.load(Ordering::Relaxed);
    // SAFETY: the kernel passes a valid `info`, and `kill` may be called from a handler.
    unsafe {
        // A terminal's signals have reached the child already.
        if child > 0 && (*info).si_code != libc::SI_KERNEL {
            libc::kill(child, signal);
        }
    }
}

fn wait_relaying_signals(command: &mut Command) -> io::Result<ExitStatus> {
    // SAFETY: `prctl` may be called between fork and exec.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            Ok(())
        })
    };
    let mut child = command.spawn()?;
    CHILD.store(child.id() as i32, Ordering::Relaxed);
    for signal in RELAYED_SIGNALS {
        // SAFETY: all zeros is an action with an empty mask, and the handler has the signature that the flags ask for.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            (action.sa_sigaction, action.sa_flags) = (relay as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
    }
    child.wait().inspect(|_| CHILD.store(0, Ordering::Relaxed))
}

/// Ends as the program does, except that findings turn success into failure. The error is from starting it.
pub fn run(command: &mut Command, findings: Findings) -> io::Result<ExitCode> {
    let status = wait_relaying_signals(command.env("SMALTI_FINDINGS", &findings.path))?;
    let count = findings.count()?;
    if count > 0 {
        eprintln!("smalti: {count} finding{}", if count == 1 { "" } else { "s" });
    }
    if let Some(signal) = status.signal() {
        // SAFETY: the calls have no conditions. The program's core dump is the one of interest.
        unsafe {
            libc::prctl(libc::PR_SET_DUMPABLE, 0);
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    Ok(ExitCode::from(match status.code() {
        Some(0) => u8::from(count > 0),
        code => code.unwrap_or(128 + status.signal().unwrap_or(0)) as u8,
    }))
}
