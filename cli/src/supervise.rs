//! `smalti run --check`: runs the program as a child, so that findings can fail a run that the program calls a success.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use smalti_core::debug::tally::{self, Tally};
use smalti_core::error::report;
use smalti_core::settings::TALLY_VARIABLE;
use smalti_os::{SharedMemory, process, write_quietly};

use crate::Result;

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

/// Ends as the program does, except that findings turn success into failure. The error is from starting it.
pub fn run(command: &mut Command, findings: Findings) -> io::Result<ExitCode> {
    let status = process::wait_relaying_signals(command.env(TALLY_VARIABLE, &findings.path))?;
    let count = findings.count()?;
    if count > 0 {
        report(format_args!("{count} finding{}", if count == 1 { "" } else { "s" }));
    }
    Ok(ExitCode::from(if status.success() { u8::from(count > 0) } else { process::end_like(status) }))
}
