//! A thread that notices when a submit runs for too long. It sleeps through all submits that do not.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::{Debugger, lock};
use crate::command::CommandList;
use crate::error::report;
use crate::sync::Monitor;

const REPORT_AFTER: Duration = Duration::from_secs(30);

struct Running {
    submit: u64,
    since: Instant,
    lists: SmallVec<[Arc<CommandList>; 4]>,
    device: Arc<Monitor>,
    is_reported: bool,
}

#[derive(Default)]
struct State {
    running: Vec<Running>,
    /// A submit has begun since the thread last looked.
    is_busy: bool,
    /// The thread waits with no deadline, and so must be woken.
    is_idle: bool,
    is_closed: bool,
}

struct Shared {
    debugger: Arc<Debugger>,
    state: Mutex<State>,
    changed: Condvar,
}

pub struct Watchdog {
    shared: Arc<Shared>,
    thread: OnceLock<Option<JoinHandle<()>>>,
}

/// The submit is watched until this is dropped.
pub struct Watch<'a> {
    shared: &'a Shared,
    submit: u64,
}

impl Watchdog {
    pub fn new(debugger: Arc<Debugger>) -> Self {
        let shared = Shared { debugger, state: Mutex::default(), changed: Condvar::new() };
        Self { shared: Arc::new(shared), thread: OnceLock::new() }
    }

    pub fn debugger(&self) -> &Arc<Debugger> {
        &self.shared.debugger
    }

    pub fn start(&self) {
        self.thread.get_or_init(|| {
            let shared = self.shared.clone();
            let thread = std::thread::Builder::new().name("smalti-watchdog".into()).spawn(move || shared.serve());
            thread.inspect_err(|error| report(format_args!("no thread to watch for hangs: {error}"))).ok()
        });
    }

    pub fn watch(&self, submit: u64, lists: &[Arc<CommandList>], device: &Arc<Monitor>) -> Watch<'_> {
        let (lists, device) = (lists.iter().cloned().collect(), device.clone());
        let mut state = lock(&self.shared.state);
        state.running.push(Running { submit, since: Instant::now(), lists, device, is_reported: false });
        state.is_busy = true;
        if std::mem::take(&mut state.is_idle) {
            self.shared.changed.notify_all();
        }
        Watch { shared: &self.shared, submit }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take().flatten() {
            lock(&self.shared.state).is_closed = true;
            self.shared.changed.notify_all();
            _ = thread.join();
        }
    }
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        let mut state = lock(&self.shared.state);
        state.running.retain(|running| running.submit != self.submit);
        if self.shared.debugger.progress.is_stopped() {
            // The program may free its memory as soon as it hears of the loss, so every queue must have stopped.
            self.shared.changed.notify_all();
            drop(self.shared.changed.wait_while(state, |state| !state.running.is_empty()));
        }
    }
}

impl Shared {
    fn serve(&self) {
        let mut state = lock(&self.state);
        while !state.is_closed {
            // No submit that begins during such a sleep can be overdue before it ends.
            let longest = self.debugger.settings.timeout.map_or(REPORT_AFTER, |timeout| timeout.min(REPORT_AFTER));
            let sleep = state.running.iter_mut().map(|running| self.look_at(running)).fold(longest, Duration::min);
            let was_busy = std::mem::take(&mut state.is_busy);
            state.is_idle = state.running.is_empty() && !was_busy;
            state = self.sleep(state, sleep);
        }
    }

    fn sleep<'a>(&self, state: MutexGuard<'a, State>, duration: Duration) -> MutexGuard<'a, State> {
        match state.is_idle {
            true => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            false => self.changed.wait_timeout(state, duration).unwrap_or_else(PoisonError::into_inner).0,
        }
    }

    /// Returns how long it is until the submit needs looking at again.
    fn look_at(&self, running: &mut Running) -> Duration {
        let (elapsed, submit, debugger) = (running.since.elapsed(), running.submit, &self.debugger);
        let timeout = debugger.settings.timeout;
        if let Some(timeout) = timeout.filter(|&timeout| elapsed >= timeout && !debugger.progress.is_stopped()) {
            let (seconds, activity) = (timeout.as_secs_f64(), self.activity(running));
            let reason = format!("SMALTI_TIMEOUT: submit {submit} was stopped after {seconds} s, {activity}");
            debugger.progress.stop(reason);
            running.device.notify();
        } else if elapsed >= REPORT_AFTER && !running.is_reported && !debugger.progress.is_stopped() {
            running.is_reported = true;
            let hint = if timeout.is_none() { "; SMALTI_TIMEOUT would stop it and name the loop" } else { "" };
            let (seconds, activity) = (REPORT_AFTER.as_secs(), self.activity(running));
            debugger.publish();
            debugger.warn(&format!("submit {submit} has run for {seconds} s, and is {activity}{hint}"));
        }
        let deadlines = [Some(REPORT_AFTER), timeout].into_iter().flatten();
        deadlines.filter_map(|deadline| deadline.checked_sub(elapsed)).min().unwrap_or(Duration::MAX)
    }

    fn activity(&self, running: &Running) -> String {
        let ids = self.debugger.progress.shaders();
        let shaders = ids.into_iter().filter_map(|id| running.lists.iter().find_map(|list| list.find_shader(id)));
        let shaders: Vec<_> = shaders.map(|shader| format!("the {}", shader.describe_with_pipelines())).collect();
        match shaders.is_empty() {
            true => "in no shader: it may be waiting for an event or a query".into(),
            false => format!("in {}", shaders.join(" and ")),
        }
    }
}
