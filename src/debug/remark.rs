//! What the API knows and commands do not need. It is recorded only while the [ledger](super::ledger) is open.

use std::ops::Deref;
use std::sync::Arc;

use ash::vk;

use super::{Object, ledger};
use crate::command::Recorder;
use crate::image::Surface;

pub enum Remark {
    BeginLabel(String),
    EndLabel,
    InsertLabel(String),
    Pipeline(vk::PipelineBindPoint, Object),
    /// About the pass that begins next.
    Pass(PassRemark),
    /// A barrier takes these parts of an image from the layout `UNDEFINED`.
    Transition {
        image: Object,
        surfaces: Vec<Surface>,
    },
}

pub trait Remarks {
    /// `remark` runs only while some device is debugging.
    fn remark(&mut self, remark: impl FnOnce() -> Remark);
}

impl Remarks for Recorder {
    #[inline]
    fn remark(&mut self, remark: impl FnOnce() -> Remark) {
        if ledger::is_open() {
            self.annotate(Box::new(remark()));
        }
    }
}

#[derive(Default)]
pub struct PassRemark {
    /// `None` for dynamic rendering.
    pub render_pass: Option<Object>,
    pub attachments: Vec<AttachmentRemark>,
}

pub struct AttachmentRemark {
    pub view: Object,
    /// The aspects whose initial layout is `UNDEFINED`.
    pub undefined: vk::ImageAspectFlags,
    /// It shares memory with another attachment.
    pub is_aliased: bool,
}

pub struct SubmitRemark {
    /// Those of the queue.
    pub labels: Labels,
    pub presented: Option<Surface>,
}

/// The debug labels of a queue or of its command buffers: the open ones from the outermost in, then any inserted one.
#[derive(Clone, Default)]
pub struct Labels {
    names: Vec<String>,
    /// An inserted label stands until the next label command.
    ends_with_inserted: bool,
}

impl Labels {
    /// Only so many of the innermost are kept, in case a program never ends any.
    const MAX: usize = 32;

    fn drop_inserted(&mut self) {
        if std::mem::take(&mut self.ends_with_inserted) {
            self.names.pop();
        }
    }

    pub fn begin(&mut self, label: String) {
        self.drop_inserted();
        if self.names.len() == Self::MAX {
            self.names.remove(0);
        }
        self.names.push(label);
    }

    pub fn end(&mut self) {
        self.drop_inserted();
        self.names.pop();
    }

    pub fn insert(&mut self, label: String) {
        self.begin(label);
        self.ends_with_inserted = true;
    }
}

impl Deref for Labels {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.names
    }
}

/// The labels that a command is under: those of its queue, then those of command buffers.
#[derive(Clone, Default)]
pub struct LabelPath {
    names: Arc<[String]>,
    of_queue: usize,
}

impl LabelPath {
    pub fn new(of_queue: &[String], of_commands: &[String]) -> Self {
        Self { names: of_queue.iter().chain(of_commands).cloned().collect(), of_queue: of_queue.len() }
    }

    /// How many are the queue's.
    pub fn of_queue(&self) -> usize {
        self.of_queue
    }
}

impl Deref for LabelPath {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.names
    }
}
