//! Follows the commands of a submit, and keeps track of where in the program each one is.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Instant;

use ash::vk::PipelineBindPoint as BindPoint;
use serde_json::json;

use super::area::{Rehearsal, rehearse};
use super::capture::PassCapture;
use super::note::{Origin, Role, Scene, Target};
use super::remark::SubmitRemark;
use super::trace::Span;
use super::undefined::UndefinedInPass;
use super::{Debugger, LabelPath, Labels, Note, Object, PassRemark, Remark};
use crate::Result;
use crate::command::{self, Batch};
use crate::compute::Dispatch;
use crate::descriptor::Bindings;
use crate::hooks::Resources;
use crate::memory::Alive;
use crate::pass::{Clear, Draw, Pass, PassRun, Subpass};
use crate::runtime::Runtime;
use crate::transfer::Transfer;

struct ObservedPass<'a> {
    pass: &'a Pass,
    subpass: usize,
    draws: u32,
    /// Where it began.
    origin: Origin,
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

/// A subpass holds no more draws than this for the `area` check before it rehearses them.
const MAX_REHEARSALS: usize = 4096;

fn noted<'a>(draw: &Draw<'a>, note: Arc<Note<'a>>) -> Draw<'a> {
    Draw { resources: Resources { note: Some(note), ..draw.resources }, ..*draw }
}

pub struct Observer<'a> {
    debugger: &'a Debugger,
    alive: Alive<'a>,
    runtime: &'a Runtime,
    queue_labels: &'a [String],
    /// Those of command buffers, which stay open from one submit to the next.
    labels: &'a mut Labels,
    origin: Origin,
    passes: u32,
    dispatches: u32,
    pipelines: Vec<(BindPoint, Object)>,
    next_pass: Option<&'a PassRemark>,
    pass: Option<ObservedPass<'a>>,
    _span: Option<Span<'a>>,
}

impl<'a> Observer<'a> {
    pub fn new(
        debugger: &'a Debugger,
        batch: &Batch<'a>,
        submit: u64,
        queue_labels: &'a [String],
        labels: &'a mut Labels,
    ) -> Self {
        let frame = debugger.frames.load(Ordering::Relaxed);
        let mut observer = Self {
            debugger,
            alive: batch.alive,
            runtime: batch.runtime,
            queue_labels,
            labels,
            origin: Origin { frame, submit, ..Origin::default() },
            passes: 0,
            dispatches: 0,
            pipelines: Vec::new(),
            next_pass: None,
            pass: None,
            _span: None,
        };
        observer.update_labels();
        observer._span = observer.span(&format!("submit {submit}"), &observer.origin);
        observer
    }

    fn span(&self, name: &str, origin: &Origin) -> Option<Span<'a>> {
        let mut span = self.debugger.span(name)?;
        span.arguments =
            Some(json!({ "frame": origin.frame, "where": origin.to_string(), "labels": origin.labels.join(" > ") }));
        Some(span)
    }

    /// A span that goes by an object's name, or else by the innermost label.
    fn named_span(&self, kind: &str, object: Option<&Object>, origin: &Origin) -> Option<Span<'a>> {
        self.debugger.trace.as_ref()?;
        let name = object.and_then(|object| object.name()).or_else(|| origin.labels.last().cloned());
        self.span(&name.map_or_else(|| kind.to_owned(), |name| format!("{kind}: {name}")), origin)
    }

    fn update_labels(&mut self) {
        self.origin.labels = LabelPath::new(self.queue_labels, self.labels);
    }

    fn advance(&mut self) -> Result<()> {
        self.origin.step += 1;
        self.debugger.progress.check()
    }

    fn note(&self, bind_point: BindPoint, command: (&'static str, u32), bindings: &'a Bindings) -> Note<'a> {
        let pass = self.pass.as_ref();
        Note {
            debugger: self.debugger,
            origin: Origin { command: Some(command), ..self.origin.clone() },
            pipeline: self.pipelines.iter().find(|(bound, _)| *bound == bind_point).map(|(_, one)| one.clone()),
            bindings,
            vertex_buffers: None,
            scene: pass.map(|pass| pass.scene.clone()).unwrap_or_default(),
            suspects: pass.and_then(|pass| Some(pass.undefined.as_ref()?.suspects.clone())).unwrap_or_default(),
            role: Role::Plain,
        }
    }

    /// Takes the next number among the commands of the pass.
    fn number_in_pass(&mut self) -> u32 {
        self.pass.as_mut().map_or(0, |pass| {
            pass.draws += 1;
            pass.draws - 1
        })
    }

    fn rehearse(&mut self) -> Result<()> {
        match self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) {
            Some((subpass, pass)) if !pass.rehearsals.is_empty() => {
                rehearse(self.runtime, self.alive, pass.pass, subpass, &std::mem::take(&mut pass.rehearsals))
            }
            _ => Ok(()),
        }
    }
}

