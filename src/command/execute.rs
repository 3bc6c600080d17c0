//! Runs recorded commands, one after another.

use std::sync::Arc;

use ash::vk;

use super::list::{Command, DrawState, Groups, Resources};
use super::{Barrier, CommandList, PassInstance, SyncCommand};
use crate::compute::{self, Dispatch};
use crate::debug::Observer;
use crate::error::report;
use crate::geometry::Counters;
use crate::pass::{Draw, DrawCall, PassRun};
use crate::pipeline::ShaderStage;
use crate::query::QueryTracker;
use crate::runtime::Runtime;
use crate::sync::{Monitor, SemaphorePoint};
use crate::{Error, Result};

/// Runs the lists of one batch. A suspended pass stays open from one list to the next.
/// `stripes` are signalled one by one as the stripes of its passes finish.
///
/// # Safety
/// All memory and descriptor sets that the commands refer to must be alive.
pub unsafe fn execute<'a>(
    runtime: &'a Runtime,
    monitor: &'a Monitor,
    lists: &'a [Arc<CommandList>],
    stripes: &'a [SemaphorePoint],
    observer: Option<Box<Observer<'a>>>,
) -> Result<()> {
    let mut executor = Executor {
        runtime,
        monitor,
        stripes: stripes.iter(),
        pass: None,
        queries: QueryTracker::default(),
        is_skipping: false,
        observer,
    };
    lists.iter().try_for_each(|list| executor.run(list))?;
    if executor.pass.is_some() {
        report("VUID-VkSubmitInfo-pCommandBuffers-06014: a suspended render pass is not resumed in its batch");
    }
    executor.end_pass()?;
    if executor.stripes.len() != 0 {
        let (rule, extra) = ("VUID-VkCommandBufferSubmitInfo-pNext-09446", executor.stripes.len());
        report(format_args!("{rule}: {extra} of {} stripe semaphores have no stripe", stripes.len()));
        executor.stripes.for_each(|point| point.signal(monitor));
    }
    Ok(())
}

struct ActivePass<'a> {
    run: PassRun<'a>,
    instance: &'a PassInstance,
    subpass: usize,
}

/// Exists only inside [`execute`], whose caller vouches for what the commands refer to.
struct Executor<'a> {
    runtime: &'a Runtime,
    monitor: &'a Monitor,
    stripes: std::slice::Iter<'a, SemaphorePoint>,
    /// Refers to counters in `queries`, so it is declared, and dropped, first.
    pass: Option<ActivePass<'a>>,
    queries: QueryTracker<'a>,
    /// Conditional rendering is active, and its condition does not hold.
    is_skipping: bool,
    /// The pass refers to its notes too.
    observer: Option<Box<Observer<'a>>>,
}

impl<'a> Executor<'a> {
    fn run(&mut self, list: &'a CommandList) -> Result<()> {
        list.commands.iter().try_for_each(|command| self.command(list, command))
    }

