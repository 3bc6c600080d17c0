//! What is bound while recording. A draw or dispatch takes a snapshot of only the parts that have changed.

use std::hash::Hash;
use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use super::dynamic::Apply;
use super::list::{DrawState, Resources, append};
use super::{CommandList, DynamicState, DynamicViewports};
use crate::descriptor::{Bindings, MAX_PUSH_CONSTANT_BYTES, PushConstants};
use crate::memory::Span;
use crate::pass::VertexBuffers;
use crate::pipeline::{
    GraphicsShaders, GraphicsState, MAX_VERTEX_BINDINGS, ScissoredViewport, UnusedAttachments, Viewports,
};
use crate::{Error, Result};

pub struct GraphicsPipeline {
    pub shaders: GraphicsShaders,
    pub(super) state: GraphicsState,
    strides: Option<[u32; MAX_VERTEX_BINDINGS]>,
    dynamic: Vec<Apply>,
    viewports: Source<vk::Viewport>,
    scissors: Source<vk::Rect2D>,
}

/// Where a draw's viewports or scissors come from.
enum Source<T> {
    Pipeline(Box<[T]>),
    /// The number, unless commands set that too.
    Commands(Option<usize>),
}

impl<T> Source<T> {
    fn resolve<'a>(&'a self, set: &'a [T], set_count: usize) -> &'a [T] {
        match self {
            Self::Pipeline(own) => own,
            Self::Commands(count) => &set[..count.unwrap_or(set_count)],
        }
    }
}

impl GraphicsPipeline {
    /// `strides` is `None` if commands set them.
    pub fn new(
        shaders: GraphicsShaders,
        (state, own): (GraphicsState, &Viewports),
        strides: Option<[u32; MAX_VERTEX_BINDINGS]>,
        dynamic: Vec<DynamicState>,
    ) -> Self {
        let (viewports, scissors) =
            (Source::Pipeline(own.viewports[..].into()), Source::Pipeline(own.scissors[..].into()));
        let mut pipeline = Self { shaders, state, strides, dynamic: Vec::new(), viewports, scissors };
        for part in dynamic {
            match part {
                DynamicState::State(apply) => pipeline.dynamic.push(apply),
                DynamicState::Viewports { with_count } => {
                    pipeline.viewports = Source::Commands((!with_count).then_some(own.viewports.len()))
                }
                DynamicState::Scissors { with_count } => {
                    pipeline.scissors = Source::Commands((!with_count).then_some(own.scissors.len()))
                }
                DynamicState::Elsewhere => {}
            }
        }
        pipeline
    }

    /// What tells it from other pipelines in findings.
    pub fn definition(&self) -> impl Hash {
        (&self.shaders, &self.state.attributes, &self.strides)
    }

    fn resolve(&self, values: &GraphicsState) -> GraphicsState {
        let mut state = self.state.clone();
        self.dynamic.iter().for_each(|apply| apply(&mut state, values));
        GraphicsState { unused: state.unused.union(values.unused), ..state }
    }

    /// Whatever the application left unset, there is a viewport, and a scissor for each.
    fn viewports<'a>(&'a self, set: &'a DynamicViewports) -> impl Iterator<Item = ScissoredViewport> {
        let viewports = self.viewports.resolve(&set.viewports, set.viewport_count);
        let scissors = self.scissors.resolve(&set.scissors, set.scissor_count);
        (0..viewports.len().max(1)).map(|index| ScissoredViewport {
            viewport: viewports.get(index).copied().unwrap_or_default(),
            scissor: scissors.get(index).copied().unwrap_or_default(),
        })
    }
}

/// The descriptor sets and push constants of one bind point.
pub(super) struct BoundResources {
    bindings: Bindings,
    push_constants: PushConstants,
    push_constant_bytes: usize,
    bindings_snapshot: Option<u32>,
    push_constants_snapshot: Option<u32>,
}

impl Default for BoundResources {
    fn default() -> Self {
        Self {
            bindings: Bindings::default(),
            push_constants: [0; MAX_PUSH_CONSTANT_BYTES],
            push_constant_bytes: 0,
            bindings_snapshot: None,
            push_constants_snapshot: None,
        }
    }
}

impl BoundResources {
    pub fn bindings_mut(&mut self) -> &mut Bindings {
        self.bindings_snapshot = None;
        &mut self.bindings
    }

    /// The bytes must fit.
    pub fn push(&mut self, offset: usize, bytes: &[u8]) {
        let end = offset + bytes.len();
        self.push_constants[offset..end].copy_from_slice(bytes);
        self.push_constant_bytes = self.push_constant_bytes.max(end.next_multiple_of(16));
        self.push_constants_snapshot = None;
    }

