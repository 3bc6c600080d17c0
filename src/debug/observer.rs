//! Follows the commands of a submit, and keeps track of where in the program each one is.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use ash::vk::PipelineBindPoint as BindPoint;

use super::area::{Rehearsal, rehearse};
use super::capture::PassCapture;
use super::json::object;
use super::note::{Place, Role, Scene, Target};
use super::trace::Span;
use super::undefined::UndefinedInPass;
use super::{Debugger, LabelPath, Labels, Note, Object, PassRemark, Remark, SubmitRemark};
use crate::Result;
use crate::compute::Dispatch;
use crate::descriptor::{Bindings, PushConstants};
use crate::pass::{Clear, Draw, Pass, PassRun, Subpass};
use crate::runtime::Runtime;
use crate::transfer::Transfer;

struct ObservedPass<'a> {
    pass: &'a Pass,
    subpass: usize,
    draws: u32,
    /// Where it began.
    place: Place,
    scene: Arc<Scene>,
    undefined: Option<UndefinedInPass<'a>>,
    capture: Option<PassCapture<'a>>,
    rehearsals: Vec<Draw<'a>>,
    was_split: bool,
    _span: Option<Span<'a>>,
}

impl<'a> ObservedPass<'a> {
    fn current(&self) -> Option<&'a Subpass> {
        self.pass.subpasses.get(self.subpass)
    }
}

fn noted<'a>(draw: Draw<'a>, note: &'a Note<'a>) -> Draw<'a> {
    Draw { push_constants: &note.push_constants, note: Some(note), ..draw }
}

/// All memory that its commands refer to is alive.
pub struct Observer<'a> {
    runtime: &'a Runtime,
    queue_labels: &'a [String],
    /// Those of command buffers, which stay open from one submit to the next.
    labels: &'a mut Labels,
    place: Place,
    passes: u32,
    dispatches: u32,
    pipelines: Vec<(BindPoint, Object)>,
    next_pass: Option<&'a PassRemark>,
    pass: Option<ObservedPass<'a>>,
    /// Draws wait in their pass, and so their notes wait here until it ends.
    notes: Vec<Arc<Note<'a>>>,
    _span: Option<Span<'a>>,
}

impl<'a> Observer<'a> {
    /// # Safety
    /// All memory that the commands refer to must be alive, and the observer must outlive any pass that it sees.
    pub unsafe fn new(runtime: &'a Runtime, submit: u64, queue_labels: &'a [String], labels: &'a mut Labels) -> Self {
        let frame = runtime.debugger.frames.load(Ordering::Relaxed);
        let mut observer = Self {
            runtime,
            queue_labels,
            labels,
            place: Place { frame, submit, ..Place::default() },
            passes: 0,
            dispatches: 0,
            pipelines: Vec::new(),
            next_pass: None,
            pass: None,
            notes: Vec::new(),
            _span: None,
        };
        observer.update_labels();
        observer._span = observer.span(&format!("submit {submit}"), &observer.place);
        observer
    }