    fn command(&mut self, list: &'a CommandList, command: &'a Command) -> Result<()> {
        match command {
            Command::Clear(_)
            | Command::Draw(..)
            | Command::DrawIndirect(..)
            | Command::DrawCounted(..)
            | Command::Dispatch(..)
                if self.is_skipping =>
            {
                Ok(())
            }
            Command::Condition(condition) => {
                // SAFETY: the buffer is alive.
                self.is_skipping = condition.is_some_and(|condition| !unsafe { condition.holds() });
                Ok(())
            }
            Command::BeginPass(instance) => self.begin_pass(instance),
            Command::NextSubpass => {
                self.observe(Observer::end_subpass)?;
                let pass = self.pass()?;
                pass.subpass += 1;
                pass.run.next_subpass()?;
                self.observe(Observer::begin_subpass)
            }
            Command::EndPass => self.end_pass(),
            Command::Barrier(barrier) => match self.pass()? {
                pass if *barrier == Barrier::SamePixel && !pass.instance.may_feed_back => pass.run.local_barrier(),
                pass => pass.run.flush(),
            },
            Command::Clear(clear) => {
                self.observer.iter_mut().for_each(|observer| observer.clear(clear));
                self.pass()?.run.clear(clear)
            }
            Command::Draw(state, call) => self.draw(list, state, *call),
            Command::DrawIndirect(state, draws) => {
                // SAFETY: the buffers are alive.
                unsafe { draws.calls() }.try_for_each(|call| self.draw(list, state, call))
            }
            // SAFETY: the buffer is alive.
            Command::DrawCounted(state, draw) => self.draw(list, state, unsafe { draw.call() }),
            // SAFETY: the buffers are alive.
            Command::Feedback(command) => unsafe { command.run(&mut self.pass()?.run) },
            Command::Dispatch(shader, resources, groups) => self.dispatch(list, shader, *resources, groups),
            Command::ShadeSubpass(shader, resources) => {
                let (bindings, push_constants) =
                    (&list.bindings[resources.bindings as usize], list.push_constants(*resources));
                let push_constants = match &mut self.observer {
                    Some(observer) => observer.shade_subpass(bindings, push_constants)?,
                    None => push_constants,
                };
                self.pass().map(|pass| pass.run.shade_subpass(shader, bindings, push_constants))
            }
            Command::Transfer(position) => {
                let transfer = &list.transfers[*position];
                let _span = self.observer.as_mut().map(|observer| observer.transfer(transfer)).transpose()?;
                // SAFETY: the buffers and images are alive.
                self.runtime.survive(unsafe { transfer.run(self.runtime) }).map(drop)
            }
            Command::Sync(command) => self.sync(command),
            Command::Execute(secondary) => self.run(secondary),
            Command::Remark(remark) => self.observer.as_mut().map_or(Ok(()), |observer| observer.remark(remark)),
        }
    }

    fn observe(&mut self, event: impl FnOnce(&mut Observer<'a>, &mut PassRun<'a>) -> Result<()>) -> Result<()> {
        self.observer.as_mut().zip(self.pass.as_mut()).map_or(Ok(()), |(observer, pass)| event(observer, &mut pass.run))
    }

