//! Running another program in this one's place.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

/// Shells add it to the number of a fatal signal.
const SIGNAL_STATUS: i32 = 128;
const RELAYED_SIGNALS: [libc::c_int; 6] =
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

static CHILD: AtomicI32 = AtomicI32::new(0);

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

/// The child does not outlive this process.
pub fn wait_relaying_signals(command: &mut Command) -> io::Result<ExitStatus> {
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

/// Dies of the signal that a child has died of, or else gives the status to exit with.
pub fn end_like(status: ExitStatus) -> u8 {
    if let Some(signal) = status.signal() {
        // SAFETY: the calls have no conditions. The child's core dump is the one of interest.
        unsafe {
            libc::prctl(libc::PR_SET_DUMPABLE, 0);
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    status.code().unwrap_or(SIGNAL_STATUS + status.signal().unwrap_or(0)) as u8
}

/// Returns only if the program cannot be started.
pub fn replace_with(command: &mut Command) -> io::Error {
    command.exec()
}

/// A temporary folder that no other user can write to.
pub fn private_temporary_folder(prefix: &str) -> Option<PathBuf> {
    const OWNER_ONLY: u32 = 0o700;
    const WRITABLE_BY_OTHERS: u32 = 0o022;
    // SAFETY: the call has no conditions.
    let user = unsafe { libc::geteuid() };
    let folder = std::env::temp_dir().join(format!("{prefix}-{user}"));
    _ = DirBuilder::new().mode(OWNER_ONLY).create(&folder);
    let found = fs::symlink_metadata(&folder).ok()?;
    (found.is_dir() && found.uid() == user && found.mode() & WRITABLE_BY_OTHERS == 0).then_some(folder)
}
