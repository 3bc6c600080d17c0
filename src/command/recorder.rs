//! Turns commands into a [`CommandList`].

use std::any::Any;
use std::sync::Arc;

use ash::vk;

use super::bound::{BoundGraphics, BoundResources};
use super::feedback::{FeedbackCommand, FeedbackCounters};
use super::list::{Command, Groups};
use super::{Barrier, CommandList, DynamicViewports, GraphicsPipeline, IndirectDraws, PassInstance, SyncCommand};
use super::{Condition, CountedDraw};
use crate::descriptor::{Bindings, MAX_PUSH_CONSTANT_BYTES};
use crate::geometry::MAX_FEEDBACK_BUFFERS;
use crate::memory::Span;
use crate::pass::{Clear, DrawCall, IndexBuffer};
use crate::pipeline::{GraphicsState, MAX_VERTEX_BINDINGS, ShaderStage};
use crate::transfer::Transfer;
use crate::{Error, Result};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Scope {
    #[default]
    Outside,
    Inside {
        subpass: usize,
        subpasses: usize,
        suspends: bool,
    },
    /// A secondary command buffer that continues its primary's pass.
    Inherited,
}

pub struct Recorder {
    list: CommandList,
    scope: Scope,
    graphics: BoundGraphics,
    indices: Option<IndexBuffer>,
    pub feedback_buffers: [Span; MAX_FEEDBACK_BUFFERS],
    compute: BoundResources,
    compute_shader: Option<Arc<ShaderStage>>,
    subpass_resources: BoundResources,
    subpass_shader: Option<Arc<ShaderStage>>,
}

impl Recorder {
    /// Records into the memory of `spent`.
    pub fn new(mut spent: CommandList, continues_pass: bool) -> Self {
        spent.clear();
        Self {
            list: spent,
            scope: if continues_pass { Scope::Inherited } else { Scope::Outside },
            graphics: BoundGraphics::default(),
            indices: None,
            feedback_buffers: Default::default(),
            compute: BoundResources::default(),
            compute_shader: None,
            subpass_resources: BoundResources::default(),
            subpass_shader: None,
        }
    }

    pub fn finish(mut self) -> Result<CommandList> {
        if let Scope::Inside { .. } = self.scope {
            return Err(Error::invalid("VUID-vkEndCommandBuffer-commandBuffer-00060: a render pass is still active"));
        }
        self.list.seal()?;
        Ok(self.list)
    }

    fn require_pass(&self) -> Result<()> {
        if self.scope == Scope::Outside { Err(Error::invalid("no render pass is active")) } else { Ok(()) }
    }

    fn require_no_pass(&self) -> Result<()> {
        if self.scope == Scope::Outside { Ok(()) } else { Err(Error::invalid("not allowed inside a render pass")) }
    }

    pub fn begin_pass(&mut self, instance: PassInstance) -> Result<()> {
        self.require_no_pass()?;
        let subpasses = instance.pass.subpasses.len();
        self.scope = Scope::Inside { subpass: 0, subpasses, suspends: instance.suspends };
        self.list.push(Command::BeginPass(Box::new(instance)));
        Ok(())
    }

    /// The index of the present subpass and the number of subpasses, in a pass that this command buffer began.
    pub fn subpass(&self) -> Result<(usize, usize)> {
        match self.scope {
            Scope::Inside { subpass, subpasses, .. } => Ok((subpass, subpasses)),
            _ => Err(Error::invalid("this command buffer has not begun a render pass")),
        }
    }

    /// Does nothing in the last subpass.
    pub fn next_subpass(&mut self) {
        if let Scope::Inside { subpass, subpasses, .. } = &mut self.scope
            && *subpass + 1 < *subpasses
        {
            *subpass += 1;
            self.list.push(Command::NextSubpass);
        }
    }

    /// Goes through any subpasses that are left.
    pub fn end_pass(&mut self) -> Result<()> {
        let (subpass, subpasses) = self.subpass()?;
        (subpass + 1..subpasses).for_each(|_| self.next_subpass());
        // A suspended pass simply stays open until the instance that resumes it ends.
        if let Scope::Inside { suspends: false, .. } = std::mem::take(&mut self.scope) {
            self.list.push(Command::EndPass);
        }
        Ok(())
    }

    /// Outside a pass each command finishes before the next starts, so there is nothing to record.
    pub fn barrier(&mut self, barrier: Barrier) {
        if self.scope != Scope::Outside {
            self.list.push(Command::Barrier(barrier));
        }
    }

    pub fn bind_graphics_pipeline(&mut self, pipeline: &Arc<GraphicsPipeline>) {
        self.graphics.bind_pipeline(pipeline);
    }

    pub fn bind_compute_pipeline(&mut self, shader: &Arc<ShaderStage>) {
        self.compute_shader = Some(shader.clone());
    }

    pub fn bind_subpass_pipeline(&mut self, shader: &Arc<ShaderStage>) {
        self.subpass_shader = Some(shader.clone());
    }

    pub fn bindings_mut(&mut self, bind_point: vk::PipelineBindPoint) -> Result<&mut Bindings> {
        match bind_point {
            vk::PipelineBindPoint::GRAPHICS => Ok(self.graphics.resources.bindings_mut()),
            vk::PipelineBindPoint::COMPUTE => Ok(self.compute.bindings_mut()),
            vk::PipelineBindPoint::SUBPASS_SHADING_HUAWEI => Ok(self.subpass_resources.bindings_mut()),
            _ => Err(Error::invalid(format!("the bind point {bind_point:?} is not supported"))),
        }
    }

