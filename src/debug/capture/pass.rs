//! The record of one pass. The pass is split at each subpass, so that its attachments can be read from memory.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use ash::vk::{self, ImageAspectFlags as Aspects};

use super::picture::{describe_format, packed};
use super::{DrawMeter, Meter};
use crate::Result;
use crate::debug::discards::layers_of;
use crate::debug::json::{Json, object};
use crate::debug::note::{Place, Scene};
use crate::debug::{Debugger, lock};
use crate::pass::{ASPECTS, Aspect, Clear, Draw, Pass, PassRun, Rect, Subpass};

/// Further layers of an attachment are left out.
const MAX_LAYERS: usize = 16;

enum Command<'a> {
    Draw(Draw<'a>),
    Clear(Json),
}

/// Exists while its pass runs, so the attachments are valid.
pub struct PassCapture<'a> {
    debugger: &'a Debugger,
    pass: &'a Pass,
    area: Rect,
    subpasses: Vec<Json>,
    /// The rest is of the present subpass.
    meter: Arc<Meter>,
    before: Json,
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

fn draw_record(draw: &Draw) -> Option<Json> {
    let (note, meter) = (draw.note?, draw.note?.meter()?);
    let mut history = std::mem::take(&mut *lock(&meter.history));
    history.sort_by_key(|&(layer, _)| layer);
    let tests = &draw.state.depth_stencil;
    Some(object! {
        kind: "draw",
        number: note.place.command.map(|(_, number)| number),
        name: note.pipeline.as_ref().and_then(|pipeline| pipeline.name()),
        labels: Json::array(note.place.labels.iter().map(String::as_str)),
        shaders: Json::array(draw.shaders.stages().map(|shader| shader.describe())),
        indexed: draw.call.indices.is_some(),
        count: draw.call.count,
        instances: draw.call.instance_count,
        compare: tests.depth_test.then(|| constant_name(tests.depth_compare)),
        primitives: meter.primitives.load(Relaxed),
        fragments: meter.fragments.load(Relaxed),
        time: meter.nanoseconds.load(Relaxed) as f64 / 1e3,
        history: Json::array(history.into_iter().map(|(_, event)| event)),
    })
}

impl<'a> PassCapture<'a> {
    /// # Safety
    /// The attachments must be valid until this is dropped.
    pub unsafe fn new(run: &PassRun<'a>) -> Self {
        Self {
            debugger: &run.runtime().debugger,
            pass: run.pass(),
            area: run.area(),
            subpasses: Vec::new(),
            meter: Arc::new(Meter::new(Rect::default())),
            before: Json::array::<Json>([]),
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
    fn snapshot(&self) -> Json {
        let _span = self.debugger.span("capture");
        Json::array(self.sheets().map(|(_, _, used)| {
            let layers = layers_of(used.surface).take(MAX_LAYERS);
            // SAFETY: the attachment is valid.
            Json::array(layers.map(|layer| self.add_picture(|| unsafe { packed(&layer) }, layer.format.bytes())))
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

    pub fn add_draw(&mut self, draw: Draw<'a>) {
        self.commands.push(Command::Draw(draw));
    }

    pub fn add_clear(&mut self, subpass: &Subpass, clear: &Clear, place: &Place) {
        let attachment = subpass.cleared_attachment(clear);
        let used = attachment.and_then(|attachment| self.pass.aspect(attachment, clear.aspect));
        self.commands.push(Command::Clear(object! {
            kind: "clear",
            labels: Json::array(place.labels.iter().map(String::as_str)),
            attachment: attachment,
            aspect: aspect_name(clear.aspect),
            rect: corners(clear.rect.rect.into()),
            texel: used.map(|used| used.surface.format.encode_constant(clear.value)),
        }));
    }

    pub fn end_subpass(&mut self, run: &mut PassRun, subpass: &Subpass) -> Result<()> {
        // Twice, so that what the subpass does not store can be seen too.
        run.flush()?;
        run.close_subpass();
        run.flush()?;
        let resolves = subpass.resolves.iter().filter(|resolve| resolve.mode != vk::ResolveModeFlags::NONE);
        let commands = std::mem::take(&mut self.commands).into_iter().filter_map(|command| match command {
            Command::Draw(draw) => draw_record(&draw),
            Command::Clear(record) => Some(record),
        });
        self.subpasses.push(object! {
            views: subpass.view_mask,
            colors: subpass.colors.clone(),
            inputs: subpass.inputs.clone(),
            depth: subpass.depth,
            stencil: subpass.stencil,
            unpreserved: subpass.unpreserved.clone(),
            resolves: Json::array(resolves.map(|one| object! {
                source: one.source,
                target: one.target,
                aspect: aspect_name(one.aspect),
                mode: constant_name(one.mode),
            })),
            before: self.before.clone(),
            after: self.snapshot(),
            overdraw: self.add_picture(|| self.meter.overdraw(), size_of::<u16>()),
            tiles: self.meter.tiles(),
            commands: Json::array(commands),
        });
        Ok(())
    }

    pub fn finish(self, place: &Place, scene: &Scene) {
        let sheets = self.sheets().map(|(attachment, aspect, &Aspect { surface, load, store, clear })| {
            object! {
                attachment: attachment,
                aspect: aspect_name(aspect),
                name: scene.views.get(attachment as usize).and_then(|view| view.best_name()),
                format: describe_format(surface.format),
                width: surface.width,
                height: surface.height,
                layers: surface.layers,
                samples: surface.samples,
                load: constant_name(load),
                store: constant_name(store),
                clear: (load == vk::AttachmentLoadOp::CLEAR).then(|| surface.format.encode_constant(clear)),
            }
        });
        let rotation = self.pass.rotation;
        let pixel = self.debugger.settings.pixel().map(|[x, y]| rotation.turn(Rect::sized(x, y, 1, 1)));
        self.debugger.add_to_report(&object! {
            type: "pass",
            place: place.record(),
            name: place.render_pass.as_ref().and_then(|pass| pass.name()),
            dynamic: self.pass.is_dynamic,
            area: corners(self.area),
            imageArea: corners(rotation.turn(self.area)),
            imagePixel: pixel.map(|pixel| [pixel.left, pixel.top]),
            sheets: Json::array(sheets),
            subpasses: self.subpasses,
        });
    }
}
