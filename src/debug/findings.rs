//! Collects what the checks find, and tells the user once for each site.

use std::fs::OpenOptions;
use std::hash::{BuildHasher, Hash};
use std::io::{self, Write};
use std::path::Path;

use ash::vk::DebugUtilsMessageSeverityFlagsEXT as Severity;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde_json::{Value, json};
use smalti_os::write_quietly;

use super::note::{Invocation, Origin};
use super::tally::Tally;
use super::{Debugger, LabelPath, Object, lock};
use crate::error::report;
use crate::settings::{DebugSettings, TALLY_VARIABLE};
use crate::text::counted;
use crate::{Error, Result};

/// A program with more sites than this has been told enough.
const MAX_SITES: usize = 1000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Check {
    Undefined,
    Area,
    Bounds,
    Nan,
    Timeout,
}

impl Check {
    fn name(self) -> &'static str {
        match self {
            Self::Undefined => "undefined",
            Self::Area => "area",
            Self::Bounds => "bounds",
            Self::Nan => "nan",
            Self::Timeout => "timeout",
        }
    }
}

/// For the program's `VK_EXT_debug_utils` messengers.
pub struct Message<'a> {
    pub severity: Severity,
    pub id: &'a str,
    pub text: &'a str,
    pub objects: &'a [Object],
    pub labels: &'a LabelPath,
}

pub type Listener = Box<dyn Fn(&Message) + Send + Sync>;

/// What went wrong, in words.
#[derive(Clone)]
pub struct Fault {
    summary: String,
    details: Vec<(&'static str, String)>,
    objects: Vec<Object>,
}

impl Fault {
    pub fn new(summary: impl Into<String>) -> Self {
        Self { summary: summary.into(), details: Vec::new(), objects: Vec::new() }
    }

    pub fn detail(mut self, heading: &'static str, text: impl Into<String>) -> Self {
        self.details.push((heading, text.into()));
        self
    }

    pub fn about(mut self, object: Option<&Object>) -> Self {
        self.objects.extend(object.cloned());
        self
    }
}

/// Some occurrences at one site.
pub struct Sighting<'a, S> {
    pub check: Check,
    /// Equal for occurrences that are the same mistake.
    pub site: S,
    pub origin: &'a Origin,
    pub invocation: Option<Invocation>,
    pub count: u64,
}

/// The first occurrence at a site, whichever thread got there first.
#[derive(Clone)]
struct Finding {
    check: Check,
    origin: Origin,
    invocation: Option<Invocation>,
    fault: Fault,
    count: u64,
    /// The number that it was published under, and the count at that time.
    published: Option<(usize, u64)>,
}

pub struct Findings {
    sites: FxHashMap<u64, Finding>,
    unpublished: Vec<u64>,
    file: Option<Box<dyn Write + Send>>,
    tally: Option<Tally>,
}

/// Where `SMALTI_FINDINGS` sends findings; `None` for stderr, where they go in any case.
pub fn open_findings(path: &Path) -> Result<Option<Box<dyn Write + Send>>> {
    // Opening a standard stream anew would fail for a socket, and give a file a second position.
    match path.to_str() {
        Some("/dev/stderr") => Ok(None),
        Some("/dev/stdout") => Ok(Some(Box::new(io::stdout()))),
        _ => match OpenOptions::new().append(true).create(true).open(path) {
            Ok(file) => Ok(Some(Box::new(file))),
            Err(error) => Err(Error::refused(format!("SMALTI_FINDINGS: cannot write {}: {error}", path.display()))),
        },
    }
}

impl Findings {
    pub fn new(settings: &DebugSettings) -> Result<Self> {
        // A server that the checked program has started may outlive the run.
        let lost =
            |error: &io::Error| report(format_args!("findings will not reach `smalti run`: {TALLY_VARIABLE}: {error}"));
        Ok(Self {
            sites: FxHashMap::default(),
            unpublished: Vec::new(),
            file: settings.findings.as_deref().map(open_findings).transpose()?.flatten(),
            tally: settings.is_on().then(Tally::inherited).flatten().and_then(|tally| tally.inspect_err(lost).ok()),
        })
    }

    /// To stderr and the file, in one write each so that threads and processes do not mix their lines.
    fn print(&mut self, text: &str) {
        let lines: String = text.lines().map(|line| format!("smalti: {line}\n")).collect();
        _ = write_quietly(&mut io::stderr().lock(), lines.as_bytes());
        if let Some(Err(error)) = self.file.as_mut().map(|file| write_quietly(file, lines.as_bytes())) {
            report(format_args!("SMALTI_FINDINGS: cannot write: {error}"));
            self.file = None;
        }
    }

