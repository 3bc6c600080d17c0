//! `SMALTI_TRACE`: a timeline in the JSON form of the Trace Event Format, which Perfetto opens.

use std::fmt::Display;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread::ThreadId;

use serde_json::{Value, json};
use smalti_os::{monotonic_nanoseconds as nanoseconds, write_quietly};

use super::lock;

use crate::error::report;
use crate::timeline::Recorder;
use crate::{Error, Result};

/// The file ends like this after every submit, so it is whole however the program ends.
const END: &[u8] = b"\n]}\n";
const START: &[u8] = b"{\"traceEvents\":[\n";

pub struct Trace {
    path: PathBuf,
    state: Mutex<State>,
}

struct State {
    /// `None` after a failure.
    file: Option<File>,
    events: Vec<Value>,
    threads: Vec<(ThreadId, u32)>,
}

pub struct Span<'a> {
    trace: &'a Trace,
    name: String,
    pub(super) arguments: Option<Value>,
    start: u64,
}

impl Trace {
    pub fn new(path: &Path) -> Result<Self> {
        let file = OpenOptions::new().read(true).write(true).create(true).truncate(false).open(path);
        let file =
            file.map_err(|error| Error::refused(format!("SMALTI_TRACE: cannot write {}: {error}", path.display())))?;
        let program = std::env::current_exe().ok().and_then(|path| Some(path.file_name()?.display().to_string()));
        let name = json!({ "name": program.unwrap_or_default() });
        let events = vec![json!({ "ph": "M", "name": "process_name", "pid": std::process::id(), "args": name })];
        Ok(Self { path: path.into(), state: Mutex::new(State { file: Some(file), events, threads: Vec::new() }) })
    }

    #[cold]
    pub fn span(&self, name: &dyn Display) -> Span<'_> {
        Span { trace: self, name: name.to_string(), arguments: None, start: nanoseconds() }
    }

    pub fn flush(&self) {
        let mut state = lock(&self.state);
        let events: Vec<_> = state.events.drain(..).map(|event| event.to_string()).collect();
        if let Some(file) = state.file.as_ref().filter(|_| !events.is_empty())
            && let Err(error) = file.lock().and_then(|()| append(file, &events.join(",\n")).and(file.unlock()))
        {
            report(format_args!("SMALTI_TRACE: cannot write {}: {error}; the trace ends here", self.path.display()));
            state.file = None;
        }
    }
}

/// Devices and processes may share a file. One that is not a trace starts afresh.
fn append(file: &File, events: &str) -> io::Result<()> {
    let at = |offset: u64| (&*file).seek(SeekFrom::Start(offset)).map(|_| file);
    let has = |offset: u64, expected: &[u8]| {
        let mut found = vec![0; expected.len()];
        at(offset).and_then(|mut file| file.read_exact(&mut found)).is_ok() && found == expected
    };
    let write = |offset: u64, bytes: &[u8]| write_quietly(&mut at(offset)?, bytes);
    let length = file.metadata()?.len();
    let end = length.checked_sub(END.len() as u64).filter(|&end| has(0, START) && has(end, END));
    if end.is_none() && length > 0 {
        file.set_len(0)?;
    }
    let text = [if end.is_some() { b",\n" } else { START }, events.as_bytes(), END].concat();
    write(end.unwrap_or(0), &text).inspect_err(|_| {
        if let Some(end) = end {
            _ = file.set_len(length).and_then(|()| write(end, END));
        }
    })
}

impl State {
    fn thread_number(&mut self) -> u32 {
        static NEXT: AtomicU32 = AtomicU32::new(1);
        let thread = std::thread::current();
        if let Some(&(_, number)) = self.threads.iter().find(|(id, _)| *id == thread.id()) {
            return number;
        }
        let (number, name) = (NEXT.fetch_add(1, Ordering::Relaxed), json!({ "name": thread.name().unwrap_or("") }));
        self.threads.push((thread.id(), number));
        self.events
            .push(json!({ "ph": "M", "name": "thread_name", "pid": std::process::id(), "tid": number, "args": name }));
        number
    }
}

impl Trace {
    fn add(&self, name: &str, start: u64, arguments: Value) {
        let [start, duration] = [start, nanoseconds() - start].map(|nanoseconds| nanoseconds as f64 / 1e3);
        let mut state = lock(&self.state);
        let thread = state.thread_number();
        state.events.push(json!({ "ph": "X", "name": name, "pid": std::process::id(), "tid": thread, "ts": start, "dur": duration, "args": arguments }));
    }
}

impl Recorder for Trace {
    fn record(&self, name: &str, start: u64) {
        self.add(name, start, json!({}));
    }
}

impl Drop for Span<'_> {
    fn drop(&mut self) {
        self.trace.add(&self.name, self.start, self.arguments.take().unwrap_or_else(|| json!({})));
    }
}
