//! Calls from generated code to closures.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use smalti_compiler::spirv::ExecutionModel;
use smalti_compiler::{LANES, Lanes, Type, Val};

use super::findings::Sighting;
use super::note::Role;
use super::{Check, Debugger, Fault, Invocation, Note, lock};
use crate::Error;
use crate::error::report;
use crate::hooks::Tap;
use crate::pipeline::ShaderStage;
use crate::text::printable;

/// The rows of a call start with the address of its site.
const HEADER_ROWS: usize = 2;

struct Site {
    debugger: usize,
    rows: usize,
    handler: Box<dyn Fn(&mut Hit) + Send + Sync>,
}

/// Generated code holds the addresses of sites, so they last as long as the debugger.
#[derive(Default)]
pub struct Sites(Mutex<Vec<Arc<Site>>>);

/// One call.
pub struct Hit<'a> {
    pub debugger: &'a Debugger,
    /// `None` unless commands are observed.
    pub note: Option<&'a Note<'a>>,
    rows: &'a mut [Lanes],
    active_lanes: u32,
}

impl Hit<'_> {
    pub fn lanes(&self) -> impl Iterator<Item = usize> + use<> {
        let active = self.active_lanes;
        (0..LANES).filter(move |lane| active >> lane & 1 != 0)
    }

    pub fn arguments(&self, lane: usize) -> impl Iterator<Item = u32> {
        self.rows[HEADER_ROWS..].iter().map(move |row| row[lane])
    }

    /// `N` arguments from `first` on.
    pub fn values<const N: usize>(&self, lane: usize, first: usize) -> [u32; N] {
        std::array::from_fn(|index| self.rows[HEADER_ROWS + first + index][lane])
    }

    pub fn answer(&mut self, lane: usize, word: u32) {
        self.rows[0][lane] = word;
    }
}

/// Where in a pipeline a finding is.
#[derive(Clone)]
pub struct Spot {
    pub model: ExecutionModel,
    /// `None` for a depth test with no fragment shader.
    pub shader: Option<Arc<ShaderStage>>,
    /// Of the instruction to blame.
    pub position: Option<u32>,
}

impl Spot {
    /// The words are a vertex and its instance, a primitive, a pixel, or a global id.
    pub(super) fn invocation(&self, [x, y, z]: [u32; 3]) -> Invocation {
        match self.model {
            ExecutionModel::Vertex => Invocation::Vertex { index: x, instance: y },
            ExecutionModel::Fragment => Invocation::Pixel([x as i32, y as i32]),
            ExecutionModel::GLCompute => Invocation::Global([x, y, z]),
            _ => Invocation::Primitive(x),
        }
    }

    pub(super) fn add_to(&self, fault: Fault) -> Fault {
        let Some(shader) = &self.shader else { return fault };
        let fault = fault.detail("shader", shader.describe());
        match self.position.map(|position| (position, shader.source_line(position))) {
            Some((_, Some(line))) => {
                let text = line.text.map_or(String::new(), |text| format!(": {text}"));
                let file = line.file.map_or("line ".into(), |file| file + ":");
                fault.detail("source", printable(&format!("{file}{}{text}", line.number).replace('\t', " ")))
            }
            Some((position, None)) => fault.detail("source", format!("byte {:#x} of the SPIR-V", 4 * position)),
            None => fault,
        }
    }
}

/// An invocation that has reached a check's probe.
pub struct Witness<'a> {
    pub note: &'a Note<'a>,
    pub invocation: Invocation,
    pub(super) check: Check,
    pub(super) kind: &'a str,
    pub(super) spot: &'a Spot,
}

impl Witness<'_> {
    pub fn report(&self, describe: impl FnOnce() -> Fault) {
        let Self { note, invocation, check, kind, spot } = *self;
        if matches!(note.role, Role::Rehearsal(_)) {
            return;
        }
        let owner = spot.shader.as_ref().map(|shader| shader.id()).or_else(|| note.pipeline_fingerprint());
        // Once one loop is stopped all are, and only the first command is to blame.
        let site = (check != Check::Timeout).then_some((kind, owner, spot.position));
        let sighting = Sighting { check, site, origin: &note.origin, invocation: Some(invocation), count: 1 };
        note.debugger.find(sighting, || note.add_pipeline(spot.add_to(describe())));
    }
}

#[derive(Clone, Copy)]
pub struct Probe<'a, 'b> {
    pub debugger: &'a Debugger,
    pub tap: Tap<'b>,
}

impl<'a, 'b> Probe<'a, 'b> {
    /// Runs `handler` for the active lanes, and returns its answers.
    pub fn call(&self, arguments: &[Val<'b>], handler: impl Fn(&mut Hit) + Send + Sync + 'static) -> Val<'b> {
        let (b, rows) = (self.tap.rows.builder(), HEADER_ROWS + arguments.len());
        let debugger = std::ptr::from_ref(self.debugger).expose_provenance();
        let site = Arc::new(Site { debugger, rows, handler: Box::new(handler) });
        let address = Arc::as_ptr(&site).expose_provenance() as u64;
        lock(&self.debugger.sites.0).push(site);
        let words = arguments.iter().map(|&word| if word.ty() == Type::Bool { word.select(1, 0) } else { word });
        let words: Vec<_> = [b.uint(address as u32), b.uint((address >> 32) as u32)].into_iter().chain(words).collect();
        let memory = if rows <= Tap::ROWS { self.tap.rows } else { b.scratch((rows * size_of::<Lanes>()) as u32) };
        b.call_through(memory, enter, self.tap.note, &words, &[Type::I32])[0]
    }

    /// Lets `judge` look at the values of each active lane. `kind` tells apart the findings of one spot.
    pub fn check<const N: usize>(
        &self,
        (check, kind): (Check, String),
        spot: Spot,
        invocation: [Val<'b>; 3],
        values: [Val<'b>; N],
        judge: impl Fn(&Witness, [u32; N]) + Send + Sync + 'static,
    ) {
        self.call(&[&invocation[..], &values].concat(), move |hit| {
            let Some(note) = hit.note else { return };
            for lane in hit.lanes() {
                let invocation = spot.invocation(hit.values(lane, 0));
                judge(&Witness { note, invocation, check, kind: &kind, spot: &spot }, hit.values(lane, 3));
            }
        });
    }
}

unsafe extern "C" fn enter(note: *const u8, rows: *mut Lanes, active_lanes: u32) {
    let lane = active_lanes.trailing_zeros() as usize % LANES;
    // SAFETY: `call` passes the address of a site in every active lane, and as many rows as that says. The site's
    // debugger outlives all routines. Only its observer gives notes to the commands of its queues.
    let (site, mut hit) = unsafe {
        let address = u64::from((*rows.add(1))[lane]) << 32 | u64::from((*rows)[lane]);
        let site: &Site = &*std::ptr::with_exposed_provenance(address as usize);
        let debugger: &Debugger = &*std::ptr::with_exposed_provenance(site.debugger);
        let note = note.cast::<Note>().as_ref();
        (site, Hit { debugger, note, rows: std::slice::from_raw_parts_mut(rows, site.rows), active_lanes })
    };
    if let Err(panic) = catch_unwind(AssertUnwindSafe(|| (site.handler)(&mut hit))) {
        static COMPLAINTS: AtomicU64 = AtomicU64::new(0);
        if COMPLAINTS.fetch_add(1, Ordering::Relaxed) == 0 {
            report(format_args!("a check failed to run: {}", Error::from_panic(panic)));
        }
        hit.rows[0] = [0; LANES];
    }
}
