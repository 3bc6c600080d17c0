//! The count of findings that every device of a checked run adds to.
//!
//! It is a number of fixed size that is rewritten in place, so that counting needs no free space, and does not
//! depend on where the text of the findings goes.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek};
use std::path::Path;

use crate::settings::TALLY_VARIABLE;

/// The contents of a new tally.
pub const ZERO: [u8; 8] = [0; 8];

pub struct Tally(File);

impl Tally {
    pub fn open(path: &Path) -> io::Result<Self> {
        OpenOptions::new().read(true).write(true).open(path).map(Self)
    }

    /// That of the checked run which this process is a part of.
    pub fn inherited() -> Option<io::Result<Self>> {
        std::env::var_os(TALLY_VARIABLE).map(|path| Self::open(path.as_ref()))
    }

    /// Returns the new count.
    pub fn add(&mut self, findings: u64) -> io::Result<u64> {
        self.0.lock()?;
        let mut update = || {
            let mut bytes = ZERO;
            self.0.rewind().and_then(|()| self.0.read_exact(&mut bytes))?;
            let count = u64::from_le_bytes(bytes) + findings;
            if findings > 0 {
                self.0.rewind().and_then(|()| smalti_os::write_quietly(&mut self.0, &count.to_le_bytes()))?;
            }
            Ok(count)
        };
        let count = update();
        self.0.unlock().and(count)
    }
}
