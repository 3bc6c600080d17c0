//! Recorded commands, and the arenas that hold the state they share.

use std::any::Any;
use std::sync::Arc;

use ash::vk;

use super::feedback::FeedbackCommand;
use super::{Condition, CountedDraw, GraphicsPipeline, IndirectDraws};
use crate::descriptor::{Bindings, MAX_PUSH_CONSTANT_BYTES, PushConstants};
use crate::memory::Span;
use crate::pass::{Clear, DrawCall, Pass, VertexBuffers};
use crate::pipeline::{GraphicsState, MAX_VIEWPORTS, ScissoredViewport, ShaderStage};
use crate::query::{Query, QueryRange, ResultLayout};
use crate::sync::Flag;
use crate::transfer::Transfer;
use crate::{Error, Result};

/// Some commands make small allocations, which cannot fail. After so many, there must be room for as many again.
const COMMANDS_PER_LOOK: usize = 2048;
const HEADROOM_BYTES: usize = COMMANDS_PER_LOOK * 4096;

pub struct PassInstance {
    pub pass: Pass,
    /// A shader may read an attachment through a descriptor while the pass writes it.
    pub may_feed_back: bool,
    /// It continues a suspended instance.
    pub resumes: bool,
    pub suspends: bool,
}

/// How far a barrier inside a pass reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Barrier {
    SamePixel,
    Everywhere,
}

/// A command on an event or on queries.
pub enum SyncCommand {
    SetEvent(Arc<Flag>),
    ResetEvent(Arc<Flag>),
    WaitEvent(Arc<Flag>),
    /// With the stream that it counts.
    BeginQuery(Query, usize),
    EndQuery(Query),
    WriteTimestamp(Query),
    ResetQueries(QueryRange),
    CopyQueries(QueryRange, ResultLayout),
}

/// Positions in the arenas of a [`CommandList`].
#[derive(Clone, Copy, Default)]
pub(super) struct Resources {
    pub bindings: u32,
    pub push_constants: u32,
}

/// Positions in the arenas of a [`CommandList`].
#[derive(Clone, Copy, Default)]
pub(super) struct DrawState {
    pub pipeline: u32,
    /// `None` if the pipeline has no dynamic state.
    pub state: Option<u32>,
    /// The first, and their number.
    pub viewports: (u32, u8),
    pub vertex_buffers: u32,
    pub resources: Resources,
}

pub(super) enum Groups {
    Direct { base: [u32; 3], count: [u32; 3] },
    Indirect(Span),
}

pub(super) enum Command {
    BeginPass(Box<PassInstance>),
    NextSubpass,
    EndPass,
    Barrier(Barrier),
    Clear(Clear),
    Draw(DrawState, DrawCall),
    DrawIndirect(DrawState, Box<IndirectDraws>),
    DrawCounted(DrawState, Box<CountedDraw>),
    Feedback(Box<FeedbackCommand>),
    Condition(Option<Condition>),
    Dispatch(Arc<ShaderStage>, Resources, Groups),
    ShadeSubpass(Arc<ShaderStage>, Resources),
    /// A position in [`CommandList::transfers`].
    Transfer(usize),
    Sync(SyncCommand),
    Execute(Arc<CommandList>),
    Annotation(Box<dyn Any>),
}

#[derive(Default)]
pub struct CommandList {
    pub(super) commands: Vec<Command>,
    pub(super) transfers: Vec<Transfer>,
    pub(super) pipelines: Vec<Arc<GraphicsPipeline>>,
    pub(super) states: Vec<GraphicsState>,
    pub(super) viewports: Vec<ScissoredViewport>,
    pub(super) bindings: Vec<Bindings>,
    pub(super) vertex_buffers: Vec<VertexBuffers>,
    /// Each snapshot has only the bytes that were ever set, and so overlaps those after it.
    pub(super) push_constants: Vec<u8>,
    /// Commands have been lost.
    is_out_of_memory: bool,
}

// SAFETY: the pointers in a list lead to the application's objects, whose use Vulkan's rules synchronise.
unsafe impl Send for CommandList {}
// SAFETY: as above; a finished list is only read.
unsafe impl Sync for CommandList {}

impl CommandList {
    /// Keeps the arenas' memory.
    pub fn clear(&mut self) {
        self.commands.clear();
        self.transfers.clear();
        self.pipelines.clear();
        self.states.clear();
        self.viewports.clear();
        self.bindings.clear();
        self.vertex_buffers.clear();
        self.push_constants.clear();
        self.is_out_of_memory = false;
    }

    /// Also makes room for all that the next command may add, so that no arena has to grow where it cannot fail.
    #[inline]
    pub(super) fn push(&mut self, command: Command) {
        self.commands.push(command);
        let has_room = self.commands.try_reserve(1).is_ok()
            && self.transfers.try_reserve(1).is_ok()
            && self.states.try_reserve(1).is_ok()
            && self.viewports.try_reserve(MAX_VIEWPORTS).is_ok()
            && self.bindings.try_reserve(1).is_ok()
            && self.vertex_buffers.try_reserve(1).is_ok()
            && self.push_constants.try_reserve(MAX_PUSH_CONSTANT_BYTES).is_ok()
            && (!self.commands.len().is_multiple_of(COMMANDS_PER_LOOK) || smalti_os::has_headroom(HEADROOM_BYTES));
        if !has_room {
            *self = Self { is_out_of_memory: true, ..Self::default() };
        }
    }

    pub(crate) fn find_shader(&self, id: u64) -> Option<&Arc<ShaderStage>> {
        let mut drawn = self.pipelines.iter().flat_map(|pipeline| pipeline.shaders.stages());
        drawn.find(|shader| shader.id() == id).or_else(|| {
            self.commands.iter().find_map(|command| match command {
                Command::Dispatch(shader, ..) | Command::ShadeSubpass(shader, _) if shader.id() == id => Some(shader),
                Command::Execute(secondary) => secondary.find_shader(id),
                _ => None,
            })
        })
    }

    /// Gives the last snapshot of push constants its full length.
    pub(super) fn seal(&mut self) -> Result<()> {
        if self.is_out_of_memory {
            return Err(Error::new(vk::Result::ERROR_OUT_OF_HOST_MEMORY, "out of memory for the recorded commands"));
        }
        self.push_constants.extend_from_slice(&[0; MAX_PUSH_CONSTANT_BYTES]);
        Ok(())
    }

    pub(super) fn push_constants(&self, resources: Resources) -> &PushConstants {
        self.push_constants[resources.push_constants as usize..].first_chunk().expect("the list is sealed")
    }
}

/// Adds to an arena, and gives the position.
pub(super) fn append<T>(arena: &mut Vec<T>, item: T) -> u32 {
    arena.push(item);
    (arena.len() - 1) as u32
}