    fn debugger(&self) -> &'a Debugger {
        &self.runtime.debugger
    }

    fn span(&self, name: &str, place: &Place) -> Option<Span<'a>> {
        let mut span = self.debugger().span(name)?;
        span.arguments =
            Some(object! { frame: place.frame, where: place.to_string(), labels: place.labels.join(" > ") });
        Some(span)
    }

    /// A span that goes by an object's name, or else by the innermost label.
    fn named_span(&self, kind: &str, object: Option<&Object>, place: &Place) -> Option<Span<'a>> {
        self.debugger().trace.as_ref()?;
        let name = object.and_then(|object| object.name()).or_else(|| place.labels.last().cloned());
        self.span(&name.map_or_else(|| kind.to_owned(), |name| format!("{kind}: {name}")), place)
    }

    fn update_labels(&mut self) {
        self.place.labels = LabelPath::new(self.queue_labels, self.labels);
    }

    fn advance(&mut self) -> Result<()> {
        self.place.step += 1;
        self.debugger().check_stop()
    }

    pub fn remark(&mut self, remark: &'a Remark) -> Result<()> {
        match remark {
            Remark::BeginLabel(label) => {
                self.labels.begin(label.clone());
                self.update_labels();
            }
            Remark::InsertLabel(label) => {
                self.labels.insert(label.clone());
                self.update_labels();
            }
            Remark::EndLabel => {
                self.labels.end();
                self.update_labels();
            }
            Remark::Pipeline(bind_point, pipeline) => {
                self.pipelines.retain(|(bound, _)| bound != bind_point);
                self.pipelines.push((*bind_point, pipeline.clone()));
            }
            Remark::Pass(pass) => self.next_pass = Some(pass),
            Remark::Transition { image, surfaces } if self.debugger().checks().undefined && self.pass.is_none() => {
                // SAFETY: the image is alive, and the barrier keeps other work away from it.
                unsafe { self.debugger().transition(self.runtime, image, surfaces, &self.place) }?;
            }
            Remark::Transition { .. } => {}
        }
        Ok(())
    }

    /// Before anything has run in it.
    pub fn begin_pass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        self.advance()?;
        let (debugger, blank) = (self.debugger(), PassRemark::default());
        let remark = self.next_pass.take().unwrap_or(&blank);
        (self.place.pass, self.place.render_pass) = (Some(self.passes), remark.render_pass.clone());
        self.passes += 1;
        let place = self.place.clone();
        let _span = self.named_span("pass", remark.render_pass.as_ref(), &place);
        let scene = Arc::new(Scene {
            views: remark.attachments.iter().map(|attachment| attachment.view.clone()).collect(),
            planes: run.planes().map(|(offset, attachment, aspect)| (offset, Target { attachment, aspect })).collect(),
        });
        // SAFETY: the attachments are alive until the pass has ended.
        let (undefined, capture) = unsafe {
            let undefined =
                debugger.checks().undefined.then(|| UndefinedInPass::begin(run, remark, scene.clone(), &place));
            (undefined.transpose()?, debugger.captures(&place).then(|| PassCapture::new(run)))
        };
        let (pass, rehearsals) = (run.pass(), Vec::new());
        self.pass = Some(ObservedPass {
            pass,
            subpass: 0,
            draws: 0,
            place,
            scene,
            undefined,
            capture,
            rehearsals,
            was_split: false,
            _span,
        });
        self.begin_subpass(run)
    }

    pub fn begin_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(());
        };
        self.place.subpass = Some(pass.subpass as u32);
        pass.undefined.iter_mut().for_each(|undefined| undefined.begin_subpass(subpass, &self.place));
        pass.capture.iter_mut().try_for_each(|capture| capture.begin_subpass(run))
    }

    pub fn end_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        self.advance()?;
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(());
        };
        if !pass.rehearsals.is_empty() {
            // SAFETY: what the draws refer to is alive.
            unsafe { rehearse(self.runtime, pass.pass, subpass, &std::mem::take(&mut pass.rehearsals)) }?;
        }
        pass.undefined.iter_mut().try_for_each(|undefined| undefined.end_subpass(run, subpass, &self.place))?;
        pass.capture.iter_mut().try_for_each(|capture| capture.end_subpass(run, subpass))?;
        pass.subpass += 1;
        pass.was_split = run.was_split();
        Ok(())
    }

    /// After its last tile.
    pub fn end_pass(&mut self) -> Result<()> {
        let Some(ObservedPass { place, scene, undefined, capture, was_split, _span, .. }) = self.pass.take() else {
            return Ok(());
        };
        capture.into_iter().for_each(|capture| capture.finish(&place, &scene));
        (self.place.pass, self.place.subpass, self.place.render_pass) = (None, None, None);
        self.notes.clear();
        undefined.map_or(Ok(()), |undefined| undefined.end(was_split, &place))
    }

    fn note(
        &self,
        bind_point: BindPoint,
        command: (&'static str, u32),
        bindings: &'a Bindings,
        constants: &PushConstants,
    ) -> Note<'a> {
        let pass = self.pass.as_ref();
        Note {
            push_constants: *constants,
            debugger: self.debugger(),
            place: Place { command: Some(command), ..self.place.clone() },
            pipeline: self.pipelines.iter().find(|(bound, _)| *bound == bind_point).map(|(_, one)| one.clone()),
            bindings,
            vertex_buffers: None,
            scene: pass.map(|pass| pass.scene.clone()).unwrap_or_default(),
            suspects: pass.and_then(|pass| Some(pass.undefined.as_ref()?.suspects.clone())).unwrap_or_default(),
            role: Role::Plain,
        }
    }

    /// Keeps a note until the pass ends.
    fn keep(&mut self, note: Note<'a>) -> &'a Note<'a> {
        let note = Arc::new(note);
        // Routines get from the address of the push constants to the whole note.
        let address = Arc::as_ptr(&note).expose_provenance();
        self.notes.push(note);
        // SAFETY: notes are dropped only after the pass that refers to them.
        unsafe { &*std::ptr::with_exposed_provenance(address) }
    }

    /// Takes the next number among the commands of the pass.
    fn number_in_pass(&mut self) -> u32 {
        self.pass.as_mut().map_or(0, |pass| {
            pass.draws += 1;
            pass.draws - 1
        })
    }

    /// An empty draw has a number too.
    pub fn skip_draw(&mut self) {
        self.number_in_pass();
    }

    /// The draw as it is to run, if it is to run at all.
    pub fn draw(&mut self, draw: Draw<'a>) -> Result<Option<Draw<'a>>> {
        self.advance()?;
        let (checks, number) = (self.debugger().checks(), self.number_in_pass());
        let Some((subpass, pass)) = self.pass.as_ref().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(None);
        };

        let note = |role| Note {
            vertex_buffers: Some(draw.vertex_buffers),
            role,
            ..self.note(BindPoint::GRAPHICS, ("draw", number), draw.bindings, draw.push_constants)
        };
        let own = note(pass.capture.as_ref().map_or(Role::Plain, |capture| Role::Measured(capture.meter_for_draw())));
        if checks.bounds {
            if !own.check_buffers(&draw) {
                return Ok(None);
            }
            own.check_indices(&draw);
        }
        let rehearsal = checks.area.then(|| Rehearsal::new(pass.pass, &draw)).flatten();
        let rehearsal = rehearsal.map(|rehearsal| note(Role::Rehearsal(rehearsal)));

        let (own, rehearsal) = (self.keep(own), rehearsal.map(|note| self.keep(note)));
        if let Some(pass) = &mut self.pass {
            pass.rehearsals.extend(rehearsal.map(|note| noted(draw, note)));
            pass.undefined.iter_mut().for_each(|undefined| undefined.after_draw(subpass, draw.state));
            pass.capture.iter_mut().for_each(|capture| capture.add_draw(noted(draw, own)));
        }
        Ok(Some(noted(draw, own)))
    }

    pub fn clear(&mut self, clear: &Clear) {
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else { return };
        pass.undefined.iter_mut().for_each(|undefined| undefined.after_clear(subpass, clear));
        pass.capture.iter_mut().for_each(|capture| capture.add_clear(subpass, clear, &self.place));
    }

    /// The push constants that subpass shading is to run with.
    pub fn shade_subpass(&mut self, bindings: &'a Bindings, constants: &PushConstants) -> Result<&'a PushConstants> {
        self.advance()?;
        let command = ("subpass shading", self.number_in_pass());
        Ok(&self.keep(self.note(BindPoint::SUBPASS_SHADING_HUAWEI, command, bindings, constants)).push_constants)
    }

    pub fn dispatch(&mut self, dispatch: &Dispatch<'a>, run: impl FnOnce(&Dispatch) -> Result<()>) -> Result<()> {
        self.advance()?;
        let note =
            self.note(BindPoint::COMPUTE, ("dispatch", self.dispatches), dispatch.bindings, dispatch.push_constants);
        self.dispatches += 1;
        (&raw const note).expose_provenance();
        let (_span, start) = (self.named_span("dispatch", note.pipeline.as_ref(), &note.place), Instant::now());
        run(&Dispatch { push_constants: &note.push_constants, ..*dispatch })?;
        self.debugger().capture_dispatch(&note, dispatch, start.elapsed());
        Ok(())
    }

    /// The transfer is timed until the result is dropped.
    pub fn transfer(&mut self, transfer: &Transfer) -> Result<Option<Span<'a>>> {
        self.advance()?;
        if self.debugger().checks().undefined {
            // SAFETY: the buffers and images are alive.
            unsafe { self.debugger().before_transfer(transfer, &self.place) };
        }
        Ok(self.named_span(transfer.name(), None, &self.place))
    }
}

impl Debugger {
    /// Ends a frame. The present is timed until the result is dropped.
    ///
    /// # Safety
    /// The presented image must be alive.
    pub(crate) unsafe fn present(&self, remark: &SubmitRemark) -> Option<Span<'_>> {
        let (frame, submit) = (self.frames.fetch_add(1, Ordering::Relaxed), self.submits.load(Ordering::Relaxed));
        let place =
            Place { frame, submit, labels: LabelPath::new(&remark.labels, &[]), is_present: true, ..Place::default() };
        if let Some(surface) = remark.presented.filter(|_| self.checks().undefined) {
            // SAFETY: the caller vouches for the image.
            unsafe { self.check_contents("a frame is presented with contents that were discarded", surface, &place) };
            self.publish_findings();
        }
        self.span(format_args!("present frame {frame}"))
    }
}
