//! `VkCommandBuffer`: its life cycle here, and the commands that it records in the modules below.

pub mod barrier;
pub mod bind;
pub mod draw;
pub mod dynamic_state;
pub mod feedback;
pub mod pool;
pub mod transfer;

use std::sync::Arc;

use ash::vk;
use smalti_core::command::{CommandList, Recorder};
use smalti_core::pass::IndexBuffer;
use smalti_core::pipeline::UnusedAttachments;
use smalti_core::transfer::Transfer;
use smalti_core::{Error, Result};

use crate::abi::guard::Receiver;
use crate::abi::handle::object;
use crate::abi::{Chain, Handle, slice};

enum State {
    Initial,
    Recording(Box<Recorder>),
    Executable(Arc<CommandList>),
    /// A command has failed, and the user has been told.
    Failed(vk::Result),
}

/// The features of the device that change what commands mean.
#[derive(Clone, Copy)]
struct RecordingFeatures {
    null_indices: bool,
    unused_attachments: bool,
}

pub struct CommandBuffer {
    is_secondary: bool,
    features: RecordingFeatures,
    state: State,
    /// Earlier recordings, whose memory serves again once nothing refers to them. There are two, because a primary
    /// command buffer may still hold a secondary's last recording when the next begins.
    spent: [Option<Arc<CommandList>>; 2],
}

object!(vk::CommandBuffer => CommandBuffer);

/// Recording commands return nothing, so `vkEndCommandBuffer` fails in their place.
impl Receiver for vk::CommandBuffer {
    unsafe fn note_failure(self, code: vk::Result) -> bool {
        // SAFETY: the handle is null or alive, and the command that had it to itself has returned.
        unsafe { self.get_mut() }.map_or(true, |buffer| buffer.fail(code))
    }
}

impl CommandBuffer {
    fn new(level: vk::CommandBufferLevel, features: RecordingFeatures, spare: Option<CommandList>) -> Self {
        let is_secondary = level == vk::CommandBufferLevel::SECONDARY;
        Self { is_secondary, features, state: State::Initial, spent: [spare.map(Arc::new), None] }
    }

    /// Makes `vkEndCommandBuffer` fail. Tells whether this is the first failure since the last reset.
    fn fail(&mut self, code: vk::Result) -> bool {
        let is_first = !matches!(self.state, State::Failed(_));
        if is_first {
            self.state = State::Failed(code);
        }
        is_first
    }

    #[inline]
    pub fn recorder(&mut self) -> Result<&mut Recorder> {
        match &mut self.state {
            State::Recording(recorder) => Ok(recorder),
            _ => Err(Error::invalid("the command buffer is not in the recording state")),
        }
    }

    /// Records a copy, blit, clear or resolve.
    pub fn transfer(&mut self, transfer: Transfer) -> Result<()> {
        self.recorder()?.transfer(transfer)
    }

    pub fn finished(&self) -> Result<Arc<CommandList>> {
        match &self.state {
            State::Executable(list) => Ok(list.clone()),
            _ => Err(Error::invalid("a command buffer is not in the executable state")),
        }
    }

    fn reset(&mut self, release_memory: bool) {
        if let State::Executable(list) = std::mem::replace(&mut self.state, State::Initial) {
            if self.spent[0].is_some() {
                self.spent.swap(0, 1);
            }
            self.spent[0] = Some(list);
        }
        if release_memory {
            self.trim();
        }
    }

    fn trim(&mut self) {
        self.spent = [None, None];
    }

    fn reclaim(&mut self) -> Option<CommandList> {
        let free = self.spent.iter_mut().find_map(|spent| spent.take_if(|list| Arc::strong_count(list) == 1));
        free.and_then(Arc::into_inner)
    }
}

/// What a secondary command buffer inherits is looked up when it runs, but for the attachments that it leaves unused.
pub unsafe fn begin(buffer: &mut CommandBuffer, info: &vk::CommandBufferBeginInfo) {
    buffer.reset(false);
    let continues_pass = buffer.is_secondary && info.flags.contains(vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE);
    let mut recorder = Box::new(Recorder::new(buffer.reclaim().unwrap_or_default(), continues_pass));
    if buffer.features.null_indices {
        recorder.bind_index_buffer(IndexBuffer { address: 0, size: 0, index_bytes: 4 });
    }
    if continues_pass && buffer.features.unused_attachments {
        // SAFETY: a secondary command buffer's inheritance info is valid, and so is its chain.
        unsafe {
            let inherited = info.p_inheritance_info.as_ref().filter(|own| own.render_pass == vk::RenderPass::null());
            if let Some(formats) = inherited.and_then(|own| own.find::<vk::CommandBufferInheritanceRenderingInfo>()) {
                let colors = slice(formats.p_color_attachment_formats, formats.color_attachment_count);
                recorder.dynamic_mut().unused =
                    UnusedAttachments::new(colors, formats.depth_attachment_format, formats.stencil_attachment_format);
            }
        }
    }
    buffer.state = State::Recording(recorder);
}

pub fn end(buffer: &mut CommandBuffer) -> Result<vk::Result> {
    buffer.state = match std::mem::replace(&mut buffer.state, State::Initial) {
        State::Recording(recorder) => State::Executable(Arc::new(recorder.finish()?)),
        State::Failed(code) => State::Failed(code),
        State::Initial | State::Executable(_) => {
            return Err(Error::invalid("VUID-vkEndCommandBuffer-commandBuffer-00059: it is not being recorded"));
        }
    };
    Ok(if let State::Failed(code) = buffer.state { code } else { vk::Result::SUCCESS })
}

pub fn reset(buffer: &mut CommandBuffer, flags: vk::CommandBufferResetFlags) {
    buffer.reset(flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES));
}

pub unsafe fn execute(primary: vk::CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) -> Result<()> {
    // SAFETY: the array and the handles are valid, and no two references to a command buffer exist at once.
    unsafe {
        for secondary in slice(secondaries, count) {
            let list = secondary.get()?.finished()?;
            primary.get_mut()?.recorder()?.execute(list);
        }
    }
    Ok(())
}

/// There is only one device, so the mask can only be 1.
pub fn set_device_mask(_buffer: vk::CommandBuffer, _mask: u32) {}