    pub fn push_constants(&mut self, stages: vk::ShaderStageFlags, offset: u32, bytes: &[u8]) -> Result<()> {
        if offset as usize + bytes.len() > MAX_PUSH_CONSTANT_BYTES {
            return Err(Error::invalid(format!(
                "VUID-vkCmdPushConstants-size-00371: {} bytes at offset {offset} exceed {MAX_PUSH_CONSTANT_BYTES}",
                bytes.len()
            )));
        }
        if stages.intersects(vk::ShaderStageFlags::ALL_GRAPHICS) {
            self.graphics.resources.push(offset as usize, bytes);
        }
        if stages.contains(vk::ShaderStageFlags::COMPUTE) {
            self.compute.push(offset as usize, bytes);
        }
        if stages.contains(vk::ShaderStageFlags::SUBPASS_SHADING_HUAWEI) {
            self.subpass_resources.push(offset as usize, bytes);
        }
        Ok(())
    }

    pub fn dynamic(&self) -> &GraphicsState {
        self.graphics.values()
    }

    /// Later draws no longer share their state with earlier ones.
    pub fn dynamic_mut(&mut self) -> &mut GraphicsState {
        self.graphics.values_mut()
    }

    pub fn viewports_mut(&mut self) -> &mut DynamicViewports {
        self.graphics.viewports_mut()
    }

    pub fn bind_vertex_buffer(&mut self, binding: u32, span: Span) -> Result<()> {
        vertex_binding(binding).map(|binding| self.graphics.bind_vertex_buffer(binding, span))
    }

    pub fn set_vertex_stride(&mut self, binding: u32, stride: u32) -> Result<()> {
        vertex_binding(binding).map(|binding| self.graphics.set_vertex_stride(binding, stride))
    }

    pub fn bind_index_buffer(&mut self, indices: IndexBuffer) {
        self.indices = Some(indices);
    }

    pub fn index_buffer(&self) -> Result<IndexBuffer> {
        self.indices.ok_or_else(|| Error::invalid("no index buffer is bound"))
    }

    pub fn draw(&mut self, call: DrawCall) -> Result<()> {
        self.require_pass()?;
        let state = self.graphics.snapshot(&mut self.list)?;
        self.list.push(Command::Draw(state, call));
        Ok(())
    }

    pub fn draw_indirect(&mut self, draws: IndirectDraws) -> Result<()> {
        self.require_pass()?;
        let state = self.graphics.snapshot(&mut self.list)?;
        self.list.push(Command::DrawIndirect(state, Box::new(draws)));
        Ok(())
    }

    pub fn draw_counted(&mut self, draw: CountedDraw) -> Result<()> {
        self.require_pass()?;
        let state = self.graphics.snapshot(&mut self.list)?;
        self.list.push(Command::DrawCounted(state, Box::new(draw)));
        Ok(())
    }

    pub fn switch_feedback(&mut self, is_on: bool, counters: FeedbackCounters) -> Result<()> {
        let command = FeedbackCommand { buffers: is_on.then_some(self.feedback_buffers), counters };
        self.require_pass().map(|()| self.list.push(Command::Feedback(Box::new(command))))
    }

    pub fn set_condition(&mut self, condition: Option<Condition>) {
        self.list.push(Command::Condition(condition));
    }

    pub fn clear(&mut self, clear: Clear) -> Result<()> {
        self.require_pass()?;
        if !self.dynamic().unused.contains(clear.aspect, clear.slot) {
            self.list.push(Command::Clear(clear));
        }
        Ok(())
    }

    pub fn dispatch(&mut self, base: [u32; 3], count: [u32; 3]) -> Result<()> {
        self.dispatch_groups(Groups::Direct { base, count })
    }

    pub fn dispatch_indirect(&mut self, parameters: Span) -> Result<()> {
        self.dispatch_groups(Groups::Indirect(parameters))
    }

    fn dispatch_groups(&mut self, groups: Groups) -> Result<()> {
        self.require_no_pass()?;
        let shader = self.compute_shader.clone().ok_or_else(|| Error::invalid("no compute pipeline is bound"))?;
        let resources = self.compute.snapshot(&mut self.list);
        self.list.push(Command::Dispatch(shader, resources, groups));
        Ok(())
    }

    pub fn shade_subpass(&mut self) -> Result<()> {
        self.require_pass()?;
        let shader =
            self.subpass_shader.clone().ok_or_else(|| Error::invalid("no subpass shading pipeline is bound"))?;
        let resources = self.subpass_resources.snapshot(&mut self.list);
        self.list.push(Command::ShadeSubpass(shader, resources));
        Ok(())
    }

    pub fn transfer(&mut self, transfer: Transfer) -> Result<()> {
        self.require_no_pass()?;
        self.list.transfers.push(transfer);
        self.list.push(Command::Transfer(self.list.transfers.len() - 1));
        Ok(())
    }

    pub fn sync(&mut self, command: SyncCommand) -> Result<()> {
        use SyncCommand::{CopyQueries, ResetEvent, ResetQueries, SetEvent};
        if let SetEvent(_) | ResetEvent(_) | ResetQueries(_) | CopyQueries(..) = command {
            self.require_no_pass()?;
        }
        self.list.push(Command::Sync(command));
        Ok(())
    }

    /// Leaves something for the [`Observer`](super::Observer).
    pub fn annotate(&mut self, annotation: Box<dyn Any + Send + Sync>) {
        self.list.push(Command::Annotation(annotation));
    }

    pub fn execute(&mut self, secondary: Arc<CommandList>) {
        self.list.push(Command::Execute(secondary));
    }
}

fn vertex_binding(binding: u32) -> Result<usize> {
    if binding as usize >= MAX_VERTEX_BINDINGS {
        return Err(Error::invalid(format!(
            "vertex binding {binding} is not below the limit of {MAX_VERTEX_BINDINGS}"
        )));
    }
    Ok(binding as usize)
}
