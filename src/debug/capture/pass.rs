//! The record of one pass. The pass is split at each subpass, so that its attachments can be read from memory.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ash::vk::{self, ImageAspectFlags as Aspects};
use serde_json::{Value, json};

use super::picture::{describe_format, packed};
use super::{DrawMeter, Meter};
use crate::Result;
use crate::debug::discards::layers_of;
use crate::debug::note::{Origin, Scene};
use crate::debug::{Debugger, Note, lock};
use crate::memory::Alive;
use crate::pass::{ASPECTS, Aspect, Clear, Draw, Pass, PassRun, Rect, Subpass};

/// Further layers of an attachment are left out.
const MAX_LAYERS: usize = 16;

enum Command<'a> {
    Draw(Draw<'a>, Arc<Note<'a>>),
    Clear(Value),
}

pub struct PassCapture<'a> {
    alive: Alive<'a>,
    debugger: &'a Debugger,
    pass: &'a Pass,
    area: Rect,
    subpasses: Vec<Value>,
    /// The rest is of the present subpass.
    meter: Arc<Meter>,
    before: Value,
    commands: Vec<Command<'a>>,
}

fn aspect_name(aspect: Aspects) -> &'static str {
    match aspect {
        Aspects::DEPTH => "depth",
        Aspects::STENCIL => "stencil",
        _ => "color",
    }
}

fn corners(rect: Rect) -> [i32; 4] {
    [rect.left, rect.top, rect.right.saturating_sub(rect.left).max(0), rect.bottom.saturating_sub(rect.top).max(0)]
}

/// Without a vendor's suffix.
fn constant_name(constant: impl std::fmt::Debug) -> String {
    format!("{constant:?}").trim_end_matches("_KHR").to_owned()
}

fn draw_record(draw: &Draw, note: &Note) -> Option<Value> {
    let meter = note.meter()?;
    let mut history = std::mem::take(&mut *lock(&meter.history));
    history.sort_by_key(|&(layer, _)| layer);
    let tests = &draw.state.depth_stencil;
    Some(json!({
        "kind": "draw",
        "number": note.origin.command.map(|(_, number)| number),
        "name": note.pipeline.as_ref().and_then(|pipeline| pipeline.name()),
        "labels": Value::from_iter(note.origin.labels.iter().map(String::as_str)),
        "shaders": Value::from_iter(draw.shaders.stages().map(|shader| shader.describe())),
        "indexed": draw.call.indices.is_some(),
        "count": draw.call.count,
        "instances": draw.call.instance_count,
        "compare": tests.depth_test.then(|| constant_name(tests.depth_compare)),
        "primitives": meter.primitives.load(Relaxed),
        "fragments": meter.fragments.load(Relaxed),
        "time": meter.nanoseconds.load(Relaxed) as f64 / 1e3,
        "history": Value::from_iter(history.into_iter().map(|(_, event)| event)),
    }))
}

impl<'a> PassCapture<'a> {
    pub fn new(debugger: &'a Debugger, run: &PassRun<'a>) -> Self {
        Self {
            alive: run.alive(),
            debugger,
            pass: run.pass(),
            area: run.area(),
            subpasses: Vec::new(),
            meter: Arc::new(Meter::new(Rect::default())),
            before: json!([]),
            commands: Vec::new(),
        }
    }