impl<'a> command::Observer<'a> for Observer<'a> {
    fn annotation(&mut self, annotation: &'a dyn Any) -> Result<()> {
        let Some(remark) = annotation.downcast_ref() else { return Ok(()) };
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
            Remark::Transition { image, surfaces } if self.debugger.checks().undefined && self.pass.is_none() => {
                self.debugger.transition((self.runtime, self.alive), image, surfaces, &self.origin)?;
            }
            Remark::Transition { .. } => {}
        }
        Ok(())
    }

    fn begin_pass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        self.advance()?;
        let (debugger, blank) = (self.debugger, PassRemark::default());
        let remark = self.next_pass.take().unwrap_or(&blank);
        (self.origin.pass, self.origin.render_pass) = (Some(self.passes), remark.render_pass.clone());
        self.passes += 1;
        let origin = self.origin.clone();
        let _span = self.named_span("pass", remark.render_pass.as_ref(), &origin);
        let scene = Arc::new(Scene {
            views: remark.attachments.iter().map(|attachment| attachment.view.clone()).collect(),
            planes: run.planes().map(|(offset, attachment, aspect)| (offset, Target { attachment, aspect })).collect(),
        });
        let undefined =
            debugger.checks().undefined.then(|| UndefinedInPass::begin(debugger, run, remark, scene.clone(), &origin));
        let (undefined, capture) =
            (undefined.transpose()?, debugger.captures(&origin).then(|| PassCapture::new(debugger, run)));
        let (pass, rehearsals) = (run.pass(), Vec::new());
        self.pass = Some(ObservedPass {
            pass,
            subpass: 0,
            draws: 0,
            origin,
            scene,
            undefined,
            capture,
            rehearsals,
            was_split: false,
            _span,
        });
        self.begin_subpass(run)
    }

    fn begin_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(());
        };
        self.origin.subpass = Some(pass.subpass as u32);
        pass.undefined.iter_mut().for_each(|undefined| undefined.begin_subpass(subpass, &self.origin));
        pass.capture.iter_mut().try_for_each(|capture| capture.begin_subpass(run))
    }

    fn end_subpass(&mut self, run: &mut PassRun<'a>) -> Result<()> {
        self.advance()?;
        self.rehearse()?;
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(());
        };
        pass.undefined.iter_mut().try_for_each(|undefined| undefined.end_subpass(run, subpass, &self.origin))?;
        pass.capture.iter_mut().try_for_each(|capture| capture.end_subpass(run, subpass))?;
        pass.subpass += 1;
        pass.was_split = run.was_split();
        Ok(())
    }

    fn end_pass(&mut self) -> Result<()> {
        let Some(ObservedPass { origin, scene, undefined, capture, was_split, _span, .. }) = self.pass.take() else {
            return Ok(());
        };
        capture.into_iter().for_each(|capture| capture.finish(&origin, &scene));
        (self.origin.pass, self.origin.subpass, self.origin.render_pass) = (None, None, None);
        undefined.map_or(Ok(()), |undefined| undefined.end(was_split, &origin))
    }

    /// An empty draw has a number too.
    fn skip_draw(&mut self) {
        self.number_in_pass();
    }

    fn draw(&mut self, draw: Draw<'a>) -> Result<Option<Draw<'a>>> {
        self.advance()?;
        let (checks, number) = (self.debugger.checks(), self.number_in_pass());
        let Some((subpass, pass)) = self.pass.as_ref().and_then(|pass| Some((pass.current()?, pass))) else {
            return Ok(None);
        };

        let note = |role| Note {
            vertex_buffers: Some(draw.vertex_buffers),
            role,
            ..self.note(BindPoint::GRAPHICS, ("draw", number), draw.resources.bindings)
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

        let own = Arc::new(own);
        if let Some(pass) = &mut self.pass {
            pass.rehearsals.extend(rehearsal.map(|note| noted(&draw, Arc::new(note))));
            pass.undefined.iter_mut().for_each(|undefined| undefined.after_draw(subpass, draw.state));
            pass.capture.iter_mut().for_each(|capture| capture.add_draw(draw.clone(), own.clone()));
            if pass.rehearsals.len() >= MAX_REHEARSALS {
                self.rehearse()?;
            }
        }
        Ok(Some(noted(&draw, own)))
    }

    fn clear(&mut self, clear: &Clear) {
        let Some((subpass, pass)) = self.pass.as_mut().and_then(|pass| Some((pass.current()?, pass))) else { return };
        pass.undefined.iter_mut().for_each(|undefined| undefined.after_clear(subpass, clear));
        pass.capture.iter_mut().for_each(|capture| capture.add_clear(subpass, clear, &self.origin));
    }

    fn shade_subpass(&mut self, resources: Resources<'a>) -> Result<Resources<'a>> {
        self.advance()?;
        let command = ("subpass shading", self.number_in_pass());
        Ok(Resources {
            note: Some(Arc::new(self.note(BindPoint::SUBPASS_SHADING_HUAWEI, command, resources.bindings))),
            ..resources
        })
    }

    fn dispatch(&mut self, mut dispatch: Dispatch<'a>, run: &dyn Fn(&Dispatch) -> Result<()>) -> Result<()> {
        self.advance()?;
        let note = Arc::new(self.note(BindPoint::COMPUTE, ("dispatch", self.dispatches), dispatch.resources.bindings));
        self.dispatches += 1;
        dispatch.resources.note = Some(note.clone());
        let (_span, start) = (self.named_span("dispatch", note.pipeline.as_ref(), &note.origin), Instant::now());
        run(&dispatch)?;
        self.debugger.capture_dispatch(&note, &dispatch, start.elapsed());
        Ok(())
    }

    fn transfer(&mut self, transfer: &Transfer, run: &dyn Fn() -> Result<()>) -> Result<()> {
        self.advance()?;
        if self.debugger.checks().undefined {
            self.debugger.before_transfer(self.alive, transfer, &self.origin);
        }
        let _span = self.named_span(transfer.name(), None, &self.origin);
        run()
    }
}

impl Debugger {
    /// Ends a frame. The present is timed until the result is dropped.
    pub(super) fn present(&self, remark: &SubmitRemark, alive: Alive) -> Option<Span<'_>> {
        let (frame, submit) = (self.frames.fetch_add(1, Ordering::Relaxed), self.submits.load(Ordering::Relaxed));
        let origin = Origin {
            frame,
            submit,
            labels: LabelPath::new(&remark.labels, &[]),
            is_present: true,
            ..Origin::default()
        };
        if let Some(surface) = remark.presented.filter(|_| self.checks().undefined) {
            self.check_contents(alive, "a frame is presented with contents that were discarded", surface, &origin);
            self.publish_findings();
        }
        self.span(format_args!("present frame {frame}"))
    }
}