    fn count(&mut self, findings: usize) {
        if let Some(Err(error)) = self.tally.as_mut().filter(|_| findings > 0).map(|tally| tally.add(findings as u64)) {
            report(format_args!("cannot count findings: {error}"));
        }
    }
}

impl Finding {
    fn order(&self) -> (u64, u64, Option<Invocation>) {
        (self.origin.submit, self.origin.step, self.invocation)
    }

    fn details(&self) -> Vec<(&'static str, String)> {
        let at = self.invocation.map_or(String::new(), |invocation| format!(", {invocation}"));
        let labels = self.origin.label_path().map(|path| ("labels", path));
        let own = self.fault.details.iter().cloned();
        own.chain([("where", format!("{}{at}", self.origin))]).chain(labels).collect()
    }

    fn text(&self) -> String {
        let head = format!("{}: {} ({})", self.check.name(), self.fault.summary, counted(self.count, "time"));
        self.details().iter().fold(head, |text, (heading, detail)| format!("{text}\n    {heading:<11}{detail}"))
    }

    fn record(&self, number: usize) -> Value {
        json!({
            "type": "finding",
            "number": number,
            "check": self.check.name(),
            "summary": self.fault.summary.as_str(),
            "count": self.count,
            "details": Value::from_iter(self.details().into_iter().map(|(heading, text)| [heading.to_owned(), text])),
            "place": self.origin.record(),
            "pixel": self.invocation.and_then(Invocation::pixel),
        })
    }
}

impl Debugger {
    /// `describe` runs only if this is the first occurrence so far.
    pub(super) fn find(&self, sighting: Sighting<impl Hash>, describe: impl FnOnce() -> Fault) {
        let Sighting { check, site, origin, invocation, count } = sighting;
        if self.progress.is_stopped() && check != Check::Timeout {
            // What is computed from abandoned loops means nothing.
            return;
        }
        let (site, mut findings) = (FxBuildHasher.hash_one((check, site)), lock(&self.findings));
        let new =
            |count| Finding { check, origin: origin.clone(), invocation, fault: describe(), count, published: None };
        if let Some(known) = findings.sites.get_mut(&site) {
            known.count += count;
            if known.published.is_none() && (origin.submit, origin.step, invocation) < known.order() {
                *known = new(known.count);
            }
        } else if findings.sites.len() < MAX_SITES {
            findings.sites.insert(site, new(count));
            findings.unpublished.push(site);
        }
    }

    pub(super) fn publish_findings(&self) {
        let mut findings = lock(&self.findings);
        let mut sites = std::mem::take(&mut findings.unpublished);
        sites.sort_by_cached_key(|site| (findings.sites[site].order(), findings.sites[site].fault.summary.clone()));
        findings.count(sites.len());
        let mut news = Vec::new();
        for (number, site) in (findings.sites.len() - sites.len()..).zip(sites) {
            let Some(finding) = findings.sites.get_mut(&site) else { continue };
            finding.published = Some((number, finding.count));
            let finding = finding.clone();
            findings.print(&finding.text());
            if number + 1 == MAX_SITES {
                findings.print(&format!("that makes {MAX_SITES} findings; no more are reported"));
            }
            news.push((number, finding));
        }
        drop(findings);
        for (number, finding) in news {
            self.add_to_report(&finding.record(number));
            let objects: Vec<_> = finding.fault.objects.iter().chain(&finding.origin.render_pass).cloned().collect();
            let (id, text) = (format!("smalti-{}", finding.check.name()), finding.text());
            let labels = &finding.origin.labels;
            self.tell(&Message { severity: Severity::ERROR, id: &id, text: &text, objects: &objects, labels });
        }
    }

    /// The final counts of the findings that went on happening.
    pub(super) fn publish_totals(&self) {
        let mut findings = lock(&self.findings);
        let grown = |one: &Finding| one.published.filter(|&(_, count)| count < one.count).map(|(number, _)| number);
        let mut totals: Vec<_> = findings.sites.values().filter_map(|one| Some((grown(one)?, one.clone()))).collect();
        totals.sort_by_key(|&(number, _)| number);
        for (number, Finding { check, fault, count, .. }) in totals {
            findings.print(&format!("{count} times in all: {}: {}", check.name(), fault.summary));
            self.add_to_report(&json!({ "type": "total", "number": number, "count": count }));
        }
    }

    pub(super) fn warn(&self, text: &str) {
        report(text);
        self.tell(&Message {
            severity: Severity::WARNING,
            id: "smalti-hang",
            text,
            objects: &[],
            labels: &LabelPath::default(),
        });
    }

    pub(super) fn tell(&self, message: &Message) {
        if let Some(listener) = &self.listener {
            listener(message);
        }
    }
}
