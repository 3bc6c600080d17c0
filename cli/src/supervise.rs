//! `smalti run --check`: runs the program as a child, so that findings can fail a run that the program calls a success.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitCode, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

use smalti_core::debug::tally::{self, Tally};
use smalti_core::error::report;
use smalti_core::settings::TALLY_VARIABLE;
use smalti_os::{SharedMemory, write_quietly};

use crate::Result;

const RELAYED_SIGNALS: [libc::c_int; 6] =
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

static CHILD: AtomicI32 = AtomicI32::new(0);

/// Where every device of the program and of its children counts its findings.
pub struct Findings {
    path: PathBuf,
    tally: Tally,
    /// Stands in for a temporary file if none can be written. Unlike a file, it is out of a sandbox's reach.
    memory: Option<SharedMemory>,
}

fn temporary_tally() -> io::Result<PathBuf> {
    let mut attempt = 0;
    loop {
        let path =
            std::path::absolute(std::env::temp_dir().join(format!("smalti-tally-{}-{attempt}", std::process::id())))?;
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            file => {
                let written = write_quietly(&mut file?, &tally::ZERO).inspect_err(|_| _ = fs::remove_file(&path));
                return written.map(|()| path);
            }
        }
    }
}

impl Findings {
    pub fn new() -> Result<Self> {
        let refuse = |error| format!("cannot count findings: {error}");
        let (path, memory) = match temporary_tally() {
            Ok(path) => (path, None),
            Err(_) => {
                SharedMemory::new(tally::ZERO.len()).map(|memory| (memory.path(), Some(memory))).map_err(refuse)?
            }
        };
        Ok(Self { tally: Tally::open(&path).map_err(refuse)?, path, memory })
    }

    /// They also count for a checked run that this one is a part of.
    fn count(mut self) -> io::Result<u64> {
        let count = self.tally.add(0)?;
        Tally::inherited().map(|outer| outer?.add(count)).transpose().map(|_| count)
    }
}

impl Drop for Findings {
    fn drop(&mut self) {
        if self.memory.is_none() {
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
    let status = wait_relaying_signals(command.env(TALLY_VARIABLE, &findings.path))?;
    let count = findings.count()?;
    if count > 0 {
        report(format_args!("{count} finding{}", if count == 1 { "" } else { "s" }));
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