    /// Each aspect of each attachment that the pass uses. The page calls these its sheets.
    fn sheets(&self) -> impl Iterator<Item = (u32, Aspects, &'a Aspect)> + use<'a> {
        let pass = self.pass;
        let all = (0..pass.attachments.len() as u32).flat_map(|attachment| ASPECTS.map(|aspect| (attachment, aspect)));
        all.filter_map(move |(attachment, aspect)| Some((attachment, aspect, pass.aspect(attachment, aspect)?)))
    }

    fn add_picture(&self, bytes: impl FnOnce() -> Option<Vec<u8>>, texel_bytes: usize) -> Option<usize> {
        let mut report = lock(self.debugger.report.as_ref()?);
        let bytes = (!report.is_full).then(bytes)??;
        report.add_picture(bytes, texel_bytes)
    }

    /// The numbers of the pictures, by sheet and layer.
    fn snapshot(&self) -> Value {
        let _span = self.debugger.span("capture");
        Value::from_iter(self.sheets().map(|(_, _, used)| {
            let layers = layers_of(used.surface).take(MAX_LAYERS);
            Value::from_iter(layers.map(|layer| self.add_picture(|| packed(&layer, self.alive), layer.format.bytes())))
        }))
    }

    pub fn begin_subpass(&mut self, run: &mut PassRun) -> Result<()> {
        self.meter = Arc::new(Meter::new(self.area));
        run.measure(self.meter.clone());
        run.flush()?;
        self.before = self.snapshot();
        Ok(())
    }

    pub fn meter_for_draw(&self) -> DrawMeter {
        DrawMeter::new(self.meter.clone())
    }

    pub fn add_draw(&mut self, draw: Draw<'a>, note: Arc<Note<'a>>) {
        self.commands.push(Command::Draw(draw, note));
    }

    pub fn add_clear(&mut self, subpass: &Subpass, clear: &Clear, origin: &Origin) {
        let attachment = subpass.cleared_attachment(clear);
        let used = attachment.and_then(|attachment| self.pass.aspect(attachment, clear.aspect));
        self.commands.push(Command::Clear(json!({
            "kind": "clear",
            "labels": Value::from_iter(origin.labels.iter().map(String::as_str)),
            "attachment": attachment,
            "aspect": aspect_name(clear.aspect),
            "rect": corners(clear.rect.rect.into()),
            "texel": used.map(|used| used.surface.format.encode_constant(clear.value)),
        })));
    }

    pub fn end_subpass(&mut self, run: &mut PassRun, subpass: &Subpass) -> Result<()> {
        // Twice, so that what the subpass does not store can be seen too.
        run.flush()?;
        run.close_subpass();
        run.flush()?;
        let resolves = subpass.resolves.iter().filter(|resolve| resolve.mode != vk::ResolveModeFlags::NONE);
        let commands = std::mem::take(&mut self.commands).into_iter().filter_map(|command| match command {
            Command::Draw(draw, note) => draw_record(&draw, &note),
            Command::Clear(record) => Some(record),
        });
        self.subpasses.push(json!({
            "views": subpass.view_mask,
            "colors": subpass.colors.clone(),
            "inputs": subpass.inputs.clone(),
            "depth": subpass.depth,
            "stencil": subpass.stencil,
            "unpreserved": subpass.unpreserved.clone(),
            "resolves": Value::from_iter(resolves.map(|one| json!({
                "source": one.source,
                "target": one.target,
                "aspect": aspect_name(one.aspect),
                "mode": constant_name(one.mode),
            }))),
            "before": self.before.clone(),
            "after": self.snapshot(),
            "overdraw": self.add_picture(|| self.meter.overdraw(), size_of::<u16>()),
            "tiles": self.meter.tiles(),
            "commands": Value::from_iter(commands),
        }));
        Ok(())
    }

    pub fn finish(self, origin: &Origin, scene: &Scene) {
        let sheets = self.sheets().map(|(attachment, aspect, &Aspect { surface, load, store, clear })| {
            json!({
                "attachment": attachment,
                "aspect": aspect_name(aspect),
                "name": scene.views.get(attachment as usize).and_then(|view| view.best_name()),
                "format": describe_format(surface.format),
                "width": surface.width,
                "height": surface.height,
                "layers": surface.layers,
                "samples": surface.samples,
                "load": constant_name(load),
                "store": constant_name(store),
                "clear": (load == vk::AttachmentLoadOp::CLEAR).then(|| surface.format.encode_constant(clear)),
            })
        });
        let rotation = self.pass.rotation;
        let pixel = self.debugger.settings.pixel().map(|[x, y]| rotation.turn(Rect::sized(x, y, 1, 1)));
        self.debugger.add_to_report(&json!({
            "type": "pass",
            "place": origin.record(),
            "name": origin.render_pass.as_ref().and_then(|pass| pass.name()),
            "dynamic": self.pass.is_dynamic,
            "area": corners(self.area),
            "imageArea": corners(rotation.turn(self.area)),
            "imagePixel": pixel.map(|pixel| [pixel.left, pixel.top]),
            "sheets": Value::from_iter(sheets),
            "subpasses": self.subpasses,
        }));
    }
}