    pub fn snapshot(&mut self, list: &mut CommandList) -> Resources {
        let bindings = *self.bindings_snapshot.get_or_insert_with(|| append(&mut list.bindings, self.bindings.clone()));
        let push_constants = *self.push_constants_snapshot.get_or_insert_with(|| {
            let start = list.push_constants.len();
            list.push_constants.extend_from_slice(&self.push_constants[..self.push_constant_bytes]);
            start as u32
        });
        Resources { bindings, push_constants }
    }
}

/// What the list already holds for a pipeline.
#[derive(Clone, Copy)]
struct Seen {
    pipeline: u32,
    state: Option<u32>,
    /// The [`BoundGraphics::revision`] that `state` was resolved at.
    revision: u64,
}

#[derive(Default)]
pub(super) struct BoundGraphics {
    pub resources: BoundResources,
    pipeline: Option<Arc<GraphicsPipeline>>,
    values: GraphicsState,
    viewports: DynamicViewports,
    /// Where the last draw's viewports start, and their number.
    last_viewports: (u32, u8),
    /// Neither the pipeline nor the viewports have changed since.
    has_same_viewports: bool,
    /// Counts changes to `values`.
    revision: u64,
    /// With the strides that commands have set.
    vertex_buffers: VertexBuffers,
    /// By the pipeline's address, so that going back to a pipeline goes back to its state.
    seen: FxHashMap<usize, Seen>,
    state_snapshot: Option<Seen>,
    vertex_buffers_snapshot: Option<u32>,
}

impl BoundGraphics {
    pub fn bind_pipeline(&mut self, pipeline: &Arc<GraphicsPipeline>) {
        if self.pipeline.as_ref().is_some_and(|bound| Arc::ptr_eq(bound, pipeline)) {
            return;
        }
        if self.pipeline.as_ref().is_none_or(|bound| bound.strides != pipeline.strides) {
            self.vertex_buffers_snapshot = None;
        }
        self.pipeline = Some(pipeline.clone());
        (self.state_snapshot, self.has_same_viewports) = (None, false);
    }

    pub fn viewports_mut(&mut self) -> &mut DynamicViewports {
        self.has_same_viewports = false;
        &mut self.viewports
    }

    pub fn values(&self) -> &GraphicsState {
        &self.values
    }

    pub fn values_mut(&mut self) -> &mut GraphicsState {
        self.revision += 1;
        self.state_snapshot = None;
        &mut self.values
    }

    pub fn bind_vertex_buffer(&mut self, binding: usize, span: Span) {
        let (buffer, size) = (&mut self.vertex_buffers[binding], span.size.try_into().unwrap_or(u32::MAX));
        if (buffer.address, buffer.size) != (span.address, size) {
            (buffer.address, buffer.size) = (span.address, size);
            self.vertex_buffers_snapshot = None;
        }
    }

    pub fn set_vertex_stride(&mut self, binding: usize, stride: u32) {
        if std::mem::replace(&mut self.vertex_buffers[binding].stride, stride) != stride {
            self.vertex_buffers_snapshot = None;
        }
    }

    pub fn snapshot(&mut self, list: &mut CommandList) -> Result<DrawState> {
        let Some(pipeline) = &self.pipeline else { return Err(Error::invalid("no graphics pipeline is bound")) };
        let seen = *self.state_snapshot.get_or_insert_with(|| {
            let seen = self.seen.entry(Arc::as_ptr(pipeline).addr()).or_insert_with(|| Seen {
                pipeline: append(&mut list.pipelines, pipeline.clone()),
                state: None,
                revision: self.revision,
            });
            let is_own = pipeline.dynamic.is_empty() && self.values.unused == UnusedAttachments::default();
            if !is_own && (seen.state.is_none() || seen.revision != self.revision) {
                seen.state = Some(append(&mut list.states, pipeline.resolve(&self.values)));
                seen.revision = self.revision;
            }
            *seen
        });
        let vertex_buffers = *self.vertex_buffers_snapshot.get_or_insert_with(|| {
            let mut buffers = self.vertex_buffers;
            for (buffer, &stride) in buffers.iter_mut().zip(pipeline.strides.iter().flatten()) {
                buffer.stride = stride;
            }
            append(&mut list.vertex_buffers, buffers)
        });
        if !std::mem::replace(&mut self.has_same_viewports, true) {
            // A list that has run out of memory is empty again.
            let last = list.viewports.get(self.last_viewports.0 as usize..).unwrap_or_default();
            let new = || pipeline.viewports(&self.viewports);
            if !last.iter().map(ScissoredViewport::bits).eq(new().map(|one| one.bits())) {
                let first = list.viewports.len();
                list.viewports.extend(new());
                self.last_viewports = (first as u32, (list.viewports.len() - first) as u8);
            }
        }
        let (resources, viewports) = (self.resources.snapshot(list), self.last_viewports);
        Ok(DrawState { pipeline: seen.pipeline, state: seen.state, viewports, vertex_buffers, resources })
    }
}
