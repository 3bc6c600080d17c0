//! What the API knows and commands do not need. It is recorded only while the [ledger](super::ledger) is open.

use ash::vk;

use super::Object;
use crate::image::Surface;

pub enum Remark {
    BeginLabel(String),
    EndLabel,
    Pipeline(vk::PipelineBindPoint, Object),
    /// About the pass that begins next.
    Pass(PassRemark),
    /// A barrier takes these parts of an image from the layout `UNDEFINED`.
    Transition {
        image: Object,
        surfaces: Vec<Surface>,
    },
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

#[derive(Default)]
pub struct SubmitRemark {
    /// Those of the queue.
    pub labels: Labels,
    pub presented: Option<Surface>,
}

/// Open debug labels, the outermost first.
#[derive(Clone, Default)]
pub struct Labels(Vec<String>);

impl Labels {
    /// Only so many of the innermost are kept, in case a program never ends any.
    const MAX: usize = 32;

    pub fn begin(&mut self, label: String) {
        if self.0.len() == Self::MAX {
            self.0.remove(0);
        }
        self.0.push(label);
    }

    pub fn end(&mut self) {
        self.0.pop();
    }
}

impl std::ops::Deref for Labels {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}
