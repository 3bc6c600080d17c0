//! `SMALTI_CAPTURE`: one HTML file that shows what the passes did.
//!
//! The page comes first and records follow it as they happen, so the file is whole however the program ends.

pub mod history;
mod meter;
mod pass;
mod picture;

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::Duration;

pub use meter::{DrawMeter, Meter};
pub use pass::PassCapture;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use smalti_os::write_quietly;

use super::json::element;
use super::note::Origin;
use super::{Debugger, Note, lock};
use crate::compute::Dispatch;
use crate::error::report;
use crate::settings::{CaptureRange, CaptureSettings};
use crate::{Error, Result};

const PAGE: [&str; 8] = [
    include_str!("page/head.html"),
    "<style>\n",
    include_str!("page/style.css"),
    "</style>\n<script>\n\"use strict\";\n",
    include_str!("page/texels.js"),
    include_str!("page/viewer.js"),
    concat!(include_str!("page/history.js"), include_str!("page/pass.js"), include_str!("page/main.js")),
    "</script>\n<body>\n",
];
/// Pictures leave this share of the limit to the records that describe them, and to findings.
const RESERVE_DIVISOR: u64 = 8;
/// Even those leave room to say that the report is cut short.
const NOTICE_BYTES: u64 = 256;

enum State {
    /// Nothing has been captured yet. A device that draws nothing leaves no file.
    Unopened,
    Open(File),
    Failed,
}

pub struct Report {
    settings: CaptureSettings,
    state: State,
    path: PathBuf,
    bytes: u64,
    /// No more passes are captured.
    is_full: bool,
    /// The numbers of the pictures, by the hash of their contents.
    pictures: FxHashMap<u64, usize>,
}

impl Report {
    pub fn new(settings: &CaptureSettings) -> Result<Self> {
        let folder = &settings.folder;
        // Absolute, in case the program changes its directory.
        let folder = std::fs::create_dir_all(folder).and_then(|()| folder.canonicalize());
        let folder = folder.map_err(|error| {
            Error::refused(format!("SMALTI_CAPTURE: cannot create {}: {error}", settings.folder.display()))
        })?;
        Ok(Self {
            settings: CaptureSettings { folder: folder.clone(), ..settings.clone() },
            state: State::Unopened,
            path: folder,
            bytes: 0,
            is_full: false,
            pictures: FxHashMap::default(),
        })
    }

    /// Skips the names that are taken, so that devices and processes can share a folder.
    fn create(&mut self) -> io::Result<File> {
        let mut number = 1;
        let mut file = loop {
            let name = if number == 1 { "report.html".into() } else { format!("report-{number}.html") };
            self.path = self.settings.folder.join(name);
            match File::create_new(&self.path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
                outcome => break outcome?,
            }
        };
        let program = std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.display().to_string()));
        let about = json!({ "type": "about", "program": program, "version": env!("CARGO_PKG_VERSION"), "pixel": self.settings.pixel });
        let page = PAGE.concat() + &element(&about);
        write_quietly(&mut file, page.as_bytes())?;
        self.bytes = page.len() as u64;
        report(format_args!("capturing into {}", self.path.display()));
        Ok(file)
    }

    /// Whether the text is in the file now. It must leave `spare` bytes of the limit.
    fn write(&mut self, text: &str, spare: u64) -> bool {
        self.try_write(text, spare).unwrap_or_else(|error| {
            report(format_args!(
                "SMALTI_CAPTURE: cannot write {}: {error}; the capture ends here",
                self.path.display()
            ));
            if let State::Open(file) = std::mem::replace(&mut self.state, State::Failed) {
                _ = file.set_len(self.bytes);
            }
            self.is_full = true;
            false
        })
    }

    fn try_write(&mut self, text: &str, spare: u64) -> io::Result<bool> {
        if let State::Unopened = self.state {
            self.state = State::Open(self.create()?);
        }
        let State::Open(file) = &mut self.state else { return Ok(false) };
        let fits = self.bytes + text.len() as u64 + spare <= self.settings.limit_bytes;
        let limit = self.settings.limit_bytes >> 20;
        let notice = (!fits && !self.is_full).then(|| {
            report(format_args!("the capture has reached its limit of {limit} MiB; SMALTI_CAPTURE_LIMIT raises it"));
            element(&json!({ "type": "full", "limit": limit }))
        });
        self.is_full |= !fits;
        let written = if fits { text } else { notice.as_deref().unwrap_or("") };
        write_quietly(file, written.as_bytes())?;
        self.bytes += written.len() as u64;
        Ok(fits)
    }
}

fn microseconds(duration: Duration) -> f64 {
    duration.as_nanos() as f64 / 1e3
}

impl Debugger {
    /// Whether the commands at this place belong in the report.
    pub(in crate::debug) fn captures(&self, origin: &Origin) -> bool {
        self.report.as_ref().map(lock).is_some_and(|report| {
            !report.is_full
                && match &report.settings.range {
                    CaptureRange::Frames(frames) => frames.contains(&origin.frame),
                    CaptureRange::Submits(submits) => submits.contains(&origin.submit),
                }
        })
    }

    pub(in crate::debug) fn add_to_report(&self, record: &Value) {
        if let Some(report) = &self.report {
            lock(report).write(&element(record), NOTICE_BYTES);
        }
    }

    pub(in crate::debug) fn capture_dispatch(&self, note: &Note, dispatch: &Dispatch, duration: Duration) {
        if self.captures(&note.origin) {
            self.add_to_report(&json!({
                "type": "dispatch",
                "place": note.origin.record(),
                "name": note.pipeline.as_ref().and_then(|pipeline| pipeline.name()),
                "shader": dispatch.shader.describe(),
                "groups": dispatch.count,
                "size": dispatch.shader.info().workgroup_size,
                "time": microseconds(duration),
            }));
        }
    }
}

impl Drop for Report {
    fn drop(&mut self) {
        let is_whole_run = self.settings.range == CaptureRange::Submits(0..=u64::MAX);
        if matches!(self.state, State::Unopened) && !is_whole_run {
            report("SMALTI_CAPTURE_RANGE: this device ran no pass or dispatch in the range, and leaves no report");
        }
    }
}