    fn pass(&mut self) -> Result<&mut ActivePass<'a>> {
        self.pass.as_mut().ok_or_else(|| {
            Error::invalid(
                "VUID-vkCmdExecuteCommands-pCommandBuffers-00100: \
                 a secondary command buffer that continues a render pass is executed outside one",
            )
        })
    }

    fn begin_pass(&mut self, instance: &'a PassInstance) -> Result<()> {
        match (self.pass.is_some(), instance.resumes) {
            (true, true) => return Ok(()),
            (true, false) => report("VUID-VkSubmitInfo-pCommandBuffers-06016: a render pass begins inside another"),
            (false, true) => report("VUID-VkSubmitInfo-pCommandBuffers-06193: there is no render pass to resume"),
            (false, false) => {}
        }
        self.end_pass()?;
        // SAFETY: the attachments and all that draws refer to are alive.
        let run = unsafe { PassRun::begin(self.runtime, &instance.pass) }?;
        self.pass = Some(ActivePass { run, instance, subpass: 0 });
        self.observe(Observer::begin_pass)
    }

    fn end_pass(&mut self) -> Result<()> {
        self.observe(Observer::end_subpass)?;
        let signal = |_| self.stripes.next().into_iter().for_each(|point| point.signal(self.monitor));
        self.pass.take().map_or(Ok(()), |pass| pass.run.end_by_stripes(signal))?;
        self.observer.as_mut().map_or(Ok(()), |observer| observer.end_pass())?;
        self.queries.publish(self.monitor);
        Ok(())
    }

    fn draw(&mut self, list: &'a CommandList, state: &DrawState, call: DrawCall) -> Result<()> {
        if call.count == 0 || call.instance_count == 0 {
            self.observer.iter_mut().for_each(|observer| observer.skip_draw());
            return Ok(());
        }
        // SAFETY: the counters live until the queries are published, which happens only when no pass is active.
        let counters = self.queries.counters().map(|counters| unsafe { &*std::ptr::from_ref::<Counters>(counters) });
        let pipeline = &list.pipelines[state.pipeline as usize];
        let draw = Draw {
            shaders: &pipeline.shaders,
            state: state.state.map_or(&pipeline.state, |position| &list.states[position as usize]),
            viewports: &list.viewports[state.viewports.0 as usize..][..state.viewports.1.into()],
            bindings: &list.bindings[state.resources.bindings as usize],
            push_constants: list.push_constants(state.resources),
            vertex_buffers: &list.vertex_buffers[state.vertex_buffers as usize],
            call,
            counters,
            note: None,
        };
        match &mut self.observer {
            Some(observer) => observer.draw(draw)?.map_or(Ok(()), |draw| self.pass()?.run.draw(draw)),
            None => self.pass()?.run.draw(draw),
        }
    }

    fn dispatch(
        &mut self,
        list: &'a CommandList,
        shader: &'a Arc<ShaderStage>,
        resources: Resources,
        groups: &Groups,
    ) -> Result<()> {
        let (base, count) = match *groups {
            Groups::Direct { base, count } => (base, count),
            // SAFETY: the buffer is alive.
            Groups::Indirect(parameters) => ([0; 3], unsafe { parameters.read(0) }.unwrap_or([0; 3])),
        };
        if count.contains(&0) {
            return Ok(());
        }
        let factors = count.into_iter().chain(shader.info().workgroup_size);
        self.queries.count_compute_invocations(factors.map(u64::from).fold(1, u64::wrapping_mul));
        let bindings = &list.bindings[resources.bindings as usize];
        let dispatch = Dispatch { shader, bindings, push_constants: list.push_constants(resources), base, count };
        // SAFETY: the bound sets and their resources are alive.
        let run =
            |dispatch: &Dispatch| self.runtime.survive(unsafe { compute::dispatch(self.runtime, dispatch) }).map(drop);
        match &mut self.observer {
            Some(observer) => observer.dispatch(&dispatch, run),
            None => run(&dispatch),
        }
    }

    /// How many slots a query takes here.
    fn views(&self) -> u32 {
        let subpass = self.pass.as_ref().and_then(|pass| pass.instance.pass.subpasses.get(pass.subpass));
        subpass.map_or(1, |subpass| subpass.view_mask.count_ones().max(1))
    }

    fn sync(&mut self, command: &'a SyncCommand) -> Result<()> {
        match command {
            SyncCommand::SetEvent(event) => event.set(self.monitor),
            SyncCommand::ResetEvent(event) => event.reset(),
            SyncCommand::WaitEvent(event) => {
                let (event, debugger) = (event.clone(), self.runtime.debugger.clone());
                self.monitor.hold_queue(move || event.is_set() || debugger.is_stopped())?;
                self.runtime.debugger.check_stop()?;
            }
            SyncCommand::BeginQuery(query, stream) => self.queries.begin(query, *stream, self.views()),
            SyncCommand::EndQuery(query) => self.queries.end(query),
            SyncCommand::WriteTimestamp(query) => self.queries.write_timestamp(query, self.views()),
            SyncCommand::ResetQueries(range) => range.reset(),
            SyncCommand::CopyQueries(range, layout) => {
                if layout.flags.contains(vk::QueryResultFlags::WAIT) {
                    let range = range.clone();
                    self.monitor.hold_queue(move || range.is_available())?;
                }
                // SAFETY: the buffer is alive.
                unsafe { range.copy(layout, self.monitor) }?;
            }
        }
        if self.pass.is_none() {
            self.queries.publish(self.monitor);
        }
        Ok(())
    }
}
