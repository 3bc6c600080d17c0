//! Where in the program a command is.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use ash::vk;
use serde_json::{Value, json};

use super::area::Rehearsal;
use super::capture::DrawMeter;
use super::undefined::Suspect;
use super::{Debugger, Fault, LabelPath, Object};
use crate::descriptor::Bindings;
use crate::hooks::Covered;
use crate::hooks::{self, Lap};
use crate::pass::VertexBuffers;
use crate::rect::Rect;
use crate::text::quoted;

/// Everything is counted from 0: frames and submits on the device, passes and dispatches in their submit, and draws
/// in their pass.
#[derive(Clone, Default)]
pub struct Origin {
    pub frame: u64,
    pub submit: u64,
    /// Orders the commands of a submit.
    pub step: u64,
    pub labels: LabelPath,
    pub render_pass: Option<Object>,
    pub pass: Option<u32>,
    pub subpass: Option<u32>,
    /// Its kind and number.
    pub command: Option<(&'static str, u32)>,
    /// It is the present that ends `frame`, which is no submit.
    pub is_present: bool,
}

impl Origin {
    pub fn pass_fingerprint(&self) -> Option<u64> {
        self.render_pass.as_ref().map(|pass| pass.fingerprint())
    }

    pub fn label_path(&self) -> Option<String> {
        let labels: Vec<_> = self.labels.iter().map(|label| quoted(label)).collect();
        (!labels.is_empty()).then(|| labels.join(" > "))
    }

    pub fn record(&self) -> Value {
        json!({
            "frame": self.frame,
            "submit": (!self.is_present).then_some(self.submit),
            "pass": self.pass,
            "subpass": self.subpass,
            "kind": self.command.map(|(kind, _)| kind),
            "number": self.command.map(|(_, number)| number),
            "labels": Value::from_iter(self.labels.iter().map(String::as_str)),
        })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.is_present, self.frame) {
            (true, frame) => return write!(f, "the present of frame {frame}"),
            (false, 0) => write!(f, "submit {}", self.submit)?,
            (false, frame) => write!(f, "frame {frame}, submit {}", self.submit)?,
        }
        let name = self.render_pass.as_ref().and_then(|pass| pass.name()).map(|name| format!(" {}", quoted(&name)));
        self.pass.map_or(Ok(()), |pass| write!(f, ", pass {pass}{}", name.unwrap_or_default()))?;
        self.subpass.map_or(Ok(()), |subpass| write!(f, ", subpass {subpass}"))?;
        self.command.map_or(Ok(()), |(kind, number)| write!(f, ", {kind} {number}"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Invocation {
    Vertex {
        index: u32,
        instance: u32,
    },
    /// In a tessellation or geometry shader.
    Primitive(u32),
    Pixel([i32; 2]),
    Global([u32; 3]),
}

impl Invocation {
    pub fn pixel(self) -> Option<[i32; 2]> {
        if let Self::Pixel(pixel) = self { Some(pixel) } else { None }
    }

    fn order(self) -> (u8, [u32; 3]) {
        match self {
            Self::Vertex { index, instance } => (0, [0, instance, index]),
            Self::Primitive(id) => (1, [0, 0, id]),
            Self::Pixel([x, y]) => (2, [0, y as u32, x as u32]),
            Self::Global([x, y, z]) => (3, [z, y, x]),
        }
    }
}

/// As one reads: row by row.
impl Ord for Invocation {
    fn cmp(&self, other: &Self) -> Ordering {
        self.order().cmp(&other.order())
    }
}

impl PartialOrd for Invocation {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Invocation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Vertex { index, instance } => write!(f, "vertex {index} of instance {instance}"),
            Self::Primitive(id) => write!(f, "primitive {id}"),
            Self::Pixel([x, y]) => write!(f, "pixel ({x}, {y})"),
            Self::Global([x, y, z]) => write!(f, "invocation ({x}, {y}, {z})"),
        }
    }
}

/// One aspect of an attachment of the pass.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target {
    pub attachment: u32,
    pub aspect: vk::ImageAspectFlags,
}

/// What the draws of a pass have in common.
#[derive(Default)]
pub struct Scene {
    pub views: Vec<Object>,
    /// The target that each plane of tile memory belongs to, by the plane's offset.
    pub planes: Vec<(u32, Target)>,
}

impl Scene {
    pub fn target(&self, plane_offset: u32) -> Option<Target> {
        self.planes.iter().find(|&&(offset, _)| offset == plane_offset).map(|&(_, target)| target)
    }

    pub fn add_target(&self, fault: Fault, Target { attachment, aspect }: Target) -> Fault {
        let view = self.views.get(attachment as usize);
        let aspect = match aspect {
            vk::ImageAspectFlags::DEPTH => " (depth)",
            vk::ImageAspectFlags::STENCIL => " (stencil)",
            _ => "",
        };
        let name = view.map_or(String::new(), |view| format!(": {view}"));
        fault.detail("attachment", format!("{attachment}{aspect}{name}")).about(view)
    }
}

pub(super) enum Role {
    Plain,
    Measured(DrawMeter),
    /// The draw is only rasterized, to see how far it reaches.
    Rehearsal(Rehearsal),
}

/// A draw or dispatch while commands are observed.
pub struct Note<'a> {
    pub(super) debugger: &'a Debugger,
    pub(super) origin: Origin,
    pub(super) pipeline: Option<Object>,
    pub(super) bindings: &'a Bindings,
    pub(super) vertex_buffers: Option<&'a VertexBuffers>,
    pub(super) scene: Arc<Scene>,
    pub(super) suspects: Arc<[Suspect]>,
    pub(super) role: Role,
}

impl hooks::Note for Note<'_> {
    fn lap(&self) -> Option<Lap<'_>> {
        self.meter().map(DrawMeter::lap)
    }

    fn count_primitives(&self, count: usize) {
        self.meter().into_iter().for_each(|meter| meter.count_primitives(count));
    }

    fn rasterized(&self, area: Rect, layer: u32, fragments: Covered) {
        match &self.role {
            Role::Plain => {}
            Role::Measured(meter) => meter.count_fragments(fragments),
            Role::Rehearsal(rehearsal) => rehearsal.check(self, area, layer, fragments),
        }
    }
}

impl Note<'_> {
    pub(super) fn meter(&self) -> Option<&DrawMeter> {
        if let Role::Measured(meter) = &self.role { Some(meter) } else { None }
    }

    pub(crate) fn add_target(&self, fault: Fault, plane_offset: u32) -> Fault {
        match self.scene.target(plane_offset) {
            Some(target) => self.scene.add_target(fault, target),
            None => fault,
        }
    }

    pub(super) fn pipeline_fingerprint(&self) -> Option<u64> {
        self.pipeline.as_ref().map(|pipeline| pipeline.fingerprint())
    }

    pub(super) fn add_pipeline(&self, fault: Fault) -> Fault {
        match &self.pipeline {
            Some(pipeline) => {
                let name = pipeline.name().map_or_else(|| format!("{:#x}", pipeline.handle), |name| quoted(&name));
                fault.detail("pipeline", name).about(Some(pipeline))
            }
            None => fault,
        }
    }
}
